"""Asks for what a schedule says beyond its run, and whether it is to be a workbook or a PDF."""

from functools import partial

from PySide6.QtWidgets import QDialog, QWidget

from tfs_desktop.project import schema
from tfs_desktop.ui.pages.editors.setting_field import SettingField
from tfs_desktop.ui.pages.results.exports import SCHEDULE_PDF, SCHEDULE_WORKBOOK, Export
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import STRETCH, button, column, label, row

_PURPOSE = (
    "For operations, ready to print: a summary beside today's, the headways, each direction's timetable, "
    "the blocks and the changes. These settings are optional, and are kept in the project."
)


class ScheduleDialog(QDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export the schedule")
        self.setMinimumSize(66 * self.fontMetrics().height(), 20 * self.fontMetrics().height())
        self.chosen: Export | None = None
        self.fields = {setting: SettingField(document, setting) for setting in schema.SCHEDULE_SETTINGS}
        self.workbook = button("Save as workbook…", partial(self._choose, SCHEDULE_WORKBOOK), icon="table")
        self.pdf = button("Save as PDF…", partial(self._choose, SCHEDULE_PDF), icon="report")
        buttons = self.workbook, self.pdf, button("Close", self.reject)
        for each in buttons:  # Enter ends a field, not the dialog.
            each.setAutoDefault(False)
        self.setLayout(
            column(
                label(_PURPOSE),
                *self.fields.values(),
                row(STRETCH, *buttons),
                spacing=12,
                margins=(14, 14, 14, 12),
            )
        )

    def _choose(self, export: Export) -> None:
        self.chosen = export
        self.accept()
