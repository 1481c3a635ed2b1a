"""Changes to stops and patterns that carry the run times, costs and trips along. No Qt."""

from collections.abc import Callable, Sequence

import numpy as np

from solver_core.arrays import Flags, Floats
from tfs_desktop.project import loops, reading, schema, tables
from tfs_desktop.project.dwell import usual_dwell
from tfs_desktop.project.project import Project

USUAL_MINUTES_BETWEEN_STOPS = 2.0
Change = Callable[[Floats], Floats]
"""From a pattern's minutes at each stop to its new ones, which need not start at 0."""


def aligned(project: Project) -> Project:
    """With a row of Patterns for each stop, in the order of Stops. Rows for no stop come last."""
    listed = set(project.table(schema.PATTERNS)["Stop ID"])
    if missing := [{"Stop ID": stop} for stop in project.stop_ids if stop not in listed]:
        project = project.with_rows(schema.PATTERNS, missing)
    table = project.table(schema.PATTERNS)
    places = tables.positions(table, "Stop ID", project.stop_ids)
    places[(places < 0) | table["Stop ID"].duplicated().to_numpy()] = len(table)
    order = np.argsort(places, kind="stable")
    return (
        project if (order == np.arange(len(order))).all() else project.with_row_order(schema.PATTERNS, order)
    )


def with_minutes(project: Project, pattern: str, minutes: Floats) -> Project:
    """Text that is not a number stays where the pattern has no new minutes, for the planner to correct."""
    project = aligned(project)
    old = reading.pattern_minutes(project).get(pattern)
    changed = (
        range(len(minutes))
        if old is None
        else np.flatnonzero((old != minutes) & ~(np.isnan(old) & np.isnan(minutes)))
    )
    return project.with_cells(schema.PATTERNS, {(int(at), pattern): float(minutes[at]) for at in changed})


def with_period(
    project: Project, pattern: str, period: tuple[float, float], minutes: Floats | None
) -> Project:
    """Sets the pattern's minutes in a period or, with None, removes the period."""
    sheet = schema.RUN_TIMES
    rows = reading.run_time_periods(project).get((pattern, *period), [])
    wanted = (
        {}
        if minutes is None
        else {project.stop_ids[at]: float(minutes[at]) for at in np.flatnonzero(~np.isnan(minutes))}
    )
    stops = project.table(sheet)["Stop ID"].to_numpy()
    kept = {row: wanted.pop(stops[row]) for row in rows if stops[row] in wanted}
    project = project.with_cells(sheet, {(row, "Minutes"): value for row, value in kept.items()})
    added = [
        {"Pattern": pattern, "From": period[0], "To": period[1], "Stop ID": stop, "Minutes": value}
        for stop, value in wanted.items()
    ]
    project = project.with_rows(sheet, added, max(rows) + 1 if rows else None)
    return project.without_rows(sheet, [row for row in rows if row not in kept])


def with_dwell(project: Project, pattern: str, period: tuple[float, float], dwell: Floats) -> Project:
    """Sets a period's own dwell at each stop where one is given."""
    rows = reading.run_time_periods(project).get((pattern, *period), [])
    stops = tables.positions(project.table(schema.RUN_TIMES), "Stop ID", project.stop_ids)
    cells = {(row, schema.DWELL.name): float(dwell[stops[row]]) for row in rows if dwell[stops[row]] >= 0}
    return project.with_cells(schema.RUN_TIMES, cells) if cells else project


def with_period_moved(
    project: Project, pattern: str, old: tuple[float, float], new: tuple[float, float]
) -> Project:
    rows = reading.run_time_periods(project)[pattern, *old]
    cells = {(row, name): time for row in rows for name, time in zip(("From", "To"), new, strict=True)}
    return project if old == new else project.with_cells(schema.RUN_TIMES, cells)


def changed(project: Project, pattern: str, change: Change) -> Project:
    """Where the pattern gets another first stop, today's trips keep their times at the other stops."""
    usual, by_period = change(reading.pattern_minutes(project)[pattern]), reading.by_period(project, pattern)
    by_period = {period: change(minutes) for period, minutes in by_period.items()}
    project = with_minutes(project, pattern, _from_zero(usual))
    for period, minutes in by_period.items():
        project = with_period(project, pattern, period, _from_zero(minutes))
    table, moved = project.table(schema.TIMETABLE), {}
    for row, departure in enumerate(tables.numbers(table, "Departure").tolist()):
        minutes = next((m for (start, end), m in by_period.items() if start <= departure < end), usual)
        if table["Pattern"].iat[row] == pattern and _first(minutes) and departure == departure:
            moved[row, "Departure"] = max(0.0, round(60 * (departure + _first(minutes))) / 60)
    return project.with_cells(schema.TIMETABLE, moved) if moved else project


def derived(project: Project, source: str, name: str, change: Change) -> Project:
    """A new pattern from another. Its costs are the other's, in proportion to its run time."""
    before = reading.pattern_minutes(project)[source]
    after = _from_zero(change(before))
    project = with_minutes(project, name, after)
    for period, minutes in reading.by_period(project, source).items():
        project = with_period(project, name, period, _from_zero(change(minutes)))
        project = with_dwell(
            project, name, period, reading.by_period(project, source, schema.DWELL.name)[period]
        )
    rules = project.table(schema.STOP_RULES)
    served = [stop for stop, minutes in zip(project.stop_ids, after, strict=True) if minutes == minutes]
    own = rules[(rules["Pattern"] == source) & rules["Stop ID"].isin(served)]
    if len(own):
        project = project.with_rows(schema.STOP_RULES, own.assign(Pattern=name))
    share = run_time(after) / run_time(before) if run_time(before) else 1.0
    costs = project.table(schema.COSTS)
    rows = [
        {"Pattern": name, "Vehicle": vehicle, "Cost": cost if share == 1 else round(cost * share, 2)}
        for pattern, vehicle, cost in zip(
            costs["Pattern"], costs["Vehicle"], tables.numbers(costs, "Cost").tolist(), strict=True
        )
        if pattern == source
    ]
    return project.with_rows(schema.COSTS, rows)


def branched(
    project: Project,
    source: str,
    name: str,
    junction: int,
    stops: Sequence[str],
    minutes: float,
    *,
    joins: bool,
) -> Project:
    """A new pattern that leaves the other at the junction for new stops or, with `joins`, comes from them."""
    stop = project.stop_ids[junction]
    row = project.table(schema.STOPS)["Stop ID"].tolist().index(stop) + (not joins)
    project = aligned(project.with_rows(schema.STOPS, [{"Stop ID": new} for new in stops], row))
    junction, steps = project.stop_ids.index(stop), np.arange(1, len(stops) + 1) * (-1 if joins else 1)
    dwell = usual_dwell(project, source)[junction] if joins else 0

    def change(old: Floats) -> Floats:
        every = np.arange(len(old))
        new = np.where(every >= junction if joins else every <= junction, old, np.nan)
        new[junction + steps] = old[junction] - dwell + (steps * minutes / len(stops)).round(2)
        return new

    return derived(project, source, name, change)


def all_stops(project: Project, name: str, minutes: float) -> Project:
    """A new pattern that serves every stop, of the longest branch, and takes so long from end to end."""
    along = _from_zero(np.where(reading.topology(project).has[0], progress_along(project), np.nan))
    project = with_minutes(project, name, (along * (minutes / (run_time(along) or 1))).round(2))
    if project.table(schema.COSTS).empty:
        return project
    return project.with_rows(
        schema.COSTS, [{"Pattern": name, "Vehicle": vehicle, "Cost": 1.0} for vehicle in project.vehicles]
    )


def progress_along(project: Project) -> Floats:
    """A guess at the minutes to each stop: by the patterns, else by distance, else evenly."""
    count = len(project.stop_ids)
    even = np.arange(count) * USUAL_MINUTES_BETWEEN_STOPS
    sound = [m for m in reading.pattern_minutes(project).values() if run_time(m) and _in_order(m)]
    if sound:
        minutes, served = reading.topology(project).minutes, np.flatnonzero(~np.isnan(sound).all(axis=0))
        # Beyond the stops that any pattern serves, at the same pace.
        beyond = np.arange(count) - np.clip(np.arange(count), served[0], served[-1])
        minutes = minutes + beyond * minutes.max() / (served[-1] - served[0])
        return np.round(minutes - minutes.min(), 6)
    north, east = (
        np.radians(tables.numbers(project.table(schema.STOPS), side)) for side in ("Latitude", "Longitude")
    )
    steps = np.hypot(np.diff(north), np.diff(east) * np.cos(north[1:]))
    if len(north) == count and steps.sum() > 0:
        return np.concatenate([[0], steps.cumsum()]) / steps.sum() * even[-1]
    return even


def serving(project: Project, served: Flags, saving: float = 0.0) -> Change:
    """To serve just these stops. A new one gets estimated minutes; each skip saves `saving` minutes."""
    along = progress_along(project)

    def change(minutes: Floats) -> Floats:
        new = _filled(minutes, along)
        if saving and served.any():
            skipped = np.cumsum(~served & ~np.isnan(minutes))[served]
            legs = np.diff(new[served])
            # However many stops it skips, a vehicle is no more than twice as fast.
            legs = np.maximum(legs - saving * np.diff(skipped), legs / 2)
            new[served] = new[served][0] + np.concatenate([[0], legs.cumsum()]).round(2)
        return np.where(served, new, np.nan)

    return change


def toggled(project: Project, pattern: str, stop: int) -> Project:
    served = ~np.isnan(reading.pattern_minutes(project)[pattern])
    served[stop] = not served[stop]
    return changed(project, pattern, serving(project, served))


def with_new_stops_served(before: Project, after: Project) -> Project:
    """Patterns that served every stop of a branch also serve its new ones, among them a loop's end."""
    listed = after.table(schema.STOPS)["Stop ID"].tolist()
    if terminus := loops.terminus(listed):
        after = after.with_cells(schema.STOPS, {(len(listed) - 1, "Stop ID"): loops.end_id(terminus)})
    after = aligned(after)
    if len(after.stop_ids) > len(before.stop_ids) > 1:
        branches, grown = reading.topology(before).has, reading.topology(after)
        for name, minutes in reading.pattern_minutes(before).items():
            if (branches == ~np.isnan(minutes)).all(axis=1).any():
                served = np.flatnonzero(~np.isnan(reading.pattern_minutes(after)[name]))
                after = changed(after, name, serving(after, grown.through(served)))
    return after


def reordered(project: Project, rows: Sequence[int]) -> Project:
    """Stops in another order. Each pattern serves the same stops, and its minutes still rise."""
    sound = [name for name, minutes in reading.pattern_minutes(project).items() if _in_order(minutes)]
    project = aligned(project.with_row_order(schema.STOPS, rows))

    def rising(minutes: Floats) -> Floats:
        minutes = minutes.copy()
        minutes[~np.isnan(minutes)] = np.sort(minutes[~np.isnan(minutes)])
        return minutes

    for name in sound:
        project = changed(project, name, rising)
    return project


def run_time(minutes: Floats) -> float:
    return float(np.nanmax([0, *minutes])) - _first(minutes)


def _first(minutes: Floats) -> float:
    return next((float(value) for value in minutes if value == value), 0.0)


def _from_zero(minutes: Floats) -> Floats:
    return np.round(minutes - _first(minutes), 6) if _first(minutes) else minutes


def _in_order(minutes: Floats) -> bool:
    return bool((np.diff(minutes[~np.isnan(minutes)]) >= 0).all())


def _filled(minutes: Floats, along: Floats) -> Floats:
    """Minutes at every stop: between the known ones in proportion to `along`, and beyond them at its pace."""
    known = np.flatnonzero(~np.isnan(minutes))
    if not len(known):
        return along.round(2)
    inside = np.clip(along, along[known[0]], along[known[-1]])
    guess = (np.interp(inside, along[known], minutes[known]) + along - inside).round(2)
    # Rounding must not put a stop before its neighbour.
    earliest = np.fmax.accumulate(np.nan_to_num(minutes, nan=-np.inf))
    latest = np.fmin.accumulate(np.nan_to_num(minutes, nan=np.inf)[::-1])[::-1]
    return np.where(np.isnan(minutes), np.minimum(np.maximum(guess, earliest), latest), minutes)
