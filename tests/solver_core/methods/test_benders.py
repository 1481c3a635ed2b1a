import numpy as np
import pytest

from solver_core import BadProblem, Method, Model, Options, solve
from solver_core.boarding.optimal import Boarder
from solver_core.instance.candidates import Candidates
from solver_core.instance.flows import Flows
from solver_core.instance.period import Period
from solver_core.methods.cuts import strong_cut
from solver_core.mip.deadline import Deadline
from tests.solver_core.lines import every_timetable, random_problem


@pytest.mark.parametrize("seed", range(6))
def test_a_cut_is_exact_at_its_timetable_and_overstates_no_other(seed):
    problem = random_problem(seed, patterns=3, open_edges=seed % 2, spans=seed % 3 == 0)
    candidates = Candidates.of(period := Period(problem))
    flows = Flows.of(period, candidates.service.times)
    riders = flows.split(period.demand.riders[0])
    timetables = np.array([candidates.nearest(trips) for trips in every_timetable(problem)])
    boarders = [Boarder(flows, candidates.service_of(chosen)) for chosen in timetables]
    boardings = [boarder.board(riders, Deadline()) for boarder in boarders]
    costs = np.array([boarding.cost for boarding in boardings])
    assert any(boarding.duals.any() for boarding in boardings)

    for at, chosen in enumerate(timetables):
        cut = strong_cut(candidates, chosen, boarders[at], riders, boardings[at].duals)
        claimed = cut.constant - timetables @ cut.savings
        assert claimed[at] == pytest.approx(costs[at])
        assert (claimed <= costs + 1e-6).all()


def test_the_log_counts_a_cut_for_each_day():
    solution = solve(random_problem(3, days=4), Options(method=Method.BENDERS))
    assert solution.iterations[0].cuts >= 4
    assert all(step.cuts % 4 == 0 for step in solution.iterations)


@pytest.mark.parametrize("model", [Model.CROWDING, Model.ROBUST])
def test_models_without_a_linear_subproblem_are_refused(model):
    with pytest.raises(BadProblem, match="auto method"):
        solve(random_problem(0), Options(model=model, method=Method.BENDERS))
