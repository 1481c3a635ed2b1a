"""Finds a timetable that keeps the rules, or names those that conflict and the least changes that help."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from solver_core.arrays import Flags
from solver_core.errors import Conflict
from solver_core.instance.instance import Instance
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.mip.program import Program
from solver_core.mip.scip import SMALL_PROGRAM, Search
from solver_core.rules.catalogue import rules_of
from solver_core.rules.rule import RouteRule
from solver_core.rules.timetable import add_timetable

_SETTINGS = {**SMALL_PROGRAM, "propagating/probing/maxprerounds": 0, "separating/maxroundsroot": 0}


def nearest_timetable(
    instance: Instance,
    wanted: np.ndarray | None,
    deadline: Deadline,
    rules: Sequence[RouteRule] | None = None,
) -> Flags | None:
    """One that keeps the rules and has much of what is `wanted` of each trip; None where none keeps them."""
    rules = rules_of(instance) if rules is None else rules
    while True:
        chosen = _within_rows(instance, wanted, deadline, rules)
        if chosen is None or _keeps(instance, chosen, rules):
            return chosen


def _keeps(instance: Instance, chosen: Flags, rules: Sequence[RouteRule]) -> bool:
    timetable = instance.timetable(chosen)
    return not any(any(rule.violations(instance, timetable)) for rule in rules)


def _within_rows(
    instance: Instance, wanted: np.ndarray | None, deadline: Deadline, rules: Sequence[RouteRule]
) -> Flags | None:
    program = Program()
    columns = add_timetable(program, instance, rules)
    # With no costs, or equal ones, the simplex method stalls on the vehicles' flow.
    uneven = np.random.default_rng(0).uniform(1, 1.01, len(columns.trips))
    program.add_cost(columns.trips, uneven if wanted is None else 0.01 * uneven - wanted)
    with Search(program, columns.trips, deadline, _SETTINGS) as search:
        nodes = 1
        while search.values is None and not search.finished:
            deadline.check()
            search.advance(nodes=nodes, solutions=1 if wanted is None else None)
            nodes *= 4
    return None if search.values is None else search.values > 0.5


def explain(instance: Instance, deadline: Deadline) -> Conflict:
    """For a route that has no timetable. Where time runs out, the list of rules may not be the shortest."""
    every = rules_of(instance)
    needed, remedies = list(every), []

    def possible(kept: Sequence[RouteRule], *added: RouteRule) -> bool:
        route = instance.route
        for rule in every:
            route = route if rule in kept else rule.route_without(route)
        loosened, rules = instance if route is instance.route else Instance(route), (*kept, *added)
        # The least service and today's settle most questions far sooner than a search does.
        known = loosened.fixed, loosened.nearest(loosened.today)
        if any(_keeps(loosened, chosen, rules) for chosen in known):
            return True
        return nearest_timetable(loosened, None, deadline, rules) is not None

    def remedy(rule: RouteRule, among: Sequence[RouteRule]) -> str | None:
        others = [other for other in among if other is not rule]
        if not possible(others):
            return None
        looser = rule.looser(instance)
        # The least change is usually small, and a rule that is far too loose is no quicker to try.
        enough = 1
        while enough < len(looser) and not possible(others, looser[enough - 1]):
            enough *= 4
        least = bisect_left(
            looser, True, enough // 4, min(enough, len(looser)), key=lambda new: possible(others, new)
        )
        return looser[least].to_adopt if least < len(looser) else rule.to_drop

    with suppress(OutOfTime):
        for rule in reversed(every):
            if not possible([other for other in needed if other is not rule]):
                needed.remove(rule)
        for among, note in ((every, ""), (needed, " Other rules conflict too, and will be named next.")):
            for rule in needed:
                if advice := remedy(rule, among):
                    remedies.append(advice + note)
            if remedies:
                break
    return Conflict(tuple(rule.name for rule in needed), tuple(remedies))
