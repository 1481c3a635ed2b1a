"""Which of today's standards of service a new timetable must keep."""

from PySide6.QtWidgets import QCheckBox

from tfs_desktop.files.gtfs.standards import Standard
from tfs_desktop.ui.widgets.basics import STRETCH, column, label, panel
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.gtfs_import import GtfsImport
from tfs_desktop.ui.wizards.wizard import Step, having

_PRICES = (
    "What each costs riders in waiting depends on the demand, so every result gives its price. "
    "You can change or delete them later, on the Rules page."
)


class StandardsStep(Step):
    title = "Standards"
    purpose = "Today's timetable keeps these. Those that are ticked become rules for the new one."

    def __init__(self, job: GtfsImport) -> None:
        super().__init__()
        self._job = job
        self.ticks = {standard: having(QCheckBox(standard.value), checked=True) for standard in Standard}
        self._words = {standard: label() for standard in Standard}
        self._rows = {
            each: panel(column(self.ticks[each], self._words[each], spacing=2)) for each in Standard
        }
        for standard, tick in self.ticks.items():
            tick.clicked.connect(self._choose)
            self._words[standard].setIndent(tick.iconSize().width() + 6)
        self._closing = label(muted=True)
        self.setLayout(column(*self._rows.values(), self._closing, STRETCH, spacing=18))

    def _choose(self) -> None:
        self._job.choose(standards=frozenset(each for each, tick in self.ticks.items() if tick.isChecked()))

    def refresh(self) -> None:
        assert self._job.imported is not None
        found = self._job.imported.standards
        for standard in Standard:
            self._rows[standard].setVisible(standard in found)
            self._words[standard].setText(found.get(standard, ""))
        self._closing.setText(_PRICES if found else "The route has too few trips to show any.")

    def verdict(self) -> tuple[str, Tone]:
        losses = self._job.losses
        return losses and f"{losses} Undo brings them back.", Tone.WARNING
