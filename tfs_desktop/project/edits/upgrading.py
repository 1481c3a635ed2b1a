"""Brings a format 1 project into format 2, with the meaning that it had."""

from dataclasses import replace

import numpy as np

from tfs_desktop.project import reading, schema, tables
from tfs_desktop.project.checks.route_sense import direction_faults
from tfs_desktop.project.edits import pattern_edits
from tfs_desktop.project.project import Project
from tfs_desktop.project.source import Source
from tfs_desktop.project.values import BadValue, format_number, listed

Noted = tuple[Project, list[str]]
"""A changed project, and sentences on what the planner should know about the change."""


def upgraded(project: Project) -> Noted:
    """Raises `BadValue` if a column of the planner's own stands in the way."""
    if project.version > 1:
        return project, []
    cycles = _cycles(project)
    project, notes = in_format_2(project)
    if schema.FLEET.name not in project.settings:
        project = project.with_setting(schema.FLEET, "any")
        notes.append(
            "Fleet is any, as before. Clear it to keep to the vehicles that today's timetable needs."
        )
    if (
        len(project.directions) == 1
        and project.table(schema.TURNS).empty
        and (turns := _ways_back(project, cycles))
    ):
        project = project.with_table(schema.TURNS, turns)
        notes.append(
            "Vehicles are now followed from trip to trip. Each pattern's cycle has become a layover and an "
            "empty run back, under Turns."
        )
    return project, notes


def in_format_2(project: Project) -> Noted:
    """Without a way back for its vehicles, for a line that is about to get its other direction."""
    if project.version > 1:
        return project, []
    slot = project.setting(schema.SLOT_MINUTES)
    notes: list[str] = []
    if project.source and project.source.upgraded:
        project, notes = _with_what_was_passed_over(project, project.source, project.source.upgraded)
    project = project.with_setting(schema.VERSION, 2)
    if schema.SLOT_MINUTES.name not in project.settings:
        project = project.with_setting(schema.SLOT_MINUTES, slot)
    rules = project.table(schema.PATTERN_RULES)
    if not tables.blanks(rules, "Cycle minutes", schema.PATTERN_RULES.field("Cycle minutes")).all():
        project = project.with_table(schema.PATTERN_RULES, rules.drop(columns="Cycle minutes"))
    return project, [
        f"The period and the slots of {format_number(slot)} min stay. Clear Start, End and Slot minutes "
        "to plan the whole day on whole minutes.",
        "Today's departures may now be kept even where they lie off the slots, so a result can be better.",
        *notes,
    ]


def _with_what_was_passed_over(project: Project, old: Source, new: Source) -> Noted:
    """Format 2 reads a column named Block, say, which in format 1 was the planner's own."""
    read, taken = dict(project.tables), [name for name in new.settings if name not in old.settings]
    project = replace(project, settings={**{name: new.settings[name] for name in taken}, **project.settings})
    for sheet in schema.TABLES:
        table, more = project.table(sheet), new.tables[sheet.name]
        later = [field for field in sheet.columns if max(field.since, sheet.since) > 1 and field.name in more]
        filled = [field.name for field in later if not tables.blanks(more, field.name, field).all()]
        if table is old.tables[sheet.name]:
            read[sheet.name] = more
        elif filled:
            cells = more[filled].reindex(table.index)
            read[sheet.name] = tables.make_table(
                sheet, table.assign(**{name: cells[name] for name in filled})
            )
        if filled:
            taken += [sheet.name] if sheet.since > 1 else [f"{name} in {sheet.name}" for name in filled]
    project = replace(project, tables=read, source=new)
    if fault := next(direction_faults(project.with_setting(schema.VERSION, 2)), None):
        raise BadValue(
            f"Format 2 would read your own column Direction, and cannot use {fault.place}: {fault.message}",
            "Rename that column in Excel, then upgrade.",
        )
    return project, [f"What you had added is now read: {listed(taken)}."] if taken else []


def _cycles(project: Project) -> dict[str, float]:
    rules = project.table(schema.PATTERN_RULES)
    given = zip(rules["Pattern"], tables.numbers(rules, "Cycle minutes").tolist(), strict=True)
    return {pattern: minutes for pattern, minutes in given if minutes > 0}


def _ways_back(project: Project, cycles: dict[str, float]) -> list[dict[str, object]]:
    """From where each pattern ends to where any starts, in the time that its cycle leaves."""
    line, stations = project.direction(project.directions[0]), reading.stations(project)
    ends: dict[tuple[str, str], float] = {}
    for name, minutes in reading.pattern_minutes(line).items():
        if len(served := np.flatnonzero(~np.isnan(minutes))) > 1:
            run = pattern_edits.run_time(minutes)
            rest = max(line.setting(schema.LAYOVER_MINUTES), line.setting(schema.LAYOVER_SHARE) * run)
            back = max(0.0, cycles.get(name, 2 * run) - run - rest)
            pair = line.stop_ids[served[-1]], line.stop_ids[served[0]]
            ends[pair] = min(back, ends.get(pair, back))
    turns = {(last, first): back for (last, _), back in ends.items() for _, first in ends} | ends
    return [
        {"From stop": last, "To stop": first, "Minutes": round(back, 6)}
        for (last, first), back in turns.items()
        if stations.get(last, last) != stations.get(first, first)
    ]
