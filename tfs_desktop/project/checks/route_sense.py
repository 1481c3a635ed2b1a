"""Checks that every row has its direction, and what the directions share."""

from collections.abc import Iterator

import numpy as np

from tfs_desktop.project import directions, schema, tables
from tfs_desktop.project.faults import Fault, row_faults
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.project import Project

MAX_DIRECTIONS = 2


def direction_faults(project: Project) -> Iterator[Fault]:
    """While there are any in Stops, it is not known which stops the other sheets may name."""
    if len(project.directions) > MAX_DIRECTIONS:
        yield from _too_many(project)
        return
    for sheet in schema.DIRECTED:
        yield from _unknown(project, sheet)
        if len(project.directions) > 1 and sheet not in schema.FOR_BOTH:
            yield from _unplaced(project, sheet)


def _too_many(project: Project) -> Iterator[Fault]:
    table = project.table(schema.STOPS)
    by_size = sorted(project.directions, key=lambda name: -directions.labelled(table, name).sum())
    first, second, *others = by_size
    for name in others:
        words = (
            f"'{name}' would be a third direction, beside '{first}' and '{second}'.",
            "Correct its name. A branch is a pattern of one of the two.",
        )
        rows = directions.labelled(table, name)
        yield from row_faults(
            project, schema.STOPS, rows & (rows.cumsum() == 1), "Direction", lambda _, w=words: w
        )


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


def _unplaced(project: Project, sheet: Sheet) -> Iterator[Fault]:
    table, cure = project.table(sheet), f"Type {' or '.join(project.directions)}."
    wrong = directions.labelled(table, "")
    if wrong.any():
        wrong &= tables.used_rows(table, sheet)
        for name in project.directions:
            wrong[project.rows(sheet, name)] = False
    if sheet is not schema.DEMAND:
        words = "Direction is blank, and the route has two.", cure
        return row_faults(project, sheet, wrong, "Direction", lambda _: words)
    origin, destination = (
        tables.positions(table, end, project.stop_ids) for end in ("Origin", "Destination")
    )
    wrong &= (origin >= 0) & (destination >= 0) & (tables.numbers(table, "Riders") != 0)
    fit = directions.fit_of_demand(project.tables, project.directions[0]) if wrong.any() else np.empty(0)

    def describe(row: int) -> tuple[str, str]:
        ride = f"from '{table['Origin'].iat[row]}' to '{table['Destination'].iat[row]}'"
        if fit[row] == directions.IN_ORDER:
            return f"Direction is blank, and both directions go {ride}.", cure
        return f"Neither direction goes {ride}.", "Correct the stops, or delete the row."

    return row_faults(project, sheet, wrong, "Direction", describe)
