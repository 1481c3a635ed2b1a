"""What the schema is made of: a field is a column or a setting, and a sheet is a list of columns."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from tfs_desktop.project import values
from tfs_desktop.project.values import BadValue

Cell = float | str | bool
"""A number or time (NaN if blank), a text ("" if blank) or a flag. What could not be read stays as text."""


class Kind(Enum):
    TEXT = auto()
    NUMBER = auto()
    WHOLE = auto()
    SHARE = auto()
    """A fraction, which may be typed as a percentage."""
    MINUTES = auto()
    TIME = auto()
    """A clock time, in minutes from midnight."""
    FLAG = auto()
    CHOICE = auto()


@dataclass(frozen=True)
class Field:
    name: str
    kind: Kind
    help: str
    unit: str = ""
    required: bool = False
    default: Cell | None = None
    if_blank: str = ""
    """What a blank means, in words, where no default value can say it."""
    minimum: float = 0.0
    maximum: float = 1e9
    positive: bool = False
    choices: tuple[str, ...] = ()
    """For a number: the words that may stand in its place."""
    refers_to: str = ""
    """The sheet whose names this column holds: Stops, Patterns or Vehicles; or Directions."""
    aliases: tuple[str, ...] = ()
    is_label: bool = False
    """True if no result depends on it."""
    title: str = ""
    """What the window calls it, where the workbook's name for it is no planner's word."""
    rule: Callable[[Any], Any] | None = None
    """For a setting that is a rule of the solver's: makes it from the value, unless that is blank or no."""

    @property
    def numeric(self) -> bool:
        return self.kind in (Kind.NUMBER, Kind.WHOLE, Kind.SHARE, Kind.MINUTES, Kind.TIME)

    @property
    def blank(self) -> Cell:
        return math.nan if self.numeric else False if self.kind is Kind.FLAG else ""

    def parse(self, value: object) -> Cell:
        """The cell for what was typed or read. Never raises: `problem` says what is wrong with it."""
        if values.is_blank(value):
            return self.blank
        try:
            return self._parse(value)
        except BadValue:
            return values.parse_text(value)

    def hold(self, value: object) -> Cell:
        """As `parse`, but for values from the program, where a number in a time column is minutes."""
        if self.kind is Kind.TIME and isinstance(value, int | float) and not isinstance(value, bool):
            return float(value) if not math.isinf(value) else str(value)
        return self.parse(value)

    def format(self, cell: Cell) -> str:
        if isinstance(cell, str):
            return cell
        if self.kind is Kind.FLAG:
            return "yes" if cell else ""
        if math.isnan(cell):
            return ""
        return values.format_time(cell) if self.kind is Kind.TIME else values.format_number(cell)

    def problem(self, cell: Cell) -> BadValue | None:
        """What is wrong with the cell, taken alone."""
        if values.is_blank(cell):
            return BadValue(f"{self.name} is blank.", f"Fill it in. {self.help}") if self.required else None
        if cell == values.UNCALCULATED:
            message = "The file holds a formula here, but not its value."
            return BadValue(message, "Open the workbook in Excel and save it, or type the value.")
        if cell in values.EXCEL_ERRORS:
            return BadValue(f"The formula here gives {cell}.", "Correct it in Excel, or type the value.")
        if self.kind is Kind.TEXT or cell in self.choices:
            return None
        if isinstance(cell, str):
            try:
                self._parse(cell)
            except BadValue as problem:
                if self.numeric and self.choices:
                    return BadValue(problem.message, f"Type a number, or {' or '.join(self.choices)}.")
                return problem
            if self.kind is Kind.CHOICE:
                return None
            if values.is_ambiguous(cell):
                message = f"'{cell}' is text, and could mean {cell} or {cell.replace('.', '')}."
                return BadValue(message, "Type it again, as a number.")
            if self.kind is Kind.TIME and cell.isdecimal():
                message = f"Beside times such as 705, '{cell}' could mean {cell}:00 or 0:{cell:0>2}."
                return BadValue(message, "Type it with a colon.")
            return BadValue(f"'{cell}' cannot be used for {self.name}.", f"Type it again. {self.help}")
        return self._range_problem(cell) if self.numeric else None

    def _range_problem(self, number: float) -> BadValue | None:
        if number < self.minimum or (self.positive and number <= 0):
            cure = "more than 0" if self.positive else f"{self.format(self.minimum)} or more"
        elif number > self.maximum:
            cure = f"{self.format(self.maximum)} or less"
            if self.kind is Kind.SHARE:
                cure += f". For a percentage, type {self.format(number)}%"
        elif self.kind is Kind.WHOLE and not float(number).is_integer():
            cure = "a whole number"
        else:
            return None
        return BadValue(f"{self.name} is {self.format(number)}.", f"Make it {cure}.")

    def _parse(self, value: object) -> Cell:
        for choice in self.choices:
            if values.header_key(choice) == values.header_key(value):
                return choice
        match self.kind:
            case Kind.TEXT:
                return values.parse_text(value)
            case Kind.TIME:
                return values.parse_time(value)
            case Kind.MINUTES:
                return values.parse_minutes(value)
            case Kind.SHARE if isinstance(value, str) and value.rstrip().endswith("%"):
                return values.parse_number(value.rstrip()[:-1]) / 100
            case Kind.FLAG:
                return values.parse_flag(value)
            case Kind.CHOICE:
                message = f"'{values.parse_text(value)}' is not a choice for {self.name}."
                raise BadValue(message, f"Type one of: {', '.join(self.choices)}.")
        return values.parse_number(value)


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    help: str
    columns: tuple[Field, ...]
    required: bool = False
    key: tuple[str, ...] = ()
    """No two rows of one direction may agree in all of these columns."""
    other_columns: Field | None = None
    """The kind of every further column, where the planner names them: the patterns."""

    def others(self, columns: Iterable[str]) -> list[str]:
        """Those of a table's columns that the planner named."""
        return [name for name in columns if all(field.name != name for field in self.columns)]

    def field(self, column: str) -> Field:
        for field in self.columns:
            if field.name == column:
                return field
        if self.other_columns is None:
            raise KeyError(f"{self.name} has no column {column!r}")
        return self.other_columns


@dataclass(frozen=True, kw_only=True, eq=False)
class Layout:
    """The settings and sheets of one kind of workbook."""

    noun: str
    about: str
    settings: tuple[Field, ...]
    """The rows of a new Settings sheet."""
    tables: tuple[Sheet, ...]
