"""What became of one workbook."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from solver_core import Conflict, Interrupted, Options, SolverError, Status
from tfs_desktop.batch.output_folder import without_paths
from tfs_desktop.files.errors import CannotWrite, FileError, WouldReplace
from tfs_desktop.files.overwriting import OverwriteRule
from tfs_desktop.files.saving import check_writable
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import choices, schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.edits.overrides import with_limits
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.runs.run import Priced
from tfs_desktop.project.runs.solving import solve_project
from tfs_desktop.reports.figures import TRIPS
from tfs_desktop.reports.wording import remarks

_FIGURES = ("riders", "unserved", "mean_wait", "mean_ride", "left_behind", "cost_used", "vehicle_hours")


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
    fleet: float | str | None
    rule: OverwriteRule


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
    even: dict[str, float | None] = field(default_factory=dict)
    """In all three, only `objective` depends on the model: the others are for all riders."""
    trips: list[tuple[float, str, str, str, str]] = field(default_factory=list)
    """Departure, pattern, vehicle, direction and block."""

    @property
    def is_solved(self) -> bool:
        return self.status in list(Status)


def failure(job: Job, kind: Failure, message: str = "") -> Outcome:
    message = without_paths(message, job.book.parent, job.result.parent)
    return Outcome(
        workbook=job.book.name, status=kind, status_in_words=_IN_WORDS[kind], messages=message.splitlines()
    )


def solve_workbook(job: Job) -> Outcome:
    """As `tfs solve --out` does."""
    try:
        with job.rule.applied():
            return _solved(job)
    except Conflict as conflict:
        return failure(job, Failure.CONFLICT, str(conflict))
    except WouldReplace:
        message = f"{job.result} has been edited, or is not the batch's. Move it, or add --force."
        return failure(job, Failure.FAILED, message)
    except (Interrupted, CannotWrite) as error:
        return failure(job, Failure.FAILED, str(error))
    except (BadProject, FileError, SolverError) as error:
        return failure(job, Failure.BAD_INPUT, str(error))


def _solved(job: Job) -> Outcome:
    project = with_limits(open_project(job.book), job.budget, job.fleet)
    check_writable(job.result)
    run = solve_project(project, job.options)
    assert run.outcome is not None
    lost: list[str] = []
    save_project(project.with_run(run), job.result, run=run, on_losses=lost.extend)
    return Outcome(
        workbook=job.book.name,
        status=run.outcome.status,
        status_in_words=choices.outcome(run.outcome, job.options),
        messages=[
            *(f"{topic}: {note}" for topic, note in project.notes.items()),
            *(f"Warning: {fault}" for fault in check(project)),
            *(f"Not kept in the result workbook: {loss}" for loss in lost),
            *remarks(run),
        ],
        line=project.setting(schema.LINE) or "",
        budget_unit=run.budget_unit,
        figures=_figures(run.new)
        | {name: getattr(run.outcome, name) for name in ("bound", "gap", "seconds")}
        | {"gap_minutes": run.gap_minutes},
        today=_figures(run.today) if run.today else {},
        even=_figures(run.even) if run.even else {},
        trips=[
            (float(one.trip.departure), one.trip.pattern, one.trip.vehicle, one.direction, one.block)
            for one in run.new.timed_trips
        ],
    )


def _figures(timetable: Priced) -> dict[str, float | None]:
    priced = timetable.evaluation
    return {
        **{name: float(getattr(priced, name)) for name in _FIGURES},
        "objective": float(timetable.modelled.objective),
        "cost_to_riders": float(priced.objective),
        "trip_count": TRIPS.of(priced),
        "vehicle_count": int(priced.fleet),
        "platform_hours": priced.platform_hours,
    }
