"""Exports a timetable to GTFS: into the agency's feed, or as a feed of its own."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QDialog, QTabWidget, QWidget

from tfs_desktop.files.errors import FileError
from tfs_desktop.files.gtfs.departures import described, new_timetable
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import STRETCH, Banner, button, column, label, row
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.widgets.waiting import Cancelled, with_progress
from tfs_desktop.ui.wizards.demand_step import without_flags
from tfs_desktop.ui.wizards.export_forms import IntoFeedForm, OwnFeedForm


class ExportDialog(QDialog):
    def __init__(self, project: Project, run: Run | None, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export to GTFS")
        self.into, self.own = IntoFeedForm(project), OwnFeedForm(project, run)
        self._project, self._run = project, run
        self.stale = QCheckBox("The project has changed since this run was solved. Export it all the same")
        self.banner = Banner()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.into, "Into the agency's feed")
        self.tabs.addTab(self.own, "As a feed of its own")
        self.tabs.setCurrentWidget(self.into if FeedDetails.of(project).routes else self.own)
        self.tabs.currentChanged.connect(lambda: self.banner.say("", Tone.INFO))
        self.export = button("Export…", self._export, primary=True)
        self._close = button("Cancel", self.reject)
        buttons = row(STRETCH, self._close, self.export)
        self.setLayout(
            column(
                label(f"Exports {described(run)}."),
                self.stale,
                self.tabs,
                self.banner,
                buttons,
                spacing=12,
                margins=(18, 14, 18, 12),
            )
        )
        self._is_stale = run is not None and run.is_stale(project)
        self.stale.setVisible(self._is_stale)
        self.setMinimumWidth(40 * self.fontMetrics().height())

    def _export(self) -> None:
        form = self.into if self.tabs.currentWidget() is self.into else self.own
        inputs = [self.into.source] if form is self.into else []
        if self._is_stale and not self.stale.isChecked():
            self._say("This run is out of date. Solve again, or tick the box above.", Tone.ERROR)
        elif form is self.into and (lack := self.into.lack()):
            self._say(lack, Tone.ERROR)
        elif path := dialogs.file_to_save(
            self, "Export to GTFS", form.file_name, "GTFS feed (*.zip)", inputs=inputs
        ):
            write, period_only = form.export(), form is self.own and not self.own.whole_day.isChecked()
            timetable = partial(
                new_timetable, self._project, self._run, period_only=period_only, even_if_stale=True
            )
            try:
                report = with_progress(
                    self, "Writing the feed…", lambda progress: write(timetable(), path, progress)
                )
            except Cancelled:
                return
            except (FileError, BadProject) as problem:
                self._say("\n".join(str(problem).splitlines()[:4]), Tone.ERROR)
            else:
                self._say("\n".join(report), Tone.WARNING if len(report) > 1 else Tone.GOOD)
                self._close.setText("Close")

    def _say(self, text: str, tone: Tone) -> None:
        self.banner.say(without_flags(text), tone)
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
