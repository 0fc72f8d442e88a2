"""What the user may say about a file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LoadOptions:
    """Each option overrides what the file says. A column is given by its name or its number, from 1."""

    name: str | None = None
    time: str | None = None
    value: str | None = None
    error: str | None = None
    """A column, or "none" for equal errors."""
    by: str | None = None
    """The column whose labels divide the rows into datasets, or "none" to keep them together."""
    only: tuple[str, str] | None = None
    """A column, and the value that a row must have in it."""
    unit: str | None = None
    shift: float | None = None
    """Days, added to the times in place of the offset that the header implies."""
    timescale: str | None = None
    exposure: float | None = None
    """Seconds."""
    ra: float | None = None
    """The star's right ascension, in degrees."""
    dec: float | None = None
    """The star's declination, in degrees."""

    @property
    def columns(self) -> frozenset[str]:
        """The columns that the options call by name, in lower case."""
        given = (self.time, self.value, self.error, self.by, self.only and self.only[0])
        return frozenset(word.lower() for word in given if word and not word.isdigit()) - {"none"}
