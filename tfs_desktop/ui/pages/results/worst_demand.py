"""Where and when the worst demand of a robust run bites."""

import numpy as np

from solver_core import WorstDemand
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import label
from tfs_desktop.ui.widgets.plots.heat_map import HeatMap

_PERIOD_MINUTES = (5, 10, 15, 30, 60, 120)
_MOST_PERIODS = 24


class WorstDemandTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.summary = label()
        self.summary.setContentsMargins(10, 6, 10, 6)
        self.plot = HeatMap("Where and when the extra riders cost most", "Time at the stop", "", "Rider-min")
        self.table = TextTable()
        self.table.setAccessibleName("The flows that the worst demand raises")
        self.table.setFixedHeight(7 * self.fontMetrics().height())
        self.lay_out(self.summary, self.plot, self.table)

    def draw(self, run: Run) -> None:
        worst, names = run.evaluation.worst_demand, run.stop_names
        raised = worst is not None and len(worst.time) > 0
        self.plot.setVisible(raised)
        self.table.setVisible(raised)
        if worst is None or not raised:
            self.summary.setText(
                "No flow is raised: the uncertainty budget is zero, or the days do not differ. "
                "The worst demand is the average day."
            )
            return
        self._map(worst, names, run.evaluation.uncertainty_budget or 0)
        flows = zip(
            worst.origin,
            worst.destination,
            worst.time,
            worst.mean_riders,
            worst.extra_riders,
            worst.extra_cost,
            strict=True,
        )
        self.table.show_rows(
            ("From", "To", "Time", "Usual riders", "Extra riders", "Extra rider-min"),
            [
                (names[origin], names[destination], format_time(time), *(f"{n:,.1f}" for n in numbers))
                for origin, destination, time, *numbers in flows
            ],
            text_columns=(0, 1),
        )

    def _map(self, worst: WorstDemand, names: tuple[str, ...], budget: float) -> None:
        step = next(
            (m for m in _PERIOD_MINUTES if np.ptp(worst.time) / m < _MOST_PERIODS), _PERIOD_MINUTES[-1]
        )
        period = (worst.time // step).astype(int)
        first = period.min()
        stops, rows = np.unique(worst.origin, return_inverse=True)
        cost, riders = np.zeros((2, len(stops), period.max() - first + 1))
        np.add.at(cost, (rows, period - first), worst.extra_cost)
        np.add.at(riders, (rows, period - first), worst.extra_riders)
        starts = [format_time(step * (first + at)) for at in range(cost.shape[1] + 1)]

        def place(row: int, at: int) -> str:
            return f"{names[stops[row]]}, {starts[at]} to {starts[at + 1]}"

        self.plot.show_values(
            np.where(riders > 0, cost, np.nan),
            [names[stop] for stop in stops],
            starts[:-1],
            tip=lambda row, at: (
                f"{place(row, at)}\n{riders[row, at]:,.1f} extra riders\n{cost[row, at]:,.0f} rider-min"
            ),
        )
        hardest = place(*divmod(int(cost.argmax()), cost.shape[1]))
        self.summary.setText(
            f"With an uncertainty budget (Γ) of {budget:,g}, the worst demand found adds "
            f"{counted(riders.sum(), 'rider')} to the average day, on "
            f"{counted(len(period), 'flow')}. It bites hardest at {hardest}."
        )
