"""Races TwoGrid against Belos, PETSc, hypre, GAMG, MueLu, UMFPACK and MUMPS on one core.

A peer is stopped once it is clearly slower than the fastest so far; the fastest then take turns
with TwoGrid, for medians.
"""

import argparse
import sys
from itertools import chain
from pathlib import Path
from typing import Iterable, Iterator

import matplotlib.pyplot as plt  # type: ignore[import]

from contenders import (APPLICATIONS, ELEMENTS, PROBLEMS, SEISMIC, Contender, on_either_pages,
                        twogrid)
from draws import race_draws
from heats import Heats
from sequences import race_sequences
from studies import STUDIES
from track import Run, Track, heading, medians, row

GROUPS = {"elements": list(ELEMENTS), "seismic": list(SEISMIC)}


def final(track: Track, direct: list[Contender], iterative: list[Contender],
          repeats: int) -> list[tuple[str, Run]]:
    """TwoGrid, and then the fastest direct peer and the fastest iterative one."""
    classes = [[twogrid(track.problem)], on_either_pages(direct), on_either_pages(iterative)]
    best = [min([(who, track.trial(who)()) for who in rivals], key=lambda pair: pair[1])
            for rivals in classes if rivals]
    runs = medians([track.trial(who) for who, _ in best], repeats, [first for _, first in best])
    return [(who.name, run) for (who, _), run in zip(best, runs)]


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


def race_all(names: list[str], arguments: argparse.Namespace) -> Iterator[str]:
    yield from heading("Problem", "Solver", "Seconds", "Over TwoGrid's", "Iterations", "Peak MB")
    heats = Heats(arguments.jobs)
    results = {}
    for name in names:
        is_application = name in APPLICATIONS
        problem = PROBLEMS[name].scaled(arguments.scale) if is_application else PROBLEMS[name]
        track = Track(problem, arguments.build)
        title = problem.title + f", {track.unknowns:,} unknowns" * is_application
        runs = final(track, *heats.finalists(track, is_application), arguments.repeats)
        results[title] = runs
        for who, run in runs:
            yield row(title if who == "TwoGrid" else "", who, run.failure or run.seconds,
                      run.seconds / runs[0][1].seconds, run.iterations, run.megabytes)
    (arguments.build / "race" / "heats.md").write_text("\n".join([*heats.log, ""]))
    draw(results, arguments.build / "race" / "race.png")


def main() -> None:
    names = [*GROUPS, *PROBLEMS, *STUDIES, "draws", "sequences"]
    usual = [name for name in names if name not in [*GROUPS, "threads"]]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*",
                        help=f"of {', '.join(names)}; by default all but threads")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=1,
                        help="heats at a time; the times that are published are taken alone")
    parser.add_argument("--scale", type=float, default=1,
                        help="times the points along each side, for elements, seismic and draws")
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 4], metavar=("FIRST", "LAST"),
                        help="each draws a system of every family")
    arguments = parser.parse_args()
    seeds = range(arguments.seeds[0], arguments.seeds[1] + 1)
    positive = min(arguments.repeats, arguments.jobs, arguments.scale, len(seeds)) > 0
    if set(arguments.parts) - set(names) or not positive:
        parser.error(f"the parts are {', '.join(names)}; repeats, jobs, scale and the number of "
                     "seeds must be positive")
    parts = [name for part in arguments.parts or usual for name in GROUPS.get(part, [part])]
    folder = arguments.build / "race"
    folder.mkdir(exist_ok=True)

    with (folder / "race.md").open("w") as report:
        def publish(table: Iterable[str]) -> None:
            for line in chain(table, [""]):
                for stream in (report, sys.stdout):
                    print(line, file=stream, flush=True)

        if problems := [part for part in parts if part in PROBLEMS]:
            publish(race_all(problems, arguments))
        for part in parts:
            if part in STUDIES:
                publish(STUDIES[part](arguments.build, arguments.repeats))
        if "draws" in parts:
            publish(race_draws(seeds, arguments.scale, arguments.build, Heats(arguments.jobs),
                               arguments.repeats))
        if "sequences" in parts:
            publish(race_sequences(seeds[0], arguments.build, arguments.repeats))
    print(f"The tables, the chart and every peer's heat are in {folder}.")


if __name__ == "__main__":
    main()
