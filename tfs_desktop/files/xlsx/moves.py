"""Where a table's rows go, and what that does to references: as when Excel inserts or deletes rows."""

import re
from collections.abc import Mapping

import numpy as np

from solver_core.arrays import Ints
from tfs_desktop.project.source import SHEET_ROWS, Place

BROKEN = "#REF!"

_AREA = r"(?:(\$?[A-Z]{1,3}\$?)(\d+)(?::(\$?[A-Z]{1,3}\$?)(\d+))?|(\$?)(\d+):(\$?)(\d+))"
_RELATIVE_ROW = re.compile(r"(?<![$\d])\d+")
_AREA_ALONE = re.compile(_AREA)
# Texts and the brackets of table references are matched only to be passed over.
_REFERENCE = re.compile(
    rf"""
    "(?:[^"]|"")*"
    | (?<![\w.$]) (?:(?P<sheet>'(?:[^']|'')+'|(?:\[\d+\])?[\w.]+(?::[\w.]+)?|\#REF)!)?
      (?P<area>{_AREA})(?![\w.(\[!])
    | '(?:[^']|'')+' | \[[^\]]*\]
    """,
    re.VERBOSE,
)


class RowMoves:
    def __init__(self, place: Place, origins: Ints) -> None:
        """`origins` has, for each row of the new table, the row that it was read from, or 0."""
        old, count = place.rows, len(origins)
        self.targets = np.concatenate([old, place.last_row + 1 + np.arange(max(0, count - len(old)))])[:count]
        # An Excel table needs a row, and so do ranges that are to grow again: an emptied one keeps its first.
        slots = max(count, min(1, len(old)))
        self._first = int(old[0]) if len(old) else place.header_row + 1
        self._last = place.last_row
        self._shift = slots - len(old)
        self._new_last = place.row_for(slots - 1) if slots else self._last
        self._new = np.arange(self._last + 1)
        self._new -= np.searchsorted(old[slots:], self._new)
        self._new[old] = 0
        self._new[origins[origins > 0]] = self.targets[origins > 0]
        self.any = bool(self._shift or (self._new != np.arange(self._last + 1)).any())

    def row(self, old: int) -> int:
        """0 if it is deleted."""
        new = int(self._new[old]) if old <= self._last else old + self._shift
        return new if new <= SHEET_ROWS else 0

    def span(self, top: int, bottom: int) -> tuple[int, int] | None:
        """A range that held the whole table still does. Any other spans those of its rows that are left."""
        if top <= self._first and bottom >= max(self._first, self._last):
            end = self._new_last if bottom == self._last else bottom + self._shift
            return top, bottom if bottom == SHEET_ROWS else min(end, SHEET_ROWS)
        inside = self._new[top : bottom + 1]
        ends = [int(end(inside[inside > 0])) for end in (np.min, np.max)] if inside.any() else []
        if bottom > self._last:
            ends += [
                max(top, self._last + 1) + self._shift,
                bottom if bottom == SHEET_ROWS else bottom + self._shift,
            ]
        return (min(*ends, SHEET_ROWS), min(max(ends), SHEET_ROWS)) if ends else None

    def area(self, area: str) -> str | None:
        """For "B2", "$B$2:C9" or "2:9"; None if all its rows are deleted."""
        if not (found := _AREA_ALONE.fullmatch(area)):
            return area
        left, top, right, bottom = found.groups()[:4] if found[2] else found.groups()[4:]
        if bottom is None:
            return f"{left}{row}" if (row := self.row(int(top))) else None
        span = self.span(*sorted((int(top), int(bottom))))
        return f"{left}{span[0]}:{right}{span[1]}" if span else None


def followed(
    formula: str, own: RowMoves | None, moves: Mapping[str, RowMoves], shift: int | None = None
) -> str:
    """The formula with its references following the rows. `moves` is by title, in lower case.

    A rule for a range, such as a conditional format, is written for the range's first row. For those, rows
    without a $ mean "so far from here", and go by the `shift` of that first row.
    """

    def follow(found: re.Match[str]) -> str:
        area, sheet = found["area"], found["sheet"]
        if not area:
            return found[0]
        if shift is not None and _RELATIVE_ROW.search(area):
            area = _RELATIVE_ROW.sub(lambda row: str(max(1, int(row[0]) + shift)), area)
        elif moved := moves.get(re.sub("^'|'$", "", sheet).replace("''", "'").lower()) if sheet else own:
            area = moved.area(area) or BROKEN
        return f"{sheet}!{area}" if sheet else area

    return _REFERENCE.sub(follow, formula)
