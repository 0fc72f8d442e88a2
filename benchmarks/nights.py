"""Simulated light curves of a transiting planet, made with batman: for the benchmarks and the tests of `transitfit`."""

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import batman
import numpy as np

import planetpack
from planetpack.arrays import Floats
from planetpack.model.system import Model


class Planet(NamedTuple):
    """On a circular orbit."""

    P: float = 3.2
    tc: float = 2459000.3
    r: float = 0.12
    impact: float = 0.45
    halfdur: float = 0.05
    A: float = 0.4
    B: float = 0.25

    def at(self, cycle: float) -> float:
        return self.tc + self.P * cycle

    def flux(self, time: Floats, exposure: float = 0.0) -> Floats:
        """The exposure is in days."""
        chord = math.sqrt((1 + self.r) ** 2 - self.impact**2)
        scale = math.hypot(self.impact, chord / math.sin(2 * math.pi * self.halfdur / self.P))
        given = batman.TransitParams()
        given.t0, given.per, given.rp, given.a, given.ecc, given.w = 0.0, self.P, self.r, scale, 0.0, 90.0
        given.inc, given.limb_dark, given.u = (
            math.degrees(math.acos(self.impact / scale)),
            "quadratic",
            [self.A, self.B],
        )
        count = 201 if exposure else 1
        moments = (time - self.tc)[:, None] + exposure * ((np.arange(count) + 0.5) / count - 0.5)
        return batman.TransitModel(given, moments.ravel()).light_curve(given).reshape(-1, count).mean(axis=1)

    def command(self, **changes: float) -> str:
        """What a user might type: the ephemeris, and a shape that is a little off."""
        fields = {"P": self.P, "tc": self.tc, "r": 0.9 * self.r, "halfdur": 1.1 * self.halfdur} | changes
        return f"planet add b circular {' '.join(f'{field}={float(value)!r}' for field, value in fields.items())}"


def red_noise(rng: np.random.Generator, time: Floats, sigma: float, tau: float) -> Floats:
    """With the covariance sigma² exp(−|Δt|/tau)."""
    memory = np.exp(-np.diff(time, prepend=-np.inf) / tau)
    noise = sigma * np.sqrt(1 - memory**2) * rng.normal(size=time.size)
    for n in range(1, time.size):
        noise[n] += memory[n] * noise[n - 1]
    return noise


def write(path: Path, time: Floats, flux: Floats, error: float) -> None:
    np.savetxt(path, np.column_stack([time, flux, np.full(time.size, error)]), "%.9f", header="time flux error")


def night(
    path: Path,
    rng: np.random.Generator,
    planet: Planet,
    cycle: float,
    *,
    late: float = 0.0,
    cover: tuple[float, float] = (-2.6, 2.6),
    size: int = 160,
    white: float = 1e-3,
    red: float = 0.0,
    tau: float = 0.01,
    exposure: float = 0.0,
) -> float:
    """Write one transit, `late` by some days, on a curved baseline. `cover` is in half-durations. Returns its time."""
    middle, x = planet.at(cycle) + late, np.linspace(-1, 1, size)
    time = middle + planet.halfdur * np.linspace(*cover, size)
    flux = planet._replace(tc=middle).flux(time, exposure) * (1 + rng.normal(0, 1e-3, 2) @ [x, x * x])
    write(path, time, flux + rng.normal(0, white, size) + red_noise(rng, time, red, tau), white)
    return middle


def campaign(count: int, size: int = 300) -> Model:
    """Nights of `size` points in three bands, and a rough planet b. Every other night has red noise."""
    rng, planet, session = np.random.default_rng(0), Planet(), planetpack.Session()
    with tempfile.TemporaryDirectory() as folder:
        for n in range(count):
            night(Path(folder, f"{'gri'[n % 3]}{n}.txt"), rng, planet, 2 * n, size=size, red=1e-3 * (n % 2))
        session.run("; ".join([*(f'load phot "{folder}/{band}*.txt" band={band}' for band in "gri"), planet.command()]))
    return session.model
