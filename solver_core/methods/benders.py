"""`benders`: Algorithm 1, with a subproblem and a cut for each day.

The master keeps the relaxation that `auto` uses, since cuts alone would have to rediscover it one timetable
at a time. A day's cut then adds what that day costs at the master's timetable, and bounds it at every other.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.boarding.optimal import Boarder
from solver_core.boarding.pricing import Price
from solver_core.instance.candidates import Candidates
from solver_core.instance.flows import Flows
from solver_core.methods.auto.refinement import Refinement
from solver_core.methods.auto.relaxation import Found
from solver_core.methods.record import Record
from solver_core.models.master import Master


class Cut(NamedTuple):
    """The day costs at least `constant` less the `savings` of the trips that run."""

    constant: float
    savings: Floats


def strong_cut(candidates: Candidates, chosen: Flags, boarder: Boarder, riders: Floats, duals: Floats) -> Cut:
    """From the duals of (7) with the strong link λ ≤ u x: α for each flow, and β, the `prices` of room.

    A departure that runs saves β for each place. One that does not would save Σ u (α − cost)⁺, or less where
    its riders would not all fit.
    """
    margins = boarder.marginal_costs(duals)
    running = np.flatnonzero(candidates.running(chosen))
    per_place = np.zeros(len(candidates.service))
    per_place[running] = duals.sum(axis=1)
    savings = per_place[candidates.departure_of] * candidates.each.capacity

    present = np.flatnonzero(riders > 0)
    flows = boarder.flows.take(present)
    for departure in np.setdiff1d(np.arange(len(candidates.departures)), running).tolist():
        gains = margins[present] - flows.costs_on(candidates.service, departure)
        keen = np.flatnonzero(gains > 0)
        trips = np.flatnonzero(candidates.departure_of == departure)
        capacities = candidates.each.capacity[trips]
        savings[trips] = _most_saved(flows.take(keen), riders[present[keen]], gains[keen], capacities)
    outside = slice(len(candidates.departures), None)
    return Cut(float(riders @ margins - per_place[outside] @ candidates.service.capacity[outside]), savings)


def _most_saved(flows: Flows, riders: Floats, gains: Floats, capacities: Floats) -> Floats:
    """For each capacity: the gains of all, but on the busiest segment only of those who gain most and fit."""
    if not len(flows):
        return np.zeros(len(capacities))
    stops = int(flows.destination.max()) + 1
    change = np.bincount(flows.origin, riders, stops) - np.bincount(flows.destination, riders, stops)
    crossing = flows.crosses(int(np.cumsum(change).argmax()))
    order = np.flatnonzero(crossing)[np.argsort(-gains[crossing])]
    load, saved = (np.concatenate([[0], np.cumsum(part[order])]) for part in (riders, riders * gains))
    return riders[~crossing] @ gains[~crossing] + np.interp(capacities, load, saved)


class Benders(Refinement):
    def __init__(self, record: Record) -> None:
        super().__init__(record)
        self._cuts: dict[int, list[Cut]] = {}

    def run(self, start: Flags) -> None:
        self.price(start)
        self.record.end_iteration()
        super().run(start)

    def price(self, chosen: Flags, effort: int = 1) -> Price:
        price = super().price(chosen, effort)
        for day, boarding in enumerate(price.boardings):
            if self.record.deadline.expired:
                break
            riders = self.record.flows.split(self.record.scenarios.riders[day])
            cut = strong_cut(self.candidates, chosen, price.boarder, riders, boarding.duals)
            self._cuts.setdefault(day, []).append(cut)
            self.record.cuts += 1
        return price

    def set_aside(self, found: Found) -> None:
        """Its cuts already give it its true cost."""

    def build(self) -> tuple[Master, Ints]:
        """A day's θ is its cost with room for all, plus an extra that counts towards its group's."""
        master, extras = super().build()
        program, probabilities = master.program, self.record.scenarios.probabilities
        day_extras = program.add_columns(len(probabilities))
        for group, extra in zip(self.relaxation.groups, extras, strict=True):
            shares = probabilities[group] / probabilities[group].sum()
            program.add_rows(1, (0, day_extras[group], shares), (0, extra, -1), upper=0)
        for day, cuts in self._cuts.items():
            self.record.deadline.check()
            theta = program.add_columns(1)
            weights = master.waiting.weights(self.record.flows.split(self.record.scenarios.riders[day]))
            program.add_rows(
                1, (0, master.none, weights), (0, day_extras[day], 1), (0, theta, -1), lower=0, upper=0
            )
            rows = np.arange(len(cuts))
            savings = np.array([cut.savings for cut in cuts])
            terms = (rows, theta, 1), (rows[:, None], master.timetable.trips, savings)
            program.add_rows(len(cuts), *terms, lower=[cut.constant for cut in cuts])
        return master, extras
