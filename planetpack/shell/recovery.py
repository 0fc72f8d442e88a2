"""Keeping an interactive session on disk as it goes, so that a crash or a lost connection costs nothing."""

import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from planetpack import notices
from planetpack.errors import PlanetPackError
from planetpack.folders import user_folder
from planetpack.output.files import replacing
from planetpack.session.state import State

_KEPT = 10
_LAST = "last.ppk"
"""The latest session that ended in good order; it is not announced, but can be recovered too."""


def _locked(path: Path) -> BinaryIO | None:
    """The file, open and locked; None if a running process has it. The system drops the lock when a process dies."""
    file = path.open("ab")
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if isinstance(error, BlockingIOError | PermissionError):
            file.close()
            return None
    return file


def _folder() -> Path | None:
    return home / "recovery" if (home := user_folder()) else None


def orphans() -> list[Path]:
    """The sessions of shells that died, the latest first."""
    found = []
    for path in folder.glob("session-*.ppk") if (folder := _folder()) else ():
        with suppress(OSError):
            if lock := _locked(path.with_suffix(".lock")):
                lock.close()
                found.append((path.stat().st_mtime, path))
    return [path for _, path in sorted(found, reverse=True)]


def latest() -> Path:
    """What `recover` opens."""
    folder = _folder()
    for path in orphans() or ([folder / _LAST] if folder else []):
        if path.exists():
            return path
    raise PlanetPackError("there is no earlier interactive session to recover; to open a saved one: open FILE")


def retire(path: Path) -> None:
    """Stop announcing a session, but keep it until another ends."""
    with suppress(OSError):
        path.replace(path.with_name(_LAST))
    with suppress(OSError):
        path.with_suffix(".lock").unlink()


def announcement() -> str:
    found = orphans()
    for old in found[_KEPT:]:
        retire(old)
    with suppress(OSError, IndexError):
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(found[0].stat().st_mtime))
        return f"A session was cut off at {when}. Type recover to get it back, or recover discard."
    return ""


class Autosave:
    def __init__(self, state: State) -> None:
        self._saved = state
        self._lock: BinaryIO | None = None
        folder = _folder()
        self._path = folder / f"session-{time.time_ns()}-{os.getpid()}.ppk" if folder else None

    def update(self, state: State, history: Sequence[str]) -> None:
        if self._path is None or state is self._saved:
            return
        from planetpack.session import storage

        try:
            self._path.parent.mkdir(mode=0o700, exist_ok=True)
            self._lock = self._lock or _locked(self._path.with_suffix(".lock"))
            with replacing(self._path) as scratch:
                storage.write(scratch, state, history)
            self._saved = state
        except (OSError, PlanetPackError) as error:
            self.close()
            notices.warn(f"this session can no longer be kept for recovery ({error}); use save")

    def close(self) -> None:
        """The session has ended in good order."""
        if self._lock and self._path:
            self._lock.close()
            retire(self._path)
        self._path = None
