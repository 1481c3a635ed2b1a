"""Platform hours, blocks and optima of tiny routes, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from solver_core import BadProblem, Fleet, Route, Terminal, Trip, evaluate
from tests.solver_core.routes import (
    FIRST,
    assert_blocks_can_be_driven,
    tiny_route,
    vehicles_and_hours,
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
