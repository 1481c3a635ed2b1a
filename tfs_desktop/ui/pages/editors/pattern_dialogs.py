"""The quick ways to make, rename and time a pattern."""

import itertools
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSpinBox, QWidget

from tfs_desktop.project import reading, schema, tables, values
from tfs_desktop.project.edits import pattern_edits, references
from tfs_desktop.project.fields import Field, Kind
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import BadValue, counted, format_time
from tfs_desktop.ui.pages.editors.form_dialog import FormDialog
from tfs_desktop.ui.pages.editors.keyed_grids import stop_labels
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import STRETCH, button, row

_NAME = Field("Name", Kind.TEXT, "What timetables will call the pattern.", required=True)
_RUN_TIME = Field(
    "End to end",
    Kind.MINUTES,
    "From the first stop to the last.",
    "min",
    required=True,
    positive=True,
    maximum=values.LATEST_TIME,
)
_NEW_STOPS = Field(
    "New stops", Kind.TEXT, "Their IDs in travel order, separated by semicolons.", required=True
)
_BRANCH_TIME = replace(
    _RUN_TIME, name="Time on the branch", help="Between the junction and the branch's end."
)
_SAVING = Field(
    "Each skipped stop saves",
    Kind.NUMBER,
    "Braking, standing and pulling out.",
    "seconds",
    required=True,
    maximum=3600,
)


class _PatternDialog(FormDialog):
    def __init__(self, document: Document, parent: QWidget, title: str, purpose: str, name: str) -> None:
        super().__init__(document, parent, title, purpose)
        self.replacing = ""
        names = itertools.chain([name], (f"{name} {number}" for number in itertools.count(2)))
        self.add_field(_NAME, next(name for name in names if name not in document.line.patterns))
        self.inputs["Name"].selectAll()

    def name(self, project: Project) -> str:
        name = self.value("Name")
        taken = [other for other in project.table(schema.PATTERNS).columns if other != self.replacing]
        if values.name_key(name) in map(values.name_key, taken) or values.header_key(name) in (
            "stopid",
            "direction",
        ):
            raise BadValue(f"The name '{name}' is taken.", "Choose another.")
        # One column serves both directions, so the other's spelling holds.
        route = self.document.project
        theirs = [
            each
            for way in route.directions
            if way != self.document.direction
            for each in route.direction(way).patterns
        ]
        return next((each for each in theirs if values.name_key(each) == values.name_key(name)), name)

    def described(self, project: Project, name: str) -> tuple[Project, str]:
        minutes = reading.pattern_minutes(project)[name]
        if (stops := np.isfinite(minutes).sum()) < 2:
            raise BadValue("A pattern serves at least two stops.", "Choose more, in travel order.")
        costs = project.table(schema.COSTS)
        prices = sorted(set(tables.numbers(costs, "Cost")[costs["Pattern"] == name].tolist()))
        cost = " or ".join(f"{price:g}" for price in prices) or "1"
        words = f"It serves {counted(stops, 'stop')} in {pattern_edits.run_time(minutes):.1f} minutes."
        return project, f"{words} A trip costs {cost}; change that under Fleet."


class AllStopsDialog(_PatternDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        purpose = (
            "The time is shared out between the stops. Correct it in the grid afterwards, or paste your own."
        )
        super().__init__(document, parent, "New all-stop pattern", purpose, "Local")
        self.add_field(_RUN_TIME, f"{pattern_edits.progress_along(document.line).max():.4g}")

    def outcome(self, project: Project) -> tuple[Project, str]:
        name = self.name(project)
        return self.described(pattern_edits.all_stops(project, name, self.value(_RUN_TIME.name)), name)


class RenameDialog(_PatternDialog):
    def __init__(self, document: Document, parent: QWidget, pattern: str) -> None:
        super().__init__(
            document, parent, "Rename the pattern", "Its costs, trips and rules follow.", pattern
        )
        self.replacing = pattern
        self.inputs["Name"].setText(pattern)
        self.inputs["Name"].selectAll()

    def outcome(self, project: Project) -> tuple[Project, str]:
        name = self.name(project)
        return project if name == self.replacing else references.renamed(
            project, schema.PATTERNS, self.replacing, name
        ), ""


class ShortTurnDialog(_PatternDialog):
    def __init__(self, document: Document, parent: QWidget, source: str) -> None:
        purpose = f"Runs like {source}, over a part of its length."
        super().__init__(document, parent, "New short turn", purpose, "Short turn")
        self._source = source
        self._stops = np.flatnonzero(~np.isnan(reading.pattern_minutes(document.line)[source]))
        labels = np.array(stop_labels(document.line))[self._stops].tolist()
        self._first = self.add_choice("First stop", labels)
        self._last = self.add_choice("Last stop", labels, len(labels) // 2)

    def outcome(self, project: Project) -> tuple[Project, str]:
        served, name = np.zeros(len(project.stop_ids), dtype=bool), self.name(project)
        served[self._stops[self._first.currentIndex() : self._last.currentIndex() + 1]] = True
        return self.described(
            pattern_edits.derived(project, self._source, name, pattern_edits.serving(project, served)), name
        )


class BranchDialog(_PatternDialog):
    def __init__(self, document: Document, parent: QWidget, source: str) -> None:
        purpose = f"Runs like {source} on one side of a junction, and to stops of its own on the other."
        super().__init__(document, parent, "New branch", purpose, "Branch")
        self._source = source
        self._stops = np.flatnonzero(~np.isnan(reading.pattern_minutes(document.line)[source]))[1:-1]
        labels = np.array(stop_labels(document.line))[self._stops].tolist()
        self._junction = self.add_choice("Junction", labels, len(labels) // 2)
        self._way = self.add_choice("The branch", [f"leaves {source} there", f"joins {source} there"])
        self.add_field(_NEW_STOPS)
        self.add_field(_BRANCH_TIME)

    def outcome(self, project: Project) -> tuple[Project, str]:
        stops, name = [stop.strip() for stop in self.value(_NEW_STOPS.name).split(";")], self.name(project)
        keys = [values.name_key(stop) for stop in (*project.stop_ids, *stops)]
        if not all(stops) or len(set(keys)) < len(keys):
            raise BadValue("Each new stop needs an ID that no other has.", "Put one semicolon between two.")
        junction, minutes = int(self._stops[self._junction.currentIndex()]), self.value(_BRANCH_TIME.name)
        joins = bool(self._way.currentIndex())
        after = pattern_edits.branched(project, self._source, name, junction, stops, minutes, joins=joins)
        return self.described(after, name)


class LimitedStopDialog(_PatternDialog):
    def __init__(self, document: Document, parent: QWidget, source: str) -> None:
        purpose = f"Runs like {source}, but serves only the ticked stops."
        super().__init__(document, parent, "New limited-stop pattern", purpose, "Limited")
        project, self._source = document.line, source
        self._stops = np.flatnonzero(~np.isnan(reading.pattern_minutes(project)[source]))
        self.add_field(_SAVING, "30")
        self.list, labels = QListWidget(), stop_labels(project)
        self.list.setAccessibleName("Stops served")
        for stop in self._stops:
            QListWidgetItem(labels[stop], self.list)
        self.count = QSpinBox(
            minimum=2, maximum=len(self._stops), value=len(self._stops) // 3, suffix=" stops"
        )
        self.busiest = button("The busiest", self._tick_busiest)
        self.evenly = button("Evenly spaced", self._tick_evenly)
        self.busiest.setEnabled(not project.table(schema.DEMAND).empty)
        self.form.addRow("Tick for me", row(self.count, self.busiest, self.evenly, STRETCH))
        self.form.addRow(self.list)
        (self._tick_busiest if self.busiest.isEnabled() else self._tick_evenly)()
        self.list.itemChanged.connect(self.review)

    def outcome(self, project: Project) -> tuple[Project, str]:
        served, name = np.zeros(len(project.stop_ids), dtype=bool), self.name(project)
        served[self._stops] = [
            self.list.item(at).checkState() == Qt.CheckState.Checked for at in range(len(self._stops))
        ]
        change = pattern_edits.serving(project, served, self.value(_SAVING.name) / 60)
        return self.described(pattern_edits.derived(project, self._source, name, change), name)

    def _tick_evenly(self) -> None:
        self._tick(np.linspace(0, len(self._stops) - 1, self.count.value()).round())

    def _tick_busiest(self) -> None:
        activity = reading.activity(self.document.line)[self._stops]
        activity[[0, -1]] = np.inf
        self._tick(np.argsort(-activity, kind="stable")[: self.count.value()])

    def _tick(self, chosen: np.ndarray) -> None:
        with QSignalBlocker(self.list):
            for at in range(len(self._stops)):
                self.list.item(at).setCheckState(
                    Qt.CheckState.Checked if at in chosen else Qt.CheckState.Unchecked
                )
        self.review()


class PeriodDialog(FormDialog):
    """Adds a period of other run times or, given one, changes it."""

    def __init__(
        self, document: Document, parent: QWidget, pattern: str, period: tuple[float, float] | None = None
    ) -> None:
        purpose = (
            f"Trips of {pattern} that leave in this period take the time below, shared out between the stops."
        )
        super().__init__(document, parent, "Run times for a period", purpose)
        project, self._pattern, self._old = document.line, pattern, period
        self._minutes = (
            reading.by_period(project, pattern)[period]
            if period
            else reading.pattern_minutes(project)[pattern]
        )
        for name, time in zip(("From", "To"), period or (None, None), strict=True):
            self.add_field(schema.RUN_TIMES.field(name), "" if time is None else format_time(time))
        self.add_field(_RUN_TIME, values.format_number(pattern_edits.run_time(self._minutes)))

    def outcome(self, project: Project) -> tuple[Project, str]:
        start, end = self.period()
        for other in reading.by_period(project, self._pattern):
            if other != self._old and other[0] < end and start < other[1]:
                raise BadValue(
                    f"That overlaps {' to '.join(map(format_time, other))}.", "Choose other times."
                )
        factor = self.value(_RUN_TIME.name) / (pattern_edits.run_time(self._minutes) or 1)
        minutes = self._minutes if np.isclose(factor, 1) else (self._minutes * factor).round(2)
        if self._old:
            project = pattern_edits.with_period_moved(project, self._pattern, self._old, (start, end))
        return pattern_edits.with_period(project, self._pattern, (start, end), minutes), ""
