"""The records of an import, and the account of what becomes of their riders."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tfs_desktop.files.demand_import.mapping import TableLayout
from tfs_desktop.files.demand_import.stops import Match
from tfs_desktop.files.demand_import.tables import SourceTable

BY_STOP = (TableLayout.ONS_OFFS, TableLayout.BOARDINGS, TableLayout.VISITS)
OTHER_DIRECTION = "in the other direction"
CELL = "cell: "
"""Before the heading of a column of the file, which the records keep to be filtered by."""


@dataclass(frozen=True)
class LeftOut:
    reason: str
    riders: float
    rows: int
    example: str
    """Where the first such row is."""


class RecordLedger:
    """Records leave only through `leave_out`, so every rider who was read is accounted for.

    A record starts with its `table` and `row`, its `riders` and `offs`, and the file's text for each role.
    The steps add `start` and `stop_at` (positions in `RouteCalls`), then `clock` and `span` (minutes).
    Ons and offs with one `source` belong together; `side` tells those that were counted apart.
    """

    def __init__(self, records: pd.DataFrame, tables: Sequence[SourceTable]) -> None:
        self.records = records.assign(number=np.arange(len(records), dtype=np.int32))
        self.tables = tables
        self.read = float(records["riders"].sum())
        self.left_out: list[LeftOut] = []
        self.matches: dict[str, Match] = {}
        """Of the files' names for stops."""
        self.direction_column = ""
        self.cancelled = [pair for table in tables for pair in table.grid.cancelled]
        """Days and trips."""
        self.is_of_vehicles = tables[0].layout is TableLayout.VISITS
        self.is_by_stop = tables[0].layout in BY_STOP

    @property
    def has_ons_alone(self) -> bool:
        has_offs = (self.records["offs"] > 0).any()
        return self.is_by_stop and not self.is_of_vehicles and not has_offs and len(self.records) > 0

    def leave_out(
        self, which: Any, reason: str, showing: str | None = None, *, even_empty: bool = False
    ) -> None:
        """Rows without riders go unreported, unless `even_empty`. `showing` is the column to quote from."""
        which = np.asarray(which, dtype=bool)
        if not which.any():
            return
        gone, self.records = self.records[which], self.records[~which]
        gone = gone if even_empty else gone[gone["riders"] != 0]
        if len(gone):
            first = gone.iloc[0]
            place = f"{self.tables[first['table']].grid.name}, row {first['row'] + 1}"
            example = f"{place}: '{first[showing]}'" if showing and first[showing] else place
            riders, rows = float(gone["riders"].sum()), len(gone)
            if same := next((part for part in self.left_out if part.reason == reason), None):
                self.left_out.remove(same)
                riders, rows, example = riders + same.riders, rows + same.rows, same.example
            self.left_out.append(LeftOut(reason, riders, rows, example))

    def texts(self, column: str) -> list[str]:
        """The distinct texts that the records still have, in order of appearance."""
        return list(self.records[column].unique())

    def lookup(self, column: str, value_of: Callable[[str], Any], dtype: Any = float) -> np.ndarray:
        """Calls `value_of` once for each text in use."""
        codes, texts = pd.factorize(self.records[column])
        return np.array([value_of(text) for text in texts], dtype=dtype)[codes]

    def relabel(self, column: str, text_of: Callable[[str], str]) -> pd.Categorical:
        codes, texts = pd.factorize(self.records[column])
        return labels(codes, [text_of(text) for text in texts])

    def set(self, **columns: Any) -> None:
        self.records = self.records.assign(**columns)


def labels(codes: np.ndarray, texts: Sequence[str]) -> pd.Categorical:
    merged, distinct = pd.factorize(np.array(texts, dtype=object))
    return pd.Categorical.from_codes(merged[codes], pd.Index(distinct, dtype=object), validate=False)
