"""The rough start from which HD 164922 is fitted, and the maximum that a fit must reach."""

import math
from pathlib import Path

DATA = Path(__file__).parent.parent / "examples" / "hd164922.txt"
EPOCH = 2456000.0
PLANETS = {"b": (1206.3, 2456779.0, 0.1, math.degrees(1), 10.0), "c": (75.771, 2456277.6, 0.1, math.degrees(1), 1.0)}
"""P, tc, e, omega and K."""
JITTER = 2.6
MAXIMUM = -991.73424
SETUP = "; ".join(
    [
        f'option epoch={EPOCH} bias=off; load rv "{DATA}" by=tel',
        *("planet add {} P={} tc={} e={} omega={} K={}".format(name, *start) for name, start in PLANETS.items()),
        f"set *.offset=0 *.jitter={JITTER}",
    ]
)
