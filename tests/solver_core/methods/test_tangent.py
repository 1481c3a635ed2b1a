from dataclasses import replace

import pytest

from solver_core import Options
from solver_core.methods.lagrangian.path_search import PathSearchParams
from solver_core.methods.stages import AutoParams
from solver_core.solving import solve_route
from tests.solver_core.routes import SOON_IDLE, optimum, tiny_route, with_fleet


@pytest.mark.parametrize("longest_path", [3000, 0], ids=["paths", "ascent"])
def test_a_tangent_is_a_bound_for_other_budgets_and_fleets(longest_path):
    route = replace(with_fleet(tiny_route(1, slots=2, roomy=True), 3), budget=5)
    params = AutoParams(
        long_day=0, paths=PathSearchParams(max_departures=longest_path), primal_dual=SOON_IDLE
    )
    tangent = solve_route(route, Options(gap=0), params=params).tangent
    assert tangent.per_budget + tangent.per_vehicle > 0
    assert tangent.at(5, 3) > 0.5 * optimum(route, Options())
    for budget, vehicles in ((4, 3), (5, 3), (7, 2), (8, 5)):
        best = optimum(replace(with_fleet(route, vehicles), budget=budget), Options())
        assert best is None or tangent.at(budget, vehicles) <= best * (1 + 1e-9)
