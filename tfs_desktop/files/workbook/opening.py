"""Reads a workbook into a project. What is wrong in its cells is kept, for `check` to list."""

import contextlib
import io
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar, cast

import pandas as pd

from tfs_desktop.files import limits
from tfs_desktop.files.errors import BadFile, NewerFormat, NotAProject
from tfs_desktop.files.saving import stamp_of
from tfs_desktop.files.workbook import headers, migrations, store
from tfs_desktop.files.workbook.cells import read_settings, read_table, with_matched_names
from tfs_desktop.files.workbook.other_tables import blank_other_tables
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.grid import Grids
from tfs_desktop.files.xlsx.markup import Damaged
from tfs_desktop.files.xlsx.package import ZIP_ERRORS, Package
from tfs_desktop.project import schema, source, tables, values
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Cell, Sheet
from tfs_desktop.project.network.shared import Shared
from tfs_desktop.project.project import Project
from tfs_desktop.project.source import SHEET_ROWS, NotRead, Place, Source
from tfs_desktop.project.values import header_key
from tfs_desktop.resources import APP_NAME, VERSION

Report = Callable[[str, float], None]
"""Takes the stage, and the share of the whole that is done. It may raise, to cancel."""

_Contents = TypeVar("_Contents", bound=Project)
_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"
_SAVE_AS_XLSX = "Open it in Excel and save it as an Excel Workbook (.xlsx)."
_ALWAYS_OURS = (schema.COSTS, schema.DAYS, schema.TIMETABLE)
"""A sheet named like another optional one, without its headers, is taken to be the planner's own."""


def open_project(path: Path | str, progress: Report | None = None) -> Project:
    """Raises `BadFile` if it is no project workbook at all."""
    path = Path(path)
    content = limits.read_file(path)
    with damage_explained(path):
        grids = Grids(open_book(content, path), content)
        if _is_network(grids):
            raise NotAProject(
                f"{path.name} holds what a network's routes share. Open its folder as a network."
            )
        reader = _Reader(Project, path, grids, progress)
        project = reader.project(content)
        if migrations.may_lack_its_version(reader.version, reader.own) and _blocking(project):
            # A route that was typed without its Format version makes no sense as one direction.
            route = _Reader(Project, path, grids, None, schema.FORMAT_VERSION).project(content)
            if len(route.directions) > 1 and _blocking(route) < _blocking(project):
                return route
        return project


def open_shared_workbook(path: Path) -> Shared:
    content = limits.read_file(path)
    with damage_explained(path):
        grids = Grids(open_book(content, path), content)
        return _Reader(Shared, path, grids, None, schema.FORMAT_VERSION).project(content)


def _is_network(grids: Grids) -> bool:
    titles = set(map(header_key, grids.titles))
    return {"settings", "routes"} <= titles and not titles & {"stops", "patterns", "demand"}


def _blocking(project: Project) -> int:
    return sum(fault.blocking for fault in check(project))


def opened_stamp(project: Project) -> str | None:
    """Of the file as it was when the project was opened, for `save_project` to expect."""
    return stamp_of(project.source.content) if project.source else None


def is_opened_file(project: Project, path: Path) -> bool:
    try:
        return project.source is not None and project.source.path.samefile(path)
    except OSError:
        return False


def open_book(content: bytes, path: Path) -> Book:
    if content.startswith(_OLD_OFFICE_FILE):
        raise BadFile(
            f"{path.name} has a password, or is in the old .xls format. Open it in Excel and save it as "
            "an Excel Workbook (.xlsx) without a password."
        )
    if not content.startswith(b"PK"):
        what = "is not an Excel workbook" if content else "is empty"
        raise BadFile(
            f"{path.name} {what}. Choose a project saved as .xlsx; other files can be imported into one."
        )
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except ZIP_ERRORS as error:
        raise Damaged("it is cut short or corrupt") from error
    limits.check_zip(archive, path.name)
    package = Package(archive)
    if "mimetype" in package or "xl/workbook.bin" in package:
        raise BadFile(f"{path.name} is an .ods or .xlsb workbook. {_SAVE_AS_XLSX}")
    if "_rels/.rels" not in package:
        raise BadFile(f"{path.name} is a zip file, not a workbook. If it is a GTFS feed, import it.")
    return Book(package)


@contextlib.contextmanager
def damage_explained(path: Path) -> Iterator[None]:
    try:
        yield
    except Damaged as error:
        raise BadFile(
            f"{path.name} cannot be read: {error}. Use another copy, or let Excel repair it and save it "
            "as .xlsx."
        ) from error


class _Reader(Generic[_Contents]):
    def __init__(
        self, kind: type[_Contents], path: Path, grids: Grids, progress: Report | None, version: int = 1
    ) -> None:
        """`version` is the earliest format that the file is taken to be in."""
        self.kind = kind
        self.path = path
        self.grids = grids
        self.report = progress or (lambda stage, share: None)
        self.faults: list[Fault] = []
        self.places: dict[str, tuple[Place, ...]] = {}
        self.version = version
        self.passed_over = NotRead()
        """The names that are the planner's own, wherever the file has them."""
        self.own: list[str] = []
        """Those that it has."""

    def project(self, content: bytes) -> _Contents:
        self.report("Opening", 0.0)
        written, setting_rows = self._settings()
        kept = store.read(self.grids)
        read = {
            sheet.name: self._table(sheet, kept.contents.titles.get(sheet.name, ()))
            for sheet in self.kind.layout.tables
        }
        read = with_matched_names(read) if self.kind is Project else read
        if not self.places and self.kind is Project:
            raise NotAProject(
                f"{self.path.name} is not a project: it has none of the sheets Settings, Stops, Patterns, "
                "Vehicles and Demand. "
                "If it holds demand, import it into a project."
            )
        # A version that is none stays, for `check` to list.
        of_file = (schema.NOT_READ.name, schema.VERSION.name if self.version else "")
        project = self.kind(
            settings={name: cell for name, cell in written.items() if name not in of_file},
            tables=read,
            runs=kept.runs,
            mappings=kept.contents.mappings,
            evidence=kept.contents.evidence,
        )
        project = cast(_Contents, migrations.migrated(project, self.version))
        origin = Source(
            path=self.path.absolute(),
            content=content,
            places=self.places,
            tables=read,
            settings=project.settings,
            setting_rows=setting_rows,
            faults=(*self.faults, *kept.faults),
            written=written,
            not_read=NotRead(self.own),
            runs=project.runs,
        )
        self.report("Opened", 1.0)
        return replace(project, source=origin)

    def _settings(self) -> tuple[dict[str, Cell], dict[str, int]]:
        self.passed_over = NotRead(migrations.later_names(self.version))
        if not (title := self._title(schema.SETTINGS)):
            return {}, {}
        grid = self.grids.read(title, on_outlying=partial(self._note_outlying, schema.SETTINGS, title))
        place, faults = headers.locate(schema.SETTINGS, title, grid)
        self.places[schema.SETTINGS.name] = (place,)
        every = read_settings(place, grid, NotRead(), self.kind.layout)[0]
        version = every.get(schema.VERSION.name, 1.0)
        if not isinstance(version, str) and version > schema.FORMAT_VERSION:
            raise NewerFormat(
                f"{self.path.name} is in format version {version:g}, and {APP_NAME} {VERSION} reads up to "
                f"version {schema.FORMAT_VERSION}. Install a newer release to open it."
            )
        self.version = 0 if schema.VERSION.problem(version) else max(self.version, int(version))
        self.own = list(filter(None, map(str.strip, str(every.get(schema.NOT_READ.name, "")).split(";"))))
        self.passed_over = NotRead([*self.own, *migrations.later_names(self.version)])
        for name in every:
            self._passes_over(schema.SETTINGS.name, name)
        settings, rows, more = read_settings(place, grid, NotRead(self.own), self.kind.layout)
        self.faults += [*faults, *more]
        return settings, rows

    def _passes_over(self, *path: str) -> None:
        """Notes a name that the file has, if it is the planner's own."""
        if self.passed_over.has(*path) and not NotRead(self.own).has(*path):
            self.own.append("!".join(path))

    def _table(self, sheet: Sheet, listed: tuple[str, ...]) -> pd.DataFrame:
        """`listed` are the titles that it was last saved under, if they are not simply its name."""
        if headers.find_sheet(sheet, self.grids.titles)[0]:
            self._passes_over(sheet.name)
        places: list[Place] = []
        parts = []
        title = listed[0] if listed and listed[0] in self.grids.titles else self._title(sheet)
        while title:
            grid = self.grids.read(
                title,
                self._reporter(sheet, title, len(places), len(listed)),
                partial(self._note_outlying, sheet, title),
            )
            blank_other_tables(sheet, grid, self.grids.tables(title))
            place, faults = headers.locate(sheet, title, grid, self.passed_over)
            if not sheet.required and sheet not in _ALWAYS_OURS and headers.lacks_columns(sheet, place, grid):
                self.faults.append(headers.left_alone(sheet, title))
                break
            self.faults += faults
            for name in headers.named_columns(sheet, place, grid):
                self._passes_over(sheet.name, name)
            parts.append(read_table(sheet, place, grid, len(places) * SHEET_ROWS))
            places.append(place)
            title = self._continuation(sheet, places, listed)
        if not places:
            return tables.make_table(sheet)
        self.places[sheet.name] = tuple(places)
        return parts[0] if len(parts) == 1 else tables.make_table(sheet, pd.concat(parts))

    def _note_outlying(self, sheet: Sheet, title: str, cells: list[str]) -> None:
        message = f"What lies far from the sheet's other cells is not read: {values.listed(cells)}."
        cure = "Delete it in Excel, or move it up to the others."
        self.faults.append(
            Fault(sheet=sheet.name, title=title, cell=cells[0], message=message, cure=cure, blocking=False)
        )

    def _reporter(self, sheet: Sheet, title: str, part: int, parts: int) -> Callable[[float], None]:
        """Demand takes nearly all the time."""
        start = 0.05 if sheet in schema.TABLES[: schema.TABLES.index(schema.DEMAND) + 1] else 0.9
        span = 0.85 if sheet is schema.DEMAND else 0
        return lambda share: self.report(
            f"Reading {title}", start + span * min(1, (part + share) / max(1, parts))
        )

    def _title(self, sheet: Sheet) -> str | None:
        named = replace(sheet, name=self.passed_over.label(sheet.name))
        title, faults = headers.find_sheet(named, self.grids.titles)
        self.faults += faults if named.name == sheet.name else []
        return title

    def _continuation(self, sheet: Sheet, places: list[Place], listed: tuple[str, ...]) -> str | None:
        if len(places) < len(listed):
            if (title := listed[len(places)]) in self.grids.titles:
                return title
            message = f"The sheet '{title}', on which {sheet.name} went on, is gone."
            cure = "If it was renamed, give it that name again: its rows are not read."
            self.faults.append(Fault(sheet=sheet.name, message=message, cure=cure, blocking=False))
            return None
        wanted = header_key(f"{sheet.name} {len(places) + 1}")
        title = next((title for title in self.grids.titles if header_key(title) == wanted), "")
        if title and places[-1].last_row >= source.FULL_SHEET_ROWS:
            return title
        if title and sheet is schema.DEMAND:
            message = f"The sheet '{title}' is not read, because '{places[-1].title}' is not full."
            cure = "If its rows should count, move them there."
            self.faults.append(Fault(sheet=sheet.name, message=message, cure=cure, blocking=False))
        return None
