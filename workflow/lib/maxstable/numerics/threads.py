"""Spread independent items over threads. Kernels release the GIL."""

import functools
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from maxstable.errors import whole_number
from maxstable.limits import MOST_THREADS

_WORTH_THREADS = 2e-3  # seconds of work; below this, starting them costs more than it saves
_PIECE_FOR_ONE_THREAD = 0.02  # seconds; there, pieces only let Ctrl-C through
_PIECES_PER_THREAD = 32

_Item = TypeVar("_Item")


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(threads: int | None) -> int:
    """What a caller asked for; by default, all cores."""
    if threads is None:
        return available_cores()
    return whole_number("threads", threads, 1, MOST_THREADS)


def spread(
    task: Callable[[slice], None], count: int, threads: int, seconds: float, least: int = 1
) -> None:
    """Call `task` on slices that cover range(count); `seconds` is a guess at the whole cost.

    A slice has `least` items or more, unless a thread would then be idle.
    """
    most = min(count, max(count // least, threads), threads * _PIECES_PER_THREAD)
    shortest = _PIECE_FOR_ONE_THREAD if threads == 1 else _WORTH_THREADS / 2
    pieces = min(most, int(seconds / shortest))
    if pieces < 2:
        task(slice(0, count))
        return
    slices = [slice(count * k // pieces, count * (k + 1) // pieces) for k in range(pieces)]
    each([functools.partial(task, piece) for piece in slices], threads)  # so Ctrl-C gets through


def each(tasks: Sequence[Callable[[], Any]], threads: int) -> list[Any]:
    """The tasks' results, in order."""
    if threads == 1:
        return [task() for task in tasks]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(lambda task: task(), tasks))
    finally:
        pool.shutdown(cancel_futures=True)


def on_all_cores(work: Callable[..., Any], *arguments: Iterable[Any]) -> list[Any]:
    """As `map`. BLAS is held to one thread, for it would round by its number of them."""
    tasks = [functools.partial(work, *those) for those in zip(*arguments, strict=True)]
    with threadpool_limits(1):
        return each(tasks, available_cores())


def one_ahead(items: Iterator[_Item]) -> Iterator[_Item]:
    """While the caller works on an item, another thread makes the next. No item is None."""
    item = next(items, None)
    with ThreadPoolExecutor(1) as aside:
        while item is not None:
            following = aside.submit(next, items, None)
            yield item
            item = following.result()
