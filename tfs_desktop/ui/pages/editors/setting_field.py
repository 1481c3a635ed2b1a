"""One setting of the project: its name, a field for its value, and its help or its fault."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from tfs_desktop.project import cycles, schema, values
from tfs_desktop.project.fields import Field, Kind
from tfs_desktop.ui.pages.editors.cell_delegate import tint
from tfs_desktop.ui.pages.page import View
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import STRETCH, HelpLine, SteadyBox, label, offer, row, tooltip
from tfs_desktop.ui.widgets.theme import Tone

_CHOICE_NAMES = {
    "cost": "Cost per trip, from Fleet",
    "trips": "Trips",
    "vehicle-hours": "Vehicle-hours in service",
    "platform-hours": "Platform hours",
    "money": "Money",
    "blocks": "Blocks: follow each vehicle",
    "cycles": "Cycle minutes of each pattern",
    "open": "Today's service runs on",
    "closed": "Nothing runs: this period alone",
}


class _Line(QLineEdit):
    def event(self, event: QEvent) -> bool:
        """With nothing half typed, Undo and Redo are the project's."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            keys = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
            if not self.isModified() and any(map(event.matches, keys)):
                event.ignore()
                return True
        return super().event(event)


class SettingField(View):
    def __init__(self, document: Document, setting: Field, title: str = "", *, brief: bool = False) -> None:
        super().__init__(document)
        self.setting, self.input, self.help = setting, self._make_input(setting), HelpLine()
        self._title = title or setting.title or setting.name
        name, unit = label(self._title, wrap=False), self.fontMetrics().height()
        name.setBuddy(self.input)
        self.input.setAccessibleName(self._title)
        self.input.setToolTip(tooltip(setting.help))
        self.input.setFixedWidth(unit * (22 if setting.kind is Kind.TEXT else 17))
        if brief:
            self.help.setParent(self)
            self.help.hide()
            self.setLayout(row(STRETCH, name, self.input, spacing=8))
        else:
            units = label(setting.unit, muted=True, wrap=False)
            name.setFixedWidth(11 * unit)
            units.setFixedWidth(self.fontMetrics().horizontalAdvance("min of waiting") + 8)
            layout = row(name, self.input, units, self.help, spacing=8)
            layout.setStretch(3, 1)
            self.setLayout(layout)
        document.checked.connect(self._explain)

    def refresh(self) -> None:
        project = self.document.project
        setting = self.setting
        if isinstance(self.input, QCheckBox):
            self.input.setChecked(bool(project.setting(setting)))
        elif isinstance(self.input, QComboBox):
            self.input.setCurrentIndex(
                self.input.findData(project.setting_text(setting) or setting.default or "")
            )
        elif isinstance(self.input, QLineEdit) and not self.input.isModified():
            value, text = project.setting(setting), project.setting_text(setting)
            is_worked_out = setting is schema.BUDGET and isinstance(value, float) and len(text) > 10
            self.input.setText(setting.format(round(value, 2)) if is_worked_out else text)
            if not self.input.hasFocus():
                self.input.setCursorPosition(0)  # A long name shows its beginning.
            blank = setting.if_blank if setting.default is None else setting.format(setting.default)
            is_unlimited = setting is schema.FLEET and cycles.has_cycles(project)
            self.input.setPlaceholderText("any" if is_unlimited else blank)
        self._explain()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.isVisible():
            self._explain()

    def _make_input(self, setting: Field) -> QWidget:
        if setting.kind is Kind.FLAG:
            box = QCheckBox()
            box.clicked.connect(self._set)
            return box
        if setting.kind is Kind.CHOICE:
            choice = SteadyBox()
            choice.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            blank = {"": setting.if_blank} if setting.if_blank else {}
            offer(choice, blank | {value: _CHOICE_NAMES.get(value, value) for value in setting.choices})
            choice.activated.connect(lambda: self._set(choice.currentData()))
            return choice
        line = _Line()
        line.textEdited.connect(self._explain)
        line.editingFinished.connect(self._finish_typing)
        return line

    def _finish_typing(self) -> None:
        if isinstance(self.input, QLineEdit) and self.input.isModified():
            self.input.setModified(False)
            self._set(self.input.text())
            self.refresh()

    def _set(self, value: object) -> None:
        before = self.document.project
        if before.with_setting(self.setting, value).settings == before.settings:
            return
        if self.setting is schema.COUNT_VEHICLES_BY and value == "blocks":
            before = cycles.as_blocks(before)  # Or its vehicles would have no way back.
        self.document.apply(before.with_setting(self.setting, value), f"change of {self._title}")

    def _explain(self) -> None:
        setting, problem, tone = self.setting, "", Tone.ERROR
        if isinstance(self.input, QLineEdit) and self.input.isModified():
            problem = str(setting.problem(setting.parse(self.input.text())) or "")
        else:
            for fault in self.document.faults:
                if (fault.sheet, fault.column) == ("Settings", setting.name):
                    # What is yet to be filled in is a task, not a mistake.
                    blank = values.is_blank(self.document.project.setting_text(setting))
                    problem = (
                        f"Needed. {setting.help}"
                        if blank and setting.required
                        else f"{fault.message} {fault.cure}"
                    )
                    tone = Tone.ERROR if fault.blocking and not blank else Tone.WARNING
        tint(self.input, bool(problem) and tone is Tone.ERROR)
        self.help.say(problem or setting.help, tone if problem else None)
