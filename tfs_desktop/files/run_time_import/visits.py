"""Gives each call its service day, and its minutes from that day's midnight."""

import math

import numpy as np

from solver_core.arrays import Flags, Floats
from tfs_desktop.files.demand_import import clock, days, zones
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.ledger import RecordLedger, labels
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.standards import MISSING
from tfs_desktop.files.demand_import.today import TodaysTrips
from tfs_desktop.project.values import LATEST_TIME

_NIGHT_ENDS = 180.0
"""Where today's service ends before midnight, earlier times still belong to the day before."""
_ROLES = (Role.TIME, Role.ARRIVAL)


def read_times(ledger: RecordLedger, today: TodaysTrips, inquiry: Inquiry) -> float:
    """Sets `leaves`, `arrives` and `clock`, the first of them that is given. Returns when days start."""
    ledger.leave_out(ledger.records[Role.TRIP] == "", "with no trip given")
    ledger.leave_out(ledger.records[list(_ROLES)].isin(MISSING).all(axis=1), "with no time given")
    times = zones.read_timestamps(ledger, _ROLES, today, inquiry)
    for minutes, role in zip(times.minutes, _ROLES, strict=True):
        minutes[:] = np.fmax(minutes, _clock_times(ledger, role, np.isnan(minutes), inquiry))
    starts = _day_starts(today, inquiry)
    leaves, arrives = days.on_service_days(ledger, times, starts, today, inquiry)
    ledger.set(leaves=leaves, arrives=arrives, clock=np.where(np.isnan(leaves), arrives, leaves))
    _name_undated_files(ledger)
    ledger.leave_out(ledger.records["clock"].isna(), "with a time that cannot be read", Role.TIME)
    ledger.leave_out(ledger.records[Role.DAY] == "", "with no day that can be read")
    outside = ~ledger.records["clock"].between(0, LATEST_TIME)
    ledger.leave_out(outside, "with a time outside 0:00 to 48:00 of their day", Role.TIME)
    return starts


def _clock_times(ledger: RecordLedger, role: Role, which: Flags, inquiry: Inquiry) -> Floats:
    heading = next((name for table in ledger.tables for name in table.named(role)), "")
    spans = clock.read_spans(set(ledger.records[role][which].unique()) - {""}, heading, inquiry)
    return ledger.lookup(role, lambda text: spans[text][0] if text in spans else math.nan)


def _day_starts(today: TodaysTrips, inquiry: Inquiry) -> float:
    if inquiry.mapping.day_starts is not None:
        return inquiry.mapping.day_starts
    first = today.hours[0] if today.hours else math.inf
    return today.day_starts or max(min(_NIGHT_ENDS, first - 60), 0.0)


def _name_undated_files(ledger: RecordLedger) -> None:
    """A file without days is one day, named after it."""
    records, names = ledger.records, []
    for number, table in enumerate(ledger.tables):
        is_undated = not table.named(Role.DAY) and (records[Role.DAY][records["table"] == number] == "").all()
        names.append((table.grid.sheet or table.grid.path.stem) * bool(is_undated))
    codes, known = records[Role.DAY].factorize()
    ledger.set(
        day=labels(np.where(records[Role.DAY] == "", len(known) + records["table"], codes), [*known, *names])
    )
