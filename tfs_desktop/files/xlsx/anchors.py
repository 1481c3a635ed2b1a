"""Makes what floats over a sheet follow its rows: charts, pictures, controls, notes and page breaks.

Here rows and columns count from 0.
"""

import re
from xml.dom.minidom import Element

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.moves import SheetMoves
from tfs_desktop.project.source import SHEET_ROWS

_SHAPE = re.compile(rb"<(\w+):shape\s.*?</\1:shape>", re.S)
_CORNERS = re.compile(rb"(?<=:Anchor>)\s*\d+(?:\s*,\s*\d+){7}")


def follow_anchors(root: Element, moves: SheetMoves) -> None:
    """Each keeps its size."""
    for start in markup.descendants(root, "from"):
        anchor = start.parentNode
        if not isinstance(anchor, Element) or anchor.getAttribute("editAs") == "absolute":
            continue
        corners = [
            corner for corner in markup.children(anchor) if markup.local_name(corner) in ("from", "to")
        ]
        rows = [row for corner in corners for row in markup.descendants(corner, "row")]
        columns = [int(markup.text_of(column)) for column in markup.descendants(start, "col")]
        if rows and columns:
            numbers = [int(markup.text_of(row)) for row in rows]
            shift = _shift(moves, numbers[0], numbers[1] if len(rows) > 1 else SHEET_ROWS, columns[0])
            for row, number in zip(rows, numbers, strict=True):
                markup.set_text(row, str(_moved(number, shift)))


def followed_shapes(vml: bytes, moves: SheetMoves) -> bytes:
    """The boxes of notes, and form controls."""
    return _SHAPE.sub(lambda shape: _followed_shape(shape[0], moves), vml)


def follow_page_breaks(root: Element, moves: SheetMoves) -> None:
    """A break stays above its row, and goes with it."""
    for breaks in markup.descendants(root, "rowBreaks"):
        by_row = {
            moves.rows.row(int(each.getAttribute("id") or 0) + 1): each for each in markup.children(breaks)
        }
        for each in markup.children(breaks):
            markup.remove(each)
        kept = [breaks.appendChild(by_row[row]) for row in sorted(by_row) if row > 1]
        for row, each in by_row.items():
            each.setAttribute("id", str(row - 1))
        breaks.setAttribute("count", str(len(kept)))
        breaks.setAttribute(
            "manualBreakCount", str(sum(b.getAttribute("man") in ("1", "true") for b in kept))
        )
        if not kept:
            markup.remove(breaks)


def _followed_shape(shape: bytes, moves: SheetMoves) -> bytes:
    anchor = _CORNERS.search(shape)
    corners = [int(number) for number in anchor[0].split(b",")] if anchor else []
    row, column = (re.search(rb":%s>(\d+)<" % name, shape) for name in (b"Row", b"Column"))
    if row and column:
        if not (new := moves.row(int(row[1]) + 1, int(column[1]) + 1)):
            return b""
        shift, shape = new - 1 - int(row[1]), shape.replace(row[0], b":Row>%d<" % (new - 1))
    else:
        shift = _shift(moves, corners[2], corners[6], corners[0]) if corners else 0
    moved = (_moved(number, shift) if at in (2, 6) else number for at, number in enumerate(corners))
    return _CORNERS.sub(b", ".join(b"%d" % number for number in moved), shape) if shift else shape


def _shift(moves: SheetMoves, top: int, bottom: int, column: int) -> int:
    """What is no taller than a row belongs to that row. Anything else keeps its place among the rows."""
    own_row = moves.row(top + 1, column + 1) if bottom - top <= 1 else 0
    return (own_row or moves.level(top + 1, column + 1)) - 1 - top


def _moved(row: int, shift: int) -> int:
    return min(max(0, row + shift), SHEET_ROWS - 1)
