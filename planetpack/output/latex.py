"""Tables for LaTeX, which need no package. What would not fit a page is cut into several tabulars."""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from planetpack.output.numbers import plain, rounded

_LINES, _WIDTH = 42, 450
"""The most in one tabular; widths are in points, for 10-point Computer Modern."""
_GAP = 12
"""Between columns."""
_GLYPHS = {c: width for width, some in ((3.4, ".,il "), (5.0, "0123456789+"), (8.4, "mw-"), (10.3, "MW")) for c in some}
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau upsilon"
_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the end of a row, these two would be read as its options.
    "[": "{[}",
    "*": "{*}",
    **{chr(0x3B1 + i): f"$\\{name}$" for i, name in enumerate(f"{_GREEK} phi chi psi omega".split()) if name != "-"},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_UNITS = {
    "m/s": r"m\,s$^{-1}$",
    "km/s": r"km\,s$^{-1}$",
    **{f"{name}Jup": rf"${symbol}_\mathrm{{J}}$" for name, symbol in (("M", "M"), ("R", "R"), ("rho", r"\rho"))},
    **{f"{name}sun": rf"${symbol}_\odot$" for name, symbol in (("M", "M"), ("R", "R"), ("rho", r"\rho"))},
}
_PLANET = {
    "P": "$P$",
    "K": "$K$",
    "e": "$e$",
    "omega": r"$\omega_\star$",
    "ecosw": r"$e\cos\omega_\star$",
    "esinw": r"$e\sin\omega_\star$",
    "tc": r"$T_\mathrm{c}$",
    "tp": r"$T_\mathrm{p}$",
    "longitude": "Mean longitude",
    "anomaly": "Mean anomaly",
    "i": "$i$",
    "node": r"$\Omega$",
    "msini": r"$m\sin i$",
    "mass": "$m$",
    "a": "$a$",
    "r": r"$R_\mathrm{p}/R_\star$",
    "impact": "$b$",
    "aR": r"$a/R_\star$",
    "halfdur": "$T_{14}/2$",
    "radius": r"$R_\mathrm{p}$",
    "density": r"$\rho_\mathrm{p}$",
    "obliquity": r"$\lambda$",
    "Pdot": r"$\dot P$",
    "a0": "$a_0$",
}
_STAR = {
    "star.mass": r"$M_\star$",
    "star.radius": r"$R_\star$",
    "star.density": r"$\rho_\star$",
    "star.vsini": r"$v\sin i_\star$",
    "star.parallax": r"$\varpi$",
}
Row = Mapping[str, Any]


def _character(character: str) -> str:
    if character in _ESCAPES or " " <= character <= "~":
        return _ESCAPES.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"


def _text(text: str) -> str:
    return "".join(map(_character, text))


def _number(text: str) -> str:
    mantissa, _, power = text.partition("e")
    if not text[-1:].isdigit():
        return text.replace("inf", r"$\infty$").replace("nan", "--")
    return f"${mantissa}" + (rf"\times10^{{{int(power)}}}$" if power else "$")


def _width(cell: str) -> float:
    """An estimate that errs on the wide side."""
    glyphs = re.sub(r"[${}^]|(?<!\\)_|\\mathrm", "", re.sub(r"\\(?:pm|times)", "+++", cell))
    glyphs = re.sub(r"\\(?:[a-zA-Z]+|.)", "M", glyphs.replace(r"\_", "0"))
    return sum(_GLYPHS.get(glyph, 7.9 if glyph.isupper() else 5.6) for glyph in glyphs)


def _breakable(cell: str) -> str:
    """A name has no spaces to break at."""
    return re.sub(r"\\_|(?<!\\),|(?<![\\a-zA-Z])[a-zA-Z0-9]{16}", r"\g<0>\\allowbreak{}", cell)


def _pages(align: str, rows: Sequence[Sequence[str]], widths: Sequence[float]) -> Iterator[str]:
    """Some columns as tabulars, with the first row as the heading of each. What is too wide is folded."""
    # Only a lone column beside the first can be too wide. The narrower of the two keeps its width, up to half.
    room = _WIDTH - _GAP * len(widths)
    most = max(room - min(widths), room / 2) if sum(widths) > room else math.inf
    folds = [width > most for width in widths]
    columns = "".join(f"p{{{int(most)}pt}}" if fold else side for side, fold in zip(align, folds, strict=True))
    head, *body = (
        " & ".join(_breakable(cell) if fold else cell for cell, fold in zip(row, folds, strict=True)) + r" \\"
        for row in rows
    )
    step = max(_LINES // (1 + math.ceil(max(widths) / most)), 1) if any(folds) else _LINES
    for start in range(0, len(body) or 1, step):
        lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body[start : start + step]]
        yield "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _tabulars(align: str, heading: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """As many columns as fit go together, and each part repeats the first."""
    rows = [heading, *rows]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    parts = [[0]]
    for place in range(1, len(widths)):
        if parts[-1][1:] and sum(widths[i] + _GAP for i in (*parts[-1], place)) > _WIDTH:
            parts.append([0])
        parts[-1].append(place)
    for part in parts:
        cells = [[row[i] for i in part] for row in rows]
        yield from _pages("".join(align[i] for i in part), cells, [widths[i] for i in part])


def _measurement(row: Row | None) -> str:
    if row is None:
        return "--"
    value, error = rounded(row["value"], row["error"])
    if not error[-1:].isdigit():
        remark = "error unknown" if error else "fixed" if {"fixed", "held"} & {*row["status"].split(", ")} else ""
        return _number(rounded(row["value"], None)[0] if error else plain(row["value"], 8)) + f" ({remark})" * bool(
            remark
        )
    (mantissa, _, power), (spread, _, other) = value.partition("e"), error.partition("e")
    if power != other:
        return rf"{_number(value)} $\pm$ {_number(error)}"
    return rf"$({mantissa} \pm {spread})\times10^{{{int(power)}}}$" if power else rf"${value} \pm {error}$"


def _label(symbol: str, row: Row) -> str:
    unit = "BJD" if row["name"].endswith((".tc", ".tp")) and row["value"] > 1e6 else row["unit"]
    base, _, power = unit.partition("^")
    return symbol + f" ({_UNITS.get(unit) or _text(base) + f'$^{{{power}}}$' * bool(power)})" * bool(unit)


def _parameters(rows: Sequence[Row]) -> Iterator[str]:
    """Planets side by side, then everything else. Defaults that no data bear on are left out."""
    known = {row["name"]: row for row in rows}
    planets = [name.partition(".")[0] for name in known if name.partition(".")[2] == "msini"]

    def default(name: str, value: float) -> bool:
        return name in known and known[name]["value"] == value and known[name]["status"] in ("held", "")

    dull = {"star.radius", "star.density"} if default("star.density", 1) else set()
    dull |= {name for name in known if name.endswith((".node", ".r", ".dilution", ".nu", ".mu")) and default(name, 0)}
    edge_on = all(default(f"{planet}.i", 90) for planet in planets)
    for planet in planets:
        fields = ["i", "mass"] * edge_on + ["K", "msini", "mass", "density"] * default(f"{planet}.K", 0)
        if known[f"{planet}.e"]["value"] == 0:
            fields += ["omega", "ecosw", "esinw", "tp", "anomaly"]
        dull |= {f"{planet}.{field}" for field in fields}
    known = {name: row for name, row in known.items() if name not in dull}
    if planets:
        fields_shown = {name.partition(".")[2]: row for name, row in known.items() if name.partition(".")[0] in planets}
        cells = [
            [
                _label(_PLANET.get(field) or _text(field), row),
                *(_measurement(known.get(f"{p}.{field}")) for p in planets),
            ]
            for field, row in fields_shown.items()
        ]
        yield from _tabulars("l" + "c" * len(planets), ["Planet", *map(_text, planets)], cells)
    cells = [
        [_label(_STAR.get(name) or _text(name), row), _measurement(row)]
        for name, row in known.items()
        if name.partition(".")[0] not in planets
    ]
    yield from _tabulars("lc", ["Parameter", "Value"], cells)


def _columns(columns: Mapping[str, Sequence[Any]]) -> Iterator[str]:
    """An error rounds the column before it; that of `value` also rounds the model and the residual."""
    names = list(columns)
    cells = {
        name: ["" if x is None else _text(x) if isinstance(x, str) else _number(plain(x, 8)) for x in column]
        for name, column in columns.items()
    }
    for before, name in itertools.pairwise(names):
        if name == "error" or (name.endswith("_error") and name.removesuffix("_error") == before):
            for other in {before, *(("model", "residual") if before == "value" else ())} & {*names}:
                for place, (value, error) in enumerate(zip(columns[other], columns[name], strict=True)):
                    if isinstance(value, float):
                        cells[other][place], spread = map(_number, rounded(value, error))
                        cells[name][place] = spread if other == before else cells[name][place]
    align = "".join("l" if any(isinstance(x, str) for x in column) else "r" for column in columns.values())
    yield from _tabulars(align, [*map(_text, names)], list(zip(*cells.values(), strict=True)))


def table(columns: Mapping[str, Sequence[Any]]) -> str:
    if list(columns) == ["name", "value", "error", "unit", "status"]:
        parts = _parameters([dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)])
    else:
        parts = _columns(columns)
    return "\n\\medskip\n".join(parts)
