"""The summary workbook of a batch."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from solver_core import Options
from tfs_desktop.batch.outcome import Outcome
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.workbook import save_report
from tfs_desktop.files.workbook.opening import damage_explained, open_book
from tfs_desktop.reports.sheet import Chart, Column, Format, ReportSheet, Table
from tfs_desktop.resources import APP_NAME, VERSION

_FIRST_SHEET = "Batch summary"
_FIGURES = {
    "mean_wait": Column("Mean wait (min)", Format.DECIMAL),
    "mean_ride": Column("Mean ride (min)", Format.DECIMAL),
    "riders": Column("Riders (a day)", Format.TENTHS),
    "left_behind": Column("Left behind (riders)", Format.TENTHS),
    "unserved": Column("Unserved (riders)", Format.TENTHS),
    "trip_count": Column("Trips", Format.WHOLE),
    "vehicle_count": Column("Vehicles needed", Format.WHOLE),
    "cost_used": Column("Cost used", Format.DECIMAL),
    "objective": Column("Total cost to riders (rider-min)", Format.TENTHS),
    "gap": Column("Gap", Format.PERCENT),
    "seconds": Column("Seconds", Format.TENTHS),
}
_ON_FIRST_SHEET = ("unserved", "trip_count", "gap")


def save_summary(path: Path, outcomes: Sequence[Outcome], options: Options, budget: float | None) -> None:
    departures = Table(
        [Column("Workbook"), Column("Departure", Format.TIME), Column("Pattern"), Column("Vehicle")],
        [(outcome.workbook, *trip) for outcome in outcomes for trip in outcome.trips],
    )
    failures_first = sorted(outcomes, key=lambda outcome: outcome.is_solved)
    messages = Table(
        [Column("Workbook"), Column("Message")],
        [(outcome.workbook, message) for outcome in failures_first for message in outcome.messages],
    )
    given = {**asdict(options), "budget": budget, "made_with": f"{APP_NAME} {VERSION}"}
    settings = Table(
        [Column("Option"), Column("Value")],
        [(name.replace("_", " ").capitalize(), str(v)) for name, v in given.items() if v is not None],
    )
    sheets = {
        "Figures": _all_figures(outcomes),
        "Departures": departures,
        "Messages": messages,
        "Options": settings,
    }
    first = ReportSheet(_FIRST_SHEET, [_overview(outcomes)], 1)
    save_report(path, [first, *(ReportSheet(name, [table]) for name, table in sheets.items())])


def is_summary(path: Path) -> bool:
    try:
        with damage_explained(path):
            return _FIRST_SHEET in open_book(read_file(path), path).tabs()
    except BadFile:
        return False


def _overview(outcomes: Sequence[Outcome]) -> Table:
    columns = [
        *map(Column, ("Workbook", "Line", "Status")),
        _FIGURES["mean_wait"],
        Column("Mean wait today (min)", Format.DECIMAL),
        *(_FIGURES[name] for name in _ON_FIRST_SHEET),
    ]
    rows = [
        (
            *(outcome.workbook, outcome.line, outcome.status_in_words),
            *(side.get("mean_wait") for side in (outcome.figures, outcome.today)),
            *map(outcome.figures.get, _ON_FIRST_SHEET),
        )
        for outcome in outcomes
    ]
    return Table(columns, rows, [Chart(kind="bar", title="Mean wait", x=0, y=(3, 4), y_title="Minutes")])


def _all_figures(outcomes: Sequence[Outcome]) -> Table:
    rows = [
        (outcome.workbook, timetable, outcome.budget_unit, *map(figures.get, _FIGURES))
        for outcome in outcomes
        for timetable, figures in (("New", outcome.figures), ("Today", outcome.today))
        if figures
    ]
    return Table([*map(Column, ("Workbook", "Timetable", "Unit of cost")), *_FIGURES.values()], rows)
