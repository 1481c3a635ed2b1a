"""Many lists of items in order of time, in flat arrays that compiled code can change."""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.network.compiled import compiled


class Timelines(NamedTuple):
    """Line k is `times[first[k]:end[k]]`, with its `items`. Of equal times the lower item comes first."""

    first: Ints
    end: Ints
    times: Floats
    items: Ints

    @classmethod
    def with_room(cls, room: Ints) -> "Timelines":
        first, size = np.cumsum(room, dtype=np.intp) - room, int(room.sum())
        return cls(first, first.copy(), np.zeros(size), np.zeros(size, dtype=np.intp))


@compiled
def find(lines: Timelines, line: int, time: float, item: int) -> int:
    """The position of the first that does not come before this one. -1 is before every item of its time."""
    low, high = lines.first[line], lines.end[line]
    while low < high:
        middle = (low + high) >> 1
        if lines.times[middle] < time or (lines.times[middle] == time and lines.items[middle] < item):
            low = middle + 1
        else:
            high = middle
    return low


@compiled
def toggle(lines: Timelines, line: int, time: float, item: int, adds: bool) -> int:
    """Adds the item or removes it. Returns its position."""
    at, end = find(lines, line, time, item), lines.end[line]
    if adds:
        for later in range(end, at, -1):
            lines.times[later], lines.items[later] = lines.times[later - 1], lines.items[later - 1]
        lines.times[at], lines.items[at] = time, item
    else:
        for later in range(at, end - 1):
            lines.times[later], lines.items[later] = lines.times[later + 1], lines.items[later + 1]
    lines.end[line] += 1 if adds else -1
    return at
