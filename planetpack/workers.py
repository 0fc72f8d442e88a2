"""Running independent pieces of work side by side: `spread` for compiled kernels, `distribute` for whole fits."""

import contextvars
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from threading import Event, Thread
from typing import Generic, TypeVar

from planetpack import blas, notices

T = TypeVar("T")
R = TypeVar("R")

_threads: contextvars.ContextVar[int | None] = contextvars.ContextVar("threads", default=None)
_cluster: contextvars.ContextVar[str] = contextvars.ContextVar("cluster", default="")


def core_count() -> int:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


def thread_count() -> int:
    """The number of threads that work may use here."""
    return _threads.get() or core_count()


@contextmanager
def using(count: int | None) -> Iterator[None]:
    """Keep the work inside the block to `count` threads; None allows one for each core."""
    token = _threads.set(count)
    try:
        with blas.limited(count):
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
def keep_memory() -> None:
    """glibc gives freed memory back until it has seen a large block freed; each piece would then fault its own anew."""
    import numpy as np

    np.empty(30_000_000, dtype=np.uint8)


def spread(function: Callable[[T], R], items: Sequence[T], title: str = "", stop: Event | None = None) -> list[R]:
    """Apply `function` to each item, on all threads with BLAS held to one, and show progress if there is a `title`.

    `stop` is set when the work ends, so that after an error or Ctrl-C a long item can notice and give up.
    """
    keep_memory()
    with notices.progress(title, len(items)) if title else nullcontext(lambda count: None) as advance:
        if (count := min(thread_count(), len(items))) > 1:
            with using(1):
                return _Team(function, items, stop).finish(count, advance)
        results = []
        for item in items:
            results.append(function(item))
            advance(1)
        return results


class _Team(Generic[T, R]):
    """Threads that take items in order. The caller is one: to wake it for each result would hold up the rest."""

    def __init__(self, function: Callable[[T], R], items: Sequence[T], stop: Event | None) -> None:
        self._function, self._items, self._stop = function, items, stop
        self._places, self._closed, self._shown = iter(range(len(items))), False, 0
        self._results: dict[int, R] = {}
        self._errors: dict[int, BaseException] = {}

    def _close(self) -> None:
        self._closed = True
        if self._stop:
            self._stop.set()

    def _work(self, after_each: Callable[[], None] = lambda: None) -> None:
        while not self._closed and (place := next(self._places, None)) is not None:
            try:
                self._results[place] = self._function(self._items[place])
            except BaseException as error:
                if isinstance(error, KeyboardInterrupt) or not (self._stop and self._stop.is_set()):
                    self._errors[-1 if isinstance(error, KeyboardInterrupt) else place] = error
                self._close()
            after_each()

    def finish(self, count: int, advance: Callable[[int], None]) -> list[R]:
        """The results from `count` threads; or else the error of the earliest item that fails."""

        def show() -> None:
            before, self._shown = self._shown, len(self._results)
            advance(self._shown - before)

        others = [Thread(target=contextvars.copy_context().run, args=(self._work,)) for _ in range(count - 1)]
        try:
            for thread in others:
                thread.start()
            self._work(show)
            for thread in others:
                while thread.is_alive():
                    thread.join(0.1)
                    show()
        finally:
            self._close()
            for thread in filter(Thread.is_alive, others):
                thread.join()
        if self._errors:
            raise self._errors[min(self._errors)]
        show()
        return [self._results[place] for place in range(len(self._items))]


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
