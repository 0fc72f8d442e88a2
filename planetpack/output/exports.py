"""What `export` writes."""

import numpy as np

from planetpack.output.formats import Columns
from planetpack.output.summary import parameters
from planetpack.session.names import Names
from planetpack.session.state import State


def residual_columns(state: State) -> Columns:
    """The unmasked rows, file by file and in each file's own order."""
    found, sources = Names(state).found, [series.data.source for series in state.model.series]
    noise = found.correlated_noise() if state.model.noise else {}
    parts = []
    for name, residuals in found.residuals.items():
        data = state.model.dataset(name).data
        value = data.value[data.rows]
        parts.append(
            {
                "file": np.full(data.size, sources.index(data.source)),
                "line": data.line[data.rows],
                "dataset": np.full(data.size, name),
                "time": data.time[data.rows],
                "value": value,
                "error": data.error[data.rows],
                "model": value - residuals.residual,
                "residual": residuals.residual,
            }
        )
        if state.model.kinds & {"astrometry", "imaging"}:
            on_sky, word = data.kind in ("astrometry", "imaging"), "scan" if data.kind == "astrometry" else data.kind
            angle = np.degrees(data.columns["angle"][data.rows]) % 360 if on_sky else np.full(data.size, np.nan)
            measure = data.columns["measure"][data.rows] if data.kind == "imaging" else np.full(data.size, word)
            parts[-1].update(measure=measure, angle=angle)
        if noise:
            parts[-1].update(noise=noise[name][0], noise_error=noise[name][1])
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    order = np.lexsort([columns.pop("line"), columns.pop("file")])
    return {name: column[order].tolist() for name, column in columns.items()}


def parameter_columns(state: State) -> Columns:
    names = Names(state, with_errors=True)
    rows = [row for row in parameters(names, list(names.scope)) if not np.isnan(row["value"])]
    return {key: [row[key] for row in rows] for key in rows[0]}
