"""Write astrometry_scans.txt and astrometry_rv.txt: a simulated star of one solar mass, 25 pc away, with one planet."""

from pathlib import Path

import numpy as np

P, K, E, TP = 640.0, 150.0, 0.3, 2457400.0
OMEGA, TILT, NODE = np.radians([60.0, 145.0, 220.0])
PARALLAX, PMRA, PMDEC = 40.0, 120.0, -75.0


def orbit(time):
    """The distance over the semi-major axis, and the angle from the node."""
    mean = anomaly = 2 * np.pi * (time - TP) / P
    for _ in range(50):
        anomaly = mean + E * np.sin(anomaly)
    true = 2 * np.arctan(np.sqrt((1 + E) / (1 - E)) * np.tan(anomaly / 2))
    return 1 - E * np.cos(anomaly), true + OMEGA


def main():
    rng, folder = np.random.default_rng(1), Path(__file__).parent
    time, angle = np.sort(rng.uniform(2456900, 2458900, 80)), rng.uniform(-np.pi, np.pi, 80)
    years, (rho, u) = (time - 2457900) / 365.25, orbit(time)
    a0 = PARALLAX * K * P * 86400 * np.sqrt(1 - E**2) / (2 * np.pi * np.sin(TILT)) / 1.495978707e11
    place = a0 * rho * (np.cos(u) + 1j * np.sin(u) * np.cos(TILT)) * np.exp(1j * NODE) + (PMDEC + 1j * PMRA) * years
    factor = np.cos(2 * np.pi * years) * np.sin(angle) + 0.6 * np.sin(2 * np.pi * years) * np.cos(angle)
    along = (place * np.exp(-1j * angle)).real + PARALLAX * factor + rng.normal(0, 0.05, 80)
    scans = np.transpose([time, along, np.full(80, 0.05), np.degrees(angle), factor])
    header = "Simulated\nbjd w(mas) sigw(mas) psi(deg) pf"
    np.savetxt(folder / "astrometry_scans.txt", scans, "%.6f %.3f %.3f %.6f %.6f", header=header)

    time = np.sort(rng.uniform(2457500, 2459300, 24))
    speed = K * (np.cos(orbit(time)[1]) + E * np.cos(OMEGA)) + rng.normal(0, 4, 24)
    velocities = np.transpose([time, speed, rng.uniform(2, 3, 24)])
    np.savetxt(folder / "astrometry_rv.txt", velocities, "%.4f %.2f %.2f", header="Simulated\nbjd rv(m/s) error(m/s)")


if __name__ == "__main__":
    main()
