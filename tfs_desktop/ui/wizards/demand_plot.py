"""The riders that an import would keep, by time of day: a misread time shows here at once."""

from tfs_desktop.files.demand_import import preview
from tfs_desktop.files.demand_import.outcome import ImportOutcome
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, steps
from tfs_desktop.ui.widgets.plots.plot import Plot


class DemandPlot(Plot):
    def __init__(self) -> None:
        super().__init__()
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)

    def show_demand(self, outcome: ImportOutcome) -> None:
        self.setVisible(outcome.is_ready and not outcome.demand.empty)
        if self.isHidden():
            return
        edges, riders = preview.arrivals(outcome)
        series = [
            steps(name, edges, arriving, colours.series_colour(number), Mark.AREA)
            for number, (name, arriving) in enumerate(riders.items())
        ]
        axes = Axis("Time of day", clock=True), Axis(f"Riders per {preview.INTERVAL} min")
        self.draw(Drawing("Riders kept, on an average day", *axes, series))
