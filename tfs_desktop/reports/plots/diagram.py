"""The time-distance diagram: a line for each trip, coloured by its load."""

from collections.abc import Sequence

import numpy as np

from solver_core import Trip
from tfs_desktop.project.runs.run import Run, TimedTrip
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import CLOCK, Axis, Drawing, Mark, Series, level
from tfs_desktop.reports.plots.track import Track

_SHADES = colours.shades(24)
_LONGEST_LAYOVER = 60.0
"""In minutes. The arcs of longer ones would hide the trips."""


class Diagram:
    """Of the directions `shown`. The axis names the stops of the first."""

    def __init__(self, run: Run, shown: Sequence[str]) -> None:
        self.run, self.shown, self.track = run, shown, Track(run)
        self.trips = [one for one in run.new.timed_trips if one.direction in shown]
        self.legs = self.track.legs(self.trips)
        self.shows_layovers = len(shown) == len(run.directions)

    def drawing(self, *, fullest: bool = False, with_today: bool = False, roomy: bool = False) -> Drawing:
        """`fullest` takes each load on its fullest day. Only `roomy` lines are thick and have their calls."""
        run, track, legs = self.run, self.track, self.legs
        today = [one for one in run.today.timed_trips if one.in_period] if with_today and run.today else []
        today = [one for one in today if one.direction in self.shown]
        layovers = track.layovers(self.trips if self.shows_layovers else (), _LONGEST_LAYOVER)
        loads = self._loads(fullest)
        highest = float(np.nan_to_num(loads).max(initial=0)) or 1.0
        shades = np.rint(loads / highest * (len(_SHADES) - 1))
        series = [
            *(level("", place) for place in track.dividers),
            Series("Layover", *layovers, colours.GREY, size=1),
            Series("Outside the period", *legs.only(np.isnan(loads)).joined(), colours.GREY, size=1.2),
            Series("Today's, in the period", *track.legs(today).joined(), colours.GREY, size=1, dashed=True),
            Series(
                "Assumed at End, at no cost",
                *track.legs(self._assumed()).joined(),
                colours.PURPLE,
                dashed=True,
            ),
            *(
                Series("", *legs.only(shades == at).joined(), shade, size=1.8 if roomy else 1)
                for at, shade in enumerate(_SHADES)
            ),
            *([self._calls()] if roomy else []),
        ]
        places, names = track.labels(self.shown[0])
        stops = Axis(names=names, places=places, limits=track.limits)
        return Drawing(
            "Trips along the line", CLOCK, stops, series, Axis("Riders on board", limits=(0, highest))
        )

    def _loads(self, fullest: bool) -> np.ndarray:
        """On each leg. It holds from a call to the next."""
        loads = np.empty(len(self.legs.trip))
        for number, one in enumerate(self.trips):
            own, stops = self.legs.trip == number, np.array(one.stops)
            last_call = stops[np.searchsorted(stops, self.legs.stop[own], "right") - 1]
            loads[own] = (one.peak_loads if fullest else one.loads)[last_call]
        return loads

    def _calls(self) -> Series:
        """Only of trips that skip stops, since for the others every stop would have a dot."""
        legs = self.legs
        calls = np.array(
            [not np.isnan(self.trips[at].times[stop]) for at, stop in zip(*legs[2:], strict=True)], bool
        )
        marked = legs.only(calls & np.isin(legs.trip, legs.trip[~calls]))
        x, y = marked.times[:, 0], marked.places[:, 0]
        return Series("A limited-stop trip calls", x, y, colours.GREY, Mark.POINTS, size=4)

    def _assumed(self) -> list[TimedTrip]:
        """On each branch."""
        trips = []
        for name in self.shown:
            if (every := self.run.directions[name].assumed_times) is not None:
                for has in self.run.topology(name).has:
                    times, loads = np.where(has, every, np.nan), np.nan * every
                    trip = Trip(float(np.nanmin(times)), "", "")
                    trips.append(
                        TimedTrip(
                            direction=name,
                            trip=trip,
                            block="",
                            in_period=False,
                            times=times,
                            arrivals=times,
                            loads=loads,
                            peak_loads=loads,
                        )
                    )
        return trips


def legible_hours(run: Run, most: int) -> tuple[float, float]:
    """The busiest stretch that `most` of a direction's closest trips would fill, or else the period."""
    departures = [np.array([trip.departure for trip in trips]) for trips in run.trips.values()]
    few = most // 2
    spans = [2 * (times[few:] - times[:-few]).min() for times in departures if len(times) > most]
    own = [one for one in run.new.timed_trips if one.in_period]
    first, last = _hours(run, own)
    if not spans:
        return (first, last) if len(own) < len(run.new.timed_trips) else hours_of(run)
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
    return _hours(run, [*run.new.timed_trips, *(run.today.timed_trips if run.today else ())])


def _hours(run: Run, timed_trips: Sequence[TimedTrip]) -> tuple[float, float]:
    times = [time for one in timed_trips for time in (one.trip.departure, one.arrival)]
    for direction in run.directions.values():
        times += [direction.start, direction.end]
        times += [] if direction.assumed_times is None else [float(np.nanmax(direction.assumed_times))]
    margin = max(2.0, 0.01 * (max(times) - min(times)))
    return min(times) - margin, max(times) + margin
