"""What the vehicles do through the day."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from solver_core.arrays import SAME_TIME, Floats
from solver_core.data.results import Block, BlockTrip
from tfs_desktop.project.runs.run import Priced, Run
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import CLOCK, Axis, Drawing, Mark, Series

PARKED_MINUTES = 60.0
"""A vehicle that stands for longer between two trips is parked, not on a layover."""
BAR = 0.7
"""The thickness of a trip's bar, in rows."""


def blocks_drawing(run: Run, priced: Priced) -> Drawing:
    """A row for each vehicle of one of the run's timetables. A bar's subject is its direction and trip."""
    blocks = priced.evaluation.blocks
    legs = [(row, block, leg) for row, block in enumerate(blocks) for leg in block.trips]

    def spans(name: str, colour: str, size: float, bars: Sequence[tuple[int, float, float, str]]) -> Series:
        rows, starts, ends, tips = zip(*bars, strict=True) if bars else ((),) * 4
        return Series(name, ends, rows, colour, Mark.SPANS, np.array(starts), size, tips=tips)

    out = [
        (row, *spell, describe_block(block)) for row, block in enumerate(blocks) for spell in spells(block)
    ]
    deadheads = [
        (
            row,
            leg.trip.departure - leg.empty_minutes,
            leg.trip.departure,
            f"Deadhead, {leg.empty_minutes:.0f} min",
        )
        for row, _, leg in legs
        if leg.empty_minutes
    ]
    series = [
        spans("Layover", colours.GREY, BAR / 4, out),
        spans("Deadhead", colours.PURPLE, BAR / 2, deadheads),
    ]
    for at, name in enumerate(run.directions):
        own = [(row, block, leg) for row, block, leg in legs if leg.direction == name]
        bars = [(row, leg.trip.departure, leg.arrival, describe_leg(block, leg)) for row, block, leg in own]
        series.append(spans(name or "Trip", colours.series_colour(at), BAR, bars))
        series[-1].subjects = [(name, leg.trip) for *_, leg in own]
    several = len({block.vehicle for block in blocks}) > 1
    names = [f"{block.name} {block.vehicle}" if several else block.name for block in blocks]
    rows = Axis(names=names, limits=(-0.7, len(blocks) - 0.3))
    return Drawing(counted(len(blocks), "block"), CLOCK, rows, series)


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

    In use is on a trip, on its least layover or on a deadhead. A longer wait does not count, since that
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
        empty = f", and a deadhead of {after.empty_minutes:.0f} min" if after.empty_minutes else ""
        lines.append(f"Then a layover of {rest:.1f} min (at least {leg.free - leg.arrival:.1f}){empty}")
    return "\n".join(lines)


def _clock(time: float) -> str:
    return format_time(time, seconds=False)
