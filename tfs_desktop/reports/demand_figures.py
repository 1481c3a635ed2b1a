"""What the charts of demand show. No Qt."""

from dataclasses import dataclass

import numpy as np

from solver_core import Demand
from solver_core.arrays import SAME_TIME, Floats
from solver_core.data.topology import Topology

_INTERVALS = (5, 10, 15, 30, 60)
_MOST_INTERVALS = 48


@dataclass(frozen=True, kw_only=True, eq=False)
class DemandFigures:
    days: tuple[str, ...]
    probabilities: Floats
    between: Floats
    """Origins by destinations, on the day asked for or on average."""
    edges: Floats
    """The clock times that bound the intervals of `arriving`."""
    arriving: Floats
    """Days by intervals."""
    boarding: Floats
    """Days by stops, as is `on_board`: the riders who leave each stop on a vehicle."""
    on_board: Floats


def demand_figures(demand: Demand, topology: Topology, day: str | None = None) -> DemandFigures:
    """`demand` has at least one flow."""
    stops = topology.has.shape[1]
    riders = demand.riders[demand.days.index(day)] if day in demand.days else demand.mean
    between = np.bincount(demand.origin * stops + demand.destination, riders, stops**2).reshape(stops, stops)
    branches = topology.between(demand.origin, demand.destination)
    on_board = np.zeros((len(demand.days), stops))
    for branch, has in enumerate(topology.has):
        own = branches == branch
        ons, offs = (
            _by(end[own], demand.riders[:, own], stops) for end in (demand.origin, demand.destination)
        )
        on_board += has * np.maximum(0, (ons - offs).cumsum(axis=1))
    edges = _edges(demand)
    # Flows that share a time and a span share their spread, and there are far fewer of those.
    spells, spell = np.unique(demand.time + 1j * demand.span, return_inverse=True)
    totals = _by(spell, demand.riders, len(spells))
    start, span = spells.real + SAME_TIME, np.maximum(spells.imag - 2 * SAME_TIME, SAME_TIME)
    arrived = np.transpose([totals @ np.clip((edge - start) / span, 0, 1) for edge in edges])
    return DemandFigures(
        days=demand.days,
        probabilities=demand.probabilities,
        between=between.astype(float),
        edges=edges,
        arriving=np.diff(arrived),
        boarding=_by(demand.origin, demand.riders, stops),
        on_board=on_board,
    )


def _by(groups: np.ndarray, riders: Floats, count: int) -> Floats:
    return np.array([np.bincount(groups, day, count) for day in riders])


def _edges(demand: Demand) -> Floats:
    """No finer than the data, or counts by the hour would look like spikes with nobody between them."""
    first, last = demand.time.min(), (demand.time + np.maximum(demand.span, 3 * SAME_TIME)).max()
    steps = np.diff(np.unique(demand.time[demand.span == 0]))
    least = max((last - first) / _MOST_INTERVALS, steps.min() if len(steps) else 0)
    width = next((width for width in _INTERVALS if width >= least - SAME_TIME), _INTERVALS[-1])
    return np.arange(np.floor(first / width), np.ceil(last / width) + 1) * width
