"""Races on systems drawn at random, and sums up each family."""

import statistics
from pathlib import Path
from typing import Iterator

from bodies import FAMILIES
from contenders import Contender, Draw, Problem, direct_peers, preconditioned_peers, twogrid
from heats import Heats
from track import Track, heading, row

USUAL_UNKNOWNS = 100_000


def drawn_problem(family: str, seed: int, scale: float) -> Problem:
    draw = Draw(family, seed, USUAL_UNKNOWNS * scale ** 3)
    return Problem(f"{family} {seed}", "", "", 1e-8, symmetric=family != "transport",
                   unknowns_per_node=draw.components, elements=draw)


def fastest_peer(track: Track, heats: Heats, patience: float) -> Contender:
    """The likely winners go first, since the fastest so far limits the rest."""
    direct = direct_peers(track.problem), 300 * patience
    iterative = preconditioned_peers(track.problem, track.is_complex), 10 * patience
    found: list[tuple[Contender, float]] = []
    for peers, limit in [direct, iterative] if track.is_complex else [iterative, direct]:
        found += heats.hold(track, peers, min(seconds for _, seconds in found) if found else limit)
    return min(found, key=lambda pair: pair[1])[0]


def race_draws(seeds: range, scale: float, build: Path, heats: Heats,
               repeats: int) -> Iterator[str]:
    yield from heading("Draw", "Unknowns", "TwoGrid, s", "Iterations", "MB", "Fastest peer", "s",
                       "MB", "Times as fast", "What was drawn")
    leads: dict[str, list[float]] = {family: [] for family in FAMILIES}
    for family, seed in ((family, seed) for seed in seeds for family in FAMILIES):
        problem = drawn_problem(family, seed, scale)
        track = Track(problem, build)
        peer = fastest_peer(track, heats, max(scale, 1) ** 6)
        ours, theirs = track.medians([twogrid(problem), peer], repeats)
        leads[family].append(theirs.seconds / ours.seconds)
        yield row(problem.title, f"{track.unknowns:,}", ours.failure or ours.seconds,
                  ours.iterations, ours.megabytes, peer.name, theirs.seconds, theirs.megabytes,
                  leads[family][-1], track.about)
    yield ""
    yield from heading("Family", "Geometric mean", "Worst", "Best")
    leads["all"] = [lead for found in leads.values() for lead in found]
    for family, found in leads.items():
        mean = statistics.geometric_mean(found) if min(found) > 0 else 0.0
        yield row(family, mean, min(found), max(found))
