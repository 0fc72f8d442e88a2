"""The gain from a second core. The machine must be otherwise idle."""

from collections.abc import Callable, Iterator
from functools import partial

import planetpack
from benchmarks.harness import Row, race
from benchmarks.hd164922 import SETUP
from benchmarks.nights import campaign
from benchmarks.periodogram import sinusoid
from planetpack import workers
from planetpack.analysis.periodogram import periodogram
from planetpack.analysis.transitfit import transitfit

GAIN = 1.7
_SECONDS = 12.0
"""Both cores must be quiet at once, which takes many tries on a shared machine."""
COMMANDS = ("simulate 1000", "afit c.e=0.05:0.8:15 c.K=1.5:3.5:15")


def _row(title: str, task: Callable[[], object]) -> Row:
    def on(count: int) -> None:
        with workers.using(count):
            task()

    return Row(title, "one thread", *race(partial(on, 2), partial(on, 1), _SECONDS), GAIN)


def rows() -> Iterator[Row]:
    """The first, untimed run of `simulate` starts the second process, which then stays."""
    large, small = sinusoid(5000, 3, red=True), sinusoid(400, 3, red=True)
    yield _row("periodogram, exp noise, N = 5000", partial(periodogram, large, 2.0, peaks=2))
    yield _row("Keplerian periodogram, N = 400", partial(periodogram, small, 2.0, peaks=1, kind="kepler"))
    session = planetpack.Session()
    session.run(f"{SETUP}; fit")
    for command in COMMANDS:
        two, one = (partial(session.run, f"option threads={count}; {command}") for count in (2, 1))
        yield Row(f"{command}, HD 164922", "one thread", *race(two, one, _SECONDS), GAIN)
    for count, size in ((30, 300), (16, 20_000)):
        yield _row(f"transitfit, {count} curves of {size:,} points", partial(transitfit, campaign(count, size), "b"))
