"""Where a project's cells lie in the workbook that it was opened from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from solver_core.arrays import Ints
from tfs_desktop.project.fields import Cell

if TYPE_CHECKING:
    from tfs_desktop.project.faults import Fault

SHEET_ROWS = 1_048_576
"""Excel's limit. A longer table goes on in further sheets, and its row numbers go on counting."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Place:
    """One sheet as it was read. Rows and columns count from 1, as in Excel."""

    title: str
    header_row: int
    columns: Mapping[str, int]
    width: int
    """The last column in use, the planner's own included."""
    height: int
    table: pd.DataFrame
    """Indexed by row number."""

    def rows_for(self, count: int) -> Ints:
        """Where a table of this length lies: in the rows it was read from, and then below everything."""
        read = self.table.index.to_numpy()[:count]
        return np.concatenate([read, self.height + 1 + np.arange(count - len(read))]).astype(np.intp)

    def columns_for(self, names: list[str]) -> dict[str, int]:
        """Columns keep their place. A new one takes that of one that is gone, or else goes on the right."""
        free = [number for name, number in self.columns.items() if name not in names]
        free += range(self.width + 1, self.width + 1 + len(names))
        return {name: self.columns.get(name) or free.pop(0) for name in names}


@dataclass(frozen=True, kw_only=True, eq=False)
class Source:
    content: bytes
    """The whole file, so that saving can keep all that the project does not hold."""
    places: Mapping[str, Place]
    """By the schema's name for the sheet."""
    continued: Mapping[str, tuple[Place, ...]] = field(default_factory=dict)
    """The further sheets of tables that are too long for one."""
    settings: Mapping[str, Cell] = field(default_factory=dict)
    faults: tuple["Fault", ...] = ()
    """What was wrong with the file's sheets and headers, rather than with a value."""


def column_letters(number: int) -> str:
    letters = ""
    while number:
        number, last = divmod(number - 1, 26)
        letters = chr(ord("A") + last) + letters
    return letters
