"""What became of one workbook."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from solver_core import Conflict, Evaluation, Interrupted, Options, SolverError, Status
from tfs_desktop.files.errors import CannotWrite, FileError
from tfs_desktop.files.saving import check_writable
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.files.workbook.results import remarks
from tfs_desktop.project import choices, schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.runs.solving import solve_project

_FIGURES = ("objective", "riders", "unserved", "mean_wait", "mean_ride", "left_behind", "cost_used")


class Failure(StrEnum):
    BAD_INPUT = "bad_input"
    CONFLICT = "conflict"
    FAILED = "failed"
    """Through no fault of the workbook."""
    WAITING = "waiting"
    """The batch was stopped first."""


_IN_WORDS = {
    Failure.BAD_INPUT: "Not solved: bad input",
    Failure.CONFLICT: "Not solved: its rules conflict",
    Failure.FAILED: "Not solved: it failed",
    Failure.WAITING: "Not solved yet",
}


@dataclass(frozen=True, kw_only=True)
class Job:
    book: Path
    result: Path
    options: Options
    budget: float | None


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Plain values, which are kept as JSON from one batch to the next."""

    workbook: str
    status: str
    """A `Status` of the solver, or a `Failure`."""
    status_in_words: str
    messages: list[str] = field(default_factory=list)
    line: str = ""
    budget_unit: str = ""
    figures: dict[str, float | None] = field(default_factory=dict)
    today: dict[str, float | None] = field(default_factory=dict)
    trips: list[tuple[float, str, str]] = field(default_factory=list)
    result_stamp: str = ""

    @property
    def is_solved(self) -> bool:
        return self.status in list(Status)


def failure(book: Path, kind: Failure, message: str = "") -> Outcome:
    return Outcome(
        workbook=book.name, status=kind, status_in_words=_IN_WORDS[kind], messages=message.splitlines()
    )


def solve_workbook(job: Job) -> Outcome:
    """As `tfs solve --out` does."""
    try:
        return _solved(job)
    except Conflict as conflict:
        return failure(job.book, Failure.CONFLICT, str(conflict))
    except (Interrupted, CannotWrite) as error:
        return failure(job.book, Failure.FAILED, str(error))
    except (BadProject, FileError, SolverError) as error:
        return failure(job.book, Failure.BAD_INPUT, str(error))


def _solved(job: Job) -> Outcome:
    project = open_project(job.book)
    if job.budget is not None:
        project = project.with_setting(schema.BUDGET, job.budget)
    check_writable(job.result)
    run = solve_project(project, job.options)
    assert run.solution is not None
    lost: list[str] = []
    stamp = save_project(project.with_run(run), job.result, run=run, on_losses=lost.extend)
    return Outcome(
        workbook=job.book.name,
        status=run.solution.status,
        status_in_words=choices.outcome(run.solution, job.options),
        messages=[
            *(f"{topic}: {note}" for topic, note in project.notes.items()),
            *(f"Warning: {fault}" for fault in check(project)),
            *(f"Not kept in the result workbook: {loss}" for loss in lost),
            *remarks(run.evaluation),
        ],
        line=project.setting(schema.LINE) or "",
        budget_unit=run.budget_unit,
        figures=_figures(run.evaluation)
        | {name: getattr(run.solution, name) for name in ("bound", "gap", "seconds")},
        today=_figures(run.today) if run.today else {},
        trips=[(float(trip.departure), trip.pattern, trip.vehicle) for trip in run.evaluation.trips],
        result_stamp=stamp,
    )


def _figures(priced: Evaluation) -> dict[str, float | None]:
    counts = {"trip_count": len(priced.trips), "vehicle_count": int(sum(priced.vehicles_needed.values()))}
    return {**{name: float(getattr(priced, name)) for name in _FIGURES}, **counts}
