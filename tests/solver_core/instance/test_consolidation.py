from dataclasses import replace

import numpy as np
import pytest

from solver_core import Demand, Options, Status, evaluate, solve
from solver_core.instance.consolidation import consolidated, stop_groups
from solver_core.instance.period import Period
from tests.solver_core.lines import START, random_problem


def test_the_quietest_neighbours_merge_first_by_the_weights_given():
    rides = Demand(
        days=("Day",),
        weights=np.ones(1),
        origin=np.array([0, 0, 3]),
        destination=np.array([1, 2, 4]),
        time=np.full(3, START),
        span=np.zeros(3),
        riders=np.array([[6.0, 4.0, 3.0]]),
    )
    problem = replace(random_problem(0, stops=5), demand=rides)
    by_boardings = Options(consolidate=4, boarding_weight=1, alighting_weight=0)
    by_alightings = Options(consolidate=4, boarding_weight=0, alighting_weight=1)
    assert stop_groups(problem, by_boardings) == [range(1), range(1, 3), range(3, 4), range(4, 5)]
    assert stop_groups(problem, by_alightings) == [range(1), range(1, 2), range(2, 3), range(3, 5)]


@pytest.mark.parametrize("seed", range(4))
def test_riders_between_groups_are_kept_with_the_patterns_that_they_had(seed):
    problem, options = random_problem(seed, stops=10, patterns=3, flows=80), Options(consolidate=4)
    group_of = np.concatenate([[at] * len(group) for at, group in enumerate(stop_groups(problem, options))])

    def carried(demand, pattern):
        between = group_of[demand.origin] < group_of[demand.destination]
        return demand.mean[
            between & ~np.isnan(pattern.minutes[demand.origin] + pattern.minutes[demand.destination])
        ].sum()

    reduced = consolidated(Period(problem), options)
    assert len(reduced.time) < len(problem.demand.time)
    for pattern in problem.line.patterns:
        assert carried(reduced, pattern) == pytest.approx(carried(problem.demand, pattern))


def test_the_result_is_priced_on_the_real_stops_and_claims_no_bound():
    problem, seen = random_problem(1, stops=10, slots=4, flows=20), []
    solution = solve(problem, Options(consolidate=3), progress=seen.append)
    assert solution.evaluation.objective == pytest.approx(
        evaluate(problem, solution.evaluation.trips).objective
    )
    assert solution.evaluation.loads.shape[1] == 10
    assert (solution.bound, solution.gap) == (None, None)
    assert solution.status is not Status.OPTIMAL
    assert all(step.lower is None for report in [solution, *seen] for step in report.iterations)
