from dataclasses import replace

import numpy as np
import pytest

from solver_core import Trip
from solver_core.boarding.effort import Effort
from solver_core.boarding.optimal import Boarder
from solver_core.boarding.protection import Protection
from solver_core.boarding.worst_case import find_worst_case
from solver_core.instance.flows import UNSERVED, Flows
from solver_core.instance.period import Period
from solver_core.mip.deadline import Deadline
from tests.solver_core.lines import START, random_problem
from tests.solver_core.plain import boarding_cost

TRIPS = [Trip(START + 4 * at, ("Local", "Express", "Short")[at % 3], "Small") for at in range(10)]


def boarder_of(problem, **how):
    period = Period(problem)
    service = period.service(TRIPS)
    return Boarder(Flows.of(period, service.times), service, **how), period.demand


def assert_possible(boarder, boarding, riders):
    assert np.bincount(boarding.flow, boarding.riders) == pytest.approx(riders)
    assert (boarding.riders >= 0).all()
    loads = np.zeros(boarder.service.times.shape)
    for flow, trip, count in zip(boarding.flow, boarding.trip, boarding.riders, strict=True):
        if trip != UNSERVED:
            loads[trip, boarder.flows.origin[flow] : boarder.flows.destination[flow]] += count
    assert loads == pytest.approx(boarding.loads, abs=1e-6)
    assert (loads <= boarder.room + 1e-5).all()
    assert boarding.riders @ boarder.cost_of(boarding.flow, boarding.trip) == pytest.approx(boarding.cost)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("overfull", [0, np.inf], ids=["chains", "moves"])
def test_either_smaller_program_reaches_the_optimum_of_the_whole(overfull, seed):
    problem = random_problem(seed, stops=9, slots=8, patterns=3, flows=20 * (seed + 1))
    boarder, demand = boarder_of(problem, overfull=overfull)
    for day in demand.riders:  # Each starts from the program of the day before.
        riders = boarder.flows.split(day)
        boarding = boarder.board(riders, Deadline())
        assert_possible(boarder, boarding, riders)
        assert boarding.cost == pytest.approx(boarding_cost(problem, demand, boarder.service, day))
        dual = riders @ boarder.marginal_costs(boarding.duals) - (boarding.duals * boarder.room).sum()
        assert dual == pytest.approx(boarding.cost)


@pytest.mark.parametrize("seed", range(8))
def test_without_time_the_boarding_is_still_possible_and_its_bounds_hold(seed):
    boarder, demand = boarder_of(random_problem(seed, stops=9, slots=8, patterns=3, flows=80))
    riders = boarder.flows.split(demand.riders[0])
    hasty = boarder.board(riders, Deadline(0))
    assert_possible(boarder, hasty, riders)
    assert hasty.least_cost < boarder.board(riders, Deadline()).cost < hasty.cost


def test_without_time_those_who_do_not_fit_take_a_later_trip():
    problem = random_problem(0, slots=8, patterns=3, flows=1, days=1)
    crowd = replace(problem.demand, origin=[0], destination=[3], time=[START], riders=[[20.0]])
    boarder, demand = boarder_of(replace(problem, demand=crowd, unserved_penalty=200))
    hasty = boarder.board(demand.riders[0], Deadline(0))
    assert not hasty.riders[hasty.trip == UNSERVED].any()
    assert hasty.loads.max(axis=1)[hasty.loads.any(axis=1)].tolist() == [9, 9, 2]


@pytest.mark.parametrize("seed", range(10))
def test_no_demand_in_the_budget_set_costs_more_than_the_protected_boarding(seed):
    problem = random_problem(seed, stops=5, slots=8, patterns=3, flows=14, spans=seed % 2)
    boarder, demand = boarder_of(problem)
    uncertain = demand.mean / 2, demand.deviation, problem.uncertainty_budget
    *_, lower, upper = find_worst_case(boarder, *uncertain, Deadline(), Effort())
    assert lower == pytest.approx(upper)
    assert lower * (1 - 1e-9) <= Protection(boarder, *uncertain, Deadline()).bound(0, rounds=8) < np.inf
