from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from solver_core import Model
from solver_core.methods.refinement.relaxation import Relaxation, RelaxationParams
from solver_core.methods.refinement.search import Refinement, RefinementParams
from solver_core.mip.deadline import Deadline
from solver_core.mip.linear import LinearProgram
from solver_core.mip.program import Program
from solver_core.mip.scip import Search
from solver_core.models.master import MasterDetail
from solver_core.models.triangles import Triangles
from solver_core.models.waiting import Waiting
from solver_core.rules.timetable import add_timetable
from tests.solver_core.lines import random_problem, record_of
from tests.solver_core.routes import tiny_route, with_fleet


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("model", [Model.STOCHASTIC, Model.CROWDING])
def test_no_level_of_detail_overstates_a_timetable(model, seed):
    random = np.random.default_rng(seed)
    problem = random_problem(
        seed, stops=6, slots=5, patterns=3, flows=14, open_edges=seed % 2, spans=seed % 3 == 0
    )
    large = replace(problem.line.vehicles[1], max_trips=None)
    problem = replace(
        problem,
        line=replace(problem.line, vehicles=(problem.line.vehicles[0], large)),
        rules=replace(problem.rules, budget=100, max_patterns=None),
    )
    record = record_of(problem, model=model)
    relaxation, (candidates,) = Relaxation(record, 0, RelaxationParams()), record.instance.candidates
    horizon, resolution, cost_band = random.choice([1, 4, 12, np.inf], size=3)
    relaxation.detail = MasterDetail(
        horizon=horizon,
        resolution=resolution,
        cost_band=cost_band,
        segments=tuple(random.permutation(5)[: random.integers(1, 6)].tolist()),
        limited=random.random(len(candidates.service)) < 0.9,
    )
    (columns,) = add_timetable(program := Program(), record.instance).directions
    master = relaxation.add_master(program, columns, np.ones(len(candidates.service), dtype=bool))

    for _ in range(4):
        runs = random.random(len(candidates.departures)) < 0.45
        runs[0] = True
        chosen = np.zeros(len(candidates.trips), dtype=bool)
        chosen[
            [random.choice(np.flatnonzero(candidates.departure_of == at)) for at in np.flatnonzero(runs)]
        ] = True
        master.program.lower[master.timetable.trips] = master.program.upper[master.timetable.trips] = chosen
        relaxed = LinearProgram.relaxing(master.program)
        assert relaxed.solve(Deadline())
        assert master.program.cost @ relaxed.values() <= record.price(chosen).upper * (1 + 1e-7)


def test_whole_counts_keep_the_relaxation_from_spending_the_budget_on_part_of_a_trip():
    route = replace(with_fleet(tiny_route(0, roomy=True), "any"), budget=6.9)
    program, columns, _ = Refinement(record_of(route), RefinementParams()).build()
    trips = []
    for whole in (program.upper > 1, False):
        program.integer &= whole
        with Search(program, columns.trips, Deadline()) as search:
            search.advance()
        trips.append(search.values.sum())
    assert trips == pytest.approx([6, 6.9])


@pytest.mark.parametrize("seed", range(4))
def test_a_triangle_cuts_off_its_fractional_timetable_and_no_real_one(seed):
    record = record_of(random_problem(seed, stops=6, slots=4, patterns=3, flows=40))
    relaxation, (candidates,) = Relaxation(record, 0, RelaxationParams()), record.instance.candidates
    waiting, count = Waiting(relaxation.preferences, candidates.always_runs, np.inf), len(candidates.service)
    members = waiting.members(sets := np.arange(waiting.set_count))
    triangles = Triangles(waiting, sets, len(sets) + np.arange(count), relaxation.mean)

    def values(runs):
        return np.hstack([np.maximum(1 - runs @ members.T, 0), runs])

    rows = triangles.broken(halves := values(np.full(count, 0.45)))
    every = values(np.array(list(product([0.0, 1.0], repeat=count))))
    assert rows
    for columns, least in rows:
        assert halves[columns].sum() < least <= every[:, columns].sum(axis=1).min()
