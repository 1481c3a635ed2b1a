"""Writes a schedule in the format that its name ends in."""

from collections.abc import Sequence
from pathlib import Path

from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.schedule.sheets import schedule_sheets, subject
from tfs_desktop.files.workbook.writing import save_report
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.sheet import ReportSheet


def save_schedule(project: Project, run: Run, path: Path) -> tuple[str, ...]:
    """Returns warnings for the planner. Raises `CannotWrite`."""
    check_schedule_name(path)
    if not run.new.timed_trips:
        raise CannotWrite(f"{run.name} has no trips. Add some, or solve again.")
    sheets = schedule_sheets(project, run)
    stale = (f"The inputs have changed since {run.name} was made.",) if run.is_stale(project) else ()
    return (*stale, *write_sheets(f"{subject(project)} · {run.name}", sheets, path))


def check_schedule_name(path: Path) -> None:
    if path.suffix.lower() not in (".xlsx", ".pdf"):
        raise CannotWrite(f"A schedule is a workbook or a PDF. End the name {path.name} in .xlsx or .pdf.")


def write_sheets(title: str, sheets: Sequence[ReportSheet], path: Path) -> tuple[str, ...]:
    """Returns warnings."""
    if path.suffix.lower() == ".xlsx":
        save_report(path, sheets)
        return ()
    from tfs_desktop.files.pdf.sheets import save_sheets  # Slow to load.

    return save_sheets(title, sheets, path)
