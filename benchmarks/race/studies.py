"""The parts of the race that are not whole solves against peers. Each returns a table."""

from dataclasses import replace
from pathlib import Path

from contenders import PROBLEMS, iteration_rivals, twogrid
from track import Track, heading, row


def iterations(build: Path, repeats: int) -> list[str]:
    track = Track(PROBLEMS["convection-diffusion"], build)
    table = heading("One iteration of", "Solver", "ms", "Over TwoGrid's")
    for method, rivals in iteration_rivals().items():
        times = [1000 * run.seconds / max(run.iterations, 1)
                 for run in track.medians(rivals, repeats)]
        table += [row(method if who is rivals[0] else "", who.name, time, time / times[0])
                  for who, time in zip(rivals, times)]
    return table


def ranks(build: Path, repeats: int) -> list[str]:
    table = heading("Problem", "One rank, s", "Two, s", "Times as fast")
    for problem in PROBLEMS.values():
        alone = twogrid(problem)
        one, two = Track(problem, build).medians([alone, replace(alone, ranks=2)], repeats)
        table.append(row(problem.title, one.seconds, two.seconds, one.seconds / two.seconds))
    return table


def sizes(build: Path, repeats: int) -> list[str]:
    table = heading("Problem", "Grid", "Seconds", "Iterations", "Peak MB", "Times the unknowns",
                    "Times the seconds", "Times the memory")
    for name in ["convection-diffusion", "helmholtz", "biharmonic"]:
        # Rounding alone would keep the refined problems from the race's tolerances.
        problem = replace(PROBLEMS[name], tolerance=1e-6)
        last = None
        for grid in ["161x161", "511x511", "1615x1615"]:
            track = Track(replace(problem, grid=grid), build)
            [run] = track.medians([twogrid(track.problem)], repeats)
            now = (track.unknowns, run.seconds, run.megabytes)
            growth = [new / old for new, old in zip(now, last)] if last else [""] * 3
            table.append(row("" if last else name, grid, run.failure or run.seconds,
                             run.iterations, run.megabytes, *growth))
            last = now
    return table


STUDIES = {"iterations": iterations, "ranks": ranks, "sizes": sizes}
