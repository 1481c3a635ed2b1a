"""Chooses the direction that the pages show."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QPushButton, QWidget

from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import PrimaryButton, menu_text, row, tooltip

_WIDTH_IN_LINES = 20


class _Segment(PrimaryButton):
    def stands_out(self) -> bool:
        return self.isChecked()


class DirectionSwitch(QWidget):
    """A button for each direction. It takes no room while there is only one."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.buttons: list[QPushButton] = []
        self._group, self._row = QButtonGroup(self), row(spacing=1)
        self.setLayout(self._row)
        document.changed.connect(self._follow)
        document.direction_changed.connect(self._follow)
        self._follow()

    def _add_button(self) -> None:
        button = _Segment(autoDefault=False)
        button.setCheckable(True)
        button.setMinimumHeight(self.fontMetrics().height() + 12)
        button.toggled.connect(partial(self._choose, len(self.buttons)))
        self._group.addButton(button)
        self._row.addWidget(button)
        self.buttons.append(button)

    def _choose(self, at: int, chosen: bool) -> None:
        if chosen:
            self._document.select_direction(self._document.project.directions[at])

    def _follow(self) -> None:
        names = self._document.project.directions if self._document.is_open else ()
        while len(self.buttons) < len(names):
            self._add_button()
        metrics = self.fontMetrics()
        room = _WIDTH_IN_LINES * metrics.height() // max(len(names), 1)
        for button, name in zip(self.buttons, names, strict=False):
            shown = metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, room)
            button.setText(menu_text(shown))
            button.setToolTip(tooltip(f"Show the direction {name} (Ctrl+T switches)"))
            if name == self._document.direction:
                button.setChecked(True)
        for at, button in enumerate(self.buttons):
            button.setVisible(len(names) > max(at, 1))
