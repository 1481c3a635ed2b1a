"""Adding, renaming and removing a direction."""

from dataclasses import replace

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.project import cycles, directions, loops, reading, schema, tables
from tfs_desktop.project.dwell import longest_dwell, usual_dwell
from tfs_desktop.project.edits import pattern_edits
from tfs_desktop.project.project import Noted, Project
from tfs_desktop.project.values import BadValue, counted, name_key


def renamed(project: Project, old: str, new: str) -> Project:
    """`old` may be the "" of a line that names no direction."""
    check_names(new, *(name for name in project.directions if name != old))
    relabelled = {
        sheet.name: directions.with_label(table, directions.labelled(table, old), new)
        for sheet in schema.DIRECTED
        if (old or sheet not in schema.FOR_BOTH) and len(table := project.table(sheet))
    }
    return replace(project, tables={**project.tables, **relabelled})


def check_names(*names: str) -> None:
    if not all(names):
        raise BadValue("A direction needs a name.", "Type one, such as Outbound or Inbound.")
    if len(set(map(name_key, names))) < len(names):
        raise BadValue(f"Two directions would be named {names[0]}.", "Give one of them another name.")


def removed(project: Project, name: str) -> Project:
    """With its stops, patterns, trips and riders, and the deadheads and terminals that only it had."""
    line = project.direction(name)
    empty = {sheet.name: tables.make_table(sheet) for sheet in schema.DIRECTED}
    after = project.with_direction(name, replace(line, tables={**line.tables, **empty}))
    gone = sorted(set(project.stop_ids) - set(after.stop_ids))
    for sheet in (schema.TURNS, schema.TERMINALS):
        lost = np.any([tables.positions(after.table(sheet), end, gone) >= 0 for end in sheet.key], axis=0)
        after = after.without_rows(sheet, np.flatnonzero(lost))
    return after


def ready_for_second(project: Project, name: str) -> Noted:
    """A line of one direction, under this name, without its cycles or deadheads back."""
    notes = []
    if cycles.has_cycles(project):
        project = cycles.without_cycles(project).with_setting(schema.SLOTS_ONLY, None)
        notes.append("Vehicles are now followed from trip to trip, with layovers in place of cycle times.")
        notes.append("Trips may now also leave when today's do, between the slots.")
    project = renamed(project, project.directions[0], name)
    line, turns = project.direction(name), project.table(schema.TURNS)
    starts, ends = (tables.positions(turns, end, line.stop_ids) for end in ("To stop", "From stop"))
    if len(back := np.flatnonzero((starts >= 0) & (starts < ends))):
        project = project.without_rows(schema.TURNS, back)
        notes.append(f"Vehicles now come back in service, in place of {counted(len(back), 'deadhead')}.")
    return project, notes


def with_way_back(project: Project, first: str, second: str) -> Noted:
    """Makes the second direction by reversing the first: its stops, patterns, run times and costs."""
    check_names(first, second)
    project, notes = ready_for_second(project, first)
    rules = project.table(schema.STOP_RULES)
    project = project.with_table(
        schema.STOP_RULES, directions.with_label(rules, directions.labelled(rules, ""), first)
    )
    line = project.direction(first)
    project = project.with_direction(
        second, _reversed(line, loops.terminus(directions.stop_ids(project.tables, first)))
    )
    costs = project.table(schema.COSTS)
    if (own := directions.labelled(costs, first)).any():
        project = project.with_rows(schema.COSTS, costs[own].assign(Direction=second).to_dict("records"))
    demand = project.table(schema.DEMAND)
    there, back = (directions.fit_of_demand(project.tables, name) for name in (first, second))
    if (backwards := back > there).any():
        project = project.with_table(schema.DEMAND, directions.with_label(demand, backwards, second))
        notes.append(f"{second} takes the {counted(backwards.sum(), 'row')} of demand in that direction.")
    return project, [f"Check the run times of {second}, and add its riders and today's trips.", *notes]


def _reversed(line: Project, loop: str) -> Project:
    line = pattern_edits.aligned(line)
    emptied = {sheet.name: tables.make_table(sheet) for sheet in schema.DIRECTED}
    back = replace(line, tables={**line.tables, **emptied})
    back = back.with_table(schema.STOPS, line.table(schema.STOPS).iloc[::-1])
    for name in reading.running_patterns(line):
        usual, dwells = usual_dwell(line, name), reading.by_period(line, name, schema.DWELL.name)
        back = pattern_edits.with_minutes(back, name, _mirrored(reading.pattern_minutes(line)[name], usual))
        for period, minutes in reading.by_period(line, name).items():
            dwell = np.where(np.isnan(dwells[period]), usual, dwells[period])
            back = pattern_edits.with_period(back, name, period, _mirrored(minutes, dwell))
            back = pattern_edits.with_dwell(back, name, period, dwells[period][::-1])
    swapped = {"No pickup": "No drop-off", "No drop-off": "No pickup"}
    back = back.with_table(schema.STOP_RULES, line.table(schema.STOP_RULES).rename(columns=swapped))
    closed = {
        sheet.name: loops.closed(sheet, back.table(sheet), {loops.end_id(loop): loop})
        for sheet in schema.DIRECTED
    }
    return replace(back, tables={**back.tables, **closed})


def _mirrored(minutes: Floats, dwell: Floats) -> Floats:
    """The way back leaves a stop as long before its end as the way out reaches it after its start."""
    longest = longest_dwell(minutes)
    arrivals = minutes - np.where(np.isinf(longest), 0, np.minimum(dwell, longest))
    return np.round(np.nanmax([0, *minutes]) - arrivals[::-1], 6)
