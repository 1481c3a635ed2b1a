"""What the vehicles do through the day."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise, zip_longest

import numpy as np

from solver_core.arrays import SAME_TIME, Floats
from solver_core.data.results import Block, BlockTrip
from tfs_desktop.project.runs.run import Leg
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import CLOCK, Axis, Drawing, Mark, Series

_KINDS = (colours.BLUE, colours.ORANGE, colours.SKY, colours.RAMP[0])
BAR = 0.7
"""The thickness of a trip's bar, in rows."""


def in_order(blocks: Iterable[Block]) -> list[Block]:
    """By name, with numbers as numbers, so that a block keeps its place when its trips change."""
    return sorted(blocks, key=lambda block: (len(block.name), block.name))


def layovers(block: Block) -> Iterator[tuple[BlockTrip, float | None, float]]:
    """Each trip with the minutes of layover and of deadhead after it. A pull-in has no layover."""
    for leg, after in zip_longest(block.trips, block.trips[1:]):
        if after is None or leg.pull_in is not None:
            yield leg, None, 0.0
        else:
            yield leg, after.trip.departure - after.empty_minutes - leg.arrival, after.empty_minutes


def blocks_drawing(
    blocks: Iterable[Block],
    kinds: Iterable[str],
    kind_of: Callable[[BlockTrip], str] = lambda leg: leg.direction,
) -> Drawing:
    """A row a vehicle, and a colour a kind of trip. A trip's subject is its direction and trip."""
    blocks, kinds = in_order(blocks), list(kinds)
    shades = colours.shades(len(kinds))  # Shuffled, since kinds that are listed together often meet.
    inks = _KINDS if len(kinds) <= len(_KINDS) else [shade for at in range(3) for shade in shades[at::3]]
    looks = [
        ("Layover", colours.GREY, BAR / 4),
        ("Pull-out, pull-in", colours.GREEN, BAR / 2),
        ("Deadhead", colours.PURPLE, BAR / 2),
        *((name or "Trip", colour, BAR) for name, colour in zip(kinds, inks, strict=False)),
    ]
    bars: list[list[tuple[float, float, int, str, Leg | None]]] = [[] for _ in looks]
    out, garage, deadheads, *trips = bars
    conflicts: list[tuple[float, int]] = []
    for row, block in enumerate(blocks):
        about = _describe_block(block)
        out += [(start, end, row, about, None) for start, end in block.pieces]
        for leg, layover, deadhead in layovers(block):
            leaves = leg.trip.departure
            bar = (
                leaves,
                leg.arrival,
                row,
                f"{about}\n{_describe_leg(leg, layover, deadhead)}",
                (leg.direction, leg.trip),
            )
            trips[kinds.index(kind_of(leg))].append(bar)
            conflicts += [(leaves, row)] * bool(leg.conflict)
            for kind, start, end, name in (
                (garage, leg.pull_out, leaves, "Pull-out"),
                (garage, leg.arrival, leg.pull_in, "Pull-in"),
                (deadheads, leaves - leg.empty_minutes, leaves, "Deadhead"),
            ):
                if start is not None and end is not None and start < end:
                    kind.append((start, end, row, f"{name}, {_clock(start)} to {_clock(end)}", None))
    series = [
        Series(name, ends, rows, colour, Mark.SPANS, np.array(starts), size, tips=tips, subjects=legs)
        for (name, colour, size), own in zip(looks, bars, strict=True)
        if own
        for starts, ends, rows, tips, legs in [zip(*own, strict=True)]
    ]
    x, y = np.reshape(conflicts, (-1, 2)).T
    series.insert(0, Series("Conflict", x, y, colours.VERMILION, Mark.POINTS, size=24, symbol="d"))
    several = len({block.vehicle for block in blocks}) > 1
    names = [f"{block.name} {block.vehicle}" if several else block.name for block in blocks]
    return Drawing(
        counted(len(blocks), "block"), CLOCK, Axis(names=names, limits=(-0.7, len(blocks) - 0.3)), series
    )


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


def _describe_block(block: Block) -> str:
    out = " and ".join(f"{_clock(start)} to {_clock(end)}" for start, end in block.pieces)
    hours = f"{block.platform_hours:.1f} platform hours, {block.vehicle_hours:.1f} in service"
    return f"Block {block.name}, {block.vehicle}: out {out}\n{counted(len(block.trips), 'trip')}, {hours}"


def _describe_leg(leg: BlockTrip, layover: float | None, deadhead: float) -> str:
    way = " ".join(filter(None, (leg.route, leg.direction, leg.trip.pattern)))
    lines = [f"{way}, {_clock(leg.trip.departure)} to {_clock(leg.arrival)}"]
    if layover is not None:
        then = f", and a deadhead of {deadhead:.0f} min" if deadhead else ""
        lines.append(f"Then a layover of {layover:.1f} min (at least {leg.free - leg.arrival:.1f}){then}")
    return "\n".join([*lines, *[f"Conflict: {leg.conflict}"] * bool(leg.conflict)])


def _clock(time: float) -> str:
    return format_time(time, seconds=False)
