import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planetpack.output.numbers import plain, rounded


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (1198.516, 3.97, ("1198.5", "4.0")),
        (1.23456, 0.0996, ("1.23", "0.10")),
        (2455567.23, 133.0, ("2455570", "130")),
        (-0.001, 1.0, ("0.0", "1.0")),
        (3.75e-7, 1.2e-8, ("3.75e-7", "0.12e-7")),
        (52000.0, 5.4e9, ("5.2e+04", "5.4e+09")),
        (2.5, None, ("2.5", "")),
        (2.5, math.inf, ("2.5", "inf")),
        (2.5, math.nan, ("2.5", "unknown")),
    ],
)
def test_rounding(value, error, shown):
    assert rounded(value, error) == shown


@given(st.floats(-1e12, 1e12), st.floats(1e-12, 1e12))
def test_rounding_loses_at_most_a_twentieth_of_the_error(value, error):
    shown, spread = map(float, rounded(value, error))
    assert abs(shown - value) <= 0.051 * error + 1e-14 * abs(value)
    assert spread == pytest.approx(error, rel=0.051)


def test_a_julian_date_keeps_its_fraction():
    assert plain(2456000.1234567) == "2456000.1234567"
