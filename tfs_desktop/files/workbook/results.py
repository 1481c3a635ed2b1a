"""The result sheets of a run."""

from collections.abc import Iterator

import numpy as np

from solver_core import Evaluation, Trip
from solver_core.arrays import Floats
from tfs_desktop.project import choices, schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import format_time
from tfs_desktop.reports.figures import Headline, headlines
from tfs_desktop.reports.sheet import (
    Chart,
    Column,
    Figure,
    Format,
    Heading,
    Paragraph,
    ReportSheet,
    Table,
    Value,
)
from tfs_desktop.resources import APP_NAME, VERSION

_FORMATS = (Format.WHOLE, Format.TENTHS, Format.DECIMAL)
_PAIRS = (Column(""), Column(""))
_MOST_TRIP_COLUMNS = 16_000
"""Excel has little more."""


def result_sheets(project: Project, run: Run) -> list[ReportSheet]:
    sheets = [
        ReportSheet("Result summary", list(_summary(project, run))),
        ReportSheet("Result departures", [departures(run)]),
        ReportSheet("Result timetable", [_by_stop_and_trip(run, run.stop_times, Format.TIME)], 2),
        ReportSheet("Result loads", [_loads(run)], 2),
        ReportSheet("Result load profile", [_load_profile(run)]),
    ]
    if len(run.evaluation.days) > 1:
        sheets.append(ReportSheet("Result days", [_days(run)]))
    if run.evaluation.worst_demand is not None:
        sheets.append(ReportSheet("Result worst demand", [worst_demand(run)]))
    if run.solution and run.solution.iterations:
        sheets.append(ReportSheet("Result iterations", [_iterations(run)]))
    if len(project.runs) > 1:
        sheets.append(ReportSheet("Result runs", [_runs(project)], 1))
    return sheets


def figures(run: Run) -> Table:
    """The headline figures, beside today's if there are any."""
    rows: list[list[Value | Figure]] = []
    for headline in headlines(run.budget_unit):
        values = [headline.of(priced) for priced in (run.evaluation, run.today) if priced]
        values += [values[0] - values[1]] if run.today else []
        rows.append([_label(headline), *(Figure(value, _FORMATS[headline.decimals]) for value in values)])
    titles = ("This timetable", "Today", "Change") if run.today else ("This timetable",)
    return Table([Column(title) for title in ("Figure", *titles)], rows)


def outcome(run: Run) -> Table:
    """The model, and how far the search got."""
    priced, options = run.evaluation, run.options
    rows: list[tuple[str, Value | Figure]] = [
        ("Model", f"{choices.MODELS[priced.model].name} ({priced.model})")
    ]
    if options.day:
        rows.append(("Day", options.day))
    if solution := run.solution:
        rows += [
            ("Method", f"{choices.METHODS[solution.method].name} ({solution.method})"),
            ("Status", choices.outcome(solution, options)),
            (
                "Gap to the best possible, at most",
                "not proved" if solution.gap is None else Figure(solution.gap, Format.PERCENT),
            ),
            (
                "Lower bound (rider-min)",
                "none proved" if solution.bound is None else Figure(solution.bound, Format.TENTHS),
            ),
            ("Seconds", Figure(solution.seconds, Format.TENTHS)),
        ]
        if options.consolidate:
            rows.append(("Groups of stops", Figure(options.consolidate, Format.WHOLE)))
    if priced.budget is not None:
        rows.append(("Budget used", f"{priced.cost_used:,.10g} of {priced.budget:,.10g}"))
    if priced.uncertainty_budget is not None:
        rows.append(("Uncertainty budget used (flows)", Figure(priced.uncertainty_budget, Format.DECIMAL)))
    if priced.planned_share is not None:
        rows.append(("Share of the riders planned for", Figure(priced.planned_share, Format.PERCENT)))
    return Table(_PAIRS, rows)


def remarks(priced: Evaluation) -> list[str]:
    inexact = (
        []
        if priced.exact
        else ["The total cost to riders is a proved upper bound, not the exact worst case."]
    )
    return [*(f"Rule broken: {rule}" for rule in priced.broken_rules), *inexact, *priced.notes]


def departures(run: Run) -> Table:
    rows, last = [], dict[str, float]()
    for trip, times, loads, peaks in zip(
        run.evaluation.trips, run.stop_times, run.evaluation.loads, run.evaluation.peak_loads, strict=True
    ):
        served = np.flatnonzero(~np.isnan(times))
        rows.append(
            (
                *(trip.departure, trip.pattern, trip.vehicle, "yes" if trip in run.fixed else ""),
                trip.departure - last[trip.pattern] if trip.pattern in last else None,
                *(run.stop_names[served[0]], run.stop_names[served[-1]], times[served[-1]]),
                *(_highest(loads), _highest(peaks)),
            )
        )
        last[trip.pattern] = trip.departure
    columns = [
        Column("Departure", Format.TIME),
        *map(Column, ("Pattern", "Vehicle", "Fixed")),
        Column("Headway of the pattern (min)", Format.TENTHS),
        *map(Column, ("From", "To")),
        Column("Arrival", Format.TIME),
        Column("Highest load (riders)", Format.TENTHS),
        Column("On the fullest day (riders)", Format.TENTHS),
    ]
    return Table(
        columns,
        rows,
        [Chart(kind="bar", title="Highest load of each trip", x=0, y=(8, 9), y_title="Riders on board")],
    )


def worst_demand(run: Run) -> Table:
    worst = run.evaluation.worst_demand
    assert worst is not None
    columns = [
        *map(Column, ("Origin", "Destination")),
        Column("Time", Format.TIME),
        Column("Riders on average", Format.DECIMAL),
        Column("Extra riders", Format.DECIMAL),
        Column("Extra cost (rider-min)", Format.TENTHS),
    ]
    ends = ([run.stop_names[stop] for stop in stops] for stops in (worst.origin, worst.destination))
    return Table(
        columns,
        list(zip(*ends, worst.time, worst.mean_riders, worst.extra_riders, worst.extra_cost, strict=True)),
    )


def _summary(project: Project, run: Run) -> Iterator[Heading | Paragraph | Table]:
    yield Heading(project.setting(schema.LINE) or "New timetable")
    yield Paragraph(f"{run.name}, made on {run.created[:16]} with {APP_NAME} {VERSION}.")
    if run.is_stale(project):
        yield Paragraph(
            "OUT OF DATE: the project's inputs differ from those of this run. Solve again to update it."
        )
    yield from (Paragraph(f"{topic}: {note}") for topic, note in project.notes.items())
    yield figures(run)
    yield from map(Paragraph, remarks(run.evaluation))
    yield Heading("How it was found")
    yield outcome(run)
    yield Heading("Vehicles needed")
    sides = [priced for priced in (run.evaluation, run.today) if priced]
    yield Table(
        [
            Column("Vehicle"),
            *(Column(title, Format.WHOLE) for title in ("This timetable", "Today")[: len(sides)]),
        ],
        [
            [vehicle.name, *(priced.vehicles_needed.get(vehicle.name, 0) for priced in sides)]
            for vehicle in run.vehicles
        ],
    )
    yield Heading("Inputs")
    yield Table(_PAIRS, run.inputs)


def _by_stop_and_trip(run: Run, values: Floats, shown_as: Format, shade_up_to: float | None = None) -> Table:
    trips = run.evaluation.trips[:_MOST_TRIP_COLUMNS]
    columns = [Column("Stop ID"), Column("Stop"), *(Column(_trip_title(trip), shown_as) for trip in trips)]
    stops = zip(run.stop_ids, run.stop_names, values[: len(trips)].T.tolist(), strict=True)
    return Table(columns, [(stop, name, *row) for stop, name, row in stops], shade_up_to=shade_up_to)


def _trip_title(trip: Trip) -> str:
    return f"{format_time(trip.departure)}\n{trip.pattern}\n{trip.vehicle}"


def _loads(run: Run) -> Table:
    capacity = max((vehicle.capacity for vehicle in run.vehicles), default=None)
    return _by_stop_and_trip(run, run.evaluation.loads, Format.TENTHS, capacity)


def _load_profile(run: Run) -> Table:
    series = {
        "Fullest trip": run.evaluation.loads,
        "Fullest trip on its fullest day": run.evaluation.peak_loads,
    }
    if run.today:
        series["Fullest trip today"] = run.today.loads
    rows = [
        (name, *(_highest(loads[:, at]) for loads in series.values()))
        for at, name in enumerate(run.stop_names)
    ]
    chart = Chart(
        kind="line", title="Load along the line", x=0, y=range(1, len(series) + 1), y_title="Riders on board"
    )
    return Table([Column("Leaving stop"), *(Column(title, Format.TENTHS) for title in series)], rows, [chart])


def _days(run: Run) -> Table:
    waits = {"Mean wait (min)": run.evaluation.day_waits}
    if run.today and run.today.days == run.evaluation.days:
        waits["Mean wait today (min)"] = run.today.day_waits
    chart = Chart(
        kind="bar", title="Mean wait on each day", x=0, y=range(1, len(waits) + 1), y_title="Minutes"
    )
    columns = [Column("Day"), *(Column(title, Format.DECIMAL) for title in waits)]
    return Table(columns, list(zip(run.evaluation.days, *waits.values(), strict=True)), [chart])


def _iterations(run: Run) -> Table:
    assert run.solution is not None
    columns = [
        Column("Iteration", Format.WHOLE),
        Column("Seconds", Format.DECIMAL),
        Column("Lower bound", Format.TENTHS),
        Column("Best timetable (upper bound)", Format.TENTHS),
        Column("Gap", Format.PERCENT),
        Column("Cuts added", Format.WHOLE),
    ]
    rows = [
        (n, at.seconds, at.lower, at.upper, at.gap, at.cuts)
        for n, at in enumerate(run.solution.iterations, 1)
    ]
    return Table(
        columns,
        rows,
        [Chart(kind="line", title="Bounds by iteration", x=0, y=(2, 3), y_title="Rider-minutes")],
    )


def _runs(project: Project) -> Table:
    runs = project.runs
    rows: list[list[Value | Figure]] = [
        ["Made", *(run.created[:16] for run in runs)],
        ["Model", *(str(run.evaluation.model) for run in runs)],
        ["Inputs changed since", *("yes" if run.is_stale(project) else "no" for run in runs)],
        ["Budget unit", *(str(run.budget_unit) for run in runs)],
    ]
    for headline in headlines(None):
        rows.append(
            [
                _label(headline),
                *(Figure(headline.of(run.evaluation), _FORMATS[headline.decimals]) for run in runs),
            ]
        )
    return Table([Column("Figure"), *(Column(run.name) for run in runs)], rows)


def _label(headline: Headline) -> str:
    return f"{headline.label} ({headline.unit})" if headline.unit else headline.label


def _highest(loads: Floats) -> float | None:
    return None if np.isnan(loads).all() else float(np.nanmax(loads))
