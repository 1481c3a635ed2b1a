"""Gives the new timetables' vehicles their block_id, so that every block can be driven on every date."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from tfs_desktop.files.gtfs.departures import Names, split_block
from tfs_desktop.files.gtfs.merge.counterparts import Counterparts
from tfs_desktop.files.gtfs.merge.workings import Moment, Published, Working, by_block, neighbours
from tfs_desktop.project.values import listed


class _Duty(NamedTuple):
    """One vehicle's trips."""

    name: str
    """For a block_id, if it can keep none of the feed's."""
    owner: Hashable
    """The vehicles of one owner were planned apart, so no two share an ID."""
    trips: list[Working]


def give_blocks(
    parts: Sequence[Counterparts], others: Sequence[Working], feed: Published, *, shared: bool
) -> Iterator[str]:
    """Sets the block of each planned trip, and yields warnings. `others` are the trips that stay.

    A vehicle keeps the ID that most of its trips had, if it can also run the trips that stay in that block.
    With `shared`, the same name in two timetables is one vehicle.
    """
    blocks = _Blocks(feed, others, {trip.block for part in parts for trip in part.old})
    vehicles: dict[tuple[Hashable, str], list[Working]] = {}
    is_solved, loose = dict[Working, bool](), list[Working]()
    for part in parts:
        expanded = {
            its.source.trip.id for its in part.new if its.is_repeat and (its.block or not its.is_unmoved)
        }
        expanded |= {its.source.trip.id for its in part.gone}
        keeps_blocks = not shared and _is_interlined_as_published(part, others)
        for trip in part.new:
            is_solved[trip] = shared or part.replacement.timetable.is_solved
            if keeps_blocks:
                blocks.put([trip], feed.originals[trip.source].block)
            elif trip.block:
                vehicles.setdefault((None if shared else part, trip.block), []).append(trip)
            elif trip.is_unmoved and trip.source.trip.id not in expanded:
                blocks.put([trip], feed.originals[trip.source].block)
            elif not trip.is_new:
                loose.append(trip)

    def can_follow(before: Working, after: Working) -> bool:
        if is_solved[before]:  # The solver knows the project's own deadheads.
            return before.seconds[-1] <= after.seconds[0]
        return blocks.can_follow(before, after)

    duties, split = [], []
    for (owner, name), trips in vehicles.items():
        for before, after in neighbours(trips):
            # The block was planned on typical run times, and this trip's published ones are too slow for it.
            if (
                (its := before.typical)
                and its.seconds[-1] < before.seconds[-1]
                and not can_follow(before, after)
            ):
                before.seconds, before.arrivals = its.seconds, its.arrivals
        pieces = split_block(trips, can_follow, lambda a, b: bool(a.days & b.days))
        split += [name] * (len(pieces) > 1)
        prefix = f"{owner.routes[0]}-" if isinstance(owner, Counterparts) else ""
        duties += [_Duty(prefix + name, owner, piece) for piece in pieces]
    blocks.name(duties, is_solved)
    for trip in loose:  # Without a block of its own, a moved trip stays in the feed's where it fits.
        if (block := feed.originals[trip.source].block) and blocks.takes([trip], block):
            blocks.put([trip], block)
    if split:
        yield f"Block {listed(split)} has trips that one vehicle cannot run, and was split."
    now = {trip.source: trip.block for trip in is_solved if not trip.is_new}
    left = {its.block for part in parts for its in part.old if now.get(its.source, its.block) != its.block}
    if apart := [its for its in others if its.block and its.block in left and not its.is_deadhead]:
        yield (
            f"Block {listed(sorted({its.block for its in apart}))} of the feed also runs trips of route "
            f"{listed(sorted({its.source.trip.route for its in apart}))} that were not planned. "
            "They keep it, but some of the planned trips have left it: that may take more vehicles."
        )


def _is_interlined_as_published(part: Counterparts, others: Sequence[Working]) -> bool:
    """The solver saw one route, so its blocks for the same trips would only part them from the others'."""
    blocks = {trip.block for trip in part.old}
    return (
        part.replacement.timetable.is_solved
        and not part.gone
        and all(trip.is_unmoved for trip in part.new)
        and "" not in blocks
        and any(its.block in blocks and its.days & part.days and not its.is_deadhead for its in others)
    )


class _Blocks:
    def __init__(self, feed: Published, others: Sequence[Working], known: set[str]) -> None:
        """`known` are the blocks of the replaced trips. Only of those are all the `others` given."""
        self._feed, self._known = feed, known
        self._trips = by_block(its for its in others if not its.is_deadhead)
        self._names = Names([trip.block for trips in feed.catalogue.trips.values() for trip in trips])

    def name(self, duties: Sequence[_Duty], is_solved: dict[Working, bool]) -> None:
        claims = Counter[tuple[int, str]]()
        for at, duty in enumerate(duties):
            for trip in duty.trips:
                if not trip.is_new:
                    claims[at, self._feed.originals[trip.source].block] += 2 + trip.is_unmoved
                if not is_solved[trip] and trip.block in self._known:  # As today's timetable calls it.
                    claims[at, trip.block] += 4
        left, owned = dict(enumerate(duties)), dict[tuple[Hashable, str], int]()
        for (at, block), _ in claims.most_common():
            if not block or at not in left:
                continue
            _, owner, trips = left[at]
            days = owned.get((owner, block), 0)
            if not any(trip.days & days for trip in trips) and self.takes(trips, block):
                for trip in trips:
                    days |= trip.days
                owned[owner, block] = days
                self.put(left.pop(at).trips, block)
        for duty in left.values():
            self.put(duty.trips, self._names.new(duty.name))

    def put(self, trips: Sequence[Working], block: str) -> None:
        self._trips.setdefault(block, []).extend(trips)
        for trip in trips:
            trip.block = block

    def takes(self, trips: Sequence[Working], block: str) -> bool:
        own = set(trips)
        pairs = neighbours([*self._trips.get(block, ()), *trips])
        return all(self.can_follow(a, b) for a, b in pairs if (a in own) != (b in own))

    def can_follow(self, before: Working, after: Working) -> bool:
        """A planned trip can lose a garage leg or a stand at its end. One that stays cannot."""
        feed = self._feed
        if were_together(before, after, feed):
            return True
        end, start = Moment(before.stops[-1], before.seconds[-1]), Moment(after.stops[0], after.seconds[0])
        if not before.is_planned:
            end = before.end if before.pull_in else Moment(end.stop, end.second + before.stands[1])
        if not after.is_planned:
            start = after.start if after.pull_out else Moment(start.stop, start.second - after.stands[0])
        is_at_garage = (before.pull_in and not before.is_planned) or (after.pull_out and not after.is_planned)
        if is_at_garage and not feed.is_one_place(end.stop, start.stop):
            end, start = before.end, after.start
            return feed.is_one_place(end.stop, start.stop) and end.second <= start.second
        return feed.can_reach(end, start, before, after)


def were_together(before: Working, after: Working, feed: Published) -> bool:
    """Whether the feed had both at these times in one block, and so vouches for the pair."""
    first, second = (feed.originals[its.source].block for its in (before, after))
    is_own_repeat = before.is_repeat and before.source.trip.id == after.source.trip.id
    is_vouched = before.is_unmoved and after.is_unmoved and bool(first) and first == second
    return is_vouched and not (is_own_repeat and before.seconds[-1] > after.seconds[0])
