"""Which departures the master holds. What it leaves out has the screening's bound."""

import math

import numpy as np

from solver_core.arrays import Flags
from solver_core.instance.candidates import Candidates
from solver_core.instance.instance import Instance
from solver_core.methods.auto.screening import Screen
from solver_core.methods.auto.tuning import Tuning


class Shortlist:
    """All departures, until there is a screening. Then a few of the patterns in use, and in the end all that
    could be in a better timetable."""

    def __init__(self, instance: Instance, tuning: Tuning, *, sparing: bool) -> None:
        """A `sparing` one grows by steps even when any pattern may come in."""
        self._instance, self._tuning, self._sparing = instance, tuning, sparing
        self.allowed = [np.ones(len(candidates.service), dtype=bool) for candidates in instance.candidates]
        """For each direction and row of its service."""
        self.screens: tuple[Screen, ...] = ()
        """For each direction."""
        self.widenings = 0

    @property
    def is_complete(self) -> bool:
        return all(allowed.all() for allowed in self.allowed)

    @property
    def ceiling(self) -> float:
        """The least that a timetable with a departure left out could cost."""
        parts = zip(self.screens, self.allowed, strict=False)
        return min(
            (screen.bounds[~allowed].min(initial=math.inf) for screen, allowed in parts), default=math.inf
        )

    def renew(self, incumbent: Flags, cutoff: float, *, widen: bool) -> None:
        self.widenings += widen
        for at, screen in enumerate(self.screens):
            candidates, best = self._instance.candidates[at], incumbent[self._instance.parts[at]]
            self.allowed[at] = self._promising(candidates, screen, best, cutoff)

    def _promising(self, candidates: Candidates, screen: Screen, best: Flags, cutoff: float) -> Flags:
        allowed = candidates.running(best)
        distance = np.abs(candidates.reach[:, None] - candidates.reach[allowed]).min(axis=1, initial=np.inf)
        promising = np.lexsort((distance, screen.bounds.round(3)))
        promising = promising[screen.bounds[promising] < cutoff]
        if not self.widenings:
            used = set(candidates.patterns[best | (screen.shares > 0.5)])
            in_use = [at for at, trip in enumerate(candidates.departures) if trip.pattern in used]
            promising = promising[np.isin(promising, in_use)]
        if self._sparing:
            growth = self._tuning.widening ** min(max(self.widenings - 1, 0), 100)
            promising = promising[: math.ceil((2 * best.sum() + self._tuning.spare_departures + 1) * growth)]
        allowed[promising] = True
        return allowed
