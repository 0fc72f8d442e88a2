"""Between a state and plain data. Reading is led by the state's own type annotations, so a file chooses no class."""

import dataclasses
import math
import types
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from planetpack.analysis.draws import Draws
from planetpack.data.dataset import Dataset
from planetpack.fitting.fit import Fit
from planetpack.model.system import Model

SHARED: dict[type, str] = {Dataset: "datasets", Model: "models"}
"""These are written once, in a list of this name, and referred to by their place in it."""


@cache
def fields_of(record: type) -> dict[str, Any]:
    """The fields of a dataclass or a named tuple, with their types."""
    return get_type_hints(record, localns={"Dataset": Dataset, "Draws": Draws, "Fit": Fit})


def _is_record(kind: Any) -> bool:
    return isinstance(kind, type) and (dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"))


class Encoder:
    def __init__(self) -> None:
        self.arrays: list[NDArray[Any]] = []
        self.shared: dict[str, list[Any]] = {name: [] for name in SHARED.values()}
        self._places: dict[int, int] = {}

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            if id(value) not in self._places:
                self._places[id(value)] = len(self.arrays)
                self.arrays.append(value)
            return {"$array": self._places[id(value)]}
        if type(value) in SHARED:
            if id(value) not in self._places:
                written, known = self._record(value), self.shared[SHARED[type(value)]]
                self._places[id(value)] = len(known)
                known.append(written)
            return self._places[id(value)]
        if _is_record(type(value)):
            return self._record(value)
        if isinstance(value, Mapping):
            return {key: self.encode(item) for key, item in value.items()}
        if isinstance(value, tuple | list | frozenset):
            return [self.encode(item) for item in (sorted(value) if isinstance(value, frozenset) else value)]
        value = value.item() if isinstance(value, np.generic) else value
        return {"$float": repr(value)} if isinstance(value, float) and not math.isfinite(value) else value

    def _record(self, value: Any) -> dict[str, Any]:
        record: type = type(value)
        return {name: self.encode(getattr(value, name)) for name in fields_of(record)}


def _expect(value: Any, *kinds: type) -> Any:
    if type(value) not in kinds:
        raise ValueError(f"{str(value)[:40]!r} stands where {kinds[0].__name__} belongs")
    return value


class Decoder:
    """A field that the file lacks takes its default, so a new field with a default needs no new version."""

    def __init__(self, document: Mapping[str, Any], array: Callable[[int], NDArray[Any]]) -> None:
        self._array = cache(array)
        self.shared: dict[type, list[Any]] = {}
        for record, name in SHARED.items():
            self.shared[record] = [self.record(written, record) for written in _expect(document[name], list)]

    def record(self, written: Any, record: type) -> Any:
        fields = fields_of(record)
        if strange := _expect(written, dict).keys() - fields.keys():
            raise NewerFile(f"it has {min(strange)!r}")
        return record(**{name: self.decode(item, fields[name]) for name, item in written.items()})

    def decode(self, value: Any, kind: Any) -> Any:
        kind = getattr(kind, "__value__", kind)  # numpy may spell NDArray as an alias
        origin, parts = get_origin(kind), get_args(kind)
        if origin in (Union, types.UnionType):
            return None if value is None else self.decode(value, parts[0])
        if origin is Literal:
            return parts[parts.index(value)]
        if origin is Mapping:
            return {key: self.decode(item, parts[1]) for key, item in _expect(value, dict).items()}
        if origin is tuple and parts[-1] is not ...:
            return tuple(self.decode(item, part) for item, part in zip(_expect(value, list), parts, strict=True))
        if origin in (tuple, frozenset):
            return origin(self.decode(item, parts[0]) for item in _expect(value, list))
        if origin is np.ndarray:
            return self._array(_expect(value["$array"], int))
        if kind in SHARED:
            return self.shared[kind][_expect(value, int)]
        if _is_record(kind):
            return self.record(value, kind)
        if kind is float:
            return float(value["$float"] if isinstance(value, dict) else _expect(value, float, int))
        return self._anything(value) if kind is Any else _expect(value, kind)

    def _anything(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._anything(item) for item in value]
        if not isinstance(value, dict):
            return value
        if "$array" in value or "$float" in value:
            return self.decode(value, NDArray[Any] if "$array" in value else float)
        return {key: self._anything(item) for key, item in value.items()}


class NewerFile(Exception):
    """The file holds something that only a later release knows."""
