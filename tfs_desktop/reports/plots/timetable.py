"""A direction's day as a scheduler reads it: a row for each trip and a column for each timepoint."""

from typing import NamedTuple

import numpy as np

from solver_core import Trip
from tfs_desktop.project.runs.run import Priced, Run
from tfs_desktop.project.values import format_time
from tfs_desktop.reports.plots.names import short_names
from tfs_desktop.reports.schedule.timepoints import in_running_order, timepoints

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
    journeys = in_running_order([one for one in priced.journeys if one.direction == direction])
    shown = list(range(len(stops.stop_ids))) if every_stop else timepoints(run, direction, brief=True)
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


def _in_two_lines(name: str) -> str:
    spaces = [at for at, letter in enumerate(name) if letter == " "]
    if len(name) <= _WIDEST_LINE - 3 or not spaces:
        return name
    at = min(spaces, key=lambda at: abs(at - min(len(name) / 2, _WIDEST_LINE)))
    return f"{name[:at]}\n{name[at + 1 :]}"
