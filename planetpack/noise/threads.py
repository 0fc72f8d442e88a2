"""BLAS threads, which slow small matrices down."""

import threading
from contextlib import AbstractContextManager, nullcontext

import scipy.linalg  # noqa: F401  (the controller sees only the libraries that are already loaded)
from threadpoolctl import ThreadpoolController

# The order of matrix from which BLAS may use the threads that the caller has left it.
THREADED_ORDER = 1000


class _OneThread(AbstractContextManager[None]):
    """Holds BLAS to one thread. The setting is the whole process's, so the last thread to leave restores it."""

    def __init__(self) -> None:
        self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
        self._lock = threading.Lock()
        self._inside = 0
        self._before: list[int] = []

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._before = [library.get_num_threads() for library in self._libraries]
                self._set([1] * len(self._before))
            self._inside += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._set(self._before)

    def _set(self, counts: list[int]) -> None:
        for library, count, before in zip(self._libraries, counts, self._before, strict=True):
            if before != 1:
                library.set_num_threads(count)


_ONE_THREAD = _OneThread()


def threads_for(order: int) -> AbstractContextManager[None]:
    """A context for work on matrices of this order."""
    return _ONE_THREAD if order < THREADED_ORDER else nullcontext()
