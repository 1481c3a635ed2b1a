"""Makes trips of the records: each in one direction, along its stops, and never back in time."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
import pandas as pd

from solver_core.arrays import Ints
from tfs_desktop.files.demand_import import words
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.ledger import CELL, RecordLedger
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.today import TodaysTrips
from tfs_desktop.files.errors import BadFile

_OF_THE_USUAL_SHARE = 0.75
"""A trip with a smaller share of its calls on the line, beside the route's own trips, is another route's."""
_PLAUSIBLE = (1 / 3, 3.0)
"""Of the scheduled run time."""
_LONG_ENOUGH_TO_JUDGE = 5.0
_MOST_SERIES = 4
_LAYING_OVER = 3.0
"""Minutes lost before the second call that show a layover, where only arrivals are recorded."""
_MOST_REPEATS = 2.5
"""Rows for each stop of a trip. An arrival and a departure may have a row each."""


def group(ledger: RecordLedger) -> None:
    """Sets `group`, the same for the records of one day and trip, and leaves out other routes' trips."""
    keys = [Role.DAY, Role.TRIP]
    keys += [
        name for name in ledger.records if name.startswith(CELL) and _tells_trips_apart(ledger.records, name)
    ]
    ledger.set(group=ledger.records.groupby(keys, observed=True, sort=False).ngroup())
    on_line = (ledger.records["start"] >= 0).groupby(ledger.records["group"])
    share, count = on_line.transform("mean"), on_line.transform("sum")
    usual = share[count >= 0.5 * count.max()].quantile(0.75) if len(share) else 0.0
    ledger.leave_out(
        (count > 0) & (share < _OF_THE_USUAL_SHARE * usual), "on trips that mostly run elsewhere", Role.TRIP
    )
    ledger.leave_out(ledger.records[Role.STOP] == "", "with no stop given")
    ledger.leave_out(ledger.records["start"] < 0, "at a stop that is not on the line", Role.STOP)
    records = ledger.records
    if len(records) > _MOST_REPEATS * len(records[["group", Role.STOP]].drop_duplicates()):
        raise BadFile(
            "Each trip passes its stops again and again, so the column for the trip may hold vehicles or "
            "blocks, or the days may be missing. Check the columns (--column trip=NAME)."
        )


def _tells_trips_apart(records: pd.DataFrame, column: str) -> bool:
    """Whether trips of one name differ in a route or a direction. A bearing changes within a trip instead."""
    if not words.has(column.removeprefix(CELL), words.ROUTE | words.DIRECTION):
        return False
    trips, calls = (
        records.groupby(keys, observed=True)[column]
        for keys in ([Role.DAY, Role.TRIP], [Role.DAY, Role.TRIP, Role.STOP])
    )
    values = trips.transform("nunique")
    is_shared = (calls.transform("nunique") > 1)[values > 1]
    return bool(len(is_shared) and is_shared.mean() > 0.5 and values.max() <= _MOST_SERIES)


def follow(ledger: RecordLedger, calls: RouteCalls, today: TodaysTrips) -> None:
    """Sets `start`, the record's position, and `run`, its trip. `clock` is the arrival where a trip ends."""
    _place(ledger, calls)
    records = ledger.records
    placed = (records["start"] >= 0).groupby([records["group"], records[Role.STOP]], observed=True)
    ledger.leave_out((records["start"] < 0) & placed.transform("any"), "that repeat a call", Role.STOP)
    reason = "with a time that goes backwards" + ", or on another branch" * (
        len(calls.branches) > len(calls.spans)
    )
    ledger.leave_out(ledger.records["start"] < 0, reason, Role.TIME)
    records = ledger.records
    # A vehicle may reach its first stop long before it is due to leave.
    by_departure = records["leaves"].notna().groupby(records["run"]).transform("any")
    waiting = calls.is_first[records["start"]] & records["leaves"].isna() & by_departure
    ledger.leave_out(waiting, "with no departure from the first stop", Role.TRIP)
    sizes = ledger.records.groupby("run")["start"].transform("size")
    ledger.leave_out(sizes < 2, "on trips with only one call", Role.TRIP)
    records = ledger.records = ledger.records.sort_values(["run", "start"])
    ends = (records["run"] != records["run"].shift(-1)) & (records["arrives"] >= records["clock"].shift())
    ledger.set(clock=records["clock"].mask(ends, records["arrives"]), along=today.along[records["start"]])
    _end_layovers(ledger, calls, today)
    by_trip = ledger.records.groupby("run")[["clock", "along"]]
    took, due = (by_trip.transform("max") - by_trip.transform("min")).to_numpy().T
    odd = (due >= _LONG_ENOUGH_TO_JUDGE) & ((took < _PLAUSIBLE[0] * due) | (took > _PLAUSIBLE[1] * due))
    ledger.leave_out(
        odd, "on trips that took under a third of the scheduled time, or over three times it", Role.TRIP
    )


def _end_layovers(ledger: RecordLedger, calls: RouteCalls, today: TodaysTrips) -> None:
    """With only arrivals, a vehicle leaves its first stop when it is due to, or else in time for its next."""
    records, trips = ledger.records, today.named(ledger.texts(Role.TRIP))
    following = records.groupby("run")[["clock", "along"]].shift(-1)
    in_time = following["clock"] - (following["along"] - records["along"])
    due = pd.Series(
        ledger.lookup(
            Role.TRIP, lambda name: np.nanmin(today.times[trips[name]]) if name in trips else np.nan
        ),
        records.index,
    )
    leaves = due.where(due < following["clock"], in_time.where(in_time > records["clock"] + _LAYING_OVER))
    waits = calls.is_first[records["start"]] & records["leaves"].isna() & (leaves > records["clock"])
    ledger.set(clock=records["clock"].mask(waits, leaves))


def _place(ledger: RecordLedger, calls: RouteCalls) -> None:
    """A trip takes the branch on which most calls are in order. Its name may serve a trip back too."""
    records, count = ledger.records, len(ledger.records)
    groups, times = records["group"].to_numpy(), records["clock"].to_numpy()
    codes, stops = records[Role.STOP].factorize()
    ways, directions = [], [calls.direction[stops[0]] for stops in calls.branches]
    for branch in map(set, calls.branches):
        options = [
            sorted((at for at in ledger.matches[stop].positions if at in branch), reverse=True)
            for stop in stops
        ]
        earliest = np.array([min(own, default=-1) for own in options], dtype=np.intp)[codes]
        order = np.lexsort((earliest, times, groups))
        ways.append((order.tolist(), [options[code] for code in codes.tolist()]))
    edges: Ints = np.flatnonzero(np.diff(np.sort(groups), prepend=-1, append=-1))
    start, run, runs = np.full(count, -1), np.full(count, -1), 0
    for first, end in zip(edges.tolist(), edges[1:].tolist(), strict=False):
        chains = [_longest_chain(order[first:end], options) for order, options in ways]
        way = max(range(len(ways)), key=lambda way: len(chains[way]))
        found = [chains[way]]
        if calls.is_two_way and end - first - len(chains[way]) > 1:
            since, until = times[list(chains[way])].min(), times[list(chains[way])].max()
            backs = (
                _longest_chain([row for row in order[first:end] if not since <= times[row] <= until], options)
                for (order, options), direction in zip(ways, directions, strict=True)
                if direction != directions[way]
            )
            back = max(backs, key=len)
            found += [back] if 2 * len(back) >= max(len(chains[way]), 4) else []
        for chain in found:
            start[list(chain)], run[list(chain)], runs = list(chain.values()), runs, runs + 1
    ledger.set(start=start, run=run)


def _longest_chain(rows: Sequence[int], options: Sequence[Sequence[int]]) -> dict[int, int]:
    """The most of these rows whose positions rise, with the position of each.

    Of repeats the later is kept, but at the last stop the earlier. A row's `options` fall, so that no chain
    takes two of them.
    """
    ends: list[int] = []
    links: list[tuple] = []
    link = None
    for row in rows:
        for at in options[row]:
            length, longest = bisect_left(ends, at), len(ends)
            ends[length : length + 1] = [at]
            links[length : length + 1] = [(row, at, links[length - 1] if length else None)]
            link = links[length] if length == longest else link
    chain = {}
    while link:
        row, at, link = link
        chain[row] = at
    return chain
