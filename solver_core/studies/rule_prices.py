"""What riders pay for each rule on a timetable's shape: the same route, solved without that rule alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from threading import Event
from typing import Any

from solver_core.data.problem import Options, Problem
from solver_core.data.results import RouteEvaluation, Status
from solver_core.data.route import Route
from solver_core.data.rules import Rule
from solver_core.errors import Interrupted
from solver_core.mip.deadline import Deadline
from solver_core.rules.headway_change import LargestHeadwayChange
from solver_core.rules.load_standard import LoadStandard
from solver_core.rules.near_today import LargestMove, MostChanges
from solver_core.rules.published_headways import ClockFace, HeadwayPeriods
from solver_core.rules.timed_connection import TimedConnection
from solver_core.solving import solve_route

_FIELDS: dict[str, tuple[str, Any]] = {
    "Regular headways": ("regular_periods", ()),
    "Longest gaps": ("longest_gaps", ()),
    "Shortest headway": ("shortest_headway", None),
}
"""The rules that have a field in `Rules`, with its value where they are off."""
_NAMES: dict[type[Rule], str] = {
    LargestHeadwayChange: "Largest headway change",
    HeadwayPeriods: "Headway periods",
    ClockFace: "Clock-face headways",
    LargestMove: "Largest move",
    MostChanges: "Most trips changed",
    LoadStandard: "Load standards",
    TimedConnection: "Timed connections",
}
_TRACK = "Shared track"


@dataclass(frozen=True, kw_only=True)
class RulePrice:
    """What a timetable has more than the best one found without the rule, as its model counts it."""

    rule: str
    objective: float | None = None
    """Rider-minutes. None until the rule is priced."""
    mean_wait: float = 0.0
    unserved: float = 0.0
    proved: bool = False
    """Whether the timetable without the rule is within the gap of its best."""


def unpriced_rules(route: Route) -> tuple[RulePrice, ...]:
    """One for each kind of shape rule that the route has, in however many directions and periods."""
    rules = [problem.rules for problem in route.directions.values()]
    kinds = {type(rule) for own in rules for rule in own.more}
    names = [name for kind, name in _NAMES.items() if kind in kinds]
    names += [name for name, (field, _) in _FIELDS.items() if any(getattr(own, field) for own in rules)]
    others = (other for problem in route.directions.values() for other in problem.other_routes)
    names += [_TRACK] * any(any(other.track_minutes) for other in others)
    return tuple(RulePrice(rule=name) for name in names)


def price_rules(
    route: Route,
    given: RouteEvaluation,
    options: Options,
    prices: Sequence[RulePrice],
    stop: Event | None = None,
) -> tuple[RulePrice, ...]:
    """Fills in the `prices` that are open. They share the time limit; those that Stop cuts off stay open."""
    deadline, found = Deadline(options.time_limit, stop), list(prices)
    waiting = [at for at, price in enumerate(prices) if price.objective is None]
    for done, at in enumerate(waiting):
        seconds = (options.time_limit - deadline.elapsed) / (len(waiting) - done)
        if seconds > 0 and not deadline.stopped:
            found[at] = _price(route, given, replace(options, time_limit=seconds), prices[at].rule, stop)
    return tuple(found)


def _price(
    route: Route, given: RouteEvaluation, options: Options, name: str, stop: Event | None
) -> RulePrice:
    def without(problem: Problem) -> Problem:
        rules = problem.rules
        lifted = dict([_FIELDS[name]] if name in _FIELDS else [])
        more = tuple(rule for rule in rules.more if _NAMES.get(type(rule)) != name)
        others = tuple(replace(o, track_minutes=()) if name == _TRACK else o for o in problem.other_routes)
        return replace(problem, rules=replace(rules, more=more, **lifted), other_routes=others)

    try:
        solution = solve_route(route.changed(without), options, stop=stop, starts=[given.trips])
    except Interrupted:
        return RulePrice(rule=name)
    if solution.status is Status.STOPPED:
        return RulePrice(rule=name)
    # The given timetable needs no such rule either, so a price is never negative.
    free = min(given, solution.evaluation, key=lambda priced: priced.objective)
    return RulePrice(
        rule=name,
        objective=given.objective - free.objective,
        mean_wait=given.mean_wait - free.mean_wait,
        unserved=given.unserved - free.unserved,
        proved=solution.status is Status.OPTIMAL,
    )
