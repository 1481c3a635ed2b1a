"""ω and Γ where the planner left them blank, each with a note that says what was chosen and why."""

from math import prod

import numpy as np

from solver_core.arrays import totals
from solver_core.instance.period import Period

STANDING_PREMIUM = 0.25
"""By default, a crowded minute is a quarter longer for as many riders as the vehicle has seats."""
COVERED_DAYS = 0.95
SURGE_MINUTES = 15.0


def crowding_weight(period: Period) -> tuple[float, tuple[str, ...]]:
    if (weight := period.problem.crowding_weight) is not None:
        return weight, ()
    seats = float(np.mean([vehicle.seats for vehicle in period.line.vehicles]))
    weight = STANDING_PREMIUM * seats
    return weight, (
        f"The crowding weight is blank, so {weight:g} was used: each minute in which riders stand on a "
        f"vehicle counts like {weight:g} minutes of one rider's waiting, a quarter for each seat.",
    )


def uncertainty_budget(period: Period) -> tuple[float, tuple[str, ...]]:
    """Γ, or else the least at which the set holds the largest surge of all but the worst days.

    The worst case spends all of Γ in one place and time. So a Γ that held whole days, by their ‖ζ‖₁ or their
    extra riders, would plan for surges that no day has had, and the more so the longer the period.
    """
    if (budget := period.problem.uncertainty_budget) is not None:
        return budget, ()
    demand, stops, topology = period.demand, len(period.line.stops), period.line.topology
    if not demand.deviation.any():
        return 0.0, ("The days do not differ, so a bad day is taken to be an average one.",)

    minutes = max(SURGE_MINUTES, float(np.median(demand.span)))
    at_first_stop = demand.time + demand.span / 2 - period.all_stop_minutes[demand.origin]
    _, stretch = np.unique((at_first_stop - period.start) // minutes, return_inverse=True)
    branch = topology.between(demand.origin, demand.destination)
    shape = stretch.max() + 1, len(topology.has), stops
    row, surges, places = (stretch * shape[1] + np.maximum(branch, 0)) * stops, [], []
    for extra in (demand.riders - demand.mean) * (branch >= 0):
        on, off = (totals(row + end, extra, prod(shape)) for end in (demand.origin, demand.destination))
        passing = (np.cumsum((on - off).reshape(shape), axis=2) * topology.has).sum(axis=1)
        surges.append(passing.max())
        places.append(divmod(int(passing.argmax()), stops))

    order = np.argsort(surges, kind="stable")
    day = order[np.searchsorted(np.cumsum(demand.probabilities[order]), COVERED_DAYS - 1e-9)]
    when, stop = places[day]
    there = (stretch == when) & (demand.origin <= stop) & (stop < demand.destination)
    there &= (branch >= 0) & topology.has[branch, stop]
    reach = np.cumsum(np.sort(demand.deviation[there & (demand.deviation > 0)])[::-1])
    budget = float(np.searchsorted(reach[:-1], surges[day]) + 1)
    return budget, (
        f"The uncertainty budget is blank, so {budget:g} was used: a bad day is one on which that many "
        "journeys, each from one stop to another at one time, are busier than usual together. That covers "
        f"{COVERED_DAYS:.0%} of your days, on which no {minutes:g} minutes brought more than "
        f"{surges[day]:,.0f} extra riders past any stop.",
    )
