"""The strongest programs that can be handed whole to a solver, with every rule's rows.

Each is on one demand: the mean day, since cost is convex in demand, or for `robust` a bad day. None costs a
timetable more than it really does, so a bound on any of them is a bound on the real problem.
"""

import numpy as np

from solver_core import TooLarge
from solver_core.arrays import label_alike
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.preferences import Preferences, fingerprints
from solver_core.mip.program import Program
from solver_core.models.close_trips import with_close_trips
from solver_core.models.headways import is_a_path
from solver_core.models.master import Master, MasterDetail, Scenario
from solver_core.models.waiting import Waiting
from solver_core.rules.timetable import add_timetable

HEADWAYS_AHEAD = 3
"""How long a wait the programs follow, in headways. A longer one is undercharged."""
FULLEST_SEGMENTS = 3
MOST_CLOSE = 0.5
"""Pairs of departures that could change order, for each departure."""
MOST_CHOICES = 40e6
"""Of a trip by a flow. Writing the missed sets takes about 80 bytes for each."""
SHORT = 300
"""Departures. On longer periods HiGHS solves not even the root of a program with capacity."""


def suited_to(instance):
    """By name. Where there are two, either may be the better in the time."""
    if max(len(each.departures) for each in instance.candidates) <= SHORT:
        return {"missed sets": missed_sets, "missed sets with capacity": with_capacity}
    return ({"arcs": arcs} if all(map(is_a_path, instance.candidates)) else {}) | {"missed sets": missed_sets}


def formulate(add_direction, record, start):
    """The program and its timetable's columns. `start` is a priced timetable. Raises `TooLarge`."""
    program = Program()
    if add_direction is not arcs and (count := choices(record.instance)) > MOST_CHOICES:
        raise TooLarge(f"{count / 1e6:,.0f} million choices of a trip by a flow")
    columns = add_timetable(program, record.instance)
    for at, (scenarios, price) in enumerate(zip(record.scenarios, start.parts, strict=True)):
        program.constant += scenarios.constant
        riders = scenarios.mean if price.raised is None else scenarios.raised_by(price.raised)
        add_direction(program, columns.directions[at], record, at, riders, price)
    return program, columns


def choices(instance):
    """About as many as the strong-link formulation has columns, and again rows, for one day's riders."""
    count = 0
    for candidates, headway in zip(instance.candidates, instance.headways, strict=True):
        period, service = candidates.period, candidates.service
        demand, minutes = period.demand, period.end - period.start
        pair, first = label_alike(demand.origin, demand.destination)
        rides = service.drop_offs[:, demand.destination[first]] - service.pickups[:, demand.origin[first]]
        a_minute = np.isfinite(rides).sum(axis=0)[pair] / minutes
        count += (1 + a_minute * demand.span) @ a_minute * min(HEADWAYS_AHEAD * headway, minutes)
    return count


def arcs(program, columns, record, at, riders, _):
    """A path through the departures, with room for all.

    Each departure's longest arc may end where no trip runs. It stands for all longer headways, at less cost.
    """
    candidates = record.instance.candidates[at]
    arrivals = Arrivals(candidates.period, riders)
    try:
        graph = with_close_trips(candidates, arrivals, MOST_CLOSE)
    except TooLarge:
        graph = InOrder(candidates, arrivals)
    leaves = np.nanmin(candidates.service.times, axis=1)[graph.order]
    today = np.sort([trip.departure for trip in candidates.period.today])
    headway = np.interp(leaves, today[1:], np.diff(today)) if len(today) > 1 else 0
    ahead = HEADWAYS_AHEAD * np.maximum(headway, record.instance.headways[at])
    furthest = np.searchsorted(leaves, leaves + ahead)[graph.rank.clip(0, len(leaves) - 1)]
    head, tail = np.nonzero(np.isfinite(graph.costs) & (graph.rank[:, None] <= furthest))
    follows = program.add_columns(len(head), cost=graph.costs[head, tail], upper=1)
    sides = np.concatenate([[-1], np.zeros(len(graph) - 2), [1]])
    program.add_rows("path", len(graph), (head, follows, 1), (tail, follows, -1), lower=sides, upper=sides)
    inner, runs = head < len(graph) - 1, (np.arange(len(leaves)), columns.runs, -1)
    real = inner & (graph.rank[head] < furthest[tail])
    program.add_rows("on_path", len(leaves), (graph.departure[head[inner]], follows[inner], 1), runs, lower=0)
    program.add_rows("runs", len(leaves), (graph.departure[head[real]], follows[real], 1), runs, upper=0)


class InOrder:
    """As `Headways`, where so many trips could overtake that its nodes would be too many.

    A trip is taken to call as late as any before it, and to arrive as soon as any after it.
    """

    def __init__(self, candidates, arrivals):
        self.order = np.argsort(np.nanmin(candidates.service.times, axis=1), kind="stable")
        self.rank, self.departure = np.arange(-1, len(self.order) + 1), np.pad(self.order, 1)
        service = candidates.service.take(self.order)
        boards, finish = np.maximum.accumulate(service.pickups), arrivals.finish(service)
        served = np.isfinite(finish[0])
        soonest = np.pad(np.minimum.accumulate(finish[::-1, served])[::-1], ((1, 1), (0, 0)))
        riders = np.pad(arrivals.riders_by(boards)[:, served], ((1, 1), (0, 0)))
        times = np.pad(arrivals.times_by(boards)[:, served].sum(axis=1), 1)
        self.costs = ((riders * soonest).sum(axis=1) - times)[:, None] - soonest @ riders.T + times
        self.costs[-1] = arrivals.unserved_penalty * (arrivals.total.sum() - riders.sum(axis=1))
        self.costs[np.triu_indices(len(self))] = np.inf

    def __len__(self):
        return len(self.rank)


def missed_sets(program, columns, record, at, riders, _):
    """As tight as the strong link, and far smaller. It has room for all.

    It is that of `Waiting`, written pair of stops by pair, since whole days are too long for that class.
    """
    candidates = record.instance.candidates[at]
    service, arrivals = candidates.service, Arrivals(candidates.period, riders)
    tables = arrivals.finish(service), arrivals.riders_by(service.pickups), arrivals.times_by(service.pickups)
    horizon, penalty = HEADWAYS_AHEAD * record.instance.headways[at], arrivals.unserved_penalty
    marks, sets = fingerprints(len(service) + 1), []
    for pair, origin in enumerate(arrivals.origin):
        trips = service.calling_at(origin)
        trips = trips[np.isfinite(tables[0][trips, pair])]
        finish, come, times = (table[trips, pair] for table in tables)
        program.constant += penalty * (arrivals.total[pair] - come.max(initial=0)) - times.max(initial=0)
        if not len(trips):
            continue
        boards, count = service.pickups[trips, origin], np.diff(come, prepend=0)
        first = np.flatnonzero(count > 0)
        depth = (np.searchsorted(boards, boards + horizon) - np.arange(len(trips))).max()
        ahead = np.minimum(first[:, None] + np.arange(depth + 1), len(trips))
        finish = np.append(finish, np.inf)
        beyond = np.minimum.accumulate(finish[::-1])[::-1][ahead[:, -1]]
        most = np.minimum(beyond, np.append(arrivals.first_time, boards)[first] + penalty)[:, None]
        ranked = np.take_along_axis(ahead, np.argsort(finish[ahead[:, :-1]], axis=1, kind="stable"), axis=1)
        paid = count[first, None] * np.hstack([np.minimum(finish[ranked], most), most])
        program.constant += paid[:, 0].sum()
        added, open_ = np.append(trips, -1)[ranked], finish[ranked] < most
        names = np.cumsum(marks[added], axis=1)
        sets.append([part[open_] for part in (names, names - marks[added], added, np.diff(paid, axis=1))])
    names, smaller, added, steps = map(np.concatenate, zip(*sets, strict=True))
    names, first, label = np.unique(names, return_index=True, return_inverse=True)
    missed, rows = program.add_columns(len(names), cost=np.bincount(label, steps)), np.arange(len(names))
    alone = smaller[first] == 0
    before = rows[~alone], missed[np.searchsorted(names, smaller[first][~alone])], -1
    terms = (rows, missed, 1), before, (rows, columns.runs[added[first]], 1)
    program.add_rows("missed_set", len(rows), *terms, lower=alone)


def with_capacity(program, columns, record, at, riders, price):
    """With queues for room on the segments that the start fills most, and the charges for crowding."""
    candidates, horizon = record.instance.candidates[at], HEADWAYS_AHEAD * record.instance.headways[at]
    waiting = Waiting(Preferences(record.flows[at], candidates.service), candidates.always_runs, horizon)
    loads = sum(boarding.loads for boarding in price.boardings).sum(axis=0)
    dear = sum(boarding.duals for boarding in price.boardings).sum(axis=0)
    segments = tuple(np.lexsort([-loads, -dear])[:FULLEST_SEGMENTS].tolist())
    detail = MasterDetail(horizon=horizon, limited=np.ones(len(candidates.service), bool), segments=segments)
    weight = record.scenarios[at].crowding_weight
    master = Master(program, columns, candidates, waiting, detail, weight, record.deadline)
    master.minimise_mean([Scenario(record.flows[at].split(riders), 1.0)])
