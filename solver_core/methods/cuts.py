"""Benders optimality cuts: what a day costs at one timetable, and at least at every other."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints, ragged_ranges, totals
from solver_core.boarding.optimal import Boarder
from solver_core.instance.candidates import Candidates
from solver_core.instance.flows import Flows
from solver_core.instance.service import Service
from solver_core.methods.record import PricedTimetable, Record
from solver_core.mip.deadline import Deadline
from solver_core.mip.linear import LinearProgram
from solver_core.mip.program import Program

BANDS = 8
"""Of what riders gain, each e times as wide as the one above it."""


class Cut(NamedTuple):
    """(7b): the day costs at least `constant` less the `savings` of the trips that run."""

    constant: float
    savings: Floats


def add_cut_rows(program: Program, cuts: Sequence[Cut], cost: ArrayLike, trips: Ints) -> None:
    """cost ≥ constant − Σ savings × x, for each cut."""
    rows, savings = np.arange(len(cuts)), np.reshape([cut.savings for cut in cuts], (len(cuts), len(trips)))
    terms = (rows, cost, 1), (rows[:, None], trips, savings)
    program.add_rows("benders_cut", len(cuts), *terms, lower=[cut.constant for cut in cuts])


def strong_cut(candidates: Candidates, chosen: Flags, boarder: Boarder, riders: Floats, duals: Floats) -> Cut:
    """From the duals of (8) with the strong link λ ≤ u x: α for each flow, and β, the capacity `duals`.

    Whatever α and β ≥ 0 are, a trip saves at most capacity × Σ β + Σ u (α − cost − β along the ride)⁺.
    A departure that does not run gets the β that makes this least.
    """
    service, running = candidates.service, candidates.running(chosen)
    margins, present = boarder.marginal_costs(duals), np.flatnonzero(riders > 0)
    departure, flow, gains = _keen_riders(boarder.flows.take(present), margins[present], service, ~running)
    flows, keen = boarder.flows.take(present[flow]), riders[present[flow]]
    room = service.capacity.copy()
    np.minimum.at(room, candidates.departure_of, candidates.each.capacity)
    capacity_duals = _capacity_duals(
        flows, departure, keen, gains, room, np.flatnonzero(duals.any(axis=0)), duals.shape[1]
    )
    capacity_duals[running] = duals
    beyond = totals(
        departure, keen * np.maximum(gains - flows.path_sums(capacity_duals, departure), 0), len(service)
    )
    per_place, outside = capacity_duals.sum(axis=1), slice(len(candidates.departures), None)
    return Cut(
        float(riders @ margins - per_place[outside] @ service.capacity[outside]),
        beyond[candidates.departure_of] + per_place[candidates.departure_of] * candidates.each.capacity,
    )


def _keen_riders(flows: Flows, margins: Floats, service: Service, among: Flags) -> tuple[Ints, Ints, Floats]:
    """Each departure with each flow that it would cost less than its margin, and by how much."""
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
    return departure, flow, gains


def _capacity_duals(
    flows: Flows, departure: Ints, riders: Floats, gains: Floats, room: Floats, segments: Ints, stops: int
) -> Floats:
    """Departures by stops: β, where each takes the keen riders who gain most.

    They only steer, so room is limited on these segments alone, and riders who gain about as much are pooled.
    """
    capacity_duals, width = np.zeros((len(room), stops)), len(segments) + 1
    zone = np.searchsorted(segments, np.arange(stops))
    since, until = zone[flows.origin], zone[flows.destination]
    overloaded = totals(departure, riders * (since < until), len(room)) > room
    if not (kept := overloaded[departure] & (since < until)).any():
        return capacity_duals
    shape = overloaded.sum(), width, width, BANDS
    rides = np.ravel_multi_index(
        ((np.cumsum(overloaded) - 1)[departure[kept]], since[kept], until[kept]), shape[:3]
    )
    riders, gains, most = riders[kept], gains[kept], np.zeros(math.prod(shape[:3]))
    np.maximum.at(most, rides, gains)
    pool = rides * BANDS + np.minimum(np.log1p((most[rides] - gains) / 2), BANDS - 1).astype(np.intp)
    pools = np.flatnonzero(counts := totals(pool, riders, 0))
    trip, since, until, _ = np.unravel_index(pools, shape)

    lp, zones = LinearProgram(), np.arange(shape[0] * width).reshape(-1, width)
    taken = lp.add_columns(-totals(pool, riders * gains, 0)[pools] / counts[pools], upper=counts[pools])
    spare = lp.add_columns(np.zeros(zones.size)).reshape(zones.shape)
    empty = np.pad(room[overloaded, None], ((0, 0), (0, width - 1))).ravel()
    changes = (zones[trip, since], taken, 1), (zones[trip, until], taken, -1)
    lp.add_rows(
        zones.size, *changes, (zones, spare, 1), (zones[:, 1:], spare[:, :-1], -1), lower=empty, upper=empty
    )
    lp.solve(Deadline())
    capacity_duals[np.ix_(overloaded, segments)] = np.maximum(lp.reduced_costs()[spare[:, :-1]], 0)
    return capacity_duals


class Cuts:
    """Every cut found so far, for each direction and day."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self.by_day: list[list[list[Cut]]] = [[[] for _ in each.days] for each in record.scenarios]

    def add(self, priced: PricedTimetable) -> None:
        """The timetable must have been priced on the record's flows."""
        for at, price in enumerate(priced.parts):
            self.add_at(at, priced.chosen, price.boarder, [boarding.duals for boarding in price.boardings])

    def add_at(self, direction: int, chosen: Flags, boarder: Boarder, duals: Sequence[Floats]) -> None:
        """From any capacity duals, for each day. The boarder has the record's flows."""
        record = self._record
        candidates, own = record.instance.candidates[direction], chosen[record.instance.parts[direction]]
        days = zip(self.by_day[direction], record.scenarios[direction].riders, duals, strict=True)
        for cuts, riders, capacity_duals in days:
            if record.deadline.expired:
                return
            cuts.append(strong_cut(candidates, own, boarder, boarder.flows.split(riders), capacity_duals))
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
