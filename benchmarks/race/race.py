"""Races TwoGrid against Belos, PETSc, hypre, UMFPACK and MUMPS on one core.

Each run is a process of its own that times set-up and solve. A peer is stopped once it is clearly
slower than the fastest so far; the fastest then takes turns with TwoGrid, for medians.
"""

import argparse
import glob
import json
import os
import signal
import statistics
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

import matplotlib.pyplot as plt  # type: ignore[import]
import numpy as np
import scipy.io  # type: ignore[import]

from contenders import PROBLEMS, Contender, Problem, direct_peers, iterative_peers, twogrid

CLEARLY_SLOWER = 1.3


@dataclass
class Run:
    seconds: float
    iterations: int = 0
    megabytes: float = 0
    failure: str = ""


class Track:
    """One problem, in the files that the contenders read."""

    def __init__(self, problem: Problem, build: Path, folder: Path):
        self.problem, self.build, self.folder = problem, build, folder
        subprocess.run([str(build / "twogrid"), "gallery", *problem.gallery.split(), "--grid",
                        problem.grid, "--output", str(folder / "A.mtx")], check=True)
        A = scipy.io.mmread(str(folder / "A.mtx")).tocsr()
        self.complex = np.iscomplexobj(A.data)
        B = np.random.default_rng(1).standard_normal((A.shape[0], problem.columns))
        scipy.io.mmwrite(str(folder / "b.mtx"), B, precision=17)
        np.savez(folder / "system.npz", indptr=A.indptr, indices=A.indices, data=A.data, B=B)

    def command(self, who: Contender, columns: int) -> list[str]:
        tolerance = self.problem.tolerance
        if who.petsc:
            return [sys.executable, "-B", str(Path(__file__).with_name("petsc_contender.py")),
                    str(self.folder / "system.npz"), str(columns), *who.petsc.split(),
                    "-ksp_rtol", str(tolerance), "-ksp_max_it", "5" if who.direct else "1000000",
                    "-ksp_norm_type", "unpreconditioned"]
        solver: dict[str, object] = {"Convergence Tolerance": tolerance,
                                     "Maximum Iterations": 1000000}
        lists = {"Solver": {**solver, **who.parameters}, "Preconditioner": who.options}
        (self.folder / "lists.yaml").write_text(json.dumps(lists))
        return [str(self.build / "benchmarks" / "twogrid-contender"), str(self.folder / "A.mtx"),
                str(self.folder / "b.mtx"), str(columns), who.belos, who.preconditioner,
                str(self.folder / "lists.yaml")]

    def run(self, who: Contender, columns: int, limit: float) -> Run:
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        for folder in glob.glob(f"/usr/lib/petscdir/*/*-{'complex' if self.complex else 'real'}"):
            environment["PETSC_DIR"] = folder
        child = subprocess.Popen(self.command(who, columns), stdout=subprocess.PIPE, text=True,
                                 stderr=subprocess.DEVNULL, env=environment)
        assert child.stdout is not None
        if child.stdout.readline().strip() != "ready":
            child.wait()
            return Run(np.inf, failure="not installed")
        # The residual is recomputed after the timed part.
        timer = threading.Timer(limit + 0.1, child.kill)
        timer.start()
        fields = child.stdout.readline().split()
        timer.cancel()
        stopped = child.wait() == -signal.SIGKILL
        if len(fields) != 4:
            return Run(np.inf, failure=f"stopped at {limit:.2g} s" if stopped else "fails")
        # An estimated residual may end a little short of the truth.
        if not float(fields[2]) <= 2 * self.problem.tolerance:
            return Run(np.inf, failure=f"ends at {float(fields[2]):.0e}")
        return Run(float(fields[0]), int(fields[1]), int(fields[3]) * 1.024e-3)


def fastest(track: Track, peers: list[Contender], limit: float, log: list[str]) -> Contender | None:
    """On the first right-hand side."""
    best = None
    for peer in peers:
        run = track.run(peer, 1, limit)
        log.append(f"| {track.problem.title} | {peer.name} | "
                   f"{run.failure or f'{run.seconds:.3g} s, {run.iterations} iterations'} |")
        print(log[-1], file=sys.stderr)
        if run.seconds * CLEARLY_SLOWER < limit:
            best, limit = peer, run.seconds * CLEARLY_SLOWER
    return best


def race(track: Track, repeats: int, log: list[str]) -> list[tuple[str, Run]]:
    """TwoGrid, and then the fastest direct and iterative peers."""
    problem = track.problem
    direct = fastest(track, direct_peers(problem), 60, log)
    limit = track.run(direct, 1, 60).seconds * CLEARLY_SLOWER if direct else 60
    iterative = fastest(track, iterative_peers(), limit * (3 if problem.columns > 1 else 1), log)
    finalists = [who for who in [twogrid(problem), direct, iterative] if who]
    rounds = [[track.run(who, problem.columns, 3600) for who in finalists] for _ in range(repeats)]
    return [(who.name, Run(statistics.median(run.seconds for run in runs), runs[0].iterations,
                           runs[0].megabytes, runs[0].failure))
            for who, runs in zip(finalists, zip(*rounds))]


def draw(results: dict[str, list[tuple[str, Run]]], path: Path) -> None:
    figure, charts = plt.subplots(len(results), figsize=(7, 1.3 * len(results)), squeeze=False)
    for (chart,), (title, runs) in zip(charts, results.items()):
        names, seconds = zip(*[(name, run.seconds) for name, run in runs if not run.failure])
        bars = chart.barh(names, seconds,
                          color=["#0072b2" if name == "TwoGrid" else "#999" for name in names])
        chart.bar_label(bars, fmt="%.2f s", padding=3)
        chart.set_title(title, loc="left", fontsize=10)
        chart.invert_yaxis()
        chart.set_xticks([])
        chart.spines[["top", "right", "bottom"]].set_visible(False)
    figure.tight_layout()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", help=f"of {', '.join(PROBLEMS)}; all by default")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if set(arguments.problems) - set(PROBLEMS) or arguments.repeats < 1:
        parser.error(f"the problems are {', '.join(PROBLEMS)}, and repeats must be positive")
    folder = arguments.build / "race"
    folder.mkdir(exist_ok=True)

    log = ["| Problem | Peer | First right-hand side |", "|---|---|---|"]
    results = {}
    table = ["| Problem | Solver | Seconds | Over TwoGrid's | Iterations | Peak MB |",
             "|---|---|---|---|---|---|"]
    for name in arguments.problems or PROBLEMS:
        track = Track(PROBLEMS[name], arguments.build, folder)
        runs = results[track.problem.title] = race(track, arguments.repeats, log)
        for who, run in runs:
            title = track.problem.title if who == "TwoGrid" else ""
            table.append(f"| {title} | {who} | {run.failure or f'{run.seconds:.3g}'} | "
                         f"{run.seconds / runs[0][1].seconds:.1f} | {run.iterations} | "
                         f"{run.megabytes:.0f} |")
        (folder / "race.md").write_text("\n".join([*table, "", *log, ""]))
    draw(results, folder / "race.png")
    print("\n".join(table))
    print(f"\nEvery peer's run is in {folder / 'race.md'}, and a chart in {folder / 'race.png'}.")


if __name__ == "__main__":
    main()
