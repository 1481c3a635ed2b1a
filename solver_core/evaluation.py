"""Turns a priced timetable into the figures that a planner reads."""

import numpy as np

from solver_core.arrays import SAME_LOAD, Floats
from solver_core.boarding.crowded import crowded_legs
from solver_core.boarding.optimal import SAME_COST, Boarder, Boarding
from solver_core.boarding.pricing import Price
from solver_core.data.line import Trip
from solver_core.data.results import Evaluation, WorstDemand
from solver_core.instance.flows import UNSERVED
from solver_core.instance.period import Period
from solver_core.instance.scenarios import Scenarios
from solver_core.rules.limits import broken_rules, vehicles_needed

WORST_DAY = "Worst day found"


def describe(period: Period, scenarios: Scenarios, trips: tuple[Trip, ...], price: Price) -> Evaluation:
    """`trips` are the first rows of the service that was priced, in the same order."""
    problem, service = period.problem, price.boarder.service
    order = sorted(range(len(trips)), key=trips.__getitem__)
    days = np.array([_totals(price.boarder, boarding) for boarding in price.boardings])
    riders, served, wait, ride, left_behind, crowded, standing = (scenarios.probabilities @ days).tolist()

    loads = np.maximum([boarding.loads[order] for boarding in price.boardings], 0)
    stopping = ~np.isnan(service.times[order])
    en_route = (
        np.logical_or.accumulate(stopping, axis=1)
        & np.logical_or.accumulate(stopping[:, ::-1], axis=1)[:, ::-1]
    )
    loads = np.where(en_route, np.where(loads < SAME_LOAD, 0, loads), np.nan)

    notes = scenarios.notes
    if not price.exact:
        notes += (
            f"The cost of this timetable is proved to lie between {price.lower:,.0f} and {price.upper:,.0f}.",
        )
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
        cost_used=float(sum(map(problem.trip_cost, trips))),
        budget=period.budget,
        vehicles_needed=vehicles_needed(problem, trips),
        loads=np.tensordot(scenarios.probabilities, loads, 1),
        peak_loads=loads.max(axis=0),
        days=scenarios.days if price.raised is None else (WORST_DAY,),
        day_waits=np.divide(days[:, 2], days[:, 1], out=np.zeros(len(days)), where=days[:, 1] > 0),
        broken_rules=broken_rules(problem, trips),
        notes=notes,
        worst_demand=None if price.raised is None else _worst_demand(period, price, price.raised),
        uncertainty_budget=scenarios.uncertainty_budget,
        planned_share=scenarios.planned_share,
    )


def _totals(boarder: Boarder, boarding: Boarding) -> list[float]:
    flows, service = boarder.flows, boarder.service
    on = np.flatnonzero((boarding.riders > 0) & (boarding.trip != UNSERVED))
    flow, trip, riders = boarding.flow[on], boarding.trip[on], boarding.riders[on]
    boards, alights = service.times[trip, flows.origin[flow]], service.times[trip, flows.destination[flow]]
    moves = slice(len(flows), None)
    moved = boarding.flow[moves]
    worse_off = boarder.cost_of(moved, boarding.trip[moves]) > boarder.first_cost[moved] + SAME_COST
    crowded = crowded_legs(service, boarding.loads)
    return [
        boarding.riders.sum(),
        riders.sum(),
        riders @ np.maximum(boards - flows.time[flow], 0),
        riders @ (alights - boards),
        boarding.riders[moves] @ worse_off,
        service.leg_minutes[crowded].sum(),
        ((boarding.loads - service.seats[:, None]) * service.leg_minutes)[crowded].sum(),
    ]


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
