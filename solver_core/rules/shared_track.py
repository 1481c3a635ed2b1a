"""On track shared with another route, a new trip keeps its distance from that route's trains."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver_core.arrays import SAME_TIME, Flags
from solver_core.data.line import Trip
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period
from solver_core.mip.program import Program
from solver_core.rules.rule import DirectionRule, TripColumns, clock

TRACK_MINUTES = 2.0
"""The usual distance between the trains of two routes."""


@dataclass(frozen=True)
class SharedTrack(DirectionRule):
    """Today's trips may stay as close as they are, so no more pairs are close than today, and none closer."""

    @property
    def name(self) -> str:
        return "the distance from other routes' trains"

    @property
    def to_drop(self) -> str:
        return "Lower or clear the other routes' track minutes."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """Σ runs = 0, over the departures that come too close."""
        close = np.zeros(len(candidates.departures), dtype=bool)
        for _, _, own in _too_close(candidates.period, candidates.departures):
            close |= own
        program.add_row("shared_track", columns.runs[np.flatnonzero(close)], upper=0)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        for route, stop, close in _too_close(period, trips):
            if close.any():
                trip = trips[close.argmax()]
                yield (
                    f"{trip.pattern} at {clock(trip.departure)} leaves {period.line.stops[stop]} "
                    f"too close to a train of {route}."
                )
                return


def _too_close(period: Period, trips: tuple[Trip, ...]) -> Iterator[tuple[str, int, Flags]]:
    """For each other route and each stop before shared track: which of the trips are."""
    today = {(round(trip.departure, 5), trip.pattern) for trip in period.today}
    is_new = np.array([(round(trip.departure, 5), trip.pattern) not in today for trip in trips], dtype=bool)
    service = period.served_by(trips)
    for route in period.problem.other_routes:
        for stop in np.flatnonzero(route.track_minutes).tolist():
            theirs = np.sort(np.fmax(route.departures[:, stop], route.arrivals[:, stop]))
            own, minutes = service.times[:, stop], route.track_minutes[stop] - SAME_TIME
            is_near = np.searchsorted(theirs, own - minutes) < np.searchsorted(theirs, own + minutes)
            yield route.name, stop, is_near & is_new & service.leaves[:, stop]
