"""Runs a generator ahead of its reader, in a worker process."""

import pickle
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, Generic, Self, TypeVar

from solver_core.mip.deadline import Deadline
from solver_core.processes import LOOK_AT_STOP_SECONDS, Crash, WorkerProcess, has_spare_core, pack

Item = TypeVar("Item")

_items: Iterator[Any] = iter(())
"""In the worker."""


class Prefetch(Generic[Item]):
    """Use it in a `with` block. The items must be the same wherever they are made: without a spare core, and
    from where the process fails, they are made here as they are asked for."""

    def __init__(
        self, make: Callable[[Deadline], Iterator[Item]], deadline: Deadline, *, apart: bool
    ) -> None:
        """`make` is pickled if it is worth running `apart`. The worker then keeps two items ahead."""
        self._make, self._deadline, self._taken = make, deadline, 0
        self._own: Iterator[Item] | None = None
        self._coming: deque[Future] = deque()
        self.worker: WorkerProcess | None = None
        if apart and has_spare_core():
            with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):
                orders, self.worker = [pack(partial(_first_item, make)), pack(_next_item)], WorkerProcess()
                self._coming += map(self.worker.submit, orders)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end()

    def take(self) -> Item | None:
        """None after the last. Raises `OutOfTime`."""
        if self.worker:
            while not wait([self._coming[0]], LOOK_AT_STOP_SECONDS).done:
                self._deadline.check()
            item = self._coming.popleft().result()
            if item is not None and not isinstance(item, Crash):
                self._taken += 1
                self._coming.append(self.worker.submit(pack(_next_item)))
                return item
            self._end()
            self._own = iter(()) if item is None else None
        self._own = self._own or islice(self._make(self._deadline), self._taken, None)
        return next(self._own, None)

    def _end(self) -> None:
        worker, self.worker = self.worker, None
        if worker:
            worker.end()


def _first_item(make: Callable[[Deadline], Iterator[Any]]) -> Any:
    global _items
    _items = make(Deadline())
    return _next_item()


def _next_item() -> Any:
    return next(_items, None)
