"""Where a table's rows go, and the rest of its sheet with them: as when Excel inserts or deletes rows."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver_core.arrays import Ints
from tfs_desktop.files.xlsx.addresses import Area
from tfs_desktop.project.source import SHEET_ROWS, Place

_MOST_PIECES = 2_000


class RowMoves:
    def __init__(self, place: Place, origins: Ints) -> None:
        """`origins` has, for each row of the new table, the row that it was read from, or 0."""
        old, count = place.rows, len(origins)
        self.targets = np.concatenate([old, place.last_row + 1 + np.arange(max(0, count - len(old)))])[:count]
        # An Excel table needs a row, and so do ranges that are to grow again: an emptied one keeps its first.
        slots = max(count, min(1, len(old)))
        self.first = int(old[0]) if len(old) else place.header_row + 1
        self.last = place.last_row
        self._old, self._origins, self._closed = old, origins, old[slots:]
        self._shift = slots - len(old)
        self._new_last = place.row_for(slots - 1) if slots else self.last
        self._new = np.arange(self.last + 1)
        self._new -= np.searchsorted(self._closed, self._new)
        self._new[old] = 0
        self._new[origins[origins > 0]] = self.targets[origins > 0]
        self.any = bool(self._shift or (self._new != np.arange(self.last + 1)).any())

    def row(self, old: int) -> int:
        """Where its cells go; 0 if it is deleted, or pushed off the sheet."""
        new = int(self._new[old]) if old <= self.last else old + self._shift
        return new if new <= SHEET_ROWS else 0

    def level(self, old: int) -> int:
        """Where its place on the sheet goes, whichever row comes to lie there."""
        if old > self.last:
            return old + self._shift if old <= SHEET_ROWS - max(0, self._shift) else SHEET_ROWS + 1
        return old - int(np.searchsorted(self._closed, old))

    def covers(self, top: int, bottom: int) -> bool:
        return top <= self.first and bottom >= max(self.first, self.last)

    def stay_together(self, top: int, bottom: int) -> bool:
        rows = np.concatenate([self._new[top : bottom + 1], [self.row(bottom)] * (bottom > self.last)])
        was = np.concatenate([np.arange(top, min(bottom, self.last) + 1), [bottom] * (bottom > self.last)])
        return bool(rows.all() and (rows - was == self.row(top) - top).all())

    def span(self, top: int, bottom: int) -> tuple[int, int] | None:
        """A range that held the whole table still does. Any other spans those of its rows that are left."""
        if self.covers(top, bottom):
            return top, self._new_last if bottom == self.last else self._end(bottom)
        inside = self._new[top : bottom + 1]
        ends = [int(end(inside[inside > 0])) for end in (np.min, np.max)] if inside.any() else []
        ends += self._below(top, bottom)
        return (min(*ends, SHEET_ROWS), min(max(ends), SHEET_ROWS)) if ends else None

    def pieces(self, top: int, bottom: int) -> list[tuple[int, int]]:
        """The rows of a format or a validation, which must not come to overlap another's."""
        if self.covers(top, bottom) or top > self.last or bottom < self.first:
            return [span] if (span := self.span(top, bottom)) else []
        like = self._models
        rows = np.union1d(self._new[top : bottom + 1], self.targets[(like >= top) & (like <= bottom)])
        rows = rows[rows > 0]
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else []
        if len(runs) > _MOST_PIECES:
            return [(self.level(top), max(self.level(top), self.level(bottom + 1) - 1))]
        found = [(int(run[0]), int(run[-1])) for run in runs]
        if below := self._below(top, bottom):
            joins = bool(found) and found[-1][1] + 1 == below[0]
            found.append((found.pop()[0] if joins else below[0], below[1]))
        return found

    @cached_property
    def _models(self) -> Ints:
        """The old row that each is formatted like: itself, the one above, or the one that had its place."""
        slots = np.arange(len(self._origins))
        above = np.maximum.accumulate(np.where(self._origins > 0, slots, -1))
        return np.where(above >= 0, self._origins[above], self._old[np.minimum(slots, len(self._old) - 1)])

    def _below(self, top: int, bottom: int) -> list[int]:
        """The ends of the part that lies below the table."""
        start = self.row(max(top, self.last + 1))
        return [start, self._end(bottom)] if bottom > self.last and start else []

    def _end(self, bottom: int) -> int:
        return bottom if bottom == SHEET_ROWS else min(bottom + self._shift, SHEET_ROWS)


@dataclass(frozen=True, kw_only=True, eq=False)
class SheetMoves:
    rows: RowMoves
    still: frozenset[int] = frozenset()
    """Columns in which nothing moves, because they hold something of its own beside the table."""
    emptied: tuple[Area, ...] = ()
    """The table's columns that are removed."""
    spills: frozenset[tuple[int, int]] = frozenset()
    """The first cells of array formulas that stay at the top while the rows move."""

    def row(self, row: int, column: int) -> int:
        return row if column in self.still else self.rows.row(row)

    def level(self, row: int, column: int) -> int:
        return row if column in self.still else self.rows.level(row)

    def area(self, address: str) -> Area | None:
        """None if all its rows are deleted. B2 and B2:C2 follow their row, but the column B2:B2 can grow."""
        area = Area.of(address)
        still = sum(area.left <= column <= area.right for column in self.still)
        if still == len(area.columns):
            return area
        if ":" not in address or (area.top == area.bottom and area.left < area.right and not still):
            return area._replace(top=row, bottom=row) if (row := self.rows.row(area.top)) else None
        ends = [*(self.rows.span(area.top, area.bottom) or ()), *((area.top, area.bottom) if still else ())]
        return area._replace(top=min(ends), bottom=max(ends)) if ends else None

    def block(self, area: Area) -> Area:
        """Of cells that move as one."""
        top = self.row(area.top, area.left)
        return area._replace(top=top, bottom=area.bottom + top - area.top)

    def pieces(self, area: Area) -> list[Area]:
        found = []
        for is_still, group in itertools.groupby(area.columns, self.still.__contains__):
            columns = list(group)
            rows = [(area.top, area.bottom)] if is_still else self.rows.pieces(area.top, area.bottom)
            found += [Area(top, columns[0], bottom, columns[-1]) for top, bottom in rows]
        return found

    def stays_whole(self, area: Area) -> bool:
        still = sum(area.left <= column <= area.right for column in self.still)
        if still == len(area.columns):
            return True
        return self.rows.stay_together(area.top, area.bottom) and not (
            still and self.rows.row(area.top) != area.top
        )

    def is_emptied(self, area: Area) -> bool:
        return any(area.meets(gone) and area.columns == gone.columns for gone in self.emptied)
