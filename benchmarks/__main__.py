"""`python -m benchmarks [NAME...]`: run benchmarks on one thread, and mark the ratios that miss their targets."""

import argparse
import importlib
import os
import sys
from pathlib import Path

from benchmarks.harness import Row
from planetpack.output.reply import Table

_POOLS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMBA_NUM_THREADS")
_HEADINGS = ("task", "peer", "ours", "theirs", "ratio", "must", "goal", "verdict", "note")


def _available() -> list[str]:
    """Found by reading, since to import a module needs its peers."""
    sources = sorted(Path(__file__).parent.glob("[!_]*.py"))
    return [source.stem for source in sources if "\ndef rows(" in source.read_text(encoding="utf-8")]


def _duration(seconds: float) -> str:
    scale, unit = (1.0, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def _missed(row: Row) -> bool:
    return row.must is not None and not row.ratio >= row.must


def _cells(row: Row) -> list[str]:
    reached = row.goal is not None and row.ratio >= row.goal
    verdict = "MISS" if _missed(row) else "goal" if reached else "" if row.must is None else "ok"
    ratios = ["" if ratio is None else f"{ratio:.3g}" for ratio in (row.ratio, row.must, row.goal)]
    return [row.task, row.peer, _duration(row.ours), _duration(row.theirs), *ratios, verdict, row.note]


def main() -> int:
    known = _available()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="The ratio is their time over ours.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(known)}; by default all")
    names = parser.parse_args().names or known
    if strange := [name for name in names if name not in known]:
        parser.error(f"there is no benchmark {strange[0]}; choose from {', '.join(known)}")
    # The libraries read these as they load, and child processes inherit them.
    os.environ.update(dict.fromkeys(_POOLS, "1"))
    from planetpack import workers

    rows: list[Row] = []
    for name in names:
        print(f"running {name}", file=sys.stderr, flush=True)
        with workers.using(1):
            rows += importlib.import_module(f"benchmarks.{name}").rows()
    print("\n".join(Table(_HEADINGS, [_cells(row) for row in rows], "<<>>>>><<").lines()))
    return int(any(map(_missed, rows)))


if __name__ == "__main__":
    sys.exit(main())
