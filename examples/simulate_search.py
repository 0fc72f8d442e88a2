"""Writes search_rv.txt: a simulated star with two planets, a drift and spots that rotate in 27 days."""

from pathlib import Path

import numpy as np

PLANETS = (0.82, 6.0, 0.0, 0.0), (63.0, 22.0, 0.7, 4.0)
"""P in days, K in m/s, e, and omega in radians."""


def velocity(time: np.ndarray, period: float, amplitude: float, e: float, omega: float) -> np.ndarray:
    anomaly = mean = 2 * np.pi * time / period
    for _ in range(200):
        anomaly = mean + e * np.sin(anomaly)
    true = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(anomaly / 2))
    return amplitude * (np.cos(true + omega) + e * np.cos(omega))


def main() -> None:
    rng, size = np.random.default_rng(5), 110
    nights = np.sort(rng.choice([night for night in range(620) if night % 365 < 250], size, replace=False))
    time = nights * 0.99727 + rng.normal(0, 0.07, size)
    spots, error = np.sin(2 * np.pi * time / 27), rng.uniform(1.0, 1.6, size)
    rv = sum(velocity(time, *planet) for planet in PLANETS) + 0.02 * time + 3 * spots + error * rng.normal(size=size)
    table = np.column_stack([2459000 + time, rv, error, 7000 + 9 * spots + rng.normal(0, 4, size)])
    np.savetxt(Path(__file__).with_name("search_rv.txt"), table, "%.4f %.2f %.2f %.1f", header="bjd rv error fwhm")


if __name__ == "__main__":
    main()
