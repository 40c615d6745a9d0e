"""The parts of the race that are not whole solves against peers. Each returns a table."""

import csv
import json
import subprocess
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Callable, Iterable, Iterator

import matplotlib.pyplot as plt  # type: ignore[import]

from contenders import (APPLICATIONS, HEADLINES, Contender, Problem, iteration_rivals,
                        on_either_pages, twogrid)
from track import Run, Track, heading, medians, row

PARTITIONED = [APPLICATIONS[name] for name in ["elasticity-3d", "scattering-3d-p1", "seismic-3d"]]
ITERATE = ("May Factor=false",)


def iterations(build: Path, repeats: int) -> list[str]:
    track = Track(HEADLINES["convection-diffusion"], build)
    table = heading("One iteration of", "Solver", "ms", "Over TwoGrid's")
    for method, (ours, *peers) in iteration_rivals().items():
        rivals = [ours, *on_either_pages(peers)]
        times = [1000 * run.seconds / max(run.iterations, 1)
                 for run in track.medians(rivals, repeats)]
        table += [row(method if who is rivals[0] else "", who.name, time, time / times[0])
                  for who, time in zip(rivals, times)]
    return table


def ranks(build: Path, repeats: int) -> list[str]:
    table = heading("Problem", "One rank, s", "Two, s", "Times as fast")

    def compare(title: str, track: Track, alone: Contender) -> None:
        one, two = track.medians([alone, replace(alone, ranks=2)], repeats)
        table.append(row(title, one.seconds, two.seconds, one.seconds / two.seconds))

    track = Track(HEADLINES["convection-diffusion"], build)
    for method, (ours, *_) in iteration_rivals().items():
        compare(f"{ours.iterations} iterations of {method}", track, ours)
    larger = replace(HEADLINES["helmholtz-3d"], title="Helmholtz 127x127x127, wavenumber 40",
                     gallery="helmholtz --wavenumber 40", grid="127x127x127")
    iterated = [replace(problem, may_factor=False) for problem in HEADLINES.values()]
    for problem in [*iterated, larger]:
        compare(problem.title, Track(problem, build), twogrid(problem))
    return table


def gain_row(title: str, one: Run, two: Run, *more: object) -> str:
    return row(title, one.seconds, one.seconds / two.seconds, one.iterations, two.iterations, *more)


def partitions(build: Path, repeats: int) -> list[str]:
    """Sixteen ranks need not have a core each, since they are not timed."""
    table = heading("System", "One rank, s", "Two, times as fast", "Iterations on 1", "On 2",
                    "On 16", "Fullest of 16 ranks, over a sixteenth of one")
    empty = Track(replace(HEADLINES["helmholtz"], gallery="helmholtz", grid="40x40"), build)
    idle = {count: empty.drive(count, settings=ITERATE).megabytes for count in [1, 16]}
    for problem in PARTITIONED:
        track = Track(problem, build)
        one, two = medians([partial(track.drive, ranks=count) for count in [1, 2]], repeats)
        many = track.drive(ranks=16)
        table.append(gain_row(problem.title, one, two, many.iterations,
                              16 * (many.megabytes - idle[16]) / (one.megabytes - idle[1])))
    return table


def threads(build: Path, repeats: int) -> list[str]:
    """For a build with OpenMP."""
    table = heading("System", "One thread, s", "Two, times as fast", "Iterations on 1", "On 2")
    for problem in PARTITIONED:
        track = Track(problem, build)
        one, two = medians([partial(track.drive, threads=count) for count in [1, 2]], repeats)
        table.append(gain_row(problem.title, one, two))
    return table


def launches(build: Path, _repeats: int) -> Iterator[str]:
    """A GPU's forms on a CPU, beside the CPU's own. Neither may factor the matrix."""
    yield from heading("Problem", "Iterations, CPU's forms", "GPU's", "Launches an iteration",
                       "Share of the bytes in launches of 20,000 threads")
    for problem in [*APPLICATIONS.values(), *HEADLINES.values()]:
        # The plate and Stokes flow are solved only by factoring.
        factored = problem.elements and problem.elements.equation in ["plate", "stokes"]
        if factored or (problem.has_sources and problem.columns > 1):
            continue
        track = Track(replace(problem, columns=1), build)
        with tempfile.TemporaryDirectory() as folder:
            gpu = track.drive(settings=(*ITERATE, "GPU Forms=true"), variables={
                "KOKKOS_PROFILE_LIBRARY": str(build.resolve() / "tests/libtwogrid-profile.so"),
                "TWOGRID_PROFILE": folder})
            [profile] = Path(folder).iterdir()
            kernels = [each for each in json.loads(profile.read_text())
                       if each["region"] == "iterations" and each["kind"].endswith("kernel")]
        count, moved, wide = (sum(each[key] for each in kernels)
                              for key in ["count", "bytes", "wide_bytes"])
        yield row(problem.title, track.drive(settings=ITERATE).iterations, gpu.iterations,
                  round(count / gpu.iterations), wide / moved)


def interfaces(build: Path, repeats: int) -> Iterator[str]:
    """Python and PETSc, which both go through the C interface, beside the call in C++."""
    yield from heading("Problem", "C++, s", "Interface", "Solving, over C++",
                       "Handing the matrix over, over C++")
    for problem in [APPLICATIONS["poisson-3d"], APPLICATIONS["elasticity-3d"],
                    HEADLINES["helmholtz"]]:
        track = Track(problem, build)
        names = ["Python", "PETSc"]
        rounds = []
        for _ in range(3 * repeats):
            rounds.append([track.trial(twogrid(problem))().seconds,
                           *(each for name in names for each in track.call_through(name.lower()))])
        # What is sought is smaller than the noise, which only adds.
        direct, *through = [min(column) for column in zip(*rounds)]
        for name, handing, solving in zip(names, through[::2], through[1::2]):
            yield row(problem.title, direct, name, solving / direct, handing / direct)


def growth(series: dict[str, list[Problem]], build: Path, repeats: int) -> list[str]:
    table = heading("Problem", "Unknowns", "Seconds", "Iterations", "Peak MB", "Times the unknowns",
                    "Times the seconds", "Times the memory")
    for name, problems in series.items():
        last: tuple[float, ...] = ()
        for problem in problems:
            track = Track(problem, build)
            [run] = track.medians([twogrid(problem)], repeats)
            now = (track.unknowns, run.seconds, run.megabytes)
            ratios: list[object] = [new / old for new, old in zip(now, last)] or [""] * 3
            table.append(row("" if last else name, f"{track.unknowns:,}",
                             run.failure or run.seconds, run.iterations, run.megabytes, *ratios))
            last = now
    return table


def sizes(build: Path, repeats: int) -> list[str]:
    # Rounding alone would keep the refined problems from the race's tolerances.
    return growth({name: [replace(HEADLINES[name], tolerance=1e-6, grid=grid)
                          for grid in ["161x161", "511x511", "1615x1615"]]
                   for name in ["convection-diffusion", "helmholtz", "biharmonic"]}, build, repeats)


def refinement(build: Path, repeats: int) -> list[str]:
    """Meshes with about ten times the unknowns, at one wavenumber."""
    cells = {"poisson-3d": [35, 79], "scattering-3d-p1": [35, 79], "scattering-2d-p1": [150, 475]}
    return growth({name: [APPLICATIONS[name].refined(count) for count in counts]
                   for name, counts in cells.items()}, build, repeats)


def convergence(build: Path, _repeats: int) -> list[str]:
    """Also draws the plot of the README."""
    problem = HEADLINES["helmholtz"]
    history = build / "race" / "history.csv"
    solvers = {
        "TwoGrid": "",
        "The paper's deflated IDR": "--solver idr-proj --coarse-grid 127x127 --vectors 150 "
                                    "--eigensolver anasazi --max-iterations 20000",
        "GMRES(100)": "--solver gmres-proj --vectors 0 --restart 100 --max-iterations 20000",
    }
    table = heading(problem.title, "Products", "Residual")
    figure, chart = plt.subplots(figsize=(7, 3.2))
    for (name, flags), colour in zip(solvers.items(), ["#0072b2", "#e69f00", "#777"]):
        history.unlink(missing_ok=True)
        subprocess.run([str(build / "twogrid"), "solve", "--problem", *problem.gallery.split(),
                        "--grid", problem.grid, "--tol", str(problem.tolerance), "--rhs", "random",
                        "--quiet", "--history", str(history), *flags.split()], check=False)
        events = list(csv.DictReader(history.read_text().splitlines()))
        products = [max(int(event["products"]), 1) for event in events]
        residuals = [float(event["residual"]) for event in events]
        chart.loglog(products, residuals, label=name, color=colour, linewidth=1.2)
        table.append(row(name, products[-1], residuals[-1]))
    chart.set(xlabel="products with the matrix", ylabel="relative residual", title=problem.title)
    chart.spines[["top", "right"]].set_visible(False)
    chart.legend(frameon=False, loc="lower left", fontsize=8)
    figure.tight_layout()
    figure.savefig(build / "race" / "helmholtz.png", dpi=110)
    return table


STUDIES: dict[str, Callable[[Path, int], Iterable[str]]] = {
    study.__name__: study for study in
    [iterations, ranks, partitions, threads, launches, interfaces, sizes, refinement, convergence]}
