from dataclasses import replace

import numpy as np
import pytest

from solver_core import Model, Options, Route, solve
from solver_core.boarding import crowded
from solver_core.boarding.effort import Effort
from solver_core.boarding.lagrangian import DemandRelaxation
from solver_core.methods.refinement.relaxation import RelaxationParams
from solver_core.methods.refinement.search import Refinement, RefinementParams
from solver_core.methods.starts import even_headways
from solver_core.mip.deadline import Deadline
from tests.solver_core.lines import random_problem, record_of


@pytest.mark.parametrize("seed", range(10))
def test_no_demand_duals_overstate_a_timetable_and_climbing_finds_most_of_its_crowding(seed):
    problem = random_problem(
        seed, stops=6, slots=4, patterns=3, flows=12, open_edges=seed % 2, spans=seed == 3
    )
    record = record_of(replace(problem, unserved_penalty=20), model=Model.CROWDING)
    (price,) = record.price(even_headways(record.instance)[0], level=16, on_flows=True).parts
    boarder, (days,), random = price.boarder, record.scenarios, np.random.default_rng(seed)
    riders, runs = boarder.flows.split(days.mean), np.ones(len(boarder.service))
    lagrangian = DemandRelaxation(boarder.flows, boarder.service, riders, days.crowding_weight, headway=5)
    assert price.exact

    lagrangian.ascend(runs, 60, Deadline())
    best, with_room = lagrangian.demand_duals, riders @ boarder.first_cost
    assert lagrangian.total - lagrangian.gains().sum() >= with_room + 0.5 * (price.upper - with_room)
    for noise in (0, 0.3, 3, 30):
        lagrangian.demand_duals = np.minimum(best + random.normal(0, noise, len(best)), 20)
        assert lagrangian.total - lagrangian.gains().sum() <= price.upper * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_riders_who_stand_where_the_dive_has_them_cost_little_more_than_the_least(seed, monkeypatch):
    problem = random_problem(seed, stops=6, slots=4, patterns=3, flows=12, open_edges=seed % 2)
    record = record_of(replace(problem, unserved_penalty=20), model=Model.CROWDING)
    (exact,) = record.price(even_headways(record.instance)[0], level=16, on_flows=True).parts
    boarder, (days,) = exact.boarder, record.scenarios
    riders, weight, least = boarder.flows.split(days.mean), days.crowding_weight, exact.upper - days.constant
    monkeypatch.setattr(crowded, "PACKED", 0)
    monkeypatch.setattr(Effort, "affords_program", lambda *_: False)

    boarding, lower, upper = crowded.board_with_crowding(boarder, riders, weight, Deadline(), Effort())
    assert lower - 1e-6 <= least <= upper + 1e-6 <= 1.03 * least
    assert np.bincount(boarding.flow, boarding.riders) == pytest.approx(riders)
    assert (boarding.loads <= boarder.room + 1e-6).all()
    standing = crowded.crowded_legs(boarder.service, boarding.loads)
    paid = boarding.riders @ boarder.cost_of(boarding.flow, boarding.trip)
    assert upper == pytest.approx(paid + weight * boarder.service.leg_minutes[standing].sum())


@pytest.mark.parametrize("seed", range(3))
def test_a_master_with_bids_proves_the_same_optimum(seed):
    problem = random_problem(200 + seed, slots=3, patterns=2, open_edges=seed == 1)
    optimum = solve(Route.of(problem), Options(model=Model.CROWDING, gap=0)).evaluation.objective
    record = record_of(problem, model=Model.CROWDING)
    refinement, start = (
        Refinement(record, RefinementParams(relaxation=RelaxationParams(small_line=0))),
        even_headways(record.instance)[0],
    )
    (price,), (relaxation,) = refinement.price(start).parts, refinement.relaxations
    relaxation.start_lagrangian_cuts(replace(price, upper=2 * price.upper), problem.rules.budget)
    refinement.run(start)
    assert relaxation.lagrangian_cuts.cuts
    assert [record.lower, record.upper] == pytest.approx([optimum, optimum], rel=1e-6)
