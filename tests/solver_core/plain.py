"""Each model's cost of a given timetable, written out from its definition and solved by HiGHS."""

from itertools import combinations, pairwise

import highspy
import numpy as np

from solver_core import Model
from solver_core.instance.period import Period


def plain_cost(problem, trips, model):
    """For demand without spans."""
    period = Period(problem)
    demand, budget = period.demand, problem.uncertainty_budget

    def cost(riders, crowding_weight=0):
        return boarding_cost(problem, demand, period.service(trips), riders, crowding_weight)

    match model:
        case Model.NOMINAL:
            return cost(demand.mean)
        case Model.CROWDING:
            return cost(demand.mean, problem.crowding_weight)
        case Model.STOCHASTIC:
            return np.average([cost(day) for day in demand.riders], weights=demand.weights)
        case Model.ROBUST:
            return max(cost(demand.mean + demand.deviation * z) for z in corners(len(demand.time), budget))
        case Model.ROBUST_STATIC:
            planned = np.maximum(demand.mean - min(1, budget) * demand.deviation, 0)
            surprise = max(demand.deviation @ z for z in corners(len(demand.time), budget))
            return cost(planned) + problem.unserved_penalty * ((demand.mean - planned).sum() + surprise)


def corners(flows, budget):
    """The vertices of the budget set that raise demand."""
    whole = min(int(budget), flows)
    for raised in combinations(range(flows), whole):
        corner = np.isin(np.arange(flows), raised) * 1.0
        if budget == whole or whole == flows:
            yield corner
        else:
            yield from (
                corner + (budget - whole) * np.eye(flows)[at] for at in range(flows) if at not in raised
            )


def boarding_cost(problem, demand, service, riders, crowding_weight=0):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    boards = [{} for _ in service.times]
    for flow, (origin, destination) in enumerate(zip(demand.origin, demand.destination, strict=True)):
        ways = [highs.addVariable(obj=problem.unserved_penalty)]
        for trip, times in enumerate(service.times):
            wait, ride = times[origin] - demand.time[flow], times[destination] - times[origin]
            ride -= service.dwell[trip, destination]
            if wait >= -1e-6 and not np.isnan(ride):
                boards[trip][flow] = highs.addVariable(obj=wait + problem.ride_weight * ride)
                ways.append(boards[trip][flow])
        highs.addConstr(highs.qsum(ways) == riders[flow])
    for trip, times in enumerate(service.times):
        stops = np.flatnonzero(~np.isnan(times))
        for here, there in pairwise(stops):
            load = [
                on
                for flow, on in boards[trip].items()
                if demand.origin[flow] <= here < demand.destination[flow]
            ]
            if not load:
                continue
            highs.addConstr(highs.qsum(load) <= service.capacity[trip])
            if crowding_weight:
                minutes = times[there] - service.dwell[trip, there] - times[here]
                crowded = highs.addBinary(obj=crowding_weight * minutes)
                highs.addConstr(highs.qsum(load) - service.capacity[trip] * crowded <= service.seats[trip])
    highs.run()
    return highs.getObjectiveValue()
