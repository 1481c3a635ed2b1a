"""From a folder of workbooks to a result workbook for each, and one summary."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from threading import Event

from solver_core import Options
from solver_core.processes import Crash
from solver_core.studies.workers import Workers
from tfs_desktop.batch.journal import Journal
from tfs_desktop.batch.outcome import Failure, Job, Outcome, failure, solve_workbook
from tfs_desktop.batch.output_folder import sole_writer
from tfs_desktop.batch.summary import FIRST_SHEET, save_summary
from tfs_desktop.files.errors import BadFile, CannotWrite
from tfs_desktop.files.network import limits, workbook
from tfs_desktop.files.overwriting import OverwriteRule
from tfs_desktop.files.workbook.summaries import check_summary, is_summary

# The last three cannot be projects, but are listed as bad input rather than passed over in silence.
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")


def solve_folder(
    folder: Path,
    summary: Path,
    options: Options,
    workers: Workers,
    *,
    budget: float | None = None,
    fleet: float | str | None = None,
    force: bool = False,
    progress: Callable[[str], None] = lambda line: None,
    stop: Event | None = None,
) -> list[Outcome]:
    """In order of name. Solves only what an earlier batch into this summary has not, or has changed since."""
    books = _workbooks(folder)
    results = _prepared_results(folder, summary)
    rule = OverwriteRule("batch", force=force)
    with sole_writer(results):
        journal = Journal(results)
        jobs = [
            Job(
                book=book,
                result=results.absolute() / book.name,
                options=options,
                budget=budget,
                fleet=fleet,
                rule=rule,
            )
            for book in books
        ]
        outcomes = {job: outcome for job in jobs if (outcome := journal.settled(job))}
        if kept := sum(outcome.is_solved for outcome in outcomes.values()):
            progress(f"{kept} of {len(jobs)} were solved before, and have not changed.")

        # The largest first, so that none of them is left to run alone at the end.
        waiting = sorted((job for job in jobs if job not in outcomes), key=lambda job: -books[job.book])
        for at, answer in workers.run([partial(solve_workbook, job) for job in waiting], stop or Event()):
            job = waiting[at]
            outcomes[job] = _crashed(job, answer) if isinstance(answer, Crash) else answer
            journal.record(job, outcomes[job])
            progress(f"{len(outcomes)}/{len(jobs)}  {job.book.name}: {outcomes[job].status_in_words}")

        ordered = [outcomes.get(job) or failure(job, Failure.WAITING) for job in jobs]
        save_summary(summary, ordered, options, budget, fleet)
    return ordered


def results_folder(summary: Path) -> Path:
    return summary.with_name(f"{summary.stem} results")


def _workbooks(folder: Path) -> dict[Path, int]:
    """With their sizes. Excel's lock files, hidden files and the summaries of batches are left out."""
    try:
        books = {
            path: path.stat().st_size
            for path in sorted(folder.absolute().iterdir(), key=lambda path: path.name.casefold())
            if path.suffix.lower() in _WORKBOOKS and not path.name.startswith(("~$", "."))
            if path.is_file()
            and path.name.casefold() not in (limits.FILE.casefold(), workbook.FILE.casefold())
            and not is_summary(path, FIRST_SHEET)
        }
    except OSError as error:
        raise BadFile(f"{folder} cannot be read ({error.strerror}). Name a folder of workbooks.") from error
    if not books:
        raise BadFile(f"There is no workbook in {folder}. Put the projects' .xlsx files directly in it.")
    return books


def _prepared_results(folder: Path, summary: Path) -> Path:
    """Refuses now what could not be saved at the end, or would replace a planner's file."""
    if summary.suffix.lower() != ".xlsx":
        raise CannotWrite(f"The summary is a workbook, so its name must end in .xlsx: {summary} does not.")
    check_summary(summary, FIRST_SHEET)
    results = results_folder(summary)
    if results.exists() and results.samefile(folder):
        raise CannotWrite(f"The results would replace the workbooks in {folder}. Give --out another name.")
    return results


def _crashed(job: Job, crash: Crash) -> Outcome:
    advice = "If memory ran short, run again with fewer --jobs."
    return failure(job, Failure.FAILED, f"The solve failed: {crash.reason}. {advice}")
