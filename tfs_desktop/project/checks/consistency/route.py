"""Checks that every row has its direction, and what the directions share."""

from collections.abc import Iterator

import numpy as np

from tfs_desktop.project import cycles, directions, reading, schema, tables
from tfs_desktop.project.checks.consistency import demand
from tfs_desktop.project.checks.consistency.line import STOP_LISTS
from tfs_desktop.project.checks.placing import Check, cell_fault, row_faults
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, format_time, listed

_RUN_TIME_SLACK = 5.0
"""Minutes. Run times are typical ones, so a trip of a sound block may seem to arrive a little late."""


def direction_faults(project: Project) -> Iterator[Fault]:
    """While there are any in Stops, it is not known which stops the other sheets may name."""
    if len(project.directions) > 2 and (slips := list(_slips(project))):
        yield from slips
        return
    for sheet in schema.DIRECTED:
        yield from _unknown(project, sheet)
        if len(project.directions) > 1 and sheet not in (*schema.FOR_BOTH, schema.DEMAND):
            yield from _blank_directions(project, sheet)


def _slips(project: Project) -> Iterator[Fault]:
    for name in project.directions:
        if len(rows := np.flatnonzero(directions.labelled(project.table(schema.STOPS), name))) == 1:
            message, cure = f"No other stop has the direction '{name}'.", "Correct its name."
            yield cell_fault(project, schema.STOPS, int(rows[0]), "Direction", message, cure)


def _unknown(project: Project, sheet: Sheet) -> Iterator[Fault]:
    table, known = project.table(sheet), project.directions
    if directions.COLUMN not in table:
        return iter(())
    cure = f"Type {' or '.join(known)}." if any(known) else "Give each stop its direction in Stops."
    return row_faults(
        project,
        sheet,
        tables.positions(table, "Direction", [*known, ""]) < 0,
        "Direction",
        lambda row: (f"There is no direction '{table['Direction'].iat[row]}' in Stops.", cure),
    )


def _unplaced(project: Project, sheet: Sheet) -> np.ndarray:
    table = project.table(sheet)
    wrong = directions.labelled(table, "")
    if wrong.any():
        wrong &= tables.used_rows(table, sheet)
        for name in project.directions:
            wrong[project.rows(sheet, name)] = False
    return wrong


def _blank_directions(project: Project, sheet: Sheet) -> Iterator[Fault]:
    words = "Direction is blank, and the route has several.", f"Type {' or '.join(project.directions)}."
    return row_faults(project, sheet, _unplaced(project, sheet), "Direction", lambda _: words)


def _demand_without_direction(project: Project) -> Iterator[Fault]:
    sheet, cure = schema.DEMAND, f"Type {' or '.join(project.directions)}."
    table, wrong = project.table(sheet), _unplaced(project, sheet)
    if not wrong.any():
        return iter(())
    origin, destination = reading.demand_ends(project)
    wrong &= (origin >= 0) & (destination >= 0) & (tables.numbers(table, "Riders") != 0)
    fit = np.max([directions.fit_of_demand(project.tables, name) for name in project.directions], axis=0)

    def describe(row: int) -> tuple[str, str]:
        ride = f"from '{table['Origin'].iat[row]}' to '{table['Destination'].iat[row]}'"
        if fit[row] == directions.IN_ORDER:
            return f"Direction is blank, and more than one goes {ride}.", cure
        return f"No direction goes {ride}.", "Correct the stops, or delete the row."

    return row_faults(project, sheet, wrong, "Direction", describe)


def faults_of_joining(project: Project) -> Iterator[Fault]:
    """What can be amiss between two directions that are each sound alone."""
    yield from _same_way(project)
    yield from _unlike_days(project)


def has_no_way_back(project: Project) -> bool:
    """Whether each trip needs a vehicle of its own: one direction, no loop and no deadhead."""
    if cycles.has_cycles(project) or len(project.directions) > 1 or len(project.table(schema.TURNS)):
        return False
    line, stations = project.direction(project.directions[0]), reading.stations(project)
    places = [stations.get(stop, stop) for stop in line.stop_ids]
    return bool(line.patterns) and len(set(places)) == len(places) > 1


def _turns(project: Project) -> Iterator[Fault]:
    table = project.table(schema.TURNS)
    in_place = (table["From stop"] == table["To stop"]).to_numpy() & (table["To stop"] != "").to_numpy()
    words = "This deadhead ends where it starts.", "Delete the row: a vehicle needs none to stay at a stop."
    yield from row_faults(project, schema.TURNS, in_place, "To stop", lambda _: words)
    if has_no_way_back(project):
        yield Fault(
            sheet=schema.TURNS.name,
            message="The route has one direction and no way back, so every trip needs a vehicle of its own.",
            cure="Add the other direction, or a deadhead from the last stop to the first.",
            blocking=False,
        )


def _dead_ends(project: Project) -> Iterator[Fault]:
    """One last stop is taken to be where the way back begins. Of several, nothing says which is which."""
    stations, lines = reading.stations(project), [project.direction(name) for name in project.directions]
    firsts = [line.stop_ids[at] for line in lines for at in reading.topology(line).first_stops]
    left = {stations.get(stop, stop) for stop in (*firsts, *project.table(schema.TURNS)["From stop"])}
    for name, line in zip(project.directions, lines, strict=True):
        lasts = [line.stop_ids[at] for at in reading.topology(line).last_stops]
        ends = {stations.get(stop, stop): stop for stop in lasts}
        if len(lines) > 1 and len(dead := [ends[end] for end in ends if end not in left]) > (len(lines) == 2):
            message = f"No trip starts at {listed(dead)}, so vehicles that end there cannot turn."
            cure = "Give each the Station of the stop from which its way back leaves, or add a row to Turns."
            row = project.rows(schema.STOPS, name)[
                line.table(schema.STOPS)["Stop ID"].tolist().index(dead[0])
            ]
            yield cell_fault(project, schema.STOPS, int(row), "Station", message, cure, blocking=False)


def _same_way(project: Project) -> Iterator[Fault]:
    """Lines that each number their stops from 1 would let a vehicle be at both ends at once."""
    lines = [project.direction(name).stop_ids for name in project.directions]
    stations = reading.stations(project)
    if len(lines) != 2 or not all(lines):
        return
    (start, end), other = ((stops[0], stops[-1]) for stops in lines)
    is_loop = stations.get(start, start) == stations.get(end, end)
    if not is_loop and (start == other[0] or end == other[1]):
        stop, verb, at = (start, "start", 0) if start == other[0] else (end, "end", -1)
        message = (
            f"Both directions {verb} at '{stop}', so to a vehicle the two ends of the route are one place."
        )
        cure = "If they are different stops, give them different IDs. Otherwise check the order of Stops."
        row = int(project.rows(schema.STOPS, project.directions[1])[at])
        yield cell_fault(project, schema.STOPS, row, "Stop ID", message, cure, blocking=False)


def _cycles(project: Project) -> Iterator[Fault]:
    given = tables.numbers(project.table(schema.PATTERN_RULES), "Cycle minutes") > 0
    given &= not cycles.has_cycles(project)
    words = (
        "Vehicles are counted by blocks, so a cycle is not used.",
        "Clear it and give layovers and deadheads, or set Count vehicles by to cycles.",
    )
    return row_faults(project, schema.PATTERN_RULES, given, "Cycle minutes", lambda _: words, blocking=False)


def _blocks(project: Project) -> Iterator[Fault]:
    """The first trip that cannot be driven stands for all."""
    sheet = schema.TIMETABLE
    table = project.table(sheet)
    if tables.blanks(table, "Block", sheet.field("Block")).all():
        return
    leaves, arrives = tables.numbers(table, "Departure"), np.full(len(table), np.nan)
    for name in project.directions:
        arrives[project.rows(sheet, name)] = reading.arrivals(project.direction(name))
    latest: dict[str, int] = {}
    clashes = []
    for row in np.argsort(leaves).tolist():
        block = table["Block"].iat[row]
        if block in latest and leaves[row] < arrives[latest[block]] - _RUN_TIME_SLACK:
            clashes.append((row, latest[block]))
        if block:
            latest[block] = row
    if clashes:
        row, before = clashes[0]
        message = (
            f"Block '{table['Block'].iat[row]}' leaves at {format_time(leaves[row])}, but its trip of "
            f"{format_time(leaves[before])} arrives only at {format_time(arrives[before], seconds=False)}."
        )
        message += f" {counted(len(clashes), 'trip')} in all are like this." if len(clashes) > 1 else ""
        yield cell_fault(
            project, sheet, row, "Block", message, "Correct the block or the run times.", blocking=False
        )


def _unlike_days(project: Project) -> Iterator[Fault]:
    days = {name: project.direction(name).days for name in project.directions}
    left_out = [day for day, weight in reading.day_weights(project).items() if weight == 0]
    for name, own in days.items():
        lacking = [day for other in days.values() for day in other if day not in (*own, *left_out)]
        if lacking and own:
            message = f"{name} has no rows for {listed(lacking, 3)}, which counts as nobody travelling."
            cure = "If its riders were not counted then, leave those days out under Days."
            yield cell_fault(project, schema.DEMAND, None, "Day", message, cure, blocking=False)


def _one_sided_costs(project: Project) -> Iterator[Fault]:
    without = [name for name in project.directions if not len(project.rows(schema.COSTS, name))]
    if 0 < len(without) < len(project.directions):
        message = (
            f"Costs has no row for {without[0]}, so there every vehicle may run every pattern, at 1 a trip."
        )
        yield Fault(
            sheet=schema.COSTS.name, message=message, cure="If it should not, list its costs.", blocking=False
        )


CHECKS: tuple[Check, ...] = (
    (_demand_without_direction, STOP_LISTS),
    (demand.some_riders, ("Demand", *STOP_LISTS)),
    (demand.undated_rows, ()),
    (demand.days, ("Demand.Day", "Days.Day")),
    (_unlike_days, ("Demand", *STOP_LISTS)),
    (_turns, STOP_LISTS),
    (_dead_ends, ("Stops", "Patterns", *STOP_LISTS)),
    (_same_way, STOP_LISTS),
    (_cycles, ()),
    (_blocks, ("Patterns", "Run times", *STOP_LISTS)),
    (_one_sided_costs, ("Costs",)),
)
