"""Writes activity.rdb: a simulated spotted star with one planet."""

from pathlib import Path

import numpy as np

PERIOD, AMPLITUDE = 9.3, 1.5
ROTATION, LIFETIME, SMOOTHNESS = 19.0, 30.0, 0.7


def simulate(seed=1, count=70):
    """The table's text. G is a sum of random waves whose correlation is the quasiperiodic kernel."""
    rng = np.random.default_rng(seed)
    time = np.sort(rng.choice(150, count, replace=False) + rng.uniform(-0.1, 0.1, count))
    # The periodic factor's harmonics are the difference of two Poisson deviates.
    harmonic = np.subtract(*rng.poisson(0.5 / SMOOTHNESS**2, (2, 2000)))
    omega = 2 * np.pi * harmonic / ROTATION + rng.normal(0, 1 / LIFETIME, harmonic.size)
    phase = np.outer(time, omega) + rng.uniform(0, 2 * np.pi, omega.size)
    g = np.cos(phase).sum(axis=1) * np.sqrt(2 / omega.size)
    g_dot = -np.sin(phase) @ omega * np.sqrt(2 / (omega @ omega))
    planet = AMPLITUDE * np.sin(2 * np.pi * time / PERIOD)
    columns = [time + 2460000]
    for signal, error in ((planet + 2 * g + 4 * g_dot, 0.7), (7000 + 12 * g, 1.0), (-20 + g - 3 * g_dot, 0.7)):
        columns += [signal + rng.normal(0, error, count), np.full(count, error)]
    names = ["bjd", "rv", "sig_rv", "fwhm", "sig_fwhm", "bis", "sig_bis"]
    rows = [names, ["-" * len(name) for name in names], *([f"{x:.3f}" for x in row] for row in np.transpose(columns))]
    return "".join("\t".join(row) + "\n" for row in rows)


if __name__ == "__main__":
    Path(__file__).with_name("activity.rdb").write_text(simulate())
