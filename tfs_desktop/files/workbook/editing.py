"""Brings a workbook's sheets in line with a project, changing no more cells than have changed in it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from solver_core.arrays import Ints
from tfs_desktop.files.workbook import blank
from tfs_desktop.files.workbook.changes import TableChange, table_changes
from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.addresses import row_and_column
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.following import Follower, move_rows, unshare_formulas
from tfs_desktop.files.xlsx.styles import Styles
from tfs_desktop.files.xlsx.worksheet import FORMULA, Entry, Worksheet
from tfs_desktop.project import schema
from tfs_desktop.project.fields import Cell, Field, Kind
from tfs_desktop.project.project import Project
from tfs_desktop.project.source import Place, column_letters
from tfs_desktop.project.values import MINUTES_PER_DAY, is_blank, listed

_HOLDS_VALUE = re.compile(rb"<(?:v|is|f)[ >]")
_DELETED = "Your own cells go with their deleted rows"
_OVERWRITTEN = "Formulas give way to the values that were changed in the app"
_FROZEN = "Formulas that refer to deleted cells give way to their values"
_BROKEN = "Formulas that refer to deleted rows become #REF!"


class Editor:
    def __init__(
        self, book: Book, styles: Styles, project: Project, progress: Callable[[float], None]
    ) -> None:
        self._book = book
        self._styles = styles
        self._project = project
        self._progress = progress
        self._sheets: dict[str, Worksheet] = {}
        self._widths: dict[str, int] = {}
        self._lost_cells: dict[str, list[tuple[str, int, int]]] = {}
        self._lost: list[str] = []
        self.titles: dict[str, tuple[str, ...]] = {}
        """Of the sheets that hold each table."""

    def apply(self) -> list[str]:
        """Returns what could not be kept, in words."""
        settings = self._settings_place()
        changes = [
            self._placed(change)
            for sheet in schema.TABLES
            if sheet.since <= self._project.version
            for change in table_changes(self._project, sheet)
        ]
        changes = [change for change in changes if change.any]
        self._follow(changes)
        self._write_settings(*settings)
        for change in changes:
            self._write_table(change)
        if self._sheets:
            self._book.recalculate_on_load()
        for title in list(self._sheets):
            xml = self._sheets.pop(title).to_bytes(self._widths.get(title, 1))
            self._book.package.write(self._book.worksheets()[title], xml)
        return [*(f"{what}: {_named(cells)}." for what, cells in self._lost_cells.items()), *self._lost]

    def _sheet(self, title: str) -> Worksheet:
        if title not in self._sheets:
            self._sheets[title] = Worksheet(self._book.package.read(self._book.worksheets()[title]))
            unshare_formulas(self._sheets[title])
        return self._sheets[title]

    def _lose(self, what: str, title: str, row: int, columns: Iterable[int]) -> None:
        for column in columns:
            self._lost_cells.setdefault(what, []).append((title, row, column))

    def _placed(self, change: TableChange) -> TableChange:
        """Adds its sheet, if that is new. A workbook of the planner's gets none that would be empty."""
        if not change.place.exists:
            if self._project.source is not None and not len(change.table):
                return change
            change = replace(
                change, place=replace(change.place, title=self._book.unused_title(change.place.title))
            )
            self._sheets[change.place.title] = blank.table_sheet(
                self._book, self._styles, change.sheet, change.place
            )
            self._widths[change.place.title] = change.place.width
        self.titles[change.sheet.name] = (*self.titles.get(change.sheet.name, ()), change.place.title)
        return change

    def _follow(self, changes: list[TableChange]) -> None:
        """Moves the rows, with all that refers to them."""
        moving = {
            change.place.title: change for change in changes if change.place.exists and change.moves.any
        }
        if not moving:
            return
        source, book = self._project.source, self._book
        assert source is not None
        read = {place.title: place for places in source.places.values() for place in places}
        follower = Follower(book, {title: change.moves for title, change in moving.items()})
        for title, part in book.worksheets().items():
            if title in moving or follower.concerns(book.package.read(part)):
                sheet, place = self._sheet(title), read.get(title)
                for row, column in list(follower.follow_cells(title, sheet)):
                    if place and column in place.columns.values() and row in place.rows:
                        self._freeze(title, row, column)
                    else:
                        self._lose(_BROKEN, title, row, [column])
        self._lost += follower.follow_parts()
        for title, change in moving.items():
            sheet, ours = self._sheet(title), set(change.place.columns.values())
            if change.place.width > len(ours):
                for row in np.setdiff1d(change.place.rows, change.origins).tolist():
                    cells = sheet.cells(row).items()
                    self._lose(
                        _DELETED,
                        title,
                        row,
                        (at for at, cell in cells if at not in ours and _is_typed(cell[0])),
                    )
            change.styles.update(sheet.styles(change.place.last_row) if len(change.place.rows) else {})
            move_rows(sheet, change.moves)

    def _freeze(self, title: str, row: int, column: int) -> None:
        """The project's value must not change when Excel recalculates."""
        sheet = self._sheet(title)
        cell = sheet.cells(row)[column][0]
        sheet.rows[row] = sheet.rows[row].replace(cell, FORMULA.sub(b"", cell))
        self._lose(_FROZEN, title, row, [column])

    def _clear_column(self, change: TableChange, number: int) -> None:
        place, sheet = change.place, self._sheet(change.place.title)
        reference = re.compile(rb"(?<![\w!$])\$?%s\$?\d" % column_letters(number).encode())
        # Inside an Excel table a column must have a name.
        name = f"Column{number}" if self._name_table_columns(place, {number: f"Column{number}"}) else None
        sheet.set_cells(place.header_row, {number: Entry(name)})
        for row in change.moves.targets[change.origins > 0].tolist():
            sheet.set_cells(row, {number: Entry(None)})
            for column, cell in sheet.cells(row).items():
                formula = FORMULA.search(cell[0])
                if column in change.columns.values() and formula and reference.search(formula[2] or b""):
                    self._freeze(place.title, row, column)

    def _settings_place(self) -> tuple[Place, dict[str, int]]:
        source = self._project.source
        if source and schema.SETTINGS.name in source.places:
            return source.places[schema.SETTINGS.name][0], dict(source.setting_rows)
        title = self._book.unused_title(schema.SETTINGS.name)
        self._sheets[title], rows = blank.settings_sheet(
            self._book, self._styles, title, self._project.version
        )
        self._widths[title] = 3
        return Place(title=title, columns={"Setting": 1, "Value": 2}, width=3), rows

    def _write_settings(self, place: Place, rows: dict[str, int]) -> None:
        project, label = self._project, schema.SETTINGS.field("Setting")
        before = project.source.settings if project.source else {}
        changed = [s for s in schema.SETTING_FIELDS if project.settings.get(s.name) != before.get(s.name)]
        if not changed:
            return
        sheet, columns = self._sheet(place.title), place.columns_for(["Setting", "Value"])
        self._write_headers(place, columns)
        for setting in changed:
            cells = {columns["Value"]: (setting, project.settings.get(setting.name, setting.blank))}
            if setting.name not in rows:
                filled = (row for row, xml in sheet.rows.items() if _HOLDS_VALUE.search(xml))
                rows[setting.name] = max(filled, default=place.header_row) + 1
                cells[columns["Setting"]] = label, setting.name
            self._set(place.title, rows[setting.name], cells)

    def _write_table(self, change: TableChange) -> None:
        place, sheet, targets = change.place, self._sheet(change.place.title), change.moves.targets
        self._write_headers(place, change.columns)
        for number in change.freed_columns:
            self._clear_column(change, number)
        fields = {number: change.sheet.field(name) for name, number in change.columns.items()}
        cells = {number: change.table[name].to_numpy() for name, number in change.columns.items()}
        edited = change.edited()
        for done, (position, numbers) in enumerate(edited.items()):
            if not done % 1000:
                self._progress(done / len(edited))
            row = {number: (fields[number], cells[number][position]) for number in numbers}
            self._set(place.title, int(targets[position]), row, int(change.origins[position]))
        new = change.origins == 0
        coded: dict[int, tuple[Ints, list[Entry]]] = {}
        for number, field in fields.items():
            codes, distinct = pd.factorize(cells[number][new], use_na_sentinel=False)
            style = change.styles.get(number, sheet.column_style(number))
            seconds = any(_has_seconds(field, cell) for cell in distinct)
            coded[number] = codes, [self._entry(field, cell, style, seconds) for cell in distinct.tolist()]
        sheet.add_rows(targets[new], coded, self._progress)

    def _write_headers(self, place: Place, columns: dict[str, int]) -> None:
        sheet = self._sheet(place.title)
        self._widths[place.title] = max(place.width, *columns.values())
        styles = sheet.styles(place.header_row)
        style = styles.get(max(place.columns.values(), default=0), 0)
        names = {number: name for name, number in columns.items() if name not in place.columns}
        if names:
            sheet.set_cells(
                place.header_row, {at: Entry(name, styles.get(at) or style) for at, name in names.items()}
            )
            self._name_table_columns(place, names)

    def _name_table_columns(self, place: Place, names: dict[int, str]) -> bool:
        """Excel takes a table for corrupt if its names differ from its header cells. True if any was set."""
        package, found = self._book.package, False
        for link in package.links(self._book.worksheets()[place.title], "table"):
            root = package.edit(link.part)
            row, left = row_and_column(root.getAttribute("ref"))
            for number, column in enumerate(markup.descendants(root, "tableColumn"), left):
                if row == place.header_row and number in names:
                    column.setAttribute("name", names[number])
                    found = True
        return found

    def _set(
        self, title: str, row: int, cells: dict[int, tuple[Field, Cell]], was_row: int | None = None
    ) -> None:
        sheet = self._sheet(title)
        old, styles = sheet.cells(row), sheet.styles(row)
        formulas = (column for column in cells if column in old and FORMULA.search(old[column][0]))
        self._lose(_OVERWRITTEN, title, was_row or row, formulas)
        entries = {
            column: self._entry(field, cell, styles.get(column, 0), _has_seconds(field, cell))
            for column, (field, cell) in cells.items()
        }
        sheet.set_cells(row, entries)

    def _entry(self, field: Field, cell: Cell, style: int, seconds: bool) -> Entry:
        if is_blank(cell) or cell is False:
            return Entry(None, style)
        if isinstance(cell, str) or field.kind is Kind.FLAG:
            return Entry(field.format(cell), self._styles.suited(style, "@"))
        if field.kind is not Kind.TIME:
            return Entry(cell, self._styles.suited(style, "General"))
        clock = ("[hh]:mm" if cell >= MINUTES_PER_DAY else "hh:mm") + ":ss" * seconds
        return Entry(cell / MINUTES_PER_DAY, self._styles.suited(style, clock))


def _has_seconds(field: Field, cell: Cell) -> bool:
    return field.kind is Kind.TIME and isinstance(cell, float) and float(cell) % 1 > 0


def _is_typed(cell: bytes) -> bool:
    return bool(_HOLDS_VALUE.search(cell))


def _named(cells: list[tuple[str, int, int]]) -> str:
    return listed(f"{title}!{column_letters(column)}{row}" for title, row, column in cells)
