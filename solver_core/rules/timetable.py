"""The timetables that keep the rules: (1), (2) and what an agency adds. Every method shares them."""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Ints, label_rows
from solver_core.instance.candidates import Candidates
from solver_core.instance.service import Service
from solver_core.mip.program import Program
from solver_core.rules import spacing


class TripColumns(NamedTuple):
    """Its columns in a program."""

    trips: Ints
    """x: one for each candidate trip."""
    runs: Ints
    """Σ_v x: one for each row of the candidates' service."""


def add_timetable(program: Program, candidates: Candidates, *, opening_trip: bool = True) -> TripColumns:
    """At most one vehicle for each departure, and every rule."""
    timetable = TripColumns(
        trips=program.add_flags(len(candidates.trips), lower=candidates.fixed),
        runs=program.add_flags(len(candidates.service), lower=candidates.always_runs),
    )
    own = np.arange(len(candidates.departures))
    terms = (candidates.departure_of, timetable.trips, 1), (own, timetable.runs[own], -1)
    program.add_rows(len(own), *terms, lower=0, upper=0)
    for add in (_budget, _patterns, _vehicles, _longest_gaps, _shortest_headway, _no_overtaking, _regularity):
        add(program, candidates, timetable)
    if opening_trip:
        _opening_trip(program, candidates, timetable)
    return timetable


def exclude(program: Program, timetable: TripColumns, chosen: Flags) -> None:
    """At least one trip differs from this timetable."""
    program.add_row(timetable.trips, np.where(chosen, -1, 1), lower=1 - int(chosen.sum()))


def _add_sets(
    program: Program,
    columns: Ints,
    members: Flags,
    *,
    at_least: float = -np.inf,
    at_most: Ints | float = np.inf,
) -> None:
    """A row for each distinct set of columns."""
    at_most = np.broadcast_to(at_most, len(members))
    _, distinct = label_rows(np.column_stack([np.packbits(members, axis=1), at_most]))
    rows, at = np.nonzero(members[distinct])
    program.add_rows(len(distinct), (rows, columns[at], 1), lower=at_least, upper=at_most[distinct])


def _of_pattern(candidates: Candidates, pattern: str) -> Ints:
    return np.flatnonzero([trip.pattern == pattern for trip in candidates.departures])


def _leaving_at(candidates: Candidates, pattern: str, times: np.ndarray) -> tuple[Ints, Ints]:
    """The pattern's departures at these times: which time, and which departure."""
    departures = _of_pattern(candidates, pattern)
    leaves = np.array([candidates.departures[at].departure for at in departures])
    time, at = np.nonzero(np.abs(times[:, None] - leaves) < SAME_TIME)
    return time, departures[at]


def _budget(program: Program, candidates: Candidates, timetable: TripColumns) -> None:
    """Σ c x ≤ B"""
    program.add_row(timetable.trips, candidates.costs, upper=candidates.period.required_budget())


def _patterns(program: Program, candidates: Candidates, timetable: TripColumns) -> None:
    """x ≤ y and Σ y ≤ P; and a trip of each required pattern."""
    rules, patterns = candidates.period.rules, candidates.period.line.patterns
    for name in rules.required_patterns:
        program.add_row(timetable.runs[_of_pattern(candidates, name)], lower=1)
    if rules.max_patterns is not None and rules.max_patterns < len(patterns):
        used = program.add_flags(len(patterns))
        program.add_row(used, upper=rules.max_patterns)
        for pattern, flag in zip(patterns, used, strict=True):
            runs = timetable.runs[_of_pattern(candidates, pattern.name)]
            rows = np.arange(len(runs))
            program.add_rows(len(rows), (rows, runs, 1), (rows, flag, -1), upper=0)


def _vehicles(program: Program, candidates: Candidates, timetable: TripColumns) -> None:
    """For each type: its trips, and those of them that are out when any one leaves."""
    period = candidates.period
    for vehicle in period.line.vehicles:
        mine = np.flatnonzero([trip.vehicle == vehicle.name for trip in candidates.trips])
        if vehicle.max_trips is not None:
            program.add_row(timetable.trips[mine], upper=vehicle.max_trips)
        if vehicle.available is not None:
            around = [trip for trip in period.outside if trip.vehicle == vehicle.name]
            out = spacing.out_together(period.line, [candidates.trips[at] for at in mine] + around)
            left = np.maximum(vehicle.available - out[:, len(mine) :].sum(axis=1), 0)
            _add_sets(program, timetable.trips[mine], out[:, : len(mine)], at_most=left)


def _opening_trip(program: Program, candidates: Candidates, timetable: TripColumns) -> None:
    """With open edges and no earlier trip, an all-stop trip at Start."""
    period = candidates.period
    first = [_leaving_at(candidates, p.name, period.slots(p.name)[:1])[1] for p in period.opening_patterns]
    if first:
        program.add_row(timetable.runs[np.concatenate(first)], lower=1)


def _longest_gaps(program: Program, candidates: Candidates, timetable: TripColumns) -> None:
    """Of the departures that come within the gap of each moment at each stop, at least one."""
    service = candidates.service
    own = service.take(np.arange(len(candidates.departures)))
    sets = [
        spacing.comes_within(service, stop, moments, rule.minutes)
        for rule in candidates.period.rules.longest_gaps
        for stop, moments in spacing.waits_to_cover(candidates.period, own, rule)
    ]
    if sets:
        _add_sets(program, timetable.runs, np.vstack(sets), at_least=1)


def _with_outside(candidates: Candidates) -> Service:
    return Service.of(candidates.period.line, candidates.departures + candidates.period.outside)


def _shortest_headway(program: Program, candidates: Candidates, timetable: TripColumns) -> None:
    """Of the departures that call at a stop within one headway, at most one, outside trips included."""
    if not (headway := candidates.period.rules.shortest_headway):
        return
    service, count = _with_outside(candidates), len(candidates.departures)
    sets = np.vstack([spacing.bunches(service, stop, headway) for stop in range(service.times.shape[1])])
    sets = sets[sets.sum(axis=1) > 1]
    _add_sets(program, timetable.runs, sets[:, :count], at_most=1 - sets[:, count:].any(axis=1))


def _no_overtaking(program: Program, candidates: Candidates, timetable: TripColumns) -> None:
    """Of two departures that would change order, at most one; none that would with an outside trip."""
    if not candidates.period.rules.no_overtaking:
        return
    count = len(candidates.departures)
    swaps = spacing.overtakings(candidates.period, _with_outside(candidates), count)
    pairs = np.argwhere(np.triu(swaps[:, :count]))
    program.add_rows(len(pairs), (np.arange(len(pairs))[:, None], timetable.runs[pairs], 1), upper=1)
    program.add_row(timetable.runs[np.flatnonzero(swaps[:, count:].any(axis=1))], upper=0)


def _regularity(program: Program, candidates: Candidates, timetable: TripColumns) -> None:
    """In each period a pattern runs the slots of at most one regular sequence."""
    period = candidates.period
    for stretch in period.rules.regular_periods:
        for pattern in period.line.patterns:
            slots = spacing.slots_in(period, stretch, pattern.name)
            sequences = spacing.regular_sequences(len(slots))
            picked = program.add_flags(len(sequences))
            program.add_row(picked, upper=1)
            slot, departure = _leaving_at(candidates, pattern.name, slots)
            members = [at for sequence in sequences for at in sequence]
            owners = np.repeat(picked, [len(sequence) for sequence in sequences])
            terms = (slot, timetable.runs[departure], 1), (members, owners, -1)
            program.add_rows(len(slots), *terms, lower=0, upper=0)
