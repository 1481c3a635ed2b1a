"""What the report says: the outcome on its first page, then the timetable, then how it was found."""

from pathlib import Path

from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.pdf import charts
from tfs_desktop.files.pdf.paper import ALERT, FAINT, Paper
from tfs_desktop.files.saving import write_file
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports import tables, wording
from tfs_desktop.reports.sheet import Figure, Format, Table, shown

_TIMING_POINTS = 6
_LONGEST_PATTERN = 10
"""In letters. Longer names would be cut short, so they get codes."""
_LETTERS_NAMED = 12


def save_pdf_report(project: Project, run: Run, path: Path | str) -> tuple[str, ...]:
    """Returns warnings for the planner. Raises `CannotWrite`."""
    path = Path(path)
    if path.suffix.lower() != ".pdf":
        raise CannotWrite(f"{path.name} would be a PDF under a wrong name. End the name in .pdf.")
    title = project.setting(schema.LINE) or ("Today's timetable" if run.is_today else "New timetable")
    paper = Paper(f"{title} · {run.name}")
    paper.paragraph(title, 18, bold=True)
    _outcome(paper, project, run)
    running = [name for name, trips in run.trips.items() if trips]
    for name in running:
        paper.heading(
            tables.titled(run, "Trips and loads along the line", name, ": "), charts.room(run, name)
        )
        charts.draw_line(paper, run, name)
    if run.has_blocks:
        paper.heading("What each vehicle does", charts.room_for_blocks(run))
        charts.draw_blocks(paper, run)
    for name in running:
        _timetable(paper, run, name)
    paper.heading("How it was found")
    paper.pairs(_cells(tables.outcome(run)))
    paper.heading("Inputs")
    paper.pairs(run.inputs)
    write_file(path, bytes(paper.output()))
    if not paper.unprintable:
        return ()
    letters = " ".join(sorted(paper.unprintable)[:_LETTERS_NAMED])
    return (f'No font on this computer has {letters}, so the report shows "?". Install one that does.',)


def _outcome(paper: Paper, project: Project, run: Run) -> None:
    paper.paragraph(f"{run.name}, made on {run.created[:16]}", colour=FAINT)
    if run.is_stale(project):
        paper.paragraph("Out of date: the inputs have changed since this run.", colour=ALERT, bold=True)
    paper.ln(1)
    paper.paragraph(wording.finding(run), 11, gap=3)
    _figures(paper, tables.figures(run))
    for sentence in wording.margins(run):
        paper.paragraph(sentence)
    for rule in run.new.modelled.broken_rules:
        paper.paragraph(f"Rule broken: {rule}", 8.5, ALERT)
    for note in [*wording.notes(run), *wording.period(run), *[wording.EVEN_MEANING] * bool(run.even)]:
        paper.paragraph(note, 8.5, FAINT)
    if len(run.directions) > 1:
        paper.ln(2)
        _figures(paper, tables.by_direction(run))
    for topic, note in project.notes.items():
        paper.paragraph(f"{topic}: {note}", 8.5, FAINT)


def _figures(paper: Paper, table: Table) -> None:
    sides = len(table.columns) - 1
    paper.grid(
        [column.title for column in table.columns], _cells(table), [2.6, *[1] * sides], "L" + "R" * sides
    )


def _timetable(paper: Paper, run: Run, name: str) -> None:
    points, journeys = tables.timing_points(run, name, _TIMING_POINTS), tables.journeys_of(run, name)
    patterns = list(dict.fromkeys(journey.trip.pattern for journey in journeys))
    long = max(map(len, patterns)) > _LONGEST_PATTERN
    codes = {pattern: f"P{number}" for number, pattern in enumerate(patterns, 1)} if long else {}
    table = tables.timetable(run, name, points, codes)
    rows = [
        [*(cell or "–" for cell in row), shown(Figure(tables.highest(journey.loads), Format.WHOLE))]
        for row, journey in zip(_cells(table), journeys, strict=True)
    ]
    paper.heading(tables.titled(run, "Timetable", name, ": "))
    key = ["The result workbook has every stop."] * (len(points) < len(run.directions[name].stop_ids))
    key += ["A dash: it does not stop."] * any("–" in row for row in rows)
    key += tables.timetable_key(run, name)
    paper.paragraph(" ".join(key), 8.5, FAINT)
    if codes:
        paper.paragraph(" · ".join(f"{code}: {pattern}" for pattern, code in codes.items()), 7.5, FAINT)
    widths = [*[0.7] * run.has_blocks, 0.85 if codes else 1.25, *[1.15] * (len(run.vehicles) > 1)]
    widths += [*[1.1] * len(points), 0.75]
    aligns = ("C" * len(points) + "R").rjust(len(widths), "L")
    paper.grid([*(column.title for column in table.columns), "Most riders"], rows, widths, aligns)


def _cells(table: Table) -> list[list[str]]:
    return [list(map(shown, row)) for row in table.with_seconds().figures()]
