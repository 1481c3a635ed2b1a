"""Asks when a network's new timetables take over in the agency's feed."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from tfs_desktop.ui.widgets.basics import column, label
from tfs_desktop.ui.wizards.export_forms import FirstDate


class FirstDateDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export to GTFS")
        self.first = FirstDate()
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        words = label("The new timetables replace the old ones on all the feed's dates of this type of day.")
        layout = column(words, self.first, buttons, spacing=12)
        layout.setContentsMargins(16, 16, 16, 12)
        self.setLayout(layout)
