"""Checks of a guess about a column against what is in it."""

from collections.abc import Sequence

import pandas as pd

from tfs_desktop.files.demand_import.columns import ColumnSample

_NEARLY_ALL = 0.95
_MOST_CODES = 12


def _by(keys: Sequence[ColumnSample]) -> pd.Series:
    return keys[0].cells.groupby([key.cells for key in keys], sort=False).ngroup()


def is_total_of_trip(counts: ColumnSample, trip: Sequence[ColumnSample], *, or_running: bool) -> bool:
    """Whether every row of a trip has the same figure or, with `or_running`, one that never falls.

    `trip` are the columns that tell trips apart. True ons fall to nothing at the last stop.
    """
    steps = counts.numbers.groupby(_by(trip)).diff()
    odd = steps < 0 if or_running else steps.fillna(0) != 0
    trips = pd.DataFrame({"odd": odd, "riders": counts.numbers}).groupby(_by(trip))
    judged = (trips.size() > 2) & (trips["riders"].max() > 1)
    return bool(judged.sum() > 1 and trips["odd"].any()[judged].mean() <= 1 - _NEARLY_ALL)


def looks_like_codes(column: ColumnSample) -> bool:
    """A few small whole numbers, or long ones, or another in every row."""
    values = column.numbers.dropna()
    is_few = values.nunique() <= _MOST_CODES and values.max() < 100
    return bool((values % 1 == 0).all() and (is_few or values.min() >= 1000 or values.is_unique))


def looks_like_trips(
    column: ColumnSample, days: Sequence[ColumnSample], stop: ColumnSample, time: ColumnSample
) -> bool:
    """Whether each value, on each day, passes several stops once, at different times and in adjacent rows."""
    trip = _by([column, *days])
    visits = pd.DataFrame({"stops": stop.cells, "times": time.cells}).groupby(trip).nunique()
    return bool(
        len(column.sample) > 2
        and visits["stops"].sum() >= 0.8 * len(trip)
        and visits.median().min() > 2
        and len(visits) >= _NEARLY_ALL * (trip != trip.shift()).sum()
    )
