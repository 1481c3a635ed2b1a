"""What studies take from a project and give back to it."""

from collections.abc import Sequence

from solver_core import BadProblem, Trip
from solver_core.studies.candidates import Candidate
from tfs_desktop.project import reading, schema, tables, values
from tfs_desktop.project.project import Project


def saved_timetables(project: Project, names: Sequence[str]) -> dict[str, tuple[Trip, ...]]:
    """The trips of the named runs, which must still be able to run on the line as it is now."""
    runs = {run.name: run for run in project.runs}
    timetables = {}
    for name in map(values.name_matcher(runs), names):
        if name not in runs:
            known = f"It has: {', '.join(runs)}." if runs else "Solve and save it first."
            raise BadProblem(f"The project has no run named '{name}'. {known}")
        trips = timetables[name] = runs[name].evaluation.trips
        gone = {trip.pattern for trip in trips} - set(reading.running_patterns(project))
        gone |= {trip.vehicle for trip in trips} - set(project.vehicles)
        if gone:
            raise BadProblem(
                f"The run '{name}' uses {', '.join(sorted(gone))}, which the line no longer has. Solve it "
                "again."
            )
    return timetables


def with_candidates(project: Project, candidates: Sequence[Candidate]) -> Project:
    """Adds the patterns with their run times, costs and cycle times."""
    if candidates and not tables.used_rows(project.table(schema.COSTS), schema.COSTS).any():
        # Once one cost is listed, a pair that is not may no longer run.
        pairs = [(pattern, vehicle) for pattern in project.patterns for vehicle in project.vehicles]
        project = project.with_table(schema.COSTS, [_cost_row(*pair, 1.0) for pair in pairs])
    stops = project.stop_ids
    for candidate in candidates:
        pattern = candidate.pattern
        listed = list(project.table(schema.PATTERNS)["Stop ID"])
        cells = {(listed.index(stops[stop]), pattern.name): pattern.minutes[stop] for stop in pattern.stops}
        project = project.with_cells(schema.PATTERNS, cells)
        costs = [_cost_row(pattern.name, vehicle, cost) for vehicle, cost in candidate.costs.items()]
        project = project.with_rows(schema.COSTS, costs)
        if pattern.periods:
            run_times = [
                {
                    "Pattern": pattern.name,
                    "From": min(period.start, values.LATEST_TIME),
                    "To": min(period.end, values.LATEST_TIME),
                    "Stop ID": stops[stop],
                    "Minutes": period.minutes[stop],
                }
                for period in pattern.periods
                for stop in pattern.stops
            ]
            project = project.with_rows(schema.RUN_TIMES, run_times)
        if pattern.cycle_minutes is not None:
            rule = {"Pattern": pattern.name, "Cycle minutes": pattern.cycle_minutes}
            project = project.with_rows(schema.PATTERN_RULES, [rule])
    return project


def _cost_row(pattern: str, vehicle: str, cost: float) -> dict[str, object]:
    return {"Pattern": pattern, "Vehicle": vehicle, "Cost": cost}
