"""Finds the peers that are worth timing with care.

Each runs once: a direct peer on all right-hand sides, and an iterative one on the first.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from contenders import Contender, Problem, direct_peers, iterative_peers, preconditioned_peers
from track import Track, heading, row

CLEARLY_SLOWER = 1.5
CLOSE = 1.3

Finalists = tuple[list[Contender], list[Contender]]  # direct, and iterative


class Heats:
    def __init__(self, jobs: int):
        self.jobs = jobs
        self.log = heading("Problem", "Peer", "One run")
        self.known: dict[Problem, Finalists] = {}

    def finalists(self, track: Track, is_application: bool) -> Finalists:
        # Problems that differ only in what TwoGrid is told have the same heats.
        system = replace(track.problem, title="", geometry_is_known=True, may_factor=True, ranks=1)
        if system not in self.known:
            self.known[system] = self.hold_all(track, is_application)
        return self.known[system]

    def hold_all(self, track: Track, is_application: bool) -> Finalists:
        problem = track.problem
        direct = self.hold(track, direct_peers(problem), 300)
        # With many right-hand sides, iterative peers are wanted even if they trail a direct one.
        patience = CLEARLY_SLOWER * (3 if problem.columns > 1 else 1)
        if not is_application:
            peers = iterative_peers()
        elif problem.columns == 1:
            peers = preconditioned_peers(problem, track.is_complex)
        else:
            peers = []  # They race on the same matrix with one source.
        iterative = self.hold(track, peers, patience * direct[0][1] if direct else 60)
        return [who for who, _ in direct], [who for who, _ in iterative]

    def hold(self, track: Track, peers: list[Contender],
             limit: float) -> list[tuple[Contender, float]]:
        """The fastest, and the next if one run cannot tell them apart."""
        limits = [limit]

        def heat(peer: Contender) -> tuple[Contender, float]:
            run = track.run(peer, track.problem.columns if peer.direct else 1, min(limits))
            line = row(track.problem.title, peer.name,
                       run.failure or f"{run.seconds:.3g} s, {run.iterations} iterations")
            self.log.append(line)
            print(line, file=sys.stderr)
            limits.append(run.seconds * CLEARLY_SLOWER)
            return peer, run.seconds

        with ThreadPoolExecutor(self.jobs) as pool:
            finishers = list(pool.map(heat, peers))
        close = [pair for pair in finishers if pair[1] <= min(limits) * CLOSE / CLEARLY_SLOWER]
        return sorted(close, key=lambda pair: pair[1])[:2]
