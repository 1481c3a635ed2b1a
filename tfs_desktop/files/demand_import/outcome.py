"""What came of an import, and how it goes into a project."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tfs_desktop.files.demand_import.inquiry import Question
from tfs_desktop.files.demand_import.ledger import LeftOut
from tfs_desktop.files.demand_import.placing import StopName
from tfs_desktop.files.demand_import.selection import Filter
from tfs_desktop.files.demand_import.tables import Table
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, listed

SOURCE, ESTIMATED, SAMPLED = "Demand", "Estimated demand", "Sampled days"
"""Topics of the project's data notes."""


@dataclass(eq=False)
class Outcome:
    """As much as could be worked out. The demand is fit to use only if `is_ready`."""

    tables: list[Table] = field(default_factory=list)
    """All that were found, for the preview."""
    used: list[Table] = field(default_factory=list)
    problem: str = ""
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    caveats: dict[str, str] = field(default_factory=dict)
    """Those of the notes that stay with the project, by topic."""
    filters: dict[str, Filter] = field(default_factory=dict)
    stops: list[StopName] = field(default_factory=list)
    periods: list[str] = field(default_factory=list)
    """Those that the files only name."""
    service_hours: tuple[float, float] | None = None
    day_starts: float = 0.0
    has_weekdays: bool = False
    """Whether the days of the week are known."""
    has_moments: bool = False
    """Whether there are riders who could be spread back."""
    is_spread_back: bool = False
    days: int = 0
    """In the files, before any are sampled."""
    read: float = 0.0
    kept: float = 0.0
    left_out: list[LeftOut] = field(default_factory=list)
    demand: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def open_questions(self) -> list[Question]:
        return [question for question in self.questions if question.chosen is None]

    @property
    def is_ready(self) -> bool:
        return not self.problem and not self.open_questions

    def account(self) -> list[tuple[str, str, str]]:
        """Riders, what became of them, and where to see an example. The first line is the sum of the rest."""
        lines = [(self.read, "riders read", ""), (self.kept, "kept", "")]
        lines += [(p.riders, p.reason, f"{counted(p.rows, 'count')}; see {p.example}") for p in self.left_out]
        digits = 0 if all(abs(riders - round(riders)) < 1e-4 for riders, _, _ in lines) else 2
        return [(f"{riders:,.{digits}f}", fate, where) for riders, fate, where in lines]


def why_not_added(project: Project, outcome: Outcome) -> str:
    days = set(outcome.demand["Day"])
    if "" in days or not project.days:
        return "Demand can be added only where both the old and the new name their days. Replace it instead."
    if twice := sorted(days.intersection(project.days)):
        return f"The project already has {listed(twice)}. Filter them out, or replace its demand."
    return ""


def with_demand(project: Project, outcome: Outcome, *, add: bool = False) -> Project:
    """Replaces the project's demand, or adds days to it."""
    assert outcome.is_ready
    old = project.notes if add else {}
    if add and len(project.table(schema.DEMAND)):
        if reason := why_not_added(project, outcome):
            raise BadFile(reason)
        project = project.with_rows(schema.DEMAND, outcome.demand)
    else:
        stale = np.flatnonzero(~project.table(schema.DAYS)["Day"].isin(set(outcome.demand["Day"])))
        project = project.with_table(schema.DEMAND, outcome.demand).without_rows(schema.DAYS, stale)
    files = listed(dict.fromkeys(table.grid.path.name for table in outcome.used))
    account = "; ".join(f"{riders} {fate}" for riders, fate, _ in outcome.account())
    project = project.with_note(SOURCE, f"{old.get(SOURCE, '')} Imported from {files}: {account}.".strip())
    for topic in (ESTIMATED, SAMPLED):
        project = project.with_note(topic, outcome.caveats.get(topic) or old.get(topic))
    return project
