"""Other plausible riders, where some of what is known of them was estimated and not counted."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints, label_alike, totals
from solver_core.data.demand import Estimated
from solver_core.data.problem import Problem
from solver_core.data.route import Route
from solver_core.studies.timetables import Trips, on_every_day


def _reweighed(problem: Problem, groups: Ints, factors: Floats) -> Problem:
    """Each group of flows keeps its riders on every day."""
    demand, count = problem.demand, groups.max(initial=0) + 1
    days = [
        day
        * factors
        * (totals(groups, day, count) / totals(groups, day * factors, count).clip(1e-300))[groups]
        for day in demand.riders
    ]
    return replace(problem, demand=replace(demand, riders=np.array(days)))


def _boarding_at(strength: float, problem: Problem) -> Problem:
    along = problem.line.all_stop_minutes / max(problem.line.all_stop_minutes.max(), 1)
    origin = problem.demand.origin
    return _reweighed(problem, np.zeros_like(origin), np.exp(strength * along[origin]))


def _ride_lengths(power: float, problem: Problem) -> Problem:
    demand, along = problem.demand, problem.line.all_stop_minutes
    return _reweighed(
        problem, demand.origin, (along[demand.destination] - along[demand.origin]).clip(1) ** power
    )


def _peaks(power: float, later: int, problem: Problem) -> Problem:
    """Each hour's rate becomes that of `later` hours before, to this power."""
    demand = problem.demand
    pairs, hour = label_alike(demand.origin, demand.destination)[0], (demand.time // 60).astype(np.intp)
    exposure = np.bincount(hour, np.maximum(demand.span, 1) * np.bincount(pairs, demand.mean)[pairs])
    hours = np.flatnonzero(riders := np.bincount(hour, demand.mean))
    rate = partial(np.interp, xp=hours, fp=riders[hours] / exposure[hours])
    return _reweighed(problem, pairs, rate(hour - later) ** power / rate(hour))


class _Variation(NamedTuple):
    of: Estimated
    change: Callable[[Problem], Problem]


_VARIATIONS = {
    "boardings nearer the start": _Variation(Estimated.ORIGINS, partial(_boarding_at, -2)),
    "boardings nearer the end": _Variation(Estimated.ORIGINS, partial(_boarding_at, 2)),
    "shorter rides": _Variation(Estimated.DESTINATIONS, partial(_ride_lengths, -1)),
    "longer rides": _Variation(Estimated.DESTINATIONS, partial(_ride_lengths, 1)),
    "a flat day": _Variation(Estimated.TIMES, partial(_peaks, 0, 0)),
    "sharper peaks": _Variation(Estimated.TIMES, partial(_peaks, 2, 0)),
    "peaks an hour earlier": _Variation(Estimated.TIMES, partial(_peaks, 1, -1)),
    "peaks an hour later": _Variation(Estimated.TIMES, partial(_peaks, 1, 1)),
}


def other_estimates(estimated: Collection[Estimated]) -> Iterator[str]:
    """Their names. Each keeps what was counted."""
    return (name for name, variation in _VARIATIONS.items() if variation.of in estimated)


def on_estimate(route: Route, estimated: Collection[Estimated], name: str) -> Route:
    of, change = _VARIATIONS[name]
    return route.changed(lambda own: change(own) if of in estimated and own.demand.mean.any() else own)


def costs_on_estimate(
    route: Route,
    estimated: Collection[Estimated],
    name: str | None,
    timetables: Collection[Trips],
    stop: Event | None,
) -> list[float]:
    """For each timetable, the minutes that it costs the average rider. None is the route's own estimate."""
    other = on_estimate(route, estimated, name) if name else route
    priced = (on_every_day(other, trips, stop) for trips in timetables)
    return [each.objective / (each.riders or 1) for each in priced]
