"""Races TwoGrid against Belos, PETSc, hypre, GAMG, MueLu, UMFPACK and MUMPS on one core.

A peer is stopped once it is clearly slower than the fastest so far; the fastest then take turns
with TwoGrid, for medians.
"""

import argparse
import sys
from pathlib import Path

import matplotlib.pyplot as plt  # type: ignore[import]

from contenders import (APPLICATIONS, ELEMENTS, PROBLEMS, SEISMIC, Contender, direct_peers,
                        iterative_peers, mumps_peers, on_either_pages, preconditioned_peers,
                        twogrid)
from studies import STUDIES
from track import Run, Track, heading, row

CLEARLY_SLOWER = 1.5
CLOSE = 1.3
GROUPS = {"elements": list(ELEMENTS), "seismic": list(SEISMIC)}


def heats(track: Track, peers: list[Contender], limit: float,
          log: list[str]) -> list[tuple[Contender, float]]:
    """The fastest on the first right-hand side, and the next if one run cannot tell them apart."""
    finishers = []
    for peer in peers:
        run = track.run(peer, 1, limit)
        log.append(row(track.problem.title, peer.name,
                       run.failure or f"{run.seconds:.3g} s, {run.iterations} iterations"))
        print(log[-1], file=sys.stderr)
        finishers.append((peer, run.seconds))
        limit = min(limit, run.seconds * CLEARLY_SLOWER)
    close = [pair for pair in finishers if pair[1] <= limit * CLOSE / CLEARLY_SLOWER]
    return sorted(close, key=lambda pair: pair[1])[:2]


def race(track: Track, is_application: bool, repeats: int, log: list[str]) -> list[tuple[str, Run]]:
    """TwoGrid, and then the fastest direct peer and the fastest iterative one."""
    problem = track.problem
    direct = heats(track, (mumps_peers if is_application else direct_peers)(problem), 300, log)
    # With many right-hand sides, iterative peers are wanted even if they trail a direct one.
    patience = CLEARLY_SLOWER * (3 if problem.columns > 1 else 1)
    peers = preconditioned_peers(problem) if is_application else iterative_peers()
    if is_application and problem.columns > 1:
        peers = []  # They race on the same matrix with one source.
    iterative = heats(track, peers, patience * direct[0][1] if direct else 60, log)
    return final(track, [who for who, _ in direct], [who for who, _ in iterative], repeats)


def final(track: Track, direct: list[Contender], iterative: list[Contender],
          repeats: int) -> list[tuple[str, Run]]:
    classes = [[twogrid(track.problem)], on_either_pages(direct), on_either_pages(iterative)]
    runs = iter(track.medians([who for rivals in classes for who in rivals], repeats))
    return [min([(who.name, next(runs)) for who in rivals], key=lambda pair: pair[1].seconds)
            for rivals in classes if rivals]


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


def race_all(names: list[str], build: Path, repeats: int, scale: float) -> list[str]:
    log = heading("Problem", "Peer", "First right-hand side")
    table = heading("Problem", "Solver", "Seconds", "Over TwoGrid's", "Iterations", "Peak MB")
    results = {}
    for name in names:
        is_application = name in APPLICATIONS
        track = Track(PROBLEMS[name].scaled(scale) if is_application else PROBLEMS[name], build)
        title = track.problem.title + f", {track.unknowns:,} unknowns" * is_application
        runs = results[title] = race(track, is_application, repeats, log)
        for who, run in runs:
            table.append(row(title if who == "TwoGrid" else "", who, run.failure or run.seconds,
                             run.seconds / runs[0][1].seconds, run.iterations, run.megabytes))
    (build / "race" / "heats.md").write_text("\n".join([*log, ""]))
    draw(results, build / "race" / "race.png")
    return table


def main() -> None:
    names = [*GROUPS, *PROBLEMS, *STUDIES]
    usual = [name for name in names if name not in [*GROUPS, "threads"]]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*",
                        help=f"of {', '.join(names)}; by default all but threads")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1,
                        help="times the points along each side, for elements and seismic")
    arguments = parser.parse_args()
    if set(arguments.parts) - set(names) or arguments.repeats < 1 or not arguments.scale > 0:
        parser.error(f"the parts are {', '.join(names)}; repeats and scale must be positive")
    parts = [name for part in arguments.parts or usual for name in GROUPS.get(part, [part])]
    folder = arguments.build / "race"
    folder.mkdir(exist_ok=True)

    with (folder / "race.md").open("w") as report:
        def publish(table: list[str]) -> None:
            for stream in (report, sys.stdout):
                print(*table, "", sep="\n", file=stream, flush=True)

        if problems := [part for part in parts if part in PROBLEMS]:
            publish(race_all(problems, arguments.build, arguments.repeats, arguments.scale))
        for part in parts:
            if part in STUDIES:
                publish(STUDIES[part](arguments.build, arguments.repeats))
    print(f"The tables, the chart and every peer's heat are in {folder}.")


if __name__ == "__main__":
    main()
