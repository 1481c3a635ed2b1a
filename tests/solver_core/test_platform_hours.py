"""Platform hours, blocks and optima of tiny routes, against enumeration."""

import os
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from solver_core import (
    BadProblem,
    Conflict,
    Demand,
    Fleet,
    Method,
    Model,
    Options,
    RegularPeriod,
    Route,
    Status,
    Terminal,
    Trip,
    evaluate,
)
from solver_core.methods.stages import AutoParams
from solver_core.solving import solve_route
from solver_core.studies.timetables import with_demand
from tests.solver_core.routes import (
    AS_A_LONG_DAY,
    FIRST,
    TYPES,
    assert_blocks_can_be_driven,
    assert_optimal,
    every_day,
    optimum,
    tiny_route,
    vehicles_and_hours,
    with_fleet,
    with_rules,
)


def with_garage(route, random):
    far = Terminal(
        stop="A", layover_minutes=random.choice([None, 0, 3]), garage_minutes=random.choice([None, 7])
    )
    fleet = replace(
        route.fleet,
        garage_minutes=float(random.choice([0, 1, 2])),
        garage_break_minutes=random.choice([None, 0, 5, 9, 16]),
        terminals=(far,),
    )
    return replace(with_rules(route, budget_unit="platform-hours"), fleet=fleet, budget=None)


@pytest.mark.parametrize("seed", range(60))
def test_blocks_have_the_fewest_vehicles_and_then_the_fewest_hours(seed):
    random = np.random.default_rng(seed)
    kinds = {"types": 1 + seed % 2, "loop": seed % 5 == 0, "turns": seed % 3 == 0, "short_turn": True}
    route = with_garage(tiny_route(seed, slots=8, **kinds), random)
    timetable = {
        name: [
            Trip(FIRST + float(time), *list(problem.line.costs)[random.integers(len(problem.line.costs))])
            for time in random.choice(54, size=5, replace=False)
        ]
        for name, problem in route.directions.items()
    }
    found = evaluate(route, timetable)
    assert_blocks_can_be_driven(route, found, timetable)
    assert found.platform_hours == pytest.approx(vehicles_and_hours(route, timetable)[1])
    assert found.cost_used == pytest.approx(found.platform_hours)
    given = {block.name: [(leg.direction, leg.trip) for leg in block.trips] for block in found.blocks}
    assert evaluate(route, timetable, blocks=given).blocks == found.blocks


def optimum_in_hours(route, options):
    """With money, a large vehicle costs more an hour."""
    rates = {v.name: v.hourly_cost or 1 for v in next(iter(route.directions.values())).line.vehicles}
    today = vehicles_and_hours(route, {name: one.today for name, one in route.directions.items()}, rates.get)
    fleet = {"any": 99, "today": today[0]}.get(route.fleet.vehicles, route.fleet.vehicles)
    alone = [with_rules(route, budget_unit="trips").directions[name] for name in route.directions]
    every = [[evaluate(one, day, options) for day in every_day(one, 99)] for one in alone]
    priced = [
        [(day.objective, day.trips) for day in days if "one headway" not in "".join(day.broken_rules)]
        for days in every
    ]
    for days in sorted(product(*priced), key=lambda days: sum(cost for cost, _ in days)):
        timetable = dict(zip(route.directions, (day for _, day in days), strict=True))
        vehicles, spent = vehicles_and_hours(route, timetable, rates.get)
        if vehicles <= fleet and spent <= (route.budget or today[1]) + 1e-9:
            return sum(cost for cost, _ in days)
    return None


KINDS = (
    {"slots": 3, "turns": True, "roomy": True},
    {"slots": 5, "loop": True, "roomy": True},
    {"slots": 2, "types": 2, "loop": True},
    {"slots": 2, "short_turn": True, "turns": True, "loop": True},
    {"slots": 3, "roomy": True},
)


@pytest.mark.parametrize("seed", range(150 if os.environ.get("TFS_THOROUGH") else 10))
def test_every_method_finds_the_optimum_on_platform_hours(seed):
    random = np.random.default_rng(seed)
    route = with_garage(tiny_route(seed, **KINDS[seed % 5]), random)
    if seed % 5 == 2:
        rated = [replace(vehicle, hourly_cost=rate) for vehicle, rate in zip(TYPES, (1, 1.3), strict=True)]
        route = route.changed(lambda one: replace(one, line=replace(one.line, vehicles=rated)))
        route = with_rules(route, budget_unit="platform-money")
        # Where riders who come over a span are stranded, their cost depends on how finely the span is cut.
        route = with_demand(route, lambda demand: replace(demand, span=0 * demand.span))
    if seed % 10 in (1, 4):
        route = with_rules(route, regular_periods=(RegularPeriod(start=FIRST + 1, end=FIRST + 33),))
    route = with_fleet(route, ("today", "any", 3)[seed % 3])
    if random.random() < 0.6:
        today = evaluate(route, {name: one.today for name, one in route.directions.items()}).cost_used
        route = replace(route, budget=today * random.uniform(0.9, 1.5))
    options = Options(model=list(Model)[random.integers(5)], gap=0, time_limit=60)
    best = optimum_in_hours(route, options)
    ways = [
        (options, AS_A_LONG_DAY),
        (options, AutoParams()),
        (replace(options, method="direct"), AutoParams()),
    ]
    ways += [(replace(options, method="benders"), AS_A_LONG_DAY)] * Method.BENDERS.takes(options.model)
    for each, params in ways:
        if best is None:
            with pytest.raises(Conflict):
                solve_route(route, each, params=params)
        else:
            assert_optimal(route, solve_route(route, each, params=params), best)


@pytest.mark.parametrize("seed", range(6))
def test_a_garage_break_takes_a_vehicle_anywhere_on_any_budget(seed):
    route, options = tiny_route(seed, roomy=True), Options(gap=0)
    route = replace(route, fleet=replace(route.fleet, vehicles=2, garage_break_minutes=2 + seed))
    if (best := optimum(route, options)) is not None:
        assert_optimal(route, solve_route(route, options, params=AS_A_LONG_DAY), best)


@pytest.mark.parametrize("params", [AutoParams(), AS_A_LONG_DAY])
def test_of_equal_timetables_the_one_with_fewer_vehicles_is_taken(params):
    route = with_rules(tiny_route(3, loop=True, slots=7, roomy=True), budget_unit="platform-hours")
    one_rider = Demand(
        days=("Monday",),
        origin=[0],
        destination=[2],
        time=[FIRST + 24],
        riders=[[5.0]],
        weights=[1],
        span=[0],
    )
    close = [Trip(FIRST + minutes, "Full", "Small") for minutes in (0, 24, 25, 26, 48)]
    route = replace(route.changed(lambda one: replace(one, demand=one_rider, today=close)), budget=None)
    today, found = evaluate(route, {"Round": close}), solve_route(route, Options(), params=params)
    assert (today.fleet, found.evaluation.fleet) == (3, 1)
    assert found.evaluation.objective == pytest.approx(today.objective)
    assert found.status is Status.OPTIMAL


def shuttle():
    route = with_rules(tiny_route(0, slots=30), budget_unit="platform-hours")
    fleet = Fleet(layover_minutes=2, garage_minutes=10, garage_break_minutes=60)
    trips = [("Out", 420), ("In", 440), ("Out", 460), ("Out", 560)]
    return replace(route, fleet=fleet, budget=9), [(way, Trip(at, "Full", "Small")) for way, at in trips]


def by_direction(legs):
    return {way: [trip for name, trip in legs if name == way] for way, _ in legs}


def test_a_block_says_when_it_goes_to_the_garage():
    route, legs = shuttle()
    run = route.directions["Out"].line.patterns[0].run_time(460)
    (block,) = evaluate(route, by_direction(legs)).blocks
    assert block.pieces == [(410, 470 + run), (550, 570 + run)]
    assert block.platform_hours == pytest.approx((80 + 2 * run) / 60)


def test_given_blocks_are_costed_as_they_are_and_their_conflicts_named():
    route, legs = shuttle()
    best = evaluate(route, by_direction(legs))
    found = evaluate(route, by_direction(legs), blocks={"1": [legs[2], legs[0]], "Late": [legs[3]]})
    assert [block.name for block in found.blocks] == ["1", "2", "Late"]
    assert found.fleet == 3
    assert found.platform_hours > best.platform_hours
    assert (found.budget, found.fleet_limit) == (best.budget, best.fleet_limit)
    assert found.broken_rules[-1] == (
        "In block 1, the 07:40 trip does not start where the 07:00 trip ends, and no deadhead leads there."
    )
    early = [legs[0], ("In", Trip(421, "Full", "Small"))]
    (block,) = evaluate(route, by_direction(early), blocks={"A": early}).blocks
    assert "min before its vehicle is ready" in block.trips[1].conflict
    with pytest.raises(BadProblem, match="another block too"):
        evaluate(route, by_direction(legs), blocks={"1": legs, "2": legs[:1]})


def test_platform_hours_need_a_fleet():
    with pytest.raises(BadProblem, match="followed from trip to trip"):
        Route.of(shuttle()[0].directions["Out"])
