"""A named result that the project keeps, and whether its inputs have changed since."""

import datetime as dt
import hashlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from solver_core import BudgetUnit, Evaluation, Options, Problem, Solution, Trip, Vehicle
from solver_core.arrays import Floats
from tfs_desktop.project import schema, tables
from tfs_desktop.project.fields import Cell, Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, format_time


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """It holds all that it takes to show it, whatever has become of the line since."""

    name: str
    created: str
    """Local date and time, in ISO form."""
    fingerprint: str
    options: Options
    evaluation: Evaluation
    solution: Solution | None = None
    """None for a timetable that was edited or priced rather than solved."""
    today: Evaluation | None = None
    """Today's timetable, priced in the same way."""
    fixed: tuple[Trip, ...] = ()
    stop_ids: tuple[str, ...]
    stop_names: tuple[str, ...]
    stop_times: Floats
    """The evaluation's trips by stops; NaN where a trip does not stop."""
    today_stop_times: Floats | None = None
    vehicles: tuple[Vehicle, ...] = ()
    budget_unit: BudgetUnit = BudgetUnit.COST
    inputs: tuple[tuple[str, str], ...] = ()
    """What it was made from, as labels and texts."""

    def is_stale(self, project: Project) -> bool:
        return self.fingerprint != fingerprint(project)


def make_run(
    name: str,
    project: Project,
    problem: Problem,
    options: Options,
    result: Solution | Evaluation,
    today: Evaluation | None = None,
) -> Run:
    """`project` is the snapshot that `problem` was made from."""
    evaluation = result.evaluation if isinstance(result, Solution) else result
    return Run(
        name=name,
        created=dt.datetime.now().isoformat(" ", "seconds"),
        fingerprint=fingerprint(project),
        options=options,
        evaluation=evaluation,
        solution=result if isinstance(result, Solution) else None,
        today=today,
        fixed=problem.fixed,
        stop_ids=project.stop_ids,
        stop_names=project.stop_names,
        stop_times=_stop_times(problem, evaluation),
        today_stop_times=None if today is None else _stop_times(problem, today),
        vehicles=problem.line.vehicles,
        budget_unit=problem.rules.budget_unit,
        inputs=tuple(_inputs(project, problem)),
    )


def _stop_times(problem: Problem, evaluation: Evaluation) -> Floats:
    times = [problem.line.stop_times(trip) for trip in evaluation.trips]
    return np.array(times).reshape(len(times), len(problem.line.stops))


def _inputs(project: Project, problem: Problem) -> Iterator[tuple[str, str]]:
    line, rules = problem.line, problem.rules
    yield "Stops", f"{len(line.stops)}, from {project.stop_names[0]} to {project.stop_names[-1]}"
    yield "Patterns", ", ".join(pattern.name for pattern in line.patterns)
    for vehicle in line.vehicles:
        parts = [f"{vehicle.seats:g} seats, {vehicle.capacity:g} in all"]
        parts += [] if vehicle.max_trips is None else [f"at most {counted(vehicle.max_trips, 'trip')}"]
        parts += [] if vehicle.available is None else [f"{vehicle.available} available"]
        yield "Vehicle", f"{vehicle.name}: {'; '.join(parts)}"
    yield "Days of demand", str(len(problem.demand.days))
    for setting in schema.SETTING_FIELDS:
        if setting not in (schema.VERSION, schema.LINE):
            value = project.setting(setting)
            text = setting.if_blank if value is None else f"{setting.format(value) or 'no'} {setting.unit}"
            yield setting.name, text.strip()
    for gap in rules.longest_gaps:
        yield "Longest gap", f"{gap.minutes:g} min from {format_time(gap.start)} to {format_time(gap.end)}"
    for period in rules.regular_periods:
        yield "Regular headways", f"from {format_time(period.start)} to {format_time(period.end)}"
    if rules.required_patterns:
        yield "Required patterns", ", ".join(rules.required_patterns)


def unused_run_name(project: Project, stem: str = "Run") -> str:
    taken = {run.name for run in project.runs}
    return next(name for number in itertools.count(1) if (name := f"{stem} {number}") not in taken)


def fingerprint(project: Project) -> str:
    """Changes with whatever can change a result, and not with labels, row order or a save.

    Blank columns and default settings are left out, so that a release that adds some outdates no run.
    """
    parts: list[object] = [project.stop_ids]
    for setting in schema.SETTING_FIELDS:
        if setting not in (schema.VERSION, schema.LINE) and project.setting(setting) != setting.default:
            parts.append((setting.name, _canonical(project.setting(setting))))
    for sheet in schema.TABLES:
        if sheet not in (schema.STOPS, schema.DATA_NOTES) and (
            digest := _digest(project.table(sheet), sheet)
        ):
            parts.append((sheet.name, digest))
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _canonical(cell: Cell) -> str:
    """Spreadsheet programs round the last digits when they save."""
    return cell if isinstance(cell, str) else f"{float(cell) + 0.0:.10g}"


@tables.per_table
def _digest(table: pd.DataFrame, sheet: Sheet) -> int:
    rows = np.zeros(len(table), dtype=np.uint64)
    for column in table.columns:
        if sheet.field(column).is_label:
            continue
        codes, cells = tables.distinct(table, column)
        hashes = b"".join(
            hashlib.blake2b(f"{column}\n{_canonical(cell)}".encode(errors="replace"), digest_size=8).digest()
            for cell in cells
        )
        rows += np.where(
            tables.blanks(table, column, sheet.field(column)), 0, np.frombuffer(hashes, "<u8")[codes]
        )
    # Mixed before they are summed, so that swapping two rows' riders changes the sum.
    rows = (rows ^ (rows >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return int((rows ^ (rows >> np.uint64(29))).sum())


def trip_name(trip: Trip) -> str:
    return f"{format_time(trip.departure)} {trip.pattern}"
