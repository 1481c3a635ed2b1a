"""A list of things to tick."""

from collections.abc import Collection

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

_KEY = Qt.ItemDataRole.UserRole


class CheckList(QListWidget):
    ticks_changed = Signal()

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setUniformItemSizes(True)
        self.setSpacing(1)
        self._options: dict[str, str] = {}
        self.itemChanged.connect(lambda: self.ticks_changed.emit())
        self.itemActivated.connect(
            lambda item: self.tick(item.data(_KEY), item.data(_KEY) not in self.ticked())
        )

    def show_options(self, options: dict[str, str], ticked: Collection[str]) -> None:
        """Keeps its place if the options are the same as before."""
        with QSignalBlocker(self):
            if options != self._options:
                self.clear()
                self._options = options
                for key, text in options.items():
                    QListWidgetItem(text, self).setData(_KEY, key)
            for at, key in enumerate(options):
                self.item(at).setCheckState(
                    Qt.CheckState.Checked if key in ticked else Qt.CheckState.Unchecked
                )

    def ticked(self) -> list[str]:
        return [
            key for at, key in enumerate(self._options) if self.item(at).checkState() == Qt.CheckState.Checked
        ]

    def tick(self, key: str, on: bool = True) -> None:
        item = self.item(list(self._options).index(key))
        item.setCheckState(Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)

    def show_only(self, text: str) -> None:
        """What is ticked stays in view."""
        for item in map(self.item, range(self.count())):
            item.setHidden(
                text.casefold() not in item.text().casefold() and item.checkState() != Qt.CheckState.Checked
            )
