from dataclasses import replace

import numpy as np
import pytest

from solver_core import Model, Options
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period
from solver_core.instance.scenarios import make_scenarios
from solver_core.methods.auto.relaxation import Relaxation
from solver_core.methods.record import Record
from solver_core.mip.deadline import Deadline
from solver_core.mip.linear import LinearProgram
from tests.solver_core.lines import random_problem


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
    candidates = Candidates(period := Period(problem))
    record = Record(candidates, make_scenarios(period, Options(model=model)), 0, Deadline(), lambda _: None)
    relaxation = Relaxation(record)
    detail = relaxation.detail
    detail.each_leg = False
    detail.horizon, detail.resolution, detail.cost_band = random.choice([1, 4, 12, np.inf], size=3)
    detail.segments = random.permutation(5)[: random.integers(1, 6)].tolist()
    detail.watched = random.random(len(detail.watched)) < 0.9
    master, _ = relaxation.build()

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
