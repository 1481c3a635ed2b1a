"""The parts of the search on platform hours, each against a plain way to the same answer."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from solver_core import HeadwayPeriods, LargestHeadwayChange, Options, RegularPeriod
from solver_core.boarding.floor import cost_with_room
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.instance import Instance
from solver_core.methods.lagrangian.path_model import PathModel
from solver_core.methods.platform.annealing import Annealing, BlockAnnealingParams
from solver_core.methods.platform.pattern_path import pattern_path
from solver_core.methods.platform.search import PlatformSearchParams, beams
from solver_core.methods.platform.soft_paths import SoftPaths
from solver_core.methods.record import Record
from solver_core.mip.deadline import Deadline
from solver_core.models.close_trips import with_close_trips
from solver_core.rules.timetable import keeps_rules
from tests.solver_core.routes import FIRST, tiny_route, with_rules


def steady(seed, rules=None, **kind):
    """On platform hours, with run times that do not change, and so no overtaking within a pattern."""
    route = tiny_route(seed, roomy=True, **kind)

    def changed(problem):
        patterns = [replace(pattern, periods=()) for pattern in problem.line.patterns]
        return replace(problem, line=replace(problem.line, patterns=patterns), unserved_penalty=500.0)

    route = with_rules(route.changed(changed), budget_unit="platform-hours", **rules or {})
    fleet = replace(route.fleet, vehicles=3, garage_minutes=1, garage_break_minutes=9)
    return Record(
        Instance(replace(route, fleet=fleet, budget=1.6)), Options(gap=0), Deadline(), lambda _: None
    )


def graphs_of(record):
    parts = zip(record.instance.candidates, record.scenarios, strict=True)
    return [with_close_trips(each, Arrivals(each.period, days.mean), 99) for each, days in parts]


def every_path(graph):
    inner = range(1, len(graph) - 1)
    paths = (
        np.array(nodes, dtype=int) for count in range(len(graph)) for nodes in combinations(inner, count)
    )
    return [path for path in paths if np.isfinite(graph.cost_of(path))]


@pytest.mark.parametrize("seed", range(3))
def test_soft_paths_weigh_every_path(seed):
    graph = graphs_of(steady(seed, slots=6))[0]
    paths, soft = every_path(graph), SoftPaths(graph, 20)
    for scale in (5, 30, 900):  # The last is too far from the first for its labels.
        dual_costs = np.pad(np.random.default_rng(seed).uniform(0, scale, len(graph) - 2), 1)
        costs = np.array([graph.cost_of(path) + dual_costs[path].sum() for path in paths])
        weights = np.exp((costs.min() - costs) / 20)
        visits = sum(
            np.isin(np.arange(len(graph)), path) * share for path, share in zip(paths, weights, strict=True)
        )
        value, shares = soft.solve(dual_costs)
        assert value == pytest.approx(costs.min() - 20 * np.log(weights.sum()))
        assert shares[1:-1] == pytest.approx(visits[1:-1] / weights.sum(), abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_patterns_path_costs_what_its_timetable_does(seed):
    record = steady(seed, slots=4, short_turn=True)
    instance, pattern = record.instance, ("Full", "Short")[seed % 2]
    others = np.random.default_rng(seed).random(len(instance.fixed)) < 0.4
    patterns = np.concatenate([each.patterns for each in instance.candidates])
    candidates = instance.only(instance.fixed | others | (patterns == pattern)).candidates[0]
    period, days = candidates.period, record.scenarios[0]
    graph = pattern_path(candidates, pattern, Arrivals(period, days.mean))
    rest = [trip for trip in candidates.trips if trip.pattern != pattern]
    for path in every_path(graph):
        trips = (*rest, *(candidates.departures[at] for at in graph.departure[path]))
        assert graph.cost_of(path) == pytest.approx(cost_with_room(days, period, trips))


SHAPES = (
    {},
    {"more": (LargestHeadwayChange(6),)},
    {"more": (HeadwayPeriods(1),)},
    {"regular_periods": (RegularPeriod(start=FIRST + 5, end=FIRST + 40),)},
)


@pytest.mark.parametrize("seed", range(8))
def test_the_beam_finds_the_best_timetable_of_a_loop_and_the_bound_holds(seed):
    record = steady(seed, SHAPES[seed % 4], slots=7, loop=True)
    instance, (graph,) = record.instance, PathModel(record, graphs_of(record), 600).graphs
    ranked = sorted(every_path(graph), key=graph.cost_of)
    timetables = (np.isin(np.arange(len(instance.fixed)), graph.departure[path]) for path in ranked)
    best = next(at for at, chosen in enumerate(timetables) if keeps_rules(instance, chosen))
    annealing = Annealing(record, instance, [graph], (), BlockAnnealingParams())
    found = filter(
        None, beams(record, annealing, instance.fixed, PlatformSearchParams(further_widths=(999,)))
    )
    assert min(each.cost for each in found) == pytest.approx(graph.cost_of(ranked[best]))
    assert annealing.best.bound <= graph.cost_of(ranked[best]) + 1e-6
