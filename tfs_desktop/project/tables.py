"""The pandas table that holds a sheet.

A column is float64 where it is numeric and every cell could be read, and otherwise holds Python objects.
Rows are addressed by position. The index says where each row came from (its row in the opened workbook, or a
negative number if it is new), so that saving can keep the planner's own columns with their rows.
"""

import weakref
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import wraps
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from solver_core.arrays import Floats, Ints
from tfs_desktop.project import schema
from tfs_desktop.project.fields import Field, Kind, Sheet

SOURCE_ROW = "source row"

Rows: TypeAlias = pd.DataFrame | Mapping[str, Any] | Sequence[Mapping[str, object]]
"""A table, a column of values for each name, or a mapping for each row."""

Tables: TypeAlias = Mapping[str, pd.DataFrame]
"""By the name of their sheet."""

Result = TypeVar("Result")


def make_table(sheet: Sheet, rows: Rows = ()) -> pd.DataFrame:
    """Adds missing columns, but for Direction, and parses text. Numbers in a time column are minutes."""
    given = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(rows, dtype=object)
    index = given.index if given.index.name == SOURCE_ROW else new_rows(len(given))
    usual = (
        field.name for field in sheet.columns if field.name in given or field.name != schema.DIRECTION.name
    )
    names = dict.fromkeys([*usual, *given.columns])
    columns = {}
    for name in names:
        field = sheet.field(name)
        columns[name] = held_column(field, given[name]) if name in given else blank_column(field, len(given))
    return assemble(columns, index)


def assemble(columns: Mapping[str, np.ndarray], index: pd.Index) -> pd.DataFrame:
    # Naming the dtype keeps pandas from turning text columns into its own string type.
    series = {name: pd.Series(cells, index, dtype=cells.dtype, copy=False) for name, cells in columns.items()}
    return pd.DataFrame(series, index, copy=False)


def new_rows(count: int, after: pd.Index | None = None) -> pd.Index:
    first = min(0, after.min()) - 1 if after is not None and len(after) else -1
    return pd.Index(np.arange(first, first - count, -1), name=SOURCE_ROW)


def blank_column(field: Field, count: int) -> np.ndarray:
    return np.full(count, field.blank, dtype=float if field.numeric else object)


def held_column(field: Field, cells: pd.Series) -> np.ndarray:
    if field.numeric and cells.dtype.kind in "fiu":
        return cells.to_numpy(float, na_value=np.nan)
    return convert_column(field, cells.to_numpy(object, na_value=None), field.hold)


def convert_column(field: Field, cells: np.ndarray, convert: Callable[[Any], object]) -> np.ndarray:
    """Converts each distinct value once, which is what makes a million rows quick."""
    codes, distinct = pd.factorize(cells)
    converted = np.array([*map(convert, distinct), field.blank], dtype=object)
    return tightened(field, converted)[codes]


def tightened(field: Field, cells: np.ndarray) -> np.ndarray:
    """As float64, if the column is numeric and holds no text."""
    if field.numeric and cells.dtype == object and str not in set(map(type, cells)):
        return cells.astype(float)
    return cells


def per_table(compute: Callable[..., Result]) -> Callable[..., Result]:
    """Remembers a function's result for as long as its table, the first argument, lives."""
    results: dict[int, dict[Hashable, Result]] = {}

    @wraps(compute)
    def remembered(table: pd.DataFrame, *arguments: Hashable) -> Result:
        if id(table) not in results:
            results[id(table)] = {}
            weakref.finalize(table, results.pop, id(table), None)
        known = results[id(table)]
        if arguments not in known:
            known[arguments] = compute(table, *arguments)
        return known[arguments]

    return remembered


@per_table
def distinct(table: pd.DataFrame, column: str) -> tuple[np.ndarray, list[Any]]:
    """A code for each row, and the values that the codes stand for, in order of appearance."""
    codes, cells = pd.factorize(table[column].to_numpy(), use_na_sentinel=False)
    return codes.astype(np.min_scalar_type(len(cells))), cells.tolist()


def numbers(table: pd.DataFrame, column: str) -> Floats:
    """The column, with NaN for what is blank or could not be read."""
    cells = table[column].to_numpy()
    if cells.dtype == float:
        return cells
    codes, held = distinct(table, column)
    return np.array([np.nan if isinstance(cell, str) else cell for cell in held], dtype=float)[codes]


def positions(table: pd.DataFrame, column: str, names: Sequence[str]) -> Ints:
    """For each row, where its text stands in `names`, or -1."""
    position = {name: at for at, name in reversed(list(enumerate(names)))}
    codes, held = distinct(table, column)
    return np.array([position.get(cell, -1) for cell in held], dtype=np.intp)[codes]


def blanks(table: pd.DataFrame, column: str, field: Field) -> np.ndarray:
    if table[column].dtype == float:
        return np.isnan(table[column].to_numpy())
    codes, held = distinct(table, column)
    blank = (False,) if field.kind is Kind.FLAG else ("",)
    return np.array([cell in blank or cell != cell for cell in held], dtype=bool)[codes]


def used_rows(table: pd.DataFrame, sheet: Sheet) -> np.ndarray:
    """False for rows that are wholly blank, which count for nothing."""
    return ~np.all([blanks(table, column, sheet.field(column)) for column in table.columns], axis=0)


def with_column(table: pd.DataFrame, name: str, cells: np.ndarray) -> pd.DataFrame:
    """The other columns are shared, not copied."""
    return assemble(
        {column: table[column].to_numpy() for column in table.columns} | {name: cells}, table.index
    )


def with_cells(
    table: pd.DataFrame, field: Field, name: str, rows: Sequence[int] | np.ndarray, cells: np.ndarray
) -> pd.DataFrame:
    """Sets these rows of a column, which may be a new one."""
    old = table[name].to_numpy() if name in table else blank_column(field, len(table))
    merged = old.astype(np.result_type(old, cells))
    merged[rows] = cells
    return with_column(table, name, tightened(field, merged))
