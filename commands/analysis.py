"""Fits, limits and tests."""

from dataclasses import replace

from planetpack import notices
from planetpack.errors import unknown
from planetpack.output import findings, summary
from planetpack.output.reply import Reply
from planetpack.session.state import Stored
from planetpack.shell import kinds
from planetpack.shell.declaration import Call, Family, Kind, option, word

family = Family("Analysis")


def _stored(name: str, call: Call) -> str:
    if name not in call.state.stored:
        raise unknown("stored model", name, call.state.stored, "" if call.state.stored else "keep one with: store NAME")
    return name


STORED = Kind("NAME", _stored, lambda state: dict.fromkeys(state.stored, "stored model"))


@family.command("fit", example="fit")
def fit(call: Call) -> Reply:
    """Maximise the likelihood.

    It climbs from the present values until one more step would gain less than 1e-8 in lnL, and says so if it
    cannot. The likelihood is bias-corrected unless option bias=off. Errors come from the Fisher matrix.
    """
    from planetpack.fitting import verdict

    result = verdict.fit(call.model)
    state = replace(call.state, model=result.model, fit=result)
    shown = summary.overview(state)
    ending = f"{'converged' if result.converged else 'NOT CONVERGED'} after {result.steps} steps"
    return Reply([*shown.blocks, ending], {**shown.data, "steps": result.steps}, state)


@family.command(
    "interval",
    word("name", kinds.QUANTITY, "any quantity that the fit moves"),
    option("sigma", kinds.number("N", positive=True), "the limits are where 2Z = N^2; by default 1"),
    example="interval b.e sigma=2",
)
def interval(call: Call, name: str, sigma: float = 1.0) -> Reply:
    """Find a quantity's profile-likelihood limits.

    Everything else is refitted at each trial value. The limits are left in interval.low and interval.high.
    """
    from planetpack.analysis import interval as analysis

    result = analysis.interval(call.model, name, sigma)
    state = call.state.with_results("interval", {"low": result.low, "high": result.high})
    return replace(findings.limits(result, name, call.names.scope.field(name).unit, sigma), state=state)


@family.command("store", word("name", kinds.NAME, "the name to keep it under"), example="store circular")
def store(call: Call, name: str) -> Reply:
    """Keep the current model, with its data, for restore and compare."""
    stored = {**call.state.stored, name: Stored(call.model, call.state.fit)}
    line = f"stored {name}" + ", in place of the earlier one" * (name in call.state.stored)
    return Reply([line], {"name": name}, replace(call.state, stored=stored))


@family.command("restore", word("name", STORED, "a stored model"), example="restore circular")
def restore(call: Call, name: str) -> Reply:
    """Go back to a stored model, with the data and the masks that it had."""
    model, fit = call.state.stored[name]
    if [series.data for series in model.series] != [series.data for series in call.model.series]:
        notices.warn(f"the data and their masks are back as they were when {name} was stored; undo takes that back")
    return Reply([f"restored {name}"], {"name": name}, replace(call.state, model=model, fit=fit))


@family.command("compare", word("name", STORED, "a stored model of the same data"), example="compare circular")
def compare(call: Call, name: str) -> Reply:
    """Test the current model against a stored one.

    It gives the likelihood ratio compare.Z with its chi-square tail compare.p, which hold if one model is nested
    in the other; the difference in BIC, compare.dbic; and compare.vuong, a normal deviate for models that are not
    nested. Positive values favour the current model.
    """
    from planetpack.analysis import comparison
    from planetpack.fitting.assessment import assess

    current, other = assess(call.model), assess(call.state.stored[name].model)
    result = comparison.compare(current, other)
    for label, found in (("the current model", current), (name, other)):
        if not found.at_maximum:
            notices.warn(f"{label} is not at its maximum, so the comparison is unfair to it; fit it first")
    numbers = {field: getattr(result, field) for field in ("Z", "p", "dbic", "vuong")}
    return replace(findings.contest(result, current, other, name), state=call.state.with_results("compare", numbers))
