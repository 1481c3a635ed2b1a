"""Tells whether a project's inputs have changed since a result was made."""

import hashlib
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
import pandas as pd

from tfs_desktop.project import schema, tables
from tfs_desktop.project.fields import Cell, Field, Sheet
from tfs_desktop.project.numbered_blocks import numbered_blocks


class Inputs(Protocol):
    """A `Project`, which holds its results and so cannot be imported by them."""

    @property
    def settings(self) -> Mapping[str, Cell]: ...

    def setting(self, setting: Field) -> Any: ...

    def table(self, sheet: Sheet) -> pd.DataFrame: ...


def fingerprint(project: Inputs) -> str:
    """Changes with whatever can change a result, and not with labels, row order or a save.

    Blank columns and default settings are left out, so that a release that adds some outdates no run.
    """
    parts: list[object] = [stops_in_order(project)]
    for setting in schema.SETTING_FIELDS:
        if not setting.is_label and project.setting(setting) != setting.default:
            parts.append((setting.name, canonical(project.setting(setting))))
    if project.setting(schema.COUNT_VEHICLES_BY) == "cycles":  # Even a default that is typed makes blocks.
        parts.append(any(setting.name in project.settings for setting in schema.FLEET_SETTINGS))
    for sheet in schema.TABLES:
        table = project.table(sheet)
        columns = tuple(name for name in table.columns if not sheet.field(name).is_label)
        if sheet not in (schema.STOPS, schema.DATA_NOTES) and (rows := digest(table, sheet, columns)):
            parts.append((sheet.name, rows))
    if len(project.table(schema.OBSERVED_TIMES)):  # Today's blocks may then say how many vehicles it has.
        parts.append(("Blocks", numbered_blocks(project.table(schema.TIMETABLE))))
    return hashed(parts)


def hashed(parts: list[object]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def stops_in_order(project: Inputs) -> list[list[str]]:
    """Here the order of the rows counts. So do the stations, at which vehicles turn."""
    stops = project.table(schema.STOPS)
    rows = stops.reindex(columns=["Direction", "Stop ID", "Station"], fill_value="").to_numpy().tolist()
    return sorted((row for row in rows if row[1]), key=lambda row: row[0])


def canonical(cell: Cell) -> str:
    """Spreadsheet programs round the last digits when they save."""
    return cell if isinstance(cell, str) else f"{float(cell) + 0.0:.10g}"


@tables.per_table
def digest(table: pd.DataFrame, sheet: Sheet, columns: tuple[str, ...]) -> int:
    rows = np.zeros(len(table), dtype=np.uint64)
    for column in columns:
        codes, cells = tables.distinct(table, column)
        hashes = b"".join(
            hashlib.blake2b(f"{column}\n{canonical(cell)}".encode(errors="replace"), digest_size=8).digest()
            for cell in cells
        )
        rows += np.where(
            tables.blanks(table, column, sheet.field(column)), 0, np.frombuffer(hashes, "<u8")[codes]
        )
    # Mixed before they are summed, so that swapping two rows' riders changes the sum.
    rows = (rows ^ (rows >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
    return int((rows ^ (rows >> np.uint64(29))).sum())
