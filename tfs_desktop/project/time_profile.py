"""When riders travel, where a row of Demand gives only their total over many hours."""

import numpy as np
import pandas as pd

from solver_core.arrays import Floats, Ints, ragged_ranges
from tfs_desktop.project import tables

LONGEST_EVEN = 60.0
"""Minutes. The riders of a row that is no longer arrive evenly, whatever the profile."""


class TimeProfile:
    """Of one direction, from the rows of Time profile that can be used. Rows that overlap add up."""

    def __init__(self, rows: pd.DataFrame) -> None:
        start, end, percent = (tables.numbers(rows, column) for column in ("From", "To", "Percent"))
        usable = (start < end) & (percent > 0)
        start, end, percent = start[usable], end[usable], percent[usable]
        self.edges = np.union1d(start, end) if usable.any() else np.zeros(1)
        self._so_far = np.clip((self.edges[:, None] - start) / (end - start), 0, 1) @ percent

    def __bool__(self) -> bool:
        return len(self.edges) > 1

    def between(self, start: Floats | pd.Series, end: Floats | pd.Series) -> Floats:
        return np.interp(end, self.edges, self._so_far) - np.interp(start, self.edges, self._so_far)

    def shares(self, whole: Ints, start: Floats, end: Floats) -> Floats:
        """Each piece's share of the whole that it is of. Where the profile has nobody, length decides."""
        weight = self.between(start, end)
        weight = np.where(np.bincount(whole, weight)[whole] > 0, weight, end - start)
        return weight / np.bincount(whole, weight)[whole]

    def shape(self, demand: pd.DataFrame) -> pd.DataFrame:
        """Cuts the long rows of Demand at the profile's times. Each keeps its riders."""
        time, span, riders = (tables.numbers(demand, column) for column in ("Time", "Minutes", "Riders"))
        is_long = (span > LONGEST_EVEN) & np.isfinite(time + span)
        if not self or not is_long.any():
            return demand
        since, until = time[is_long], (time + span)[is_long]
        first = np.searchsorted(self.edges, since, side="right")
        row, piece = ragged_ranges(np.searchsorted(self.edges, until) - first + 1)
        edges = np.concatenate([[-np.inf], self.edges, [np.inf]])
        start = np.maximum(edges[first[row] + piece], since[row])
        end = np.minimum(edges[first[row] + piece + 1], until[row])
        pieces = demand[is_long].iloc[row]
        pieces = pieces.assign(
            Time=start, Minutes=end - start, Riders=riders[is_long][row] * self.shares(row, start, end)
        )
        return pd.concat([demand[~is_long], pieces], ignore_index=True)
