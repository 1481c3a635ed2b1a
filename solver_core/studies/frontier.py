"""What each budget buys, and the cheapest that gives riders today's wait."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

import solver_core
from solver_core.data.line import Trip
from solver_core.data.problem import Model, Options, Problem
from solver_core.data.results import Evaluation, Solution
from solver_core.data.route import Route
from solver_core.data.rules import BudgetUnit
from solver_core.errors import BadProblem, Conflict, Interrupted
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.studies.lineup import window_cost
from solver_core.studies.running import Runner, stopped_early

POINTS = 10
LOWEST, HIGHEST = 0.75, 1.5
GAP = 0.005
"""The usual gap of a point: no plot shows less, and tight budgets are slow to prove."""
NEGLIGIBLE_RIDERS = 0.05
_NOBODY_SERVED = "Nobody is served"
_BY_TIME = (BudgetUnit.VEHICLE_HOURS, BudgetUnit.MONEY)


@dataclass(frozen=True, kw_only=True, eq=False)
class Point:
    budget: float
    solution: Solution | None = None
    outcome: Evaluation | None = None
    """The solution's timetable over all days. Each model's own figures are for different riders."""
    failure: str = ""
    """Why there is no timetable."""

    @property
    def spent(self) -> float:
        return self.outcome.cost_used if self.outcome else 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Frontier:
    points: tuple[Point, ...]
    """By rising budget, those tried in the search for `cheapest_match` included."""
    today: Evaluation | None
    step: float
    """How finely `cheapest_match` was searched for."""

    def matches_today(self, point: Point) -> bool:
        """The mean wait is of the riders served, so it must not be bought by stranding more of them."""
        return (
            self.today is not None
            and point.outcome is not None
            and point.outcome.mean_wait <= self.today.mean_wait + 1e-9
            and point.outcome.unserved <= self.today.unserved + NEGLIGIBLE_RIDERS
        )

    @property
    def cheapest_match(self) -> Point | None:
        return min(filter(self.matches_today, self.points), key=lambda point: point.spent, default=None)


def with_budget(problem: Problem, budget: float) -> Problem:
    return replace(problem, rules=replace(problem.rules, budget=budget))


def spread_budgets(
    problem: Problem, points: int = POINTS, lowest: float = LOWEST, highest: float = HIGHEST
) -> list[float]:
    """Evenly spaced round budgets. The range is in shares of the budget, or of today's cost if wider."""
    if points < 2 or not 0 <= lowest < highest < math.inf:
        raise BadProblem("A frontier takes at least 2 budgets, from a lower share up to a higher one.")
    period = Period(problem)
    budget = Instance(Route.of(problem)).required_budget()
    today = window_cost(problem, period, problem.today) or budget
    lowest, highest = lowest * min(today, budget), highest * max(today, budget)
    step = _step(problem, highest)
    return sorted({round(round(budget / step) * step, 6) for budget in np.linspace(lowest, highest, points)})


def trace_frontier(
    problem: Problem, options: Options, budgets: Sequence[float], runner: Runner | None = None
) -> Frontier:
    """`options.time_limit` holds for each solve. Where the rules conflict at every budget, says so."""
    runner = runner or Runner()
    over_all_days = Options(model=Model.STOCHASTIC)
    conflicts: dict[float, Conflict] = {}

    def point(budget: float) -> Point:
        funded = with_budget(problem, budget)
        try:
            solution = solver_core.solve(funded, options, stop=runner.stop)
        except Conflict as conflict:
            conflicts[budget] = conflict
            return Point(budget=budget, failure="The rules cannot be met")
        except Interrupted:
            return Point(budget=budget, failure="None found in time")
        outcome = solution.evaluation
        if options.model is not Model.STOCHASTIC:
            outcome = solver_core.evaluate(funded, outcome.trips, over_all_days, stop=runner.stop)
        if outcome.unserved > outcome.riders - 1e-6 > 0:
            return Point(budget=budget, failure=_NOBODY_SERVED)
        return Point(budget=budget, solution=solution, outcome=outcome)

    today = None
    if Period(problem).own(problem.today):
        today = solver_core.evaluate(problem, problem.today, over_all_days, stop=runner.stop)
    frontier = Frontier(points=(), today=today, step=_step(problem, max(budgets)))
    stage = "Solving with a budget of {:,g}"
    while budgets and not runner.stopped:
        # The dearest are the quickest, so an early Stop still leaves a curve.
        found = runner.run(
            [(stage.format(one), partial(point, one)) for one in sorted(budgets, reverse=True)]
        )
        points = sorted([*frontier.points, *filter(None, found)], key=lambda point: point.budget)
        frontier = replace(frontier, points=tuple(points))
        budgets, stage = _narrow(frontier), "Looking for today's wait at a budget of {:,g}"
    if all(point.solution is None for point in frontier.points):
        if conflicts and not runner.stopped and frontier.points[-1].budget in conflicts:
            raise conflicts[frontier.points[-1].budget]
        if any(point.failure == _NOBODY_SERVED for point in frontier.points) and not runner.stopped:
            raise BadProblem("None of these budgets serves any rider. Try larger ones.")
        raise stopped_early()
    return frontier


def _narrow(frontier: Frontier) -> list[float]:
    """Two budgets that cut in three the range between the cheapest match and the dearest miss below it."""
    if (match := frontier.cheapest_match) is None:
        return []
    high = match.spent
    low = max((point.budget for point in frontier.points if point.budget < high - 1e-6), default=0.0)
    between = range(math.floor(low / frontier.step + 1e-6) + 1, math.ceil(high / frontier.step - 1e-6))
    thirds = {between[len(between) * third // 3] for third in (1, 2)} if between else set()
    return sorted(round(steps * frontier.step, 6) for steps in thirds)


def _step(problem: Problem, highest: float) -> float:
    """What every trip's cost is a multiple of, but no finer than a round hundredth or so of the budget."""
    costs = [problem.trip_cost(Trip(Period(problem).start, *pair)) for pair in problem.line.costs]
    common = math.gcd(*(round(cost * 1e6) for cost in costs)) / 1e6
    fine = max(highest / 100, 1e-4)
    power = 10.0 ** math.floor(math.log10(fine))
    rounded = max(power * factor for factor in (1, 2, 5) if power * factor <= fine * (1 + 1e-9))
    varies = (
        any(pattern.periods for pattern in problem.line.patterns) and problem.rules.budget_unit in _BY_TIME
    )
    return rounded if varies else max(common, rounded)
