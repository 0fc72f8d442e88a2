"""Simulate the data of resonant_pair.pp with REBOUND and batman."""

from pathlib import Path

import numpy as np

from tests import interacting as twin

PLANETS = (
    twin.Body(P=12.0, mass=0.3, e=0.06, omega=20.0, longitude=40.0, i=89.0, r=0.09),
    twin.Body(P=24.3, mass=0.2, e=0.04, omega=190.0, longitude=200.0, i=89.4, node=4.0, r=0.07),
)
EPOCH = 2460000.0


def main() -> None:
    random = np.random.default_rng(1)
    middles = np.concatenate([twin.mid_times(PLANETS, which, -250, 250) for which in (0, 1)])
    time = twin.around(middles + random.uniform(-0.05, 0.05, middles.size), reach=0.25, size=36)
    flux = twin.flux(PLANETS, time) + 2e-4 * random.normal(size=time.size)
    table = np.column_stack([EPOCH + time, flux, np.full(time.size, 2e-4)])
    header = "# Simulated by simulate_resonant_pair.py\nbjd flux flux_err"
    np.savetxt(
        Path(__file__).with_name("resonant_pair.txt"), table, fmt=("%.5f", "%.6f", "%.4f"), header=header, comments=""
    )


if __name__ == "__main__":
    main()
