import pytest

from planetpack.errors import listing, nearest

WORDS = ["fit", "fix", "periodogram", "print", "K", "k"]


@pytest.mark.parametrize(
    ("typed", "meant"), [("fti", "fit"), ("period", "periodogram"), ("PRINT", "print"), ("K", "K"), ("zebra", None)]
)
def test_nearest(typed, meant):
    assert nearest(typed, WORDS) == meant


def test_listing():
    assert [listing("abcde"[:n], limit=3) for n in (0, 1, 3, 5)] == ["", "a", "a, b and c", "a, b and 3 more"]
