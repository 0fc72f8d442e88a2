"""Looking at numbers, checking them and writing them out."""

import re
from dataclasses import replace
from pathlib import Path

from planetpack.errors import PlanetPackError, listing, unknown
from planetpack.model import graph as g
from planetpack.model.arithmetic import CONSTANTS
from planetpack.model.expressions import COMPARISONS, Tree, parse
from planetpack.model.scope import matches
from planetpack.output import summary
from planetpack.output.numbers import equation, plain
from planetpack.output.reply import Reply
from planetpack.session.names import Names, Value
from planetpack.session.state import State
from planetpack.shell import kinds
from planetpack.shell.declaration import Call, Family, text, word
from planetpack.shell.syntax import Word

family = Family("Results")
_PATTERN = re.compile(r"(?=.*\*)[\w*]+(\.[\w*]+)*")


def _objects(state: State) -> dict[str, str]:
    return dict.fromkeys((name.partition(".")[0] for name in Names(state).catalogue()), "")


@family.command(
    "show", word("owner", kinds.named("OBJECT", _objects), "list all its quantities", required=False), example="show b"
)
def show(call: Call, owner: str = "") -> Reply:
    """Show the model with its errors and constraints, or one object in full.

    After a fit it also notes strong correlations, parameters on a bound, outliers and correlated residuals.
    Where there are many datasets, each has one row.
    """
    if not owner:
        return summary.overview(call.state, observe=True)
    if owner not in _objects(call.state):
        raise unknown("object", owner, _objects(call.state))
    return summary.one_object(call.state, owner)


def _expressions(words: list[Word]) -> list[str]:
    """Spaces separate expressions, except inside brackets and around an operator."""
    found: list[str] = []
    unfinished = False
    for piece in (typed.text for typed in words):
        starts_with_operator = re.match(r"(\*\*?[\d.]*|[-+]|and|or)$|\*\*?\(|[/<>=!),]", piece)
        if found and (unfinished or starts_with_operator):
            found[-1] += " " + piece
        else:
            found.append(piece)
        dangling = re.search(r"[-+/<>=(]$|(^| )(\*\*?|and|or|not)$", found[-1])
        unfinished = bool(dangling) or found[-1].count("(") > found[-1].count(")")
    return [expression.strip(" ,") for expression in found if expression.strip(" ,")]


def _values(names: Names, expression: str) -> list[Value]:
    try:
        return [names.value(expression)]
    except PlanetPackError:
        if "," in expression and "(" not in expression:
            return [value for part in expression.split(",") for value in _values(names, part.strip())]
        found = [name for name in names.catalogue() if _PATTERN.fullmatch(expression) and matches(name, expression)]
        if not found and _PATTERN.fullmatch(expression) and re.search(r"^\*|\*$|\*\.|\.\*", expression):
            raise PlanetPackError(f"no quantity matches '{expression}'; show lists them") from None
        if not found:
            raise
        return [names.value(name) for name in found]


@family.command(
    "print", text("words", kinds.expression("EXPR..."), "quantities or expressions"), example="print b.P b.msini/Mearth"
)
def print_(call: Call, words: list[Word]) -> Reply:
    """Print values with their errors."""
    names = Names(call.state, with_errors=True)
    values = [value for expression in _expressions(words) for value in _values(names, expression)]
    if not values:
        raise PlanetPackError("name what to print, as in: print b.P b.K")
    return Reply([equation(value) for value in values], {"values": [value._asdict() for value in values]})


@family.command("let", text("words", kinds.expression("NAME = EXPR"), "the assignment"), example="let before = fit.lnL")
def let(call: Call, words: list[Word]) -> Reply:
    """Keep a number under a name."""
    name, equals, expression = (part.strip() for part in " ".join(word.text for word in words).partition("="))
    if not equals or not name.isidentifier() or name in ("and", "or", "not"):
        remedy = f"to change a quantity, use: set {name}=VALUE" if "." in name else "as in: let depth = b.K/2"
        raise PlanetPackError(f"let takes a plain name, = and an expression; {remedy}")
    if name in CONSTANTS:
        raise PlanetPackError(f"{name} is a constant; choose another name")
    value = call.names.number(expression)
    state = replace(call.state, variables={**call.state.variables, name: value})
    return Reply([f"{name} = {plain(value)}"], {"name": name, "value": value}, state)


def _evidence(names: Names, tree: Tree) -> list[str]:
    """Both sides of each comparison that does not hold."""

    def side(branch: Tree) -> str:
        return plain(g.value(names.evaluate(branch)), 12)

    if tree.kind == "operator" and tree.head in ("and", "or"):
        return [line for part in tree.parts if not _holds(names, part) for line in _evidence(names, part)]
    if tree.kind == "operator" and tree.head in COMPARISONS:
        left, right = tree.parts
        return [f"{left.head if left.kind == 'name' else 'the left side'} is {side(left)}, the right {side(right)}"]
    return [f"{tree.head if tree.kind == 'name' else 'it'} is {side(tree)}"]


def _holds(names: Names, tree: Tree) -> bool:
    return abs(g.value(names.evaluate(tree))) > 0


@family.command(
    "assert",
    text("words", kinds.expression("EXPR [== VALUE +- TOLERANCE]"), "what must hold"),
    example="assert b.P == 4.2308 +- 0.0001",
)
def assert_(call: Call, words: list[Word]) -> Reply:
    """Fail, showing both sides, unless something holds. NaN never holds."""
    written = " ".join(word.text for word in words)
    claim, *tolerance = (
        re.split(r"\+/?-(?!.*(?:\+/?-|==))|±", written) if "==" in written or "±" in written else [written]
    )
    tree = parse(claim)
    if not tolerance:
        if not _holds(call.names, tree):
            raise PlanetPackError(f"assert {written} fails: {listing(_evidence(call.names, tree))}")
        return Reply(data={"holds": True})
    # In "x == 1 +- 0.1 and y", the truth of "0.1 and y" must not pass for a tolerance of 1.
    logical = parse(tolerance[0]).head in ("and", "or", "not", *COMPARISONS)
    if tree.head != "==" or tree.kind != "operator" or len(tolerance) > 1 or logical:
        raise PlanetPackError("a tolerance goes with one == and nothing else, as in: assert b.P == 4.23 +- 0.01")
    left, right = (g.value(call.names.evaluate(side)) for side in tree.parts)
    allowed = call.names.number(tolerance[0])
    if not allowed >= 0:
        raise PlanetPackError(f"the tolerance is {plain(allowed)}; it must be 0 or more")
    if not abs(left - right) <= allowed:
        sides = f"the left side is {plain(left, 12)}, the right {plain(right, 12)}"
        raise PlanetPackError(f"assert {written} fails: {sides}; they differ by {abs(left - right):.3g}")
    return Reply(data={"holds": True, "left": left, "right": right, "tolerance": allowed})


@family.command(
    "export",
    word("what", kinds.choice("table", "residuals", "parameters", "covariance", "draws"), "the table to write"),
    word("path", kinds.TABLE, "its extension sets the format: .csv, .ecsv, .json, .tex, .tsv, .txt or .dat"),
    example="export residuals residuals.csv",
)
def export(call: Call, what: str, path: Path) -> Reply:
    """Write a table to a file.

    residuals has dataset, time, value, error, model and residual for the unmasked rows, in file order. With correlated
    noise it adds noise and noise_error, the mean and standard deviation of that noise, which model and residual
    leave out; with astrometry, measure and angle.

    parameters has name, value, error, unit and status for every quantity of the model; as .tex it is a table for a
    paper, rounded to the errors.

    covariance is the fit's, with a row and a column for each quantity that it moves, derived ones too.

    draws has a row for each of the latest draws, and a column for each quantity that varies among them.
    """
    from planetpack.output import exports, posterior
    from planetpack.output.formats import write_table

    columns = {
        "residuals": exports.residual_columns,
        "parameters": exports.parameter_columns,
        "covariance": posterior.covariance_columns,
        "draws": posterior.draw_columns,
    }[what](call.state)
    return Reply([write_table(path, columns)], {"file": str(path), "columns": list(columns)})
