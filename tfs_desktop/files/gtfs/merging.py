"""Puts an imported line into a project that may already hold work."""

from dataclasses import replace

import numpy as np

from tfs_desktop.project import schema, tables
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted

_REPLACED = (
    *(schema.STOPS, schema.PATTERNS, schema.RUN_TIMES, schema.PATTERN_RULES),
    *(schema.VEHICLES, schema.COSTS, schema.TIMETABLE),
)


def with_line(project: Project, imported: Project) -> tuple[Project, str]:
    """The project with the imported line in place of its own, and a sentence on what that takes from it."""
    merged = replace(
        project,
        settings={**project.settings, **imported.settings},
        tables={**project.tables, **{sheet.name: imported.table(sheet) for sheet in _REPLACED}},
        mappings={**project.mappings, **imported.mappings},
    )
    for topic, note in imported.notes.items():
        merged = merged.with_note(topic, note)
    demand = project.table(schema.DEMAND)
    origin, destination = (
        tables.positions(demand, end, imported.stop_ids) for end in ("Origin", "Destination")
    )
    misfits = np.flatnonzero(
        ((origin < 0) | (destination <= origin)) & tables.used_rows(demand, schema.DEMAND)
    )
    losses = []
    if project.stop_ids or project.vehicles:
        losses.append("This replaces the project's stops, patterns, fleet, costs and today's timetable.")
    if len(misfits):
        merged = merged.without_rows(schema.DEMAND, misfits)
        losses.append(f"It removes {counted(len(misfits), 'row')} of demand that the new line cannot carry.")
    return merged, " ".join(losses)
