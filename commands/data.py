"""Loading, listing and masking data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planetpack import notices
from planetpack.errors import PlanetPackError, listing
from planetpack.model.expressions import parse
from planetpack.model.system import Model, Series
from planetpack.output import summary
from planetpack.output.reply import Reply
from planetpack.shell import kinds
from planetpack.shell.declaration import Call, Family, Kind, option, text, words
from planetpack.shell.syntax import Word

if TYPE_CHECKING:
    from planetpack.arrays import Mask
    from planetpack.data.dataset import Kind as DataKind

family = Family("Data")
ON = option("on", kinds.DATASETS, "the datasets; by default all")


def selected(call: Call, on: list[Series] | None, kind: str | None = None) -> list[Series]:
    """The datasets that on= names, or else all those of a kind, or else all."""
    if not call.model.series:
        raise PlanetPackError("no data are loaded; try: load rv FILE")
    return on or [series for series in call.model.series if series.data.kind == kind] or list(call.model.series)


def _selection(text: str, call: Call) -> tuple[str, str]:
    column, colon, value = text.partition(":")
    if not (column and colon):
        raise PlanetPackError("write the column and the value that it must have, as in only=tel:HARPS")
    return column, value


_COLUMN = kinds.named("COL")
_READING = (
    words("files", kinds.FILES, "the files; * matches"),
    option("as", kinds.NAME, "the dataset's name, in place of the file's"),
    option("time", _COLUMN, "the column of times, by name or by number from 1"),
    option("error", _COLUMN, "the column of errors, or none for equal errors of a fitted size"),
    option("by", _COLUMN, "one dataset for each label in this column, or none to keep the rows together"),
    option("only", Kind("COL:VALUE", _selection), "just the rows with this value in this column"),
    option("shift", kinds.number("DAYS"), "added to the times, in place of what the header implies"),
    option(
        "timescale",
        kinds.choice("time scale", "bjd_tdb", "bjd_utc", "hjd_utc", "jd_utc", "mjd_utc"),
        "the file's time scale, to be converted to BJD_TDB with star.ra and star.dec",
    ),
)
_VALUE = option("value", _COLUMN, "the column of measurements")


def _load(call: Call, kind: DataKind, files: list[list[Path]], as_: str | None, options: dict[str, Any]) -> Reply:
    from planetpack.data.load import LoadOptions, load
    from planetpack.model.datasets import add_datasets

    paths = list(dict.fromkeys(path for group in files for path in group))
    if as_ and len(paths) > 1:
        raise PlanetPackError(f"as= gives one name, but there are {len(paths)} files; load them one by one")
    model, lines = call.model, []
    for path in paths:
        ra, dec = model.values.get("star.ra"), model.values.get("star.dec")
        loaded = load(path, kind, LoadOptions(name=as_, ra=ra, dec=dec, **options))
        datasets = [replace(data, source=str(Path(data.source).absolute())) for data in loaded.datasets]
        model = add_datasets(model, datasets)
        for file in loaded.files:
            call.shell.inputs.note(file)
        for warning in loaded.warnings:
            notices.warn(warning)
        lines.append(loaded.understood)
    added = summary.dataset_list(model, [series.name for series in model.series[len(call.model.series) :]])
    return Reply([*lines, *added.blocks], {**added.data, "understood": lines}, call.state.with_model(model))


@family.command(
    "load rv",
    *_READING,
    _VALUE,
    option("unit", kinds.choice("unit", "m/s", "km/s"), "of the file's velocities, if its header does not say"),
    example="load rv hd164922.txt by=tel",
)
def load_rv(call: Call, files: list[list[Path]], as_: str | None = None, **options: Any) -> Reply:
    """Read radial velocities.

    Each file becomes a dataset, or one for each instrument if it has a column of them. Columns are found by
    their names; with no header they are time, velocity and error. Other columns are kept for detrend and exclude.
    """
    return _load(call, "rv", files, as_, options)


@family.command("datasets", example="datasets")
def datasets(call: Call) -> Reply:
    """List the datasets."""
    return summary.dataset_list(call.model)


@family.command("unload", words("chosen", kinds.DATASETS, "the datasets to drop"), example="unload elodie")
def unload(call: Call, chosen: list[list[Series]]) -> Reply:
    """Drop datasets, with their parameters and the constraints on them."""
    names = list(dict.fromkeys(series.name for group in chosen for series in group))
    return Reply([f"unloaded {listing(names)}"], {"unloaded": names}, call.state.with_model(call.model.without(*names)))


def remask(call: Call, chosen: list[Series], used: Callable[[Series], Mask], verb: str) -> Reply:
    """Give datasets new masks, and say what changed."""
    from planetpack.model.datasets import check_detrending

    after = [series._replace(data=series.data.masked(used(series))) for series in chosen]
    model: Model = call.model.with_series(*after)
    check_detrending(model)
    counts = {new.name: abs(new.data.size - old.data.size) for old, new in zip(chosen, after, strict=True)}
    lines = [
        f"{one.name}: {verb} {counts[one.name]}, leaving {one.data.size} in use" for one in after if counts[one.name]
    ]
    if emptied := [one.name for one in after if counts[one.name] and not one.data.size]:
        notices.warn(f"every row of {listing(emptied)} is now masked; undo takes that back")
    return Reply(lines or [f"no row was {verb}"], {"rows": counts}, call.state.with_model(model) if lines else None)


@family.command(
    "exclude",
    text("condition", kinds.expression('"CONDITION"'), "in time, value, error, line or any other column"),
    ON,
    example='exclude "abs(time - 2454987.8) < 0.4" on=keck',
)
def exclude(call: Call, condition: list[Word], on: list[Series] | None = None) -> Reply:
    """Mask the rows that meet a condition.

    A column of labels is compared as in "tel == 'HARPS'"; missing(COLUMN) finds empty cells. Without on=, the
    datasets that lack a column of the condition are left alone.
    """
    from planetpack.model.conditions import row_names, rows_where

    tree = parse(" ".join(word.text for word in condition))
    chosen = selected(call, on)
    if not on:
        columns = set(tree.names()).intersection(name for series in chosen for name in row_names(series.data))
        chosen = [series for series in chosen if columns <= set(row_names(series.data))] or chosen
    return remask(call, chosen, lambda series: series.data.used & ~rows_where(series.data, tree, call.names), "masked")


@family.command("include", ON, example="include on=keck")
def include(call: Call, on: list[Series] | None = None) -> Reply:
    """Unmask all rows."""
    return remask(call, selected(call, on), lambda series: series.data.used | True, "unmasked")
