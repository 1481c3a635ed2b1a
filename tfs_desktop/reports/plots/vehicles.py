"""What the vehicles do through the day."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from solver_core.arrays import SAME_TIME, Floats
from solver_core.data.results import Block, BlockTrip
from tfs_desktop.project.values import counted, format_time

PARKED_MINUTES = 60.0
"""A vehicle that stands for longer between two trips is parked, not on a layover."""


def spells(block: Block) -> Iterator[tuple[float, float]]:
    """When the vehicle is out: from its first trip to its last, but for when it is parked."""
    start = block.trips[0].trip.departure
    for before, after in pairwise(block.trips):
        sets_off = after.trip.departure - after.empty_minutes
        if sets_off - before.arrival > PARKED_MINUTES and sets_off > before.free:
            yield start, before.free
            start = sets_off
    yield start, block.trips[-1].arrival


def in_use(blocks: Sequence[Block]) -> tuple[Floats, Floats]:
    """The times at which the number of vehicles in use changes, and the number from each on.

    In use is on a trip, on its least layover or on an empty run. A longer wait does not count, since that
    depends on which of the idle vehicles takes the next trip.
    """
    legs = [leg for block in blocks for leg in block.trips]
    starts = np.array([leg.trip.departure - leg.empty_minutes for leg in legs])
    ends = np.array([leg.free for leg in legs])
    times = np.unique(np.concatenate([starts, ends]))
    begun, ended = (np.searchsorted(np.sort(edges), times + SAME_TIME) for edges in (starts, ends))
    return times, (begun - ended).astype(float)


def most_in_use(*timetables: Sequence[Block]) -> tuple[Floats, Floats]:
    """The edges of the day's half hours, and timetables by half hours: the most in use at once."""
    steps = [in_use(blocks) for blocks in timetables]
    every = np.concatenate([times for times, _ in steps]) / 30
    edges = 30 * np.arange(np.floor(every.min()), np.ceil(every.max()) + 1) if every.size else np.zeros(1)
    most = [
        [
            counts[:-1][(times[:-1] < end) & (times[1:] > start)].max(initial=0)
            for start, end in pairwise(edges)
        ]
        for times, counts in steps
    ]
    return edges, np.array(most)


def describe_use(name: str, times: Floats, counts: Floats) -> list[str]:
    return [
        f"{name}\nUp to {counted(count, 'vehicle')} in use, from {_clock(start)} to {_clock(end)}"
        for (start, end), count in zip(pairwise(times), counts, strict=False)
    ]


def describe_block(block: Block) -> str:
    hours = sum(leg.arrival - leg.trip.departure for leg in block.trips) / 60
    return (
        f"Block {block.name}, {block.vehicle}: {counted(len(block.trips), 'trip')}, "
        f"{_clock(block.trips[0].trip.departure)} to {_clock(block.trips[-1].arrival)}, "
        f"{hours:.1f} hours in service"
    )


def describe_leg(block: Block, leg: BlockTrip) -> str:
    lines = [
        describe_block(block),
        f"{leg.direction} {leg.trip.pattern}, {_clock(leg.trip.departure)} to {_clock(leg.arrival)}".strip(),
    ]
    for after in block.trips[block.trips.index(leg) + 1 :][:1]:
        rest = after.trip.departure - after.empty_minutes - leg.arrival
        empty = f", and an empty run of {after.empty_minutes:.0f} min" if after.empty_minutes else ""
        lines.append(f"Then a layover of {rest:.1f} min (at least {leg.free - leg.arrival:.1f}){empty}")
    return "\n".join(lines)


def _clock(time: float) -> str:
    return format_time(time, seconds=False)
