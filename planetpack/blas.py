"""The threads of BLAS, which wait far longer than they work when its matrices are small."""

import threading
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

THREADED_ORDER = 1000
"""The order of matrix from which BLAS may use the threads that the caller has left it."""


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  # it brings a BLAS of its own, which must be loaded to be found
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def limited(count: int | None) -> AbstractContextManager[object]:
    """A context in which BLAS has so many threads; None leaves it as it is."""
    limit: AbstractContextManager[object] = _controller().limit(limits=count) if count else nullcontext()
    return limit


class _OneThread(AbstractContextManager[None]):
    """Holds BLAS to one thread. The setting is the whole process's, so the last thread to leave restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = 0
        self._before: list[int] = []

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._before = [library.get_num_threads() for library in _controller().lib_controllers]
                self._set([1] * len(self._before))
            self._inside += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._set(self._before)

    def _set(self, counts: list[int]) -> None:
        for library, count, before in zip(_controller().lib_controllers, counts, self._before, strict=True):
            if before != 1:
                library.set_num_threads(count)


_ONE_THREAD = _OneThread()


def threads_for(order: int) -> AbstractContextManager[None]:
    """A context for work on matrices of this order."""
    return _ONE_THREAD if order < THREADED_ORDER else nullcontext()
