"""What a planner's corrections in the wizard do to the mapping."""

from collections.abc import Mapping
from dataclasses import replace

from tfs_desktop.files.demand_import import clock
from tfs_desktop.files.demand_import.mapping import SHARED_ROLES, ImportMapping, Role
from tfs_desktop.files.demand_import.tables import SourceTable
from tfs_desktop.project.fields import Field, Kind
from tfs_desktop.project.values import MINUTES_PER_DAY, BadValue, is_blank

TIME_FIELDS = {
    "span": Field(
        "Each time stands for",
        Kind.MINUTES,
        "Riders arrive evenly over this long from each time.",
        "min",
        maximum=MINUTES_PER_DAY,
    ),
    "day_starts": Field(
        "The service day starts at",
        Kind.TIME,
        "Earlier riders belong to the night before.",
        maximum=MINUTES_PER_DAY,
    ),
    "headway": Field(
        "Headway",
        Kind.MINUTES,
        "Blank takes the gaps of today's timetable.",
        "min",
        positive=True,
        maximum=MINUTES_PER_DAY,
    ),
}
"""By the mapping's name for them."""


def with_role(mapping: ImportMapping, table: SourceTable, name: str, role: Role) -> ImportMapping:
    columns = {
        other: held for other, held in mapping.columns.items() if held is not role or role in SHARED_ROLES
    }
    # Where several columns were guessed to share a role, correcting one must not drop the others.
    for shared in {role, table.roles.get(name, role)} & (set(SHARED_ROLES) - {Role.IGNORE}):
        if len(siblings := table.named(shared)) > 1:
            columns |= dict.fromkeys(siblings, shared)
    return replace(mapping, columns=columns | {name: role}, layout=table.layout)


def with_columns_guessed(mapping: ImportMapping) -> ImportMapping:
    return replace(mapping, layout=None, header_row=None, columns={}, rows=None, decimal=None)


def with_rows_guessed(mapping: ImportMapping) -> ImportMapping:
    return replace(mapping, filters={}, as_days=(), weekdays=(), counts=None, tables=None)


def with_times(mapping: ImportMapping, periods: Mapping[str, str], typed: Mapping[str, str]) -> ImportMapping:
    """From what is typed for each period, and for each of `TIME_FIELDS`. Raises `BadValue`."""
    spans = {name: _period(text) for name, text in periods.items() if text.strip()}
    span, day_starts, headway = (_number(field, typed[key]) for key, field in TIME_FIELDS.items())
    return replace(mapping, periods=dict(spans), span=span, day_starts=day_starts, headway=headway)


def _period(text: str) -> tuple[float, float]:
    if not (found := clock.find_range(text.strip())):
        raise BadValue(f"'{text}' is not a period.", "Type when it starts and ends, such as 5:00-9:00.")
    return found


def _number(field: Field, text: str) -> float | None:
    cell = field.parse(text)
    if problem := field.problem(cell):
        raise problem
    return None if is_blank(cell) else float(cell)
