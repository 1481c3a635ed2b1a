"""Demand at a glance: from where to where, when, and how full the line gets."""

import numpy as np

from solver_core.data.topology import Topology
from tfs_desktop.project import reading, schema
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.problem import to_demand
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted
from tfs_desktop.reports.demand_figures import DemandFigures, demand_figures
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, Series
from tfs_desktop.ui.pages.editors.keyed_grids import shortened
from tfs_desktop.ui.pages.page import View
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets.basics import Banner, column, combo_box, label, offer, panel, row, splitter
from tfs_desktop.ui.widgets.plots.heat_map import HeatMap
from tfs_desktop.ui.widgets.plots.plot import Plot

_ALL_DAYS = "Average of the included days"
_TIMES, _LOADS = "Riders by time of day", "Load along the line"
_SOURCE_TOPICS = ("Line", "Demand")
"""These notes name files. The others say that data is estimated, sampled or synthetic."""


def _figures(route: Project, direction: str, day: str) -> tuple[tuple[str, ...], DemandFigures | None]:
    project = route.direction(direction)
    if not any(reading.day_weights(route).values()):
        return project.stop_names, None
    demand = to_demand(project, route)
    topology = Topology(project.stop_ids, list(reading.pattern_minutes(project).values()))
    return project.stop_names, demand_figures(demand, topology, day) if len(demand.time) else None


class DemandCharts(View):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.day = combo_box("Day shown")
        self.day.activated.connect(self.invalidate)
        self.summary = label(muted=True)
        self.map = HeatMap("From where to where", "Destination", "Origin", "Riders per day")
        self.times, self.loads = Plot(_TIMES), Plot(_LOADS)
        for plot in (self.times, self.loads):
            plot.setMinimumHeight(130)
        top = row(label("Show", wrap=False), self.day, (self.summary, 1), spacing=10)
        charts = splitter("demand", (self.map, 540), (panel(column(self.times, self.loads)), 560))
        self.caveats = Banner()
        self.setLayout(column(self.caveats, top, (charts, 1)))
        self.task = Task(self, expected=(BadProject,))
        self.task.succeeded.connect(self._draw)
        self.task.failed.connect(self._explain)
        self._drawn: tuple[object, ...] = ()
        document.replaced.connect(self._forget)

    def refresh(self) -> None:
        project, direction = self.document.project, self.document.direction
        caveats = (note for topic, note in project.notes.items() if topic not in _SOURCE_TOPICS)
        self.caveats.say(shortened(" ".join(caveats), 300))
        days = (day for day, weight in reading.day_weights(project).items() if weight > 0 and project.days)
        offer(self.day, [_ALL_DAYS, *sorted(days)], self.day.currentText())
        day = self.day.currentText()
        inputs = [
            project.table(sheet) for sheet in (schema.DEMAND, schema.DAYS, schema.TIME_PROFILE, schema.STOPS)
        ]
        # The tables are kept with their IDs, which could otherwise be used again.
        if self._drawn[:-1] != (direction, day, *map(id, inputs)):
            self._drawn = (direction, day, *map(id, inputs), inputs)
            self.summary.setText("Adding up…")
            self.task.start(lambda _report, _stop: _figures(project, direction, day))

    def _forget(self) -> None:
        self._drawn = ()
        for plot in (self.map, self.times, self.loads):
            plot.clear()

    def _explain(self, error: Exception) -> None:
        self.summary.setText(str(error))

    def _draw(self, result: tuple[tuple[str, ...], DemandFigures | None]) -> None:
        names, figures = result
        for plot in (self.map, self.times, self.loads):
            plot.clear()
        if figures is None:
            self.summary.setText("No row of the table can be used yet.")
            return
        between = np.where(figures.between > 0, figures.between, np.nan)
        # A few large flows would leave all the others one colour.
        highest = float(np.nanpercentile(between, 99, method="higher")) if figures.between.any() else None
        short = [shortened(name, 11) for name in names]

        def flow(origin: int, destination: int) -> str:
            return (
                f"{names[origin]} to {names[destination]}\n{between[origin, destination]:,.1f} riders a day"
            )

        self.map.show_values(between, names, short, highest=highest, tip=flow)
        up = Axis(f"Riders per {figures.edges[1] - figures.edges[0]:g} min", from_zero=True)
        series = self._spread(
            "Arriving", (figures.edges[1:] + figures.edges[:-1]) / 2, figures.arriving, figures
        )
        self.times.draw(Drawing(_TIMES, Axis("Time at their origin", clock=True), up, series))
        stops = np.arange(len(names))
        on_board, boarding = (self._shown(by_day, figures) for by_day in (figures.on_board, figures.boarding))
        tips = [
            f"{name}\n{ons:,.0f} board\n{load:,.0f} on board on leaving"
            for name, ons, load in zip(names, boarding, on_board, strict=True)
        ]
        series = self._spread("On board", stops, figures.on_board, figures, tips)
        series.append(Series("Boarding", stops, boarding, colours.ORANGE, Mark.BARS, size=0.6, tips=tips))
        self.loads.draw(Drawing(_LOADS, Axis("Stop", names=short), Axis("Riders per day"), series))
        busiest = names[int(on_board.argmax())]
        words = f"{counted(figures.between.sum(), 'rider')} a day. The line is fullest on leaving {busiest}."
        if len(figures.days) == 1:
            words += " With one day of demand, its uncertainty cannot be measured."
        self.summary.setText(words)

    def _shown(self, by_day: np.ndarray, figures: DemandFigures) -> np.ndarray:
        day = self.day.currentText()
        return by_day[figures.days.index(day)] if day in figures.days else figures.probabilities @ by_day

    def _spread(
        self,
        name: str,
        x: np.ndarray,
        by_day: np.ndarray,
        figures: DemandFigures,
        tips: list[str] | None = None,
    ) -> list[Series]:
        line = Series(name, x, self._shown(by_day, figures), symbol="o" if len(x) < 13 else None, tips=tips)
        band = Series(
            "Quietest to busiest day", x, by_day.max(axis=0), mark=Mark.AREA, base=by_day.min(axis=0)
        )
        return [band, line] if len(by_day) > 1 else [line]
