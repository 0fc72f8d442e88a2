"""Loading a file as datasets."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from planetpack.data import delimited, source
from planetpack.data.dataset import Dataset, Kind
from planetpack.data.names import identifier, plain_path
from planetpack.data.options import LoadOptions
from planetpack.data.series import interpret
from planetpack.errors import PlanetPackError

__all__ = ["LoadOptions", "Loaded", "load"]


@dataclass(frozen=True)
class Loaded:
    datasets: tuple[Dataset, ...]
    """In ascending order of label; numeric labels are ordered as numbers."""
    labels: tuple[str, ...]
    """Each dataset's label as the file spells it, or "" if it has none."""
    understood: str
    """One line: format, columns, unit, time offset and scale, instruments, rows left out."""
    warnings: tuple[str, ...]
    """Each begins with the file's name."""
    files: tuple[Path, ...]
    """Every file that was read."""
    star: Mapping[str, float]
    """`ra` and `dec` (degrees) and `mass` (solar), where the file states them."""


def load(path: Path, kind: Kind, options: LoadOptions) -> Loaded:
    """Read a file of radial velocities, photometry or mid-times. Any fault in it raises PlanetPackError."""
    _check(options)
    text = source.clean_text(path, source.read_bytes(path))
    table = delimited.read(path, text, options.columns)
    with np.errstate(all="ignore"):
        series = interpret(table, kind, options)
    warnings = [f"{path.name}: {warning}" for warning in series.warnings]
    datasets = _named(series.datasets, path, options.name, warnings)
    labels = tuple(dataset.name for dataset in series.datasets)
    return Loaded(datasets, labels, series.understood, tuple(warnings), (path,), {})


def _check(options: LoadOptions) -> None:
    if options.shift is not None and not math.isfinite(options.shift):
        raise PlanetPackError(f"shift={options.shift} is not a number of days")
    if options.exposure is not None and not 0 <= options.exposure < math.inf:
        raise PlanetPackError(f"exposure={options.exposure:g} is not a length of time; give it in seconds")


def _named(labelled: list[Dataset], path: Path, prefix: str | None, warnings: list[str]) -> tuple[Dataset, ...]:
    """The datasets, which come named by their labels, under the names that the user will type."""
    named: dict[str, Dataset] = {}
    for dataset in labelled:
        wanted = identifier("_".join(filter(None, [prefix, dataset.name])) or plain_path(path).stem)
        name, number = wanted, 1
        while name in named:
            number += 1
            name = f"{wanted}_{number}"
        if name != wanted:
            warnings.append(f"{path.name}: two labels give the name {wanted}, so {dataset.name!r} is named {name}")
        named[name] = replace(dataset, name=name)
    return tuple(named.values())
