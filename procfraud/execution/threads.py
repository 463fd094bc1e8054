"""A second thread, for work in numpy, Arrow or another process, all of which release the interpreter lock."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

_THREADS = 2


def side_by_side(here: Callable[[], Item], meanwhile: Callable[[], Value]) -> tuple[Item, Value]:
    """Only what runs `here` reports its progress, and can be interrupted."""
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(meanwhile)
        return here(), other.result()


def mapped(function: Callable[[Item], Value], items: Iterable[Item]) -> Iterator[Value]:
    """As `map`, but a few items ahead.

    >>> list(mapped(abs, range(-3, 2)))
    [3, 2, 1, 0, 1]
    """
    with ThreadPoolExecutor(_THREADS) as pool:
        running: deque[Future[Value]] = deque()
        for item in items:
            running.append(pool.submit(function, item))
            if len(running) > _THREADS:
                yield running.popleft().result()
        yield from (future.result() for future in running)
