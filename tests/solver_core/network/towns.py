"""Tiny synthetic networks, and their riders' costs by a plain search that uses none of the solver."""

import heapq
import math
from itertools import pairwise

import numpy as np

from solver_core import Demand, Fleet, Line, Pattern, Problem, Route, Rules, Trip, Vehicle
from solver_core.data.demand import Journeys
from solver_core.network.data import Network, NetworkRoute, NetworkStop, Transfer
from solver_core.network.evaluation import NetworkPricer

METRES_A_DEGREE = 6_371_000 * math.pi / 180


def route_of(lines, today, *, capacity=999, riders=(), fleet=None, dwell=0, **rules):
    """`lines` give each direction's minutes by stop, `today` its departures, `riders` its own flows."""
    directions = {}
    for name, minutes in lines.items():
        stops, own = list(minutes), [flow for direction, *flow in riders if direction == name]
        origin, destination, time, span, count = zip(*own, strict=True) if own else [()] * 5
        pattern = Pattern(name="All", minutes=list(minutes.values()), dwell=[dwell] * len(stops))
        directions[name] = Problem(
            line=Line(
                stops=stops,
                patterns=[pattern],
                vehicles=[Vehicle(name="Bus", seats=0, capacity=capacity)],
                costs={("All", "Bus"): 1},
            ),
            demand=Demand(
                days=("Monday",),
                weights=[1],
                origin=[stops.index(stop) for stop in origin],
                destination=[stops.index(stop) for stop in destination],
                time=time,
                span=span,
                riders=np.reshape(count, (1, -1)),
            ),
            rules=Rules(**{"slot_minutes": 1, **rules}),
            today=[Trip(float(time), "All", "Bus") for time in today[name]],
        )
    fleet = fleet or Fleet(layover_minutes=2, layover_share=0, garage_minutes=5, garage_break_minutes=40)
    stops = {stop: stop for minutes in lines.values() for stop in minutes}
    return NetworkRoute(route=Route(directions=directions, fleet=fleet), stops=stops)


def both_ways(minutes):
    total = max(minutes.values())
    return {"Out": minutes, "In": {stop: total - minutes[stop] for stop in reversed(minutes)}}


def network_of(routes, journeys=None, metres=None, **settings):
    """`journeys` are rows of origin, destination, time, span and each day's riders. `metres` go east."""
    keys = list(dict.fromkeys(stop for member in routes.values() for stop in member.stops))
    east = {key: (metres or {}).get(key, math.nan) / METRES_A_DEGREE for key in keys}
    if journeys is not None:
        origin, destination, time, span, *days = zip(*journeys, strict=True)
        journeys = Journeys(
            days=[f"Day {day}" for day in range(len(days))],
            weights=np.ones(len(days)),
            origin=[keys.index(stop) for stop in origin],
            destination=[keys.index(stop) for stop in destination],
            time=time,
            span=span,
            riders=days,
        )
    stops = {key: NetworkStop(latitude=0, longitude=east[key]) for key in keys}
    return Network(stops=stops, routes=routes, journeys=journeys, **settings)


def random_town(seed, *, may_change=True, spans=False, capacity=999):
    """Three routes over eight stops, some of them within a walk of each other."""
    random, keys = np.random.default_rng(seed), list("ABCDEFGH")
    routes = {}
    for name in ("Red", "Green", "Blue"):
        stops = [str(stop) for stop in random.choice(keys, size=4, replace=False)]
        lines = both_ways(dict(zip(stops, np.append(0, random.integers(4, 16, 3).cumsum() / 2), strict=True)))
        today = {way: 420 + np.sort(random.choice(120, size=5, replace=False)) for way in lines}
        riders = [
            (
                way,
                *(list(lines[way])[at] for at in np.sort(random.choice(4, 2, replace=False))),
                time,
                span,
                count,
            )
            for way in lines
            for time, span, count in _flows(random, 6, spans)
        ]
        routes[name] = route_of(lines, today, capacity=capacity, riders=riders, dwell=seed % 2)
    served = sorted({stop for member in routes.values() for stop in member.stops})
    journeys = [
        (*map(str, random.choice(served, 2, replace=False)), time, span, count, random.integers(9))
        for time, span, count in _flows(random, 40, spans)
    ]
    return network_of(
        routes,
        journeys if may_change else None,
        dict(zip(keys, random.uniform(0, 2500, len(keys)), strict=True)),
        transfers=(Transfer(from_stop=served[0], to_stop=served[0], minutes=0),),
        ride_weight=float(random.choice([0.5, 1, 1.5])),
        transfer_penalty=float(random.choice([0, 5])),
        unserved_penalty=500,
    )


def _flows(random, count, spans):
    times, lengths = random.integers(410, 540, count), random.choice([0, 15 * spans], count)
    return zip(times.tolist(), lengths.tolist(), random.integers(1, 9, count).tolist(), strict=True)


def calls_of(network, trips):
    """For each trip: its stops, each with its arrival and its departure."""
    for name, member in network.routes.items():
        for direction, problem in member.route.directions.items():
            line = problem.line
            for trip in trips[name][direction]:
                yield list(zip(line.stops, line.arrival_times(trip), line.stop_times(trip), strict=True))


def walks_from(network, stop):
    if network.journeys is None:
        return {stop: 0.0}
    metres = {
        key: abs(its.longitude - network.stops[stop].longitude) * METRES_A_DEGREE
        for key, its in network.stops.items()
    }
    return {stop: 0.0} | {key: far / 80 for key, far in metres.items() if far <= network.walk_metres}


def least_cost(network, trips, origin, destination, time):
    """Dijkstra's search over the moments at which a rider gets off. Infinite where there is no way."""
    runs, seen = list(calls_of(network, trips)), set()
    change = {each.from_stop: each.minutes for each in network.transfers}
    queue, best = [(0.0, time, origin, True)], math.inf
    while queue:
        cost, now, stop, is_first = heapq.heappop(queue)
        if (now, stop, is_first) in seen:
            continue
        seen.add((now, stop, is_first))
        walks = walks_from(network, stop)
        if not is_first:
            best = min(best, cost + walks.get(destination, math.inf))
            if network.journeys is None:
                continue
        ready = now if is_first else now + change.get(stop, network.change_minutes)
        for calls in runs:
            for at, (here, _, leaves) in enumerate(calls):
                if leaves >= ready + walks.get(here, math.inf) - 1e-9:
                    boarded = cost + leaves - now + (0 if is_first else network.transfer_penalty)
                    for there, arrives, _ in calls[at + 1 :]:
                        riding = network.ride_weight * (arrives - leaves)
                        heapq.heappush(queue, (boarded + riding, arrives, there, False))
    return best


def flows_of(network):
    """Origin, destination, time, span and mean riders."""
    if (journeys := network.journeys) is not None:
        keys = list(network.stops)
        ends = ([keys[at] for at in end] for end in (journeys.origin, journeys.destination))
        return list(zip(*ends, journeys.time, journeys.span, journeys.mean, strict=True))
    return [
        (problem.line.stops[origin], problem.line.stops[destination], *rest)
        for member in network.routes.values()
        for problem in member.route.directions.values()
        for demand in [problem.demand]
        for origin, destination, *rest in zip(
            demand.origin, demand.destination, demand.time, demand.span, demand.mean, strict=True
        )
    ]


def today_of(network):
    return {
        name: {direction: problem.today for direction, problem in member.route.directions.items()}
        for name, member in network.routes.items()
    }


def plain_objective(network, trips):
    """With room for all: the riders who count, and their cost."""
    riders = total = 0.0
    for origin, destination, time, span, count in flows_of(network):
        if destination in walks_from(network, origin):
            continue
        walks = walks_from(network, origin)
        moments = {
            leaves - walks[stop]
            for timetable in (trips, today_of(network))
            for calls in calls_of(network, timetable)
            for stop, _, leaves in calls
            if stop in walks
        }
        cuts = sorted({time, time + span, *(each for each in moments if time < each < time + span)})
        for since, until in pairwise(cuts) if span else [(time, time)]:
            share, middle = count * ((until - since) / span if span else 1), (since + until) / 2
            if least_cost(network, today_of(network), origin, destination, middle) < math.inf:
                cost = least_cost(network, trips, origin, destination, middle)
                riders, total = (
                    riders + share,
                    total + share * (network.unserved_penalty if cost == math.inf else cost),
                )
    return riders, total


def evaluate_network(network, trips=None):
    return NetworkPricer(network).evaluate(trips or {})
