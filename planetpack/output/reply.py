"""What a command gives back: something to read, the same for a program, and perhaps a new state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from planetpack.session.state import State


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    """For each column: < left, > right, or . on the decimal point."""

    def lines(self) -> list[str]:
        columns = [_aligned([row[i] for row in self.rows], self.headings[i], how) for i, how in enumerate(self.align)]
        used = [column for column in columns if any(cell.strip() for cell in column[1:])]
        lines = ["  ".join(cells).rstrip() for cells in zip(*used, strict=True)]
        return lines if any(self.headings) else lines[1:]


def _aligned(cells: list[str], heading: str, how: str) -> list[str]:
    if how == ".":
        parts = [cell.partition(".") for cell in cells]
        whole = max((len(before) for before, _, _ in parts), default=0)
        cells = [before.rjust(whole) + point + after for before, point, after in parts]
        heading = heading.rjust(min(whole + len(heading) // 2, max(map(len, cells), default=0)))
    width = max(map(len, [heading, *cells]))
    return [cell.rjust(width) if how == ">" else cell.ljust(width) for cell in [heading, *cells]]


@dataclass(frozen=True)
class Reply:
    blocks: Sequence[str | Table] = ()
    data: Mapping[str, Any] = field(default_factory=dict)
    """The keys of the command's JSON object."""
    state: State | None = None
    interrupted: bool = False
    """Ctrl-C cut the work short, and this is what it had finished: the shell keeps it, then stops."""

    def lines(self, bold: bool = False, width: int | None = None) -> list[str]:
        """Text, but not tables, is folded to `width`."""
        lines = []
        for block in self.blocks:
            if isinstance(block, str):
                lines += [part for line in block.split("\n") for part in folded(printable(line), width)]
                continue
            rows = [printable(row) for row in block.lines()]
            if bold and any(block.headings) and rows:
                rows[0] = f"\x1b[1m{rows[0]}\x1b[0m"
            lines += rows
        return lines

    def __str__(self) -> str:
        return "\n".join(self.lines())


def printable(text: str) -> str:
    """The text with its control characters spelt out, so that what a file holds cannot steer the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def folded(line: str, width: int | None) -> list[str]:
    """The line broken between words, where a terminal would break it inside a number."""
    if width is None or len(line) <= width:
        return [line]
    import textwrap

    return textwrap.wrap(line, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)
