"""Where and when the worst demand of a robust run bites."""

import numpy as np

from solver_core import WorstDemand
from tfs_desktop.project.values import counted, format_time

NOTHING_RAISED = (
    "No journey has more riders than usual here: the worst demand found is the average day's. "
    "That is so when the days do not differ, or the uncertainty budget is zero or spent elsewhere."
)
_PERIOD_MINUTES = (5, 10, 15, 30, 60, 120)
_MOST_PERIODS = 24


class WorstPlaces:
    """The extra riders and what they cost, by the stop where they board and by period."""

    def __init__(self, worst: WorstDemand, stop_names: tuple[str, ...]) -> None:
        self._worst, self._names = worst, stop_names
        step = next(
            (m for m in _PERIOD_MINUTES if np.ptp(worst.time) / m < _MOST_PERIODS), _PERIOD_MINUTES[-1]
        )
        period = (worst.time // step).astype(int)
        first = period.min()
        stops, rows = np.unique(worst.origin, return_inverse=True)
        self.cost, self.riders = np.zeros((2, len(stops), period.max() - first + 1))
        np.add.at(self.cost, (rows, period - first), worst.extra_cost)
        np.add.at(self.riders, (rows, period - first), worst.extra_riders)
        self.stops = [stop_names[stop] for stop in stops]
        self.edges = [format_time(step * (first + at)) for at in range(self.cost.shape[1] + 1)]

    def describe(self, row: int, at: int) -> str:
        figures = f"{self.riders[row, at]:,.1f} extra riders\n{self.cost[row, at]:,.0f} rider-min"
        return f"{self._place(row, at)}\n{figures}"

    def summary(self) -> str:
        hardest = self._place(*divmod(int(self.cost.argmax()), self.cost.shape[1]))
        return (
            f"The worst demand found adds {counted(self.riders.sum(), 'rider')} to the average day, on "
            f"{counted(len(self._worst.time), 'journey')} of this direction. It bites hardest at {hardest}."
        )

    def _place(self, row: int, at: int) -> str:
        return f"{self.stops[row]}, {self.edges[at]} to {self.edges[at + 1]}"
