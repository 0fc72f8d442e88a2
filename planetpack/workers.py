"""Running independent pieces of work side by side."""

import contextvars
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from itertools import islice
from threading import Event
from typing import Any, TypeVar

from planetpack import notices

T = TypeVar("T")
R = TypeVar("R")

_QUEUED = 64
"""Items waiting for each thread: enough that one slow item leaves no thread idle."""

_threads: contextvars.ContextVar[int | None] = contextvars.ContextVar("threads", default=None)


def thread_count() -> int:
    """The number of threads that work may use here."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return _threads.get() or cores or 1


@cache
def _pools() -> Any:
    import scipy.linalg  # noqa: F401  # it brings a BLAS of its own, which must be loaded to be found
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _blas(count: int | None) -> AbstractContextManager[object]:
    limit: AbstractContextManager[object] = _pools().limit(limits=count, user_api="blas") if count else nullcontext()
    return limit


@contextmanager
def using(count: int | None) -> Iterator[None]:
    """Keep the work inside the block to `count` threads; None allows one for each core."""
    token = _threads.set(count)
    try:
        with _blas(count):
            yield
    finally:
        _threads.reset(token)


def spread(function: Callable[[T], R], items: Sequence[T], title: str, stop: Event | None = None) -> list[R]:
    """Apply `function` to each item, on all threads with BLAS held to one, and show progress under `title`.

    `stop` is set when the work ends, so that after an error or Ctrl-C a long item can notice and give up.
    """
    from concurrent.futures import ThreadPoolExecutor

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
