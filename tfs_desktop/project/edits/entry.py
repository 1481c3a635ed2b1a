"""What typing or pasting into a table does to the project."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tfs_desktop.project import schema, tables, values
from tfs_desktop.project.fields import Cell, Field, Sheet
from tfs_desktop.project.project import Project


def reader(project: Project, field: Field) -> Callable[[str], Cell]:
    """Parses what is typed. A name is found despite its letter case, and a stop by its name as well."""
    if not field.refers_to:
        return field.parse
    known = project.names(field.refers_to)
    match = values.name_matcher(known)
    labels = [values.name_key(name) for name in project.stop_names] if field.refers_to == "Stops" else []

    def read(text: str) -> Cell:
        name = match(values.parse_text(text))
        if name not in known and labels.count(values.name_key(name)) == 1:
            return known[labels.index(values.name_key(name))]
        return name

    return read


def with_texts(
    project: Project, sheet: Sheet, rows: np.ndarray, texts: Mapping[str, Sequence[str]]
) -> Project:
    """For each column, a text for each of the rows. The table grows to hold them."""
    if (missing := rows.max() + 1 - len(project.table(sheet))) > 0:
        project = project.with_rows(sheet, pd.DataFrame(index=range(missing)))
    table = project.table(sheet)

    for name, typed in texts.items():
        field = sheet.field(name)
        new = tables.convert_column(field, np.array(typed, dtype=object), reader(project, field))
        table = tables.with_cells(table, field, name, rows, new)
    # Not `with_table`, which would parse every other column again.
    return replace(project, tables={**project.tables, sheet.name: table})


def with_every_cost_listed(line: Project) -> Project:
    """Without rows every pair costs 1, and must go on doing so once one is listed."""
    if not line.table(schema.COSTS).empty:
        return line
    pairs = [{"Pattern": p, "Vehicle": v, "Cost": 1.0} for p in line.patterns for v in line.vehicles]
    return line.with_rows(schema.COSTS, pairs)


def with_costs_of_new_vehicles(before: Project, after: Project) -> Project:
    """Where costs are listed, a new vehicle would run nothing: it starts with the first one's costs."""
    costs = after.table(schema.COSTS)
    if len(after.vehicles) <= len(before.vehicles) or costs.empty:
        return after
    model = costs[costs["Vehicle"] == costs["Vehicle"].iat[0]].to_dict("records")
    new = [name for name in after.vehicles if name not in (*before.vehicles, *costs["Vehicle"])]
    return after.with_rows(schema.COSTS, [{**row, "Vehicle": name} for name in new for row in model])


def columns_headed(first: Sequence[str], columns: Sequence[Sequence[str]]) -> list[int | None] | None:
    """Where each pasted column belongs, if the first row is made of headings that these columns go by."""
    known = {values.header_key(name): at for at, names in enumerate(columns) for name in names}
    targets = [known.get(values.header_key(text)) if text else None for text in first]
    found = [at for at in targets if at is not None]
    return targets if len(found) >= min(2, len(first)) and len(set(found)) == len(found) else None


def with_directed_rows(route: Project, sheet: Sheet, cells: Sequence[Sequence[str]]) -> Project | None:
    """Adds pasted rows that name their directions, each to its own. None if they have no such column."""
    targets = columns_headed(cells[0], [(field.name, *field.aliases) for field in sheet.columns])
    if sheet not in schema.DIRECTED or len(cells) < 2 or not targets or 0 not in targets:
        return None
    texts = {
        sheet.columns[target].name: [row[at] if at < len(row) else "" for row in cells[1:]]
        for at, target in enumerate(targets)
        if target is not None
    }
    return with_texts(route, sheet, len(route.table(sheet)) + np.arange(len(cells) - 1), texts)
