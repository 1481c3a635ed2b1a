"""Puts the network's standards into a route's project."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from tfs_desktop.project import schema
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.network.schema import STANDARDS
from tfs_desktop.project.network.shared import Row, Shared, route_matcher
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.fingerprint import digest
from tfs_desktop.project.values import name_key

RouteStandards = dict[str, list[tuple[Any, ...]]]
"""By column of Standards: the From, To and value of each row that holds for the route."""

_IMPORTED = "GTFS standards"
_GAP, _LOAD = "Longest gap", "Highest load"


def standards_by_route(shared: Shared, names: Sequence[str]) -> dict[str, RouteStandards]:
    rows, match = shared.records(STANDARDS), route_matcher(names)
    found: dict[str, RouteStandards] = {name: {} for name in names}
    for name, own in shared.of_routes(names).items():
        for level in (
            [row for row in rows if not row["Applies to"]],
            [row for row in rows if own["Class"] and name_key(row["Applies to"]) == name_key(own["Class"])],
            [row for row in rows if match(row["Applies to"]) == name],
        ):
            for column in (field.name for field in STANDARDS.columns[3:]):
                if given := [(r["From"], r["To"], r[column]) for r in level if r[column] not in (None, "")]:
                    found[name][column] = given
    return found


def noted_as_imported(project: Project) -> Project:
    """So that its rules can later be told from any that the planner has set."""
    sheets = (schema.LONGEST_GAPS, schema.REGULAR_HEADWAYS)
    return project.with_mapping(_IMPORTED, json.dumps([_mark(project, sheet) for sheet in sheets]))


def _mark(project: Project, sheet: Sheet) -> str:
    return f"{digest(project.table(sheet), sheet, tuple(project.table(sheet).columns)):x}"


def _is_planners(project: Project, sheet: Sheet) -> bool:
    mark = _mark(project, sheet)
    return mark != "0" and f'"{mark}"' not in project.mappings.get(_IMPORTED, "")


def with_standards(project: Project, standards: RouteStandards) -> Project:
    """Whatever the planner has set in the route itself stays."""
    if _GAP in standards and not _is_planners(project, schema.LONGEST_GAPS):
        rows = project.records(schema.LONGEST_GAPS)
        for since, until, _ in standards[_GAP]:
            rows = [part for row in rows for part in _outside(row, since, until)]
        project = project.with_table(schema.LONGEST_GAPS, rows + _rows(standards, _GAP))
    if _LOAD in standards and not _is_planners(project, schema.LOAD_STANDARDS):
        project = project.with_table(schema.LOAD_STANDARDS, _rows(standards, _LOAD))
    for setting in (schema.CLOCK_FACE, schema.FIRST_TRIP, schema.LAST_TRIP):
        if setting.name in standards and setting.name not in project.settings:
            value = standards[setting.name][-1][-1]
            project = project.with_setting(setting, value)
            if value == "no" and not _is_planners(project, schema.REGULAR_HEADWAYS):
                project = project.with_table(schema.REGULAR_HEADWAYS, ())
    return project


def _rows(standards: RouteStandards, column: str) -> list[Row]:
    return [dict(zip(("From", "To", column), row, strict=True)) for row in standards[column]]


def _outside(row: Row, since: float | None, until: float | None) -> Iterator[Row]:
    """What is left of an imported gap beside a standard's hours. A branch's own gaps stay whole."""
    if row["Stop ID"]:
        yield row
        return
    if since is not None and row["From"] < since:
        yield row | {"To": min(row["To"], since)}
    if until is not None and row["To"] > until:
        yield row | {"From": max(row["From"], until)}
