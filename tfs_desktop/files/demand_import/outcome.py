"""What came of an import, and how it goes into a project."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from solver_core.arrays import Ints
from tfs_desktop.files.demand_import.inquiry import Question
from tfs_desktop.files.demand_import.ledger import LeftOut
from tfs_desktop.files.demand_import.mapping import WHOLE_FILE
from tfs_desktop.files.demand_import.periods import usual_times
from tfs_desktop.files.demand_import.placing import StopName
from tfs_desktop.files.demand_import.selection import Filter
from tfs_desktop.files.demand_import.tables import SourceTable
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project import schema, tables
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, listed

SOURCE, ESTIMATED, FILLED, SAMPLED = "Demand", "Estimated demand", "Uncounted trips", "Sampled days"
"""Topics of the project's data notes."""


@dataclass(eq=False)
class ImportOutcome:
    """As much as could be worked out. The demand is fit to use only if `is_ready`."""

    tables: list[SourceTable] = field(default_factory=list)
    """All that were found, for the preview."""
    used: list[SourceTable] = field(default_factory=list)
    problem: str = ""
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    caveats: dict[str, str] = field(default_factory=dict)
    """Those of the notes that stay with the project, by topic."""
    filters: dict[str, Filter] = field(default_factory=dict)
    direction_column: str = ""
    """That which was found to tell the direction of ons and offs."""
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
    kept_by_direction: dict[str, float] = field(default_factory=dict)
    counts_kept: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    """Their numbers among those of the files, to tell whether two routes have taken the same riders."""
    filled: float = 0.0
    """Riders estimated for trips that were not counted. They are in the demand, beside those kept."""
    left_out: list[LeftOut] = field(default_factory=list)
    demand: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def kept(self) -> float:
        return sum(self.kept_by_direction.values())

    @property
    def open_questions(self) -> list[Question]:
        return [question for question in self.questions if question.chosen is None]

    @property
    def is_ready(self) -> bool:
        return not self.problem and not self.open_questions

    def usual_periods(self) -> dict[str, tuple[float, float]]:
        """Times to offer for `periods`, if there are any."""
        if self.periods == [WHOLE_FILE] and self.service_hours:
            return {WHOLE_FILE: self.service_hours}
        return usual_times(self.periods)

    def tally(self) -> list[tuple[str, str, str]]:
        """Riders, what became of them, and where to see an example. The first line is the sum of the rest."""
        lines = [(self.read, "riders read", "")]
        for name, riders in self.kept_by_direction.items():
            lines.append((riders, f"kept for {name}" if len(self.kept_by_direction) > 1 else "kept", ""))
        lines += [(p.riders, p.reason, f"{counted(p.rows, 'count')}; see {p.example}") for p in self.left_out]
        digits = 0 if all(abs(riders - round(riders)) < 1e-4 for riders, _, _ in lines) else 2
        return [(f"{riders:,.{digits}f}", fate, where) for riders, fate, where in lines]


def why_not_added(project: Project, outcome: ImportOutcome) -> str:
    """Other days, hours or directions can be added. Anything else might count riders twice."""
    if project.table(schema.DEMAND).empty:
        return ""
    if ("" in set(outcome.demand["Day"])) == bool(project.days):
        return "Demand can be added only if the old and the new both name their days, or neither does."
    new, twice = project.with_table(schema.DEMAND, outcome.demand), set()
    for name in project.directions:
        hours = [_hours_by_day(each.direction(name).table(schema.DEMAND)) for each in (project, new)]
        old, added = hours[0].align(hours[1], join="inner", axis=0)
        twice |= set(old.index[(old["first"] < added["last"]) & (added["first"] < old["last"])])
    if twice:
        return (
            f"The project already has {listed(sorted(twice)) or 'riders'} at these hours. "
            "Filter them out, or replace its demand."
        )
    return ""


def _hours_by_day(demand: pd.DataFrame) -> pd.DataFrame:
    first = tables.numbers(demand, "Time")
    last = first + np.fmax(tables.numbers(demand, "Minutes"), 1 / 60)
    by_day = pd.DataFrame({"first": first, "last": last}).groupby(demand["Day"].to_numpy())
    return by_day.agg({"first": "min", "last": "max"})


def with_demand(project: Project, outcome: ImportOutcome, *, add: bool = False) -> Project:
    """Replaces the project's demand, or adds to it."""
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
    tally = "; ".join(f"{riders} {fate}" for riders, fate, _ in outcome.tally())
    project = project.with_note(SOURCE, f"{old.get(SOURCE, '')} Imported from {files}: {tally}.".strip())
    for topic in (ESTIMATED, FILLED, SAMPLED):
        project = project.with_note(topic, outcome.caveats.get(topic) or old.get(topic))
    return project
