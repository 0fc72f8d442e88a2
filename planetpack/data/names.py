"""Names for datasets and bands."""

import re
import unicodedata
from pathlib import Path

NO_BAND = "other"
"""The band in which `transitfit` puts the light curves that were given none."""


def identifier(text: str) -> str:
    """`text` with its case kept and an underscore for each character that is not a letter or a digit."""
    return re.sub(r"\W", "_", unicodedata.normalize("NFC", text)) or "_"


def plain_path(path: Path) -> Path:
    """The path without a final .gz."""
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path
