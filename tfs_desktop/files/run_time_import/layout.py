"""Finds the table of calls in each file, and its columns for the day, the trip, the stop and the times."""

from collections.abc import Iterable, Sequence

import numpy as np

from tfs_desktop.files.demand_import import headers, words
from tfs_desktop.files.demand_import.columns import ColumnSample
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.mapping import Role, TableLayout
from tfs_desktop.files.demand_import.roles import RoleGuesser
from tfs_desktop.files.demand_import.sheets import check_columns
from tfs_desktop.files.demand_import.stops import StopFinder
from tfs_desktop.files.demand_import.tables import SourceTable
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import listed

_PLANNED = frozenset(
    ["schedule", "scheduled", "sched", "sch", "planned", "plan", "timetable", "timetabled", "aimed", "soll"]
)
_NO_CALL = frozenset(
    ["dwell", "delay", "deviation", "adherence", "door", "ramp", "start", "end", "travel", "headway"]
)
_REAL = frozenset(["actual", "act", "observed", "obs", "real", "ist", "service", "avl", "performed"])
_ARRIVAL = frozenset(["arrival", "arrive", "arrived", "arr", "ankunft", "arrivee", "llegada", "chegada"])
_DEPARTURE = frozenset(["departure", "depart", "departed", "dep", "leave", "abfahrt", "salida", "partida"])


def find_table(grid: CellGrid, finder: StopFinder, inquiry: Inquiry) -> SourceTable:
    """Even if it lacks columns, so that the planner has something to correct."""
    given = inquiry.mapping.header_row
    header_row = headers.find_header(grid, finder) if given is None else min(given, grid.height) - 1
    is_body = (grid.filled > 0) & (np.arange(grid.height) > header_row)
    rows = np.flatnonzero(is_body & ~headers.repeats_of(grid, header_row))
    columns = headers.headings(grid, header_row, range(len(grid.columns)))
    guesser = RoleGuesser(grid, columns, rows, finder, inquiry)
    _guess(guesser)
    return SourceTable(
        grid=grid,
        layout=TableLayout.VISITS,
        header_row=header_row,
        rows=rows,
        columns=columns,
        roles=guesser.roles,
    )


def _guess(guesser: RoleGuesser) -> None:
    def give(role: Role, options: Iterable[ColumnSample]) -> None:
        guesser.give(role, next((column for column in options if column.name not in guesser.roles), None))

    free = [column for column in guesser.free() if not column.has(words.SEQUENCE)]
    places = [column for column in free if column.has(words.PLACE | {"timepoint"}) and not column.timed]
    named = [
        column for column in free if 2 * column.stops > len(column.sample) and not column.has(words.TRIP)
    ]
    give(
        Role.STOP,
        sorted(places + named, key=lambda column: (column not in places or not column.stops, -column.stops)),
    )
    guesser.guess_trip()
    times = [
        column
        for column in sorted(free, key=lambda column: not column.has(_REAL))
        if not column.has(_PLANNED | _NO_CALL)
        if column.timed
        or (
            column.has(words.TIME | _ARRIVAL | _DEPARTURE | {"seconds"})
            and not column.has(words.DAY | words.TRIP)
        )
    ]
    give(Role.ARRIVAL, [column for column in times if column.has(_ARRIVAL)])
    departures = [column for column in times if column.has(_DEPARTURE)]
    others = [column for column in times if not column.has(words.TRIP | _ARRIVAL)]
    give(Role.TIME, departures or ([] if Role.ARRIVAL in guesser.roles.values() else others))
    trips = [column for column in free if column.has(words.TRIP)]
    give(
        Role.TRIP,
        sorted(trips, key=lambda column: (column.has(_PLANNED), not column.has({"trip"}), column.timed)),
    )
    guesser.guess_days()
    guesser.guess_unnamed_trip()


def likely_tables(of_file: list[SourceTable], inquiry: Inquiry) -> list[SourceTable]:
    usable = [table for table in of_file if not _missing(table) and not table.grid.hidden]
    likely = usable or [min(of_file, key=lambda table: len(_missing(table)))]
    if others := [table.grid.sheet for table in of_file if table not in likely]:
        inquiry.note(f"Not read from {of_file[0].grid.path.name}: {listed(others, 10)}.")
    return likely


def check(tables: Sequence[SourceTable], inquiry: Inquiry) -> None:
    check_columns(tables, inquiry)
    for table in tables:
        if not len(table.rows):
            raise BadFile(
                f"{table.grid.name} has no rows below its header. Choose a file of vehicle records."
            )
        if table.grid.outlying:
            inquiry.note(
                f"Not read, as they lie far from the rest of {table.grid.name}: "
                f"{listed(table.grid.outlying)}."
            )
        if missing := _missing(table):
            planned = " Scheduled times are not observed ones." * (Role.TIME in missing)
            raise BadFile(
                f"{table.grid.name}: no column was found for the {' and '.join(missing)}.{planned} Its "
                f"columns are: {listed(table.columns, 30)}. Say what they hold (--column {missing[0]}=NAME), "
                "or which row has the headings (--header-row N)."
            )


def _missing(table: SourceTable) -> list[Role]:
    return [role for role in table.missing if role is not Role.TIME or not table.named(Role.ARRIVAL)]
