"""Where the package keeps files between runs."""

import os
import sys
import tempfile
from pathlib import Path


def _usable(folder: Path, private: bool) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        info = folder.lstat()
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    # Compiled code is loaded from here, so in a shared place nobody else may have made the folder or write to it.
    return not private or sys.platform == "win32" or (info.st_uid == os.getuid() and not info.st_mode & 0o022)


def user_folder() -> Path | None:
    """The first writable one of $PLANETPACK_CACHE, the user's cache folder and a private temporary one."""
    chosen = os.environ.get("PLANETPACK_CACHE")
    if chosen and _usable(Path(chosen), private=False):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    if os.path.isabs(base) and _usable(Path(base, "planetpack"), private=False):
        return Path(base, "planetpack")
    try:
        shared = Path(tempfile.gettempdir(), f"planetpack-{0 if sys.platform == 'win32' else os.getuid()}")
    except OSError:
        return None
    return shared if _usable(shared, private=True) else None
