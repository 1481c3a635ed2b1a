"""What the steps of the demand wizard share: the questions of their topic, and when they may be left."""

import zoneinfo
from collections.abc import Sequence

from PySide6.QtWidgets import QComboBox, QFormLayout, QWidget

from tfs_desktop.files.demand_import.inquiry import Question, Topic
from tfs_desktop.files.demand_import.preview import without_flags
from tfs_desktop.ui.widgets.basics import STRETCH, label, row
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.demand_frame import DemandFrame
from tfs_desktop.ui.wizards.wizard import Step, choice_box


class Questions(QWidget):
    def __init__(self, wizard: DemandFrame) -> None:
        super().__init__()
        self._wizard = wizard
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._shown: Sequence[Question] = ()
        self.boxes: list[QComboBox] = []
        self.hide()

    def ask(self, questions: Sequence[Question]) -> None:
        questions = [q for q in questions if all(answer.changes for answer in q.answers)]
        self.setVisible(bool(questions))
        if [(q.text, q.answers) for q in questions] != [(q.text, q.answers) for q in self._shown]:
            while self._form.rowCount():
                self._form.removeRow(0)
            self.boxes = [self._add(question) for question in questions]
        self._shown = questions
        for box, question in zip(self.boxes, questions, strict=True):
            box.setCurrentIndex(-1 if question.chosen is None else question.chosen)

    def _add(self, question: Question) -> QComboBox:
        options = {at: answer.label for at, answer in enumerate(question.answers)}
        box = choice_box(
            question.text, lambda at: self._wizard.change(**question.answers[at].changes), options
        )
        box.setPlaceholderText("Choose…")
        box.setMinimumContentsLength(36)
        text = label(question.text, wrap=len(question.text) > 80)
        text.setMinimumWidth(
            min(34 * self.fontMetrics().height(), self.fontMetrics().horizontalAdvance(question.text) + 8)
        )
        self._form.addRow(text, row(box, STRETCH))
        return box


class DemandStep(Step):
    topic: Topic | None = None

    def __init__(self, wizard: DemandFrame) -> None:
        super().__init__()
        self.wizard = wizard
        self.questions = Questions(wizard)
        self.questions.setParent(self)

    def refresh(self) -> None:
        self.questions.ask(
            [question for question in self.wizard.outcome.questions if question.topic is self.topic]
        )

    def verdict(self) -> tuple[str, Tone]:
        """A problem may be mended on another step, so only an open question holds the planner here."""
        if asked := self._open():
            is_listed = all(answer.changes for answer in asked[0].answers)
            advice = "The files leave this open: choose an answer above."
            return advice if is_listed else asked[0].text, Tone.WARNING
        return without_flags(self.wizard.outcome.problem), Tone.WARNING

    def is_complete(self) -> bool:
        return not self._open()

    def _open(self) -> list[Question]:
        return [question for question in self.wizard.outcome.open_questions if question.topic is self.topic]


def zone_box(wizard: DemandFrame) -> QComboBox:
    zones = {"": "That of the feed", **{name: name for name in sorted(zoneinfo.available_timezones())}}
    return choice_box("Time zone", lambda zone: wizard.change(time_zone=zone or None), zones)
