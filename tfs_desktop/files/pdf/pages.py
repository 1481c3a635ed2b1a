"""What the report says: the outcome on its first page, then the timetable, then how it was found."""

from pathlib import Path

import numpy as np

from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.pdf import charts
from tfs_desktop.files.pdf.paper import ALERT, FAINT, Paper
from tfs_desktop.files.saving import write_file
from tfs_desktop.files.workbook import results
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.reports.sheet import Column, Format, Table, Value, shown

_TIMING_POINTS = 6
_LETTERS_NAMED = 12


def save_pdf_report(project: Project, run: Run, path: Path | str) -> tuple[str, ...]:
    """Returns warnings for the planner. Raises `CannotWrite`."""
    path = Path(path)
    if path.suffix.lower() != ".pdf":
        raise CannotWrite(f"{path.name} would be a PDF under a wrong name. End the name in .pdf.")
    title = project.setting(schema.LINE) or "New timetable"
    paper = Paper(f"{title} · {run.name}")
    paper.paragraph(title, 18, bold=True)
    _outcome(paper, project, run)
    if run.evaluation.trips:
        paper.heading("Trips and loads along the line", charts.LEAST_HEIGHT)
        charts.draw_line(paper, run)
        _timetable(paper, run)
    paper.heading("How it was found")
    paper.pairs(_cells(results.outcome(run)))
    paper.heading("Inputs")
    paper.pairs(run.inputs)
    write_file(path, bytes(paper.output()))
    if not paper.unprintable:
        return ()
    letters = " ".join(sorted(paper.unprintable)[:_LETTERS_NAMED])
    return (f'No font on this computer has {letters}, so the report shows "?". Install one that does.',)


def _outcome(paper: Paper, project: Project, run: Run) -> None:
    paper.paragraph(f"{run.name}, made on {run.created[:16]}", colour=FAINT)
    for topic, note in project.notes.items():
        paper.paragraph(f"{topic}: {note}", 8.5, FAINT)
    if run.is_stale(project):
        paper.paragraph("Out of date: the inputs have changed since this run.", colour=ALERT, bold=True)
    paper.ln(1)
    paper.paragraph(_finding(run), 11, gap=3)
    figures = results.figures(run)
    sides = len(figures.columns) - 1
    paper.grid([c.title for c in figures.columns], _cells(figures), [3, *[1] * sides], "L" + "R" * sides)
    for remark in results.remarks(run.evaluation):
        paper.paragraph(remark, 8.5, ALERT if run.evaluation.broken_rules else FAINT)


def _finding(run: Run) -> str:
    priced, trips = run.evaluation, run.evaluation.trips
    if not trips:
        return "This timetable has no trips."
    span = " to ".join(dict.fromkeys(format_time(trip.departure) for trip in (trips[0], trips[-1])))
    finding = (
        f"With {counted(len(trips), 'trip')} ({span}), riders wait {priced.mean_wait:.2f} minutes on average"
    )
    if run.today:
        finding += f", against {run.today.mean_wait:.2f} with today's {counted(len(run.today.trips), 'trip')}"
    # A short wait may only mean that those who would wait longest are not served.
    if round(priced.unserved, 1):
        finding += f". That leaves out {priced.unserved:,.1f} riders who are not served"
    return f"{finding}."


def _timetable(paper: Paper, run: Run) -> None:
    points = charts.spread(len(run.stop_ids), _TIMING_POINTS)
    columns = [
        Column("Departure", Format.TIME),
        *map(Column, ("Pattern", "Vehicle")),
        *(Column(run.stop_names[stop]) for stop in points),
        Column("Most riders", Format.WHOLE),
    ]
    rows: list[tuple[Value, ...]] = [
        (
            *(trip.departure, trip.pattern + " *" * (trip in run.fixed), trip.vehicle),
            *("–" if np.isnan(time) else format_time(time, seconds=False) for time in times[points]),
            float(np.nan_to_num(loads).max()),
        )
        for trip, times, loads in zip(run.evaluation.trips, run.stop_times, run.evaluation.loads, strict=True)
    ]
    paper.heading("Timetable")
    key = ["A trip departs from the first stop of its pattern."]
    key += ["The result workbook has every stop."] * (len(points) < len(run.stop_ids))
    key += ["A dash: it does not stop."] * bool(np.isnan(run.stop_times[:, points]).any())
    key += ["A star: it was fixed."] * bool(run.fixed)
    paper.paragraph(" ".join(key), 8.5, FAINT)
    widths = [0.95, 1.3, 1.15, *[1] * len(points), 0.65]
    paper.grid(
        [c.title for c in columns], _cells(Table(columns, rows)), widths, "LLL" + "C" * len(points) + "R"
    )


def _cells(table: Table) -> list[list[str]]:
    return [list(map(shown, row)) for row in table.with_seconds().figures()]
