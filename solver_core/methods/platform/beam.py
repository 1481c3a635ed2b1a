"""Beam search (Ow and Morton 1988) through the day's departures, guided by the Lagrangian relaxation.

In the relaxation fractions of vehicles never stand idle, so rounding it gives poor blocks. A state here is a
real day so far: each direction's last trip, each vehicle's last trip, the riders' cost and the budget spent.
At each departure every state may run it or not. The states kept are those with the least

    cost + λ × spent + the shortest paths onwards − what the vehicles can still earn + λ × lead² / budget left

which but for the last term is a lower bound. The *lead* is how far spending has run ahead of a plan for the
day. Waiting falls as one over the hours, so that term is what it will cost to make up for it. Of states with
the same last trips and about the same vehicles under way, only the best is kept. Each band of leads keeps as
many states as any other, so that some end the day just within the budget.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.instance.vehicle_network import NONE
from solver_core.methods.platform.annealing import Annealing, DualPoint
from solver_core.methods.platform.shape import Shape
from solver_core.mip.deadline import Deadline

_SLACK = 1e-7
_PRUNE_EVERY = 8
"""Departures, at the longest. The states are also pruned once there are 1.5 times the width."""
_FEWEST_NODES = 300
"""So many of a graph are searched whatever their reduced costs."""
_DOUBTFUL = 4
"""The best blocks may take less than a state's own, so this many of those that just overspend are offered."""
_ALIKE = 20
"""Vehicles under way are alike if they come free within so many headways, divided by √width."""
_BANDS_PER_TRIP, _BANDS = 3, (-6, 2)
"""Leads fall into bands of a third of a trip's cost, from two trips behind the plan to one ahead of it."""


class BeamDeparture(NamedTuple):
    """A step of the search: a node of a graph, a trip that always runs, or both."""

    time: float
    direction: int
    node: int
    trips: list[int]
    """Its movements, one for each vehicle type."""


@dataclass
class States:
    """A row for each."""

    last: Ints
    """By direction: the last node, as is `before` the one before it."""
    before: Ints
    changes: Ints
    """By direction: of headway."""
    vehicles: Ints
    """Each one's last movement, or the number of movements for one not yet used."""
    cost: Floats
    spent: Floats
    """As if every vehicle pulled in after its last trip."""
    rows: Floats
    """The sums of the further rows."""
    history: Ints

    def take(self, rows: Ints) -> "States":
        return States(*(getattr(self, name)[rows] for name in _FIELDS))

    def __add__(self, other: "States") -> "States":
        return States(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in _FIELDS))


_FIELDS = [field.name for field in fields(States)]


class Plan(NamedTuple):
    """How much of the budget has been used up by each time."""

    times: Floats
    spent: Floats


class BeamResult(NamedTuple):
    chosen: Flags
    cost: float
    """By the graphs."""
    spent: float


class BeamSearch:
    def __init__(self, annealing: Annealing, point: DualPoint, most_reduced: float, known: Flags) -> None:
        """A departure is left out if every path through it has a higher reduced cost than `most_reduced`,
        unless it is of the `known` timetable."""
        instance, self._market, self._graphs = annealing.instance, annealing.market, annealing.graphs
        assert instance.places is not None
        self._instance, self._point, self._places = instance, point, instance.places
        self._moves = moves = instance.movements
        self._rates = instance.hourly_rates(moves.vehicle) / 60
        self._back = self._places.garage_minutes[moves.destination]
        self._kind = np.append(np.unique(moves.vehicle, return_inverse=True)[1], NONE)
        available = {vehicle.name: vehicle.available for vehicle in instance.vehicles}
        self._available = [available[name] for name in np.unique(moves.vehicle)]
        self._shapes = list(map(Shape.of, self._graphs, instance.candidates))
        self._rows = np.pad(annealing.rows, ((0, 0), (0, len(moves) - self._market.count))).T
        self._limits, self._trip_worth = annealing.limits, annealing.trip_worth
        self._onward: list[Floats] = []
        """For each direction, next node by last node: the shortest way on, by that node or a later one."""
        always = [*np.flatnonzero(annealing.sure).tolist(), *range(self._market.count, len(moves))]
        self._departures = [BeamDeparture(moves.leaves[trip], NONE, NONE, [trip]) for trip in always]
        for at, trips in enumerate(annealing.trips):
            self._add_graph(at, trips, most_reduced, np.append(known, False)[trips].any(axis=1))
        self._departures.sort()
        fixed = np.append(
            instance.fixed | annealing.sure, np.ones(len(moves) - self._market.count, dtype=bool)
        )
        self._reserve = fixed * self._rates * moves.run_minutes
        """For each movement: what it is sure to take from the budget."""
        self._headway = float(np.mean(instance.headways))

    def _add_graph(self, direction: int, trips: Ints, most_reduced: float, known: Flags) -> None:
        graph, costs = self._graphs[direction], self._point.dual_costs[direction]
        before, after = graph.shortest(costs), graph.shortest(costs, backwards=True)
        reduced = before + after - costs - before[-1]
        most_reduced = max(most_reduced, np.sort(reduced)[:_FEWEST_NODES][-1])
        likely = np.isfinite(reduced) & ((reduced <= most_reduced) | known)
        onward = graph.costs + np.where(likely, after, np.inf)[:, None]
        self._onward.append(np.minimum.accumulate(onward[::-1])[::-1])
        times = np.nanmin(self._instance.candidates[direction].service.times, axis=1)[graph.departure]
        for node in (np.flatnonzero(likely[1:-1]) + 1).tolist():
            own = trips[node][trips[node] < self._market.count].tolist()
            self._departures.append(BeamDeparture(times[node], direction, node, own))

    def plan_of(self, shares: Floats) -> Plan:
        """The budget, spread over the day as the service of a fractional timetable is."""
        moves = self._moves
        weights = np.append(shares, np.ones(len(moves) - len(shares))) * self._rates
        return self._plan(np.append(moves.leaves, moves.arrives), np.append(weights, -weights))

    def plan_like(self, chosen: Flags) -> Plan:
        """The budget, spread over the day as this timetable's platform hours are."""
        blocking = self._instance.blocking(self._instance.timetable(chosen))
        moves, rates = blocking.moves, self._instance.hourly_rates(blocking.moves.vehicle)
        ends = moves.arrives + blocking.pulls_in * self._places.garage_minutes[moves.destination]
        return self._plan(np.append(ends - blocking.minutes, ends), np.append(rates, -rates))

    def _plan(self, times: Floats, changes: Floats) -> Plan:
        order = np.argsort(times, kind="stable")
        spent = np.append(0, np.cumsum(np.cumsum(changes[order])[:-1] * np.diff(times[order])))
        return Plan(times[order], spent * self._market.budget / max(spent[-1], 1e-9))

    def search(self, width: int, plan: Plan, deadline: Deadline) -> Iterator[BeamResult]:
        """The timetables that it ends with: a few doubtful ones, those within the budget, and the others."""
        count, unused = len(self._graphs), len(self._moves)
        nothing = np.zeros((1, count), dtype=np.intp)
        states = States(
            nothing, nothing, nothing, np.full((1, 1), unused), np.zeros(1), np.zeros(1),
            np.zeros((1, len(self._limits))), np.array([NONE]),
        )  # fmt: skip
        self._marks = np.random.default_rng(width).integers(2**40, size=(8, 4096))
        self._parents: list[Ints] = []
        self._trips: list[Ints] = []
        self._recorded = 0
        # A row's sum can still fall by its negative terms.
        to_come = np.minimum(self._rows[[t for each in self._departures for t in each.trips]], 0).sum(axis=0)
        upcoming, worth, since = [1] * count, np.zeros(0), -np.inf
        for step, departure in enumerate(self._departures):
            if departure.time > since:
                since, worth = departure.time, self._market.still_worth(self._point.worth, departure.time)
            if step % _PRUNE_EVERY == 0 or len(states.cost) > 1.5 * width:
                deadline.check()
                states = states.take(self._best(states, width, since, worth, upcoming, plan, to_come))
                if not len(states.cost):
                    return
            if states.vehicles.shape[1] < self._market.fleet and (states.vehicles[:, -1] != unused).any():
                states.vehicles = np.pad(states.vehicles, ((0, 0), (0, 1)), constant_values=unused)
            states = self._step(states, departure, worth)
            if departure.node != NONE:
                upcoming[departure.direction] = departure.node + 1
            if len(self._limits):
                to_come = to_come - np.minimum(self._rows[departure.trips], 0).sum(axis=0)
        yield from self._timetables(states)

    def _step(self, states: States, departure: BeamDeparture, worth: Floats) -> States:
        _, direction, node, trips = departure
        if node == NONE:
            return self._run(states, np.arange(len(states.cost)), trips[0], worth)[0]
        arcs, changes = self._graphs[direction].costs[node][states.last[:, direction]], None
        allowed = np.isfinite(arcs)
        if shape := self._shapes[direction]:
            known = (each[:, direction] for each in (states.last, states.before, states.changes))
            follows, changes = shape.follows(node, *known)
            allowed &= follows
        rows, grown = np.flatnonzero(allowed), states
        for trip in trips or [NONE] if rows.size else ():
            new, parents = (states.take(rows), rows) if trip == NONE else self._run(states, rows, trip, worth)
            new.cost += arcs[parents]
            new.before[:, direction], new.last[:, direction] = new.last[:, direction], node
            if changes is not None:
                new.changes[:, direction] = changes[parents]
            grown += new
        return grown

    def _run(self, states: States, rows: Ints, trip: int, worth: Floats) -> tuple[States, Ints]:
        """Each of these states with the trip, on the vehicle that loses least by it; and which could."""
        moves, places, kind = self._moves, self._places, self._kind[trip]
        leaves, out = moves.leaves[trip] + SAME_TIME, places.garage_minutes[moves.origin[trip]]
        stands = moves.free + places.deadhead_minutes[moves.destination, moves.origin[trip]] <= leaves
        rested = np.maximum(self._market.rested, moves.arrives + self._back + out) <= leaves
        minutes = np.where(
            rested, out, np.where(stands, moves.leaves[trip] - moves.arrives - self._back, np.inf)
        )
        minutes = np.append(minutes, out)
        losses = np.where(np.isfinite(minutes), worth, np.inf)
        losses += self._point.worth.budget * self._rates[trip] * np.where(np.isfinite(minutes), minutes, 0)
        losses[self._kind != kind] = np.inf
        losses[-1] = 1e15  # Blocks have the fewest vehicles, so a new one is the last resort.
        vehicles = states.vehicles[rows]
        options = losses[vehicles]
        if (available := self._available[kind]) is not None:
            all_out = (self._kind[vehicles] == kind).sum(axis=1) >= available
            options[all_out[:, None] & (vehicles == len(moves))] = np.inf
        which = options.argmin(axis=1)
        able = np.flatnonzero(options[np.arange(len(rows)), which] < np.inf)
        new, which, each = states.take(rows[able]), which[able], np.arange(len(able))
        own = moves.arrives[trip] - moves.leaves[trip] + self._back[trip]
        new.spent += self._rates[trip] * (minutes[new.vehicles[each, which]] + own)
        new.vehicles[each, which] = trip
        new.rows += self._rows[trip]
        self._parents.append(new.history)
        self._trips.append(np.full(len(able), trip))
        new.history, self._recorded = self._recorded + each, self._recorded + len(able)
        return new, rows[able]

    def _best(
        self,
        states: States,
        width: int,
        time: float,
        worth: Floats,
        upcoming: list[int],
        plan: Plan,
        to_come: Floats,
    ) -> Ints:
        market, moves, price = self._market, self._moves, self._point.worth.budget
        score = states.cost + price * states.spent - worth[states.vehicles].sum(axis=1)
        for onward, node, last in zip(self._onward, upcoming, states.last.T, strict=True):
            score += onward[node][last]
        if len(self._limits):
            score += states.rows @ self._point.rows
            score[(states.rows + to_come > self._limits + _SLACK).any(axis=1)] = np.inf
        ahead = self._rates * np.clip(moves.arrives + self._back - time, 0, None)
        planned, per_trip = np.interp(time, *plan), float(self._instance.costs.mean())
        lead = states.spent - np.append(ahead, 0)[states.vehicles].sum(axis=1) - planned
        left = market.budget - planned
        stiffness = max(price, 0.3 * self._trip_worth / max(per_trip, 1e-9))
        score += stiffness * lead**2 / max(left, 5 * per_trip, 1e-9)
        reserve = self._reserve[moves.leaves > time].sum()
        score += 100 * stiffness * np.maximum(states.spent + reserve - market.budget, 0)

        marks = self._marks
        under_way = np.where(
            moves.free > time, 1 + (moves.free - time) // (_ALIKE * self._headway / width**0.5), 0
        ).astype(np.intp)
        place = (moves.destination * 61 + self._kind[:-1] * 977 + under_way) % marks.shape[1]
        mark = np.append(np.where(market.rested > time, marks[0, place], 0), 0)[states.vehicles].sum(axis=1)
        for at, shape in enumerate(self._shapes):
            known = states.last[:, at] + (
                states.before[:, at] * 5003 + states.changes[:, at] * 25_000_009 if shape else 0
            )
            mark += known * marks[1, at]
        order = np.argsort(score, kind="stable")
        order = order[np.isfinite(score[order])]
        band = np.clip(lead * _BANDS_PER_TRIP // max(per_trip, 1e-9), *_BANDS).astype(np.intp)
        order = order[np.sort(np.unique((mark + band)[order], return_index=True)[1])]
        by_band = order[np.argsort(band[order], kind="stable")]
        rank = np.arange(len(order)) - np.searchsorted(band[by_band], band[by_band])
        return by_band[np.argsort(rank, kind="stable")[:width]]

    def _timetables(self, states: States) -> Iterator[BeamResult]:
        costs = states.cost.copy()
        for at, (graph, shape) in enumerate(zip(self._graphs, self._shapes, strict=True)):
            costs += graph.costs[-1][states.last[:, at]]
            if shape:
                known = (each[:, at] for each in (states.last, states.before, states.changes))
                costs[~shape.follows(len(graph) - 1, *known)[0]] = np.inf
        costs[(states.rows > self._limits + _SLACK).any(axis=1)] = np.inf
        over = np.maximum(states.spent - self._market.budget * (1 + _SLACK), 0)
        parents, trips = (np.concatenate([*each, [NONE]]) for each in (self._parents, self._trips))
        order = np.lexsort((costs, over))
        order = order[costs[order] < np.inf]
        doubtful = order[costs[order] < costs[order[:1]].sum()][:_DOUBTFUL]
        for row in np.append(doubtful[np.argsort(costs[doubtful], kind="stable")], order).tolist():
            chosen, at = np.zeros(len(self._moves), dtype=bool), states.history[row]
            while at != NONE:
                chosen[trips[at]], at = True, parents[at]
            yield BeamResult(chosen[: self._market.count], float(costs[row]), float(states.spent[row]))
