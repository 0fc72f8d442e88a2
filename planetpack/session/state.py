"""Everything that commands share. A command makes a new state from the old, so undo and rollback cost nothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from planetpack.model.system import Model

if TYPE_CHECKING:
    from planetpack.analysis.draws import Draws
    from planetpack.fitting.fit import Fit

DEFAULT_SEED = 1
MAX_SEED = 2**63 - 1
MAX_THREADS = 1024


class Stored(NamedTuple):
    model: Model
    fit: Fit | None


@dataclass(frozen=True, eq=False)
class State:
    model: Model = field(default_factory=Model)
    fit: Fit | None = None
    """The last fit, which the model may since have left."""
    stored: Mapping[str, Stored] = field(default_factory=dict)
    variables: Mapping[str, float] = field(default_factory=dict)
    """Those of `let`."""
    results: Mapping[str, float] = field(default_factory=dict)
    """The latest result of each analysis, under names such as peak.P."""
    errors: Mapping[str, float] = field(default_factory=dict)
    """Of those results that have one."""
    candidate: Mapping[str, float] | None = None
    """The last periodogram's highest peak as fields of a planet, until a planet takes it."""
    draws: Draws | None = None
    """The latest of simulate, sample or evidence."""
    seed: int = DEFAULT_SEED
    threads: int | None = None

    def with_model(self, model: Model) -> State:
        return replace(self, model=model)

    def with_results(self, owner: str, values: Mapping[str, float], errors: Mapping[str, float] | None = None) -> State:
        def renewed(old: Mapping[str, float], new: Mapping[str, float]) -> dict[str, float]:
            kept = {name: value for name, value in old.items() if not name.startswith(owner + ".")}
            return kept | {f"{owner}.{name}": float(value) for name, value in new.items()}

        return replace(self, results=renewed(self.results, values), errors=renewed(self.errors, errors or {}))
