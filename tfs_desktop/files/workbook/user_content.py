"""What a planner has put around a project's table on its sheet, and what becomes of it when that changes.

Rows move whole, with the planner's cells in them. But an Excel Table, a pivot table or an array formula
beside the rows is a thing of its own, so nothing moves in its columns.
"""

import html
import itertools
from collections.abc import Iterator

import numpy as np

from tfs_desktop.files.workbook.changes import TableChange
from tfs_desktop.files.workbook.ledger import Ledger, Loss
from tfs_desktop.files.xlsx import arrays, markup
from tfs_desktop.files.xlsx.addresses import Area
from tfs_desktop.files.xlsx.arrays import Array
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.formulas import areas_on, followed
from tfs_desktop.files.xlsx.moves import SheetMoves
from tfs_desktop.files.xlsx.tables import ExcelTable, tables_on
from tfs_desktop.files.xlsx.worksheet import FORMULA, Entry, Worksheet
from tfs_desktop.project.source import SHEET_ROWS


class UserContent:
    """Call `prepare`, make the workbook's references follow, then `move`, write the table, and `finish`."""

    def __init__(self, book: Book, sheet: Worksheet, change: TableChange, ledger: Ledger) -> None:
        self._package, self._part = book.package, book.worksheets()[change.place.title]
        self._sheet, self._change, self._ledger = sheet, change, ledger
        self._place, self._rows = change.place, change.moves
        self._ours = set(change.place.columns.values())
        self._tables = tables_on(self._package, self._part)
        self._arrays = arrays.arrays_on(sheet)
        self._stretched = [array for array in self._arrays if self._has_a_cell_for_each_row(array)]
        still = self._still_columns()
        self._stretched = [array for array in self._stretched if array.area.left not in still]
        self.moves = SheetMoves(
            rows=self._rows,
            still=still,
            emptied=tuple(Area(self._place.header_row, at, self._rows.last, at) for at in change.emptied),
            spills=frozenset((array.area.top, array.area.left) for array in self._stretched),
        )
        self.new_names: dict[str, dict[str, str | None] | None] = {}
        """For references to the Tables here."""

    def prepare(self) -> None:
        """Takes out what cannot stay, while the rows are where the planner knows them."""
        self._freeze_arrays()
        self._note_deleted_cells()
        self._empty_columns()
        for table in list(self._tables):
            self._rename_or_dissolve(table)

    def move(self) -> None:
        lifted = {array: arrays.lift(self._sheet, array) for array in self._stretched}
        areas = [self._new_area(table) for table in self._tables]
        for table, area in zip(self._tables, areas, strict=True):
            table.resize(area)
        if self._rows.any:
            self._sheet.move_rows(self._rows.row, self.moves.still)
        for array, cell in lifted.items():
            arrays.put_back(self._sheet, cell, array.area.top, array.area.left)

    def finish(self) -> None:
        """Tables and filters take in new rows and columns, or a sort in Excel would tear the rows apart."""
        added = sorted((at, name) for name, at in self._change.columns.items() if at not in self._ours)
        merges = [
            Area.of(merge.getAttribute("ref")) for merge in markup.descendants(self._sheet.root, "mergeCell")
        ]
        for table in self._tables:
            self._calculate_new_rows(table)
            for at, name in added:
                column = table.area._replace(left=at, right=at)
                is_next = table.header_row == self._place.header_row and at == table.area.right + 1
                is_free = not any(map(column.meets, [*merges, *(other.area for other in self._tables)]))
                is_ours = table.area.left not in self.moves.still
                if is_next and is_free and is_ours and table.can_widen and table.accepts({at: name}):
                    table.add_column(name)
        for filters in markup.children(self._sheet.root, "autoFilter"):
            for at, _ in added:
                area = Area.of(filters.getAttribute("ref"))
                if (area.top, area.right + 1) == (self._place.header_row, at):
                    filters.setAttribute("ref", str(area._replace(right=at)))

    def _is_beside(self, area: Area) -> bool:
        return self._ours.isdisjoint(area.columns)

    def _has_a_cell_for_each_row(self, array: Array) -> bool:
        area = array.area
        if not (self._is_beside(area) and self._rows.covers(area.top, area.bottom)):
            return False
        names_a_column = "[" in array.formula and (area.top, area.bottom) == (
            self._rows.first,
            self._rows.last,
        )
        return names_a_column or any(
            used.rows == area.rows for used in areas_on(array.formula, self._place.title)
        )

    def _is_further_columns(self, table: ExcelTable) -> bool:
        """A Table that adjoins the project's, row for row, is taken to say more about those rows."""
        area, header = table.area, self._sheet.filled(self._place.header_row)
        adjoins = area.left - 1 in header or area.right + 1 in header
        if not adjoins or table.header_row != self._place.header_row:
            return False
        below = (row for row in self._sheet.rows_using(area.columns) if area.bottom < row <= self._rows.last)
        goes_on = any(not self._sheet.filled(row).keys().isdisjoint(area.columns) for row in below)
        return table.body.bottom == self._rows.last or goes_on

    def _blocks(self) -> Iterator[Area]:
        """What spans several rows, and would be torn apart if they moved one by one."""
        yield from (table.area for table in self._tables if not self._is_further_columns(table))
        for array in self._arrays:
            if len(array.block.rows) > 1 and array not in self._stretched:
                yield array.block
        for link in self._package.links(self._part, "pivotTable"):
            for location in markup.children(self._package.root(link.part), "location"):
                yield Area.of(location.getAttribute("ref"))

    def _still_columns(self) -> frozenset[int]:
        blocks = [
            area for area in self._blocks() if self._is_beside(area) and area.bottom >= self._rows.first
        ]
        headed = self._sheet.filled(self._place.header_row).keys()
        still: set[int] = set()
        for area in blocks:
            # One that lies below a column of the planner's goes down with the rows, as that column does.
            if area.top <= self._rows.last or headed.isdisjoint(area.columns):
                still.update(area.columns)
        # Whatever has a column that is still must be still in all.
        areas = [*(table.area for table in self._tables), *(array.area for array in self._arrays)]
        spans = [set(area.columns) for area in areas if self._is_beside(area)]
        while joined := [span for span in spans if span & still and not span <= still]:
            still.update(*joined)
        return frozenset(still)

    def _freeze_arrays(self) -> None:
        for array in [array for array in self._arrays if array not in self._stretched]:
            area = array.area
            is_resized = (
                self._rows.any and not self._is_beside(area) and self._rows.covers(area.top, area.bottom)
            )
            is_written = any(map(area.meets, self.moves.emptied)) or any(
                itertools.starmap(area.holds, self._written_cells())
            )
            is_deleted = len(area.rows) == 1 and not self.moves.row(area.top, area.left)
            if not is_deleted and (is_resized or is_written or not self.moves.stays_whole(area)):
                self._sheet.freeze(area.top, area.left)
                self._ledger.add(Loss.SPLIT, self._place.title, area.top, [area.left])

    def _written_cells(self) -> Iterator[tuple[int, int]]:
        change = self._change
        yield from ((self._place.header_row, at) for at in change.new_headers)
        for position, columns in change.edited.items():
            yield from ((int(change.origins[position]), at) for at in columns)

    def _note_deleted_cells(self) -> None:
        sheet, rows = self._sheet, self._rows
        if not rows.any:
            return
        calculated = [(table.body, table.calculated_columns()) for table in self._tables]

        def comes_back(row: int, column: int, cell: bytes) -> bool:
            formula = html.unescape((found[2] or b"").decode()) if (found := FORMULA.search(cell)) else None
            return any(array.area.holds(row, column) for array in self._stretched) or any(
                body.holds(row, column) and formula == followed(formulas[column], None, {}, row - body.top)
                for body, formulas in calculated
                if column in formulas and column not in self._ours
            )

        suspects = {
            *sheet.rows_using(self._ours | self.moves.still, others=True),
            *(row for row, xml in sheet.rows.items() if row > rows.last or b"<f" in xml),
        }
        for row in sorted(row for row in suspects if not rows.row(row)):
            for column, cell in sheet.filled(row).items():
                is_a_value_of_ours = column in self._ours and row <= rows.last and not FORMULA.search(cell)
                if not (is_a_value_of_ours or column in self.moves.still or comes_back(row, column, cell)):
                    self._ledger.add(Loss.DELETED, self._place.title, row, [column])

    def _empty_columns(self) -> None:
        place = self._place
        for at in self._change.emptied:
            over = [
                table
                for table in self._tables
                if table.area.meets(Area(place.header_row, at, self._rows.last, at))
            ]
            totals = [table.area.bottom for table in over if table.area.bottom > table.body.bottom]
            for table in over:
                table.reset_column(at)
            for row in [place.header_row, *self._change.origins[self._change.origins > 0].tolist(), *totals]:
                if (cell := self._sheet.filled(row).get(at)) and (row in totals or FORMULA.search(cell)):
                    self._ledger.add(Loss.DELETED, place.title, row, [at])
                self._sheet.set_cells(row, {at: Entry(None, self._sheet.styles(row).get(at, 0))})

    def _rename_or_dissolve(self, table: ExcelTable) -> None:
        change, old = self._change, table.column_names()
        names = self._names_for(table) if table.header_row == self._place.header_row else {}
        if (reason := self._why_not_kept(table, names)) is None:
            table.rename(names)
            for at in names.keys() - change.new_headers.keys():
                style = self._sheet.styles(table.area.top).get(at, 0)
                self._sheet.set_cells(table.area.top, {at: Entry(names[at], style)})
            if names:
                self.new_names[table.name.lower()] = {
                    old[at].lower(): None if at in change.emptied else name for at, name in names.items()
                }
        else:
            self.new_names[table.name.lower()] = None
            self._ledger.others.append(
                f"The Table {table.name} at {self._place.title}!{table.area} ceases to be one: {reason}."
            )
            self._tables.remove(table)
            table.dissolve(self._part, self._sheet.root)

    def _names_for(self, table: ExcelTable) -> dict[int, str]:
        """Inside a Table even an emptied column must have one."""
        old, headers = table.column_names(), self._change.new_headers
        taken = {name.lower() for name in (*old.values(), *headers.values())}
        names = {at: name for at, name in headers.items() if at in old}
        for at in sorted(old.keys() & self._change.emptied - names.keys()):
            names[at] = next(f"Column{n}" for n in itertools.count(at) if f"column{n}" not in taken)
            taken.add(names[at].lower())
        return names

    def _why_not_kept(self, table: ExcelTable, names: dict[int, str]) -> str | None:
        area, header = table.area, table.header_row
        if names and not table.accepts(names):
            return "it cannot have a column of the new name"
        if self.moves.still.issuperset(area.columns):
            return None
        new = self._new_area(table)
        if new.bottom > SHEET_ROWS or (
            not self.moves.still.isdisjoint(area.columns) and not self.moves.stays_whole(area)
        ):
            return "it has no room to move"
        if len(new.rows) <= len(area.rows) - len(table.body.rows):
            return "all its rows are deleted"
        totals = [area.bottom] * (area.bottom > table.body.bottom)
        for row in [*([header] if header and header != self._place.header_row else []), *totals]:
            is_written = any(at == row and column in area.columns for at, column in self._written_cells())
            is_emptied = row == header and any(
                gone.meets(area._replace(bottom=row)) for gone in self.moves.emptied
            )
            if self._rows.row(row) != self._rows.level(row) or is_written or is_emptied:
                return "its header or its Total Row lies among the rows that change"
        return None

    def _new_area(self, table: ExcelTable) -> Area:
        area, rows = table.area, self._rows
        if area.left in self.moves.still:
            return area
        top, bottom = rows.level(area.top), rows.level(area.bottom + 1) - 1
        below = area._replace(top=area.bottom + 1, bottom=SHEET_ROWS)
        if area.bottom == table.body.bottom < rows.last and not any(
            below.meets(t.area) for t in self._tables
        ):
            bottom = max(bottom, *(rows.span(table.body.top, area.bottom) or (0,)))  # Its rows stay in it.
        return area._replace(top=top, bottom=bottom)

    def _calculate_new_rows(self, table: ExcelTable) -> None:
        change, body = self._change, table.body
        new = self._rows.targets[change.origins == 0]
        new = new[(new >= body.top) & (new <= body.bottom)]
        for at, formula in table.calculated_columns().items():
            if len(new) and at not in change.columns.values() and at not in self.moves.still:
                shifts = (new - body.top).tolist()
                is_the_same = followed(formula, None, {}, 1) == formula
                texts = [formula] if is_the_same else [followed(formula, None, {}, by) for by in shifts]
                codes = np.zeros(len(new), np.intp) if is_the_same else np.arange(len(new))
                entries = [Entry(text, change.styles.get(at, 0), is_formula=True) for text in texts]
                self._sheet.add_cells(new, {at: (codes, entries)}, lambda _: None)
