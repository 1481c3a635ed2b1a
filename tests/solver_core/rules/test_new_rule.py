"""A rule that the solver has never heard of, written with columns of its own."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from solver_core import Conflict, Method, Options, Route, evaluate, solve
from solver_core.methods.refinement.search import RefinementParams
from solver_core.methods.stages import AutoParams
from solver_core.rules.rule import DirectionRule
from solver_core.solving import solve_route
from tests.solver_core.lines import record_of
from tests.solver_core.steady import steady_problem


@dataclass(frozen=True)
class FewTrips(DirectionRule):
    most: int

    @property
    def name(self):
        return f"at most {self.most} trips"

    def add_rows(self, program, candidates, columns):
        count = program.add_columns(1, upper=self.most)
        program.add_rows("count", 1, (0, columns.trips, 1), (0, count, -1), lower=0, upper=0)

    def violations(self, period, trips):
        if len(trips) > self.most:
            yield f"{len(trips)} trips run."

    def looser(self, period):
        return [FewTrips(most) for most in range(self.most + 1, 30)]


def at_most(trips):
    problem = steady_problem(budget=20)
    return replace(problem, rules=replace(problem.rules, more=(FewTrips(trips),)))


@pytest.mark.parametrize(
    ("method", "params"),
    [
        *((method, AutoParams()) for method in Method),
        (Method.AUTO, AutoParams(refinement=RefinementParams(wide_master=0))),
        (Method.AUTO, AutoParams(long_day=0)),
    ],
)
def test_every_stage_keeps_it(method, params):
    result = solve_route(Route.of(at_most(14)), Options(method=method, gap=0.05), params=params).evaluation
    assert 12 <= len(result.trips[""]) <= 14


def test_a_timetable_that_breaks_it_never_becomes_the_incumbent():
    record = record_of(at_most(14))
    priced = record.price(np.arange(len(record.instance.costs)) < 15)
    assert (record.incumbent, priced.upper) == (None, np.inf)


def test_it_is_reported_and_explained_like_the_others():
    assert evaluate(at_most(2), solve(at_most(3)).evaluation.trips).broken_rules == ("3 trips run.",)
    with pytest.raises(Conflict) as raised:
        solve(at_most(0))
    assert "at most 0 trips" in raised.value.rules
    assert "Loosen the rule to at most 1 trips." in raised.value.remedies
