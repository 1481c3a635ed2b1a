"""Why there is no timetable: the rules that conflict, and the changes that help."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QScrollArea

from solver_core import Conflict
from tfs_desktop.ui.widgets.basics import STRETCH, column, heading, label, panel


class ConflictView(QScrollArea):
    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.rules, self.remedies = label(), label()
        self._rules_heading, self._remedies_heading = heading(), heading()
        for text in (self.rules, self.remedies):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            text.setContentsMargins(8, 0, 0, 12)
        parts = self._rules_heading, self.rules, self._remedies_heading, self.remedies
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setWidget(panel(column(*parts, STRETCH, spacing=10), margin=18))

    def show_conflict(self, conflict: Conflict) -> None:
        for text, items in ((self.rules, conflict.rules), (self.remedies, conflict.remedies)):
            text.setText("\n".join(f"•  {item[:1].upper()}{item[1:]}" for item in items))
        self._rules_heading.setText(
            "These rules cannot all be met" if conflict.rules[1:] else "This rule cannot be met"
        )
        self._remedies_heading.setText(
            "Any one of these changes helps" if conflict.remedies[1:] else "This change helps"
        )
        self._remedies_heading.setVisible(bool(conflict.remedies))
