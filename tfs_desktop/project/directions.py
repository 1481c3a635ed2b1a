"""Takes one direction's rows out of a route's tables, and puts them back."""

import numpy as np
import pandas as pd

from solver_core.arrays import Flags, Ints
from tfs_desktop.project import loops, schema, tables
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.tables import Tables

COLUMN = schema.DIRECTION.name
_USUAL_NAMES = ("Outbound", "Inbound")
IN_ORDER = 3


def names(route: Tables) -> tuple[str, ...]:
    stops = route[schema.STOPS.name]
    named = tables.distinct(stops, COLUMN)[1] if COLUMN in stops else []
    return tuple(filter(None, named)) or ("",)


def paired_names(first: str, second: str) -> tuple[str, str]:
    """For two lines that become a route: the names that they have, else the usual ones."""
    first = first or next(name for name in _USUAL_NAMES if name != second)
    return first, second if second not in ("", first) else next(
        name for name in _USUAL_NAMES if name != first
    )


def labelled(table: pd.DataFrame, name: str) -> Flags:
    """The rows whose Direction is exactly this."""
    if COLUMN not in table:
        return np.full(len(table), not name)
    return tables.positions(table, COLUMN, [name]) == 0


def rows_of(route: Tables, sheet: Sheet, name: str) -> Flags:
    """The rows that count in this direction. One that cannot be placed counts in none."""
    table, every = route[sheet.name], names(route)
    if sheet not in schema.DIRECTED:
        return np.ones(len(table), dtype=bool)
    own, blank = labelled(table, name), labelled(table, "")
    if every == (name,):
        return own | blank
    if sheet in schema.FOR_BOTH:
        return own | (blank & _applies(route, sheet, name, own))
    if sheet is schema.DEMAND and name in every and blank.any():
        fits = {each: fit_of_demand(route, each) for each in every}
        others = np.max([fit for each, fit in fits.items() if each != name], axis=0)
        return own | (blank & (fits[name] > others))
    return own


def fit_of_demand(route: Tables, name: str) -> Ints:
    """For each row: how many of its two stops the direction has, or `IN_ORDER`."""
    table, stops = route[schema.DEMAND.name], stop_ids(route, name)
    origin = tables.positions(table, "Origin", stops)
    from_end = tables.positions(table, "Destination", stops[::-1])  # A loop's first stop is also its last.
    known = (origin >= 0).astype(np.intp) + (from_end >= 0)
    return known + ((known == 2) & (origin < len(stops) - 1 - from_end))


def stop_ids(route: Tables, name: str) -> list[str]:
    """As they are written, repeats included."""
    listed = route[schema.STOPS.name]["Stop ID"].to_numpy()[rows_of(route, schema.STOPS, name)]
    return [stop for stop in listed if stop]


def patterns(route: Tables, name: str) -> list[str]:
    """Those that stop somewhere in this direction, and those that stop nowhere in any."""
    sheet = schema.PATTERNS
    table, rows = route[sheet.name], rows_of(route, sheet, name)
    blank = {each: tables.blanks(table, each, sheet.field(each)) for each in sheet.others(table.columns)}
    return [each for each, cells in blank.items() if not cells[rows].all() or cells.all()]


def _applies(route: Tables, sheet: Sheet, name: str, own: Flags) -> Flags:
    """A row for both yields to the direction's own, and is not for one that lacks what it names."""
    table = route[sheet.name]
    applies = np.ones(len(table), dtype=bool)
    for column, listed in (("Pattern", patterns), ("Stop ID", stop_ids)):
        if column in table:
            anywhere = [each for direction in names(route) for each in listed(route, direction)]
            here = tables.positions(table, column, listed(route, name)) >= 0
            applies &= here | (tables.positions(table, column, anywhere) < 0)
    if sheet.key:
        keys = pd.MultiIndex.from_frame(table[list(sheet.key)])
        applies &= ~keys.isin(keys[own])
    return applies


def taken_out(route: Tables, name: str) -> dict[str, pd.DataFrame]:
    """The tables of a line that is this direction alone."""
    line, loop = dict(route), loops.terminus(stop_ids(route, name))
    for sheet in schema.DIRECTED:
        table = route[sheet.name]
        columns = [column for column in table.columns if column != COLUMN]
        if sheet is schema.PATTERNS:
            columns = ["Stop ID", *patterns(route, name)]
        rows = np.packbits(rows_of(route, sheet, name)).tobytes()
        line[sheet.name] = _part(table, sheet, rows, tuple(columns), loop)
    return line


@tables.per_table
def _part(
    table: pd.DataFrame, sheet: Sheet, rows: bytes, columns: tuple[str, ...], loop: str
) -> pd.DataFrame:
    """Remembered, so that an edit of one sheet costs nothing in the others."""
    taken = np.unpackbits(np.frombuffer(rows, np.uint8), count=len(table)).astype(bool)
    cells = {name: tables.tightened(sheet.field(name), table[name].to_numpy()[taken]) for name in columns}
    return loops.opened(sheet, tables.assemble(cells, table.index[taken]), loop)


def put_back(route: Tables, name: str, line: Tables) -> dict[str, pd.DataFrame]:
    """The route's tables, with those of `line` for this direction, which may be a new one."""
    if name not in names(route):
        route = _ready_for(route, name)
    before, loop = taken_out(route, name), loops.terminus(stop_ids(route, name))
    ends = [stop for stop in line[schema.STOPS.name]["Stop ID"] if stop]
    closing = loops.closing(loop, stop_ids(route, name), ends)
    merged = dict(line)
    for sheet in schema.DIRECTED:
        table = line[sheet.name]
        if table is before[sheet.name] and closing == ({loops.end_id(loop): loop} if loop else {}):
            merged[sheet.name] = route[sheet.name]
        else:
            merged[sheet.name] = _merged(route, sheet, name, loops.closed(sheet, table, closing))
    if line[schema.STOPS.name] is not before[schema.STOPS.name]:
        for sheet in (schema.TURNS, schema.TERMINALS):
            merged[sheet.name] = _rows_kept(sheet, route[sheet.name], merged)
    if len(names(merged)) > 1:
        merged[schema.DEMAND.name] = _demand_kept_in_place(route, merged)
    elif name and names(merged) == ("",):  # Its name went with its last stop.
        for sheet in schema.DIRECTED:
            merged[sheet.name] = with_label(merged[sheet.name], labelled(merged[sheet.name], name), "")
    return merged


def with_label(table: pd.DataFrame, rows: Flags, name: str) -> pd.DataFrame:
    """With this Direction in these rows."""
    if COLUMN in table and not rows.any():
        return table
    old = table[COLUMN].to_numpy() if COLUMN in table else ""
    others = {column: table[column].to_numpy() for column in table.columns if column != COLUMN}
    return tables.assemble({COLUMN: np.where(rows, np.array(name, dtype=object), old), **others}, table.index)


def _ready_for(route: Tables, newcomer: str) -> Tables:
    """While a direction is alone its rows need not name it. Beside another they must."""
    (first, *others) = names(route)
    if others or not len(route[schema.STOPS.name]):
        return route
    first = paired_names(first, newcomer)[0]
    own = [sheet.name for sheet in schema.DIRECTED if sheet not in schema.FOR_BOTH]
    return {**route, **{name: with_label(route[name], labelled(route[name], ""), first) for name in own}}


def _rows_kept(sheet: Sheet, before: pd.DataFrame, after: Tables) -> pd.DataFrame:
    """A row outlives the renaming or removal of its stop in one direction if the other has that stop."""
    rows, ends = after[sheet.name], list(sheet.key)
    stops = set(after[schema.STOPS.name]["Stop ID"])
    pairs = set(rows[ends].itertuples(index=False, name=None))
    lost = [
        pair not in pairs and stops.issuperset(pair)
        for pair in before[ends].itertuples(index=False, name=None)
    ]
    if not any(lost):
        return rows
    return tables.make_table(
        sheet, pd.concat([rows, before[lost].set_axis(tables.new_rows(sum(lost), rows.index))])
    )


def _demand_kept_in_place(before: Tables, after: Tables) -> pd.DataFrame:
    """Names the direction of the rows that left it blank, where an edit would otherwise move them."""
    sheet = schema.DEMAND
    table = after[sheet.name]
    if labelled(table, "").any():
        for each in names(after):
            was = table.index.isin(before[sheet.name].index[rows_of(before, sheet, each)])
            table = with_label(table, was & labelled(table, "") & ~rows_of(after, sheet, each), each)
    return table


def _merged(route: Tables, sheet: Sheet, name: str, rows: pd.DataFrame) -> pd.DataFrame:
    table, old = route[sheet.name], rows_of(route, sheet, name)
    was = table.index.get_indexer(rows.index)
    was[~np.append(old, False)[was] | rows.index.duplicated()] = -1
    stays = ~old
    for other in names(route) if sheet in schema.FOR_BOTH else ():
        if other != name and (both := old & rows_of(route, sheet, other)).any():
            # What is changed or deleted for this direction goes on as it was for the other.
            both[was[_unchanged(table, rows, was)]] = False
            table, stays = with_label(table, both, other), stays | both
            was[np.append(both, False)[was]] = -1
    if name:
        table = with_label(table, np.zeros(len(table), dtype=bool), name)
    columns = {}
    for column in _columns(route, sheet, name, table, rows):
        field = sheet.field(column)
        theirs, ours = (
            part[column].to_numpy() if column in part else tables.blank_column(field, len(part))
            for part in (table, rows)
        )
        if column == COLUMN:
            ours = np.append(theirs, np.array(name, dtype=object))[was]
        columns[column] = tables.tightened(field, np.concatenate([theirs[stays], ours]))
    labels = rows.index.to_numpy().copy()
    labels[was < 0] = tables.new_rows(int((was < 0).sum()), table.index)
    order = np.argsort(np.concatenate([np.flatnonzero(stays), _places(was, old)]), kind="stable")
    index = pd.Index(np.concatenate([table.index[stays], labels])[order], name=tables.SOURCE_ROW)
    return tables.assemble({column: cells[order] for column, cells in columns.items()}, index)


def _columns(route: Tables, sheet: Sheet, name: str, table: pd.DataFrame, rows: pd.DataFrame) -> list[str]:
    """A pattern's column goes once no direction uses it. One that is renamed keeps its place."""
    if sheet is not schema.PATTERNS:
        return list(table.columns)
    others = ~rows_of(route, sheet, name)
    new = [column for column in rows.columns if column not in table]
    columns = []
    for column in table.columns:
        if (
            column in (COLUMN, *rows.columns)
            or not tables.blanks(table, column, sheet.field(column))[others].all()
        ):
            columns.append(column)
        elif new:
            columns.append(new.pop(0))
    return columns + new


def _unchanged(table: pd.DataFrame, rows: pd.DataFrame, was: Ints) -> Flags:
    same = was >= 0
    for column in rows.columns:
        old, new = table[column].to_numpy()[was], rows[column].to_numpy()
        same &= (old == new) | ((old != old) & (new != new))
    return same


def _places(was: Ints, old: Flags) -> Ints:
    """Rows that were there share out their old places, and a new row follows the one before it."""
    places = np.full(len(was), -1)
    places[was >= 0] = np.sort(was[was >= 0])
    places = np.maximum.accumulate(places)
    return np.where(places < 0, old.argmax() if old.any() else len(old), places)
