"""What a sheet of results holds, apart from how it is written. Text is always text, never a formula."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Literal

Value = str | float | None
"""None and NaN are blank."""


class Format(Enum):
    """The values are Excel's number formats."""

    GENERAL = "General"
    TEXT = "@"
    WHOLE = "#,##0"
    TENTHS = "#,##0.0"
    DECIMAL = "#,##0.00"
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


@dataclass(frozen=True, kw_only=True)
class Chart:
    """A live Excel chart of its table's columns, which are given by position."""

    kind: Literal["bar", "line", "scatter"]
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


@dataclass(frozen=True)
class ReportSheet:
    """Blocks from top to bottom. If the first is a table, its header is frozen and heads each page."""

    name: str
    blocks: Sequence[Heading | Paragraph | Table]
    frozen_columns: int = 0
