"""What came of an import."""

from dataclasses import dataclass, field

import pandas as pd

from tfs_desktop.files.demand_import.inquiry import Question
from tfs_desktop.files.demand_import.ledger import LeftOut
from tfs_desktop.files.demand_import.mapping import WHOLE_FILE
from tfs_desktop.files.demand_import.periods import usual_times
from tfs_desktop.files.demand_import.placing import StopName
from tfs_desktop.files.demand_import.selection import Filter
from tfs_desktop.files.demand_import.sharing import Claim
from tfs_desktop.files.demand_import.tables import SourceTable
from tfs_desktop.project.values import counted, listed

SOURCE, ESTIMATED, FILLED, SAMPLED = "Demand", "Estimated demand", "Uncounted trips", "Sampled days"
"""Topics of the project's data notes."""
_LONGEST_NOTE = 30_000
"""A cell holds little more."""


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
    weekdays: set[int] = field(default_factory=set)
    """The days of the week that are kept, where those of the files are known."""
    has_moments: bool = False
    """Whether there are riders who could be spread back."""
    is_spread_back: bool = False
    profiles: list[pd.DataFrame] = field(default_factory=list)
    """For each direction, the rows of Time profile."""
    profile_source: str = ""
    """What they were made from, unless they are the project's own."""
    days: int = 0
    """In the files, before any are sampled."""
    sampled_around: str | None = None
    """The day that the sampled ones stand for."""
    read: float = 0.0
    kept_by_direction: dict[str, float] = field(default_factory=dict)
    claim: Claim | None = None
    """To tell whether other routes have taken the same riders."""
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

    def source_note(self, earlier: str) -> str:
        """For the project's data notes."""
        files = listed(dict.fromkeys(table.grid.path.name for table in self.used))
        tally = "; ".join(f"{count} {fate}" for count, fate, _ in self.tally())
        return f"{earlier} Imported from {files}: {tally}.".strip()[-_LONGEST_NOTE:]

    def tally(self) -> list[tuple[str, str, str]]:
        """Riders, what became of them, and where to see an example. The first line is the sum of the rest."""
        lines = [(self.read, "riders read", "")]
        for name, riders in self.kept_by_direction.items():
            lines.append((riders, f"kept for {name}" if len(self.kept_by_direction) > 1 else "kept", ""))
        lines += [(p.riders, p.reason, f"{counted(p.rows, 'count')}; see {p.example}") for p in self.left_out]
        digits = 0 if all(abs(riders - round(riders)) < 1e-4 for riders, _, _ in lines) else 2
        return [(f"{riders:,.{digits}f}", fate, where) for riders, fate, where in lines]
