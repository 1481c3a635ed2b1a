"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), with each move priced exactly for room for all.

A move is made if it does not add to the faults, and

    Δ riders' cost + λ · Δ platform minutes + μ · Δ faults  <  -T · ln(random)

Faults are broken rules, trips without a vehicle and hours over the total. λ, the price of a minute, rises
while few hours are spare and falls while many are, so that service moves to where it is worth most. μ rises
for as long as there are faults.
"""

import math
import pickle
from dataclasses import dataclass, field
from functools import lru_cache
from random import Random
from threading import Event
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.instance.blocking import best_blocking
from solver_core.mip.deadline import Deadline
from solver_core.network.data import Resources
from solver_core.network.labels import empty_labels
from solver_core.network.scan import exchange
from solver_core.network.search.dispatch import NONE, block, empty_dispatch, reschedule
from solver_core.network.search.moves import Move, MoveMix, Moves
from solver_core.network.search.space import SearchSpace
from solver_core.network.search.spacing import empty_gates, respace
from solver_core.rules.rule import InDirection

_UNSURE = 0.001


@dataclass(frozen=True)
class AnnealingParams:
    spare: float = 2.0
    """The hours that λ keeps spare at the start, in average trips. At the end it keeps none."""
    spending: float = 0.5
    """The share of a cooling over which hours that were spare at its start are let go."""
    price_step: float = 1.02
    """By which λ and μ change, at least, after each `batch` of draws."""
    price_range: float = 1e6
    """By which they can change in a cooling, however short."""
    batch: int = 50
    moves: MoveMix = field(default_factory=MoveMix)


class Chain(NamedTuple):
    """Where a search stands between two stretches of it."""

    trips: list[int]
    price: float
    """λ"""
    fault_price: float
    """μ"""
    unspent: float = 0.0
    """The minutes that were spare at the cooling's start."""
    pace: float = math.inf
    """Draws a second, in the last stretch."""


class Stretch(NamedTuple):
    """A part of a cooling."""

    draws: int
    since: float
    """The share of the cooling that is done before it, as `until` is after it."""
    until: float
    hottest: float
    """T at the cooling's start, as `coldest` is at its end."""
    coldest: float
    seed: int
    seconds: float | None = None
    """Where given, it takes so long, and `draws` is only what is expected."""


class Allowance(NamedTuple):
    """What a chain must keep within."""

    totals: Resources
    stock: Floats
    seconds: float
    stop: Event


def anneal(
    space: bytes,
    weights: Floats,
    chain: Chain,
    stretch: Stretch,
    allowance: Allowance,
    params: AnnealingParams,
) -> Chain:
    """A worker's task. `weights` are the riders that each flow counts as."""
    deadline = Deadline(allowance.seconds, allowance.stop)
    return _Annealing(unpacked(space), weights, chain, allowance, stretch.seed).run(stretch, deadline, params)


unpacked = lru_cache(1)(pickle.loads)
"""Unpacking a search's space takes as long as a short stretch, so a worker does it once."""


class _Annealing:
    def __init__(
        self, space: SearchSpace, weights: Floats, chain: Chain, allowance: Allowance, seed: int
    ) -> None:
        totals, stock, self._riders = allowance.totals, allowance.stock, weights.sum()
        self._space, self._chain, self._random = space, chain, Random(seed)
        table, trips = space.table, np.array(chain.trips, dtype=np.intp)
        counts = np.bincount(table.calls.kind[trips], minlength=len(table.kinds))
        self._room = np.minimum(counts + np.minimum(counts, 40) + 16, np.bincount(table.calls.kind))
        self._labels = empty_labels(table.calls, self._room, space.riders, weights)
        self._gates, self._dispatch = (
            empty_gates(table, self._room, space.track_limits),
            empty_dispatch(table, stock),
        )
        self._room = (self._room - counts).tolist()
        self._moves, none = Moves(space, chain.trips, self._random), trips[:0]
        self._links = self._moves.links.copy()
        exchange(self._labels, table.calls, none, trips)
        reschedule(self._dispatch, none, trips)
        # The best blocks may need less than those of one pass, and the limits are moved by as much.
        block(self._dispatch, math.inf, self._links)
        best, uses = (
            best_blocking(table.movements.take(trips), table.instance.terminals, table.route_of[trips]),
            self._dispatch.uses,
        )
        systems = self._dispatch.system[best.moves.vehicle[best.before == NONE]]
        self._dispatch.stock[:, 0] += self._dispatch.stock[:, 1] - np.bincount(systems, minlength=len(stock))
        self._fleet = min(totals.vehicles + uses[:, 0].sum() - best.vehicles, len(table))
        minutes = (best.minutes if self._dispatch.pays_waiting else best.moves.run_minutes).sum()
        # That saving changes from move to move, so a little of it is not counted on.
        saved = uses[:, 1].sum() - minutes
        self._limit = 60 * totals.hours + saved - np.clip(saved, 0, _UNSURE * minutes)
        self._trip_minutes = minutes / len(trips)
        faults, self._linking = respace(self._gates, table.calls, none, trips)
        short, self._minutes = self._block(self._moves.links)
        self._faults, self._cost = faults + short, 0.0
        self._broken = {
            way: self._broken_rules(way) for way, (route, _) in enumerate(space.ways) if route in space.rules
        }

    def run(self, stretch: Stretch, deadline: Deadline, params: AnnealingParams) -> Chain:
        """A cooling's last stretch gives the best timetable that it met, and any other its last."""
        draws, since, until, hottest, coldest, _, seconds = stretch
        price, fault_price = self._chain.price, self._chain.fault_price
        least = self._riders / len(self._chain.trips) / self._trip_minutes / 10
        lowest, best = math.inf, None
        unspent = self._chain.unspent if since else max(self._limit - self._minutes, 0)
        batches = max(draws // params.batch, 1)
        step = max(params.price_step, params.price_range ** ((until - since or 0.3) / batches))
        began, drawn = deadline.elapsed, 0
        while not deadline.expired:
            if (share := (deadline.elapsed - began) / seconds if seconds else drawn / batches) >= 1:
                break
            done, drawn = since + share * (until - since), drawn + 1
            temperature = hottest * (coldest / hottest) ** done
            for move in self._moves.draw(params.batch, params.moves):
                if move:
                    self._try(move, price, fault_price, -temperature * math.log(1 - self._random.random()))
            if until == 1 and self._cost < lowest and not self._faults + sum(self._broken.values()):
                lowest, best = self._cost, self._moves.trips()
            spare = params.spare * self._trip_minutes * max(1 - 1.25 * done, 0)
            is_short = self._limit - self._minutes < max(spare, unspent * (1 - done / params.spending))
            price = max(price * step ** (1 if is_short else -1), least)
            fault_price *= step ** (self._faults + sum(self._broken.values()) > 0)
        pace = max(drawn, 1) * params.batch / max(deadline.elapsed - began, 1e-6)
        return Chain(best or self._moves.trips(), price, fault_price, unspent, pace)

    def _block(self, links: Ints) -> tuple[float, float]:
        """The faults of the vehicles, and their minutes."""
        uncovered, minutes, over = block(self._dispatch, self._fleet, links)
        return uncovered + (over + max(minutes - self._limit - 1e-6, 0)) / self._trip_minutes, minutes

    def _try(self, move: Move, price: float, fault_price: float, allowed: float) -> None:
        kind, calls, room = self._space.kind, self._space.table.calls, self._room
        growth = dict.fromkeys((kind[trip] for trip in (*move.removed, *move.added)), 0)
        for trips, step in ((move.removed, -1), (move.added, 1)):
            for trip in trips:
                growth[kind[trip]] += step
        if any(more > room[each] for each, more in growth.items()):
            return
        removed, added = np.array(move.removed, dtype=np.intp), np.array(move.added, dtype=np.intp)
        reschedule(self._dispatch, removed, added)
        # The cheapest test comes first, and each is undone if it or a later one fails.
        short, minutes = self._block(self._links)
        if short <= self._faults + 1e-9:
            faults, linking = respace(self._gates, calls, removed, added)
            if (faults := faults + short) <= self._faults + 1e-9:
                change = exchange(self._labels, calls, removed, added)
                gain = allowed - change - (linking - self._linking) - price * (minutes - self._minutes)
                if self._keeps_rules(move, growth, gain - fault_price * (faults - self._faults), fault_price):
                    self._cost += change + linking - self._linking
                    self._faults, self._minutes, self._linking = faults, minutes, linking
                    self._links, self._moves.links = self._moves.links, self._links
                    for each, more in growth.items():
                        room[each] -= more
                    return
                exchange(self._labels, calls, added, removed)
            respace(self._gates, calls, added, removed)
        reschedule(self._dispatch, added, removed)

    def _keeps_rules(self, move: Move, kinds: dict[int, int], gain: float, fault_price: float) -> bool:
        """Makes the move, if its gain stands with the rules that are slow to check."""
        ways = {way for kind in kinds if (way := self._space.kind_way[kind]) in self._broken}
        before = sum(self._broken[way] for way in ways)
        if gain + fault_price * before <= 0:
            return False
        self._moves.make(move)
        broken = {way: self._broken_rules(way) for way in ways}
        if (more := sum(broken.values()) - before) > 0 or gain <= fault_price * more:
            self._moves.make(Move(move.added, move.removed))
            return False
        self._broken |= broken
        return True

    def _broken_rules(self, way: int) -> int:
        """Its own, and those of its whole route."""
        space = self._space
        name, direction = space.ways[way]
        route = space.table.instance.routes[name]
        timetable = route.own(
            {
                other: [space.table.trips[trip].trip for trip in trips]
                for (owner, other), trips in zip(space.ways, self._moves.ways, strict=True)
                if owner == name
            }
        )
        own = (
            r for r in space.rules[name] if not isinstance(r, InDirection) or route.names[r.at] == direction
        )
        return sum(any(rule.violations(route, timetable)) for rule in own)
