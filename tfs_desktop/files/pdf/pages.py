"""What the report says: the outcome on its first page, then the timetable, then how it was found."""

from dataclasses import replace
from pathlib import Path

from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.pdf import charts
from tfs_desktop.files.pdf.paper import ALERT, FAINT, PORTRAIT_WIDTH, Paper
from tfs_desktop.files.pdf.tables import PaperTable
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports import tables, wording
from tfs_desktop.reports.plots.diagram import Diagram
from tfs_desktop.reports.plots.vehicles import blocks_drawing
from tfs_desktop.reports.schedule.timepoints import timepoints
from tfs_desktop.reports.schedule.trips import Trips
from tfs_desktop.reports.sheet import Column, Format, Table, shown

_TALLEST, _PROFILE, _BLOCK_ROW = 100, 40, 4.4
"""Heights, in millimetres."""
_FEW_TRIPS = 50


def save_pdf_report(project: Project, run: Run, path: Path | str) -> tuple[str, ...]:
    """Returns warnings for the planner. Raises `CannotWrite`."""
    path = Path(path)
    if path.suffix.lower() != ".pdf":
        raise CannotWrite(f"{path.name} would be a PDF under a wrong name. End the name in .pdf.")
    trips = Trips(project, run)
    run = replace(trips.run, even=run.fair_even)
    title = project.setting(schema.LINE) or ("Today's timetable" if run.is_today else "New timetable")
    paper = Paper(f"{title} · {run.name}")
    paper.paragraph(title, 18, bold=True)
    _outcome(paper, project, run, trips)
    running = [name for name, trips in run.trips.items() if trips]
    for name in running:
        _line(paper, run, name)
    if run.has_blocks:
        rows = len(run.new.evaluation.blocks)
        charts.draw(
            paper,
            replace(
                blocks_drawing(run.new.evaluation.blocks, run.directions), title="What each vehicle does"
            ),
            min(_BLOCK_ROW * rows + 2, 2 * _TALLEST),
        )
    for name in running:
        for part, points in trips.parts(name, timepoints(run, name, brief=True)):
            _timetable(paper, trips, name, points, tables.titled(run, "Timetable", name, ": ") + part)
    if paper.w > paper.h:
        paper.new_page()
    paper.heading("How it was found")
    paper.pairs(_cells(tables.outcome(run)))
    paper.heading("Inputs")
    paper.pairs(wording.inputs(run))
    return paper.save(path)


def _outcome(paper: Paper, project: Project, run: Run, trips: Trips) -> None:
    paper.paragraph(f"{run.name}, made on {run.created[:16]}", colour=FAINT)
    if run.is_stale(project):
        paper.paragraph("Out of date: the inputs have changed since this run.", colour=ALERT, bold=True)
    paper.ln(1)
    paper.paragraph(wording.finding(run), 11, gap=3)
    PaperTable(paper, tables.figures(run)).draw()
    if run.today and not run.is_today:
        paper.paragraph(f"Against today: {trips.tally()}")
    for sentence in wording.margins(run):
        paper.paragraph(sentence)
    for rule in run.new.modelled.broken_rules:
        paper.paragraph(f"Rule broken: {rule}", 8.5, ALERT)
    for note in [*wording.notes(run), *wording.period(run), *[wording.EVEN_MEANING] * bool(run.even)]:
        paper.paragraph(note, 8.5, FAINT)
    if len(run.directions) > 1:
        paper.ln(2)
        PaperTable(paper, tables.by_direction(run)).draw()
    for topic, note in project.notes.items():
        paper.paragraph(f"{topic}: {note}", 8.5, FAINT)


def _line(paper: Paper, run: Run, name: str) -> None:
    diagram = Diagram(run, [name])
    drawing = diagram.drawing(roomy=len(diagram.trips) <= _FEW_TRIPS)
    height = min(_TALLEST, max(40, 9 * len(run.directions[name].stop_ids)))
    charts.draw(paper, replace(drawing, title=tables.titled(run, drawing.title, name, ": ")), height)
    charts.draw(paper, tables.load_profile(run, name).drawing(), _PROFILE)


def _timetable(paper: Paper, trips: Trips, name: str, points: list[int], title: str) -> None:
    table = trips.timetable(name, points)
    rows = [
        [*row, tables.highest(timed.loads)]
        for row, timed in zip(table.rows, trips.timed_trips(name), strict=True)
    ]
    columns = [*table.columns, Column("Most riders", Format.WHOLE, table.columns[-1].turned)]
    if not (layout := PaperTable(paper, Table(columns, rows))).fits(PORTRAIT_WIDTH):
        layout = PaperTable(
            paper, Table([replace(c, turned=c.turned or c.format is Format.TIME) for c in columns], rows)
        )
    if (is_wide := not layout.fits(PORTRAIT_WIDTH)) or paper.w > paper.h:
        paper.new_page(landscape=is_wide)
    paper.heading(title, 50)
    layout.draw(f"{title}, continued")
    for note in trips.key(name, points):
        paper.paragraph(note, 8, FAINT)


def _cells(table: Table) -> list[list[str]]:
    return [list(map(shown, row)) for row in table.with_seconds().figures()]
