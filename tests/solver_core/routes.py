"""Tiny synthetic routes, and what a timetable of one needs and costs, worked out with none of the solver."""

from dataclasses import replace
from functools import cache
from itertools import chain, pairwise, product

import numpy as np
import pytest

from solver_core import (
    Demand,
    Fleet,
    Line,
    Pattern,
    Problem,
    Route,
    Rules,
    RunTimes,
    Status,
    Trip,
    Turn,
    Vehicle,
    evaluate,
)
from solver_core.methods.lagrangian.path_search import PathSearchParams
from solver_core.methods.lagrangian.period_search import PeriodSearchParams
from solver_core.methods.lagrangian.volume import VolumeParams
from solver_core.methods.neighbourhood.search import NeighbourhoodSearchParams
from solver_core.methods.platform.annealing import BlockAnnealingParams
from solver_core.methods.platform.search import PlatformSearchParams
from solver_core.methods.primal_dual import PrimalDualParams
from solver_core.methods.stages import AutoParams

SOON_IDLE = PrimalDualParams(search=NeighbourhoodSearchParams(idle_rounds=1))
AS_A_LONG_DAY = AutoParams(
    long_day=0,
    paths=PathSearchParams(
        max_close_pairs=99,
        arcs=(3, 12),
        max_rounds=2,
        volume=VolumeParams(steps=8),
        periods=PeriodSearchParams(rounds=2),
    ),
    platform=PlatformSearchParams(
        first_widths=(3,), further_widths=(20,), annealing=BlockAnnealingParams(first_steps=3, max_steps=6)
    ),
    primal_dual=SOON_IDLE,
)
FIRST, SLOT = 420.0, 6.0
TYPES = (Vehicle(name="Small", seats=6, capacity=12), Vehicle(name="Large", seats=10, capacity=25))


def tiny_route(seed, *, slots=3, short_turn=False, types=1, loop=False, turns=False, roomy=False):
    """A whole day: today's first and last trip, with so many slots between them. One of today's is not."""
    random = np.random.default_rng(seed)
    vehicles = tuple(replace(v, capacity=999) if roomy else v for v in TYPES[:types])
    stops = (
        {"Round": ("A", "B", "C", "A again")}
        if loop
        else {"Out": tuple("ABCD"), "In": ("D2", "C", "B", "A2")}
    )
    weights = {
        "ride_weight": float(random.choice([0.5, 1, 2])),
        "unserved_penalty": float(random.choice([30, 200])),
        "crowding_weight": 2.0,
        "uncertainty_budget": 1.5,
    }
    directions = {
        name: _direction(random, names, slots, short_turn and name != "In", vehicles, weights)
        for name, names in stops.items()
    }
    empty = (
        Turn(from_stop="C", to_stop="A", minutes=2.0),
        Turn(from_stop=stops[next(iter(stops))][-1], to_stop="B", minutes=1.0),
    )
    fleet = Fleet(
        layover_minutes=float(random.choice([0, 1, 2])), layover_share=0.2, turns=empty if turns else ()
    )
    return Route(directions=directions, budget=float(len(stops) * 3 + random.integers(0, 4)), fleet=fleet)


def _direction(random, stops, slots, short_turn, vehicles, weights):
    minutes, last = np.append(0, np.cumsum(random.integers(3, 9, size=3) / 2)), FIRST + SLOT * (slots + 1)
    # Slow enough for the trip after it to overtake.
    slow = RunTimes(start=FIRST + SLOT, end=FIRST + 2 * SLOT, minutes=minutes * random.choice([1, 1.3, 2]))
    patterns = [Pattern(name="Full", minutes=minutes, periods=(slow,))]
    costs = {("Full", vehicle.name): 1.0 + 0.5 * at for at, vehicle in enumerate(vehicles)}
    if short_turn:
        patterns.append(Pattern(name="Short", minutes=np.append(minutes[:3], np.nan)))
        costs["Short", "Small"] = 0.5
    origin = random.integers(3, size=7)
    demand = Demand(
        days=("Monday", "Tuesday"),
        weights=np.array([1.0, 2.0]),
        origin=origin,
        destination=random.integers(origin + 1, 4),
        time=minutes[origin] + random.uniform(FIRST - 2, last, size=7).round(),
        span=random.choice([0.0, 5.0], size=7),
        riders=random.integers(0, 9, size=(2, 7)).astype(float),
    )
    today = tuple(Trip(time, "Full", "Small") for time in (FIRST, FIRST + 2.5 * SLOT, last))
    line = Line(
        stops=stops,
        patterns=patterns,
        vehicles=vehicles,
        costs=costs,
        stations={"A again": "A"} if "A again" in stops else {},
    )
    return Problem(line=line, demand=demand, rules=Rules(slot_minutes=SLOT), today=today, **weights)


def with_fleet(route, vehicles):
    return replace(route, fleet=replace(route.fleet, vehicles=vehicles))


def with_rules(route, **rules):
    return route.changed(lambda problem: replace(problem, rules=replace(problem.rules, **rules)))


def every_day(problem, most_cost):
    """Today's first and last trips of a direction, with any others on a slot or at today's times."""
    first, *between, last = problem.today
    choices = []
    for pattern in problem.line.patterns:
        times = {*np.arange(first.departure, last.departure + 1, SLOT).tolist()}
        if pattern.name == "Full":
            times = (times | {trip.departure for trip in between}) - {first.departure, last.departure}
        vehicles = [vehicle for name, vehicle in problem.line.costs if name == pattern.name]
        choices += [[(), *((Trip(time, pattern.name, vehicle),) for vehicle in vehicles)] for time in times]
    days = (tuple(sorted(sum(choice, (first, last)))) for choice in product(*choices))
    return [day for day in days if cost_of(problem, day) <= most_cost]


def cost_of(problem, trips):
    return sum(problem.line.costs[trip.pattern, trip.vehicle] for trip in trips)


def can_follow(route, earlier, later):
    """Each is (direction, trip)."""
    return minutes_between(route, earlier, later) is not None


def minutes_between(route, earlier, later):
    """The platform minutes from one trip's arrival to the other's departure, if a vehicle can run both."""
    (_, _, end, arrives), (start, leaves, _, _) = _ends(route, *earlier), _ends(route, *later)
    fleet, gap = route.fleet, leaves - arrives + 1e-9
    usual = max(fleet.layover_minutes, fleet.layover_share * (arrives - earlier[1].departure))
    layover, runs = (
        _at(route, end, "layover_minutes", usual),
        _to_garage(route, end) + _to_garage(route, start),
    )
    if earlier[1].vehicle != later[1].vehicle:
        return None
    if fleet.garage_break_minutes is not None and gap >= max(fleet.garage_break_minutes, runs, layover):
        return runs
    ways = [0.0] * (end == start)
    ways += [way.minutes for way in fleet.turns if (way.from_stop[0], way.to_stop[0]) == (end, start)]
    return leaves - arrives if any(layover + way <= gap for way in ways) else None


def _at(route, place, setting, usual):
    own = (getattr(terminal, setting) for terminal in route.fleet.terminals if terminal.stop[0] == place)
    return next((minutes for minutes in own if minutes is not None), usual)


def _to_garage(route, place):
    return _at(route, place, "garage_minutes", route.fleet.garage_minutes)


def _ends(route, direction, trip):
    """In these routes, stops with the same initial are one place."""
    line = route.directions[direction].line
    times = line.stop_times(trip)
    first, last = np.flatnonzero(~np.isnan(times))[[0, -1]]
    return line.stops[first][0], times[first], line.stops[last][0], times[last]


def fewest_vehicles(route, timetable):
    return vehicles_and_hours(route, timetable)[0]


def vehicles_and_hours(route, timetable, rate=lambda vehicle: 1):
    """Tries every way of giving each trip, in order of time, to a vehicle."""
    trips = sorted(
        ((name, trip) for name, day in timetable.items() for trip in day), key=lambda pair: pair[1]
    )
    between = [[minutes_between(route, earlier, later) for later in trips] for earlier in trips]
    ends, rates = [_ends(route, *trip) for trip in trips], [rate(trip.vehicle) for _, trip in trips]

    @cache
    def still_needed(at, latest):
        if at == len(trips):
            return 0, sum(rates[trip] * _to_garage(route, ends[trip][2]) for trip in latest)
        start, leaves, _, arrives = ends[at]
        ways = [(1, _to_garage(route, start), latest)]
        ways += [(0, between[trip][at], latest - {trip}) for trip in latest if between[trip][at] is not None]
        return min(
            (new + vehicles, rates[at] * (minutes + arrives - leaves) + later)
            for new, minutes, others in ways
            for vehicles, later in [still_needed(at + 1, others | {at})]
        )

    vehicles, minutes = still_needed(0, frozenset())
    return vehicles, minutes / 60


def optimum(route, options, allowed=lambda day: True):
    """None where no timetable keeps the budget and the fleet."""
    spare = route.budget - 2 * (len(route.directions) - 1)
    priced = [
        [
            (evaluate(problem, day, options).objective, day)
            for day in every_day(problem, spare)
            if allowed(day)
        ]
        for problem in route.directions.values()
    ]
    today = {name: problem.today for name, problem in route.directions.items()}
    limit = {"any": 99, "today": fewest_vehicles(route, today)}.get(
        route.fleet.vehicles, route.fleet.vehicles
    )
    for days in sorted(product(*priced), key=lambda days: sum(cost for cost, _ in days)):
        timetable = dict(zip(route.directions, (day for _, day in days), strict=True))
        spent = sum(map(cost_of, route.directions.values(), timetable.values()))
        if spent <= route.budget and fewest_vehicles(route, timetable) <= limit:
            return sum(cost for cost, _ in days)
    return None


def assert_blocks_can_be_driven(route, evaluation, timetable):
    runs = [[(each.direction, each.trip) for each in block.trips] for block in evaluation.blocks]
    assert sorted(chain(*runs)) == sorted((name, trip) for name, day in timetable.items() for trip in day)
    assert all(can_follow(route, *pair) for run in runs for pair in pairwise(run))
    assert len(runs) == evaluation.fleet == fewest_vehicles(route, timetable)


def assert_optimal(route, solution, best):
    assert solution.status is Status.OPTIMAL
    assert solution.evaluation.objective == pytest.approx(best, rel=1e-6)
    assert all(step.lower <= best * (1 + 1e-7) for step in solution.iterations)
    assert solution.evaluation.broken_rules == ()
    assert_blocks_can_be_driven(route, solution.evaluation, solution.evaluation.trips)
