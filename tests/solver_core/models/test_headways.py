"""The quick ways of costing a long day, beside riders' choices made one by one."""

from dataclasses import replace

import numpy as np
import pytest

from solver_core import Model
from solver_core.instance.arrivals import Arrivals
from solver_core.methods.neighbourhood.day_cost import DayCost
from solver_core.models.close_trips import with_close_trips
from tests.solver_core.lines import record_of
from tests.solver_core.routes import tiny_route
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.synthetic import Recipe, generate


def on_minutes(seed, penalty=500, **shape):
    """So that many departures are close to one in the slow period."""
    route = tiny_route(seed, loop=True, roomy=True, **shape)
    route = route.changed(
        lambda p: replace(p, rules=replace(p.rules, slot_minutes=1), unserved_penalty=penalty)
    )
    return record_of(replace(route, budget=99, fleet=None), model=Model.NOMINAL)


def some_timetables(record, seed):
    random = np.random.default_rng(seed)
    return [
        record.instance.fixed | (random.random(len(record.instance.fixed)) < share)
        for share in [0.1, 0.3] * 4
    ]


@pytest.mark.parametrize("seed", range(9))
def test_a_path_never_costs_more_than_its_timetable_and_the_same_if_none_can_pass(seed):
    record = on_minutes(seed, penalty := [500, 500, 12][seed % 3])
    (candidates,), (scenarios,) = record.instance.candidates, record.scenarios
    graph = with_close_trips(candidates, Arrivals(candidates.period, scenarios.mean), max_close_pairs=99)
    for chosen in some_timetables(record, seed):
        runs = np.append(candidates.running(chosen), False)[graph.departure]
        dual_costs = np.where(runs, -1e5, np.inf)
        dual_costs[[0, -1]] = 0
        path = graph.path(labels := graph.shortest(dual_costs))
        assert len(path) == chosen.sum()
        cost, real = labels[-1] + 1e5 * len(path), record.price(chosen).upper
        assert cost <= real + 1e-6
        alone = np.searchsorted(graph.rank, graph.rank[path]) == path
        if alone.all() and penalty == 500:
            assert cost == pytest.approx(real)


@pytest.mark.parametrize("seed", range(6))
def test_with_room_for_all_the_day_cost_and_its_savings_are_exact(seed):
    record = on_minutes(seed, short_turn=True)
    guess = DayCost(record.instance.candidates[0], record.scenarios[0])
    for chosen in some_timetables(record, seed)[:3]:
        day = guess.of(chosen)
        assert day.cost == pytest.approx(record.price(chosen).upper)
        idle = np.flatnonzero(~chosen)[::7]
        with_each = [guess.of(chosen | (np.arange(len(chosen)) == trip)).cost for trip in idle]
        assert day.cost - day.without(None).savings(idle) == pytest.approx(with_each, rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_savings_from_the_queues_nearby_are_those_of_the_whole_day(seed):
    recipe = Recipe.whole_day(kind="rail", stops=6, patterns=2, days=3, hours=8, load=1.1, seed=seed)
    record = record_of(to_route(generate(recipe)))
    guess, part = (
        DayCost(record.instance.candidates[0], record.scenarios[0]),
        record.instance.parts[0],
    )
    chosen = record.instance.nearest(record.instance.today)[part]
    day, idle = guess.of(chosen), np.flatnonzero(~chosen)[::41]
    assert day.lack_of_room > 0
    gap = day.without(None)
    gap.savings(idle)
    for at, trip in enumerate(idle):
        whole = day.cost - guess.of(chosen | (np.arange(len(chosen)) == trip)).cost
        assert gap.real_savings(np.array([at])) == pytest.approx([whole])
