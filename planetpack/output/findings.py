"""The results of analyses, as replies."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

from planetpack.errors import listing
from planetpack.model.system import Model
from planetpack.output.numbers import rounded
from planetpack.output.reply import Reply, Table

if TYPE_CHECKING:
    from planetpack.analysis.comparison import Comparison
    from planetpack.analysis.interval import Interval
    from planetpack.analysis.periodogram import Periodogram
    from planetpack.analysis.red_noise import Probe
    from planetpack.fitting.assessment import Assessment


def probability(p: float) -> str:
    return "<1e-300" if p < 1e-300 else f"{p:.2g}"


def peaks(result: Periodogram, model: Model, out: Path | None) -> Reply:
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


def limits(result: Interval, name: str, unit: str, sigma: float) -> Reply:
    up, down = result.high - result.best, result.best - result.low
    scale = min((side for side in (up, down) if 0 < side < math.inf), default=None)
    best, low, high, plus, minus = (rounded(x, scale, 3)[0] for x in (result.best, result.low, result.high, up, down))
    line = f"{name} = {best} +{plus} -{minus} {unit}".rstrip() + f": from {low} to {high} at {sigma:g} sigma"
    return Reply([line], {"name": name, "sigma": sigma, "unit": unit, **result._asdict()})


def contest(result: Comparison, current: Assessment, other: Assessment, name: str) -> Reply:
    rows = [
        (label, str(found.d), str(found.problem.free), f"{found.lnL:.3f}", f"{found.lnLt:.3f}", f"{found.bic:.2f}")
        for label, found in (("current", current), (name, other))
    ]
    count = f"{abs(result.extra)} more parameter{'s' * (abs(result.extra) > 1)}"
    ratio = f"p = {probability(result.p)} if the models are nested ({count})" if result.extra else "no p: equal sizes"
    tests = [
        ("Z", f"{result.Z:.3f}", ratio),
        (
            "dbic",
            f"{result.dbic:.3f}",
            f"favours {'the current model' if result.dbic > 0 else name if result.dbic else 'neither'}",
        ),
        ("vuong", f"{result.vuong:.3f}", "sigma, if they are not nested"),
    ]
    models = Table(("model", "d", "free", "lnL", "lnLt", "bic"), rows, "<>>>>>")
    return Reply([models, "", Table(("", "", ""), tests, "<.<")], {"name": name, **result._asdict()})


def probed(probes: list[Probe]) -> Reply:
    rows = [
        (
            probe.term,
            listing(probe.on, 3),
            f"{probe.Z:.2f}",
            *(f"{x:#.3g}" if x > 0 else "" for x in (probe.sigma, probe.tau)),
            f"dropped: {probe.verdict}" if probe.verdict else "kept",
        )
        for probe in probes
    ]
    table = Table(("term", "on", "Z", "sigma", "tau (d)", ""), rows, "<<...<")
    terms = [probe._asdict() | {"kept": not probe.verdict} for probe in probes]
    return Reply(
        [table if rows else "these datasets share their noise terms with others, so none was tested"], {"terms": terms}
    )
