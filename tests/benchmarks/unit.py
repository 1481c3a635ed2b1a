"""The benchmark's unit of time: a fixed piece of SCIP and NumPy work, which imports nothing of ours.

Its sizes must never change, or figures in units can no longer be compared. They make it as long as five
`stochastic` solves of bus-82 took in the first release.
"""

import statistics
import time
from functools import cache

import numpy as np
import pyscipopt

_SITES, _CLIENTS, _PROGRAMS = 12, 40, 4
_ROWS, _COLUMNS, _PASSES = 4000, 100, 14


def _locate_facilities(seed):
    """Solves a capacitated facility location, built term by term in Python."""
    random = np.random.RandomState(seed)  # Unlike a Generator's, its numbers are the same in every NumPy.
    sites, clients = random.rand(_SITES, 2), random.rand(_CLIENTS, 2)
    distance, demand = np.linalg.norm(sites[:, None] - clients, axis=2), random.randint(5, 35, _CLIENTS)
    model = pyscipopt.Model()
    model.hideOutput()
    model.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
    model.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    opened = [model.addVar(vtype="B", obj=cost) for cost in random.uniform(30, 60, _SITES)]
    shares = [[model.addVar(obj=cost) for cost in row] for row in distance * demand]
    for client in zip(*shares, strict=True):
        model.addCons(pyscipopt.quicksum(client) == 1)
    for site, served in zip(opened, shares, strict=True):
        load = pyscipopt.quicksum(int(size) * share for size, share in zip(demand, served, strict=True))
        model.addCons(load <= demand.sum() / 6.5 * site)
        for share in served:
            model.addCons(share <= site)
    model.optimize()
    return model.getObjVal()


def _rank_and_sum():
    """Sorts, gathers and accumulates a table too large for the processor's nearest caches."""
    table, total = np.random.RandomState(0).rand(_ROWS, _COLUMNS), 0.0
    for turn in range(_PASSES):
        costs = np.abs(table - turn / _PASSES)
        order = np.argsort(costs, axis=1, kind="stable")
        sums = np.cumsum(np.take_along_axis(costs, order, axis=1), axis=1)
        total += np.bincount(order.ravel(), sums.ravel()).max()
    return total


def work():
    return sum(map(_locate_facilities, range(_PROGRAMS))) + _rank_and_sum()


def seconds(repeats=3):
    """The median of several timings."""
    timings = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        timings.append(time.perf_counter() - began)
    return statistics.median(timings)


@cache
def of_this_run():
    return seconds()
