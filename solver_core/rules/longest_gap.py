"""Whoever reaches a stop sees a vehicle within so many minutes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints
from solver_core.data import guards
from solver_core.data.line import Trip
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period
from solver_core.instance.service import Service
from solver_core.mip.program import Program
from solver_core.rules.rule import DirectionRule, TripColumns, clock, steps, when
from solver_core.rules.stretches import Stretches


def longest_gap_rules(period: Period) -> Iterator["LongestGapRule"]:
    """A stop that has gaps of its own keeps to those alone. Stops with the same gap share a rule."""
    gaps, stops = period.rules.longest_gaps, period.line.stops
    own = {gap.stop for gap in gaps if gap.stop}
    for stop in own:
        guards.known(stop, stops, "A longest gap is given for the stop")
    general = tuple(at for at, stop in enumerate(stops) if stop not in own)
    yield from (LongestGapRule(gap.start, gap.end, gap.minutes, general) for gap in gaps if not gap.stop)
    for terms in dict.fromkeys((gap.start, gap.end, gap.minutes) for gap in gaps if gap.stop):
        named = [gap.stop for gap in gaps if gap.stop and (gap.start, gap.end, gap.minutes) == terms]
        label = named[0] + f" and {len(named) - 1} more" * (len(named) > 1)
        yield LongestGapRule(*terms, tuple(at for at, stop in enumerate(stops) if stop in named), label)


@dataclass(frozen=True)
class LongestGapRule(DirectionRule):
    start: float
    end: float
    minutes: float
    stops: tuple[int, ...]
    label: str = ""
    """What a message calls the stops, unless the rule is the direction's general one."""

    @property
    def name(self) -> str:
        return f"a longest gap of {self.minutes:g} minutes {self._when}"

    @property
    def to_adopt(self) -> str:
        return f"Allow a gap of {self.minutes:.10g} minutes {self._when}."

    @property
    def _when(self) -> str:
        return when(self.start, self.end) + f" at {self.label}" * bool(self.label)

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """For each stop and moment: Σ runs ≥ 1, over the departures that call there within the minutes."""
        stretches = Stretches(program, "longest_gap")
        for _, calling, _, since, until in self._waits(candidates.period, candidates.own_service):
            # Of the stretches that end together, the shortest implies the others.
            shortest = np.diff(until, append=len(calling) + 1) > 0
            stretches.add(columns.runs[calling], since[shortest], until[shortest], lower=1)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        for stop, _, moments, since, until in self._waits(period, period.own_service(trips)):
            if (missed := moments[since == until]).size:
                yield (
                    f"Whoever reaches {period.line.stops[stop]} just after {clock(missed[0])} "
                    f"waits more than {self.minutes:g} minutes."
                )
                return

    def longest(self, period: Period, trips: tuple[Trip, ...]) -> float:
        """The fewest minutes for which these trips of a whole day would keep the rule."""
        service, longest = period.own_service(trips), 0.0
        for stop, calling, moments, since, _ in self._waits(period, service):
            calls = np.append(service.times[calling, stop], np.inf)
            longest = np.max(calls[since] - moments, initial=longest)
        return float(longest)

    def looser(self, period: Period) -> Sequence[Self]:
        most = max(self.minutes, 2 * (period.end - period.start))
        return [replace(self, minutes=minutes) for minutes in steps(self.minutes, most, 0.1)]

    def spans(self, period: Period) -> Iterator[tuple[int, float, float]]:
        """Each stop, with the moment from which and that before which the rule holds there.

        Moments that no trip of the period could serve are left to the service around it.
        """
        open_edges, (firsts, lasts) = period.rules.open_edges, period.possible_span
        for stop in (stop for stop in self.stops if not np.isnan(firsts[stop])):
            offset = period.all_stop_minutes[stop]
            earlier = period.last_before[stop] if open_edges else np.nan
            opens = period.start + offset if np.isnan(earlier) else earlier + 3 * SAME_TIME
            end = min(lasts[stop] + 2 * SAME_TIME, self.end + offset)
            if period.rules.end is None:  # Nobody counts after the day's last trip.
                end = min(end, period.counted_span[1][stop])
            if not open_edges:  # Nothing runs after a closed period, so its end stands for a vehicle.
                end = min(end, period.end + offset - self.minutes)
            yield stop, max(self.start + offset, opens, firsts[stop] - self.minutes), end

    def _waits(self, period: Period, service: Service) -> Iterator[tuple[int, Ints, Floats, Ints, Ints]]:
        """For each stop: the trips that call, the moments to test, and the slice of trips in time for each.

        It is enough to test the start of the rule and the moment after each call.
        """
        for stop, start, end in self.spans(period):
            calling = service.calling_at(stop)
            calls = service.times[calling, stop]
            moments = np.append(start, calls[calls + 3 * SAME_TIME > start] + 3 * SAME_TIME)
            moments = moments[moments < end]
            since = np.searchsorted(calls, moments - SAME_TIME)
            until = np.searchsorted(calls, moments + self.minutes + SAME_TIME, side="right")
            yield stop, calling, moments, since, until
