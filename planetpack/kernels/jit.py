"""The decorators that compile kernels, and the cache that keeps them between runs."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from planetpack import notices
from planetpack.folders import user_folder

F = TypeVar("F", bound=Callable[..., Any])


def _cache_folder() -> Path | None:
    """A folder named by all the kernels' source: numba alone misses an edit to a function inlined from afar."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    home = user_folder()
    return home / f"kernels-{digest.hexdigest()[:16]}" if home else None


_CACHE = _cache_folder()


def _compile(function: F, fastmath: set[str], **options: bool) -> F:
    compiled = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath, no_cfunc_wrapper=True, **options)(
        function
    )
    if _CACHE is not None and not numba.config.DISABLE_JIT:
        # The setting is read once, here, so other numba code in the process keeps its own cache.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE)
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = theirs
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile a loop that releases the GIL. NaN, infinity and the order of operations keep their meaning."""
    return _compile(function, {"contract"})


def summing_kernel(function: F) -> F:
    """As `kernel`, but sums may be reordered, which lets a reduction use vector instructions."""
    return _compile(function, {"contract", "reassoc", "nsz"})


def lean_kernel(function: F) -> F:
    """As `summing_kernel`, for one that makes no array. With no references to count, it compiles sooner."""
    return _compile(function, {"contract", "reassoc", "nsz"}, _nrt=False, no_rewrites=True)


def inline(function: F) -> F:
    """Compile a helper into each of its callers, so that their loops can still be vectorised."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(F, numba.njit(error_model="numpy", fastmath={"contract"}, **options)(function))


def routine(function: F) -> F:
    """Compile a helper that only kernels call, and that is too long to repeat in each place that calls it."""
    # Unless it is refused, forced inlining is inherited from whichever caller is compiled first.
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": False}
    return cast(F, numba.njit(error_model="numpy", fastmath={"contract"}, **options)(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once that kernels are being compiled; loading one from the cache raises no event."""

    said = False

    def on_start(self, happening: Any) -> None:
        if not self.said and str(happening.data["dispatcher"].py_func.__module__).startswith(__package__):
            self.said = True
            later = "later runs use the cache" if _CACHE else "set PLANETPACK_CACHE to a folder to keep them"
            notices.status(f"compiling numerical kernels for their first use; {later}")

    def on_end(self, happening: Any) -> None:
        """Nothing to add."""


event.register("numba:compile", _Announcer())
