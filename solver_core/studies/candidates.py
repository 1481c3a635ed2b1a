"""Short turns and limited-stop patterns that the demand speaks for, cut from each fullest pattern."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.data.line import Line, Pattern
from solver_core.data.route import Deadhead, Route
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.studies.reliability import for_observed_times, is_for_observed_times

USUAL_STOP_MINUTES = 0.5
TURN_MINUTES = 2.0
"""To cross to the stop opposite, on top of the layover."""
_SHORT_TURNS = 2
_SHORTEST, _LONGEST = 0.25, 0.85
"""Of a short turn, as shares of the full run time."""
_DISTINCT = 0.2
"""Two short turns are worth trying both if their ends are this share of the run time apart in all."""
_LIMITED_SHARES = (0.75, 0.5)
"""Each limited-stop pattern has the fewest stops that still serve this share of the riders."""


class PatternKind(StrEnum):
    SHORT_TURN = "short-turn"
    LIMITED_STOP = "limited-stop"


@dataclass(frozen=True, kw_only=True, eq=False)
class OneWay:
    """A candidate in one direction."""

    pattern: Pattern
    costs: dict[str, float]
    """By vehicle: the full pattern's cost, in proportion to the run time."""
    rider_share: float
    """Of the direction's riders, those who have both their stops on it."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Candidate:
    """It runs both ways, since a vehicle that turns short must come back."""

    kind: PatternKind
    name: str
    cuts: Mapping[str, OneWay]
    """By direction, without one that has such a pattern already."""
    deadheads: tuple[Deadhead, ...]
    """The deadheads that it needs and the route lacks."""


class _Direction:
    """Stops are positions along its fullest pattern."""

    def __init__(self, period: Period) -> None:
        self.line, demand = period.line, period.demand
        self.base = _fullest(self.line)
        self.stops = [self.line.stops[stop] for stop in self.base.stops]
        self.places = [self.line.stations.get(stop, stop) for stop in self.stops]
        self.minutes = self.base.minutes[self.base.stops]
        riders = np.zeros((len(self.line.stops), len(self.line.stops)))
        np.add.at(riders, (demand.origin, demand.destination), demand.mean)
        self.riders = riders[np.ix_(self.base.stops, self.base.stops)]
        self.total = float(riders.sum())
        self.shares = self.riders / (self.total or 1.0)
        self.known = {tuple(pattern.stops) for pattern in self.line.patterns}

    def section(self, first: int, last: int) -> Flags:
        return (first <= np.arange(len(self.stops))) & (np.arange(len(self.stops)) <= last)

    def opposite(self, other: "_Direction") -> Ints:
        """For each stop, the other direction's at the same place, or else nearest by run time."""
        pairs = [(0, len(other.stops) - 1)]
        for at, place in enumerate(self.places[1:-1], 1):
            if place in other.places[1 : pairs[-1][1]]:
                pairs.append((at, other.places.index(place, 1)))
        own, theirs = np.transpose([*pairs, (len(self.stops) - 1, 0)])
        mirrored = np.interp(self.minutes, self.minutes[own], other.minutes[theirs])
        nearest = np.abs(mirrored[:, None] - other.minutes).argmin(axis=1)
        nearest[own] = theirs
        return nearest

    def cut(self, name: str, served: Flags, stop_minutes: float) -> OneWay:
        pattern, length = _cut(self.base, name, served, stop_minutes)
        costs = {
            vehicle: round(cost * length, 2) or cost * length
            for (other, vehicle), cost in self.line.costs.items()
            if other == self.base.name
        }
        return OneWay(
            pattern=pattern, costs=costs, rider_share=float(self.shares[np.ix_(served, served)].sum())
        )


def propose_patterns(route: Route, stop_minutes: float) -> list[Candidate]:
    """`stop_minutes` is what skipping one stop saves."""
    ways = list(map(_Direction, Instance(route).periods))
    if not any(way.total for way in ways):
        return []
    names = {pattern.name.casefold() for way in ways for pattern in way.line.patterns}
    candidates = []
    for kind, served in itertools.chain(
        ((PatternKind.SHORT_TURN, served) for served in _shared_sections(ways)),
        ((PatternKind.LIMITED_STOP, served) for served in zip(*map(_limited_stops, ways), strict=True)),
    ):
        if any(stops.sum() < 2 for stops in served):
            continue
        name = next(name for name in _numbered(_stem(kind, ways[0], served)) if name.casefold() not in names)
        cuts = {}
        for direction, way, stops in zip(route.directions, ways, served, strict=True):
            if tuple(way.base.stops[stops]) not in way.known:
                way.known.add(tuple(way.base.stops[stops]))
                cuts[direction] = way.cut(name, stops, stop_minutes)
        if cuts:
            names.add(name.casefold())
            deadheads = tuple(_deadheads(route, ways, served)) if kind is PatternKind.SHORT_TURN else ()
            candidates.append(Candidate(kind=kind, name=name, cuts=cuts, deadheads=deadheads))
    return candidates


def with_patterns(route: Route, candidates: Sequence[Candidate]) -> Route:
    directions = {}
    for name, problem in route.directions.items():
        line, cuts = problem.line, [new.cuts[name] for new in candidates if name in new.cuts]
        costs = {(cut.pattern.name, vehicle): cost for cut in cuts for vehicle, cost in cut.costs.items()}
        patterns = (*line.patterns, *(cut.pattern for cut in cuts))
        directions[name] = replace(
            problem, line=replace(line, patterns=patterns, costs={**line.costs, **costs})
        )
    deadheads = dict.fromkeys(each for new in candidates for each in new.deadheads)
    fleet = route.fleet and replace(route.fleet, turns=(*route.fleet.turns, *deadheads))
    widened = replace(route, directions=directions, fleet=fleet)
    return for_observed_times(widened) if is_for_observed_times(route) else widened


def minutes_per_stop(route: Route) -> float:
    """What the route's own limited-stop patterns save for each stop they skip, if it has any."""
    savings = []
    for problem in route.directions.values():
        base = _fullest(problem.line)
        for pattern in problem.line.patterns:
            both = np.intersect1d(pattern.stops, base.stops)
            if len(both) >= 2 and (
                skipped := ((both[0] <= base.stops) & (base.stops <= both[-1])).sum() - len(both)
            ):
                saved = np.diff((base.minutes - pattern.minutes)[both[[0, -1]]])[0]
                savings.append(max(0.0, saved / skipped))
    return round(float(np.median(savings)), 2) if savings else USUAL_STOP_MINUTES


def _fullest(line: Line) -> Pattern:
    allowed = {pattern for pattern, _ in line.costs}
    return max(line.patterns, key=lambda pattern: (pattern.name in allowed, len(pattern.stops)))


def _stem(kind: PatternKind, first: _Direction, served: Sequence[Flags]) -> str:
    if kind is PatternKind.LIMITED_STOP:
        return f"Limited {'/'.join(dict.fromkeys(str(stops.sum()) for stops in served))} stops"
    start, *_, end = itertools.compress(first.stops, served[0])
    return f"Short {start}-{end}"


def _numbered(stem: str) -> Iterator[str]:
    yield stem
    yield from (f"{stem} ({number})" for number in itertools.count(2))


def _shared_sections(ways: Sequence[_Direction]) -> Iterator[tuple[Flags, ...]]:
    """The same stretch of road in each direction, chosen for the riders of all."""
    out, *backs = ways
    riders = out.riders.copy()
    for back in backs:
        across = back.opposite(out)
        np.add.at(riders, (across[None, :], across[:, None]), back.riders)
    for first, last in _short_turns(riders / sum(way.total for way in ways), out.minutes):
        yield out.section(first, last), *(back.section(*out.opposite(back)[[last, first]]) for back in backs)


def _deadheads(route: Route, ways: Sequence[_Direction], served: Sequence[Flags]) -> Iterator[Deadhead]:
    """From each end of a short turn to its next start: across the road, or one way back along it."""
    if route.fleet is None:
        return
    listed = {(each.from_stop, each.to_stop) for each in route.fleet.turns}
    sections = [(way, np.flatnonzero(stops)) for way, stops in zip(ways, served, strict=True)]
    for (way, (*_, end)), (then, (start, *_)) in itertools.pairwise([*sections, sections[0]]):
        at_terminus = then is not way and (end, start) == (len(way.stops) - 1, 0)
        stops = way.stops[end], then.stops[start]
        if not at_terminus and way.places[end] != then.places[start] and stops not in listed:
            back = round(float(way.minutes[end] - way.minutes[start]), 1) if then is way else TURN_MINUTES
            yield Deadhead(from_stop=stops[0], to_stop=stops[1], minutes=back)


def _short_turns(shares: Floats, minutes: Floats) -> Iterator[tuple[int, int]]:
    """The ends of the sections that hold the most riders for their length.

    Split a budget at best between the full line and a section with the share q of the riders and c of the
    run time: for q > c, the mean wait shrinks by the factor cos²(arcsin √q - arcsin √c).
    """
    within = np.cumsum(np.cumsum(shares[::-1], axis=0)[::-1], axis=1)
    place = minutes / (minutes[-1] or 1.0)
    length = place[None, :] - place[:, None]
    promise = np.arcsin(np.sqrt(within.clip(0, 1))) - np.arcsin(np.sqrt(length.clip(0, 1)))
    eligible = (length >= _SHORTEST) & (length <= _LONGEST) & (within > 0)
    for _ in range(_SHORT_TURNS):
        if not eligible.any():
            return
        first, last = np.unravel_index(np.where(eligible, promise, -np.inf).argmax(), promise.shape)
        yield int(first), int(last)
        eligible &= np.abs(place - place[first])[:, None] + np.abs(place - place[last]) >= _DISTINCT


def _limited_stops(way: _Direction) -> Iterator[Flags]:
    """Drops the stop that loses the fewest riders, again and again, and keeps both ends."""
    shares, served = way.shares, np.ones(len(way.stops), dtype=bool)
    for least in _LIMITED_SHARES:
        while served[1:-1].any():
            loss = np.where(served, (shares + shares.T) @ served, np.inf)
            quietest = 1 + loss[1:-1].argmin()
            if served @ shares @ served - loss[quietest] < least:
                break
            served[quietest] = False
        yield served.copy()


def _cut(base: Pattern, name: str, served: Flags, stop_minutes: float) -> tuple[Pattern, float]:
    """The part of `base` that serves only these of its stops, and its share of the run time."""

    def faster(minutes: Floats) -> Floats:
        runs = np.diff(minutes[base.stops])
        # However close the stops, at least half of a run is spent moving.
        runs -= np.where(served[:-1], 0, np.minimum(stop_minutes, runs / 2))
        clock = np.concatenate([[0], np.cumsum(runs)])[served]
        result = np.full_like(minutes, np.nan)
        result[base.stops[served]] = np.round(clock - clock[0], 2)
        return result

    minutes = faster(base.minutes)
    length = float(np.nanmax(minutes) / (np.nanmax(base.minutes) or 1.0))
    # A period is in departures from the pattern's own first stop, which vehicles reach this much later.
    later = round(float(base.minutes[base.stops[served][0]]))
    periods = tuple(
        replace(period, start=period.start + later, end=period.end + later, minutes=faster(period.minutes))
        for period in base.periods
    )
    cycle = None if base.cycle_minutes is None else round(base.cycle_minutes * length, 1)
    stops = base.stops[served].tolist()
    pattern = Pattern(
        name=name,
        minutes=minutes,
        periods=periods,
        cycle_minutes=cycle or None,
        no_pickup=tuple(stop for stop in base.no_pickup if stop in stops),
        no_drop_off=tuple(stop for stop in base.no_drop_off if stop in stops),
    )
    return pattern, length
