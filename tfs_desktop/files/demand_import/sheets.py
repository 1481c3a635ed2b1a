"""Which of the tables that were found are to be read, and whether they can be."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from tfs_desktop.files.demand_import import words
from tfs_desktop.files.demand_import.columns import find_column
from tfs_desktop.files.demand_import.headers import NO_HEADER
from tfs_desktop.files.demand_import.inquiry import Answer, Inquiry, Topic, flag
from tfs_desktop.files.demand_import.mapping import Role, TableLayout
from tfs_desktop.files.demand_import.numbers import is_number
from tfs_desktop.files.demand_import.tables import SourceTable
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import listed, name_key


def wanted_tables(
    tables: list[SourceTable],
    inquiry: Inquiry,
    likely: Callable[[list[SourceTable], Inquiry], list[SourceTable]],
) -> list[SourceTable]:
    """Those on the sheets that are named, or else the `likely` ones of each file."""
    wanted = set(map(name_key, inquiry.mapping.sheets))
    sheets = {name_key(table.grid.sheet): table.grid.sheet for table in tables if table.grid.sheet}
    if unknown := [sheet for sheet in inquiry.mapping.sheets if name_key(sheet) not in sheets]:
        raise BadFile(f"There is no sheet {listed(unknown)}. The sheets are: {listed(sheets.values(), 20)}.")
    chosen: list[SourceTable] = []
    for _, group in itertools.groupby(tables, lambda table: table.grid.path):
        of_file = list(group)
        if wanted and of_file[0].grid.sheet:
            chosen += [table for table in of_file if name_key(table.grid.sheet) in wanted]
        else:
            chosen += likely(of_file, inquiry)
    return chosen


def check_columns(tables: Sequence[SourceTable], inquiry: Inquiry) -> None:
    for name, role in inquiry.mapping.columns.items():
        if role is not Role.IGNORE and not any(find_column(name, table.columns) for table in tables):
            raise BadFile(f"There is no column '{name}'. The columns are: {listed(tables[0].columns, 30)}.")


def choose_tables(tables: list[SourceTable], inquiry: Inquiry) -> list[SourceTable]:
    chosen = wanted_tables(tables, inquiry, _likely)
    for table in chosen:
        _check(table, inquiry)
    check_columns(chosen, inquiry)
    for layout, kind in ((TableLayout.BOARDINGS, "boardings alone"), (TableLayout.ONS_OFFS, "ons and offs")):
        if len({table.layout is layout for table in chosen}) > 1:
            raise BadFile(f"Some tables are {kind}, and others are not. Choose sheets of one kind (--sheet).")
    return chosen


def _likely(tables: list[SourceTable], inquiry: Inquiry) -> list[SourceTable]:
    usable = [table for table in tables if not table.missing and not table.grid.hidden]
    parts = [table for table in usable if not _sums_others(table)]
    likely = parts or usable or [min(tables, key=lambda table: (len(table.missing), -len(table.rows)))]
    if others := [table.grid.sheet for table in tables if table.missing and table not in likely]:
        inquiry.note(
            f"No table of riders was found in these sheets of {tables[0].grid.path.name}: "
            f"{listed(others, 10)}."
        )
    for table in tables:
        if table not in likely and not table.missing:
            why = "is hidden" if table.grid.hidden else "has totals"
            inquiry.note(
                f"Not read: {table.grid.name}{f' ({table.title})' * _has_siblings(table, tables)} {why}."
            )
    return likely


def _sums_others(table: SourceTable) -> bool:
    is_named_so = words.has(table.grid.sheet, words.TOTAL | {"summary", "all", "daily"})
    return is_named_so or table.title.casefold().split(" · ")[0].startswith(
        ("total", "all day", "daily total")
    )


def _has_siblings(table: SourceTable, tables: list[SourceTable]) -> bool:
    return sum(other.grid is table.grid for other in tables) > 1


def _check(table: SourceTable, inquiry: Inquiry) -> None:
    grid = table.grid
    if not len(table.rows):
        raise BadFile(f"{grid.name} has no rows below its header. Choose a file of riders.")
    if grid.outlying:
        inquiry.note(f"Not read, as they lie far from the rest of {grid.name}: {listed(grid.outlying)}.")
    if table.missing:
        raise BadFile(
            f"{grid.name}: no column was found for the {' and '.join(table.missing)}. Its columns are: "
            f"{listed(table.columns, 30)}. Say what they hold (--column {table.missing[0]}=NAME), "
            "or which row has the headings (--header-row N)."
        )
    if table.frame or table.header_row == NO_HEADER:
        return
    header = grid.row(table.header_row)
    for name in (*table.named(Role.ORIGIN), *table.named(Role.STOP)):
        if header.count(header[table.columns[name]] or "none") > 1 and not inquiry.mapping.columns:
            raise BadFile(
                f"{grid.name} has several columns headed {header[table.columns[name]]}, as if it held tables "
                "side by side. Put each in a sheet of its own."
            )
    last = max((at for at, text in enumerate(header) if text), default=0)
    for name, at in table.columns.items():
        if grid.separator and at > last and name not in table.roles:
            rows = table.rows[np.flatnonzero(grid.columns[at].where(is_number)[table.rows])]
            if len(rows):
                question = (
                    f"{grid.name}, row {rows[0] + 1} has more cells than the header. If a "
                    f"'{grid.separator}' in a "
                    "number or a name has split a cell, save the file again with another separator."
                )
                ignore = {"columns": {name: Role.IGNORE}}
                answer = Answer("The extra cells mean nothing", flag("column", f"ignore={name}"), ignore)
                inquiry.ask(Topic.COLUMNS, question, [answer])
