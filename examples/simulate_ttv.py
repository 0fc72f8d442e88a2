"""Write the simulated nights of ttv.pp."""

from pathlib import Path

import numpy as np

from benchmarks.nights import Planet, night

BLUE, RED = Planet(A=0.6, B=0.15), Planet(A=0.25, B=0.3)
NIGHTS = {
    "g0": (BLUE, 0, {}),
    "i0": (RED, 0, {}),
    "i4": (RED, 4, {"white": 5e-4}),
    "g9": (BLUE, 9, {"red": 1.5e-3, "tau": 0.005}),
    "i13": (RED, 13, {"cover": (-2.6, 0.4)}),
    "g17": (BLUE, 17, {}),
    "i20": (RED, 20, {"cover": (1.5, 5.0)}),
    "i22": (RED, 22, {}),
    "g27": (BLUE, 27, {}),
}

if __name__ == "__main__":
    rng = np.random.default_rng(5)
    for name, (planet, cycle, options) in NIGHTS.items():
        late = 3 / 1440 * np.sin(2 * np.pi * cycle / 18)
        night(Path(__file__).parent / "ttv" / f"{name}.txt", rng, planet, cycle, late=late, size=120, **options)
