"""The gain from a second core for afit and simulate, on HD 164922. The machine must be otherwise idle."""

import warnings
from collections.abc import Iterator
from functools import partial

import planetpack
from benchmarks.harness import Row, race
from benchmarks.hd164922 import SETUP

COMMANDS = ("simulate 600", "afit c.e=0.05:0.8:20 c.K=1.5:3.5:20")


def rows() -> Iterator[Row]:
    """The first, untimed run starts the second process, which then stays for the session."""
    session = planetpack.Session()
    with warnings.catch_warnings(action="ignore", category=planetpack.PlanetPackWarning):
        session.run(f"{SETUP}; fit")
        for command in COMMANDS:
            two, one = (partial(session.run, f"option threads={count}; {command}") for count in (2, 1))
            yield Row(f"{command.split()[0]} on two cores", "one core", *race(two, one), 1.7, None, command)
