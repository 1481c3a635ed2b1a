from dataclasses import replace

import highspy
import numpy as np
import pytest

from solver_core import BadProblem, Demand, Model, Options, evaluate, solve
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period
from tests.solver_core.lines import START, random_problem


def lemma_1(highs, certain, uncertain, budget):
    """certain + uncertain·ζ ≤ 0 for all ‖ζ‖∞ ≤ 1, ‖ζ‖₁ ≤ Γ, as certain + ‖y‖₁ + Γ ‖uncertain − y‖∞ ≤ 0."""
    largest, sizes = highs.addVariable(), []
    for coefficient in uncertain:
        y, size = highs.addVariable(lb=-highspy.kHighsInf), highs.addVariable()
        highs.addConstrs(y <= size, -y <= size, coefficient - y <= largest, y - coefficient <= largest)
        sizes.append(size)
    highs.addConstr(certain + highs.qsum(sizes) + budget * largest <= 0)


def full_counterpart(problem):
    """(13), with Lemma 1 applied to (13b) and to each row of (13d)."""
    candidates, demand, penalty = Candidates.of(Period(problem)), problem.demand, problem.unserved_penalty
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    runs = [highs.addBinary() for _ in candidates.trips]
    highs.addConstr(
        highs.qsum(cost * x for cost, x in zip(candidates.costs, runs, strict=True)) <= problem.rules.budget
    )
    for departure in set(candidates.departure_of):
        highs.addConstr(
            highs.qsum(runs[at] for at in np.flatnonzero(candidates.departure_of == departure)) <= 1
        )
    large = [x for x, trip in zip(runs, candidates.trips, strict=True) if trip.vehicle == "Large"]
    highs.addConstr(highs.qsum(large) <= problem.line.vehicle("Large").max_trips)

    boards, total = {}, penalty * demand.mean.sum() - highs.addVariable(obj=1)
    for flow, (origin, destination) in enumerate(zip(demand.origin, demand.destination, strict=True)):
        served = 0 * runs[0]
        for trip, times in enumerate(candidates.each.times):
            wait, ride = times[origin] - demand.time[flow], times[destination] - times[origin]
            if wait >= -1e-6 and not np.isnan(ride):
                boards[flow, trip] = on = highs.addVariable()
                served, total = served + on, total + (wait + problem.ride_weight * ride - penalty) * on
        own = -demand.deviation * (np.arange(len(demand.time)) == flow)
        lemma_1(highs, served - demand.mean[flow], own, problem.uncertainty_budget)
    lemma_1(highs, total, penalty * demand.deviation, problem.uncertainty_budget)
    for trip, capacity in enumerate(candidates.each.capacity):
        for stop in range(len(problem.line.stops)):
            load = [
                on
                for (f, t), on in boards.items()
                if t == trip and demand.origin[f] <= stop < demand.destination[f]
            ]
            highs.addConstr(highs.qsum(load) - capacity * runs[trip] <= 0)
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("budget", [0, 0.5, 1, 2.5])
def test_the_closed_form_equals_the_full_counterpart(budget):
    problem = random_problem(int(2 * budget))
    demand = replace(problem.demand, riders=problem.demand.riders / 2 + 3)
    assert (demand.mean >= demand.deviation).all()
    problem = replace(
        problem, demand=demand, uncertainty_budget=budget, rules=replace(problem.rules, max_patterns=None)
    )
    evaluation = solve(problem, Options(model=Model.ROBUST_STATIC, gap=0)).evaluation
    assert evaluation.objective == pytest.approx(full_counterpart(problem))
    assert evaluation.planned_share == pytest.approx(
        1 - min(1, budget) * demand.deviation.sum() / demand.mean.sum()
    )


@pytest.mark.parametrize("hours", [1, 6])
def test_a_blank_uncertainty_budget_covers_the_surges_however_long_the_period(hours):
    """Ten flows a quarter of an hour with σ = 2. On the worst day those of one quarter add 5.7 riders."""
    problem, count = random_problem(0), 40 * hours
    swing = np.sqrt(2) * np.resize([1, -1], count)
    swing[:10] = np.sqrt(2) * np.array([1] * 7 + [-1] * 3)
    demand = Demand(
        days=("Busy", "Quiet"),
        weights=np.ones(2),
        origin=np.zeros(count, dtype=int),
        destination=np.ones(count, dtype=int),
        time=START + 1.5 * np.arange(count),
        span=np.zeros(count),
        riders=np.array([5 + swing, 5 - swing]),
    )
    problem = replace(problem, demand=demand, uncertainty_budget=None)
    evaluation = evaluate(problem, [], Options(model=Model.ROBUST))
    assert evaluation.uncertainty_budget == len(evaluation.worst_demand.extra_riders) == 3
    assert "so 3 was used" in evaluation.notes[0]
    assert "more than 6 extra riders" in evaluation.notes[0]


def test_a_chosen_day_is_planned_alone():
    problem = random_problem(2)
    evaluation = evaluate(problem, [], Options(model=Model.NOMINAL, day="Day 2"))
    assert evaluation.riders == pytest.approx(problem.demand.riders[1].sum())
    with pytest.raises(BadProblem, match="Day 1, Day 2, Day 3"):
        evaluate(problem, [], Options(model=Model.NOMINAL, day="Monday"))
