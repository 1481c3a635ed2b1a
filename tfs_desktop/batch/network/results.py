"""From a plan to the folder of results: a workbook for each route, the summary, and the merged feed."""

import contextlib
import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from threading import Event

from solver_core.network.results import PlanProgress
from solver_core.processes import Crash
from solver_core.studies.workers import Workers
from tfs_desktop.batch.network import journal
from tfs_desktop.batch.network.copies import check_copies, copy_over
from tfs_desktop.batch.network.edits import COMMAND, Edits, astray, read_edits
from tfs_desktop.batch.network.folder import NetworkFolder, Progress
from tfs_desktop.batch.network.journal import ResultStamp
from tfs_desktop.batch.network.route_runs import Assignment, Saved, save_route, update_route
from tfs_desktop.batch.output_folder import sole_writer
from tfs_desktop.files.errors import CannotWrite, FileError, WouldReplace
from tfs_desktop.files.gtfs.departures import blocked_timetable
from tfs_desktop.files.gtfs.merge.merging import Replacement, merge_into_feed
from tfs_desktop.files.overwriting import OverwriteRule, applied_rule, sealed_by
from tfs_desktop.files.saving import check_writable
from tfs_desktop.files.schedule.network import network_sheets, network_subject
from tfs_desktop.files.schedule.saving import check_schedule_name, write_sheets
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.files.workbook.summaries import check_summary, save_summary
from tfs_desktop.reports.network import summary
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.reports.records import Record, run_record

RESULTS = "Network plan"
"""The folder, among the routes, in which the window keeps its results."""
SUMMARY = "Network summary.xlsx"
PLANNED_FEED = " planned.zip"
"""After the name of the agency's."""


@dataclass(frozen=True, eq=False)
class SavedPlan:
    records: dict[str, Record] = field(default_factory=dict)
    """By route, as are `saved`."""
    saved: dict[str, Path] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    """What was not saved, and why."""


@contextlib.contextmanager
def writing_to(out: Path, folder: Path, *, force: bool = False) -> Iterator[None]:
    """Around everything that writes there."""
    if out.exists() and folder.exists() and out.samefile(folder):
        raise CannotWrite(f"The results would replace the workbooks in {folder}. Give --out another folder.")
    with sole_writer(out / journal.FOLDER), (applied_rule() or OverwriteRule(COMMAND, force=force)).applied():
        yield


def prepare(opened: NetworkFolder, out: Path, *, force: bool = False) -> Edits:
    """Refuses now what could not be saved at the end, or would replace the planner's work."""
    edits = read_edits(opened, out)
    if not force and (objection := astray(edits, out)):
        raise WouldReplace(objection)
    check_summary(out / SUMMARY, summary.FIRST_SHEET)
    check_copies(opened.path, out)
    for name, file in opened.files.items():
        if name not in edits or not edits[name].timetable:
            check_writable(
                out / file.path.name, is_update=True
            )  # Whether it may be replaced is settled above.
    return edits


def save_plan(
    opened: NetworkFolder,
    plan: NetworkPlan,
    workers: Workers,
    *,
    out: Path | None,
    edits: Edits,
    progress: Progress,
    stop: Event,
) -> SavedPlan:
    """A workbook that cannot be saved stops no other. Without `out`, only the records are made.

    `edits` are those that `prepare` found. A workbook that has been edited since then is left as it is.
    """
    results, files = SavedPlan(), list(opened.files.values())
    out = out and out.absolute()
    since = read_edits(opened, out, edits) if out else {}
    tasks = [partial(_save, Assignment.of(file, plan), out, edits, since) for file in files]
    stage, failed = (
        "Saving the routes" if out else "Pricing the routes",
        dict.fromkeys(opened.files, "Stop came first."),
    )
    progress(PlanProgress(stage, 0.0))
    for done, (at, answer) in enumerate(workers.run(tasks, stop, grace=10), 1):
        name, workbook = files[at].path.stem, files[at].path.name
        if isinstance(answer, Crash):
            failed[name] = answer.reason.partition(": ")[2] or answer.reason
        else:
            del failed[name]
            results.records[name] = answer.record
            results.warnings.extend(f"Not kept in {workbook}: {loss}" for loss in answer.losses)
            if out:
                results.saved[name] = out / workbook
                with contextlib.suppress(CannotWrite):  # The workbook's seal tells the same.
                    ResultStamp(out, workbook).note(answer.stamp)
        progress(PlanProgress(stage, done / len(tasks)))
    results.failures.extend(
        f"{opened.files[name].path.name} did not get its run. {why}" for name, why in failed.items()
    )
    if out:
        for step in (
            partial(summarise, plan, out),
            partial(copy_over, opened.path, out),
            partial(_clear, opened, out),
        ):
            try:
                step()
            except FileError as problem:
                results.failures.append(str(problem))
    return results


def _save(assignment: Assignment, out: Path | None, edits: Edits, since: Edits) -> Saved:
    name, workbook = assignment.path.stem, assignment.path.name
    edit = since.get(name)
    if edit and (name not in edits or edit.stamp != edits[name].stamp):
        raise CannotWrite("It was edited while the network was being planned, and is kept. Plan again.")
    if out is None or (edit and edit.is_of_route and (edit.timetable or not assignment.trips)):
        return Saved(record=run_record(assignment.run()[1]) if assignment.trips else {})
    if edit and edit.is_of_route:
        return update_route(assignment, out / workbook, edit.stamp)
    with OverwriteRule(COMMAND, force=True).applied():  # It is untouched, or the planner has given it up.
        return save_route(assignment, out / workbook)


def summarise(plan: NetworkPlan, out: Path) -> None:
    save_summary(out / SUMMARY, summary.sheets(plan))


def _clear(opened: NetworkFolder, out: Path) -> None:
    """Of what an earlier plan wrote and nobody has touched: its feed, and the routes that have left since."""
    rule = applied_rule()
    for path in list(out.glob(f"*{PLANNED_FEED}")):
        with contextlib.suppress(OSError):
            if sealed_by(path.read_bytes()) == COMMAND and not (rule and rule.is_input(path)):
                path.unlink()
    workbooks = {file.path.name for file in opened.files.values()}
    for path in list((out / journal.FOLDER).glob("*.json")):
        if path.stem not in workbooks:
            kept = ResultStamp(out, path.stem)
            with contextlib.suppress(OSError):
                if not kept.is_edited:
                    kept.result.unlink(missing_ok=True)
                path.unlink()


def export_feed(
    opened: NetworkFolder,
    plan: NetworkPlan,
    feed: Path,
    path: Path,
    progress: Report | None = None,
    *,
    first_date: dt.date | None = None,
) -> list[str]:
    """The agency's feed, with the plan's trips and blocks. Returns what to say."""
    replacements: list[Replacement] = []
    for done, (name, file) in enumerate(opened.files.items()):
        if progress:
            progress(f"Reading {file.path.name}", done / len(opened.files))
        # A route that was typed by hand has no place in the feed, which matters only if it has changed.
        if file.member and (file.member.feed or plan.latest.trips[name] != plan.today.trips[name]):
            own = Assignment.of(file, plan)
            legs = [
                (b.name, leg.direction, leg.trip) for b in own.blocks for leg in b.trips if leg.route == name
            ]
            timetable = blocked_timetable(own.project(), "the network's plan", legs)
            replacements.append(Replacement(timetable, name=file.path.name))
    return merge_into_feed(replacements, feed, path, progress, first_date=first_date, shared_blocks=True)


def export_schedule(
    opened: NetworkFolder, plan: NetworkPlan, path: Path, progress: Report | None = None
) -> tuple[str, ...]:
    """As a workbook or a PDF. Returns warnings."""
    check_schedule_name(path)
    check_writable(path)
    runs = {}
    for done, name in enumerate(plan.network.routes):
        if progress:
            progress(f"Reading {name}", done / len(plan.network.routes))
        runs[name] = Assignment.of(opened.files[name], plan).run()
    return write_sheets(network_subject(plan, runs), network_sheets(plan, runs), path)
