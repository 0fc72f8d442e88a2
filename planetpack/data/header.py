"""Column names, units and keywords from the lines above a text table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from planetpack.data import vocabulary
from planetpack.data.cells import is_datum
from planetpack.data.layout import Layout, content, split

_MARK = re.compile(r"^\s*(?:[#%!]+|//)\s*(?:(?:columns?|fields|format)\s*[:=]\s*)?", re.IGNORECASE)
_KEYWORD = re.compile(r"[#\\]?\s*([A-Za-z][\w -]{0,40})[=:](.*)")
_NUMBERED = re.compile(r"\W*col(?:umn|\.)?\s*(\d{1,4})\s*[:=)-]\s*(.+)", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(?:k?m ?/ ?s(?:ec)?|k?m[ .]?s\^?-1|d|days?|min|s|sec|m?mag|ppm|ppt)[)\]]?", re.IGNORECASE)
_RDB_TYPE = re.compile(r"\d*[NS]")
_NEAR = 12
"""How many lines above the data the names may stand."""


@dataclass(frozen=True)
class Header:
    names: Sequence[str] = ()
    units: Sequence[str] = ()
    odd: int = 0
    """The line of a header whose names cannot be matched with the columns."""


def find(above: Sequence[str], layout: Layout, wanted: frozenset[str]) -> Header:
    """The header among the lines above the data. `wanted` are names that the user expects in it."""
    width = len(layout.numeric)
    units: Sequence[str] = ()
    unfamiliar: Sequence[str] = ()
    odd = 0
    near = [(index, line) for index, line in enumerate(above) if re.search(r"[^\W_]", line)][-_NEAR:]
    for index, line in reversed(near):
        bare = content(line)
        readings = list(_readings(bare or _MARK.sub("", line), layout.delimiter))
        names = next(filter(None, (_fitted(words, layout) for words in readings)), None)
        if names and all(map(_RDB_TYPE.fullmatch, names)):
            continue
        row = next((words for words in readings if _are_units(words)), None)
        if row and not units:
            units = row if len(row) >= width else _spread(row, layout)
        elif names and _are_names(names, wanted, commented=not bare):
            return Header(names, units)
        elif bare and names and not unfamiliar and not odd:
            unfamiliar = names
        elif bare and not odd and max(map(vocabulary.familiar, readings)) > 1:
            odd = index + 1
    return Header(() if odd else unfamiliar, units, odd)


def _readings(line: str, delimiter: str | None) -> Iterator[list[str]]:
    """Ways to divide a line into names, since a header is often typed with less care than the rows."""
    if delimiter:
        yield split(line, delimiter)
    for mark in "\t,;|":
        if mark != delimiter and mark in line:
            yield [name for name in split(line, mark) if name]
    # A unit in brackets and the offset in "BJD - 2450000" belong to the name before them.
    glued = re.sub(r"\s*-\s*(?=2[.,]?4\d)", "-", line)
    yield re.findall(r'(?:[(\[][^()\[\]]*[)\]]|\s+(?=[(\[])|[^\s"])+', glued.strip()) if '"' not in line else []
    yield split(glued, None)
    yield re.split(r"\s{2,}", line.strip())


def _fitted(words: list[str], layout: Layout) -> list[str] | None:
    """The words as one name for each column, if they can be that."""
    width = len(layout.numeric)
    named = max((i for i, word in enumerate(words, 1) if word), default=0)
    if not named or named > width or any(layout.numeric[len(words) :]):
        return None
    if len(words) < width and layout.delimiter is None:
        return None
    return None if 2 * sum(map(is_datum, words)) > named else (words + [""] * width)[:width]


def _are_names(names: list[str], wanted: frozenset[str], commented: bool) -> bool:
    if wanted & {name.lower() for name in names}:
        return True
    # Any comment may have as many words as there are columns.
    if commented and any(name.endswith(":") or name == "=" or is_datum(name) for name in names):
        return False
    return vocabulary.familiar(names) > 0


def _are_units(words: list[str]) -> bool:
    filled = [word for word in words if word.strip("-")]
    units = [word for word in filled if _UNIT.fullmatch(word)]
    rest = [word for word in filled if word not in units and word[0] not in "(["]
    return bool(units) and len(rest) <= len(units) and vocabulary.familiar(rest[1:]) == 0 < len(words) - 1


def _spread(units: list[str], layout: Layout) -> list[str]:
    """Place a row of units that leaves out some columns; velocities alone can be told by their unit."""
    speeds = {unit for unit in units if re.search("m ?/|s\\^?-1", unit, re.IGNORECASE)}
    return [*speeds] * len(layout.numeric) if len(speeds) == 1 else []


def keywords(above: Sequence[str]) -> dict[str, str]:
    """The `key = value` and `key: value` pairs, with keys in lower case."""
    found = filter(None, map(_KEYWORD.fullmatch, above))
    return {pair[1].strip().lower().replace(" ", "_"): pair[2].strip(" \t;\"'") for pair in found}


def notes(above: Sequence[str], width: int) -> list[str]:
    """Each column's description, from VizieR's `#Column` lines or from lines like `# Col 2: …`."""
    vizier = [line.split(None, 2)[-1] for line in above if re.match(r"#Column\s+\S+\s+\(", line)]
    if len(vizier) == width:
        return vizier
    numbered = {int(found[1]): found[2] for found in map(_NUMBERED.fullmatch, above) if found}
    return [numbered.get(number, "") for number in range(1, width + 1)]
