"""Turns a priced timetable into the figures that a planner reads."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver_core.arrays import SAME_LOAD, Floats, Ints
from solver_core.boarding.chains import SAME_COST
from solver_core.boarding.crowded import crowded_legs
from solver_core.boarding.optimal import Boarder, Boarding
from solver_core.boarding.pricing import Price
from solver_core.data.line import Trip
from solver_core.data.results import Evaluation, RouteEvaluation, WorstDemand
from solver_core.instance.flows import UNSERVED, Flows
from solver_core.instance.instance import Instance, Timetable
from solver_core.instance.period import Period
from solver_core.instance.scenarios import Scenarios
from solver_core.rules.blocks import blocks, fleet_limit, vehicles_needed
from solver_core.rules.rule import clock, labelled
from solver_core.rules.service_day import riders_left_out
from solver_core.rules.timed_connection import TimedConnection
from solver_core.rules.timetable import violations

WORST_DAY = "Worst day found"


def describe(
    instance: Instance, scenarios: Sequence[Scenarios], timetable: Timetable, prices: Sequence[Price]
) -> RouteEvaluation:
    """Each direction's trips are the first rows of the service that was priced, in the same order."""
    in_order = tuple(tuple(sorted(trips)) for trips in timetable)
    needed, chains = vehicles_needed(instance, in_order), blocks(instance, in_order)
    conflicts = (f"In block {b.name}, {leg.conflict}" for b in chains for leg in b.trips if leg.conflict)
    broken = (*violations(instance, in_order), *conflicts)
    parts = [
        replace(
            _describe(*part),
            cost_used=cost,
            budget=instance.budget,
            vehicles_needed=needed,
            broken_rules=broken,
        )
        for cost, part in zip(
            instance.costs_of(in_order),
            zip(instance.periods, scenarios, timetable, prices, strict=True),
            strict=True,
        )
    ]
    served = np.array([part.riders - part.unserved for part in parts])
    shares = served / served.sum() if served.any() else served
    return RouteEvaluation(
        model=parts[0].model,
        directions=dict(zip(instance.names, parts, strict=True)),
        objective=sum(part.objective for part in parts),
        exact=all(part.exact for part in parts),
        riders=sum(part.riders for part in parts),
        unserved=sum(part.unserved for part in parts),
        mean_wait=float(shares @ [part.mean_wait for part in parts]),
        mean_ride=float(shares @ [part.mean_ride for part in parts]),
        left_behind=sum(part.left_behind for part in parts),
        cost_used=sum(part.cost_used for part in parts),
        budget=instance.budget,
        blocks=chains,
        fleet=sum(needed.values()),
        fleet_limit=fleet_limit(instance),
        vehicles_needed=needed,
        vehicle_hours=instance.vehicle_hours(in_order),
        broken_rules=broken,
        notes=_notes(instance.labels, parts),
    )


def _notes(labels: Sequence[str], parts: list[Evaluation]) -> tuple[str, ...]:
    """What holds in all directions is said once."""
    return tuple(
        dict.fromkeys(
            note if all(note in other.notes for other in parts) else labelled(label, note)
            for label, part in zip(labels, parts, strict=True)
            for note in part.notes
        )
    )


def _describe(period: Period, scenarios: Scenarios, trips: tuple[Trip, ...], price: Price) -> Evaluation:
    """One direction, without what only the route knows."""
    problem = period.problem
    order = sorted(range(len(trips)), key=trips.__getitem__)
    first = _per_rider(price.boarder, price.boarder.flows, price.boarder.first_trip)
    days = np.array([_totals(price.boarder, first, boarding) for boarding in price.boardings])
    riders, served, wait, ride, left_behind, crowded, standing = (scenarios.probabilities @ days).tolist()

    loads = np.maximum([boarding.loads[order] for boarding in price.boardings], 0)
    ways = {pattern.name: problem.line.topology.way(pattern.stops) for pattern in problem.line.patterns}
    en_route = np.reshape([ways[trips[at].pattern] for at in order], loads.shape[1:])
    loads = np.where(en_route, np.where(loads < SAME_LOAD, 0, loads), np.nan)

    notes = scenarios.notes
    if not price.exact:
        notes += (
            f"The cost of this timetable is proved to lie between {price.lower:,.0f} and {price.upper:,.0f}.",
        )
    if period.assumes_last_trip:
        notes += (
            f"Nothing runs after the period today, so a further trip at {clock(period.end)} is assumed. "
            "It is not charged to the budget, and its riders are in these figures. "
            "Enter today's later trips to use those instead.",
        )
    if all(map(period.is_in_service_day, trips)) and any(lost := riders_left_out(period)):
        notes += (
            f"On an average day, {lost[0]:,.0f} riders lose an early trip and wait for the first, "
            f"and {lost[1]:,.0f} come after the last and are unserved. They are in these figures.",
        )
    notes += _about_other_routes(period)
    if not riders and scenarios.planned_share is None:
        notes += ("No riders arrive in the period being planned. Check Start and End against the demand.",)
    return Evaluation(
        model=scenarios.model,
        trips=tuple(trips[at] for at in order),
        objective=price.upper,
        exact=price.exact,
        riders=riders,
        unserved=max(riders - served, 0) if riders - served > SAME_LOAD else 0.0,
        mean_wait=wait / served if served else 0.0,
        mean_ride=ride / served if served else 0.0,
        left_behind=left_behind,
        crowded_vehicle_minutes=crowded,
        standing_rider_minutes=standing,
        cost_used=0.0,
        budget=None,
        vehicles_needed={},
        loads=np.tensordot(scenarios.probabilities, loads, 1),
        peak_loads=loads.max(axis=0),
        days=scenarios.days if price.raised is None else (WORST_DAY,),
        day_waits=np.divide(days[:, 2], days[:, 1], out=np.zeros(len(days)), where=days[:, 1] > 0),
        notes=notes,
        worst_demand=None if price.raised is None else _worst_demand(period, price, price.raised),
        uncertainty_budget=scenarios.uncertainty_budget,
        planned_share=scenarios.planned_share,
    )


def _about_other_routes(period: Period) -> tuple[str, ...]:
    """Where the route alone is another problem than the network's."""
    notes = []
    if len(period.trunk):
        notes.append(
            "Between shared stops, riders take whichever route serves them best. Unlike in a network's plan, "
            "the other routes keep today's times and have room for all, and their own riders do not count."
        )
    if period.changing_riders:
        notes.append(
            f"{period.changing_riders:,.0f} riders a day are left out of these figures: today they save over "
            "an hour by changing to or from another route, which only a network's plan follows."
        )
    if any(isinstance(rule, TimedConnection) for rule in period.rules.more):
        notes.append(
            "Timed connections are kept as a rule, with the other routes at today's times. Unlike in a "
            "network's plan, a meeting cannot move, and the wait of those who change is not weighed."
        )
    return tuple(notes)


def _per_rider(boarder: Boarder, flows: Flows, trip: Ints) -> Floats:
    """For a rider of each flow on its trip: 1, whether they are served, their wait and their ride."""
    figures, on = np.zeros((4, len(flows))), np.flatnonzero(trip != UNSERVED)
    boards = boarder.service.times[trip[on], flows.origin[on]]
    alights = boarder.service.arrivals[trip[on], flows.destination[on]]
    figures[0], figures[1, on] = 1, 1
    figures[2, on], figures[3, on] = np.maximum(boards - flows.time[on], 0), alights - boards
    return figures


def _totals(boarder: Boarder, first: Floats, boarding: Boarding) -> list[float]:
    """`first` is `_per_rider` on the first choices."""
    service, moves = boarder.service, slice(len(boarder.flows), None)
    sums, left_behind = first @ boarding.riders[: moves.start], 0.0
    if (flow := boarding.flow[moves]).size:
        moved, trip, riders = boarder.flows.take(flow), boarding.trip[moves], boarding.riders[moves]
        sums += _per_rider(boarder, moved, trip) @ riders
        worse_off = boarder.cost_of(flow, trip) > boarder.first_cost[flow] + SAME_COST
        # Others choose a later trip so that fewer stand, and nobody leaves them behind.
        full = boarding.loads >= boarder.room * (1 - SAME_LOAD) - SAME_LOAD
        left_behind = riders @ (worse_off & (moved.path_sums(full * 1.0, boarder.first_trip[flow]) > 0))
    crowded = crowded_legs(service, boarding.loads)
    standing = ((boarding.loads - service.seats[:, None]) * service.leg_minutes)[crowded].sum()
    return [*sums, left_behind, service.leg_minutes[crowded].sum(), standing]


def _worst_demand(period: Period, price: Price, raised: Floats) -> WorstDemand:
    demand, boarder = period.demand, price.boarder
    extra = raised * demand.deviation
    costs = extra * boarder.flows.mean_by_parent(boarder.marginal_costs(price.boardings[0].duals))
    flows = np.argsort(-costs, kind="stable")
    flows = flows[extra[flows] > 0]
    return WorstDemand(
        origin=demand.origin[flows],
        destination=demand.destination[flows],
        time=demand.time[flows],
        mean_riders=demand.mean[flows],
        extra_riders=extra[flows],
        extra_cost=costs[flows],
    )
