from dataclasses import replace

import pytest

from solver_core import Method, Options
from solver_core.methods.lagrangian.path_search import PathSearchParams
from solver_core.methods.record import Prices
from solver_core.methods.stages import AutoParams
from solver_core.solving import complete, solve_route
from tests.solver_core.lines import record_of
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


@pytest.mark.parametrize("most_close", [99, -1], ids=["close trips", "overlaps"])
def test_a_tangent_at_a_networks_prices_has_those_and_is_a_bound(most_close):
    route = replace(with_fleet(tiny_route(1, slots=2), 3), budget=5)
    record = record_of(route)
    record.market = Prices(20, 35)
    complete(
        record,
        Method.AUTO,
        AutoParams(long_day=0, paths=PathSearchParams(max_close_pairs=most_close), primal_dual=SOON_IDLE),
        [],
    )
    tangent = record.market_tangent
    assert tangent[1:] == pytest.approx((20, 35))
    shares = (4, 3), (5, 3), (6, 3), (7, 2), (8, 5)
    costs = [optimum(replace(with_fleet(route, count), budget=most), Options()) for most, count in shares]
    ratios = [tangent.at(*share) / cost for share, cost in zip(shares, costs, strict=True) if cost]
    assert 0.5 < max(ratios) <= 1 + 1e-9
