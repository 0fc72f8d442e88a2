"""Periodograms, as replies."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from planetpack.model.system import Model
from planetpack.output.findings import probability
from planetpack.output.reply import Reply, Table

if TYPE_CHECKING:
    from planetpack.analysis.periodogram import Periodogram


def listed(result: Periodogram, model: Model, out: Path | None) -> Reply:
    from planetpack.output.formats import write_table

    frequency = result.frequency
    rows = [(f"{peak.P:#.7g}", f"{peak.Z:.2f}", probability(peak.fap), f"{peak.K:#.4g}") for peak in result.peaks]
    table = Table(("P (d)", "Z", "fap", "K (m/s)" if "rv" in model.kinds else "K"), rows, "..>.")
    if result.kind == "box":
        shapes = [(f"{p.more['tc']:.4f}", f"{p.more['depth']:#.3g}", f"{p.more['duration']:.3f}") for p in result.peaks]
        cells = [(*row[:3], *shape) for row, shape in zip(rows, shapes, strict=True)]
        table = Table(("P (d)", "Z", "fap", "tc", "depth", "duration (d)"), cells, "..>...")
    blocks: list[str | Table] = [
        f"{frequency.size} periods from {1 / frequency[-1]:.6g} to {1 / frequency[0]:.6g} d",
        table,
    ]
    if out:
        columns = {"period": 1 / frequency, "frequency": frequency, "Z": result.z}
        blocks.append(write_table(out, {name: column.tolist() for name, column in columns.items()}))
    return Reply(blocks, {"peaks": [peak.fields() for peak in result.peaks]})
