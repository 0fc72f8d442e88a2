"""Random tables in random forms, whole and damaged."""

import gzip
import io
import random

import numpy as np
import pytest
from astropy.table import Table

from planetpack.errors import PlanetPackError

NAMES = [["time", "BJD", "t"], ["rv", "Vrad", "RV (m/s)"], ["err", "e_RV", "sigma"], ["airmass"], ["note"]]


def random_table(rng):
    """The text of a table, its time, value and error as floats, and the line of each row."""
    mark = rng.choice([" ", "   ", "\t", ",", ", ", ";", "|"])
    comma = "," not in mark and rng.random() < 0.3
    named = rng.random() < 0.7
    order = list(range(rng.randint(3, 5)))
    lines = rng.sample(["# seen in 2019, at 3.6 m", "Velocities of a star", "", "# a = 1"], rng.randint(0, 3))
    if named:
        rng.shuffle(order)
        lines.append(rng.choice(["", "#", "# "]) + mark.join(rng.choice(NAMES[i]) for i in order))
    zero = rng.choice([2450000, 50000, 0])
    truth, where = [], []
    for _ in range(rng.choice([1, 2, 3, 10, 80])):
        if rng.random() < 0.1:
            lines.append(rng.choice(["", "# 1 2 3", "  "]))
        numbers = [zero + rng.uniform(1, 900), rng.gauss(0, 50), rng.uniform(1, 5), rng.uniform(1, 2)]
        cells = [format(number, rng.choice([".4f", ".12e", "+.6f", ".12E"])) for number in numbers]
        truth.append([float(cell) for cell in cells[:3]])
        if rng.random() < 0.05:
            cells = [cell.replace("E", "D").replace("-", "\u2212") for cell in cells]
        cells = [cell.replace(".", ",") if comma else cell for cell in cells] + [rng.choice(["ok", "x1", '"a b"'])]
        lines.append(mark.join(cells[i] for i in order) + rng.choice([""] * 20 + ["  # odd"]))
        where.append(len(lines))
    return lines, np.array(truth), where


def saved(rng, lines):
    data = rng.choice(["\n", "\r\n"]).join(lines).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(data) if rng.random() < 0.1 else data


@pytest.mark.parametrize("seed", range(3))
def test_what_is_written_is_read(read, seed):
    rng = random.Random(seed)
    for _ in range(60):
        lines, truth, where = random_table(rng)
        (data,) = read(saved(rng, lines)).datasets
        assert np.array_equal(np.c_[data.time, data.value, data.error], truth), lines
        assert data.line.tolist() == where


@pytest.mark.parametrize("seed", range(3))
def test_no_row_is_lost_or_changed_in_silence(read, seed):
    rng = random.Random(seed)
    for _ in range(60):
        lines, truth, where = random_table(rng)
        if len(where) < 3:
            continue
        index = rng.choice([where[0], where[-1], rng.choice(where)]) - 1
        cut = rng.randrange(len(lines[index]))
        lines[index] = lines[index][:cut] + rng.choice(["x", "?", "o o"]) + lines[index][cut:]
        try:
            (data,) = read(saved(rng, lines)).datasets
        except PlanetPackError:
            continue
        assert np.array_equal(np.c_[data.time, data.value, data.error], truth), lines


@pytest.mark.parametrize("format", ["ascii.csv", "ascii.rdb", "ascii.ipac", "ascii.mrt", "ascii.ecsv", "fits"])
def test_damage_never_gives_a_traceback_or_a_bad_dataset(read, format):
    table = Table({"BJD": [1.5, 2.5, 3.5], "RV": [1.0, 2, 3], "flux": [1.0, 2, 3], "err": [1.5, 2, 3], "tel": [*"aab"]})
    stream = io.BytesIO() if format == "fits" else io.StringIO()
    table.write(stream, format=format)
    whole = stream.getvalue() if format == "fits" else stream.getvalue().encode()
    places = [i for i, byte in enumerate(whole) if byte not in b" \0"]
    rng = random.Random(format)
    for _ in range(60):
        damaged = bytearray(whole)
        for place in rng.sample(places, rng.randint(1, 3)):
            damaged[place] = rng.choice(b"\n\t \"',;|#-.09e\\\xff")
        if rng.random() < 0.2:
            del damaged[rng.choice(places) :]
        try:
            loaded = read(bytes(damaged), rng.choice(["rv", "phot", "times"]))
        except PlanetPackError:
            continue
        for data in loaded.datasets:
            assert np.isfinite([data.time, data.value, data.error]).all()
            assert data.error.min() > 0
