"""The small programs that divide the totals: among known timetables, and under the proved bounds."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.mip.deadline import Deadline
from solver_core.mip.program import Program
from solver_core.mip.scip import SMALL_PROGRAM, Search
from solver_core.studies.network.shares import CostCurve, Share, total

Menu = Sequence[tuple[Share, float]]
"""A route's choices, each with its cost."""

_NODES = 2000
_SETTINGS = {**SMALL_PROGRAM, "numerics/feastol": 1e-8}


class RelaxedShares(NamedTuple):
    bound: float
    """Proved. Infinite where no timetables fit the totals."""
    shares: list[Share]
    """At which the routes' bounds sum to about that."""


def cheapest(menus: Sequence[Menu], totals: Share, tolerance: float) -> list[int] | None:
    """The position of one choice in each menu, within the totals. None where none is found."""
    if not all(menus):
        return None
    if not menus:
        return [] if total([]).within(totals) else None
    program = Program()
    picks = [_add_menu(program, menu) for menu in menus]
    for pick, menu in zip(picks, menus, strict=True):
        costs = np.array([cost for _, cost in menu])
        program.add_cost(pick, costs - costs.min())
    every, uses = np.concatenate(picks), np.array([share for menu in menus for share, _ in menu])
    for name, used, most in zip(Share._fields, uses.T, totals, strict=True):
        if most < math.inf:
            program.add_row(name, every, used, upper=most)
    while (values := _solved(program, every, tolerance)[1]) is not None:
        chosen = [int(values[pick].argmax()) for pick in picks]
        if total(menu[at][0] for menu, at in zip(menus, chosen, strict=True)).within(totals):
            return chosen
        # SCIP's tolerance let it through.
        program.add_row("differs", every[values > 0.5], upper=len(menus) - 1)
    return None


def relax(curves: Sequence[CostCurve], totals: Share, tolerance: float) -> RelaxedShares:
    """Each route's cost is at least that of one of its steps, and at least each of its tangents."""
    menus = [list(curve.steps()) for curve in curves]
    if not all(menus) or not total(curve.least for curve in curves).within(totals):
        return RelaxedShares(math.inf, [])
    if not curves:
        return RelaxedShares(0.0, [])
    program, count = Program(), len(curves)
    ceilings = np.array([curve.limits.ceiling for curve in curves])
    fleet = program.add_columns(count, upper=ceilings[:, 0], integer=True)
    hours, cost = program.add_columns(count, upper=ceilings[:, 1]), program.add_columns(count, cost=1)
    for name, columns, most in zip(Share._fields, (fleet, hours), totals, strict=True):
        if most < math.inf:
            program.add_row(name, columns, upper=most)
    for curve, menu, *own in zip(curves, menus, fleet, hours, cost, strict=True):
        pick, steps = _add_menu(program, menu), np.array([(*share, least) for share, least in menu])
        for column, least in zip(own, steps.T, strict=True):
            program.add_row("step", [column, *pick], [1, *-least], lower=0)
        for tangent in curve.tangents:
            program.add_row(
                "tangent", own, [tangent.per_vehicle, tangent.per_budget, 1], lower=tangent.at_nothing
            )
    bound, values = _solved(program, np.append(fleet, hours), tolerance)
    if values is None:
        return RelaxedShares(bound, [])
    return RelaxedShares(bound, [Share(round(f), h) for f, h in values.reshape(2, -1).T.tolist()])


def _add_menu(program: Program, menu: Menu) -> Ints:
    pick = program.add_flags(len(menu))
    program.add_row("one", pick, lower=1, upper=1)
    return pick


def _solved(program: Program, wanted: Ints, tolerance: float) -> tuple[float, Floats | None]:
    with Search(program, wanted, Deadline(), _SETTINGS) as search:
        search.advance(nodes=_NODES, tolerance=tolerance)
    return search.bound, search.values
