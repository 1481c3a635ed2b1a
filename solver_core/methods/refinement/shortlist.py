"""Which departures the master holds. What it leaves out has a bound of its own."""

import math
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from solver_core.arrays import Flags
from solver_core.instance.candidates import Candidates
from solver_core.instance.instance import Instance
from solver_core.methods.refinement.screening import Screen

MOST_CHOICES = 4
NODES_PER_CHOICE = 1000


@dataclass(frozen=True, kw_only=True)
class ShortlistParams:
    spare_departures: int = 20
    """At first it holds so many more than twice the trips that run."""
    widening: float = 1.3
    """The factor by which their number then grows."""
    nodes_per_widening: int = 200
    """A master that lacks promising departures gets this many, and as many more each time it is widened."""


@dataclass
class PatternChoice:
    """Of the patterns that may run. Every timetable lies within some choice."""

    offered: tuple[Flags, ...]
    """For each direction and row of its service, as is `allowed`."""
    bound: float = -math.inf
    """Of its timetables, but for those set aside."""
    turns: int = 0


class Shortlist:
    """All departures, until there is a screening. Then a few of the patterns in use, and in the end all that
    could be in a better timetable.

    Where a limit on patterns leaves few choices, each gets a master of its own, which is far smaller.
    """

    def __init__(self, instance: Instance, params: ShortlistParams, *, sparing: bool) -> None:
        """A `sparing` one grows by steps even when any pattern may come in."""
        self._instance, self._params, self._sparing = instance, params, sparing
        self.allowed = [np.ones(len(candidates.service), dtype=bool) for candidates in instance.candidates]
        self.screens: tuple[Screen, ...] = ()
        """For each direction."""
        self._choices = [PatternChoice(tuple(self.allowed))]
        self._choice, self._widenings = self._choices[0], 0

    @property
    def ceiling(self) -> float:
        """The least that a timetable of this choice could cost, with a departure that is left out."""
        parts = zip(self.screens, self._choice.offered, self.allowed, strict=False)
        left_out = (screen.bounds[offered & ~allowed] for screen, offered, allowed in parts)
        return min((bounds.min(initial=math.inf) for bounds in left_out), default=math.inf)

    def bound_with(self, master_bound: float) -> float:
        """Of all timetables but those set aside, now that the master has this one."""
        self._choice.bound = max(self._choice.bound, min(master_bound, self.ceiling))
        return min(choice.bound for choice in self._choices)

    def has_had_its_turn(self, nodes: int, cutoff: float) -> bool:
        """A master is not searched to the end while what it leaves out holds the bound down."""
        if self.ceiling < cutoff and nodes > self._params.nodes_per_widening * (self._widenings + 1):
            return True
        outrun = any(other.bound < self._choice.bound for other in self._choices)
        return outrun and nodes > NODES_PER_CHOICE * self._choice.turns**2

    def adopt(self, screens: tuple[Screen, ...]) -> None:
        self.screens = screens
        each = [_offers(candidates) for candidates in self._instance.candidates]
        if math.prod(map(len, each)) <= MOST_CHOICES:
            self._choices = [PatternChoice(offered, self._choice.bound) for offered in product(*each)]
            self._choice = self._choices[0]

    def renew(self, incumbent: Flags, cutoff: float, *, widen: bool) -> None:
        """Turns to the choice with the lowest bound. The incumbent's is the hardest, and goes last."""
        instance = self._instance
        bests = [incumbent[part] for part in instance.parts]
        running = [
            candidates.running(best) for candidates, best in zip(instance.candidates, bests, strict=True)
        ]

        def holds_incumbent(choice: PatternChoice) -> bool:
            return all(offered[runs].all() for offered, runs in zip(choice.offered, running, strict=True))

        self._widenings += widen and self._choice.bound < cutoff
        self._choice = min(self._choices, key=lambda choice: (choice.bound, holds_incumbent(choice)))
        self._choice.turns += 1
        parts = zip(instance.candidates, self.screens, self._choice.offered, bests, strict=True)
        self.allowed = [self._promising(*part, cutoff) for part in parts]

    def _promising(
        self, candidates: Candidates, screen: Screen, offered: Flags, best: Flags, cutoff: float
    ) -> Flags:
        allowed = candidates.running(best)
        distance = np.abs(candidates.reach[:, None] - candidates.reach[allowed]).min(axis=1, initial=np.inf)
        promising = np.lexsort((distance, screen.bounds.round(3)))
        promising = promising[(screen.bounds[promising] < cutoff) & offered[promising]]
        if not self._widenings and len(self._choices) == 1:
            used = set(candidates.patterns[best | (screen.shares > 0.5)])
            in_use = [at for at, trip in enumerate(candidates.departures) if trip.pattern in used]
            promising = promising[np.isin(promising, in_use)]
        if self._sparing:
            growth = self._params.widening ** min(max(self._widenings - 1, 0), 100)
            promising = promising[: math.ceil((2 * best.sum() + self._params.spare_departures + 1) * growth)]
        allowed[promising] = True
        return allowed & offered


def _offers(candidates: Candidates) -> list[Flags]:
    """The rows of the service for each choice of as many patterns as may run, or all if there are many."""
    patterns = list(dict.fromkeys(candidates.patterns))
    most = min(candidates.period.rules.max_patterns or len(patterns), len(patterns))
    if math.comb(len(patterns), most) > MOST_CHOICES:
        most = len(patterns)
    return [candidates.running(np.isin(candidates.patterns, some)) for some in combinations(patterns, most)]
