"""How much of the real problem the master holds, and what to add when a timetable shows a lack."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Floats, Ints, largest_shares
from solver_core.boarding.crowded import crowded_legs
from solver_core.boarding.optimal import Boarding
from solver_core.boarding.pricing import Price
from solver_core.instance.preferences import Preferences
from solver_core.methods.record import Record
from solver_core.mip.program import Program
from solver_core.models.master import Detail, Master, Scenario
from solver_core.models.waiting import Waiting

HEADWAYS_AHEAD = 2
WATCHED_HEADWAYS = 6
SMALL_LINE = 5000
"""Flows times departures."""
LARGEST_RELAXATION = 10_000
"""Kinds of flow times their choices."""
WORTH_A_ROUND = 0.15
"""The share of the price of room that must lie outside the limits before more are added."""


class Found(NamedTuple):
    """A master's timetable, what the master made of it, and what it really costs."""

    chosen: Flags
    objective: float
    extras: Floats
    price: Price


class Relaxation:
    def __init__(self, record: Record) -> None:
        self._record, self._candidates, self._scenarios, self._flows = (
            record,
            record.candidates,
            record.scenarios,
            record.flows,
        )
        count = len(self._candidates.service)
        self.detail = Detail(
            horizon=HEADWAYS_AHEAD * self._candidates.headway,
            allowed=np.ones(count, dtype=bool),
            limited=np.zeros(count, dtype=bool),
            each_leg=self._scenarios.crowding_weight > 0 and len(self._flows) * count <= SMALL_LINE,
        )
        self.mean = self._flows.split(self._scenarios.probabilities @ self._scenarios.riders)
        self.groups: list[Ints] = [np.arange(len(self._scenarios.days))]
        """Days that the master pools into their mean."""
        self.worst: list[Scenario] = []
        if self._scenarios.deviation is not None and self._scenarios.uncertainty_budget:
            costs = self._flows.mean_by_parent(self._flows.first_choices(self._candidates.service)[1])
            raised = largest_shares(self._scenarios.deviation * costs, self._scenarios.uncertainty_budget)
            self.worst.append(Scenario(self._raised_demand(raised), 1.0, limited=False))
        self.preferences = Preferences(self._flows, self._candidates.service)
        """Among all departures."""
        self._waiting: Waiting | None = None

    def _raised_demand(self, raised: Floats) -> Floats:
        assert self._scenarios.deviation is not None
        return self._flows.split(self._scenarios.riders[0] + self._scenarios.deviation * raised)

    def scenario(self, days: Ints) -> Scenario:
        weights = self._scenarios.probabilities[days]
        return Scenario(
            self._flows.split(weights @ self._scenarios.riders[days] / weights.sum()), float(weights.sum())
        )

    def build(self) -> tuple[Master, Ints]:
        """The master, and its columns for what full vehicles add to each scenario."""
        master, extras = self._build(self.detail)
        self._waiting = master.waiting
        return master, extras

    def over_every_departure(self) -> Program:
        """The master's linear relaxation with nothing left out, looking as far ahead as its size allows."""
        detail = replace(self.detail, allowed=np.ones_like(self.detail.allowed), excluded=[])
        while detail.horizon > 1 and self.preferences.depth_within(detail.horizon).sum() > LARGEST_RELAXATION:
            detail.horizon *= 0.8
        program = self._build(detail)[0].program
        program.integer[:] = False
        return program

    def _build(self, detail: Detail) -> tuple[Master, Ints]:
        preferences, service = self.preferences, self._candidates.service
        if detail.resolution < np.inf or not detail.allowed.all():
            times = np.where(detail.allowed[:, None], service.times, np.nan)
            preferences = Preferences(self._flows, replace(service, times=times), detail.resolution)
            self._record.deadline.check()
        waiting = Waiting(preferences, self._candidates.always_runs, detail.horizon)
        master = Master(
            self._candidates, waiting, detail, self._scenarios.crowding_weight, self._record.deadline
        )
        master.program.constant = self._scenarios.constant
        if self.worst:
            return master, master.minimise_worst(self.mean, self.worst)
        return master, master.minimise_mean([self.scenario(group) for group in self.groups])

    def refine(self, found: Found) -> bool:
        """Adds the detail that the master most lacked for this timetable. False where there is none."""
        enough, price = self._record.tolerance / 4, found.price
        further = False
        if self._waiting is not None:
            modelled = self._waiting.cost_of(self._candidates.running(found.chosen), self.mean)
            further = bool(self.mean @ price.boarder.first_cost - modelled > enough / 2)
            self.detail.horizon *= 2 if further else 1
        if self.worst:
            return self._add_worst_demand(found, enough) or further
        if (
            self._scenarios.crowding_weight and not self.detail.each_leg
        ):  # The queues then know capacity alone.
            price = replace(price, boardings=[price.boarder.board(self.mean, self._record.deadline)])
            found = found._replace(price=price)
        extras = np.array([_extra(price, boarding) for boarding in price.boardings])
        if self.detail.each_leg:
            extras += price.upper - price.boardings[0].cost
        shares = np.array([self._scenarios.probabilities[group].sum() for group in self.groups])
        missed = self._scenarios.probabilities @ extras - shares @ found.extras
        if missed <= enough:
            return further
        hidden = self._hidden_by_pooling(price, extras) if self.detail.segments else np.zeros(1)
        split = bool(hidden.sum() > missed / 3)
        if split:
            self._split_groups(extras, hidden)
        limited = bool(hidden.sum() < 2 * missed / 3) and self._limit_more(found)
        return split or limited or further or self._sharpen(found)

    def _add_worst_demand(self, found: Found, enough: float) -> bool:
        price = found.price
        if price.raised is None or price.lower - found.objective <= enough:
            return False
        riders, full = self._raised_demand(price.raised), _extra(price, price.boardings[0]) > enough / 2
        new = not any(np.array_equal(riders, known.riders) and known.limited >= full for known in self.worst)
        if new:
            self.worst.append(Scenario(riders, 1.0, limited=full))
        return (full and self._limit_more(found)) or new or (full and self._sharpen(found))

    def _duals(self, found: Found) -> Floats:
        """Running trips by stops: how dear room is."""
        boardings, service = found.price.boardings, found.price.boarder.service
        duals = np.tensordot(self._scenarios.probabilities, [boarding.duals for boarding in boardings], 1)
        if self.detail.each_leg:
            duals += crowded_legs(service, boardings[0].loads) * service.leg_minutes
        return duals

    def _limit_more(self, found: Found, share: float = WORTH_A_ROUND) -> bool:
        """Limits the loads where and when room is dearest, unless most of that is limited already."""
        duals, detail, candidates = self._duals(found), self.detail, self._candidates
        missed = duals.sum(axis=0)
        missed[detail.segments] = 0
        if more_segments := bool(missed.sum() > share * duals.sum()):
            detail.segments.append(int(missed.argmax()))
        full = candidates.reach[candidates.running(found.chosen)][duals.any(axis=1)]
        near = (np.abs(candidates.reach[:, None] - full) <= WATCHED_HEADWAYS * candidates.headway).any(axis=1)
        more_departures = bool((near & ~detail.limited).sum() > share * near.sum())
        detail.limited |= near
        return more_segments or more_departures

    def _hidden_by_pooling(self, price: Price, extras: Floats) -> Floats:
        """For each group: how much more its days cost than its mean day does."""
        probabilities, hidden = self._scenarios.probabilities, np.zeros(len(self.groups))
        for at, group in enumerate(self.groups):
            if len(group) > 1:
                scenario = self.scenario(group)
                pooled = _extra(price, price.boarder.board(scenario.riders, self._record.deadline))
                hidden[at] = probabilities[group] @ extras[group] - scenario.probability * pooled
        return hidden

    def _split_groups(self, extras: Floats, hidden: Floats) -> None:
        """Parts the busy days from the others, in the groups that hide most."""
        probabilities, groups = self._scenarios.probabilities, []
        for group, cost in zip(self.groups, hidden, strict=True):
            if cost < hidden.max() / 3:
                groups.append(group)
                continue
            group = group[np.argsort(extras[group], kind="stable")]
            quiet = np.searchsorted(extras[group], np.average(extras[group], weights=probabilities[group]))
            groups += np.split(group, [np.clip(quiet, 1, len(group) - 1)])
        self.groups = groups

    def _sharpen(self, found: Found) -> bool:
        """Tells more kinds of rider apart, or else limits whatever is left."""
        detail, headway = self.detail, self._candidates.headway
        if detail.resolution < headway / 4 and self._limit_more(found, share=0):
            return True
        if detail.resolution < 0.01:
            return False
        detail.resolution = min(detail.resolution, headway) / 3
        detail.cost_band = min(detail.cost_band, 10 * headway) / 3
        return True


def _extra(price: Price, boarding: Boarding) -> float:
    """What full vehicles add to the cost of a day."""
    return boarding.cost - float(boarding.riders @ price.boarder.first_cost[boarding.flow])
