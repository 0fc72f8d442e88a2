"""Write joint_rv.txt and joint_lc.txt, the simulated data of joint.pp, beside this file.

The planet has P = 3.2137 d, tc = 2460010.3, K = 95 m/s, e = 0.15, omega = 60, r = 0.11, aR = 8.5 and i = 86.5; its
eclipse is 900 ppm deep, and its obliquity is 55 degrees around a star with v sin i = 5 km/s.
"""

from pathlib import Path

import numpy as np

import planetpack
from planetpack.fitting.assessment import assess

TRUTH = """
planet add b P=3.2137 tc=2460010.3 K=95 e=0.15 omega=60 r=0.11 aR=8.5 i=86.5
effect add rm b; effect add eclipse b
set star.vsini=5 b.obliquity=55 b.eclipse=9e-4 lc.A=0.4 lc.B=0.25 lc.offset=1 rv.offset=12
"""


def main() -> None:
    rng, folder = np.random.default_rng(5), Path(__file__).parent
    night = 2460042.44 + np.linspace(-0.1, 0.1, 30)
    tables = {
        "rv": (np.sort(np.append(2460000 + rng.uniform(0, 90, 30), night)), 3.0, "time rv error", "%.5f %.2f %g"),
        "lc": (2460009.5 + np.arange(1000) / 100, 3e-4, "time flux error", "%.2f %.6f %g"),
    }

    def write(name: str, values: np.ndarray) -> Path:
        time, error, header, layout = tables[name]
        path = folder / f"joint_{name}.txt"
        np.savetxt(path, np.column_stack(np.broadcast_arrays(time, values, error)), layout, header=header, comments="")
        return path

    session = planetpack.Session()
    session.run(f"load rv '{write('rv', np.zeros(1))}' as=rv; load phot '{write('lc', np.ones(1))}' as=lc exposure=864")
    session.run(TRUTH)
    for name, level in (("rv", 0.0), ("lc", 1.0)):
        curve = level - assess(session.model).residuals[name].residual
        write(name, curve + rng.normal(0, tables[name][1], curve.size))


if __name__ == "__main__":
    main()
