"""A preview of the groups of stops that consolidation would plan on."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from solver_core import Options
from tfs_desktop.project.project import Project
from tfs_desktop.reports.plots.search import GROUP_HEADINGS, StopGroups, groups_of_stops
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.state.solver_task import solver_task
from tfs_desktop.ui.widgets.basics import Banner, column, split
from tfs_desktop.ui.widgets.plots.plot import Plot
from tfs_desktop.ui.widgets.theme import Tone


class GroupsPreview(QDialog):
    def __init__(self, project: Project, direction: str, options: Options, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Groups of stops: {direction}".removesuffix(": "))
        self.banner = Banner()
        self.plot = Plot()
        self.table = TextTable()
        close = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        close.rejected.connect(self.reject)
        halves = split((self.plot, 280), (self.table, 250), upright=True)
        self.setLayout(column(self.banner, (halves, 1), close, margins=(12, 12, 12, 12)))
        self.resize(960, 620)
        self.banner.say("Grouping the stops…")
        self._task = solver_task(self, self._show_groups, self._show_failure)
        self._task.start(lambda _report, _stop: groups_of_stops(project, direction, options))
        self.finished.connect(self._task.cancel)

    def _show_groups(self, found: StopGroups) -> None:
        self.banner.say(found.summary())
        self.plot.draw(found.drawing())
        self.table.show_rows(GROUP_HEADINGS, found.rows(), text_columns=(1, 2))

    def _show_failure(self, error: Exception) -> None:
        self.banner.say(str(error).splitlines()[0], Tone.ERROR)
