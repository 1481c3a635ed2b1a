"""A boarding that is possible, fairly cheap and quick to find: whoever does not fit takes a later trip."""

import numpy as np

from solver_core.arrays import SAME_LOAD, Floats, Ints, totals
from solver_core.instance.flows import UNSERVED, Flows
from solver_core.instance.service import Service


def queue_up(
    flows: Flows, service: Service, first_trip: Ints, riders: Floats, room: Floats
) -> tuple[Ints, Ints, Floats]:
    """The flow, trip and number of those who do not get their first choice. `room` is trips by stops.

    A trip takes its own riders before those left by others. That costs the same as the order in which they
    came, and moves far fewer.
    """
    left_over, stops = np.array(room, dtype=float), room.shape[1]
    moves = [(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))]
    for stop, here in flows.by_origin:
        wanted = flows.take(here).loads(service, first_trip[here], riders[here])
        if (wanted <= left_over + SAME_LOAD).all():
            left_over -= wanted
            continue
        own = here.start + np.flatnonzero(riders[here] > 0)
        own = own[np.argsort(first_trip[own], kind="stable")]
        starts = np.searchsorted(first_trip[own], np.arange(len(service) + 1))
        waiting, counts = own[:0], np.empty(0)
        for trip in service.calling_at(stop).tolist():
            if not len(waiting) and (wanted[trip] <= left_over[trip] + SAME_LOAD).all():
                left_over[trip] -= wanted[trip]
                continue
            mine = own[starts[trip] : starts[trip + 1]]
            waiting, counts = np.append(mine, waiting), np.append(riders[mine], counts)
            ends = flows.destination[waiting]
            asking = counts * ~np.isnan(service.drop_offs[trip, ends])
            fits = max(left_over[trip, stop : ends.max(initial=stop + 1)].min(), 0)
            boards = np.clip(fits - (np.cumsum(asking) - asking), 0, asking)
            left_over[trip, stop:] -= (boards.sum() - np.cumsum(totals(ends, boards, stops)))[stop:]
            later = len(mine) + np.flatnonzero(boards[len(mine) :] > 0)
            moves.append((waiting[later], np.full(len(later), trip), boards[later]))
            waiting, counts = waiting[boards < counts], (counts - boards)[boards < counts]
        moves.append((waiting, np.full(len(waiting), UNSERVED), counts))
    flow, trip, moved = map(np.concatenate, zip(*moves, strict=True))
    too_dear = flows.take(flow).costs_on(service, trip) > flows.unserved_penalty
    return flow, np.where(too_dear, UNSERVED, trip), moved
