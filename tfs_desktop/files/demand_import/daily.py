"""Counts of a whole day: the hours in which their riders can have travelled, and how many in each."""

import numpy as np
import pandas as pd

from solver_core.arrays import Floats, ragged_ranges
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.ledger import RecordLedger
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.today import LONGEST_HEADWAY, TodaysTrips
from tfs_desktop.project import schema, tables
from tfs_desktop.project.time_profile import LONGEST_EVEN, TimeProfile

WHOLE_DAY = 480.0
"""Minutes. A count of this long or more cannot be taken to lie flat."""

_WEEKDAY = (
    0.4,
    0.2,
    0.2,
    0.2,
    0.6,
    2.5,
    5,
    8,
    7,
    5.5,
    5,
    5,
    5.5,
    6,
    7,
    8.5,
    8.5,
    7.5,
    5.5,
    4,
    3,
    2.3,
    1.6,
    1,
)
_WEEKEND = (0.8, 0.4, 0.2, 0.2, 0.4, 1, 2.5, 4, 5, 6, 7, 7.5, 8, 8, 8, 7.5, 7.5, 7, 5.5, 4.5, 3.5, 2.5, 2, 1)
"""Assumed percentages of a day's riders, for each hour from midnight."""
_HOURS = 60.0 * np.arange(49)
_LONGEST_GAP = 240.0
"""Minutes. A longer one is a break in the service, however rare the trips."""


def choose_profile(
    ledger: RecordLedger, calls: RouteCalls, today: TodaysTrips
) -> tuple[list[pd.DataFrame], str]:
    """The rows of Time profile for each direction, and where they come from; nothing if that is the project.

    Timed counts of a day that also has a total give the profile, and are then left out.
    """
    own = [line.table(schema.TIME_PROFILE) for line in calls.lines]
    records, way = ledger.records, calls.direction[ledger.records["start"]]
    is_daily = (records["span"] >= WHOLE_DAY).to_numpy()
    if not is_daily.any():
        return own, ""
    timed = [
        records.loc[~is_daily & (way == each), ["clock", "span", "riders"]].to_numpy()
        for each in range(len(own))
    ]
    days = set(records[Role.DAY][is_daily].unique())
    same_day = records[Role.DAY].isin(days) | any(not day[:1].isdigit() for day in days)
    ledger.leave_out(
        ~is_daily
        & same_day
        & np.isin(way, way[is_daily])
        & ~records["table"].isin(records["table"][is_daily]),
        "in timed counts, which only tell when the day's riders travel",
    )
    if not any(map(len, timed)):
        if all(map(TimeProfile, own)):
            return own, ""
        for each, line in enumerate(calls.lines):
            table = line.table(schema.DEMAND)
            rows = np.nan_to_num([tables.numbers(table, name) for name in ("Time", "Minutes", "Riders")]).T
            timed[each] = rows[rows[:, 1] < WHOLE_DAY]
    profiles = [
        rows
        if TimeProfile(rows) and not len(counts)
        else _as_rows(_hourly(counts, _usual(today, each)), today)
        for each, (rows, counts) in enumerate(zip(own, timed, strict=True))
    ]
    assumed = "a typical day and how often trips run today"
    return profiles, f"the timed counts, and for other hours {assumed}" if any(map(len, timed)) else assumed


def _gaps(leaving: Floats) -> tuple[Floats, Floats]:
    """Before each trip: the gap, and how long riders have been coming for it, which is less after a break."""
    gaps = np.diff(leaving)
    usual = np.median(gaps) if len(gaps) else LONGEST_HEADWAY
    gaps = np.append(np.inf, gaps)
    is_break = gaps > min(2 * max(usual, LONGEST_HEADWAY), _LONGEST_GAP)
    return gaps, np.where(is_break, min(usual, LONGEST_HEADWAY), gaps)


def _usual(today: TodaysTrips, direction: int) -> Floats:
    """Riders by hour: a typical day, times how often trips run today.

    A typical day alone would promise a gain from moving trips that the agency, which knows its riders, put
    where they are.
    """
    typical = np.tile(_WEEKEND if today.feed.date and today.feed.date.weekday() >= 5 else _WEEKDAY, 2)
    own = today.times[today.direction == direction]
    if len(leaving := np.unique(np.nanmean(own, axis=1) if len(own) else [])) < 3 or not today.is_whole_day:
        return typical
    waits = _gaps(leaving)[1]
    waits[-1] = max(waits[-1], np.median(waits))
    trips = 1 / waits[np.searchsorted(leaving[:-1], np.arange(_HOURS[-1]))]
    return trips.reshape(-1, 60).mean(axis=1) * typical


def _hourly(counts: Floats, usual: Floats) -> Floats:
    """From rows of time, span and riders. The hours that they lack follow `usual`."""
    time, span, riders = counts[counts[:, 2] > 0].T
    if not len(time):
        return usual
    hourly = np.diff([riders @ np.clip((edge - time) / np.maximum(span, 1e-6), 0, 1) for edge in _HOURS])
    is_counted = hourly > 1e-9 * hourly.max()
    # A count may begin or end within an hour, which then looks quieter than it is.
    if (is_whole := is_counted & (_HOURS[:-1] >= time.min()) & (_HOURS[1:] <= (time + span).max())).any():
        is_counted = is_whole
    return np.where(is_counted, hourly, usual * hourly[is_counted].sum() / usual[is_counted].sum())


def _as_rows(hourly: Floats, today: TodaysTrips) -> pd.DataFrame:
    first, last = (today.is_whole_day and today.hours) or (0.0, 1680.0)
    kept = (_HOURS[1:] >= first) & (_HOURS[:-1] < last)
    percent = np.maximum(100 * hourly[kept] / hourly[kept].sum(), 0.01).round(2)
    return pd.DataFrame({"From": _HOURS[:-1][kept], "To": _HOURS[1:][kept], "Percent": percent})


def fit_to_service(
    ledger: RecordLedger,
    calls: RouteCalls,
    today: TodaysTrips,
    profiles: list[pd.DataFrame],
    *,
    periods: bool,
) -> None:
    """Keeps a day's riders, or also a period's, to the times when today's trips can have carried them.

    They lie evenly between trips, so no departure is favoured. But nobody is put after the last trip or
    in a break, where a plan would seem to gain by serving riders who were never there.
    """
    records = ledger.records
    is_long = (records["span"] > 0) & ~records["by_trip"] if periods else records["span"] >= WHOLE_DAY
    if not today.is_whole_day or not is_long.any():
        return
    flows = records[is_long]
    pair, pairs = pd.factorize(flows["start"] * len(calls) + flows["stop_at"])
    windows = [_windows(today, *divmod(each, len(calls))) for each in pairs]
    sizes = np.array(list(map(len, windows)))
    row, window = ragged_ranges(sizes[pair])
    since, until = np.vstack(windows)[(np.cumsum(sizes) - sizes)[pair[row]] + window].T
    clock, span = flows["clock"].to_numpy()[row], flows["span"].to_numpy()[row]
    since, until = np.maximum(since, clock), np.minimum(until, clock + span)
    row, since, until = (each[until - since > 1 / 60] for each in (row, since, until))
    share, way = np.zeros(len(row)), calls.direction[flows["start"].to_numpy()[row]]
    for each, rows in enumerate(profiles):
        if (own := way == each).any():
            share[own] = TimeProfile(rows).shares(row[own], since[own], until[own])
    pieces = flows.iloc[row].assign(clock=since, span=until - since, riders=flows["riders"].iloc[row] * share)
    unserved = flows[~np.isin(np.arange(len(flows)), row)]
    ledger.records = pd.concat([records[~is_long], unserved, pieces], ignore_index=True)


def _windows(today: TodaysTrips, origin: int, destination: int) -> Floats:
    """Rows of from and until, at the origin."""
    leaving = np.unique(today.times[today.picks_up[:, origin] & today.drops_off[:, destination], origin])
    if not len(leaving):
        return np.empty((0, 2))
    gaps, waits = _gaps(leaving)
    firsts = np.flatnonzero(gaps > waits)
    # Earlier riders would not count in any figure.
    waits[0] = min(waits[0], max(today.early_minutes, 0.0 if len(firsts) < len(gaps) else 1.0))
    return np.column_stack([(leaving - waits)[firsts], leaving[np.append(firsts[1:], 0) - 1]])


def note(ledger: RecordLedger, profiles: list[pd.DataFrame], source: str) -> str:
    """What the planner must know, if the profile shapes any riders."""
    if not any(map(TimeProfile, profiles)) or not (ledger.records["span"] > LONGEST_EVEN).any():
        return ""
    made = f", which was made from {source}" * bool(source)
    return f"When riders travel is estimated by the Time profile{made}. Correct it where you know better."
