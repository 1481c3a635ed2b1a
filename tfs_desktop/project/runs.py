"""A named result that the project keeps, and whether its inputs have changed since."""

import datetime as dt
import hashlib
import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from solver_core import Evaluation, Options, Problem, Solution, Trip
from solver_core.arrays import Floats
from tfs_desktop.project import schema, tables
from tfs_desktop.project.fields import Cell, Sheet
from tfs_desktop.project.project import Project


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
    times = [problem.line.stop_times(trip) for trip in evaluation.trips]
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
        stop_times=np.array(times).reshape(len(times), len(problem.line.stops)),
    )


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
