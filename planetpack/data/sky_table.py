"""What the tables of scans and of imaged positions share: columns, units of angle, and the choice of rows."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planetpack.arrays import Floats, Ints
from planetpack.data import epochs, screening, vocabulary
from planetpack.data.options import LoadOptions
from planetpack.data.table import Column, Table
from planetpack.errors import PlanetPackError, listing

MAS = {"uas": 1e-3, "mas": 1.0, "arcsec": 1e3, "deg": 3.6e6, "rad": 3.6e6 * 180 / math.pi}
_SPELLINGS = {
    "uas": r"[uµμ]as|micro-?arcsec\w*",
    "mas": r"mas|milli-?arcsec\w*",
    "arcsec": r"(?<!-)arcs(?:ec\w*)?|(?<=[(\[])(?:\"|'')",
    "deg": r"deg(?:rees?)?|°",
    "rad": r"rad(?:ians?)?",
}


def unit_of(column: Column) -> str | None:
    """The unit of angle that a column's header states."""
    for text in (column.unit, column.name, column.note):
        found = [u for u, word in _SPELLINGS.items() if re.search(rf"(?<![^\W_])(?:{word})(?![^\W_])", text, re.I)]
        if len(found) == 1:
            return found[0]
    return None


def find_columns(table: Table, options: LoadOptions, names: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """For each role the column that its option gives, or else the one with a fitting name, if there is one."""
    chosen = {role: table.find(word, role) for role in names if (word := getattr(options, role, None))}
    keys = [vocabulary.key(column.name) for column in table.columns]
    for role, patterns in names.items():
        found = vocabulary.best(patterns, ["" if i in chosen.values() else key for i, key in enumerate(keys)])
        if role not in chosen and len(found) > 1:
            rivals = listing((f"{table.columns[i].name} (column {i + 1})" for i in found), last="or")
            remedy = f"choose the column with {role}=" if hasattr(options, role) else "rename one"
            raise PlanetPackError(f"{table.path}: the {role} could be in {rivals}; {remedy}")
        if found:
            chosen.setdefault(role, found[0])
    return chosen


def require(table: Table, chosen: Mapping[str, int], roles: Sequence[str], what: str) -> None:
    if missing := [f"{role}=" for role in roles if role not in chosen]:
        known = f"has the columns {listing((column.name for column in table.columns), 12)}"
        raise PlanetPackError(
            f"{table.path} {known if table.named else 'does not name its columns'}; "
            f"for {what}, choose {'them' if missing[1:] else 'one more'} with {listing(missing)}"
        )
    taken = list(chosen.values())
    if len(set(taken)) < len(taken):
        name = table.columns[max(taken, key=taken.count)].name
        raise PlanetPackError(
            f"{table.path}: column {name} would serve twice; check {listing(f'{role}=' for role in roles)}"
        )


def described(table: Table, chosen: Mapping[str, int]) -> str:
    return " ".join(f"{role}={table.columns[i].name if table.named else i + 1}" for role, i in chosen.items())


def other_columns(table: Table, taken: Sequence[int], rows: Ints) -> dict[str, NDArray[Any]]:
    return {column.name: column.cells[rows] for i, column in enumerate(table.columns) if i not in taken}


class Dates(NamedTuple):
    time: Floats
    understood: str


def dates(table: Table, index: int, rows: Ints, time: Floats, options: LoadOptions, warnings: list[str]) -> Dates:
    """Finite times as BJD_TDB. Astrometry is also dated in decimal years, which are taken as Julian epochs."""
    column = table.columns[index]
    in_days = re.search(r"jd|\bd(?:ays?)?\b", f"{column.name} {column.unit}", re.I)
    if years := bool(not in_days and options.shift is None and ((time > 1800) & (time < 2200)).all()):
        time = 2451545.0 + 365.25 * (time - 2000)
        table = replace(table, columns=[Column("time", time) if one is column else one for one in table.columns])
    if np.abs(time).min() > 1e7:
        raise PlanetPackError(
            f"{table.path}: column {column.name} is too large for times in days; convert it, or choose with time="
        )
    screening.check_times(table, rows, time, warnings)
    time, words = epochs.to_bjd(table, index, time, "astrometry", options, warnings)
    return Dates(time, "times in decimal years" if years else words)
