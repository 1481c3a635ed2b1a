"""A project that counts its vehicles by cycles, and what that means where they have to be followed."""

import numpy as np

from tfs_desktop.project import reading, schema, tables
from tfs_desktop.project.project import Project


def has_cycles(project: Project) -> bool:
    return bool(project.setting(schema.COUNT_VEHICLES_BY) == "cycles")


def follows_vehicles(project: Project) -> bool:
    """Cycles give way to anything that makes sense only for vehicles that are followed from trip to trip."""
    return (
        not has_cycles(project)
        or project.setting(schema.BUDGET_UNIT) == "platform-hours"
        or any(setting.name in project.settings for setting in schema.FLEET_SETTINGS)
        or any(len(project.table(sheet)) for sheet in (schema.TURNS, schema.TERMINALS, schema.OBSERVED_TIMES))
    )


def as_blocks(project: Project) -> Project:
    """With a layover and a deadhead back for each cycle. Cycles set no limit to the fleet."""
    if not has_cycles(project):
        return project
    if len(project.directions) == 1 and project.table(schema.TURNS).empty:
        project = project.with_table(schema.TURNS, _ways_back(project))
    return without_cycles(project).with_setting(schema.FLEET, project.setting(schema.FLEET) or "any")


def without_cycles(project: Project) -> Project:
    rules = project.table(schema.PATTERN_RULES)
    if _cycles(project):
        project = project.with_table(schema.PATTERN_RULES, rules.drop(columns="Cycle minutes"))
    return project.with_setting(schema.COUNT_VEHICLES_BY, None)


def _cycles(project: Project) -> dict[str, float]:
    rules = project.table(schema.PATTERN_RULES)
    given = zip(rules["Pattern"], tables.numbers(rules, "Cycle minutes").tolist(), strict=True)
    return {pattern: minutes for pattern, minutes in given if minutes > 0}


def _ways_back(project: Project) -> list[dict[str, object]]:
    """From where each pattern ends to where any starts, in the time that its cycle leaves."""
    line, stations = project.direction(project.directions[0]), reading.stations(project)
    cycles = _cycles(project)
    ends: dict[tuple[str, str], float] = {}
    for name, minutes in reading.pattern_minutes(line).items():
        if len(served := np.flatnonzero(~np.isnan(minutes))) > 1:
            run = float(np.nanmax(minutes))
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
