"""Lays a `ReportSheet` out on a sheet, fit to print and to hand on."""

import hashlib
import itertools
import math
import textwrap
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real

import numpy as np

from tfs_desktop.files.xlsx import charts
from tfs_desktop.files.xlsx.addresses import quoted
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.frames import ACCENT, HEADER, LINE_POINTS, Frame
from tfs_desktop.files.xlsx.styles import Look, Styles
from tfs_desktop.files.xlsx.worksheet import Entry, Worksheet
from tfs_desktop.project.source import column_letters
from tfs_desktop.project.values import MINUTES_PER_DAY, format_time, parse_text
from tfs_desktop.reports.sheet import (
    Chart,
    Column,
    Figure,
    Format,
    Heading,
    Paragraph,
    ReportSheet,
    Table,
    Value,
    shown,
)

_TIMES = (Format.TIME, Format.SECONDS)
_AXIS_FORMATS = {
    Format.SECONDS: Format.TIME,
    **dict.fromkeys((Format.TEXT, Format.TENTHS, Format.DECIMAL), Format.GENERAL),
}
_NARROWEST, _WIDEST, _HEADER_WIDTH = 9, 60, 16
_TURNED_WIDTH, _LETTER_POINTS = 6, 6.5
"""Such a column holds a time to the minute, and two lines of a heading."""
_PORTRAIT_WIDTH, _LIST_WIDTH, _LANDSCAPE_WIDTH = 105, 125, 190
"""In characters: the most that is shrunk to the width of a page."""
_ROWS_ABOVE_CHART = 12
"""A longer table has its charts beside it, if it is narrow enough."""


def write_report(book: Book, styles: Styles, title: str, report: ReportSheet) -> str:
    """Adds or replaces the sheet. Returns the digest that `digest_of` gives while it stays unchanged."""
    part = book.empty_sheet(title)
    layout = _Layout(styles, title, report)
    if layout.charts:
        layout.frame.drawing = charts.add_drawing(book.package, part, layout.charts)
    if layout.frame.frozen_rows:
        book.repeat_in_print(title, column_letters(report.frozen_columns), layout.frame.frozen_rows)
    sheet = Worksheet(layout.frame.to_bytes())
    for row, (entries, height) in layout.rows.items():
        sheet.set_cells(row, entries, height=height)
    book.package.write(part, sheet.to_bytes(len(layout.frame.widths)))
    return _digest(layout.texts, len(layout.charts))


def digest_of(book: Book, title: str, grid: np.ndarray) -> str:
    """Changes when the planner types on the sheet, or adds a comment, a chart or a picture to it."""
    package, part = book.package, book.worksheets()[title]
    if b"</f>" in package.read(part):
        return ""
    drawn = sum(len(package.links(link.part)) for link in package.links(part, "drawing"))
    texts = ((row + 1, column + 1, _text(cell)) for (row, column), cell in np.ndenumerate(grid))
    return _digest(texts, drawn + len(package.links(part, "comments")))


def _text(value: object) -> str:
    """Without the last digits, which spreadsheet programs round."""
    return f"{value + 0.0:.8g}" if isinstance(value, int | float) else " ".join(parse_text(value).split())


def _digest(texts: Iterable[tuple[int, int, str]], attached: int) -> str:
    return hashlib.sha256(ascii((sorted(cell for cell in texts if cell[2]), attached)).encode()).hexdigest()[
        :16
    ]


class _Layout:
    def __init__(self, styles: Styles, title: str, report: ReportSheet) -> None:
        self._styles = styles
        self._title = title
        self._row = 1
        self.rows: dict[int, tuple[dict[int, Entry], float | None]] = {}
        self.texts: list[tuple[int, int, str]] = []
        self.charts: list[tuple[int, int, str, bytes]] = []
        blocks = [block.with_seconds() if isinstance(block, Table) else block for block in report.blocks]
        is_list = bool(blocks) and isinstance(blocks[0], Table) and blocks[0].has_header
        self.frame = Frame(
            widths=_widths(blocks),
            frozen_rows=int(is_list),
            frozen_columns=report.frozen_columns,
            gridlines=False,
            tab_colour="009E73",
        )
        for at, block in enumerate(blocks):
            self._row = (report.tops and report.tops[at]) or self._row
            if isinstance(block, Table):
                if report.frozen_top and not self.frame.frozen_rows:
                    self.frame.frozen_rows = self._row
                self._table(block)
            else:
                self._words(block)
            ends_section = isinstance(block, Table) or any(
                isinstance(b, Heading | Table) for b in blocks[at + 1 : at + 2]
            )
            self._row += ends_section and not isinstance(block, Heading)
        width = sum(self.frame.widths) + charts.WIDTH_CHARACTERS * any(
            column > 1 for _, column, *_ in self.charts
        )
        self.frame.landscape = width > (_LIST_WIDTH if report.frozen_top else _PORTRAIT_WIDTH)
        self.frame.one_page_wide = width <= _LANDSCAPE_WIDTH or bool(self.charts) or report.frozen_top

    def _words(self, block: Heading | Paragraph) -> None:
        if isinstance(block, Heading):
            size = 16 if self._row == 1 else 12
            self._add(
                [(Figure(block.text, Format.TEXT), Look(bold=True, size=size, colour=ACCENT))], 1.5 * size
            )
            return
        widths = self.frame.widths
        span = next((n for n in range(1, len(widths)) if sum(widths[:n]) >= _PORTRAIT_WIDTH), len(widths))
        if span > 1:
            self.frame.merges.append(f"A{self._row}:{column_letters(span)}{self._row}")
        height = LINE_POINTS * _lines(block.text, sum(widths[:span]))
        self._add([(Figure(block.text, Format.TEXT), Look(wrap=True, vertical="top"))], height)

    def _table(self, table: Table) -> None:
        top, widths, figures = self._row, self.frame.widths, table.figures()
        # Text is set in a little where it would touch the numbers on its left.
        numeric = [table.has_header and table.is_numeric(at) for at in range(len(table.columns))]
        looks = [
            Look(
                vertical="top",
                horizontal="right" if is_right else "left",
                indent=int(follows and not is_right),
                ruled=table.has_header,
            )
            for is_right, follows in zip(numeric, [False, *numeric], strict=False)
        ]
        if table.has_header:
            header = [
                (
                    Figure(column.title, Format.TEXT),
                    replace(HEADER, horizontal="center", vertical="bottom", turned=True)
                    if column.turned
                    else replace(HEADER, horizontal=look.horizontal, indent=look.indent),
                )
                for column, look in zip(table.columns, looks, strict=True)
            ]
            self._add(header, max(map(_header_points, table.columns, widths)))
        first = self._row
        for row in figures:
            if not table.has_header and len(row) < len(widths):  # A label's value may run to the edge.
                self.frame.merges.append(
                    f"{column_letters(len(row))}{self._row}:{column_letters(len(widths))}{self._row}"
                )
            room = widths if table.has_header else [*widths[: len(row) - 1], sum(widths[len(row) - 1 :])]
            lines = max(
                (_lines(f.value, room[at]) for at, f in enumerate(row) if isinstance(f.value, str)), default=1
            )
            cells = [
                (figure, replace(look, wrap=True) if lines > 1 else look)
                for figure, look in zip(row, looks, strict=False)
            ]
            self._add(cells, LINE_POINTS * lines if lines > 1 else None)
        if not figures:
            return
        if table.shade_up_to:
            left, right = column_letters(self.frame.frozen_columns + 1), column_letters(len(table.columns))
            self.frame.scales.append((f"{left}{first}:{right}{self._row - 1}", table.shade_up_to))
        for chart in table.charts:
            xml = self._chart(table, chart, first)
            if len(figures) <= _ROWS_ABOVE_CHART or sum(widths) > _PORTRAIT_WIDTH:
                self.charts.append((self._row + 1, 1, chart.title, xml))
                self._row += 1 + charts.HEIGHT_ROWS
            else:
                below = [row + charts.HEIGHT_ROWS for row, *_ in self.charts]
                self.charts.append((max([top + 1, *below]), len(widths) + 2, chart.title, xml))

    def _chart(self, table: Table, chart: Chart, first: int) -> bytes:
        rows = range(first, first + len(table.rows))

        def cells(at: int) -> charts.CellRange:
            column, letters = table.columns[at], column_letters(at + 1)
            reference = f"{quoted(self._title)}!${letters}${rows[0]}:${letters}${rows[-1]}"
            values = [self.rows[row][0].get(at + 1, Entry(None)).value for row in rows]
            number_format = _AXIS_FORMATS.get(column.format, column.format)
            return charts.CellRange(reference, values, number_format.value)

        drawing = table.drawing(table.charts.index(chart))
        return charts.chart_xml(chart.kind, drawing, cells(chart.x), [cells(y) for y in chart.y])

    def _add(self, cells: list[tuple[Figure, Look]], height: float | None) -> None:
        entries = {}
        for column, (figure, look) in enumerate(cells, 1):
            value: Value = figure.value
            number_format = Format.TEXT if isinstance(value, str) else figure.format
            text = _text(value) if isinstance(value, str) else ""
            if isinstance(value, Real) and math.isfinite(value) and number_format in _TIMES:
                value, text = round(value * 60) / 60 / MINUTES_PER_DAY, format_time(value)
            elif isinstance(value, Real):
                value = float(f"{value:.12g}") if math.isfinite(value) else None
                text = _text(value)
            entries[column] = Entry(value, self._styles.of(replace(look, number_format=number_format.value)))
            self.texts.append((self._row, column, text))
        self.rows[self._row] = entries, height and min(height, 400)
        self._row += 1


def _widths(blocks: list[Heading | Paragraph | Table]) -> list[float]:
    tables = [block for block in blocks if isinstance(block, Table)]
    is_crowded = any(column.turned for table in tables for column in table.columns)
    widths = [float(_TURNED_WIDTH if is_crowded else _NARROWEST)] * max(
        (len(table.columns) for table in tables), default=1
    )
    for table in tables:
        for at, column in enumerate(table.columns):
            if column.turned:
                widths[at] = _TURNED_WIDTH
                continue
            lines = (line for part in column.title.split("\n") for line in textwrap.wrap(part, _HEADER_WIDTH))
            widths[at] = max(widths[at], max(map(len, lines), default=0) + 2)
        for row in table.figures():
            for at, figure in enumerate(row if table.has_header else row[:-1]):
                if not table.columns[at].turned:
                    widths[at] = max(widths[at], min(_WIDEST, len(shown(figure)) + 3))
    has_prose = any(isinstance(block, Paragraph) for block in blocks) or not all(t.has_header for t in tables)
    if has_prose and sum(widths) < charts.WIDTH_CHARACTERS:
        spare = (charts.WIDTH_CHARACTERS - sum(widths)) / len(widths)
        widths = [width + spare for width in widths]
    return widths


def _header_points(column: Column, width: float) -> float:
    if not column.turned:
        return LINE_POINTS * _lines(column.title, width) + 4
    letters = next(n for n in itertools.count(_HEADER_WIDTH) if len(textwrap.wrap(column.title, n)) <= 2)
    return _LETTER_POINTS * min(letters, len(column.title)) + 8


def _lines(text: str, width: float) -> int:
    if len(text) < width - 1 and "\n" not in text:
        return 1
    return sum(len(textwrap.wrap(line, int(width) - 1)) or 1 for line in text.split("\n"))
