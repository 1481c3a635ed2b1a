"""Short turns and limited-stop patterns that the demand speaks for, cut from the fullest pattern."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from solver_core.arrays import Flags, Floats
from solver_core.data.line import Line, Pattern
from solver_core.data.problem import Problem
from solver_core.instance.period import Period

USUAL_STOP_MINUTES = 0.5
_SHORT_TURNS = 2
_SHORTEST, _LONGEST = 0.25, 0.85
"""Of a short turn, as shares of the full run time."""
_DISTINCT = 0.2
"""Two short turns are worth trying both if their ends are this share of the run time apart in all."""
_LIMITED_SHARES = (0.75, 0.5)
"""Each limited-stop pattern has the fewest stops that still serve this share of the riders."""


class Kind(StrEnum):
    SHORT_TURN = "short-turn"
    LIMITED_STOP = "limited-stop"


@dataclass(frozen=True, kw_only=True, eq=False)
class Candidate:
    kind: Kind
    pattern: Pattern
    costs: dict[str, float]
    """By vehicle: the full pattern's cost, in proportion to the run time."""
    rider_share: float
    """Of the riders, those who have both their stops on it."""


def propose_patterns(problem: Problem, stop_minutes: float) -> list[Candidate]:
    """`stop_minutes` is what skipping one stop saves."""
    line, demand = problem.line, Period(problem).demand
    base = _fullest(line)
    riders = np.zeros((len(line.stops), len(line.stops)))
    np.add.at(riders, (demand.origin, demand.destination), demand.mean)
    if not riders.any():
        return []
    shares = riders[np.ix_(base.stops, base.stops)] / riders.sum()
    known = {tuple(pattern.stops) for pattern in line.patterns}
    names = {pattern.name.casefold() for pattern in line.patterns}
    candidates = []
    for kind, served in itertools.chain(
        ((Kind.SHORT_TURN, served) for served in _short_turns(shares, base.minutes[base.stops])),
        ((Kind.LIMITED_STOP, served) for served in _limited_stops(shares)),
    ):
        stops = base.stops[served]
        if tuple(stops) in known:
            continue
        ends = f"{line.stops[stops[0]]}-{line.stops[stops[-1]]}"
        stem = f"Short {ends}" if kind is Kind.SHORT_TURN else f"Limited {len(stops)} stops"
        name = next(name for name in _numbered(stem) if name.casefold() not in names)
        known.add(tuple(stops))
        names.add(name.casefold())
        pattern, length = _cut(base, name, served, stop_minutes)
        costs = {
            vehicle: round(cost * length, 2) or cost * length
            for (other, vehicle), cost in line.costs.items()
            if other == base.name
        }
        share = float(shares[np.ix_(served, served)].sum())
        candidates.append(Candidate(kind=kind, pattern=pattern, costs=costs, rider_share=share))
    return candidates


def with_patterns(problem: Problem, candidates: list[Candidate]) -> Problem:
    costs = {(new.pattern.name, vehicle): cost for new in candidates for vehicle, cost in new.costs.items()}
    patterns = (*problem.line.patterns, *(new.pattern for new in candidates))
    return replace(
        problem, line=replace(problem.line, patterns=patterns, costs={**problem.line.costs, **costs})
    )


def minutes_per_stop(line: Line) -> float:
    """What the line's own limited-stop patterns save for each stop they skip, if it has any."""
    base, savings = _fullest(line), []
    for pattern in line.patterns:
        both = np.intersect1d(pattern.stops, base.stops)
        if len(both) >= 2 and (
            skipped := ((both[0] <= base.stops) & (base.stops <= both[-1])).sum() - len(both)
        ):
            saved = np.diff((base.minutes - pattern.minutes)[both[[0, -1]]])[0]
            savings.append(max(0.0, saved / skipped))
    return round(float(np.median(savings)), 2) if savings else USUAL_STOP_MINUTES


def _fullest(line: Line) -> Pattern:
    allowed = {pattern for pattern, _ in line.costs}
    return max(line.patterns, key=lambda pattern: (pattern.name in allowed, len(pattern.stops)))


def _numbered(stem: str) -> Iterator[str]:
    yield stem
    yield from (f"{stem} ({number})" for number in itertools.count(2))


def _short_turns(shares: Floats, minutes: Floats) -> Iterator[Flags]:
    """The sections that hold the most riders for their length.

    Split a budget at best between the full line and a section with the share q of the riders and c of the
    run time: for q > c, the mean wait shrinks by the factor cos²(arcsin √q - arcsin √c).
    """
    within = np.cumsum(np.cumsum(shares[::-1], axis=0)[::-1], axis=1)
    place = minutes / (minutes[-1] or 1.0)
    length = place[None, :] - place[:, None]
    promise = np.arcsin(np.sqrt(within.clip(0, 1))) - np.arcsin(np.sqrt(length.clip(0, 1)))
    eligible = (length >= _SHORTEST) & (length <= _LONGEST) & (within > 0)
    for _ in range(_SHORT_TURNS):
        if not eligible.any():
            return
        first, last = np.unravel_index(np.where(eligible, promise, -np.inf).argmax(), promise.shape)
        yield (first <= np.arange(len(place))) & (np.arange(len(place)) <= last)
        eligible &= np.abs(place - place[first])[:, None] + np.abs(place - place[last]) >= _DISTINCT


def _limited_stops(shares: Floats) -> Iterator[Flags]:
    """Drops the stop that loses the fewest riders, again and again, and keeps both ends."""
    served = np.ones(len(shares), dtype=bool)
    for least in _LIMITED_SHARES:
        while served[1:-1].any():
            loss = np.where(served, (shares + shares.T) @ served, np.inf)
            quietest = 1 + loss[1:-1].argmin()
            if served @ shares @ served - loss[quietest] < least:
                break
            served[quietest] = False
        yield served.copy()


def _cut(base: Pattern, name: str, served: Flags, stop_minutes: float) -> tuple[Pattern, float]:
    """The part of `base` that serves only these of its stops, and its share of the run time."""

    def faster(minutes: Floats) -> Floats:
        runs = np.diff(minutes[base.stops])
        # However close the stops, at least half of a run is spent moving.
        runs -= np.where(served[:-1], 0, np.minimum(stop_minutes, runs / 2))
        clock = np.concatenate([[0], np.cumsum(runs)])[served]
        result = np.full_like(minutes, np.nan)
        result[base.stops[served]] = np.round(clock - clock[0], 2)
        return result

    minutes = faster(base.minutes)
    length = float(np.nanmax(minutes) / (np.nanmax(base.minutes) or 1.0))
    # A period is in departures from the pattern's own first stop, which vehicles reach this much later.
    later = round(float(base.minutes[base.stops[served][0]]))
    periods = tuple(
        replace(period, start=period.start + later, end=period.end + later, minutes=faster(period.minutes))
        for period in base.periods
    )
    cycle = None if base.cycle_minutes is None else round(base.cycle_minutes * length, 1)
    return Pattern(name=name, minutes=minutes, periods=periods, cycle_minutes=cycle), length
