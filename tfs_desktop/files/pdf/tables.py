"""Sets a table on paper. Nothing is cut short: the type shrinks a little, and then long texts wrap."""

from collections.abc import Sequence
from functools import cache

from tfs_desktop.files.pdf.paper import INK, STRIPE, Paper
from tfs_desktop.reports.sheet import Table, shown

_POINTS = (8.5, 8, 7.5, 7, 6.5, 6)
_MILLIMETRES_A_POINT = 25.4 / 72
_PADDING, _MOST_SPARE, _TALLEST_HEADING, _GAP = 1.6, 12, 30, 2.2
_LEADING, _ROW_SPACE = 1.2, 0.9
_WORST_SHRINKING = 0.9


class PaperTable:
    """A table's texts, and the room that they need."""

    def __init__(self, paper: Paper, table: Table) -> None:
        table = table.with_seconds()
        self._paper, self._columns = paper, table.columns
        self._rows = [list(map(shown, row)) for row in table.figures()]
        self._right = [table.is_numeric(at) for at in range(len(table.columns))]
        self._ems = [self._needs(at) for at in range(len(self._columns))]

    def fits(self, width: float) -> bool:
        return sum(self._widths(_POINTS[0] * _WORST_SHRINKING)) <= width

    def draw(self, continued: str = "") -> None:
        """The header heads each page, under the words `continued` on all but the first."""
        paper = self._paper
        points = next((size for size in _POINTS if sum(self._widths(size)) <= paper.epw), _POINTS[-1])
        widths = _shared(self._widths(points), paper.epw)
        line = points * _MILLIMETRES_A_POINT * _LEADING
        wrap = cache(lambda text, width: paper.wrapped(text, width - _PADDING))
        stripe = False
        for number, row in enumerate(self._rows):
            if not row:
                paper.set_y(min(paper.y + _GAP, paper.page_break_trigger))
                paper.rule(
                    paper.l_margin, paper.y - _GAP / 2, paper.l_margin + sum(widths), paper.y - _GAP / 2, INK
                )
                stripe = False
                continue
            paper.style(points)
            cells = [wrap(text, width) for text, width in zip(row, widths, strict=True)]
            height = line * max(map(len, cells)) + _ROW_SPACE
            if breaks := paper.will_page_break(height + 12 * (number == 0)):
                paper.add_page(same=True)
                if continued:
                    paper.paragraph(continued, 11.5, bold=True)
            if breaks or number == 0:
                self._header(points, widths, line)
                paper.style(points)
            if stripe:
                paper.set_fill_color(STRIPE)
                paper.rect(paper.l_margin, paper.y, sum(widths), height, "F")
            self._write(cells, widths, line, paper.y + _ROW_SPACE / 2)
            paper.set_y(paper.y + height)
            stripe = not stripe
        paper.ln(3)

    def _needs(self, at: int) -> float:
        """In multiples of the type's size: the widest cell, or word of a level heading."""
        paper, column = self._paper, self._columns[at]
        paper.style(_POINTS[0])
        widths = [paper.width_of(text) for text in {row[at] for row in self._rows if row}]
        paper.style(_POINTS[0], bold=True)
        widths += [] if column.turned else map(paper.width_of, column.title.split())
        return max(widths, default=0) / paper.font_size

    def _widths(self, points: float) -> list[float]:
        return [ems * points * _MILLIMETRES_A_POINT + _PADDING + 0.05 for ems in self._ems]

    def _header(self, points: float, widths: Sequence[float], line: float) -> None:
        paper = self._paper
        paper.style(points, bold=True)
        level, turned = [], []
        for column, width in zip(self._columns, widths, strict=True):
            level.append([] if column.turned else paper.wrapped(column.title, width - _PADDING))
            turned.append(self._turned(column.title, int(width / line)) if column.turned else [])
        lines = max(map(len, level))
        height = max([lines * line, *(paper.width_of(text) + 1 for texts in turned for text in texts)])
        bottom, right = paper.y + height, paper.l_margin
        self._write(
            [[""] * (lines - len(texts)) + texts for texts in level], widths, line, bottom - lines * line
        )
        for texts, width in zip(turned, widths, strict=True):
            right += width
            middle = right - _PADDING / 2 - min(width - _PADDING, paper.width_of("00:00")) / 2
            for number, text in enumerate(texts):
                x = middle + (number - (len(texts) - 1) / 2) * line
                with paper.rotation(90, x, bottom):
                    paper.write_at(x, bottom, height, text)
        paper.set_y(bottom + 0.8)
        paper.rule(paper.l_margin, paper.y, right, paper.y, INK)

    def _turned(self, title: str, most_lines: int) -> list[str]:
        height = _TALLEST_HEADING
        while len(lines := self._paper.wrapped(title, height)) > max(most_lines, 1):
            height += 5
        return lines

    def _write(
        self, cells: Sequence[Sequence[str]], widths: Sequence[float], line: float, top: float
    ) -> None:
        x = self._paper.l_margin
        for at, (lines, width) in enumerate(zip(cells, widths, strict=True)):
            # Text is set in where it would touch the numbers on its left, if there is room.
            follows = at > 0 and self._right[at - 1] and not self._right[at]
            spare = width - _PADDING - self._ems[at] * self._paper.font_size
            left = x + _PADDING / 2 + follows * min(max(spare, 0), 4)
            for number, text in enumerate(lines):
                align = "R" if self._right[at] else "L"
                self._paper.write_at(left, top + (number + 0.5) * line, width - _PADDING, text, align)
            x += width


def _shared(needs: list[float], room: float) -> list[float]:
    """Spare room is spread evenly. A shortage is taken from the widest columns."""
    if sum(needs) <= room:
        return [need + min(_MOST_SPARE, (room - sum(needs)) / len(needs)) for need in needs]
    ordered = sorted(needs)
    widest = max((room - sum(ordered[:at])) / (len(needs) - at) for at in range(len(needs)))
    return [min(need, widest) for need in needs]
