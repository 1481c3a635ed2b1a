"""What the solver is timed against: the printed formulation on SCIP and HiGHS, and a route's relaxation."""

import time
from dataclasses import replace

import highspy
import numpy as np

from solver_core import Method, TooLarge, solve
from solver_core.arrays import SAME_TIME
from solver_core.instance.instance import Instance
from solver_core.methods.direct import formulate
from solver_core.methods.record import Record
from solver_core.mip.deadline import Deadline
from solver_core.mip.program import Program
from solver_core.rules.budget import Budget
from solver_core.rules.fleet import FleetSize
from solver_core.rules.rule import RouteColumns

HEADWAYS = (2, 40)
"""The shortest and the longest that the relaxation has a column for."""


def printed_on_scip(route, options):
    """Seconds to the gap, or why there are none."""
    try:
        solution = solve(route, replace(options, method=Method.DIRECT))
    except TooLarge:
        return "refused as too large"
    return solution.seconds if solution.gap <= options.gap else "unproved"


def printed_on_highs(route, options):
    began, record = time.perf_counter(), Record(Instance(route), options, Deadline(), lambda _: None)
    program, _ = formulate(record, [list(scenarios.riders) for scenarios in record.scenarios])
    highs = loaded(program, mip_rel_gap=options.gap)
    highs.run()
    return time.perf_counter() - began if _is_solved(highs) else "unproved"


def relaxation_on_highs(route, vehicles):
    """The seconds of HiGHS's interior-point method, without building or crossover; the bound; the columns."""
    program = path_relaxation(route, vehicles)
    highs, began = loaded(program, solver="ipm", run_crossover="off"), time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - began
    if not _is_solved(highs):  # Rounding can leave it just short. The crossover that finishes is not timed.
        (highs := loaded(program, solver="ipm")).run()
    assert _is_solved(highs)
    return seconds, highs.getObjectiveValue() + program.constant, len(program.cost)


def path_relaxation(route, vehicles):
    """A linear program for a whole day in two directions, with one pattern each and room for all.

    A direction's timetable is a path over its departures, and a column is a pair of consecutive ones. The
    directions share the budget, and a balance of the vehicles that stand at each end.
    """
    instance, program = Instance(route), Program()
    ways = [_add_path(program, period) for period in instance.periods]
    if instance.counts_platform_hours:
        return _with_vehicles_flow(program, instance, ways, vehicles)
    costs = [
        [period.problem.trip_cost(replace(period.today[0], departure=at)) for at in leaves]
        for period, (leaves, _, _) in zip(instance.periods, ways, strict=True)
    ]
    spending = [(0, runs, np.array(cost)) for (_, _, runs), cost in zip(ways, costs, strict=True)]
    program.add_rows("budget", 1, *spending, upper=instance.budget + 1e-6)
    pulled_out = program.add_columns(2)
    program.add_rows("fleet", 1, (0, pulled_out, 1), upper=vehicles)
    for out, (leaves, _, runs), (left, arrives, comes) in zip(pulled_out, ways, ways[::-1], strict=True):
        layover = np.maximum(route.fleet.layover_minutes, route.fleet.layover_share * (arrives - left))
        at, standing = np.arange(len(leaves)), program.add_columns(len(leaves))
        ready = np.searchsorted(leaves, arrives + layover - SAME_TIME)
        freed = ready[ready < len(leaves)], comes[ready < len(leaves)], -1
        before = at, np.append(out, standing[:-1]), -1
        program.add_rows(
            "balance", len(at), (at, standing, 1), before, (at, runs, 1), freed, lower=0, upper=0
        )
    return program


def _with_vehicles_flow(program, instance, ways, vehicles):
    """Platform hours need the garage too, so these are the solver's own rows."""
    parts = zip(ways, instance.candidates, strict=True)
    trips = np.concatenate([runs[np.searchsorted(leaves, each.times)] for (leaves, _, runs), each in parts])
    for rule in (FleetSize(vehicles), Budget(instance.budget + 1e-6)):
        rule.add_rows(program, instance, RouteColumns(trips, ()))
    return program


def _add_path(program, period):
    """Gives the times at which trips may leave and would arrive, and the columns that say which run."""
    (pattern,), today = period.line.patterns, [trip.departure for trip in period.today]
    leaves = np.union1d(period.slots(pattern.name), today)
    times = pattern.times(leaves)
    headway = leaves - leaves[:, None]
    first, second = np.nonzero((HEADWAYS[0] <= headway) & (headway <= HEADWAYS[1]))
    in_order = (times[second] >= times[first]).all(axis=1)
    first, second = first[in_order], second[in_order]

    arrived, clock = _arrivals(period, times)
    paid = arrived @ clock.T
    demand = period.demand
    program.constant -= demand.mean @ (demand.time + demand.span / 2)
    pairs = program.add_columns(len(first), cost=paid[second, second] - paid[first, second])
    at = np.arange(len(leaves))
    runs = program.add_columns(len(leaves), lower=np.isin(at, at[[0, -1]]).astype(float))
    program.add_rows("followed", len(at) - 1, (first, pairs, 1), (at[:-1], runs[:-1], -1), lower=0, upper=0)
    program.add_rows("led", len(at) - 1, (second - 1, pairs, 1), (at[:-1], runs[1:], -1), lower=0, upper=0)
    program.add_rows("one_path", 1, (0, runs[:1], 1), upper=1)
    return leaves, times[:, -1], runs


def _arrivals(period, times):
    """Departures by pairs of stops: the riders who have come by then, and the time plus weighted ride."""
    demand, stops = period.demand, times.shape[1]
    arrived, clock = [], []
    for pair in np.unique(demand.origin * stops + demand.destination):
        origin, destination = divmod(pair, stops)
        flows = (demand.origin == origin) & (demand.destination == destination)
        since = times[:, [origin]] + SAME_TIME - demand.time[flows]
        arrived.append(np.clip(since / np.maximum(demand.span[flows], 1e-12), 0, 1) @ demand.mean[flows])
        clock.append(
            times[:, origin] + period.problem.ride_weight * (times[:, destination] - times[:, origin])
        )
    return np.transpose(arrived), np.transpose(clock)


def loaded(program, **options):
    highs = highspy.Highs()
    highs.silent()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    count, every = len(program.cost), np.arange(len(program.cost))
    highs.addVars(count, program.lower, program.upper)
    highs.changeColsCost(count, every, program.cost)
    highs.changeColsIntegrality(count, every, program.integer.astype(np.uint8))
    for _, (starts, columns, values), lower, upper in program.families:
        highs.addRows(len(lower), lower, upper, len(values), starts[:-1], columns, np.array(values))
    return highs


def _is_solved(highs):
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
