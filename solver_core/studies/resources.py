"""What a frontier varies, the budget or the fleet, and the limits that it tries unless told otherwise."""

import math
from dataclasses import replace
from enum import StrEnum

import numpy as np

from solver_core.data.line import Trip
from solver_core.data.results import RouteEvaluation
from solver_core.data.route import Route
from solver_core.data.rules import BudgetUnit
from solver_core.errors import BadProblem
from solver_core.instance.instance import Instance
from solver_core.methods.starts import even_headways
from solver_core.rules.blocks import fleet_limit, vehicles_needed

BUDGET_POINTS, FLEET_POINTS = 10, 6
LOWEST, HIGHEST = 0.75, 1.5
"""Of the budget. The fewest vehicles are the same share of the fleet."""
BUDGET_GAP = 0.005
"""No plot of budgets shows less, and tight ones are slow to prove. A vehicle buys too little for it."""
_MOST_VEHICLES = 1.05
"""On the same budget, further vehicles soon have nothing to run."""
_BY_TIME = (BudgetUnit.VEHICLE_HOURS, BudgetUnit.MONEY)


class Resource(StrEnum):
    BUDGET = "budget"
    FLEET = "fleet"

    def limited(self, route: Route, limit: float) -> Route:
        if self is Resource.BUDGET:
            return replace(route, budget=limit)
        if route.fleet is None:
            raise _no_fleet()
        return replace(route, fleet=replace(route.fleet, vehicles=round(limit)))

    def used(self, evaluation: RouteEvaluation) -> float:
        return evaluation.cost_used if self is Resource.BUDGET else evaluation.fleet

    def named(self, limit: float) -> str:
        if self is Resource.BUDGET:
            return f"a budget of {limit:,g}"
        return f"{limit:,g} vehicle{'' if limit == 1 else 's'}"

    def step(self, route: Route, highest: float) -> float:
        return _budget_step(route, highest) if self is Resource.BUDGET else 1


def spread_budgets(
    route: Route, points: int = BUDGET_POINTS, lowest: float = LOWEST, highest: float = HIGHEST
) -> list[float]:
    """Evenly spaced round budgets. The range is in shares of the budget, or of today's cost if wider."""
    if points < 2 or not 0 <= lowest < highest < math.inf:
        raise BadProblem("A frontier takes at least 2 budgets, from a lower share up to a higher one.")
    instance = Instance(route)
    budget = instance.required_budget()
    today = instance.cost_of(instance.today) or budget
    lowest, highest = lowest * min(today, budget), highest * max(today, budget)
    step = _budget_step(route, highest)
    return sorted({round(round(budget / step) * step, 6) for budget in np.linspace(lowest, highest, points)})


def spread_fleets(
    route: Route, points: int = FLEET_POINTS, fewest: int | None = None, most: int | None = None
) -> list[float]:
    """Evenly spaced numbers of vehicles: by default from well below the route's fleet to just above it."""
    if route.fleet is None:
        raise _no_fleet()
    instance = Instance(route)
    fleet = fleet_limit(instance) or _usual_fleet(instance)
    if most is None:
        if not fleet:
            raise BadProblem("There is no fleet to start from. Say how many vehicles to try at most.")
        most = max(fleet + 1, round(_MOST_VEHICLES * fleet), (fewest or 0) + 1)
    if fewest is None:
        fewest = max(1, min(round(LOWEST * (fleet or most)), most - points + 1))
    if points < 2 or not 1 <= fewest < most:
        raise BadProblem("A frontier takes at least 2 fleets, from fewer vehicles up to more.")
    fleets = np.unique(np.linspace(fewest, most, points).round())
    if fewest < fleet < most and len(fleets) > 2:
        fleets[1 + np.abs(fleets[1:-1] - fleet).argmin()] = fleet
    return np.unique(fleets).astype(int).tolist()


def _usual_fleet(instance: Instance) -> int:
    """What today's timetable needs, or without one an even headway on the budget."""
    timetables = [instance.today] if any(instance.today) else map(instance.timetable, even_headways(instance))
    return max((sum(vehicles_needed(instance, each).values()) for each in timetables), default=0)


def _budget_step(route: Route, highest: float) -> float:
    """What every trip's cost is a multiple of, but no finer than a round hundredth or so of the budget."""
    periods = Instance(route).periods
    costs = [one.problem.trip_cost(Trip(one.start, *pair)) for one in periods for pair in one.line.costs]
    common = math.gcd(*(round(cost * 1e6) for cost in costs)) / 1e6
    fine = max(highest / 100, 1e-4)
    power = 10.0 ** math.floor(math.log10(fine))
    rounded = max(power * factor for factor in (1, 2, 5) if power * factor <= fine * (1 + 1e-9))
    varies = any(
        one.rules.budget_unit.counts_platform_hours or (pattern.periods and one.rules.budget_unit in _BY_TIME)
        for one in periods
        for pattern in one.line.patterns
    )
    return rounded if varies else max(common, rounded)


def _no_fleet() -> BadProblem:
    return BadProblem(
        "This project does not follow vehicles from trip to trip, so it has no fleet to vary. "
        "Give it a fleet, or count its vehicles by blocks."
    )
