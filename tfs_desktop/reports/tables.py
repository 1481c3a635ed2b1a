"""The tables of a run, for the workbook, the report and the terminal.

A route of one direction has no Direction column, and one without blocks no Block column.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from solver_core import Block, Iteration
from solver_core.arrays import Floats
from solver_core.data.results import gap_minutes
from tfs_desktop.project import choices
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Direction, Run, TimedTrip
from tfs_desktop.project.values import format_amount, format_time
from tfs_desktop.reports import replayed, wording
from tfs_desktop.reports.figures import EVEN, NEW, TODAY, headlines, sides
from tfs_desktop.reports.plots.vehicles import in_order, layovers, most_in_use
from tfs_desktop.reports.sheet import Chart, Column, Figure, Format, Table, Value

PAIRS = (Column(""), Column(""))
"""For a label and its value."""
HIGHEST_LOAD = "Highest load (riders)"
_MOST_TRIP_COLUMNS = 16_000
"""Excel has little more."""

Item = TypeVar("Item")


def figures(run: Run) -> Table:
    """The headline figures, beside today's and an even headway's."""
    compared = sides(run)
    lines = [
        (one.title, one.format, [*map(one.of, compared.values())])
        for one in headlines(run.budget_unit, run.has_blocks)
    ]
    if (replays := replayed.sides(run)).keys() == compared.keys():
        lines += [(one.title, one.format, [*map(one.of, replays.values())]) for one in replayed.FIGURES]
    return beside_today(list(compared), lines, "Change from today")


def beside_today(
    titles: Sequence[str], lines: Iterable[tuple[str, Format, list[float]]], change: str
) -> Table:
    """A column for each timetable, and the new one's change from today's if it has both. NaN is unknown."""
    changed = {NEW, TODAY} <= set(titles)
    rows: list[list[Value | Figure]] = []
    for title, shape, values in lines:
        values = [*values, values[0] - values[1]] if changed else values
        rows.append([title, *("unknown" if np.isnan(value) else Figure(value, shape) for value in values)])
    return Table([Column(title) for title in ("Figure", *titles, *[change] * changed)], rows)


def by_direction(run: Run) -> Table:
    compared = sides(run)
    rows: list[list[Value | Figure]] = []
    for name in run.directions:
        own = [priced.directions[name] for priced in compared.values()]
        rows.append([f"{name}: mean wait (min)", *(Figure(one.mean_wait, Format.DECIMAL) for one in own)])
        rows.append([f"{name}: trips", *(Figure(len(one.trips), Format.WHOLE) for one in own)])
    return Table([Column(title) for title in ("Direction", *compared)], rows)


def by_vehicle_type(run: Run) -> Table:
    compared = sides(run)
    return Table(
        [Column("Vehicle"), *(Column(title, Format.WHOLE) for title in compared)],
        [
            [vehicle.name, *(priced.vehicles_needed.get(vehicle.name, 0) for priced in compared.values())]
            for vehicle in run.vehicles
        ],
    )


def outcome(run: Run) -> Table:
    """The model, and how far the search got."""
    modelled, options = run.new.modelled, run.options
    rows: list[tuple[str, Value | Figure]] = [
        ("Model", choices.MODELS[modelled.model].name),
        ("Figures are for", wording.demand_priced(run)),
    ]
    if run.is_for_observed_times:
        rows.append(("Objective and bound are for", "smoothed observed run times"))
    if found := run.outcome:
        gap = "not proved" if found.gap is None else Figure(wording.rounded_up(found.gap), Format.PERCENT)
        rows += [
            ("Method", choices.METHODS[found.method].name),
            ("Status", choices.outcome(found, options)),
            ("Gap to the best possible, at most", gap),
        ]
        if (minutes := wording.minutes_up(run.gap_minutes)) is not None:
            rows.append((wording.GAP_MINUTES_TITLE, Figure(minutes, Format.DECIMAL)))
        rows.append(("Seconds", Figure(found.seconds, Format.TENTHS)))
        if options.consolidate:
            rows.append(("Groups of stops", Figure(options.consolidate, Format.WHOLE)))
    if modelled.budget is not None:
        rows.append(
            ("Budget used", f"{format_amount(modelled.cost_used)} of {format_amount(modelled.budget)}")
        )
    if modelled.fleet_limit is not None:
        rows.append(("Vehicles used", f"{modelled.fleet} of {modelled.fleet_limit}"))
    bound = "" if modelled.exact else ", at most"
    rows.append((f"The model's objective{bound} (rider-min)", Figure(modelled.objective, Format.TENTHS)))
    if found:
        least = "none proved" if found.bound is None else Figure(found.bound, Format.TENTHS)
        rows.append(("Lower bound (rider-min)", least))
    for name, priced in modelled.directions.items():
        if priced.uncertainty_budget is not None:
            label = titled(run, "Uncertainty budget used", name, ", ")
            rows.append((label, Figure(priced.uncertainty_budget, Format.DECIMAL)))
    if (share := wording.planned_share(run)) is not None:
        rows.append(("Share of the riders planned for", Figure(share, Format.PERCENT)))
    return Table(PAIRS, rows)


def titled(run: Run, title: str, direction: str, between: str = " ") -> str:
    """With the direction's name, where there are several."""
    return f"{title}{between}{direction}" if len(run.directions) > 1 else title


def listing(items: Iterable[Item], *columns: tuple[Column, Callable[[Item], Value]] | None) -> Table:
    """A row for each item. None stands for a column that this run has no use for."""
    used = list(filter(None, columns))
    return Table([column for column, _ in used], [[of(item) for _, of in used] for item in items])


def departures(run: Run) -> Table:
    """By direction, then by time."""
    timed_trips = [timed for name in run.directions for timed in timed_trips_of(run, name)]
    headways: dict[TimedTrip, float] = {}
    last: dict[tuple[str, str], float] = {}
    for timed in timed_trips:
        key = timed.direction, timed.trip.pattern
        headways[timed] = timed.trip.departure - last.get(key, np.nan)
        last[key] = timed.trip.departure

    def stop(timed: TimedTrip, at: int) -> str:
        return run.directions[timed.direction].stop_names[timed.stops[at]]

    table = listing(
        timed_trips,
        (Column("Direction"), lambda j: j.direction) if len(run.directions) > 1 else None,
        (Column("Departure", Format.TIME), lambda j: j.trip.departure),
        (Column("Pattern"), lambda j: j.trip.pattern),
        (Column("Vehicle"), lambda j: j.trip.vehicle),
        (Column("Block"), lambda j: j.block) if run.has_blocks else None,
        (Column("Fixed"), lambda j: why_fixed(run.directions[j.direction], j)),
        (Column("Headway of the pattern (min)", Format.TENTHS), headways.get),
        (Column("From"), lambda j: stop(j, 0)),
        (Column("To"), lambda j: stop(j, -1)),
        (Column("Arrival", Format.TIME), lambda j: j.arrival),
        (Column(HIGHEST_LOAD, Format.TENTHS), lambda j: highest(j.loads)),
        (Column("On the fullest day (riders)", Format.TENTHS), lambda j: highest(j.peak_loads)),
    )
    count, times = len(table.columns), int(len(run.directions) > 1)
    title = "Highest load of each trip" + (f": {', then '.join(run.directions)}" if times else "")
    chart = Chart(kind="bar", title=title, x=times, y=(count - 2, count - 1), y_title="Riders on board")
    return Table(table.columns, table.rows, [chart])


def timed_trips_of(run: Run, direction: str) -> list[TimedTrip]:
    return [timed for timed in run.new.timed_trips if timed.direction == direction]


def why_fixed(direction: Direction, timed: TimedTrip) -> str:
    if not timed.in_period:
        return "outside the period"
    return "yes" if timed.trip in direction.fixed else "first or last" * (timed.trip in direction.kept)


def by_stop_and_trip(run: Run, name: str, *, loads: bool = False) -> Table:
    """Times, or loads, with a column for each trip."""
    direction = run.directions[name]
    timed_trips = [j for j in timed_trips_of(run, name) if j.in_period or not loads][:_MOST_TRIP_COLUMNS]
    columns = [Column("Stop ID"), Column(titled(run, "Stop", name, ", "))]
    for timed in timed_trips:
        trip = timed.trip
        lines = [format_time(trip.departure), trip.pattern, trip.vehicle]
        lines += [f"Block {timed.block}"] * bool(timed.block)
        columns.append(Column("\n".join(lines), Format.TENTHS if loads else Format.TIME))
    values = ((timed.loads if loads else timed.times).tolist() for timed in timed_trips)
    capacity = max((vehicle.capacity for vehicle in run.vehicles), default=None)
    rows = list(zip(direction.stop_ids, direction.stop_names, *values, strict=True))
    return Table(columns, rows, shade_up_to=capacity if loads else None)


def load_profile(run: Run, name: str) -> Table:
    new = run.new.evaluation.directions[name]
    series = {"Fullest trip": new.loads, "Fullest trip on its fullest day": new.peak_loads}
    if run.today and not run.is_today:
        series["Fullest trip today"] = run.today.evaluation.directions[name].loads
    rows = [
        (stop, *(highest(loads[:, at]) for loads in series.values()))
        for at, stop in enumerate(run.directions[name].stop_names)
    ]
    title = titled(run, "Load along the line", name, ", ")
    drawn = [at for at in range(len(series), 0, -1) if at != 2 or len(new.days) > 1]
    chart = Chart(kind="line", title=title, x=0, y=drawn, y_title="Riders on board")
    if len(run.topology(name).branches) > 1:  # A line would run on from the end of one branch into the next.
        chart = replace(chart, kind="bar")
    columns = [Column(titled(run, "Leaving stop", name, ", ")), *(Column(t, Format.TENTHS) for t in series)]
    return Table(columns, rows, [chart])


def days(run: Run) -> Table:
    waits: dict[str, Floats] = {}
    for name, new in run.new.evaluation.directions.items():
        waits[f"{titled(run, 'Mean wait', name, ', ')} (min)"] = new.day_waits
        if run.today and not run.is_today:
            today = run.today.evaluation.directions[name]
            waits[f"{titled(run, 'Mean wait today', name, ', ')} (min)"] = today.day_waits
    return day_waits(new.days, waits)


def day_waits(days: Sequence[str], waits: Mapping[str, Floats]) -> Table:
    chart = Chart(
        kind="bar", title="Mean wait on each day", x=0, y=range(1, len(waits) + 1), y_title="Minutes"
    )
    columns = [Column("Day"), *(Column(title, Format.DECIMAL) for title in waits)]
    return Table(columns, list(zip(days, *waits.values(), strict=True)), [chart])


def worst_demand(run: Run) -> Table | None:
    """The flows that the bad day raises, dearest first. None under the other models."""
    found = {name: one.worst_demand for name, one in run.new.modelled.directions.items() if one.worst_demand}
    if not found:
        return None
    named = len(run.directions) > 1
    columns = [
        *map(Column, ["Direction"] * named + ["Origin", "Destination"]),
        Column("Time", Format.TIME),
        Column("Riders on average", Format.DECIMAL),
        Column("Extra riders", Format.DECIMAL),
        Column("Extra cost (rider-min)", Format.TENTHS),
    ]
    rows = [
        (*[name] * named, *(run.directions[name].stop_names[stop] for stop in (origin, destination)), *rest)
        for name, worst in found.items()
        for origin, destination, *rest in zip(
            *(worst.origin, worst.destination, worst.time),
            *(worst.mean_riders, worst.extra_riders, worst.extra_cost),
            strict=True,
        )
    ]
    return Table(columns, sorted(rows, key=lambda row: row[-1], reverse=True))


def blocks(run: Run) -> Table:
    """Each vehicle's trips in order."""
    rows: list[list[Value]] = []
    for block in in_order(run.new.evaluation.blocks):
        for leg, layover, deadhead in layovers(block):
            stops = np.flatnonzero(~np.isnan(run.new.times[leg.direction][leg.trip]))
            start, end = (run.directions[leg.direction].stop_names[stop] for stop in stops[[0, -1]])
            trip = leg.direction, leg.trip.pattern, start, leg.trip.departure, end, leg.arrival
            rows.append(
                [
                    block.name,
                    block.vehicle,
                    *trip,
                    layover,
                    deadhead or None,
                    leg.pull_out,
                    leg.pull_in,
                    leg.conflict or None,
                ]
            )
    columns = [
        *map(Column, ("Block", "Vehicle", "Direction", "Pattern", "From")),
        *(Column("Departure", Format.TIME), Column("To"), Column("Arrival", Format.TIME)),
        *(Column(title, Format.TENTHS) for title in ("Layover after it (min)", "Deadhead after it (min)")),
        *(Column(title, Format.TIME) for title in ("Pull-out before it", "Pull-in after it")),
        Column("Conflict"),
    ]
    used = (
        one.title for at, one in enumerate(columns) if at <= 8 or any(row[at] is not None for row in rows)
    )
    return Table(columns, rows).only(*used)


def vehicles(blocks: Iterable[Block]) -> Table:
    """A row for each block."""
    return listing(
        in_order(blocks),
        (Column("Block"), lambda block: block.name),
        (Column("Vehicle"), lambda block: block.vehicle),
        (Column("First departure", Format.TIME), lambda block: block.trips[0].trip.departure),
        (Column("Last arrival", Format.TIME), lambda block: block.trips[-1].arrival),
        (Column("Trips", Format.WHOLE), lambda block: len(block.trips)),
        (Column("In service (hours)", Format.TENTHS), lambda block: block.vehicle_hours),
        (
            Column("First to last (hours)", Format.TENTHS),
            lambda block: (block.trips[-1].arrival - block.trips[0].trip.departure) / 60,
        ),
        (Column("Pull-out", Format.TIME), lambda block: block.pieces[0][0]),
        (Column("Pull-in", Format.TIME), lambda block: block.pieces[-1][1]),
        (Column("Garage breaks", Format.WHOLE), lambda block: len(block.pieces) - 1),
        (Column("Platform hours", Format.TENTHS), lambda block: block.platform_hours),
    )


def vehicles_in_use(run: Run) -> Table:
    """The most at once, in each half hour."""
    blocks = {title: priced.blocks for title, priced in sides(run).items() if title != EVEN}
    edges, most = most_in_use(*blocks.values())
    chart = Chart(kind="steps", title="Vehicles in use", x=0, y=range(1, len(blocks) + 1), y_title="Vehicles")
    columns = [Column("From", Format.TIME), *(Column(title, Format.WHOLE) for title in blocks)]
    return Table(columns, list(zip(edges[:-1].tolist(), *most.tolist(), strict=True)), [chart])


def iterations(steps: Sequence[Iteration], riders: float | None) -> Table:
    columns = [
        Column("Iteration", Format.WHOLE),
        Column("Seconds", Format.DECIMAL),
        Column("Lower bound", Format.TENTHS),
        Column("Best timetable (upper bound)", Format.TENTHS),
        Column("Gap", Format.PERCENT),
        Column("Cuts added", Format.WHOLE),
        Column(wording.GAP_MINUTES_TITLE, Format.DECIMAL),
    ]
    rows = []
    for number, at in enumerate(steps, 1):
        minutes = wording.minutes_up(gap_minutes(at.upper, at.lower, riders))
        rows.append((number, at.seconds, at.lower, at.upper, at.gap, at.cuts, minutes))
    title = "Closing in on the best timetable"
    return Table(
        columns, rows, [Chart(kind="scatter", title=title, x=0, y=(3, 2), y_title="Rider-minutes a day")]
    )


def runs(project: Project) -> Table:
    kept = project.runs
    rows: list[list[Value | Figure]] = [
        ["Made", *(run.created[:16] for run in kept)],
        ["Model", *(choices.MODELS[run.options.model].name for run in kept)],
        ["Figures are for", *map(wording.demand_priced, kept)],
        ["Inputs changed since", *("yes" if run.is_stale(project) else "no" for run in kept)],
        ["Budget unit", *(str(run.budget_unit) for run in kept)],
    ]
    for headline in headlines(None, any(run.has_blocks for run in kept)):
        rows.append(
            [headline.title, *(Figure(headline.of(run.new.evaluation), headline.format) for run in kept)]
        )
    return Table([Column("Figure"), *(Column(run.name) for run in kept)], rows)


def highest(loads: Floats) -> float | None:
    return None if np.isnan(loads).all() else float(np.nanmax(loads))
