"""Looking for signals."""

from dataclasses import replace
from pathlib import Path

from planetpack.output import peaks
from planetpack.output.reply import Reply
from planetpack.shell import kinds
from planetpack.shell.declaration import Call, Family, option

family = Family("Searching")


@family.command(
    "periodogram",
    option("min", kinds.number("DAYS", positive=True), "the shortest period; by default 1.1, or less for a short span"),
    option("max", kinds.number("DAYS", positive=True), "the longest period; by default twice the span"),
    option("kind", kinds.choice("kind of periodogram", "sine", "box"), "the signal to look for: box for transits"),
    option("refit", kinds.choice("way to refit", "linear"), "scan with the model linearised and its noise held"),
    option("out", kinds.TABLE, "write the whole scan"),
    example="periodogram min=2 max=500",
)
def periodogram(
    call: Call,
    min: float | None = None,
    max: float | None = None,
    kind: str = "sine",
    refit: str = "linear",
    out: Path | None = None,
) -> Reply:
    """Look for one more signal, and list the highest peaks with their false-alarm probabilities.

    It tests the current model, refitted, against itself plus a sinusoid. The top peaks are refitted in full; the
    highest is left in peak.P, peak.Z, peak.fap and peak.K, and for planet add. The model does not change.

    kind=box looks for transits instead, from 0.5 days to half the span, and adds peak.tc, peak.depth and peak.duration.
    """
    if kind == "box":
        from planetpack.analysis.box import box_periodogram as scan
    else:
        from planetpack.analysis.periodogram import periodogram as scan
    from planetpack.analysis.starting import peak_hint

    result = scan(call.model, min, max)
    state = replace(call.state.with_results("peak", result.peaks[0].fields()), candidate=peak_hint(result.peaks[0]))
    return replace(peaks.listed(result, call.model, out), state=state)
