"""The summary workbook of a batch."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from solver_core import Options
from tfs_desktop.batch.outcome import Outcome
from tfs_desktop.files.workbook import summaries
from tfs_desktop.project import choices
from tfs_desktop.reports import figures
from tfs_desktop.reports.sheet import Chart, Column, Format, ReportSheet, Table
from tfs_desktop.resources import APP_NAME, VERSION

FIRST_SHEET = "Batch summary"
_FIGURES = {
    key: Column(headline.title, headline.format)
    for headline in figures.headlines(None)
    if headline not in (figures.CROWDED, figures.STANDING)
    for key in [{"fleet": "vehicle_count", "objective": "cost_to_riders"}.get(headline.key, headline.key)]
} | {"gap": Column("Gap", Format.PERCENT), "seconds": Column("Seconds", Format.TENTHS)}
"""By their keys in an `Outcome`."""
_BESIDE_TODAYS = {
    "mean_wait": "Mean wait today (min)",
    "vehicle_count": "Vehicles today",
    "vehicle_hours": "Vehicle-hours today",
    "platform_hours": "Platform hours today",
}
_ON_FIRST_SHEET = ("unserved", "trip_count", "gap")


def save_summary(
    path: Path, outcomes: Sequence[Outcome], options: Options, budget: float | None, fleet: float | str | None
) -> None:
    departures = Table(
        [
            Column("Workbook"),
            Column("Departure", Format.TIME),
            *map(Column, ("Pattern", "Vehicle", "Direction", "Block")),
        ],
        [(outcome.workbook, *trip) for outcome in outcomes for trip in outcome.trips],
    )
    failures_first = sorted(outcomes, key=lambda outcome: outcome.is_solved)
    messages = Table(
        [Column("Workbook"), Column("Message")],
        [(outcome.workbook, message) for outcome in failures_first for message in outcome.messages],
    )
    given = asdict(options) | {
        "model": choices.MODELS[options.model].name,
        "method": choices.METHODS[options.method].name,
        "budget": budget,
        "fleet": fleet,
        "made_with": f"{APP_NAME} {VERSION}",
    }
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
    first = ReportSheet(FIRST_SHEET, [_overview(outcomes)], 1)
    summaries.save_summary(path, [first, *(ReportSheet(name, [table]) for name, table in sheets.items())])


def _overview(outcomes: Sequence[Outcome]) -> Table:
    columns = list(map(Column, ("Workbook", "Line", "Status")))
    for key, title in _BESIDE_TODAYS.items():
        columns += [_FIGURES[key], Column(title, _FIGURES[key].format)]
    columns += [_FIGURES[name] for name in _ON_FIRST_SHEET]
    rows = [
        (
            *(outcome.workbook, outcome.line, outcome.status_in_words),
            *(side.get(key) for key in _BESIDE_TODAYS for side in (outcome.figures, outcome.today)),
            *map(outcome.figures.get, _ON_FIRST_SHEET),
        )
        for outcome in outcomes
    ]
    return Table(columns, rows, [Chart(kind="bar", title="Mean wait", x=0, y=(3, 4), y_title="Minutes")])


def _all_figures(outcomes: Sequence[Outcome]) -> Table:
    rows = [
        (outcome.workbook, timetable, outcome.budget_unit, *map(side.get, _FIGURES))
        for outcome in outcomes
        for timetable, side in (
            ("New", outcome.figures),
            (figures.TODAY, outcome.today),
            (figures.EVEN, outcome.even),
        )
        if side
    ]
    return Table([*map(Column, ("Workbook", "Timetable", "Unit of cost")), *_FIGURES.values()], rows)
