"""The trips of one direction, laid along one list of stops that holds all its branches."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs import ordering
from tfs_desktop.files.gtfs.stops import Stop, metres, places
from tfs_desktop.files.gtfs.timed_trips import PublishedTrip
from tfs_desktop.project.checks.consistency.line import MAX_PATTERNS, MAX_STOPS
from tfs_desktop.project.values import counted

REVISIT = "#"
"""A stop that the line comes back to needs a second ID: its own, with this and the number of the visit."""


@dataclass(frozen=True, eq=False)
class LineTrip(PublishedTrip):
    positions: tuple[int, ...]
    """Its stops, as indices into the direction's."""

    @property
    def no_pickup(self) -> tuple[int, ...]:
        """As positions. Nobody gets on at the last stop anyway."""
        return tuple(
            at for at, call in zip(self.positions[:-1], self.calls, strict=False) if not call.picks_up
        )

    @property
    def no_drop_off(self) -> tuple[int, ...]:
        return tuple(
            at for at, call in zip(self.positions[1:], self.calls[1:], strict=True) if not call.drops_off
        )


@dataclass(frozen=True, eq=False)
class FeedDirection:
    stops: list[Stop]
    """`station` lists the IDs of the station and of its other platforms."""
    trips: list[LineTrip]
    """In order of departure."""

    @property
    def ends(self) -> tuple[Stop, Stop]:
        """The first and last stop of the pattern that makes the most calls in the day."""
        uses = Counter(trip.positions for trip in self.trips)
        main = max(uses, key=lambda positions: uses[positions] * len(positions))
        return self.stops[main[0]], self.stops[main[-1]]


def first_visit(stop_id: str, stop_ids: Collection[str]) -> str:
    base, _, visit = stop_id.rpartition(REVISIT)
    return base if visit.isdecimal() and base in stop_ids else stop_id


def line_up(trips: Sequence[PublishedTrip], known: Mapping[str, Stop]) -> FeedDirection:
    """The trips run in one direction."""
    sequences = {trip.stops for trip in trips}
    served = {stop: known[stop] for sequence in sequences for stop in sequence}
    place = places(served, sequences)
    at_places = {sequence: tuple(place[stop] for stop in sequence) for sequence in sequences}
    used = set(place.values())
    if len(used) > MAX_STOPS or len(set(at_places.values())) > MAX_PATTERNS:
        raise BadFile(
            f"These routes have {counted(len(used), 'stop')} and "
            f"{counted(len(sequences), 'pattern')}; a project "
            f"holds {MAX_STOPS:,} and {MAX_PATTERNS}. Choose only routes that share one line."
        )
    paths = ordering.as_paths(Counter(at_places[trip.stops] for trip in trips))
    stop_at = {place[key]: stop for key, stop in sorted(served.items())}
    order = ordering.travel_order(paths.values(), lambda a, b: metres(stop_at[a], stop_at[b]))
    position = {visit: at for at, visit in enumerate(order)}
    along = {sequence: tuple(position[visit] for visit in paths[its]) for sequence, its in at_places.items()}
    lined = [LineTrip(t.trip, t.calls, t.seconds, t.arrivals, t.stops, along[t.stops]) for t in trips]
    platforms = [Counter[Stop]() for _ in order]
    for trip in lined:
        for at, call in zip(trip.positions, trip.calls, strict=True):
            platforms[at][served[call.stop]] += 1
            platforms[at].update({known[other]: 0 for other in call.other_platforms})
    return FeedDirection(_line_stops(platforms), lined)


def _line_stops(platforms: list[Counter[Stop]]) -> list[Stop]:
    """Each takes the ID of its busiest platform."""
    stops, visits = [], Counter[str]()
    for calls in platforms:
        main, *others = (stop for stop, _ in calls.most_common())
        visits[main.id] += 1
        again = visits[main.id] > 1
        aliases = [main.station, *(stop.id for stop in others), main.id if again else ""]
        own_id = f"{main.id}{REVISIT}{visits[main.id]}" if again else main.id
        stops.append(main._replace(id=own_id, station="; ".join(filter(None, aliases))))
    return stops
