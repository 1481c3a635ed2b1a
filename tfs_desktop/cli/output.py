"""A run on standard output: as JSON for programs, or as text for people."""

from dataclasses import replace

from tfs_desktop.cli.common import print_json, print_table, print_text, say
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports import replayed, tables, wording
from tfs_desktop.reports.records import run_record
from tfs_desktop.reports.schedule.headways import has_few_periods, headway_table
from tfs_desktop.reports.sheet import Table

_WORST_FLOWS_PRINTED = 10
_DEPARTURE_COLUMNS = ("Direction", "Departure", "Pattern", "Vehicle", "Block", "Fixed", tables.HIGHEST_LOAD)


def print_run(run: Run, *, as_json: bool) -> None:
    if as_json:
        print_json(run_record(run))
    else:
        _print_text(replace(run, even=run.fair_even))
    for remark in wording.remarks(run):
        say(remark)


def _print_text(run: Run) -> None:
    """The long lists first, so that the figures are what stays on the screen."""
    details = [tables.departures(run).only(*_DEPARTURE_COLUMNS)]
    if (worst := tables.worst_demand(run)) and worst.rows:
        details.append(Table(worst.columns, worst.rows[:_WORST_FLOWS_PRINTED]))
    details += [*[headway_table(run)] * has_few_periods(run), tables.outcome(run)]
    details += [tables.by_direction(run)] if len(run.directions) > 1 else []
    for table in details:
        print_table(table)
        print_text()
    if lines := [*wording.period(run), *replayed.explanation(run), *wording.margins(run)]:
        print_text("\n".join([*lines, ""]))
    print_table(tables.figures(run))
