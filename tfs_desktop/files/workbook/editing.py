"""Brings a workbook's sheets in line with a project, changing no more cells than have changed in it."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from solver_core.arrays import Ints
from tfs_desktop.files.workbook import blank
from tfs_desktop.files.workbook.changes import TableChange, table_changes
from tfs_desktop.files.workbook.ledger import Ledger, Loss
from tfs_desktop.files.workbook.user_content import UserContent
from tfs_desktop.files.xlsx.arrays import arrays_on
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.following import Follower
from tfs_desktop.files.xlsx.sharing import unshare_formulas
from tfs_desktop.files.xlsx.styles import Styles
from tfs_desktop.files.xlsx.worksheet import FORMULA, Entry, Worksheet
from tfs_desktop.project import schema
from tfs_desktop.project.fields import Cell, Field, Kind
from tfs_desktop.project.project import Project
from tfs_desktop.project.source import NotRead, Place
from tfs_desktop.project.values import MINUTES_PER_DAY, is_blank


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
        self._ledger = Ledger()
        self.titles: dict[str, tuple[str, ...]] = {}
        """Of the sheets that hold each table."""

    def apply(self) -> list[str]:
        """Returns what could not be kept, in words."""
        settings = self._settings_place()
        changes = [
            self._placed(change)
            for sheet in self._project.layout.tables
            for change in table_changes(self._project, sheet)
        ]
        changes = [
            self._with_room(change) if change.place.exists else change for change in changes if change.any
        ]
        user_content = {}
        for change in changes:
            if (place := change.place).exists:
                sheet = self._sheet(place.title)
                change.styles.update(sheet.styles(place.last_row) if len(place.rows) else {})
                user_content[place.title] = UserContent(self._book, sheet, change, self._ledger)
        self._follow(user_content)
        self._write_settings(*settings)
        for change in changes:
            self._write_table(change)
        for each in user_content.values():
            each.finish()
        if self._sheets:
            self._book.recalculate_on_load()
        for title in list(self._sheets):
            sheet = self._sheets.pop(title)
            for row, column in sheet.cut:
                self._ledger.add(Loss.CUT, title, row, [column])
            self._book.package.write(
                self._book.worksheets()[title], sheet.to_bytes(self._widths.get(title, 1))
            )
        return self._ledger.sentences()

    def _sheet(self, title: str) -> Worksheet:
        if title not in self._sheets:
            self._sheets[title] = Worksheet(self._book.package.read(self._book.worksheets()[title]))
            unshare_formulas(self._sheets[title])
        return self._sheets[title]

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

    def _with_room(self, change: TableChange) -> TableChange:
        """New columns go right beside the table if they fit there, and otherwise beyond all else."""
        place = change.place
        if not (needed := sum(at > place.width for at in change.columns.values())):
            return change
        sheet = self._sheet(place.title)
        used, end = sheet.filled_columns(), max(place.columns.values(), default=0)
        while end + 1 in sheet.filled(place.header_row):
            end += 1
        if not used.isdisjoint(range(end + 1, end + needed + 2)):
            end = place.width
            while not used.isdisjoint(range(end + 1, end + needed + 1)):
                end += 1
        return replace(change, place=replace(place, width=end))

    def _follow(self, changed: dict[str, UserContent]) -> None:
        """Moves the rows, with all that refers to them."""
        for each in changed.values():
            each.prepare()
        moves = {
            title: each.moves for title, each in changed.items() if each.moves.rows.any or each.moves.emptied
        }
        names = {table: names for each in changed.values() for table, names in each.new_names.items()}
        if moves or names:
            follower = Follower(self._book, moves, names)
            for title, part in self._book.worksheets().items():
                if title in self._sheets or follower.concerns(self._book.package.read(part)):
                    for row, column in list(follower.follow_cells(title, self._sheet(title))):
                        self._note_broken(title, row, column)
                    follower.follow_frame(title, self._sheet(title))
            follower.follow_parts()
            self._ledger.others += follower.lost
        for each in changed.values():
            each.move()

    def _note_broken(self, title: str, row: int, column: int) -> None:
        """A value of the project's must not change when Excel recalculates, so it loses its formula."""
        assert self._project.source is not None
        read = itertools.chain(*self._project.source.places.values())
        if any(
            place.title == title and column in place.columns.values() and row in place.rows for place in read
        ):
            self._sheet(title).freeze(row, column)
            self._ledger.add(Loss.FROZEN, title, row, [column])
        else:
            self._ledger.add(Loss.BROKEN, title, row, [column])

    def _settings_place(self) -> tuple[Place, dict[str, int]]:
        source = self._project.source
        if source and schema.SETTINGS.name in source.places:
            return source.places[schema.SETTINGS.name][0], dict(source.setting_rows)
        title = self._book.unused_title(schema.SETTINGS.name)
        self._sheets[title], rows = blank.settings_sheet(
            self._book, self._styles, title, self._project.layout.settings
        )
        self._widths[title] = 3
        return Place(title=title, columns={"Setting": 1, "Value": 2}, width=3), rows

    def _write_settings(self, place: Place, rows: dict[str, int]) -> None:
        project, label = self._project, schema.SETTINGS.field("Setting")
        before, own = (project.source.written, project.source.not_read) if project.source else ({}, NotRead())
        wanted = {schema.VERSION.name: float(schema.FORMAT_VERSION), **project.settings}
        wanted |= {schema.NOT_READ.name: "; ".join(own)} if own else {}
        every = (*project.layout.settings, schema.NOT_READ)
        changed = [setting for setting in every if wanted.get(setting.name) != before.get(setting.name)]
        if not changed:
            return
        sheet, columns = self._sheet(place.title), place.columns_for(["Setting", "Value"])
        self._write_headers(
            place, columns, {at: name for name, at in columns.items() if name not in place.columns}
        )
        for setting in changed:
            cells = {columns["Value"]: (setting, wanted.get(setting.name, setting.blank))}
            if setting.name not in rows:
                below = itertools.count(max(place.last_row, *rows.values(), 0) + 1)
                rows[setting.name] = next(row for row in below if not sheet.filled(row))
                cells[columns["Setting"]] = label, own.label(schema.SETTINGS.name, setting.name)
            for area in (array.area for array in arrays_on(sheet)):
                if any(area.holds(rows[setting.name], column) for column in cells):
                    sheet.freeze(area.top, area.left)
                    self._ledger.add(Loss.SPLIT, place.title, area.top, [area.left])
            self._set(place.title, rows[setting.name], cells)

    def _write_table(self, change: TableChange) -> None:
        place, sheet, targets = change.place, self._sheet(change.place.title), change.moves.targets
        self._write_headers(place, change.columns, change.new_headers)
        fields = {number: change.sheet.field(name) for name, number in change.columns.items()}
        cells = {number: change.table[name].to_numpy() for name, number in change.columns.items()}
        edited = change.edited
        for done, (position, changed) in enumerate(edited.items()):
            if not done % 1000:
                self._progress(done / len(edited))
            row = {number: (fields[number], cells[number][position]) for number in changed}
            self._set(place.title, int(targets[position]), row, int(change.origins[position]))
        for rows, numbers in ((change.origins > 0, change.added), (change.origins == 0, set(fields))):
            coded: dict[int, tuple[Ints, list[Entry]]] = {}
            for number in numbers:
                field = fields[number]
                codes, distinct = pd.factorize(cells[number][rows], use_na_sentinel=False)
                style = change.styles.get(number, sheet.column_style(number))
                seconds = any(_has_seconds(field, cell) for cell in distinct)
                coded[number] = (
                    codes,
                    [self._entry(field, cell, style, seconds) for cell in distinct.tolist()],
                )
            if coded:
                sheet.add_cells(targets[rows], coded, self._progress)

    def _write_headers(self, place: Place, columns: dict[str, int], names: dict[int, str]) -> None:
        sheet = self._sheet(place.title)
        self._widths[place.title] = max(place.width, *columns.values())
        styles = sheet.styles(place.header_row)
        style = styles.get(max(place.columns.values(), default=0), 0)
        if names:
            sheet.set_cells(
                place.header_row, {at: Entry(name, styles.get(at) or style) for at, name in names.items()}
            )

    def _set(
        self, title: str, row: int, cells: dict[int, tuple[Field, Cell]], was_row: int | None = None
    ) -> None:
        sheet = self._sheet(title)
        old, styles = sheet.cells(row), sheet.styles(row)
        formulas = (column for column in cells if column in old and FORMULA.search(old[column][0]))
        self._ledger.add(Loss.OVERWRITTEN, title, was_row or row, formulas)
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
            is_worked_out = field is schema.BUDGET and round(cell, 4) != cell
            return Entry(cell, self._styles.suited(style, "0.00" if is_worked_out else "General"))
        clock = ("[hh]:mm" if cell >= MINUTES_PER_DAY else "hh:mm") + ":ss" * seconds
        return Entry(cell / MINUTES_PER_DAY, self._styles.suited(style, clock))


def _has_seconds(field: Field, cell: Cell) -> bool:
    return field.kind is Kind.TIME and isinstance(cell, float) and float(cell) % 1 > 0
