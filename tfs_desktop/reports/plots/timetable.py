"""A direction's day as a scheduler reads it: a row for each trip and a column for each timepoint."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver_core import Trip
from solver_core.arrays import Floats
from tfs_desktop.project.runs.run import Journey, Priced, Run
from tfs_desktop.project.values import format_time
from tfs_desktop.reports.plots.names import short_names
from tfs_desktop.reports.tables import timing_points

_TIMEPOINT_MINUTES = 9
_CHOSEN_STOPS = 6, 10
"""At least and at most, so that a trip can be read to its end on a laptop's screen."""
_WIDEST_LINE = 11
"""Letters, in the heading of a column of times."""


class TimetableGrid(NamedTuple):
    headings: list[str]
    """Broken into lines."""
    tips: list[str]
    """The headings in full."""
    rows: list[list[str]]
    trips: list[Trip]
    """Of the rows, but for an assumed trip, which comes last."""
    text_columns: list[int]
    faint_rows: list[int]
    """The trips that are not the period's."""


def timetable_grid(run: Run, priced: Priced, direction: str, *, every_stop: bool = False) -> TimetableGrid:
    """`priced` is one of the run's timetables. A column that would say the same of every trip is left out."""
    stops = run.directions[direction]
    journeys = [one for one in priced.journeys if one.direction == direction]
    shown = list(range(len(stops.stop_ids))) if every_stop else _timepoints(run, direction, journeys)
    if journeys:
        journeys = [journeys[at] for at in in_running_order(np.array([one.times for one in journeys]))]
    others = (run.new if priced is run.today else run.today or priced).evaluation.trips[direction]
    differs = "Replaced" if priced is run.today else "New"
    words = {
        "Trip": [
            "Outside the period" if not one.in_period else "Unchanged" if one.trip in others else differs
            for one in journeys
        ],
        "Block": [one.block for one in journeys],
        "Pattern": [one.trip.pattern for one in journeys],
        "Vehicle": [one.trip.vehicle for one in journeys],
    }
    times = [one.times for one in journeys]
    faint = [at for at, one in enumerate(journeys) if not one.in_period]
    if stops.assumed_times is not None:
        faint.append(len(times))
        times.append(stops.assumed_times)
        for title, texts in words.items():
            texts.append("Assumed" if title == "Trip" else texts[0] if len(set(texts)) == 1 else "")
    words = {
        title: texts
        for title, texts in words.items()
        if len(set(texts)) > 1 or (title == "Trip" and priced is run.today)
    }
    seconds = any(round(one.trip.departure * 60) % 60 for one in journeys)
    short = short_names(stops.stop_names)
    # Each is a heading, its tip, whether it holds words, and the cells. Long names come after the times.
    columns = [(title, title, True, texts) for title, texts in words.items()]
    columns[len(words.keys() & {"Trip", "Block"}) : 0] = [
        (
            _in_two_lines(short[at]),
            stops.stop_names[at],
            False,
            ["–" if np.isnan(row[at]) else format_time(row[at], seconds=seconds) for row in times],
        )
        for at in shown
    ]
    headings, tips, wordy, cells = zip(*columns, strict=True)
    return TimetableGrid(
        headings=list(headings),
        tips=list(tips),
        rows=[list(row) for row in zip(*cells, strict=True)],
        trips=[one.trip for one in journeys],
        text_columns=np.flatnonzero(wordy).tolist(),
        faint_rows=faint,
    )


def _timepoints(run: Run, direction: str, journeys: Sequence[Journey]) -> list[int]:
    """The planner's, or else stops some minutes apart; and those where a trip starts or ends."""
    minutes = max((one.arrival - one.trip.departure for one in journeys), default=0)
    most = int(np.clip(round(minutes / _TIMEPOINT_MINUTES) + 1, *_CHOSEN_STOPS))
    stops = run.directions[direction]
    points: Sequence[int] = stops.timepoints
    if len(points) in (0, len(stops.stop_ids)):  # Many feeds mark every stop.
        points = timing_points(run, direction, most)
    return sorted({*points, *(at for one in journeys for at in (one.stops[0], one.stops[-1]))})


def in_running_order(times: Floats) -> list[int]:
    """By the time at the stop that most trips serve, so that a short turn stands between its neighbours."""
    served = ~np.isnan(times)
    key = int(served.sum(axis=0).argmax())
    after_key = times - times[:, [key]]
    usual = np.array([np.nanmedian(stop) if (~np.isnan(stop)).any() else 0.0 for stop in after_key.T])
    nearest = np.where(served, np.abs(np.arange(times.shape[1]) - key), np.inf).argmin(axis=1)
    return np.argsort(times[np.arange(len(times)), nearest] - usual[nearest], kind="stable").tolist()


def _in_two_lines(name: str) -> str:
    spaces = [at for at, letter in enumerate(name) if letter == " "]
    if len(name) <= _WIDEST_LINE - 3 or not spaces:
        return name
    at = min(spaces, key=lambda at: abs(at - min(len(name) / 2, _WIDEST_LINE)))
    return f"{name[:at]}\n{name[at + 1 :]}"
