"""Running independent pieces of work side by side: `spread` for compiled kernels, `distribute` for whole fits."""

import contextvars
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from itertools import islice
from threading import Event
from typing import Any, Generic, TypeVar

from planetpack import notices

T = TypeVar("T")
R = TypeVar("R")

_QUEUED = 64
"""Items waiting for each thread: enough that one slow item leaves no thread idle."""

_threads: contextvars.ContextVar[int | None] = contextvars.ContextVar("threads", default=None)
_cluster: contextvars.ContextVar[str] = contextvars.ContextVar("cluster", default="")


def core_count() -> int:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


def thread_count() -> int:
    """The number of threads that work may use here."""
    return _threads.get() or core_count()


@cache
def _pools() -> Any:
    import scipy.linalg  # noqa: F401  # it brings a BLAS of its own, which must be loaded to be found
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _blas(count: int | None) -> AbstractContextManager[object]:
    limit: AbstractContextManager[object] = _pools().limit(limits=count, user_api="blas") if count else nullcontext()
    return limit


def small_matrices(small: bool) -> AbstractContextManager[object]:
    """Hold BLAS to one thread if the work is `small`: on a busy machine its threads wait far longer than they work."""
    return _blas(1 if small and thread_count() > 1 else None)


@contextmanager
def using(count: int | None) -> Iterator[None]:
    """Keep the work inside the block to `count` threads; None allows one for each core."""
    token = _threads.set(count)
    try:
        with _blas(count):
            yield
    finally:
        _threads.reset(token)


@contextmanager
def on(cluster: str) -> Iterator[None]:
    """Send what is distributed inside the block to a dask scheduler's address, or to `local`; "" for no cluster."""
    token = _cluster.set(cluster)
    try:
        yield
    finally:
        _cluster.reset(token)


@cache
def _keep_memory() -> None:
    """glibc gives freed memory back until it has seen a large block freed; each piece would then fault its own anew."""
    import numpy as np

    np.empty(30_000_000, dtype=np.uint8)


def spread(function: Callable[[T], R], items: Sequence[T], title: str, stop: Event | None = None) -> list[R]:
    """Apply `function` to each item, on all threads with BLAS held to one, and show progress under `title`.

    `stop` is set when the work ends, so that after an error or Ctrl-C a long item can notice and give up.
    """
    from concurrent.futures import ThreadPoolExecutor

    _keep_memory()

    def alone(item: T) -> R:
        _threads.set(1)
        return function(item)

    results = []
    with notices.progress(title, len(items)) as advance:
        if min(thread_count(), len(items)) < 2:
            for item in items:
                results.append(function(item))
                advance(1)
            return results
        pool = ThreadPoolExecutor(thread_count())
        unsent = (pool.submit(contextvars.copy_context().run, alone, item) for item in items)
        with _blas(1):
            try:
                # To queue a million items at once would delay both the progress bar and Ctrl-C by seconds.
                queued = deque(islice(unsent, _QUEUED * thread_count()))
                while queued:
                    results.append(queued.popleft().result())
                    queued.extend(islice(unsent, 1))
                    advance(1)
            finally:
                if stop:
                    stop.set()
                pool.shutdown(cancel_futures=True)
    return results


class _Deaf(notices.Listener):
    def warn(self, text: str) -> None:
        pass

    def status(self, text: str) -> None:
        pass


def run_batch(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Work on items as every executor does: on one thread and with no notices, so that the place makes no odds."""
    with using(1), on(""), notices.listening(_Deaf()):
        return [function(item) for item in items]


@dataclass(frozen=True)
class Finished(Generic[R]):
    results: dict[int, R]
    """By each item's place, in order."""
    interrupted: bool
    """Ctrl-C came before the rest were done."""

    def all(self) -> list[R]:
        """For work that is of no use unless it is whole."""
        if self.interrupted:
            raise KeyboardInterrupt
        return list(self.results.values())


def distribute(function: Callable[[T], R], items: Sequence[T], title: str) -> Finished[R]:
    """Apply `function` to each item, on the cluster in force or else on processes of this machine.

    A small fit is mostly Python and holds the interpreter's lock, so threads would gain nothing. The function, the
    items and the results must pickle, and a result must depend on its item alone. Ctrl-C keeps what is finished.
    """
    from planetpack import cluster, processes
    from planetpack.board import Board

    with notices.progress(title, len(items)) as advance:
        board = Board(function, items, advance)
        try:
            if address := _cluster.get():
                cluster.execute(board, address)
            processes.execute(board)
        except KeyboardInterrupt:
            if not board.results:
                raise
        finally:
            results = board.close()
    return Finished(results, len(results) < len(items))
