"""Names the rules that conflict, and the least change to each that helps."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver_core.data.line import Trip
from solver_core.data.problem import Problem
from solver_core.errors import Conflict
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period
from solver_core.methods.starts import nearest_timetable
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.rules.spacing import clock

Change = Callable[[Problem], Problem]


@dataclass(frozen=True)
class _Rule:
    name: str
    drop: Change | None
    """None for the opening trip, which is no setting."""
    advice: str
    """With {} for the new value, where there are `values`."""
    values: Sequence[float] = ()
    """From the least change to the greatest."""
    loosen: Callable[[float, Problem], Problem] = lambda value, problem: problem


def explain(problem: Problem, deadline: Deadline) -> Conflict:
    """For a problem that has no timetable. Where time runs out, the list of rules may not be the shortest."""
    problem = _with_rules(problem, budget=Period(problem).required_budget())
    every = list(_rules_of(problem))
    needed, remedies = list(every), []

    def possible(changed: Problem, without: Sequence[_Rule]) -> bool:
        for rule in without:
            changed = rule.drop(changed) if rule.drop else changed
        opening_trip = all(rule.drop for rule in without)
        return (
            nearest_timetable(Candidates(Period(changed)), None, deadline, opening_trip=opening_trip)
            is not None
        )

    def remedy(rule: _Rule, without: list[_Rule]) -> str | None:
        if not possible(problem, [*without, rule]):
            return None
        low, high = 0, len(rule.values)
        while low < high:
            middle = (low + high) // 2
            helps = possible(rule.loosen(rule.values[middle], problem), without)
            low, high = (low, middle) if helps else (middle + 1, high)
        if low < len(rule.values):
            return rule.advice.format(f"{rule.values[low]:.10g}")
        return f"Drop the rule: {rule.name}." if rule.values else rule.advice

    try:
        for rule in reversed(every):
            if not possible(problem, [other for other in every if other not in needed or other is rule]):
                needed.remove(rule)
        remedies = [advice for rule in needed if (advice := remedy(rule, []))]
        if not remedies:
            others = [rule for rule in every if rule not in needed]
            note = " Other rules conflict too, and will be named next."
            remedies = [advice + note for rule in needed if (advice := remedy(rule, others))]
    except OutOfTime:
        pass
    return Conflict(tuple(rule.name for rule in needed), tuple(remedies))


def _with_rules(problem: Problem, **changes: object) -> Problem:
    return replace(problem, rules=replace(problem.rules, **changes))  # type: ignore[arg-type]


def _set(field: str, value: float | None, problem: Problem) -> Problem:
    return _with_rules(problem, **{field: value})


def _set_vehicle(name: str, field: str, value: float | None, problem: Problem) -> Problem:
    change: dict = {field: value}
    vehicles = tuple(replace(v, **change) if v.name == name else v for v in problem.line.vehicles)
    return replace(problem, line=replace(problem.line, vehicles=vehicles))


def _swap(field: str, old: object, new: Sequence[object], problem: Problem) -> Problem:
    return _with_rules(
        problem, **{field: (*(item for item in getattr(problem.rules, field) if item != old), *new)}
    )


def _unfix(trip: Trip, problem: Problem) -> Problem:
    return replace(problem, fixed=tuple(other for other in problem.fixed if other != trip))


def _steps(since: float, until: float, step: float) -> list[float]:
    """The multiples of `step` after `since`, as far as `until`, in either direction."""
    if until < since:
        return [-value + 0.0 for value in _steps(-since, -until, step)]
    return (
        (np.arange(math.floor(since / step + 1e-9) + 1, math.ceil(until / step) + 1) * step).round(9).tolist()
    )


def _rules_of(problem: Problem) -> Iterator[_Rule]:
    period, rules = Period(problem), problem.rules
    candidates = Candidates(period)
    budget, most = period.required_budget(), float(candidates.costs.sum())
    step = 10.0 ** math.floor(math.log10(max(most, 1e-3)) - 4)
    yield _Rule(
        f"a budget of {budget:g}",
        partial(_set, "budget", 2 * most + 1),
        "Raise the budget to {}.",
        _steps(budget, max(budget, most), min(step, 0.01) if most < 1e4 else step),
        partial(_set, "budget"),
    )
    if (patterns := rules.max_patterns) is not None:
        limit = partial(_set, "max_patterns")
        values = range(patterns + 1, len(problem.line.patterns) + 1)
        yield _Rule(f"at most {patterns} patterns", partial(limit, None), "Allow {} patterns.", values, limit)
    yield from _vehicle_rules(problem, len(candidates.departures) + len(period.outside))
    yield from _spacing_rules(problem)
    for name in dict.fromkeys(rules.required_patterns):
        yield _Rule(
            f"{name} is required", partial(_swap, "required_patterns", name, ()), f"Do not require {name}."
        )
    for trip in dict.fromkeys(period.own(problem.fixed)):
        name = f"{trip.pattern} at {clock(trip.departure)}"
        yield _Rule(f"the fixed trip of {name}", partial(_unfix, trip), f"Do not fix the trip of {name}.")
    if period.opening_patterns:
        yield _Rule(
            f"a trip of {period.opening_patterns[0].name} at the start, since nothing runs before it",
            None,
            "Enter today's last trip before the window, or set Edges to closed.",
        )


def _vehicle_rules(problem: Problem, most: int) -> Iterator[_Rule]:
    for vehicle in problem.line.vehicles:
        name = vehicle.name.replace("{", "{{").replace("}", "}}")
        for field, rule, advice in (
            ("max_trips", "at most {} trips of " + name, "Allow {} trips of " + name + "."),
            ("available", "{} of " + name + " available", "Make {} of " + name + " available."),
        ):
            if (count := getattr(vehicle, field)) is not None:
                limit = partial(_set_vehicle, vehicle.name, field)
                yield _Rule(
                    rule.format(count), partial(limit, None), advice, range(count + 1, most + 1), limit
                )


def _spacing_rules(problem: Problem) -> Iterator[_Rule]:
    rules, period_ = problem.rules, Period(problem)
    for gap in dict.fromkeys(rules.longest_gaps):
        stretch = f"from {clock(gap.start)} to {clock(gap.end)}"
        yield _Rule(
            f"a longest gap of {gap.minutes:g} minutes {stretch}",
            partial(_swap, "longest_gaps", gap, ()),
            "Allow a gap of {} minutes " + stretch + ".",
            _steps(gap.minutes, max(gap.minutes, 2 * (period_.end - period_.start)), 0.1),
            lambda minutes, p, gap=gap: _swap("longest_gaps", gap, [replace(gap, minutes=minutes)], p),  # type: ignore[misc]
        )
    if headway := rules.shortest_headway:
        limit = partial(_set, "shortest_headway")
        advice = "Lower the shortest headway to {} minutes."
        values = _steps(headway, min(headway, 0.1), 0.1)
        yield _Rule(f"a shortest headway of {headway:g} minutes", partial(limit, None), advice, values, limit)
    if rules.no_overtaking:
        yield _Rule("no overtaking", partial(_set, "no_overtaking", False), "Allow overtaking.")
    for regular in dict.fromkeys(rules.regular_periods):
        name = f"regular headways from {clock(regular.start)} to {clock(regular.end)}"
        yield _Rule(name, partial(_swap, "regular_periods", regular, ()), f"Do not ask for {name}.")
