"""The columns of a timetable, and the rows that hold it to the rules. Every method shares them."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from solver_core.arrays import Flags
from solver_core.data.line import Trip
from solver_core.instance.candidates import Candidates
from solver_core.instance.instance import Instance, Timetable
from solver_core.instance.period import Period
from solver_core.mip.program import Program
from solver_core.rules.catalogue import rules_of
from solver_core.rules.rule import RouteColumns, RouteRule, TripColumns, clock, labelled


def add_timetable(
    program: Program, instance: Instance, rules: Iterable[RouteRule] | None = None
) -> RouteColumns:
    """With all of the instance's rules, unless some are given."""
    directions = tuple(_add_trips(program, candidates) for candidates in instance.candidates)
    columns = RouteColumns(np.concatenate([direction.trips for direction in directions]), directions)
    for rule in rules_of(instance) if rules is None else rules:
        rule.add_rows(program, instance, columns)
    return columns


def _add_trips(program: Program, candidates: Candidates) -> TripColumns:
    """(2): at most one vehicle takes each departure.

    runs[t, p] = Σ_v x[t, p, v] ≤ 1
    """
    outside = candidates.running(np.zeros_like(candidates.fixed))
    columns = TripColumns(
        trips=program.add_flags(len(candidates.trips)), runs=program.add_flags(len(outside), lower=outside)
    )
    own = np.flatnonzero(~outside)
    terms = (candidates.departure_of, columns.trips, 1), (own, columns.runs[own], -1)
    program.add_rows("one_vehicle", len(own), *terms, lower=0, upper=0)
    return columns


def exclude(program: Program, columns: RouteColumns, chosen: Flags) -> None:
    """At least one trip differs from this timetable."""
    program.add_row("differs", columns.trips, np.where(chosen, -1, 1), lower=1 - int(chosen.sum()))


def violations(instance: Instance, timetable: Timetable) -> Iterator[str]:
    """A sentence for each way in which the timetable breaks a rule. Only those asked for are worked out."""
    for rule in rules_of(instance):
        yield from rule.violations(instance, timetable)
    for label, period, trips in zip(instance.labels, instance.periods, timetable, strict=True):
        yield from (labelled(label, sentence) for sentence in _not_on_offer(period, trips))


def keeps_rules(instance: Instance, chosen: Flags) -> bool:
    return not any(violations(instance, instance.timetable(chosen)))


def _not_on_offer(period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
    """What no choice of candidates could do."""
    free = Counter(trips) - Counter(period.fixed)
    for pattern, vehicle in sorted({(t.pattern, t.vehicle) for t in free} - set(period.line.costs)):
        yield f"{pattern} has no cost for {vehicle}, so it may not run with it."
    for (time, pattern), count in Counter((round(t.departure, 5), t.pattern) for t in trips).items():
        if count > 1 and any(t.pattern == pattern and round(t.departure, 5) == time for t in free):
            yield f"{count} trips of {pattern} leave at {clock(time)}."
