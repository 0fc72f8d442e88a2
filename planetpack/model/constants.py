"""Physical constants in SI units: the IAU's nominal values of 2015 (Resolution B3)."""

DAY = 86400.0
YEAR = 365.25
"""Days."""
MS_A_YEAR = 1e3 * DAY * YEAR
"""A rate of one day a day, in milliseconds a year."""
AU = 149_597_870_700.0
LIGHT_SPEED = 299_792_458.0
GM_SUN = 1.3271244e20
GM_JUPITER = 1.2668653e17
GM_EARTH = 3.986004e14
R_SUN = 6.957e8
R_JUPITER = 7.1492e7
R_EARTH = 6.3781e6
