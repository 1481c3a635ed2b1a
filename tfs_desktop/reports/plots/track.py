"""The geometry of a time-distance diagram: both directions' stops on one axis, and the vehicles' turns."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.project.runs.run import Journey, Run
from tfs_desktop.project.values import name_key
from tfs_desktop.reports.plots.names import short_names

_SHORTEST_LEG = 0.2
"""Of the mean leg, so that stops timed to the same minute stay apart."""
_ARC = np.linspace(0, 1, 9)
_BULGE = 0.04
"""How far a turn reaches beyond its stop, as a share of the line's length."""


class Paths(NamedTuple):
    """A row of points for each line of the diagram. NaN fills up the shorter rows."""

    times: Floats
    places: Floats

    def rows(self, chosen: Sequence[int] | np.ndarray) -> "Paths":
        chosen = np.asarray(chosen, dtype=int)
        return Paths(self.times[chosen], self.places[chosen])

    def joined(self) -> tuple[Floats, Floats]:
        """As one curve, with a hole after each row."""
        x, y = (np.pad(part, ((0, 0), (0, 1)), constant_values=np.nan).ravel() for part in self)
        return x, y

    def nearest(self, time: float, place: float, pixel: tuple[float, float]) -> tuple[int, int, float]:
        """The row and the leg nearest to a point, and how many pixels away. `pixel` is the size of one."""
        x, y = (self.times - time) / pixel[0], (self.places - place) / pixel[1]
        dx, dy, x, y = np.diff(x), np.diff(y), x[:, :-1], y[:, :-1]
        along = np.clip(-(x * dx + y * dy) / np.maximum(dx**2 + dy**2, 1e-12), 0, 1)
        pixels = np.nan_to_num(np.hypot(x + along * dx, y + along * dy), nan=np.inf, posinf=np.inf)
        if not pixels.size:
            return 0, 0, np.inf
        row, leg = divmod(int(pixels.argmin()), pixels.shape[1])
        return row, leg, float(pixels[row, leg])


class Track:
    """The first direction runs from 0 upwards, and the second comes back."""

    def __init__(self, run: Run) -> None:
        self._run = run
        (first, out), *others = ((name, distances(_all_times(run, name))) for name in run.directions)
        self.places = {first: out}
        for name, back in others:
            ours, theirs = run.directions[first], run.directions[name]
            # The two sides of a street share a name more often than an ID.
            keys = max(
                (ours.stop_ids, theirs.stop_ids),
                (tuple(map(name_key, ours.stop_names)), tuple(map(name_key, theirs.stop_names))),
                key=lambda pair: len(set(pair[0]) & set(pair[1])),
            )
            self.places[name] = places_back(out, back, *keys)
        every = np.concatenate(list(self.places.values()))
        self.span = float(every.min()), float(every.max())
        self._width = max(map(len, self.places.values()))

    def labels(self, direction: str) -> tuple[list[float], list[str]]:
        """The places and names of its stops: the ends first, then the timepoints, then the others."""
        stops = self._run.directions[direction]
        count = len(stops.stop_names)
        order = list(dict.fromkeys([0, count - 1, *stops.timepoints, *range(count)]))
        names = short_names(stops.stop_names)
        return self.places[direction][order].tolist(), [names[at] for at in order]

    def paths(self, journeys: Sequence[Journey]) -> Paths:
        times = [passing_times(one.times[None], self.places[one.direction])[0] for one in journeys]
        return Paths(self.padded(times), self.padded([self.places[one.direction] for one in journeys]))

    def assumed(self, directions: Sequence[str]) -> Paths:
        """The trips that are assumed at End."""
        times = {name: self._run.directions[name].assumed_times for name in directions}
        known = {name: row for name, row in times.items() if row is not None}
        return Paths(self.padded(list(known.values())), self.padded([self.places[name] for name in known]))

    def padded(self, by_stop: Sequence[Floats]) -> Floats:
        """Rows of either direction in one array."""
        rows = np.full((len(by_stop), self._width), np.nan)
        for row, values in zip(rows, by_stop, strict=True):
            row[: len(values)] = values
        return rows

    def turns(self, journeys: Sequence[Journey], longest: float = np.inf) -> Paths:
        """From the end of each trip to its vehicle's next. Arcs keep apart the turns that overlap."""
        arcs, length = [], self.span[1] - self.span[0]
        in_blocks = sorted((one for one in journeys if one.block), key=lambda one: (one.block, one.trip))
        for before, after in pairwise(in_blocks):
            if before.block == after.block and after.trip.departure - before.arrival <= longest:
                places = self.places[before.direction]
                here, there = places[before.stops[-1]], self.places[after.direction][after.stops[0]]
                bulge = 4 * _BULGE * length * np.sign(places[-1] - places[0]) * _ARC * (1 - _ARC)
                times = before.arrival + (after.trip.departure - before.arrival) * _ARC
                arcs.append((times, here + (there - here) * _ARC + bulge))
        return Paths(*np.reshape(arcs, (-1, 2, len(_ARC))).swapaxes(0, 1))


def passing_times(stop_times: Floats, places: Floats) -> Floats:
    """Trips by stops, with the stops that a trip skips filled in on a straight line."""
    paths, along = stop_times.copy(), np.abs(places - places[0])
    for times in paths:
        served = ~np.isnan(times)
        times[:] = np.interp(along, along[served], times[served], left=np.nan, right=np.nan)
    return paths


def distances(stop_times: Floats) -> Floats:
    """How far along each stop is, in usual minutes of running: a project knows no kilometres."""
    legs = np.diff(passing_times(stop_times, np.arange(stop_times.shape[1], dtype=float)))
    minutes = np.array([np.median(leg[~np.isnan(leg)]) if (leg >= 0).any() else 0.0 for leg in legs.T])
    usual = minutes[minutes > 0].mean() if minutes.any() else 1.0
    return np.concatenate([[0.0], np.maximum(minutes, _SHORTEST_LEG * usual).cumsum()])


def places_back(out: Floats, back: Floats, out_keys: Sequence[str], back_keys: Sequence[str]) -> Floats:
    """Where the second direction's stops lie among the first's, given the `distances` of each.

    Stops with the same key lie together, and the others in proportion between those or the ends.
    """
    keys, back = list(reversed(back_keys)), back[-1] - back[::-1]
    runs = SequenceMatcher(None, list(out_keys), keys, autojunk=False).get_matching_blocks()
    pairs = [(run.a + at, run.b + at) for run in runs for at in range(run.size)]
    last = len(out) - 1, len(back) - 1
    if not pairs or min(pairs[0]) > 0:
        pairs.insert(0, (0, 0))
    if pairs[-1][0] < last[0] and pairs[-1][1] < last[1]:
        pairs.append(last)
    ours, theirs = np.transpose(pairs)
    return (back + np.interp(back, back[theirs], out[ours] - back[theirs]))[::-1]


def legible_hours(run: Run, most: int) -> tuple[float, float]:
    """The busiest stretch that `most` of a direction's closest trips would fill, or else the period."""
    departures = [np.array([trip.departure for trip in trips]) for trips in run.trips.values()]
    few = most // 2
    spans = [2 * (times[few:] - times[:-few]).min() for times in departures if len(times) > most]
    own = [one for one in run.new.journeys if one.in_period]
    first, last = _hours(run, own)
    if not spans:
        return (first, last) if len(own) < len(run.new.journeys) else hours_of(run)
    run_time = float(np.median([one.arrival - one.trip.departure for one in own]))
    span = max(min(spans), run_time)
    times = np.array([one.trip.departure for one in own])
    riders = np.array([np.nan_to_num(one.loads).max() for one in own])
    within = (times[:, None] <= times) & (times <= times[:, None] + span)
    busiest = within[(within @ riders).argmax()]
    middle = float(np.average(times[busiest] + run_time / 2, weights=riders[busiest] + 1e-9))
    start = max(min(middle - span / 2, last - span), first)
    return start, min(start + span, last)


def hours_of(run: Run) -> tuple[float, float]:
    """From a little before the first trip or period to a little after the last, today's included."""
    return _hours(run, [*run.new.journeys, *(run.today.journeys if run.today else ())])


def _hours(run: Run, journeys: Sequence[Journey]) -> tuple[float, float]:
    times = [time for one in journeys for time in (one.trip.departure, one.arrival)]
    for direction in run.directions.values():
        times += [direction.start, direction.end]
        times += [] if direction.assumed_times is None else [float(np.nanmax(direction.assumed_times))]
    margin = max(2.0, 0.01 * (max(times) - min(times)))
    return min(times) - margin, max(times) + margin


def _all_times(run: Run, direction: str) -> Floats:
    """Today's trips are among them so that the stops stay in their places while the new ones are edited."""
    times = [row for priced in (run.new, run.today) if priced for row in priced.times[direction].values()]
    return np.reshape(times, (-1, len(run.directions[direction].stop_ids)))
