"""The bound for many patterns: true however little it is fitted, and near the optimum once it is."""

from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from solver_core import Model, Options, Rules, solve
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.flows import Flows
from solver_core.methods.dual_ascent.ascent import DualAscent, DualAscentParams
from solver_core.methods.dual_ascent.demand_duals import DemandCells, DemandDuals
from solver_core.methods.dual_ascent.scaling import ScalingParams
from solver_core.mip.deadline import Deadline, OutOfTime
from tests.solver_core.lines import START, random_problem, record_of
from tests.solver_core.routes import FIRST, SLOT, tiny_route, with_fleet
from tests.solver_core.ruled_lines import THOROUGH
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.synthetic import Recipe, generate

QUICK = DualAscentParams(
    first_rounds=1,
    fitting_steps=12,
    cooling=0.9,
    sharpness=(6,),
    multiplier_steps=1,
    patience=1,
    min_rise=0.1,
)
SHAPES = ({"short_turn": True, "turns": True}, {"types": 2}, {"loop": True, "short_turn": True})


def with_a_pickup_only_call(problem):
    first, *others = problem.line.patterns
    line = replace(problem.line, patterns=(replace(first, no_drop_off=[1], no_pickup=[2]), *others))
    return replace(problem, line=line)


def bounds_of(problem, model, params, rounds):
    """The floor, the bound after so many rounds, and the optimum."""
    record = record_of(problem, model=model)
    solution = solve(problem, Options(model=model, gap=0))
    trips = solution.evaluation.trips
    priced = record.price(
        record.instance.nearest(record.instance.own(trips if isinstance(trips, dict) else {"": trips}))
    )
    ascent = DualAscent(
        record.instance, record.scenarios, params, Deadline(), [part.raised for part in priced.parts]
    )
    for _ in range(rounds):
        ascent.step()
    return record.lower, ascent.bound, solution.evaluation.objective


@pytest.mark.parametrize("seed", range(20 if THOROUGH else 2))
@pytest.mark.parametrize("model", list(Model))
def test_the_bound_never_passes_the_optimum(model, seed):
    turn = seed + list(Model).index(model)
    line = random_problem(turn, stops=5, slots=4, patterns=3, open_edges=turn % 3 == 0, spans=turn % 2 == 0)
    params = replace(
        QUICK,
        scaling=ScalingParams(cells_per_trip=turn % 4),
        sampled=1 + turn % 3,
        sketch_stops=3,
        sketch_share=seed % 2 + 0.5,
    )
    problem = tiny_route(turn, slots=2, **SHAPES[turn % 3]) if seed % 2 else with_a_pickup_only_call(line)
    _, bound, optimum = bounds_of(problem, model, params, rounds=12 if THOROUGH else 4)
    assert bound <= optimum * (1 + 1e-9)


def without_riders_back(route):
    back = route.directions["In"]
    nobody = replace(back.demand, riders=0 * back.demand.riders)
    return replace(route, directions={**route.directions, "In": replace(back, demand=nobody)})


def part_of_the_day(route):
    """Trips outside it take vehicles too."""
    rules = Rules(start=FIRST + SLOT, end=FIRST + 4 * SLOT, slot_minutes=SLOT)
    return replace(route.changed(lambda problem: replace(problem, rules=rules)), budget=4.0)


def with_nothing_to_spend(route):
    return replace(with_fleet(route, "any"), budget=4.0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("change", [without_riders_back, part_of_the_day, with_nothing_to_spend])
def test_the_bound_holds_at_the_edges(change):
    floor, bound, optimum = bounds_of(change(tiny_route(1, short_turn=True)), Model.NOMINAL, QUICK, rounds=4)
    assert floor < bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("load", [0.5, 1.3])
def test_the_bound_closes_most_of_the_gap(load):
    route = to_route(generate(Recipe(kind="rail", stops=5, days=1, hours=1, load=load)))
    floor, bound, optimum = bounds_of(route, Model.NOMINAL, DualAscentParams(), rounds=6)
    assert floor + 0.9 * (optimum - floor) < bound <= optimum


@pytest.mark.parametrize("seed", range(4))
def test_two_look_ups_give_what_a_sum_over_the_riders_does(seed):
    problem = with_a_pickup_only_call(
        random_problem(seed, stops=5, slots=6, patterns=3, flows=30, spans=True)
    )
    record, random, temperature = record_of(problem), np.random.default_rng(seed), 0.7
    (candidates,), (scenarios,) = record.instance.candidates, record.scenarios
    service, arrivals = candidates.service, Arrivals(candidates.period, scenarios.mean)
    cells = DemandCells(arrivals, service, candidates.always_runs, 4)
    levels = cells.allowed(cells.ends.clip(START - 10) + random.uniform(0, 30, cells.ends.shape), temperature)
    capacity_duals = random.uniform(-2, 2, service.times.shape).clip(0) * service.leaves
    demand_duals, calls, shares = (
        DemandDuals(cells, levels, temperature),
        cells.calls(service),
        random.random(len(service)),
    )
    worth, takers = demand_duals.worth(calls, capacity_duals.T)

    flows = Flows.of(candidates.period, service.times)
    pairs = list(zip(arrivals.origin, arrivals.destination, strict=True))
    pair = np.array([pairs.index(each) for each in zip(flows.origin, flows.destination, strict=True)])
    cell = (cells.ends[pair, :-1] < flows.time[:, None]).sum(axis=1)
    finish = (flows.costs(service) + flows.path_sums(capacity_duals))[:, :-1] + flows.time[:, None]
    margins = levels[pair, cell, None] - finish
    taking = flows.split(scenarios.mean)[:, None] * np.exp(np.minimum(margins / temperature, 0))
    assert worth.riders == pytest.approx(taking.sum(axis=0))
    assert worth.gains == pytest.approx((taking * (margins.clip(0) + temperature)).sum(axis=0))
    assert worth.loads == pytest.approx(flows.crosses(np.arange(5)[:, None]) @ taking, abs=1e-9)
    covered = np.zeros_like(levels)
    np.add.at(covered, (pair, cell), taking @ shares)
    assert demand_duals.cover(calls, takers, shares) * cells.riders == pytest.approx(covered, abs=1e-9)


def test_a_round_ends_when_time_does():
    record = record_of(tiny_route(0, short_turn=True))
    ascent = DualAscent(
        record.instance, record.scenarios, DualAscentParams(), deadline := Deadline(stop=(stop := Event()))
    )
    stop.set()
    with pytest.raises(OutOfTime):
        ascent.step()
    assert deadline.stopped
