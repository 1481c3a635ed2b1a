"""Puts an imported line into a project that may already hold work."""

from dataclasses import replace

import numpy as np

from tfs_desktop.project import directions, schema, tables
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted

_REPLACED = (
    *(schema.STOPS, schema.PATTERNS, schema.RUN_TIMES, schema.PATTERN_RULES, schema.STOP_RULES),
    *(schema.VEHICLES, schema.COSTS, schema.TIMETABLE, schema.TURNS, schema.TERMINALS),
    *(schema.CONNECTIONS, schema.OTHER_ROUTES),
)
_OF_THE_LINE = (
    schema.SLOTS_ONLY,
    schema.COUNT_VEHICLES_BY,
    schema.START,
    schema.END,
    schema.SLOT_MINUTES,
    schema.FLEET,
    schema.LARGEST_HEADWAY_CHANGE,
)


def with_line(project: Project, imported: Project) -> tuple[Project, str]:
    """The project with the imported line in place of its own, and a sentence on what that takes from it."""
    settings = {
        name: cell for name, cell in project.settings.items() if name not in {f.name for f in _OF_THE_LINE}
    }
    merged = replace(
        project,
        settings={**settings, **imported.settings},
        tables={**project.tables, **{sheet.name: imported.table(sheet) for sheet in _REPLACED}},
        mappings={**project.mappings, **imported.mappings},
    )
    for topic, note in imported.notes.items():
        merged = merged.with_note(topic, note)
    losses = []
    if project.stop_ids or project.vehicles:
        losses.append("This replaces the project's stops, patterns, fleet, costs and today's timetable.")
    if len(project.table(schema.CONNECTIONS)) or len(project.table(schema.OTHER_ROUTES)):
        losses.append("It also replaces the timed connections and the other routes.")
    if merged.setting(schema.BUDGET_UNIT) != project.setting(schema.BUDGET_UNIT) and project.setting(
        schema.BUDGET
    ):
        merged = merged.with_setting(schema.BUDGET, None)
        losses.append("It clears the budget, which was in another unit.")
    for sheet in (schema.LONGEST_GAPS, schema.REGULAR_HEADWAYS):
        if len(imported.table(sheet)):
            merged = merged.with_table(sheet, imported.table(sheet))
            losses += [f"Today's {sheet.name.lower()} replace the project's."] * len(
                project.table(sheet).head(1)
            )
    for sheet in (
        schema.DEMAND,
        schema.LONGEST_GAPS,
        schema.REGULAR_HEADWAYS,
        schema.LOAD_STANDARDS,
        schema.TIME_PROFILE,
    ):
        merged, removed = _redirected(merged, sheet)
        if removed:
            rows = f"{counted(removed, 'row')} of {sheet.name.lower()}"
            losses.append(f"It removes {rows} that the new line cannot carry.")
    return merged, " ".join(losses)


def _redirected(project: Project, sheet: Sheet) -> tuple[Project, int]:
    """Gives the sheet's rows the new line's directions, and says how many fit none and were removed."""
    table = project.table(sheet)
    named = {name: directions.labelled(table, name) for name in project.directions}
    if sheet is schema.DEMAND:
        fits = {name: directions.fit_of_demand(project.tables, name) == directions.IN_ORDER for name in named}
        settled = np.any([named[name] & fits[name] for name in named], axis=0)
        for name in named:
            table = directions.with_label(table, fits[name] & ~settled, name)
            settled |= fits[name]
        kept = np.any(list(fits.values()), axis=0)
    else:
        kept = np.any([directions.labelled(table, ""), *named.values()], axis=0)
    misfits = np.flatnonzero(~kept & tables.used_rows(table, sheet))
    return project.with_table(sheet, table).without_rows(sheet, misfits), len(misfits)
