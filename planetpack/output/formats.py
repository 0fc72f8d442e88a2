"""Tables as files, in the format that the extension names."""

import csv
import io
import json
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from planetpack.errors import PlanetPackError, listing
from planetpack.output.files import replacing
from planetpack.output.numbers import plain, rounded

Columns = Mapping[str, Sequence[Any]]
"""Named columns of Python numbers, text or None."""

_TEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
}


def jsonable(value: Any) -> Any:
    """Plain data, with null for what JSON has no number for."""
    if isinstance(value, Mapping):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if hasattr(value, "tolist"):
        return jsonable(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _delimited(columns: Columns, delimiter: str, missing: str = "") -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(
        [missing if cell in (None, "") else cell for cell in row] for row in zip(*columns.values(), strict=True)
    )
    return text.getvalue()


def _ecsv(columns: Columns) -> str:
    lines = ["%ECSV 1.0", "---", "delimiter: ','", "datatype:"]
    for name, cells in columns.items():
        kinds = {type(cell) for cell in cells}
        kind = "string" if str in kinds else "int64" if kinds == {int} else "float64"
        lines.append(f"- {{name: {json.dumps(name)}, datatype: {kind}}}")
    return "".join(f"# {line}\n" for line in lines) + _delimited(columns, ",")


def _json(columns: Columns) -> str:
    rows = (json.dumps(jsonable(dict(zip(columns, row, strict=True)))) for row in zip(*columns.values(), strict=True))
    return "[\n" + ",\n".join(rows) + "\n]\n"


def _tex_text(text: str) -> str:
    return "".join(_TEX.get(character, character) for character in text)


def _tex_number(text: str) -> str:
    mantissa, _, power = text.partition("e")
    if not text[-1:].isdigit():
        return text.replace("inf", r"$\infty$")
    return f"${mantissa}" + (rf"\times10^{{{int(power)}}}$" if power else "$")


def _latex(columns: Columns) -> str:
    """A tabular. A value with an error beside it is rounded to that error."""
    cells = {
        name: ["" if x is None else _tex_text(x) if isinstance(x, str) else _tex_number(plain(x, 8)) for x in column]
        for name, column in columns.items()
    }
    if "value" in columns and "error" in columns:
        pairs = [rounded(value, error) for value, error in zip(columns["value"], columns["error"], strict=True)]
        cells.update(value=[_tex_number(pair[0]) for pair in pairs], error=[_tex_number(pair[1]) for pair in pairs])
    align = "".join("l" if any(isinstance(x, str) for x in column) else "r" for column in columns.values())
    heading, *rows = (" & ".join(row) + r" \\" for row in [map(_tex_text, columns), *zip(*cells.values(), strict=True)])
    return "\n".join(
        [rf"\begin{{tabular}}{{{align}}}", r"\hline", heading, r"\hline", *rows, r"\hline", r"\end{tabular}", ""]
    )


_WRITERS: dict[str, Callable[[Columns], str]] = {
    ".csv": lambda columns: _delimited(columns, ","),
    ".ecsv": _ecsv,
    ".json": _json,
    ".tex": _latex,
    ".tsv": lambda columns: _delimited(columns, "\t"),
    **dict.fromkeys((".txt", ".dat"), lambda columns: _delimited(columns, " ", "-")),
}


def check_format(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise PlanetPackError(f"cannot tell the format of {path}: end its name in {listing(_WRITERS, last='or')}")


def write_table(path: Path, columns: Columns) -> str:
    """Write the file, and say so."""
    check_format(path)
    with replacing(path) as scratch:
        scratch.write_text(_WRITERS[path.suffix.lower()](columns), encoding="utf-8")
    count = len(next(iter(columns.values())))
    return f"wrote {count} row{'s' * (count != 1)} to {path}"
