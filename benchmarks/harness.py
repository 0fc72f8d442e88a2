"""Timing beside a peer."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    """One comparison. Times are in seconds; `must` and `goal` are targets for theirs/ours."""

    task: str
    peer: str
    ours: float
    theirs: float
    must: float | None = None
    goal: float | None = None
    note: str = ""

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


def race(ours: Callable[[], object], peer: Callable[[], object], seconds: float = 2.0) -> tuple[float, float]:
    """The best warm time of each. They take turns, so that a noisy machine slows both alike."""
    best = [float("inf")] * 2
    ours(), peer()
    end, rounds = time.perf_counter() + seconds, 0
    while rounds < 3 or time.perf_counter() < end:
        rounds += 1
        for side, task in enumerate((ours, peer)):
            start = time.perf_counter()
            task()
            best[side] = min(best[side], time.perf_counter() - start)
    return best[0], best[1]


def alternate(ours: Callable[[], float], peer: Callable[[], float], rounds: int) -> tuple[float, float]:
    """As `race`, for tasks that time themselves and return the seconds."""
    ours(), peer()
    times = [(ours(), peer()) for _ in range(rounds)]
    return min(pair[0] for pair in times), min(pair[1] for pair in times)
