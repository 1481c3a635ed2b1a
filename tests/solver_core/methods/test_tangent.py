from dataclasses import replace

import pytest

from solver_core import Options
from solver_core.methods.auto.tuning import Tuning
from solver_core.solving import solve_route
from tests.solver_core.routes import optimum, tiny_route, with_fleet


@pytest.mark.parametrize("longest_path", [3000, 0], ids=["paths", "ascent"])
def test_a_tangent_is_a_bound_for_other_budgets_and_fleets(longest_path):
    route = replace(with_fleet(tiny_route(1, slots=2, roomy=True), 3), budget=5)
    tuning = Tuning(long_day=0, longest_path=longest_path, idle_rounds=1)
    tangent = solve_route(route, Options(gap=0), tuning=tuning).tangent
    assert tangent.per_budget + tangent.per_vehicle > 0
    assert tangent.at(5, 3) > 0.5 * optimum(route, Options())
    for budget, vehicles in ((4, 3), (5, 3), (7, 2), (8, 5)):
        best = optimum(replace(with_fleet(route, vehicles), budget=budget), Options())
        assert best is None or tangent.at(budget, vehicles) <= best * (1 + 1e-9)
