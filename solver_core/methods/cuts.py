"""Benders cuts: what a day costs at one timetable, and at least at every other."""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints, ragged_ranges, totals
from solver_core.boarding.optimal import Boarder
from solver_core.instance.candidates import Candidates
from solver_core.instance.flows import Flows
from solver_core.instance.service import Service
from solver_core.methods.record import Priced, Record


class Cut(NamedTuple):
    """(7b): the day costs at least `constant` less the `savings` of the trips that run."""

    constant: float
    savings: Floats


def strong_cut(candidates: Candidates, chosen: Flags, boarder: Boarder, riders: Floats, duals: Floats) -> Cut:
    """From the duals of (8) with the strong link λ ≤ u x: α for each flow, and β, the `duals` of room.

    A departure that runs saves β for each place. One that does not would save Σ u (α − cost)⁺, or less where
    its riders would not all fit.
    """
    margins = boarder.marginal_costs(duals)
    running = np.flatnonzero(candidates.running(chosen))
    per_place = np.zeros(len(candidates.service))
    per_place[running] = duals.sum(axis=1)
    savings = per_place[candidates.departure_of] * candidates.each.capacity

    present = np.flatnonzero(riders > 0)
    flows, waiting = boarder.flows.take(present), ~candidates.running(chosen)
    savings[waiting[candidates.departure_of]] = 0
    departure, flow, gains = _keen_riders(flows, margins[present], candidates.service, waiting)
    keen, count = riders[present[flow]], len(waiting)
    savings += totals(departure, keen * gains, count)[candidates.departure_of]
    ends = np.searchsorted(departure, np.arange(count + 1))
    for trip in np.flatnonzero(
        totals(departure, keen, count)[candidates.departure_of] > candidates.each.capacity
    ):
        mine = slice(*ends[candidates.departure_of[trip] :][:2])
        savings[trip] = _most_saved(
            flows.take(flow[mine]), keen[mine], gains[mine], candidates.each.capacity[trip]
        )
    outside = slice(len(candidates.departures), None)
    return Cut(float(riders @ margins - per_place[outside] @ candidates.service.capacity[outside]), savings)


def _keen_riders(flows: Flows, margins: Floats, service: Service, among: Flags) -> tuple[Ints, Ints, Floats]:
    """Each departure with each flow that it would cost less than its margin, and by how much; in order."""
    parts = [(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))]
    for stop, here in flows.by_origin:
        calling = service.calling_at(stop)
        calling = calling[among[calling]]
        calls = service.times[calling, stop]
        rides = np.fmin.reduce(service.drop_offs[calling] - calls[:, None], axis=0, initial=np.inf)
        riding = flows.ride_weight * np.nan_to_num(rides, posinf=0)[flows.destination[here]]
        since = np.searchsorted(calls, flows.time[here] - SAME_TIME)
        until = np.searchsorted(calls, flows.time[here] + margins[here] - riding, side="right")
        flow, later = ragged_ranges(np.maximum(until - since, 0))
        departure, flow = calling[since[flow] + later], here.start + flow
        gains = margins[flow] - flows.take(flow).costs_on(service, departure)
        parts.append((departure[gains > 0], flow[gains > 0], gains[gains > 0]))
    departure, flow, gains = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(departure, kind="stable")
    return departure[order], flow[order], gains[order]


def _most_saved(flows: Flows, riders: Floats, gains: Floats, capacity: float) -> float:
    """The gains of all, but on the busiest segment only of those who gain most and fit."""
    stops = int(flows.destination.max()) + 1
    change = np.bincount(flows.origin, riders, stops) - np.bincount(flows.destination, riders, stops)
    crossing = flows.crosses(int(np.cumsum(change).argmax()))
    order = np.flatnonzero(crossing)[np.argsort(-gains[crossing])]
    load, saved = (np.concatenate([[0], np.cumsum(part[order])]) for part in (riders, riders * gains))
    return float(riders[~crossing] @ gains[~crossing] + np.interp(capacity, load, saved))


class Cuts:
    """Every cut found so far, for each direction and day."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self.by_day: list[list[list[Cut]]] = [[[] for _ in each.days] for each in record.scenarios]

    def add(self, priced: Priced) -> None:
        """The timetable must have been priced on the record's flows."""
        record, instance = self._record, self._record.instance
        for at, price in enumerate(priced.parts):
            candidates, chosen = instance.candidates[at], priced.chosen[instance.parts[at]]
            for day, boarding in enumerate(price.boardings):
                if record.deadline.expired:
                    return
                riders = record.flows[at].split(record.scenarios[at].riders[day])
                self.by_day[at][day].append(
                    strong_cut(candidates, chosen, price.boarder, riders, boarding.duals)
                )
                record.cuts += 1

    def expected(self, direction: int) -> list[Cut]:
        """For each timetable that has a cut for every day: their mean, which bounds the direction's cost."""
        chances = self._record.scenarios[direction].probabilities
        return [
            Cut(
                float(chances @ [cut.constant for cut in cuts]),
                chances @ np.array([cut.savings for cut in cuts]),
            )
            for cuts in zip(*self.by_day[direction], strict=False)
        ]
