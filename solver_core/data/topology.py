"""How a direction's patterns lie to each other: its branches, and one time axis for them all.

A pattern owns its stops. The list of a line's stops only numbers them, in some order in which every pattern
runs forwards, so nothing here depends on which branch is listed first.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from solver_core.arrays import Flags, Floats, Ints


class Topology:
    """A branch is as many stops as the patterns put in one order. A line without forks has one."""

    def __init__(self, stops: Sequence[str], minutes: Sequence[Floats]) -> None:
        """`minutes` are each pattern's at every stop, NaN where it does not stop."""
        self._count = len(stops)
        calls = [(np.flatnonzero(~np.isnan(own)), own) for own in minutes]
        self._patterns = sorted(
            (call for call in calls if len(call[0])),
            key=lambda call: (-len(call[0]), [str(stops[stop]) for stop in call[0]]),
        )

    @cached_property
    def _precedes(self) -> Flags:
        """Stops by stops: whether patterns lead from the one to the other, with changes if need be."""
        follows = np.zeros((self._count, self._count), dtype=bool)
        for stops, _ in self._patterns:
            follows[stops[:-1], stops[1:]] = True
        for stop in reversed(range(self._count)):
            follows[stop] |= follows[follows[stop]].any(axis=0)
        return follows

    @cached_property
    def has(self) -> Flags:
        """Branches by stops, the one with the longest pattern first."""
        ordered = self._precedes | self._precedes.T | np.eye(self._count, dtype=bool)
        branches: list[Flags] = []
        for stops, _ in self._patterns:
            fits = [branch for branch in branches if ordered[np.ix_(branch, stops)].all()]
            if not fits:
                branches.append(np.zeros(self._count, dtype=bool))
            max(fits or branches[-1:], key=lambda branch: branch[stops].sum())[stops] = True
        has = np.array(branches or [np.ones(self._count, dtype=bool)])
        # A stop that nothing serves yet lies where it is listed.
        served = np.flatnonzero(has.any(axis=0))
        for stop in np.flatnonzero(~has.any(axis=0)):
            beside = has[:, served[max(np.searchsorted(served, stop) - 1, 0) :][: 1 + (stop > served[0])]]
            has[:, stop] = beside.all(axis=1) if beside.all(axis=1).any() else beside[:, 0]
        return has

    @cached_property
    def branches(self) -> tuple[Ints, ...]:
        """Each one's stops, in travel order."""
        return tuple(map(np.flatnonzero, self.has))

    @cached_property
    def connects(self) -> Flags:
        """Stops by stops: whether one branch has both, in that order."""
        return np.triu(self.has.T @ self.has, 1)

    @property
    def first_stops(self) -> Ints:
        """Those that nothing leads to."""
        return np.flatnonzero(~self.connects.any(axis=0))

    @property
    def last_stops(self) -> Ints:
        return np.flatnonzero(~self.connects.any(axis=1))

    def between(self, origin: Ints, destination: Ints) -> Ints:
        """For each pair of stops, the first branch that has both, or -1."""
        both = self.has[:, origin] & self.has[:, destination]
        return np.where(both.any(axis=0), both.argmax(axis=0), -1)

    def through(self, stops: Ints) -> Flags:
        """The stops, before and after these too, that a vehicle which calls at these shares its way with."""
        return self.has[self.has[:, stops].all(axis=1)].all(axis=0)

    def way(self, stops: Ints) -> Flags:
        """The stops that a vehicle which calls at these calls at or passes."""
        every = np.arange(self._count)
        return self.through(stops) & (stops[0] <= every) & (every <= stops[-1])

    @cached_property
    def minutes(self) -> Floats:
        """A(s): the all-stop run time to each stop from the furthest first one. It rises along each branch.

        It is pieced together from the patterns, longest first, so branches reach their junction together.
        """
        minutes, waiting = np.full(self._count, np.nan), list(self._patterns)
        while waiting:
            known = ~np.isnan(minutes)
            stops, own = waiting.pop(next((at for at, (s, _) in enumerate(waiting) if known[s].any()), 0))
            if (shared := stops[known[stops]]).size:
                # Between stops that are already timed, keep to those times and take only the proportions.
                offsets = np.interp(own, own[shared], (minutes - own)[shared])
            else:
                offsets = np.min(minutes, initial=0.0, where=known)
            minutes = np.where(known, minutes, own + offsets)
        for stops in self.branches if self._patterns else ():
            timed = stops[~np.isnan(minutes[stops])]
            minutes[stops] = np.interp(stops, timed, minutes[timed])
        for stop in range(self._count):
            minutes[stop] = np.max(minutes, initial=minutes[stop], where=self.connects[:, stop])
        return np.nan_to_num(minutes - minutes.min(initial=np.inf))
