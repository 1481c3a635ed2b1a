"""Turns the cells under a sheet's headers into the project's tables and settings."""

import datetime as dt
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from tfs_desktop.files.workbook.headers import bare_key, nearest
from tfs_desktop.project import schema, tables
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Cell, Field, Kind, Layout, Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.source import NotRead, Place, column_letters
from tfs_desktop.project.values import (
    decimal_mark,
    header_key,
    is_ambiguous,
    is_blank,
    name_key,
    name_matcher,
    parse_number,
    parse_text,
    typed_whole_number,
)


def read_table(sheet: Sheet, place: Place, grid: np.ndarray, first_label: int) -> pd.DataFrame:
    columns = {
        field.name: tables.blank_column(field, len(place.rows))
        for field in sheet.columns
        if field.name != schema.DIRECTION.name or field.name in place.columns
    }
    for name, number in place.columns.items():
        field, cells = sheet.field(name), grid[place.rows - 1, number - 1]
        columns[name] = tables.convert_column(field, cells, _parser(field, cells))
    return tables.assemble(columns, pd.Index(place.rows + first_label, name=tables.SOURCE_ROW))


def _parser(field: Field, cells: np.ndarray) -> Callable[[object], Cell]:
    """Some values can only be understood beside the rest of their column."""
    if field.name == "Day":  # A timestamp there would make a day of each row.
        return lambda cell: field.parse(cell.date() if isinstance(cell, dt.datetime) else cell)
    if not field.numeric:
        return field.parse
    distinct = pd.unique(cells)
    if field.kind is not Kind.TIME:
        return _number_parser(field, [parse_text(cell) for cell in distinct if isinstance(cell, str)])
    whole = {cell: number for cell in distinct if (number := typed_whole_number(cell))}
    if 2 * sum(number >= 100 for number in whole.values()) > len(whole):  # Beside 705, 35 may be 0:35.
        return lambda cell: str(whole[cell]) if 0 < whole.get(cell, 0) < 100 else field.parse(cell)
    if all(isinstance(cell, float | int) and float(cell).is_integer() for cell in distinct if cell != ""):
        return lambda cell: field.parse(parse_text(cell))  # Among hour numbers, 1 is not a whole day.
    if any(isinstance(cell, dt.datetime) for cell in distinct):  # Among timestamps, a date is a midnight.
        return lambda cell: field.parse(
            dt.datetime.combine(cell, dt.time()) if type(cell) is dt.date else cell
        )
    return field.parse


def _number_parser(field: Field, texts: list[str]) -> Callable[[object], Cell]:
    """The text 1.234 is read by the decimal mark that the column's other texts show, or not at all."""
    mark = decimal_mark(texts)

    def parse(cell: object) -> Cell:
        if not isinstance(cell, str) or not is_ambiguous(text := parse_text(cell)):
            return field.parse(cell)
        return parse_number(text, mark) if mark else text

    return parse


def with_matched_names(read: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Spells each reference to a direction, stop, pattern, vehicle or day as its own sheet does."""
    project, matched = Project(tables=read), dict(read)
    days, directions = (
        tuple({name_key(name): name for name in reversed(names)}.values())
        for names in (project.days, project.directions)
    )
    for sheet in schema.TABLES:
        table = read[sheet.name]
        known = {field.name: project.names(field.refers_to) for field in sheet.columns if field.refers_to}
        if known.pop(schema.DIRECTION.name, None) and schema.DIRECTION.name in table:
            known[schema.DIRECTION.name] = directions
        for column, names in (
            known | {"Day": days} if sheet in (schema.DEMAND, schema.DAYS) else known
        ).items():
            codes, written = tables.distinct(table, column)
            meant = list(map(name_matcher(names), written))
            if meant != written:
                cells = np.array(meant, dtype=object)[codes]
                matched[sheet.name] = tables.with_column(matched[sheet.name], column, cells)
    return matched


def read_settings(
    place: Place, grid: np.ndarray, own: NotRead, layout: Layout
) -> tuple[dict[str, Cell], dict[str, int], list[Fault]]:
    """The settings that are not blank, the row of each that is there, and the faults."""
    if len(place.columns) < len(schema.SETTINGS.columns):
        return {}, {}, []
    known = {bare_key(setting.name): setting for setting in (*layout.settings, schema.NOT_READ)}
    settings: dict[str, Cell] = {}
    rows: dict[str, int] = {}
    faults = []
    for row in place.rows.tolist():
        label, value = (grid[row - 1, place.columns[name] - 1] for name in ("Setting", "Value"))
        cell = f"{column_letters(place.columns['Setting'])}{row}"
        fault = partial(Fault, sheet="Settings", title=place.title, cell=cell)
        if (setting := known.get(bare_key(label))) is None:
            if not is_blank(value):
                close = nearest(parse_text(label), (setting.name for setting in known.values()))
                message = f"'{parse_text(label)}' is not a setting, so its value is not used."
                cure = f"Did you mean '{close}'?" if close else "If it should count, correct its name."
                faults.append(fault(message=message, cure=cure, blocking=False))
        elif own.has("Settings", setting.name) and header_key(label) != header_key(
            own.label("Settings", setting.name)
        ):
            if not is_blank(value):
                message = f"{setting.name} is taken to be a row of your own, so its value is not used."
                cure = f"To use it, name it '{own.label('Settings', setting.name)}'."
                faults.append(fault(message=message, cure=cure, blocking=False))
        elif setting.name not in settings:
            rows[setting.name] = row
            if (held := setting.parse(value)) is not False and not is_blank(held):
                settings[setting.name] = held
        elif not is_blank(value):
            message = f"{setting.name} is set twice: here and in row {rows[setting.name]}."
            cure = "Delete one of the two rows in Excel."
            differs = setting.parse(value) != settings[setting.name]
            faults.append(fault(column=setting.name, message=message, cure=cure, blocking=differs))
    return settings, rows, faults
