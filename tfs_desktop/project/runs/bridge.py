"""Routes of one direction on the solver of one direction. It goes once the solver takes routes."""

from dataclasses import dataclass, replace
from typing import Any

import solver_core
from solver_core import BadProblem, Evaluation, Options, Problem, Route, RouteEvaluation, RouteSolution
from solver_core.studies import regularity


@dataclass(frozen=True, kw_only=True)
class Margin:
    mean_wait: float
    unserved: float
    objective: float
    proved: bool


@dataclass(frozen=True, kw_only=True)
class VehicleMargins:
    vehicles: int
    one_more: Margin | None
    one_fewer: Margin | None
    fewer_is_impossible: bool


def vehicle_margins(route: Route, trips: Any, options: Options, stop: Any = None) -> VehicleMargins | None:
    return None


def solve_with_price(route: Route, options: Options, **more: Any) -> RouteSolution:
    if route.fleet or not any(problem.rules.regular_periods for problem in route.directions.values()):
        return solver_core.solve(route, options, **more)
    name, problem = _only(route)
    solution = regularity.solve_with_price(problem, options, **more)
    return RouteSolution(**vars(solution) | {"evaluation": lifted(name, problem, solution.evaluation)})


def _only(route: Route) -> tuple[str, Problem]:
    if len(route.directions) > 1:
        raise BadProblem("Two directions cannot be solved together yet.")
    ((name, problem),) = route.directions.items()
    if route.budget is not None:
        problem = replace(problem, rules=replace(problem.rules, budget=route.budget))
    return name, problem


def lifted(name: str, problem: Problem, one: Evaluation) -> RouteEvaluation:
    return RouteEvaluation(
        **{key: value for key, value in vars(one).items() if key in RouteEvaluation.__dataclass_fields__},
        directions={name: one},
        blocks=(),
        fleet=sum(one.vehicles_needed.values()),
        fleet_limit=None,
        vehicle_hours=sum(problem.line.pattern(t.pattern).run_time(t.departure) for t in one.trips) / 60,
    )
