"""Suggested patterns: their stops, who waits longer for them, and adding them to the line."""

from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QDoubleSpinBox

from solver_core import Options, Problem
from solver_core.studies.candidates import Candidate
from solver_core.studies.running import Runner
from solver_core.studies.suggestions import Suggestions, Trial, suggest_patterns
from tfs_desktop.project.project import Project
from tfs_desktop.project.studies import with_candidates
from tfs_desktop.project.values import name_key
from tfs_desktop.reports.studies.findings import Findings, joined
from tfs_desktop.reports.studies.suggestions import describe_suggestions, trial_name
from tfs_desktop.ui.pages.studies.controls import ModelBox, captioned
from tfs_desktop.ui.pages.studies.tab import Outcome, Study, StudyTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import button, row
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.axes import NameAxis
from tfs_desktop.ui.widgets.plots.plot import Plot

_STEP = 0.05


class SuggestionsTab(StudyTab):
    TITLE = "Suggested patterns"
    QUESTION = "Would a short turn or a limited-stop service help?"
    ADVICE = (
        "Proposes patterns from the demand and lets the solver use them within the same budget. It shows "
        "what each would gain, and which stops would wait longer."
    )

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.model = ModelBox()
        self.stop_minutes = QDoubleSpinBox(minimum=-_STEP, maximum=10, singleStep=_STEP, suffix=" min")
        self.stop_minutes.setSpecialValueText("Automatic")
        self.stop_minutes.setValue(-_STEP)
        self._stops, self._patterns, self._wait_stops = (
            NameAxis("bottom"),
            NameAxis("left"),
            NameAxis("bottom"),
        )
        self.strips = Plot("Stops served", "", "", x_axis=self._stops, y_axis=self._patterns)
        self.strips.item.invertY(True)
        self.waits = Plot("", "", "Minutes", x_axis=self._wait_stops)
        tip = "Adds the selected row's patterns to the project, with their run times and costs."
        self.add_button = button("Add to the line", self.add_selected, icon="add", tip=tip)
        tip = "Automatic: what the line's own limited-stop patterns save, or else half a minute."
        choices = [
            captioned("Plan for", self.model),
            captioned("A skipped stop saves", self.stop_minutes, tip),
        ]
        self.lay_out(choices, [self.strips, self.waits], row(self.add_button))
        self.view.summary.setSelectionBehavior(self.view.summary.SelectionBehavior.SelectRows)
        self.view.summary.selectionModel().currentChanged.connect(self._draw_selected)

    def study(self, options: Options) -> Study:
        options, minutes = replace(options, model=self.model.chosen()), self.stop_minutes.value()

        def work(project: Project, problem: Problem, runner: Runner) -> tuple[Suggestions, Findings]:
            result = suggest_patterns(problem, options, minutes if minutes >= 0 else None, runner)
            return result, describe_suggestions(project, problem, result)

        return work

    def draw(self, outcome: Outcome) -> None:
        study: Suggestions = outcome.result
        for axis in (self._stops, self._wait_stops):
            axis.set_names(outcome.project.stop_names)
        self._patterns.set_names([candidate.pattern.name for candidate in study.candidates])
        self.view.summary.selectRow(study.trials.index(study.best) if study.best else 0)
        self._draw_selected()

    def refresh(self) -> None:
        super().refresh()
        self.add_button.setEnabled(bool(self._addable()))

    def add_selected(self) -> None:
        candidates = self._addable()
        self.document.apply(with_candidates(self.document.project, candidates), "add suggested patterns")
        names = joined([f"“{candidate.pattern.name}”" for candidate in candidates])
        self.document.announce(f"Added {names} to the line. Solve again for a timetable that may use it.")

    def _selected(self) -> Trial | None:
        trials = self.outcome.result.trials if self.outcome else ()
        selected = self.view.summary.currentIndex().row()
        return trials[selected] if 0 <= selected < len(trials) else None

    def _addable(self) -> list[Candidate]:
        """None once the line that they were cut from has other stops or vehicles."""
        trial, now = self._selected(), self.document.project
        if trial is None or self.outcome is None:
            return []
        if (now.stop_ids, now.vehicles) != (self.outcome.project.stop_ids, self.outcome.project.vehicles):
            return []
        taken = set(map(name_key, now.patterns))
        return [new for new in _in_question(trial) if name_key(new.pattern.name) not in taken]

    def _draw_selected(self) -> None:
        self.strips.clear()
        self.waits.clear()
        self.add_button.setEnabled(bool(self._addable()))
        if self.outcome is None or (trial := self._selected()) is None:
            return
        study, names = self.outcome.result, self.outcome.project.stop_names
        for row_number, new in enumerate(study.candidates):
            stops, colour = new.pattern.stops, colours.BLUE if new in _in_question(trial) else colours.GREY
            tips = [f"{new.pattern.name}\n{names[stop]}: {new.pattern.minutes[stop]:g} min" for stop in stops]
            self.strips.add_line("", stops, np.full(len(stops), row_number), colour, symbol="o", tips=tips)
        self.strips.item.setRange(xRange=(0, len(names) - 1), yRange=(-0.5, len(study.candidates) - 0.5))
        extra = study.extra_wait(trial)
        unused = "" if trial.chosen else ", which the solver did not use"
        self.waits.set_title(f"Change in wait with “{trial_name(trial)}”{unused}")
        for name, part, colour in (
            ("Longer", extra > 0, colours.VERMILION),
            ("Shorter", extra < 0, colours.BLUE),
        ):
            tips = [f"{names[stop]}: {extra[stop]:+.2f} min" for stop in np.flatnonzero(part)]
            self.waits.add_bars(name, np.flatnonzero(part), extra[part], colour, tips=tips)
        self.waits.include_zero()
        self.waits.reset_zoom()
        self.waits.item.setXRange(-0.5, len(names) - 0.5)


def _in_question(trial: Trial) -> tuple[Candidate, ...]:
    return trial.offered if len(trial.offered) == 1 else trial.chosen
