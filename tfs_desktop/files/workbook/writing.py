"""Saves a project into the workbook that it came from, or into a new one."""

import hashlib
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from tfs_desktop.files.errors import CannotWrite, WouldLose
from tfs_desktop.files.saving import check_writable, write_file
from tfs_desktop.files.workbook import blank, own_sheets, store
from tfs_desktop.files.workbook.editing import Editor
from tfs_desktop.files.workbook.joining import add_joined_sheets
from tfs_desktop.files.workbook.opening import Report, is_opened_file, open_book
from tfs_desktop.files.workbook.placement import SheetLabels
from tfs_desktop.files.workbook.reports import write_report
from tfs_desktop.files.workbook.results import result_sheets
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.grid import Grids
from tfs_desktop.files.xlsx.markup import Damaged
from tfs_desktop.files.xlsx.styles import Styles
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.sheet import ReportSheet

_OTHER_FORMATS = (".xls", ".xlsb", ".ods", ".csv", ".txt", ".pdf", ".zip")
_SURPRISES = (ValueError, LookupError, ArithmeticError, AssertionError)
"""What odd XML can cause. Whatever the workbook holds, the project's own data must get saved."""

OnLosses = Callable[[tuple[str, ...]], None]


def save_project(
    project: Project,
    path: Path | str,
    *,
    run: Run | None = None,
    sheets: Sequence[ReportSheet] = (),
    expect: str | None = None,
    progress: Report | None = None,
    on_losses: OnLosses | None = None,
    is_spare: bool = False,
) -> str:
    """Returns the file's new stamp. Raises `CannotWrite`, and then the old file is intact.

    The result sheets show `run`; without one, the newest run if it is new, or else the one that they showed.
    With `expect`, a file that has another stamp is not replaced.
    If anything cannot be kept, `on_losses` hears it before the file is touched, and may raise to prevent it.
    The opened file itself is never replaced with a loss: that raises `WouldLose`.
    `is_spare` lifts that for a copy that the app keeps for itself.
    """
    path = Path(path)
    check_name(path)
    report = progress or (lambda stage, share: None)
    report("Saving", 0.0)
    draft = _Draft(project, path, report, run, sheets)
    _check_losses(
        path, tuple(draft.lost), on_losses, is_original=_is_original(project, path) and not is_spare
    )
    content = draft.book.package.to_bytes(lambda share: report("Packing the workbook", 0.55 + 0.45 * share))
    return write_file(path, content, expect=expect)


def losses(project: Project, path: Path | str) -> tuple[str, ...]:
    """What a save under this name cannot keep, in words."""
    return tuple(_Draft(project, Path(path), lambda stage, share: None).lost)


def check_saveable(project: Project, path: Path) -> None:
    """Raises now what `save_project` would raise after long work, as far as that can be known."""
    check_name(path)
    check_writable(path, is_update=is_opened_file(project, path))
    if _is_original(project, path):
        _check_losses(path, losses(project, path), None, is_original=True)


def _is_original(project: Project, path: Path) -> bool:
    """The opened file, or one that was joined to it."""
    sources = (project.source, *(source for _, source in project.joined))
    return any(is_opened_file(replace(project, source=source), path) for source in sources)


def _check_losses(
    path: Path, lost: tuple[str, ...], on_losses: OnLosses | None, *, is_original: bool
) -> None:
    if not lost:
        return
    if on_losses:
        on_losses(lost)
    if is_original:
        raise WouldLose(f"Saving over {path.name} would lose part of it. Save under another name.", lost)
    if not on_losses:
        warnings.warn(f"Not kept in {path.name}: {' '.join(lost)}", stacklevel=3)


def save_report(path: Path | str, sheets: Sequence[ReportSheet]) -> None:
    """A workbook of these sheets alone."""
    path = Path(path)
    check_name(path)
    book = new_book(path)
    styles = Styles(book)
    for sheet in sheets:
        write_report(book, styles, book.unused_title(sheet.name), sheet)
    write_file(path, book.package.to_bytes(lambda share: None))


def check_name(path: Path) -> None:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise CannotWrite(
            f"{path.name} would be an Excel workbook under a wrong name. End the name in .xlsx."
        )


def new_book(path: Path) -> Book:
    book = open_book(blank.empty_workbook(), path)
    book.remove_sheet(blank.PLACEHOLDER)
    book.set_macros_allowed(path.suffix.lower() == ".xlsm")
    return book


class _Draft:
    """The workbook as it will be saved."""

    def __init__(
        self,
        project: Project,
        path: Path,
        report: Report,
        run: Run | None = None,
        sheets: Sequence[ReportSheet] = (),
    ) -> None:
        self._report = report
        self._grids: Grids | None = None
        self._kept = store.Store()
        self.lost: list[str] = []
        if project.source:
            try:
                self._edit(project, path, open_book(project.source.content, project.source.path))
                self._add_results(run, sheets)
                return
            except (Damaged, *_SURPRISES) as error:
                reason = error if isinstance(error, Damaged) else f"it holds something unexpected ({error!r})"
                self._grids, self._kept = None, store.Store()
                self.lost = [
                    f"{project.source.path.name} cannot be edited, because {reason}, so only the "
                    "project's own data is saved. "
                    "To keep your other sheets and formats, first save it in Excel as an Excel Workbook "
                    "(.xlsx)."
                ]
        self._edit(replace(project, source=None), path, new_book(path))
        self._add_results(run, sheets)

    def _edit(self, project: Project, path: Path, book: Book) -> None:
        if book.is_strict:
            raise Damaged("it is in the Strict Open XML format")
        self.book, self._project, self._styles = book, project, Styles(book)
        if project.source:
            # On a book of its own, which stays as it was opened.
            self._opened = open_book(project.source.content, path)
            self._grids = Grids(self._opened, project.source.content)
            self._kept = store.read(self._grids)
        else:
            write_report(book, self._styles, "Read me", blank.guide(project.layout))
        editor = Editor(
            book, self._styles, project, lambda share: self._report("Writing rows", 0.05 + 0.45 * share)
        )
        self.lost += editor.apply()
        self._titles = {
            name: titles
            for name, titles in editor.titles.items()
            if len(titles) > 1 or titles[0].endswith(")")
        }
        if path.suffix.lower() in (".xlsx", ".xlsm") and book.set_macros_allowed(
            path.suffix.lower() == ".xlsm"
        ):
            self.lost.append(
                "An .xlsx file cannot hold the workbook's macros. Save it as .xlsm to keep them."
            )
        for signature in book.package.links("", "origin"):
            book.package.unlink("", signature)
            self.lost.append("The workbook's digital signature ends with any change.")

    def _add_results(self, run: Run | None, sheets: Sequence[ReportSheet]) -> None:
        self._report("Writing results", 0.5)
        project, kept, book = self._project, self._kept, self.book
        results = kept.contents.results
        if shown := run or self._run_to_show():
            runs = "".join(
                f"{store.run_text(each)}{each.is_stale(project)}" for each in (shown, *project.runs)
            )
            state = hashlib.sha256(runs.encode()).hexdigest()[:16]
            if state != results.state or run:
                old = own_sheets.untouched(self._opened, self._grids, results.sheets) if self._grids else {}
                before = next((list(each.directions) for each in kept.runs if each.name == results.run), [])
                labels = SheetLabels(before, list(shown.directions))
                written = own_sheets.renew(book, self._styles, result_sheets(project, shown), old, labels)
                results = store.ResultSheets(run=shown.name, state=state, sheets=written)
                if run:
                    book.open_at(next(iter(written.values()))[0])
        for sheet in sheets:
            write_report(book, self._styles, book.unused_title(sheet.name), sheet)
        contents = store.Contents(
            titles=self._titles,
            mappings=dict(project.mappings),
            results=results,
            evidence=dict(project.evidence),
        )
        if kept.title or project.runs or contents != store.Contents():
            title = kept.title or book.unused_title(store.TITLE)
            store.write(book, title, contents, project.runs, kept.unread)
        self.lost += add_joined_sheets(book, project)

    def _run_to_show(self) -> Run | None:
        runs, source = self._project.runs, self._project.source
        known = {store.run_text(run) for run in source.runs} if source else set()
        joined = {run.new for _, other in self._project.joined for run in other.runs}
        new = [run for run in runs if store.run_text(run) not in known and run.new not in joined]
        same = [run for run in runs if run.name == self._kept.contents.results.run]
        return (new or same or runs)[-1] if runs else None
