"""Entry points, read directly: to import importlib.metadata takes a tenth of the time to the prompt."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from importlib import import_module
from typing import Any


def _declared(path: str, group: str) -> Iterator[tuple[str, str]]:
    section = ""
    with suppress(OSError), open(path, encoding="utf-8", errors="replace") as file:
        for line in map(str.strip, file):
            name, equals, target = line.partition("=")
            if line.startswith("["):
                section = line.strip("[]")
            elif section == group and equals and not line.startswith("#"):
                yield name.strip(), target.strip()


def entry_points(group: str) -> list[tuple[str, str]]:
    """The name and the target of each. Of a package installed twice, the first on the path counts."""
    packages: dict[str, str] = {}
    for folder in sys.path:
        with suppress(OSError):
            for name in sorted(os.listdir(folder or ".")):
                stem, _, kind = name.rpartition(".")
                if kind in ("dist-info", "egg-info"):
                    packages.setdefault(stem.partition("-")[0].lower(), os.path.join(folder, name, "entry_points.txt"))
    if found := [entry for path in packages.values() for entry in _declared(path, group)]:
        return found
    from importlib import metadata  # it also knows zip files and frozen programs

    return [(entry.name, entry.value) for entry in metadata.entry_points(group=group)]


def load(target: str) -> Any:
    """The object that `module:attribute [extras]` names."""
    module, _, attributes = target.partition("[")[0].partition(":")
    return reduce(getattr, attributes.replace(".", " ").split(), import_module(module.strip()))
