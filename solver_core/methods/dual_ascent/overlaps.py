"""A path bound for trips that often overtake one another, by Hunter's inequality (Hunter 1976, "An upper
bound for the probability of a union"), at the duals of the ascent.

Draw a pair's riders in order of arrival along one axis, and finishes along the other. What a trip gains from
them is an area A: below the demand duals, above its finish, and up to the last rider who has come. A rider
takes one trip, so a timetable gains only the union of its trips' areas, and in any order of the trips

    |A₁ ∪ A₂ ∪ …| ≤ Σ |Aⱼ| − Σ |Aⱼ ∩ Aⱼ₋₁|

Those overlaps are the arcs. The ascent's own bound leaves them out, and needs far finer duals to be as high.
"""

from collections.abc import Sequence

import numpy as np

from solver_core.arrays import Floats
from solver_core.instance.candidates import Candidates
from solver_core.methods.dual_ascent.demand_duals import Corners
from solver_core.methods.dual_ascent.scaling import PooledRiders
from solver_core.mip.deadline import Deadline
from solver_core.models.headways import Headways, in_order


def with_overlaps(
    candidates: Candidates, groups: Sequence[tuple[float, PooledRiders]], deadline: Deadline
) -> Headways:
    """For groups of days, each with its probability. All trips must make the same calls."""
    order = in_order(candidates)
    service, count = candidates.service.take(order), len(order)
    background = len(candidates.trips) + np.arange(len(candidates.period.background))
    rows = np.append(candidates.first_trip, background)[order]
    total, gains, overlaps = 0.0, np.zeros(count), np.zeros((count, count))
    for probability, riders in groups:
        capacity_duals, demand_duals = riders.capacity_duals[:, rows], riders.demand_duals()
        total += probability * demand_duals.total
        gains += probability * riders.collected(service, capacity_duals)
        for corners in demand_duals.corners(riders.cells.calls(service), capacity_duals):
            deadline.check()
            gains += probability * _shared(corners, 0)
            for distance in range(1, count):
                # To leave out an overlap can only lower a path's cost.
                if not (shared := _shared(corners, distance)).any():
                    break
                overlaps[distance, distance:] += probability * shared
    costs = np.where(np.tri(count + 2, k=-1, dtype=bool), 0, np.inf)
    head, tail = np.tril_indices(count, k=-1)
    costs[head + 1, tail + 1] = overlaps[head - tail, head]
    costs[1:-1] -= gains[:, None]
    costs[-1] += total
    return Headways(candidates, np.arange(count), costs)


def _shared(corners: Corners, distance: int) -> Floats:
    """The area that each trip has in common with the one so many ranks before it."""
    riders, sums, finish, unmoved, lost = (
        (part[distance:], part[: len(part) - distance]) for part in corners
    )
    both = np.minimum(*riders)
    meet = both > np.maximum(*unmoved)
    both *= np.maximum(*finish)
    both += np.minimum(*lost)
    both -= np.minimum(*sums)
    return -np.einsum("ij,ij->i", both, meet)
