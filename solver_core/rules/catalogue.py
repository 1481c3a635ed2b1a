"""The rules that a route's settings ask for. A new rule needs no line here: it comes in `Rules.more`."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

from solver_core.errors import BadProblem
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.rules.blocks import fleet_limit
from solver_core.rules.budget import Budget
from solver_core.rules.cycles import OutAtOnce
from solver_core.rules.fixed_trips import FixedTrip, KeptTrips, OpeningTrip
from solver_core.rules.fleet import FleetSize
from solver_core.rules.longest_gap import longest_gap_rules
from solver_core.rules.max_trips import MaxTrips
from solver_core.rules.no_overtaking import NoOvertaking
from solver_core.rules.patterns import MaxPatterns, RequiredPattern
from solver_core.rules.regular_headways import regular_rules
from solver_core.rules.rule import DirectionRule, InDirection, RouteRule
from solver_core.rules.service_day import ServiceDay
from solver_core.rules.shared_track import SharedTrack
from solver_core.rules.shortest_headway import ShortestHeadway

_KNOWN: WeakKeyDictionary[Period, tuple[RouteRule, ...]] = WeakKeyDictionary()
"""By first period, which an instance shares with those that have fewer of its candidates."""


def rules_of(instance: Instance) -> tuple[RouteRule, ...]:
    """Where several could be blamed for a conflict, the earlier ones are."""
    if (key := instance.periods[0]) not in _KNOWN:
        rules = list(_shared_rules(instance))
        for at, (label, period) in enumerate(zip(instance.labels, instance.periods, strict=True)):
            for rule in (*_own_rules(period), *period.rules.more):
                if not isinstance(rule, DirectionRule | RouteRule):
                    raise BadProblem(f"Rules.more holds {rule!r}, which is not a rule.")
                rules.append(rule if isinstance(rule, RouteRule) else InDirection(rule, at, label))
        _KNOWN[key] = tuple(dict.fromkeys(rules))
    return _KNOWN[key]


def _shared_rules(instance: Instance) -> Iterator[RouteRule]:
    if instance.budget is not None:
        yield Budget(instance.budget)
    if (vehicles := fleet_limit(instance)) is not None:
        yield FleetSize(vehicles)
    for vehicle in instance.vehicles:
        if vehicle.max_trips is not None:
            yield MaxTrips(vehicle.max_trips, vehicle.name)
        if vehicle.available is not None:
            yield (FleetSize if instance.route.fleet else OutAtOnce)(vehicle.available, vehicle.name)


def _own_rules(period: Period) -> Iterator[DirectionRule]:
    rules = period.rules
    if rules.max_patterns is not None:
        yield MaxPatterns(rules.max_patterns)
    yield from longest_gap_rules(period)
    if rules.shortest_headway:
        yield ShortestHeadway(rules.shortest_headway)
    if any(any(other.track_minutes) for other in period.problem.other_routes):
        yield SharedTrack()
    if rules.no_overtaking:
        yield NoOvertaking()
    yield from regular_rules(period)
    yield from map(RequiredPattern, rules.required_patterns)
    yield from map(FixedTrip, period.own(period.problem.fixed))
    if period.kept:
        yield KeptTrips(period.kept)
    if rules.first_trip is not None or rules.last_trip is not None:
        yield ServiceDay(period.start, period.end)
    if period.opening_patterns:
        yield OpeningTrip(tuple(pattern.name for pattern in period.opening_patterns))
