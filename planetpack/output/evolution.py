"""A long-term integration, as a reply."""

from __future__ import annotations

import math
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING

from planetpack.output.reply import Reply, Table
from planetpack.session.state import State

if TYPE_CHECKING:
    from planetpack.analysis.evolution import History
    from planetpack.arrays import Floats


def history(result: History, numbers: dict[str, float], lifetimes: Floats, out: Path | None, state: State) -> Reply:
    from planetpack.output.formats import write_table

    rows, ranges = [], {}
    for name in result.planets:
        ranges[name] = {f: [float(pick(result.columns[f"{name}.{f}"])) for pick in (min, max)] for f in ("a", "e", "i")}
        spans = (
            f"{low:.{n}f} to {high:.{n}f}" for (low, high), n in zip(ranges[name].values(), (5, 4, 2), strict=True)
        )
        rows.append((name, *spans, f"{result.amd[name]:.3g}"))
    blocks: list[str | Table] = [Table(("planet", "a (au)", "e", "i (deg)", "AMD beta"), rows, "<<<<."), ""]
    blocks.append(
        f"UNSTABLE: {result.fate} after {result.years:.6g} years"
        if result.fate
        else f"stable for {result.years:g} years"
    )
    motion = "regular" if numbers["megno"] < 2.3 else "chaotic" if numbers["megno"] > 4 else "perhaps chaotic"
    blocks.append(f"MEGNO {numbers['megno']:.3f}: {motion}; energy error {numbers['energy_error']:.1e}")
    safe = all(beta < 1 for beta in result.amd.values())
    blocks.append(
        "AMD-stable: slow exchanges cannot make orbits cross"
        if safe
        else "not AMD-stable: only a resonance can protect it"
    )
    if "amplitude" in numbers:
        swing = f"librates about {numbers['centre']:.1f} deg, by {numbers['amplitude']:.1f} deg"
        blocks.append(f"the angle {'circulates' if math.isnan(numbers['centre']) else swing}")
    ended = [life for life in lifetimes.tolist() if life < math.inf]
    if lifetimes.size:
        rest = f"; half of the others are gone in {median(ended):.3g} years" if ended else ""
        blocks.append(f"{lifetimes.size - len(ended)} of {lifetimes.size} draws are stable{rest}")
    if out:
        blocks.append(write_table(out, {name: column.tolist() for name, column in result.columns.items()}))
    return Reply(
        blocks, {**numbers, "fate": result.fate, "amd": result.amd, "ranges": ranges, "draws": lifetimes.size}, state
    )
