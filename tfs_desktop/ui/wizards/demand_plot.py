"""The riders that an import would keep, by time of day: a misread time shows here at once."""

import numpy as np

from tfs_desktop.files.demand_import.outcome import Outcome
from tfs_desktop.ui.widgets.plots.axes import ClockAxis
from tfs_desktop.ui.widgets.plots.plot import Plot

_INTERVAL = 15


class DemandPlot(Plot):
    def __init__(self) -> None:
        super().__init__(
            "Riders kept, on an average day",
            "Time of day",
            f"Riders per {_INTERVAL} min",
            x_axis=ClockAxis("bottom"),
        )

        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)

    def show_demand(self, outcome: Outcome) -> None:
        self.clear()
        self.setVisible(outcome.is_ready and not outcome.demand.empty)
        if self.isHidden():
            return
        demand = outcome.demand
        spells = demand["Riders"].groupby([demand["Time"] // 1, demand["Minutes"].fillna(0) // 1]).sum()
        start, span = (spells.index.get_level_values(level).to_numpy() for level in (0, 1))
        span = np.maximum(span, 1)
        edges = _INTERVAL * np.arange(start.min() // _INTERVAL, np.ceil((start + span).max() / _INTERVAL) + 1)
        arrived = [spells.to_numpy() @ np.clip((edge - start) / span, 0, 1) for edge in edges]
        self.add_bars(
            "", edges[:-1] + _INTERVAL / 2, np.diff(arrived) / demand["Day"].nunique(), width=_INTERVAL
        )
