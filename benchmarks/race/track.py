"""Runs contenders on one problem, each in a process of its own that times set-up and solve."""

import glob
import json
import os
import signal
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np
import scipy.io  # type: ignore[import]
import scipy.sparse  # type: ignore[import]

from bodies import FAMILIES
from contenders import Contender, Draw, Elements, Problem
from elements import assembled, rigid_body_modes

LONGEST_REPEATED = 15  # seconds


@dataclass(order=True)
class Run:
    seconds: float
    iterations: int = 0
    megabytes: float = 0
    failure: str = ""


Trial = Callable[[], Run]


def environment(scalars: str) -> dict[str, str]:
    settings = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    # Debian's OpenBLAS falls back on AVX2 for processors newer than itself, to the peers' cost.
    if "avx512vl" in Path("/proc/cpuinfo").read_text():
        settings["OPENBLAS_CORETYPE"] = "SkylakeX"
    for folder in glob.glob(f"/usr/lib/petscdir/*/*-{scalars}"):
        settings["PETSC_DIR"] = folder
    return {**os.environ, **settings}


def on_ranks(ranks: int) -> list[str]:
    return ["mpiexec", "--allow-run-as-root", "--oversubscribe", "-n", str(ranks)]


class Track:
    """One problem, in the files that the contenders read. A new track overwrites the last."""

    def __init__(self, problem: Problem, build: Path):
        self.problem, self.build, self.folder = problem, build, build / "race"
        self.modes = np.zeros((0, 0))  # of a rigid body
        self.about = ""
        self.most_megabytes = 1000.0  # that a run has taken, or is likely to
        A = self.assemble(problem.elements) if problem.elements else self.generate()
        self.unknowns = A.shape[0]
        self.is_complex = np.iscomplexobj(A.data)
        self.environment = environment("complex" if self.is_complex else "real")
        B = np.random.default_rng(1).standard_normal((A.shape[0], problem.columns))
        if problem.has_sources:
            B = np.load(self.folder / "b.npy").reshape(A.shape[0], -1)
        scipy.sparse.save_npz(self.folder / "A.npz", A, compressed=False)
        np.save(self.folder / "b.npy", B)
        np.savez(self.folder / "system.npz", indptr=A.indptr, indices=A.indices, data=A.data, B=B,
                 modes=self.modes)

    def generate(self) -> Any:
        subprocess.run([str(self.build / "twogrid"), "gallery", *self.problem.gallery.split(),
                        "--grid", self.problem.grid, "--output", str(self.folder / "A.mtx"),
                        "--rhs-output", str(self.folder / "b.npy")], check=True)
        return scipy.io.mmread(str(self.folder / "A.mtx")).tocsr()

    def assemble(self, elements: Elements | Draw) -> Any:
        system = (FAMILIES[elements.equation](elements) if isinstance(elements, Draw)
                  else assembled(elements))
        self.about = system.about
        np.save(self.folder / "nodes.npy", system.nodes)
        if elements.components == 3:
            self.modes = rigid_body_modes(system.nodes)
            np.save(self.folder / "modes.npy", self.modes)
        return system.A

    def mesh_for(self, who: Contender) -> dict[str, object]:
        """TwoGrid is given the coordinates, and MueLu the modes that are made from them."""
        if not self.problem.elements or not self.problem.geometry_is_known:
            return {}
        mesh: dict[str, object] = {"Unknowns Per Node": self.problem.unknowns_per_node}
        if who.belos == "TwoGrid":
            mesh["Coordinates"] = str(self.folder / "nodes.npy")
        elif self.modes.size:
            mesh["Rigid Body Modes"] = str(self.folder / "modes.npy")
        return mesh

    def command(self, who: Contender, columns: int) -> list[str]:
        tolerance = 1e-30 if who.iterations else self.problem.tolerance
        most = who.iterations or (5 if who.direct else 1000000)
        system = [str(self.folder / "A.npz"), str(self.folder / "b.npy")]
        if who.mumps:
            return [str(self.build / "benchmarks" / "twogrid-mumps"), *system, str(tolerance),
                    *who.mumps.split()]
        if who.petsc:
            return [sys.executable, "-B", str(Path(__file__).with_name("petsc_contender.py")),
                    str(self.folder / "system.npz"), str(columns), *who.petsc.split(),
                    "-ksp_rtol", str(tolerance), "-ksp_max_it", str(most),
                    "-ksp_norm_type", "unpreconditioned"]
        solver: dict[str, object] = {"Convergence Tolerance": tolerance, "Maximum Iterations": most}
        lists = {"Solver": {**solver, **who.parameters}, "Preconditioner": who.options,
                 "Mesh": self.mesh_for(who)}
        # Heats may run at once.
        file = self.folder / f"lists-{threading.current_thread().name}.yaml"
        file.write_text(json.dumps(lists))
        return [*(on_ranks(who.ranks) if who.ranks > 1 else []),
                str(self.build / "benchmarks" / "twogrid-contender"), *system, str(columns),
                who.belos, who.preconditioner, str(file)]

    def run(self, who: Contender, columns: int, limit: float) -> Run:
        pages = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"} if who.huge_pages else {}
        child = subprocess.Popen(self.command(who, columns), stdout=subprocess.PIPE, text=True,
                                 stderr=subprocess.DEVNULL, env={**self.environment, **pages})
        assert child.stdout is not None
        if child.stdout.readline().strip() != "ready":
            child.wait()
            return Run(np.inf, failure="does not start")
        # The residual is recomputed after the timed part.
        timer = threading.Timer(limit + 0.1, child.kill)
        timer.start()
        fields = child.stdout.readline().split()
        timer.cancel()
        stopped = child.wait() == -signal.SIGKILL
        if len(fields) != 4:
            return Run(np.inf, failure=f"stopped at {limit:.2g} s" if stopped else "fails")
        # A peer's estimated residual may end a little short of the truth.
        slack = 1.001 if who.belos == "TwoGrid" else 2
        if not who.iterations and not float(fields[2]) <= slack * self.problem.tolerance:
            return Run(np.inf, failure=f"ends at {float(fields[2]):.0e}")
        megabytes = int(fields[3]) * 1.024e-3
        self.most_megabytes = max(self.most_megabytes, megabytes)
        return Run(float(fields[0]), int(fields[1]), megabytes)

    def warm_memory(self) -> None:
        """A virtual machine's memory is slow once it has lain free, which favours the later run."""
        np.ones(round(1.2e6 * self.most_megabytes), np.uint8)

    def drive(self, ranks: int = 1, threads: int = 1, settings: tuple[str, ...] = (),
              variables: dict[str, str] | None = None) -> Run:
        """TwoGrid by its driver, which partitions a mesh. Its memory is the fullest rank's peak."""
        report, peaks = self.folder / "report.json", self.folder / "peaks.txt"
        peaks.unlink(missing_ok=True)
        place = ["--grid", self.problem.grid] if self.problem.geometry_is_known else []
        if self.problem.elements and self.problem.geometry_is_known:
            place = ["--coordinates", str(self.folder / "nodes.npy")]
        self.warm_memory()
        binding = {"OMP_PROC_BIND": "spread", "OMP_PLACES": "threads"} if ranks == 1 else {}
        subprocess.run(
            [*(on_ranks(ranks) if ranks > 1 else []), "time", "-f", "%M", "-a", "-o", str(peaks),
             str(self.build / "twogrid"), "solve", *place, *(f"--set={each}" for each in settings),
             "--matrix", str(self.folder / "A.npz"), "--rhs", str(self.folder / "b.npy"),
             "--unknowns-per-node", str(self.problem.unknowns_per_node), "--quiet",
             "--tol", str(self.problem.tolerance), "--report", str(report)], check=True,
            env={**self.environment, **binding, "OMP_NUM_THREADS": str(threads),
                 **(variables or {})})
        found = json.loads(report.read_text())
        return Run(found["setup_seconds"] + found["solve_seconds"], found["iterations"],
                   max(map(int, peaks.read_text().split())) * 1.024e-3)

    def call_through(self, interface: str) -> list[float]:
        """The seconds of interface_contender.py."""
        given = {"grid": self.problem.grid, "tolerance": self.problem.tolerance,
                 "unknowns_per_node": self.problem.unknowns_per_node,
                 "plugin": str(self.build.resolve() / "libtwogrid_petsc.so")}
        self.warm_memory()
        printed = subprocess.check_output(
            [sys.executable, "-B", str(Path(__file__).with_name("interface_contender.py")),
             interface, str(self.folder), json.dumps(given)], text=True,
            env={**self.environment, "PYTHONPATH": str(self.build / "python")})
        return [float(word) for word in printed.split()]

    def trial(self, who: Contender) -> Trial:
        def timed() -> Run:
            self.warm_memory()
            return self.run(who, self.problem.columns, 3600)

        return timed

    def medians(self, contenders: list[Contender], repeats: int) -> list[Run]:
        return medians([self.trial(who) for who in contenders], repeats)


def medians(trials: list[Trial], repeats: int, firsts: list[Run] | None = None) -> list[Run]:
    """They take turns, so that a busy spell of the machine falls on all of them."""
    runs = [[first] for first in firsts or [trial() for trial in trials]]
    for _ in range(repeats - 1):
        for trial, so_far in zip(trials, runs):
            if so_far[0].seconds < LONGEST_REPEATED:
                so_far.append(trial())
    return [sorted(each)[len(each) // 2] for each in runs]


def row(*cells: object) -> str:
    shown = [f"{cell:,.0f}" if isinstance(cell, float) and cell >= 100 else
             f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells]
    return f"| {' | '.join(shown)} |"


def heading(*titles: str) -> list[str]:
    return [row(*titles), "|---" * len(titles) + "|"]
