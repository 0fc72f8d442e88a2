"""Loading, listing and masking data."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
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
from planetpack.shell.declaration import Call, Family, Kind, option, text, word, words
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
_PLANETS = option("planets", kinds.named("NAMES"), "with by=, the planet of each label, in ascending order of label")

_EXPOSURE = option(
    "exposure",
    kinds.number("SECONDS"),
    "the model is averaged over each exposure; for a file of mixed cadences, load each with only=",
)


def warn_of_new_doubts(before: Model, after: Model) -> None:
    from planetpack.model.plausibility import hints

    if new := hints(after):
        for hint in (hint for old in [hints(before)] for hint in new if hint not in old):
            notices.warn(hint)


def _only_planet(model: Model, what: str) -> list[str]:
    if len(model.planets) != 1:
        raise PlanetPackError(f"say whose {what} these are, with either planet=NAME or by=COL planets=b,c")
    return [model.planets[0].name]


def _planet_names(planet: str, planets: str) -> list[str]:
    if planet and planets:
        raise PlanetPackError("say whose data these are, with either planet=NAME or by=COL planets=b,c, not both")
    return [name for name in (planet or planets).split(",") if name]


def _load(
    call: Call,
    kind: DataKind,
    files: list[list[Path]],
    options: dict[str, Any],
    band: str = "",
    planets: Sequence[str] = (),
) -> Reply:
    from planetpack.data.load import LoadOptions, load
    from planetpack.model.datasets import add_datasets, with_star

    paths = list(dict.fromkeys(path for group in files for path in group))
    if (name := options.pop("as_", None)) and len(paths) > 1:
        raise PlanetPackError(f"as= gives one name, but there are {len(paths)} files; load them one by one")
    model, lines = call.model, []
    for planet in set(planets).difference(planet.name for planet in model.planets):
        model.check_new_name(planet, "planet= must name a planet, present or to come")
    for path in paths:
        ra, dec = (None if math.isnan(angle := model.values[f"star.{field}"]) else angle for field in ("ra", "dec"))
        motion = {f: value for f in ("parallax", "pmra", "pmdec") if not math.isnan(value := model.values[f"star.{f}"])}
        scanned = bool(model.names_of("astrometry"))
        loaded = load(path, kind, LoadOptions(name=name, ra=ra, dec=dec, motion=motion, scanned=scanned, **options))
        if loaded.datasets[0].kind == "imaging" and not planets:
            planets = _only_planet(model, "positions")
        datasets = [replace(data, source=str(Path(data.source).absolute())) for data in loaded.datasets]
        if len(planets) not in (0, 1, len(datasets)):
            labels = (
                f"{len(datasets)} labels ({listing(loaded.labels)})" if any(loaded.labels) else "no labels; add by=COL"
            )
            raise PlanetPackError(f"planets= names {len(planets)} planets, but {path.name} has {labels}")
        model, taken = with_star(model, loaded.star)
        whose = [] if datasets[0].kind == "astrometry" else planets if planets[1:] else [*planets] * len(datasets)
        model = add_datasets(model, datasets, band, whose)
        for file in loaded.files:
            call.shell.inputs.note(file)
        for warning in loaded.warnings:
            notices.warn(warning)
        lines.append(
            f"{path.name}: {loaded.understood}" + "".join(f"; {field}={value:.10g}" for field, value in taken.items())
        )
    warn_of_new_doubts(call.model, model)
    added = summary.dataset_list(model, [series.name for series in model.series[len(call.model.series) :]])
    return Reply(
        [*summary.files_read(lines), *added.blocks], {**added.data, "understood": lines}, call.state.with_model(model)
    )


@family.command(
    "load rv",
    *_READING,
    _VALUE,
    option("unit", kinds.choice("unit", "m/s", "km/s", "cm/s"), "of the file's velocities, if its header does not say"),
    _EXPOSURE._replace(help="the Rossiter-McLaughlin effect is averaged over each exposure"),
    example="load rv hd164922.txt by=tel",
)
def load_rv(call: Call, files: list[list[Path]], **options: Any) -> Reply:
    """Read radial velocities.

    Each file becomes a dataset, or one for each instrument if it has a column of them. Columns are found by
    their names; with no header they are time, velocity and error. Other columns are kept for detrend and exclude.
    """
    return _load(call, "rv", files, options)


@family.command(
    "load phot",
    *_READING,
    _VALUE,
    option(
        "unit",
        kinds.choice("unit", "flux", "mag", "mmag", "ppt", "ppm"),
        "of the file's values, if its header does not say",
    ),
    option("band", kinds.NAME, "datasets of one band share their limb darkening"),
    _EXPOSURE,
    example="load phot night*.dat band=R exposure=60",
)
def load_phot(call: Call, files: list[list[Path]], band: str = "", **options: Any) -> Reply:
    """Read light curves: text tables, or TESS, Kepler and K2 FITS files.

    Magnitudes become flux, and each curve is divided by its median. A mission's file gives its PDCSAP flux without
    the flagged rows, its exposure, and the star's coordinates.
    """
    return _load(call, "phot", files, options, band)


@family.command(
    "load times",
    *_READING,
    option("planet", kinds.named("NAME", kinds.PLANET.suggest), "whose times they are; it may be added later"),
    _PLANETS,
    option("unit", kinds.choice("unit", "d", "h", "min", "s"), "of the errors, if the header does not say"),
    example="load times midtimes.csv planet=b",
)
def load_times(call: Call, files: list[list[Path]], planet: str = "", planets: str = "", **options: Any) -> Reply:
    """Read measured times of transits and occultations.

    Cycle numbers come from the planet's ephemeris, and a time near half a cycle is an occultation.
    """
    names = _planet_names(planet, planets) or _only_planet(call.model, "times")
    return _load(call, "times", files, options, planets=names)


@family.command(
    "load astrometry",
    *_READING,
    option("value", _COLUMN, "the column of positions along the scan, or of separations"),
    option("angle", _COLUMN, "the column of scan angles, or of position angles; both are east of north"),
    option("parallax", _COLUMN, "the column of parallax factors along the scan"),
    option("angle_error", _COLUMN, "the column of the position angles' errors"),
    option(
        "unit",
        kinds.choice("unit", "deg", "rad", "mas", "arcsec"),
        "of the angles (deg, rad) or of the positions (mas, arcsec), if the header does not say",
    ),
    option("planet", kinds.named("NAME", kinds.PLANET.suggest), "the imaged companion; it may be added later"),
    _PLANETS,
    example="load astrometry scans.txt unit=deg",
)
def load_astrometry(call: Call, files: list[list[Path]], planet: str = "", planets: str = "", **options: Any) -> Reply:
    """Read the star's scans by Gaia or Hipparcos, or a companion's imaged positions.

    Scans need a time, a position, its error, a scan angle and a parallax factor. Hipparcos's residuals get their
    catalogue solution back; for the DVD format, set star.parallax, pmra and pmdec to it first. With planet=, the
    file holds separations and position angles, or offsets raoff and decoff, as orbitize and orvara write them.
    A planet whose i and node have not been set is turned to suit the new data.
    """
    from planetpack.analysis.sky_start import orient

    names = _planet_names(planet, planets)
    reply = _load(call, "imaging" if names or "angle_error" in options else "astrometry", files, options, planets=names)
    assert reply.state
    model, turned = orient(reply.state.model)
    if not turned:
        return reply
    start = summary.values_line(reply.state.with_model(model), turned, "to start from: ")
    return Reply([*reply.blocks, *start.blocks], {**reply.data, **start.data}, start.state)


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
    pairs = zip(chosen, after, strict=True)
    counts = {new.name: new.data.measurements(abs(new.data.size - old.data.size)) for old, new in pairs}
    lines = [
        f"{one.name}: {verb} {counts[one.name]}, leaving {one.data.measurements(one.data.size)} in use"
        for one in after
        if counts[one.name]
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
    from planetpack.model.columnwise import row_names, rows_where

    tree = parse(" ".join(word.text for word in condition))
    chosen = selected(call, on)
    if not on:
        chosen = [series for series in chosen if not series.parent]  # indicators follow their datasets
        columns = set(tree.names()).intersection(name for series in chosen for name in row_names(series.data))
        chosen = [series for series in chosen if columns <= set(row_names(series.data))] or chosen
    return remask(call, chosen, lambda series: series.data.used & ~rows_where(series.data, tree, call.names), "masked")


@family.command("include", ON, example="include on=keck")
def include(call: Call, on: list[Series] | None = None) -> Reply:
    """Unmask all rows."""
    return remask(call, selected(call, on), lambda series: series.data.used | True, "unmasked")


@family.command("clip", word("limit", kinds.number("SIGMA", positive=True), "how far out"), ON, example="clip 4")
def clip(call: Call, limit: float, on: list[Series] | None = None) -> Reply:
    """Mask the outliers of the current fit.

    A point goes if it lies more than SIGMA standard deviations, jitter included, from the model plus the correlated
    noise that the other points predict.
    """
    chosen = [series for series in selected(call, on) if series.data.size]
    deviations = call.names.found.deviations()
    if not call.names.fitted:
        notices.warn("the model has not been fitted as it stands, so these may not be outliers; undo takes this back")

    def used(series: Series) -> Mask:
        mask = series.data.used.copy()
        mask[series.data.rows] = abs(deviations[series.name]) <= limit
        return mask

    return remask(call, chosen, used, "masked")


@family.command(
    "bin", word("width", kinds.number("DAYS", positive=True), "of a bin"), ON, example="bin 10*minute on=tess"
)
def bin_(call: Call, width: float, on: list[Series] | None = None) -> Reply:
    """Replace the unmasked rows by their weighted means in bins of time.

    Each bin opens at the first row left. A light curve's exposure grows to match. Astrometric scans are binned if
    on= names them or there is nothing else, and only while those in a bin point the same way.
    """
    from planetpack.data.binning import binned
    from planetpack.data.scans import binned_scans

    ways = {"rv": binned, "phot": binned, "astrometry": binned_scans}
    chosen = [series for series in selected(call, on) if series.data.size]
    if not on:
        chosen = [series for series in chosen if series.data.kind in ("rv", "phot")] or [
            series for series in chosen if series.data.kind in ways
        ]
    if not chosen or any(series.data.kind not in ways for series in chosen):
        raise PlanetPackError(
            "only velocities, light curves and scans that have unmasked rows can be binned; name some with on="
        )
    model = call.model.with_series(*(one._replace(data=ways[one.data.kind](one.data, width)) for one in chosen))
    return replace(summary.dataset_list(model, [series.name for series in chosen]), state=call.state.with_model(model))
