"""Spread the reading of files over the cores."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_WORTH_IT = 60  # items, under which starting the workers costs more than it saves
_AT_A_TIME = 500  # so that a large folder is not all in memory at once
_MOST_WORKERS = 8


def meanwhile(work: Callable[[], R]) -> Future[R]:
    """In another thread, for work that a library does without holding up Python."""
    beside = ThreadPoolExecutor(1)
    future = beside.submit(work)
    beside.shutdown(wait=False)
    return future


def mapped(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """In order. Only a fork is used, since a spawned worker would run a user's script again."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    remaining = iter(items)
    first = list(islice(remaining, _WORTH_IT))
    remaining = chain(first, remaining)
    workers = min(len(os.sched_getaffinity(0)), _MOST_WORKERS) if sys.platform == "linux" else 1
    if len(first) < _WORTH_IT or workers < 2 or multiprocessing.current_process().daemon:
        yield from map(function, remaining)
        return
    # The first is done here, so that the workers inherit what it imports and looks up.
    yield function(next(remaining))
    with ProcessPoolExecutor(workers, multiprocessing.get_context("fork")) as pool:
        while results := list(pool.map(function, islice(remaining, _AT_A_TIME), chunksize=10)):
            yield from results
