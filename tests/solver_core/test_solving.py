import threading
from dataclasses import replace

import numpy as np
import pytest

from solver_core import BadProblem, Method, Model, Options, Status, TooLarge, Trip, evaluate, solve
from solver_core.methods import direct
from tests.solver_core.lines import START, random_problem, record_of


@pytest.mark.parametrize("model", list(Model))
@pytest.mark.parametrize("reports", [0, 2, 5])
def test_stop_at_any_stage_keeps_a_sound_timetable_and_a_true_bound(model, reports):
    problem, stop, seen = random_problem(7, slots=4, patterns=3), threading.Event(), []

    def progress(report):
        seen.append(report)
        if len(seen) > reports:
            stop.set()

    stopped = solve(problem, Options(model=model, gap=0), progress=progress, stop=stop)
    optimum = solve(problem, Options(model=model, gap=0)).evaluation.objective
    assert stopped.status is Status.STOPPED or stopped.gap == 0
    assert stopped.evaluation.broken_rules == ()
    assert stopped.bound * (1 - 1e-7) <= optimum <= stopped.evaluation.objective * (1 + 1e-7)


@pytest.mark.parametrize("method", list(Method))
def test_without_time_the_answer_is_no_worse_than_today(method):
    today = (Trip(START + 5, "Local", "Small"), Trip(START + 10, "Local", "Small"))
    problem = replace(random_problem(4), today=today, rules=replace(random_problem(4).rules, budget=None))
    solution = solve(problem, Options(method=method, time_limit=0))
    assert solution.status is Status.TIME_LIMIT
    assert solution.evaluation.trips == today
    assert 0 < solution.gap < 1


def test_the_gap_leaves_out_riders_whom_no_trip_could_carry():
    problem = random_problem(4)
    late = replace(problem.demand, time=np.where(np.arange(9) < 2, START + 300, problem.demand.time - 10))
    solution = solve(replace(problem, demand=late), Options(time_limit=0))
    objective, constant = solution.evaluation.objective, problem.unserved_penalty * late.mean[:2].sum()
    assert solution.gap == pytest.approx((objective - solution.bound) / (objective - constant))


def test_the_same_input_gives_the_same_timetable():
    problem = random_problem(5, stops=8, slots=6, patterns=3, flows=25)
    first, second = (solve(problem, Options(gap=0.02)) for _ in range(2))
    assert first.evaluation.trips == second.evaluation.trips


def test_the_figures_add_up_to_the_objective():
    problem = random_problem(6, stops=6, flows=20, spans=True)
    result = solve(problem).evaluation
    served = result.riders - result.unserved
    assert result.riders == pytest.approx(problem.demand.mean.sum())
    assert result.objective == pytest.approx(
        served * (result.mean_wait + problem.ride_weight * result.mean_ride)
        + problem.unserved_penalty * result.unserved
    )


def test_crowded_and_standing_minutes_count_the_legs_beyond_the_seats():
    problem = random_problem(0, patterns=1, days=1, flows=1)
    ride = {"origin": np.array([1]), "destination": np.array([3]), "time": np.array([START])}
    problem = replace(problem, demand=replace(problem.demand, **ride, riders=np.array([[8.0]])))
    result = evaluate(problem, [Trip(START, "Local", "Small")], Options(model=Model.NOMINAL))
    minutes = np.ptp(problem.line.patterns[0].minutes[[1, 3]])
    assert (result.crowded_vehicle_minutes, result.standing_rider_minutes) == (minutes, 3 * minutes)
    assert result.loads.tolist() == [[0, 8, 8, 0]]


@pytest.mark.parametrize("model", list(Model))
@pytest.mark.parametrize("method", [Method.AUTO, Method.DIRECT])
def test_a_window_without_riders_or_without_a_budget_to_spend_is_solved(model, method):
    problem, options = random_problem(0), Options(model=model, method=method)
    empty = solve(replace(problem, demand=problem.demand.scaled(0)), options)
    assert (empty.status, empty.evaluation.objective, empty.gap) == (Status.OPTIMAL, 0, 0)
    poor = solve(replace(problem, rules=replace(problem.rules, budget=0)), options)
    assert (poor.status, poor.evaluation.trips) == (Status.OPTIMAL, ())


def test_direct_refuses_what_would_not_fit_in_memory():
    record = record_of(random_problem(0))
    demands = [list(record.scenarios[0].riders)]
    direct.refuse_if_too_large(record, demands, free_bytes=10**9)
    with pytest.raises(TooLarge, match="Use the auto method"):
        direct.refuse_if_too_large(record, demands, free_bytes=100_000)


@pytest.mark.parametrize(
    ("rules", "cure"),
    [
        ({"budget": None}, "no budget"),
        ({"end": START}, "later than Start"),
        ({"slot_minutes": 1e-4}, "longer slots"),
    ],
)
def test_rules_that_make_no_sense_are_refused(rules, cure):
    problem = random_problem(0)
    with pytest.raises(BadProblem, match=cure):
        solve(replace(problem, rules=replace(problem.rules, **rules)))
