"""The riders that an import would keep, by time of day: a misread time shows here at once."""

from tfs_desktop.files.demand_import import preview
from tfs_desktop.files.demand_import.outcome import ImportOutcome
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.axes import ClockAxis
from tfs_desktop.ui.widgets.plots.plot import Plot


class DemandPlot(Plot):
    def __init__(self) -> None:
        super().__init__(
            "Riders kept, on an average day",
            "Time of day",
            f"Riders per {preview.INTERVAL} min",
            x_axis=ClockAxis("bottom"),
        )

        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)

    def show_demand(self, outcome: ImportOutcome) -> None:
        self.clear()
        self.setVisible(outcome.is_ready and not outcome.demand.empty)
        if self.isHidden():
            return
        edges, riders = preview.arrivals(outcome)
        for number, (name, arriving) in enumerate(riders.items()):
            self.add_steps(name, edges, arriving, colours.series_colour(number), filled=True)
        self.include_zero()
