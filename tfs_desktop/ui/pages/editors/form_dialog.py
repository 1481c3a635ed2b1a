"""A small form whose OK stays off, with the reason shown, until every value can be used."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QLineEdit, QWidget

from tfs_desktop.project.fields import Field
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import BadValue
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import HelpLine, column, label, row, tooltip
from tfs_desktop.ui.widgets.theme import Tone


class FormDialog(QDialog):
    whole_route = False
    """False if it changes the selected direction alone."""

    def __init__(self, document: Document, parent: QWidget, title: str, purpose: str) -> None:
        super().__init__(parent)
        self.document = document
        self.setWindowTitle(title)
        self.setMinimumWidth(28 * self.fontMetrics().height())
        self.inputs: dict[str, Any] = {}
        self._fields: dict[str, Field] = {}
        self.form, self.verdict = QFormLayout(), HelpLine()
        self.verdict.setMinimumHeight(2 * self.fontMetrics().height() + 2)
        buttons, self.ok = dialogs.ok_and_cancel(self)
        self.setLayout(
            column(label(purpose), self.form, self.verdict, buttons, spacing=10, margins=(14, 14, 14, 12))
        )

    def outcome(self, project: Project) -> tuple[Project, str]:
        """The project as OK would leave it, and a sentence on that. Raises `BadValue` with what is amiss."""
        raise NotImplementedError

    def add_field(self, field: Field, text: str = "") -> None:
        line = self.inputs[field.name] = QLineEdit(text)
        line.setToolTip(tooltip(field.help))
        line.setAccessibleName(field.name)
        self._fields[field.name] = field
        line.textChanged.connect(self.review)
        units = [label(field.unit, muted=True, wrap=False)] if field.unit else []
        self.form.addRow(label(field.name, wrap=False), row(line, *units))

    def add_choice(self, name: str, choices: Sequence[str], chosen: int = 0) -> QComboBox:
        box = self.inputs[name] = QComboBox()
        box.addItems(list(choices))
        box.setCurrentIndex(chosen)
        box.currentIndexChanged.connect(self.review)
        self.form.addRow(name, box)
        return box

    def value(self, name: str) -> Any:
        if name not in self._fields:
            return self.inputs[name].currentText()
        cell = self._fields[name].parse(self.inputs[name].text())
        if problem := self._fields[name].problem(cell):
            raise problem
        return cell

    def review(self) -> None:
        try:
            self.verdict.say(self.outcome(self._project())[1])
            self.ok.setEnabled(True)
        except BadValue as problem:
            self.verdict.say(str(problem), Tone.WARNING)
            self.ok.setEnabled(False)

    def run(self, undo_text: str) -> bool:
        self.review()
        if accepted := dialogs.run(self):
            apply = self.document.apply if self.whole_route else self.document.apply_to_line
            apply(self.outcome(self._project())[0], undo_text)

        return accepted

    def _project(self) -> Project:
        return self.document.project if self.whole_route else self.document.line

    def period(self) -> tuple[float, float]:
        """For a form with the fields From and To."""
        start, end = self.value("From"), self.value("To")
        if end <= start:
            raise BadValue("To is not after From.", "Make it later. After midnight, go on counting: 25:30.")
        return start, end
