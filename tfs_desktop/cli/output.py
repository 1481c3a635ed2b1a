"""A run on standard output: as JSON for programs, or as text for people."""

from dataclasses import asdict
from typing import Any

from tfs_desktop.cli.common import print_json, print_table, print_text, say
from tfs_desktop.files.workbook import results
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import format_time
from tfs_desktop.reports.sheet import Table

_FIGURES = (
    *("riders", "unserved", "mean_wait", "mean_ride", "left_behind", "crowded_vehicle_minutes"),
    *("standing_rider_minutes", "cost_used", "budget", "vehicles_needed", "exact", "uncertainty_budget"),
    *("planned_share", "broken_rules", "notes"),
)
_WORST_FLOWS_PRINTED = 10


def print_run(run: Run, *, as_json: bool) -> None:
    if as_json:
        print_json(run_json(run))
    else:
        departures = results.departures(run)
        tables = [results.outcome(run), results.figures(run), _columns(departures, 0, 1, 2, 3, 8)]
        if run.evaluation.worst_demand is not None and (worst := results.worst_demand(run)).rows:
            tables.append(Table(worst.columns, worst.rows[:_WORST_FLOWS_PRINTED]))
        for at, table in enumerate(tables):
            if at:
                print_text()
            print_table(table)
    for remark in results.remarks(run.evaluation):
        say(remark)


def run_json(run: Run) -> dict[str, Any]:
    """Its keys are a public contract."""
    priced, solution = run.evaluation, run.solution
    record: dict[str, Any] = {"model": priced.model, "objective": priced.objective}
    if solution:
        record |= {name: getattr(solution, name) for name in ("method", "status", "bound", "gap", "seconds")}
    record["trips"] = [
        {
            "departure": format_time(trip.departure, seconds=True),
            "pattern": trip.pattern,
            "vehicle": trip.vehicle,
        }
        for trip in priced.trips
    ]
    if solution:
        record["iterations"] = [asdict(iteration) for iteration in solution.iterations]
    record |= {name: getattr(priced, name) for name in _FIGURES}
    if (worst := priced.worst_demand) is not None:
        record["worst_demand"] = [
            {
                "origin": run.stop_ids[worst.origin[at]],
                "destination": run.stop_ids[worst.destination[at]],
                "time": format_time(worst.time[at], seconds=True),
                **{name: getattr(worst, name)[at] for name in ("mean_riders", "extra_riders", "extra_cost")},
            }
            for at in range(len(worst.time))
        ]
    return record


def _columns(table: Table, *kept: int) -> Table:
    return Table([table.columns[at] for at in kept], [[row[at] for at in kept] for row in table.rows])
