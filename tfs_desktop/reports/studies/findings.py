"""What every study reports, and the words and columns that they share."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from solver_core import Model, RouteSolution, Status
from solver_core.data.results import gap_minutes
from solver_core.studies.compared import Baseline
from tfs_desktop.project import choices, values
from tfs_desktop.reports.sheet import Chart, Column, Format, Heading, Paragraph, ReportSheet, Table
from tfs_desktop.reports.wording import gap_with_minutes

Record = dict[str, Any]
"""A row of a table and an object of the JSON, by `Metric.key`."""

UNREADABLE = (ValueError, LookupError, TypeError, AttributeError)
_SAVED_FORMAT = 1


class Metric(NamedTuple):
    key: str
    title: str
    format: Format = Format.DECIMAL

    @property
    def name(self) -> str:
        return self.title.partition(" (")[0]

    @property
    def unit(self) -> str:
        return self.title.partition(" (")[2].removesuffix(")").replace("min", "minutes").capitalize()


TIMETABLE = Metric("name", "Timetable", Format.TEXT)
RIDERS = Metric("riders", "Riders a day", Format.WHOLE)
MEAN_WAIT = Metric("mean_wait", "Mean wait (min)")
P95_WAIT = Metric("p95_wait", "95th-percentile wait (min)", Format.TENTHS)
MEAN_RIDE = Metric("mean_ride", "Mean ride (min)")
LEFT_BEHIND = Metric("left_behind", "Left behind (riders a day)", Format.TENTHS)
UNSERVED = Metric("unserved", "Unserved (riders a day)", Format.TENTHS)
STANDING = Metric("standing_minutes", "Standing (rider-min a day)", Format.WHOLE)
EXPERIENCE = (MEAN_WAIT, P95_WAIT, MEAN_RIDE, LEFT_BEHIND, UNSERVED, STANDING)
LATE_STARTS = Metric("late_starts", "Late starts", Format.PERCENT)
BUNCHING = Metric("bunching", "Bunched calls", Format.PERCENT)

FIRST_COME = (
    "Riders board the first vehicle that serves both their stops and has room, in order of arrival. Left "
    "behind: saw such a vehicle leave full. Unserved: never got on, and not counted in waits and rides."
)


@dataclass(frozen=True, kw_only=True)
class Findings:
    title: str
    conclusions: Sequence[str]
    tables: Mapping[str, Table]
    """By a short name; the first is the main one."""
    method: Sequence[str]
    """How the figures came about, and what to be wary of."""
    figures: Record
    """The public JSON."""
    details: Record = field(default_factory=dict)
    """What else it takes to plot the findings and act on them, once the project has been reopened."""
    key_columns: int = 1
    """How many columns of the main table it takes to name a row."""
    warnings: Sequence[str] = ()
    """To be read before the conclusions."""
    stopped: bool = False

    def warned(self, warning: str) -> "Findings":
        return replace(self, warnings=[warning, *self.warnings])

    def cut_short(self) -> "Findings":
        return replace(self.warned("Stopped early: this is the part that was finished."), stopped=True)

    def as_saved(self) -> str:
        """For the workbook. The fields' names are keys in saved projects, so they stay as they are."""
        tables = [[name, table.as_record()] for name, table in self.tables.items()]
        saved = vars(self) | {"format": _SAVED_FORMAT, "tables": tables}
        return json.dumps(saved, default=lambda number: number.tolist(), separators=(",", ":"))

    @classmethod
    def from_saved(cls, content: str) -> "Findings":
        """Raises one of `UNREADABLE` if it is damaged, or from a release that saves another way."""
        saved = json.loads(content)
        if saved.pop("format") != _SAVED_FORMAT:
            raise ValueError("a later format")
        return cls(**saved | {"tables": {name: Table.from_record(table) for name, table in saved["tables"]}})

    def as_json(self) -> Record:
        return {
            **self.figures,
            "stopped": self.stopped,
            "warnings": list(self.warnings),
            "conclusions": list(self.conclusions),
            "notes": list(self.method),
        }

    def sheets(self) -> list[ReportSheet]:
        """The conclusions with the main table and the notes, then a sheet for each other table."""
        (_, main), *others = self.tables.items()
        front: list[Heading | Paragraph | Table] = [
            Heading(self.title),
            *map(Paragraph, [*self.warnings, *self.conclusions]),
            main,
            Heading("How it was measured"),
            *map(Paragraph, self.method),
        ]
        sheets = [ReportSheet(self.title, front)]
        for name, table in others:
            sheets.append(ReportSheet(name, [*(Heading(chart.title) for chart in table.charts), table]))
        return sheets


def make_table(measures: Sequence[Metric], records: Iterable[Record], *charts: Chart) -> Table:
    rows = [[record.get(measure.key) for measure in measures] for record in records]
    return Table([Column(measure.title, measure.format) for measure in measures], rows, charts)


def side_by_side(
    first: Column,
    labels: Sequence[str | float],
    series: Sequence[tuple[str, Sequence[Record]]],
    measure: Metric,
) -> Table:
    """One measure, charted: a row for each label and a column for each named series."""
    columns = [Column(name, measure.format) for name, _ in series]
    rows = [
        [label, *(records[row][measure.key] for _, records in series)] for row, label in enumerate(labels)
    ]
    chart = Chart(
        kind="line" if first.format is Format.TEXT else "scatter",
        title=f"{measure.title} by {first.title.partition(' (')[0].lower()}",
        x=0,
        y=range(1, len(series) + 1),
        y_title=measure.unit,
    )
    return Table([first, *columns], rows, [chart])


def row_by_row(first: Metric, labels: Sequence[str | float], records: Sequence[Record], part: str) -> Table:
    """Every figure, for each label and timetable. A record's `part` has the figures for each label."""
    rows = (
        record | record[part][row] | {first.key: label}
        for row, label in enumerate(labels)
        for record in records
    )
    timely = (LATE_STARTS, BUNCHING) if LATE_STARTS.key in records[0][part][0] else ()
    return make_table((first, TIMETABLE, RIDERS, *EXPERIENCE, *timely), rows)


def label(name: Baseline | Model | str) -> str:
    if isinstance(name, Baseline):
        return "Today" if name is Baseline.TODAY else "Even headway"
    return choices.MODELS[name].name if isinstance(name, Model) else name


def in_a_sentence(name: Baseline | Model | str) -> str:
    if isinstance(name, Baseline):
        return "today's timetable" if name is Baseline.TODAY else "an even headway"
    return f"“{label(name)}”"


def identity(name: Baseline | Model | str) -> Record:
    """`timetable` is for programs: today, even, a model, or run."""
    return {"timetable": name.value if isinstance(name, Baseline | Model) else "run", "name": label(name)}


def late_running(records: Iterable[Record]) -> list[str]:
    """A sentence on these timetables, if they were replayed on observed run times."""
    replayed = {record["name"]: record for record in records if LATE_STARTS.key in record}
    late, bunched = (
        joined([f"{record[measure.key]:.1%} ({name})" for name, record in replayed.items()])
        for measure in (LATE_STARTS, BUNCHING)
    )
    return (
        [f"On the observed run times, late starts are {late}; bunched calls are {bunched}."] if late else []
    )


def joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def gap_minutes_of(solution: RouteSolution) -> float | None:
    return gap_minutes(solution.evaluation.objective, solution.bound, solution.evaluation.riders)


def unfinished_solves(solutions: Iterable[RouteSolution | None]) -> list[str]:
    """A poor timetable from a solve that was cut short must not pass for the model's answer."""
    cut = [solution for solution in solutions if solution and solution.status is Status.TIME_LIMIT]
    if not cut:
        return []
    gaps = [solution.gap for solution in cut if solution.gap is not None]
    minutes = max(gap_minutes_of(solution) or 0.0 for solution in cut)
    how_far = f", up to {gap_with_minutes(max(gaps), minutes)} from the best" if len(gaps) == len(cut) else ""
    return [
        f"The time limit ended {values.counted(len(cut), 'solve')} early{how_far}. A longer one may change "
        "these findings."
    ]
