"""The stopping patterns, and their run times by time of day."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea, QWidget

from tfs_desktop.project import reading, schema
from tfs_desktop.project.edits import pattern_edits, references
from tfs_desktop.project.faults import Fault
from tfs_desktop.ui.pages.editors.form_dialog import FormDialog
from tfs_desktop.ui.pages.editors.grid_editor import GridEditor
from tfs_desktop.ui.pages.editors.keyed_grids import PatternGrid, RunTimeGrid
from tfs_desktop.ui.pages.editors.pattern_dialogs import (
    AllStopsDialog,
    BranchDialog,
    LimitedStopDialog,
    PeriodDialog,
    RenameDialog,
    ShortTurnDialog,
)
from tfs_desktop.ui.pages.editors.strip import StripDelegate, StripDiagram
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import combo_box, label, offer

_MOST_PATTERNS_IN_SIGHT = 5


class PatternEditor(GridEditor):
    grid: PatternGrid

    def __init__(self, document: Document) -> None:
        delegate = StripDelegate()
        advice = "Click a dot to serve or skip a stop. The numbers are minutes from the pattern's first stop."
        super().__init__(PatternGrid(document), advice=advice, delegate=delegate)
        self.strip, self._frame = StripDiagram(document), QScrollArea(widgetResizable=True)
        self._frame.setWidget(self.strip)
        self._frame.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.body.insertWidget(1, self._frame)
        self.add_button("All stops…", self.add_all_stops, "add", "A new pattern that serves every stop")
        for text, dialog, tip in (
            ("Short turn…", ShortTurnDialog, "A new pattern over a part of the selected one"),
            ("Limited stop…", LimitedStopDialog, "A new pattern that skips stops of the selected one"),
            ("Branch…", BranchDialog, "A new pattern that forks from the selected one"),
        ):
            self.add_button(text, partial(self._derive, dialog), "add", tip)
        self.add_button("Rename…", self._rename, "edit", "The selected pattern")
        self.add_button("Remove", self._remove, "remove", "The selected pattern", "Ctrl+-")
        self._summary = label(muted=True, wrap=False)
        self._summary.setMinimumWidth(1)
        self.top.addWidget(self._summary)
        self.strip.toggled.connect(self._toggle)
        delegate.toggled.connect(self._toggle)
        self.table.horizontalHeader().sectionDoubleClicked.connect(self._rename)
        self.table.selectionModel().currentChanged.connect(self._describe)

    @property
    def pattern(self) -> str:
        """The selected one, or else the first."""
        return self.grid.columns[max(0, self.table.currentIndex().column())].name if self.grid.columns else ""

    def refresh(self) -> None:
        super().refresh()
        self._frame.setFixedHeight(
            self.strip.height_for(min(len(self.grid.columns), _MOST_PATTERNS_IN_SIGHT)) + 4
        )
        self._describe()

    def show_fault(self, fault: Fault) -> bool:
        if fault.row is None and fault.column in self.grid.project.patterns:
            self.table.go_to(self.grid.index(0, self.grid.project.patterns.index(fault.column)))
            return True
        return super().show_fault(fault)

    def add_all_stops(self) -> None:
        self._add(AllStopsDialog(self.document, self))

    def _derive(self, dialog: Callable[[Document, QWidget, str], FormDialog]) -> None:
        self._add(dialog(self.document, self, self.pattern))

    def _add(self, dialog: FormDialog) -> None:
        if dialog.run("new pattern"):
            self.table.go_to(self.grid.index(0, self.grid.columnCount() - 1))

    def _rename(self) -> None:
        RenameDialog(self.document, self, self.pattern).run("renaming")

    def _remove(self) -> None:
        name = self.pattern
        warning = references.removal_warning(self.document.line, schema.PATTERNS, [name])
        if not warning or dialogs.ask(self, f"Remove the pattern {name}?", warning, "Remove"):
            self.document.apply_to_line(
                references.removed(self.document.line, schema.PATTERNS, [name]), "removal of a pattern"
            )

    def _toggle(self, stop: int, pattern: int) -> None:
        before = self.document.line
        name, place = before.patterns[pattern], before.stop_names[stop]
        after, serves = pattern_edits.toggled(before, name, stop), np.isnan(self.grid.minutes[pattern][stop])
        self.document.apply_to_line(after, "serving a stop" if serves else "skipping a stop")
        self.table.go_to(self.grid.index(stop, pattern))
        words = (
            f"{name} now serves {place}, at an estimated time." if serves else f"{name} now skips {place}."
        )
        if after.table(schema.TIMETABLE) is not before.table(schema.TIMETABLE):
            words += " Today's departures now count from its new first stop."
        self.document.announce(words)

    def _describe(self) -> None:
        minutes = reading.pattern_minutes(self.grid.project).get(self.pattern, np.empty(0))
        stops = int(np.isfinite(minutes).sum())
        self._summary.setText(
            f"{self.pattern}: {stops} stops, {pattern_edits.run_time(minutes):.1f} min"
            if self.pattern
            else ""
        )
        self.buttons["All stops…"].setEnabled(len(self.grid.project.stop_ids) > 1)
        needs = {"Short turn…": 3, "Limited stop…": 3, "Branch…": 3, "Rename…": 0, "Remove": 0}
        for text, least in needs.items():
            self.buttons[text].setEnabled(bool(self.pattern) and stops >= least)


class RunTimeEditor(GridEditor):
    grid: RunTimeGrid

    def __init__(self, document: Document) -> None:
        advice = "Optional. Add a period in which trips are slower or faster than usual, such as a peak."
        super().__init__(RunTimeGrid(document), advice=advice)
        self.patterns = combo_box("Pattern")
        self.patterns.textActivated.connect(self._show_pattern)
        self.top.insertWidget(0, label("Pattern", wrap=False))
        self.top.insertWidget(1, self.patterns)
        self.add_button("Add period…", self._add, "add", "Other run times for a part of the day")
        self.add_button("Change period…", self._change, "edit", "The times and length of the selected period")
        self.add_button("Remove", self._remove, "remove", "The selected period", "Ctrl+-")
        self.table.selectionModel().currentChanged.connect(self._enable)

    def refresh(self) -> None:
        names = reading.running_patterns(self.document.line)
        if self.grid.pattern not in names:
            self.grid.pattern = names[0] if names else ""
        offer(self.patterns, names, self.grid.pattern)
        super().refresh()
        self._enable()

    def show_fault(self, fault: Fault) -> bool:
        if fault.row is not None:
            self._show_pattern(self.document.project.table(schema.RUN_TIMES)["Pattern"].iat[fault.row])
        return super().show_fault(fault)

    def _period(self) -> tuple[float, float] | None:
        column = self.table.currentIndex().column()
        return self.grid.periods[column - 1] if 0 < column <= len(self.grid.periods) else None

    def _show_pattern(self, name: str) -> None:
        self.grid.pattern = name
        self.refresh()

    def _add(self) -> None:
        PeriodDialog(self.document, self, self.grid.pattern).run("new period")

    def _change(self) -> None:
        PeriodDialog(self.document, self, self.grid.pattern, self._period()).run("change of a period")

    def _remove(self) -> None:
        if period := self._period():
            self.document.apply_to_line(
                pattern_edits.with_period(self.document.line, self.grid.pattern, period, None),
                "removal of a period",
            )

    def _enable(self) -> None:
        self.buttons["Add period…"].setEnabled(bool(self.grid.pattern))
        for text in ("Change period…", "Remove"):
            self.buttons[text].setEnabled(self._period() is not None)
