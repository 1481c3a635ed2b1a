"""The rows of the rules, for timetables that change a trip at a time."""

import numpy as np

from solver_core.arrays import Flags, Ints, totals
from solver_core.instance.instance import Instance
from solver_core.mip.program import Program
from solver_core.rules.timetable import add_timetable

SLACK = 1e-9


class Limits:
    """It sees the rows that hold nothing but trips and departures, and the limit on patterns."""

    def __init__(self, instance: Instance) -> None:
        self._instance, program = instance, Program()
        columns = add_timetable(program, instance)
        self._trips = columns.trips
        parts = list(zip(instance.candidates, columns.directions, strict=True))
        self._runs = np.concatenate([own.runs[candidates.departure_of] for candidates, own in parts])
        self._outside = np.zeros(len(program.cost))
        self._outside[np.concatenate([own.runs[len(each.departures) :] for each, own in parts])] = 1
        further = sum(len(own.trips) + len(own.runs) for own in columns.directions)

        none = np.empty(0, np.intp)
        entries, sides, count = [(none, none, np.empty(0))], [(np.empty(0), np.empty(0))], 0
        self.are_complete = True
        """Whether a timetable within these limits keeps every rule."""
        for name, matrix, lower, upper in program.families:
            if (matrix.columns >= further).any():
                self.are_complete = False
            elif name != "one_vehicle":
                entries.append((count + matrix.rows, matrix.columns, matrix.values))
                sides.append((lower, upper))
                count += len(lower)
        self._rows, self._columns, self._values = map(np.concatenate, zip(*entries, strict=True))
        self._lower, self._upper = map(np.concatenate, zip(*sides, strict=True))

    def additions(self, chosen: Flags) -> tuple[Flags, Ints, int]:
        """For each trip, whether it breaks no upper limit and the needs it leaves unmet; and those now."""
        values = self._outside.copy()
        values[self._trips[chosen]] = values[self._runs[chosen]] = 1
        now = totals(self._rows, values[self._columns] * self._values, len(self._lower))
        short = now < self._lower - SLACK
        after = now[self._rows] + self._values
        over = totals(self._columns, after > self._upper[self._rows] + SLACK, len(values))
        change = (after < self._lower[self._rows] - SLACK) * 1.0 - short[self._rows]
        unmet = totals(self._columns, change, len(values))
        fits = (over[self._trips] + over[self._runs] == 0) & self._within_patterns(chosen)
        return fits, (short.sum() + unmet[self._trips] + unmet[self._runs]).astype(np.intp), int(short.sum())

    def _within_patterns(self, chosen: Flags) -> Flags:
        allowed = np.ones_like(chosen)
        for candidates, part in zip(self._instance.candidates, self._instance.parts, strict=True):
            most, used = candidates.period.rules.max_patterns, set(candidates.patterns[chosen[part]])
            if most is not None and len(used) >= most:
                allowed[part] = np.isin(candidates.patterns, list(used))
        return allowed
