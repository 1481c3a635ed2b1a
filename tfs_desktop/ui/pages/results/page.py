"""The project's runs: choose one, read it, edit it, and hand it on."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QDesktopServices, QHideEvent, QIcon
from PySide6.QtWidgets import QInputDialog, QStackedLayout

from solver_core import Options
from tfs_desktop.project import schema
from tfs_desktop.project.edits.adoption import Adoption, plan_adoption
from tfs_desktop.project.edits.trip_edits import even_headway_run, fixed_by_hand
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import parse_text
from tfs_desktop.reports import cards, wording
from tfs_desktop.reports.figures import EVEN
from tfs_desktop.ui.pages.page import Page
from tfs_desktop.ui.pages.results import exports
from tfs_desktop.ui.pages.results.completion import Completion
from tfs_desktop.ui.pages.results.draft import Draft
from tfs_desktop.ui.pages.results.run_view import RunView
from tfs_desktop.ui.pages.results.schedule_dialog import ScheduleDialog
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.solver_task import solver_task
from tfs_desktop.ui.widgets import dialogs, theme
from tfs_desktop.ui.widgets.basics import STRETCH, Banner, EmptyState, button, column, combo_box, panel, row
from tfs_desktop.ui.widgets.theme import Tone


class ResultsPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.draft = Draft(document, self)
        self.completion = Completion(document, self)
        self._task = solver_task(self, self._finish, self._show_failure)
        self._news: tuple[str, Tone] | None = None
        """What the last command came to. It takes the banner until the next change."""
        self._saved: Path | None = None
        # Most edits are priced too soon for a message to be anything but a flicker.
        self._patience = QTimer(self, singleShot=True, interval=300)
        self._patience.timeout.connect(self._show_state)
        self._make_buttons()
        self.runs = combo_box("Run", 14)
        self.runs.setMaximumWidth(20 * self.fontMetrics().height())
        self.banner = Banner(self.price_button, self.open_button)
        self.view = RunView(document, self.draft, self.solve_button, self.adopt_button)
        self._lay_out()
        self.runs.activated.connect(self._choose)
        self.draft.changed.connect(self._patience.start)
        self.draft.changed.connect(self._forget_news)
        self.draft.refused.connect(self._say_error)
        self._task.running_changed.connect(self._show_state)
        self.completion.failed.connect(self._show_state)
        document.run_selected.connect(self.invalidate)
        document.replaced.connect(self.completion.rest)

    @property
    def run(self) -> Run | None:
        """The one selected or, if that has gone, the one shown under another name, or else the newest."""
        runs, shown = self.document.project.runs, self.draft.run
        named = [run for run in runs if run.name == self.document.selected_run]
        renamed = [run for run in runs if shown is not None and run.new is shown.new]
        return next(iter(named or renamed or runs[::-1]), None)

    def refresh(self) -> None:
        project, run = self.document.project, self.run
        self.draft.follow(run)
        self.completion.follow(run)
        self._stack.setCurrentIndex(0 if run is None else 1)
        self.today_button.setVisible(len(project.table(schema.TIMETABLE)) > 0)
        self.runs.clear()
        for listed in project.runs:
            stale = listed.is_stale(project)
            icon = theme.icon("warning") if stale else QIcon()
            self.runs.addItem(icon, f"{listed.name} (inputs changed)" if stale else listed.name)
        if run is not None:
            self.runs.setCurrentIndex(project.runs.index(run))
            self.view.show_run(run)
        if self.completion.amending:
            self._show_state()
        else:
            self._forget_news()

    def hideEvent(self, event: QHideEvent) -> None:
        """The planner's next solve gets the whole machine."""
        if self.completion.running and not event.spontaneous():
            self.completion.rest()
            self.invalidate()

    def work_in_progress(self) -> str:
        return "A change to a timetable is being priced." if self.draft.pricing else ""

    def save_to_excel(self) -> None:
        self._export(exports.EXCEL)

    def save_pdf(self) -> None:
        self._export(exports.PDF)

    def export_schedule(self) -> None:
        dialog = ScheduleDialog(self.document, self)
        if dialogs.run(dialog) and dialog.chosen is not None:
            self._export(dialog.chosen)

    def export_gtfs(self) -> None:
        from tfs_desktop.ui.wizards.actions import export_gtfs

        run = self._settled_run()
        export_gtfs(self.document.project, run, self)

    def _make_buttons(self) -> None:
        self.rename_button = button("", self._rename, icon="edit", tip="Rename this run")
        self.delete_button = button("", self._delete, icon="remove", tip="Delete this run")
        self.today_button = button("Start from today's timetable", self._start_from_today)
        self.excel_button = button(
            "Save to Excel…",
            self.save_to_excel,
            tip="A workbook with this run's summary, timetable and loads. It opens again as a project.",
            primary=True,
        )
        self.pdf_button = button(
            "Report…", self.save_pdf, tip="A short PDF on how the timetable serves riders."
        )
        self.schedule_button = button(
            "Schedule…", self.export_schedule, tip="For operations: timetables, blocks, costs and changes."
        )
        self.gtfs_button = button("GTFS…", self.export_gtfs, tip="A feed for scheduling and trip planners.")
        self.solve_button = button(
            "Solve again",
            self._solve_again,
            icon="solve",
            tip="Make a new run that keeps the fixed trips, and plans the rest around them.",
        )
        self.adopt_button = button(
            "Adopt as today's",
            self._adopt,
            icon="clock",
            tip="Make these trips today's timetable for the period. The old one is kept as a run.",
        )
        self.even_button = button(
            "Take even headway",
            self._take_even_headway,
            tip="Make the even headway a run of its own: to edit, save, or adopt as today's.",
        )
        self.blocks_button = button(
            "Take best blocks",
            self.draft.take_best_blocks,
            tip="Replace these blocks by those with the fewest vehicles and platform hours.",
        )
        self.price_button = button(
            "Price it again", self.draft.price_again, tip="Work out these trips' figures for the new inputs."
        )
        self.open_button = button("Open it", self._open_saved)

    def _lay_out(self) -> None:
        empty = EmptyState(
            "results",
            "No timetable yet",
            "Each solve is kept here as a run to edit, compare and save to Excel.",
            button("Go to Solve", lambda: self.document.go_to("Solve"), primary=True),
            self.today_button,
        )
        commands = row(
            (self.runs, 100),
            self.rename_button,
            self.delete_button,
            self.even_button,
            self.blocks_button,
            STRETCH,
            self.gtfs_button,
            self.pdf_button,
            self.schedule_button,
            self.excel_button,
        )
        layout = column(commands, self.banner, (self.view, 1), spacing=8)
        self.banner.setMinimumHeight(self.open_button.minimumHeight() + 12)
        self._stack = QStackedLayout(self)
        self._stack.addWidget(empty)
        self._stack.addWidget(panel(layout))

    def _show_state(self) -> None:
        if (run := self.draft.run) is None:
            return
        self.adopt_button.setEnabled(not self._task.running)
        self.blocks_button.setVisible(run.is_hand_blocked or run.lacks_pull_outs)
        self.even_button.setVisible(run.fair_even is not None and not run.is_hand_blocked)
        self.even_button.setEnabled(run.even is not None and run.even.evaluation.trips != run.trips)
        fixed = sum(map(len, fixed_by_hand(run, self.draft.rows).values()))
        self.solve_button.setText(f"Solve around {fixed} fixed" if fixed else "Solve again")
        self.view.headline.show_run(run, completing=self.completion.running)
        self.view.headline.setEnabled(not self._slow_to_price())
        self.open_button.setVisible(self._saved is not None)
        self.price_button.setVisible(not self._news and run.is_stale(self.document.project))
        self.banner.say(*(self._news or self._message(run)))

    def _slow_to_price(self) -> bool:
        return self.draft.pricing and not self._patience.isActive()

    def _message(self, run: Run) -> tuple[str, Tone]:
        if self._slow_to_price():
            return "Working out the new figures…", Tone.INFO
        if run.is_stale(self.document.project):
            return "The inputs have changed since this run. Its figures are for the old ones.", Tone.WARNING
        if run.new.evaluation.broken_rules:
            return cards.broken_rules(run), Tone.ERROR
        verdict, mood = cards.verdict(run)
        return verdict, Tone[mood.name]

    def _say(self, text: str, tone: Tone, *, saved: Path | None = None) -> None:
        self._news, self._saved = (text, tone), saved
        self._show_state()

    def _say_error(self, text: str) -> None:
        self._say(text, Tone.ERROR)

    def _export(self, export: exports.Export) -> None:
        if (run := self._settled_run()) and (saved := exports.save(export, self.document, run, self)):
            path, warnings = saved
            text = " ".join([f"Saved {path.name}.", *warnings])
            self._say(text, Tone.WARNING if warnings else Tone.GOOD, saved=path)

    def _open_saved(self) -> None:
        if self._saved and not QDesktopServices.openUrl(QUrl.fromLocalFile(self._saved)):
            dialogs.tell(self, "No program is set up to open this file.", f"It is at {self._saved}.")

    def _forget_news(self) -> None:
        self._news, self._saved = None, None
        self._show_state()

    def _show_failure(self, error: Exception) -> None:
        dialogs.tell(self, "That could not be done.", str(error).splitlines()[0])

    def _settled_run(self) -> Run | None:
        """The run on show, with its latest edit, and known to the other pages as the selected one."""
        self.draft.settle()
        if (run := self.run) is not None:
            self.document.select_run(run.name)
        return run

    def _choose(self, index: int) -> None:
        self.document.select_run(self.document.project.runs[index].name)

    def _rename(self) -> None:
        run = self._settled_run()
        assert run is not None
        typed, accepted = QInputDialog.getText(self, "Rename run", "Name of the run:", text=run.name)
        project, name = self.document.project, parse_text(typed)[: wording.LONGEST_NAME].strip()
        if not accepted or name in ("", run.name):
            return
        if pricing.free_name(project, name) != name:
            self._say_error(f"Another run is named '{name}'. Choose a different name.")
        else:
            self.document.apply(project.with_run(replace(run, name=name), replacing=run.name), "rename run")
            self.document.select_run(name)

    def _delete(self) -> None:
        if run := self.run:
            self.document.apply(self.document.project.without_run(run.name), "delete run")
            self.document.announce(f"{run.name} was deleted. Undo brings it back.")

    def _solve_again(self) -> None:
        self._settled_run()
        self.document.command("solve_again")

    def _start_from_today(self) -> None:
        project = self.document.project
        self._task.start(lambda _report, stop: pricing.todays_run(project, Options(), stop))

    def _take_even_headway(self) -> None:
        run, project = self._settled_run(), self.document.project
        if run is not None and run.even is not None:
            name = pricing.free_name(project, EVEN)
            self.document.select_run(name)
            self.document.apply(project.with_run(even_headway_run(run, name)), "take even headway")

    def _adopt(self) -> None:
        run, project = self._settled_run(), self.document.project
        assert run is not None
        self._task.start(lambda _report, stop: plan_adoption(project, run, stop))

    def _finish(self, outcome: Run | Adoption) -> None:
        project = self.document.project
        if isinstance(outcome, Adoption):
            self.document.apply(outcome.applied_to(project), "adopt timetable")
            self._say(outcome.news, Tone.GOOD)
        else:
            run = replace(outcome, name=pricing.free_name(project, "From today's timetable"))
            self.document.apply(project.with_run(run), "start from today's timetable")
            self.document.select_run(run.name)
