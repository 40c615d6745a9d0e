"""Runs of related systems on a drawn body, with each value of Reuse."""

import json
import subprocess
from pathlib import Path
from typing import Any, Callable, Iterator

import numpy as np
import scipy.sparse  # type: ignore[import]

from bodies import FOOT, SURFACE, DrawnBody, strain_energy
from contenders import Draw
from elements import LAPLACIAN, MASS, MeshSystem
from track import environment, heading, row

UNKNOWNS = 100_000
Steps = Iterator[tuple[MeshSystem, Any]]  # each with its right-hand side


def drawn(equation: str, seed: int) -> DrawnBody:
    return DrawnBody(Draw(equation, seed, UNKNOWNS), [1])


def solid(body: DrawnBody, stiffness: Any) -> MeshSystem:
    form = "k * " + strain_energy(0.3)
    return body.system(body.assembler.matrix(form, by_cell={"k": stiffness}), [FOOT])


def random_loads(system: MeshSystem, count: int) -> Steps:
    for seed in range(count):
        yield system, np.random.default_rng(seed).standard_normal(system.A.shape[0])


def time_steps(seed: int) -> Steps:
    """40 time steps of heat flow round a moving source"""
    body = drawn("diffusion", seed)
    system = body.system(body.assembler.matrix(f"{LAPLACIAN} + 10 * {MASS}"), [FOOT])
    start, end = system.nodes[[system.nodes[:, 0].argmin(), system.nodes[:, 0].argmax()]]
    for time in np.linspace(0.3, 0.7, 40):
        distance = np.linalg.norm(system.nodes - start - time * (end - start), axis=1)
        yield system, system.A @ np.exp(-(distance / 0.2) ** 2)


def newton_steps(seed: int) -> Steps:
    """10 tangents of a solid whose soft zone settles"""
    body = drawn("elasticity", seed)
    field = body.smooth_field(5)
    systems = [solid(body, 1 / (1 + 9 * np.clip(field - 1.5 * 0.6 ** step, 0, 1)))
               for step in range(10)]
    # GetFEM leaves out the entries that happen to be zero.
    pattern = 1e-100 * sum(abs(system.A) for system in systems)
    for step, system in enumerate(systems):
        system.A += pattern
        yield system, np.random.default_rng(step).standard_normal(system.A.shape[0])


def frequencies(seed: int) -> Steps:
    """12 frequencies, 2% apart"""
    body = drawn("acoustics", seed)
    stiffness, mass = body.assembler.matrix(LAPLACIAN), body.assembler.matrix(MASS)
    walls = body.assembler.matrix(MASS, SURFACE)
    for k in 2 * np.pi / body.spacing / 20 * 1.02 ** np.arange(12):
        system = body.system(stiffness - k ** 2 * mass - 1j * k * walls, [])
        yield system, 1.0 * (np.arange(system.A.shape[0]) == 0)


def loads(seed: int) -> Steps:
    """40 unrelated loads on a solid"""
    body = drawn("elasticity", seed)
    return random_loads(solid(body, np.ones(len(body.centres))), 40)


def inclusions(seed: int) -> Steps:
    """10 unrelated loads on a solid with inclusions 10,000 times as stiff"""
    body = DrawnBody(Draw("elasticity", seed, 2 * UNKNOWNS), [1])
    return random_loads(solid(body, 1e4 ** (body.smooth_field() > 1)), 10)


def written(steps: Steps, folder: Path) -> list[str]:
    """The driver's flags for them."""
    flags, last, matrix = [], None, folder
    for step, (system, b) in enumerate(steps):
        if system is not last:
            scipy.sparse.save_npz(matrix := folder / f"A{step}.npz", system.A, compressed=False)
        np.save(folder / f"b{step}.npy", b)
        flags += ["--matrix", str(matrix), "--rhs", str(folder / f"b{step}.npy")]
        last = system
    np.save(folder / "nodes.npy", system.nodes)
    return ["--coordinates", str(folder / "nodes.npy"),
            "--unknowns-per-node", str(len(b) // len(system.nodes)), *flags]


def race_sequences(seed: int, build: Path, repeats: int) -> Iterator[str]:
    folder = build / "race"

    def run(flags: list[str], reuse: str) -> dict[str, Any]:
        reports = []
        for _ in range(repeats):
            subprocess.run([str(build / "twogrid"), "solve", *flags, "--reuse", reuse, "--quiet",
                            "--report", str(folder / "report.json")], check=True,
                           env=environment("real"))
            report = json.loads((folder / "report.json").read_text())
            reports.append({**report, "seconds": report["setup_seconds"] + report["solve_seconds"]})
        return sorted(reports, key=lambda each: float(each["seconds"]))[repeats // 2]

    yield from heading("Sequence", "Unknowns", "`None`, s", "`Structure`, times as fast",
                       "`Automatic`", "Iterations, `None`", "`Automatic`",
                       "Those of its last solve, `None`", "`Automatic`", "In the end")
    kinds: list[Callable[[int], Steps]] = [time_steps, newton_steps, frequencies, loads, inclusions]
    for kind in kinds:
        flags = written(kind(seed), folder)
        none, structure, automatic = (run(flags, reuse)
                                      for reuse in ["None", "Structure", "Automatic"])
        vectors = automatic["deflation_vectors"]
        ending = ("an LU" if len(automatic["levels"]) == 1 else
                  f"a cycle and {vectors} modes" if vectors else "a cycle")
        yield row(kind.__doc__, f"{none['levels'][0]['unknowns']:,}", none["seconds"],
                  none["seconds"] / structure["seconds"], none["seconds"] / automatic["seconds"],
                  none["iterations"], automatic["iterations"], none["solves"][-1]["iterations"],
                  automatic["solves"][-1]["iterations"], ending)
