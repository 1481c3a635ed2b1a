"""Fits what a feed says of empty running to the new blocks: garage legs, deadhead trips and layovers."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from tfs_desktop.files.gtfs.merge.blocks import were_together
from tfs_desktop.files.gtfs.merge.days import Days, partition
from tfs_desktop.files.gtfs.merge.workings import Published, Working, by_block, day_by_day, neighbours


def fit_ends(in_service: Iterable[Working], feed: Published) -> list[Working]:
    """Takes off the garage legs that would lie between two trips, and returns the trips that lost one.

    Two legs stay where one ends at the garage before the other leaves it.
    """
    pairs = [
        (before, after)
        for trips in by_block(in_service).values()
        for before, after in neighbours(trips)
        if before.is_planned or after.is_planned
    ]
    cut: dict[Working, None] = {}
    for _ in range(2):  # A leg that goes for the sake of one date may have met another leg on other dates.
        for before, after in pairs:
            is_cut = before in cut or after in cut
            if (before.pull_in or after.pull_out) and (is_cut or not were_together(before, after, feed)):
                cut |= dict.fromkeys(_cut_legs(before, after, feed))
    for before, after in pairs:
        overlap = before.stands[1] + after.stands[0] > after.seconds[0] - before.seconds[-1]
        if overlap and not were_together(before, after, feed):
            _share_the_layover(before, after)
    return list(cut)


def _cut_legs(before: Working, after: Working, feed: Published) -> Iterator[Working]:
    pull_in, pull_out = before.pull_in, after.pull_out
    for keeps_in, keeps_out in itertools.product((True, False), repeat=2):
        before.pull_in = pull_in if keeps_in or not before.is_planned else None
        after.pull_out = pull_out if keeps_out or not after.is_planned else None
        if feed.is_one_place(before.end.stop, after.start.stop) and before.end.second <= after.start.second:
            break
    yield from [before] * (before.pull_in != pull_in) + [after] * (after.pull_out != pull_out)


def _share_the_layover(before: Working, after: Working) -> None:
    """A vehicle cannot still stand at the end of one trip when it is already at the start of the next."""
    if before.is_planned:
        before.stands = before.stands[0], 0
    if after.is_planned:
        after.stands = 0, after.stands[1]


class _Gap(NamedTuple):
    """Between two trips of a block on one date. None is the garage, before the first or after the last."""

    block: str
    before: Working | None
    after: Working | None

    @property
    def sources(self) -> tuple[object, ...]:
        return tuple(its and not its.is_new and its.source for its in self[1:])

    @property
    def key(self) -> tuple[object, ...]:
        return self.block, self.sources, self.before and self.before.end, self.after and self.after.start


@dataclass(frozen=True, eq=False)
class _Chain:
    """The deadheads that fill a gap."""

    gap: _Gap
    trips: list[Working]

    def shifts_into(self, gap: _Gap, feed: Published) -> list[int] | None:
        """Those before its longest wait move with the trip before, and the rest with the trip after."""
        (_, before, after), (_, new_before, new_after) = self.gap, gap
        if (before is None, after is None) != (new_before is None, new_after is None):
            return None
        early = late = 0
        if before and new_before:
            if not feed.is_one_place(before.end.stop, new_before.end.stop):
                return None
            early = new_before.end.second - before.end.second
        if after and new_after:
            if not feed.is_one_place(after.start.stop, new_after.start.stop):
                return None
            late = new_after.start.second - after.start.second
        waits = _waits(before, self.trips, after)
        if (longest := max(waits)) + late - early < 0:
            return None
        shifts = [early if at < waits.index(longest) else late for at in range(len(self.trips))]
        return shifts if self.trips[0].seconds[0] - self.trips[0].stands[0] + shifts[0] >= 0 else None


def _waits(before: Working | None, trips: Sequence[Working], after: Working | None) -> list[float]:
    ends = [before.end.second + before.stands[1] if before else -math.inf]
    ends += [its.seconds[-1] + its.stands[1] for its in trips]
    starts: list[float] = [its.seconds[0] - its.stands[0] for its in trips]
    starts += [after.start.second - after.stands[0] if after else math.inf]
    return [start - end for end, start in zip(ends, starts, strict=True)]


def fit_deadheads(old: Sequence[Working], in_service: Sequence[Working], feed: Published) -> list[Working]:
    """The deadheads among `old`, as they run with the new blocks. One that no block needs is left out."""
    if not any(its.is_deadhead and its.block for its in old):
        return []
    old_blocks, new_blocks = by_block(old), by_block(in_service)
    outcomes: dict[tuple[Working, str, int], Days] = {}
    for days in partition(its.days for its in (*old, *in_service)):
        for outcome in _fit_one_day(dict(_gaps(old_blocks, days)), dict(_gaps(new_blocks, days)), feed):
            outcomes[outcome] = outcomes.get(outcome, 0) | days
    return [
        replace(
            trip,
            days=days,
            block=block,
            seconds=(times := tuple(t + shift for t in trip.seconds)),
            arrivals=times,
        )
        for (trip, block, shift), days in outcomes.items()
    ]


def _gaps(blocks: Mapping[str, list[Working]], days: Days) -> Iterator[tuple[_Gap, list[Working]]]:
    for block, every in blocks.items():
        before, deadheads = None, list[Working]()
        for trip in next(day_by_day(every, days))[1]:
            if trip.is_deadhead:
                deadheads.append(trip)
            else:
                yield _Gap(block, before, trip), deadheads
                before, deadheads = trip, []
        yield _Gap(block, before, None), deadheads


def _fit_one_day(
    old: Mapping[_Gap, list[Working]], new: Iterable[_Gap], feed: Published
) -> Iterator[tuple[Working, str, int]]:
    """Each deadhead that still runs, with its block and its shift in seconds."""
    old_keys, new_keys = {gap.key for gap in old}, {gap.key for gap in new}
    free, offers = [gap for gap in new if gap.key not in old_keys and any(gap[1:])], []
    # Two trips that followed each other with no deadhead need none now.
    direct = {gap.sources for gap, trips in old.items() if all(gap[1:]) and not trips}
    free = [gap for gap in free if gap.sources not in direct]
    for gap, trips in old.items():
        if gap.key in new_keys or not any(gap[1:]):
            yield from ((trip, trip.block, 0) for trip in trips)
        elif trips:
            chain = _Chain(gap, trips)
            for other in free:
                if shifts := chain.shifts_into(other, feed):
                    shared = sum(bool(a) and a is b for a, b in zip(gap.sources, other.sources, strict=True))
                    offers.append(
                        ((other.block != gap.block, -shared, max(map(abs, shifts))), chain, other, shifts)
                    )
    taken = set[object]()
    for _, chain, gap, shifts in sorted(offers, key=lambda offer: offer[0]):
        if taken.isdisjoint((chain, gap)):
            taken |= {chain, gap}
            yield from ((trip, gap.block, shift) for trip, shift in zip(chain.trips, shifts, strict=True))
