"""What a sheet of results holds, apart from how it is written. Text is always text, never a formula."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from enum import Enum
from typing import Any, Literal

import numpy as np

from tfs_desktop.project.values import format_amount, format_time
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, Series, steps

Value = str | float | None
"""None and NaN are blank."""

_MOST_SYMBOLS = 40


class Format(Enum):
    """The values are Excel's number formats."""

    GENERAL = "General"
    TEXT = "@"
    WHOLE = "#,##0"
    TENTHS = "#,##0.0"
    DECIMAL = "#,##0.00"
    THOUSANDTHS = "#,##0.000"
    WHOLE_PERCENT = "0%"
    PERCENT = "0.00%"
    """Of a fraction."""
    TIME = "[hh]:mm"
    """Of minutes from midnight. A table shows seconds if any of its times has them."""
    SECONDS = "[hh]:mm:ss"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Figure:
    """A cell with a format of its own."""

    value: Value
    format: Format


@dataclass(frozen=True)
class Column:
    title: str
    format: Format = Format.GENERAL
    turned: bool = False
    """The title reads upwards, so that the column can be narrow."""


@dataclass(frozen=True, kw_only=True)
class Chart:
    """Of its table's columns, which are given by position. Excel keeps it live."""

    kind: Literal["bar", "line", "scatter", "steps"]
    title: str
    x: int
    y: Sequence[int]
    y_title: str


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    """Without any title, the table has no header row."""
    rows: Sequence[Sequence[Value | Figure]]
    charts: Sequence[Chart] = ()
    shade_up_to: float | None = None
    """Shades the numbers right of the frozen columns, from white at 0 to orange at this value."""

    @property
    def has_header(self) -> bool:
        return any(column.title for column in self.columns)

    def figures(self) -> list[list[Figure]]:
        """Every cell with its format."""
        return [
            [
                cell if isinstance(cell, Figure) else Figure(cell, self.columns[at].format)
                for at, cell in enumerate(row)
            ]
            for row in self.rows
        ]

    def is_numeric(self, column: int) -> bool:
        cells = (row[column] for row in self.rows if column < len(row))
        return self.columns[column].format is Format.TIME or any(
            not isinstance(cell.value if isinstance(cell, Figure) else cell, str | None) for cell in cells
        )

    def drawing(self, number: int = 0) -> Drawing:
        """One of its charts."""
        chart, figures = self.charts[number], self.figures()
        across, titles = self.columns[chart.x], [self.columns[at].title for at in chart.y]
        if chart.kind != "bar" and all(not isinstance(row[chart.x].value, str) for row in figures):
            x = np.array([row[chart.x].value for row in figures], float)
            axis = Axis(across.title, whole=across.format is Format.WHOLE, clock=across.format is Format.TIME)
        else:
            x = np.arange(len(figures), dtype=float)
            axis = Axis(across.title, names=[shown(row[chart.x]) for row in figures], limits=(-1, len(x)))
        series = []
        for place, (title, colour) in enumerate(zip(titles, colours.by_name(titles), strict=True)):
            y = np.array([row[chart.y[place]].value for row in figures], float)
            if chart.kind == "bar":
                width = 0.8 / len(titles)
                series.append(
                    Series(title, x - 0.4 + (place + 0.5) * width, y, colour, Mark.BARS, size=width)
                )
            elif chart.kind == "steps":
                edges = [*x, *(2 * x[-1:] - x[-2:][:1])]
                series.append(
                    steps(title, edges, y, colour, Mark.AREA if colour == colours.GREY else Mark.LINE)
                )
            else:
                known = ~np.isnan(y) | (chart.kind == "line")
                symbol = "o" if known.sum() <= _MOST_SYMBOLS or chart.kind == "scatter" else None
                series.append(Series(title, x[known], y[known], colour, symbol=symbol))
        whole = all(self.columns[at].format is Format.WHOLE for at in chart.y)
        return Drawing(
            chart.title, axis, Axis(chart.y_title, whole, from_zero=chart.kind != "scatter"), series
        )

    def only(self, *titles: str) -> "Table":
        """Those of these columns that it has, without its charts."""
        kept = [at for at, column in enumerate(self.columns) if column.title in titles]
        return Table([self.columns[at] for at in kept], [[row[at] for at in kept] for row in self.rows])

    def as_record(self) -> dict[str, Any]:
        """In plain JSON values, for saving: the keys and the formats' names must stay as they are."""
        return {
            "columns": [[column.title, column.format.name] for column in self.columns],
            "rows": [list(map(_cell_record, row)) for row in self.rows],
            "charts": [asdict(chart) | {"y": list(chart.y)} for chart in self.charts],
            "shade_up_to": self.shade_up_to,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Table":
        return cls(
            [Column(title, Format[name]) for title, name in record["columns"]],
            [
                [Figure(cell[0], Format[cell[1]]) if isinstance(cell, list) else cell for cell in row]
                for row in record["rows"]
            ],
            [Chart(**chart) for chart in record["charts"]],
            record["shade_up_to"],
        )

    def with_seconds(self) -> "Table":
        """With seconds on all its times, if any has them."""
        times = (cell.value for row in self.figures() for cell in row if cell.format is Format.TIME)
        if not any(isinstance(time, float) and 0.5 < time * 60 % 60 < 59.5 for time in times):
            return self
        return replace(
            self,
            columns=[
                replace(c, format=Format.SECONDS) if c.format is Format.TIME else c for c in self.columns
            ],
        )


def _cell_record(cell: Value | Figure) -> Any:
    if isinstance(cell, Figure):
        return [_cell_record(cell.value), cell.format.name]
    if cell is None or isinstance(cell, str):
        return cell
    return float(cell) if math.isfinite(cell) else None


@dataclass(frozen=True)
class ReportSheet:
    """Blocks from top to bottom. If the first is a table, its header is frozen and heads each page."""

    name: str
    blocks: Sequence[Heading | Paragraph | Table]
    frozen_columns: int = 0
    frozen_top: bool = False
    """Freezes the first table's header with all the words above it."""
    tops: Sequence[int] = ()
    """The row in which each block starts. 0, or none, where it follows the one before."""


_SPECIFIERS = {
    Format.WHOLE: "z,.0f",
    Format.TENTHS: "z,.1f",
    Format.DECIMAL: "z,.2f",
    Format.THOUSANDTHS: "z,.3f",
    Format.WHOLE_PERCENT: "z.0%",
    Format.PERCENT: "z.2%",
}


def shown(figure: Figure) -> str:
    """As Excel shows it."""
    value = figure.value
    if value is None or isinstance(value, str):
        return value or ""
    if not math.isfinite(value):
        return ""
    if figure.format in (Format.TIME, Format.SECONDS):
        return format_time(value, seconds=figure.format is Format.SECONDS)
    specifier = _SPECIFIERS.get(figure.format)
    return format(float(value), specifier) if specifier else format_amount(value)
