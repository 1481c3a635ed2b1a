"""What an import has to tell the planner, and to ask. It goes on with a guess, so as to ask all at once."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from tfs_desktop.files.demand_import.mapping import CHOICES, ImportMapping


class Topic(Enum):
    COLUMNS = auto()
    ROWS = auto()
    TIMES = auto()


@dataclass(frozen=True)
class Answer:
    label: str
    flags: str
    """How the command line gives it."""
    changes: dict[str, Any] = field(default_factory=dict)
    """To the mapping; none where the planner must type something."""


@dataclass(frozen=True)
class Question:
    topic: Topic
    text: str
    answers: Sequence[Answer]
    chosen: int | None = None
    """The planner's answer, or what the files show. None stops the import."""


@dataclass(eq=False)
class Inquiry:
    mapping: ImportMapping
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def ask(self, topic: Topic, text: str, answers: Sequence[Answer]) -> None:
        if all(question.text != text for question in self.questions):
            self.questions.append(Question(topic, text, answers))

    def take_over(self, other: "Inquiry") -> None:
        for question in other.questions:
            self.ask(question.topic, question.text, question.answers)
        for note in other.notes:
            self.note(note)

    def choose(
        self, topic: Topic, setting: str, text: str, *, evident: str | None = None, among: Sequence[str] = ()
    ) -> str:
        """One of `CHOICES[setting]`: the planner's, else the evident one, else for now the first."""
        value = getattr(self.mapping, setting) or evident
        values = list(dict.fromkeys([*(among or CHOICES[setting]), *filter(None, [value])]))
        flag = f"--{setting.replace('_', '-')}"
        answers = [Answer(CHOICES[setting][each], f"{flag} {each}", {setting: each}) for each in values]
        alike = [q for q in self.questions if any(setting in answer.changes for answer in q.answers)]
        if not alike or (value is None and alike[0].chosen is not None):
            self.questions = [question for question in self.questions if question not in alike]
            self.questions.append(Question(topic, text, answers, values.index(value) if value else None))
        return value or values[0]


def flag(name: str, value: str) -> str:
    """Quoted so that it can be pasted into any shell."""
    plain = all(character.isalnum() or character in "=:-_." for character in value)
    return f"--{name} {value}" if plain else f'--{name} "{value}"'
