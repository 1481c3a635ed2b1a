"""Timestamps as local dates and times, for both imports: time zones, offsets and clock changes."""

import zoneinfo
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from solver_core.arrays import Flags, Floats
from tfs_desktop.files.demand_import import clock, dates
from tfs_desktop.files.demand_import.inquiry import Answer, Inquiry, Topic
from tfs_desktop.files.demand_import.ledger import RecordLedger
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.today import TodaysTrips
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import MINUTES_PER_DAY

_EARLY, _LATE = 20.0, 40.0
"""Minutes before and after its timetable within which a vehicle is expected."""
_REAL_DATES = (366, 50_000)
"""As day numbers: from 1971. A database without a type for times puts them on a day in 1899, 1900 or 1970."""
_FEWEST_TO_JUDGE = 10


class LocalTimes(NamedTuple):
    """Each is columns by records, and NaN where a cell does not say."""

    minutes: Floats
    """By the clock on the wall."""
    date: Floats
    """As a day number."""
    offset: Floats
    """The minutes by which that clock is ahead of UTC."""


def read_timestamps(
    ledger: RecordLedger, roles: Sequence[Role], today: TodaysTrips, inquiry: Inquiry
) -> LocalTimes:
    minutes, date, offset = np.stack([_as_written(ledger, role, inquiry) for role in roles], axis=1)
    if (is_dummy := _are_dummies(ledger, date, inquiry)).any():
        minutes[is_dummy] += MINUTES_PER_DAY * (date[is_dummy] - date[is_dummy].min() == 1)
    date[is_dummy | (date > _REAL_DATES[1])] = np.nan
    if np.isnan(date).all():
        if inquiry.mapping.time_zone:
            inquiry.note(
                "The time zone was not applied: times without a date of their own are taken as local."
            )
        return LocalTimes(minutes, date, date.copy())
    if (zone := line_zone(today, inquiry)) is None:
        marked = pd.Series(offset[np.isfinite(offset)])
        if (marked == 0).any() or (marked.groupby(date[np.isfinite(offset)]).nunique() > 1).any():
            _ask(
                "The timestamps are in UTC, or change their offset from it. What is the local time zone?",
                "",
                inquiry,
            )
        return LocalTimes(minutes, date, np.full_like(date, np.nan))
    written = MINUTES_PER_DAY * date + minutes
    utc = written - np.where(np.isfinite(offset), offset, 0.0)
    ahead, due = offsets_at(utc, zone), _due(ledger, today)
    moves = _are_converted(minutes, utc + ahead, offset, due, today, inquiry) & ~np.isnan(date)
    local = np.round(60 * (utc + ahead)) / 60
    date, minutes = np.where(moves, np.divmod(local, MINUTES_PER_DAY), (date, minutes))
    # In the hour that comes twice, a time before its trip is due to start is of the second.
    is_first = ~(minutes < due[0] % MINUTES_PER_DAY - _EARLY)
    wall = _as_moments(np.where(minutes < MINUTES_PER_DAY, written, np.nan))
    placed = wall.tz_localize(zone, ambiguous=is_first.ravel(), nonexistent="NaT").tz_convert(None)
    return LocalTimes(
        np.round(60 * minutes) / 60, date, np.where(moves, ahead, _minutes(wall - placed, date.shape))
    )


def line_zone(today: TodaysTrips, inquiry: Inquiry) -> zoneinfo.ZoneInfo | None:
    """The one that the planner gives, or else the feed's."""
    given = inquiry.mapping.time_zone
    try:
        return zoneinfo.ZoneInfo(given or today.feed.time_zone)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        if given:
            raise BadFile(f"'{given}' is not a time zone. Give one such as America/Chicago.") from None
        return None


def offsets_at(utc: Floats, zone: zoneinfo.ZoneInfo) -> Floats:
    """How far the zone's clocks are ahead at these minutes since 1970."""
    moments = _as_moments(utc)
    return _minutes(moments.tz_localize("UTC").tz_convert(zone).tz_localize(None) - moments, utc.shape)


def _as_moments(minutes: Floats) -> pd.DatetimeIndex:
    return pd.to_datetime(np.round(60 * minutes.ravel()), unit="s")


def _minutes(spans: pd.TimedeltaIndex, shape: tuple[int, ...]) -> Floats:
    return np.reshape((spans / pd.Timedelta(minutes=1)).to_numpy(), shape)


def _as_written(ledger: RecordLedger, role: Role, inquiry: Inquiry) -> Floats:
    codes, texts = pd.factorize(ledger.records[role])
    stamps = dates.split_stamps(list(texts))
    days = dates.read_days(dict.fromkeys(stamp.date for stamp in stamps.values()), inquiry)
    numbers = {text: dates.day_number(day) for text, day in days.items()}
    found = [
        (clock.moment(stamp.clock), numbers[stamp.date], stamp.offset)
        if (stamp := stamps.get(text))
        else (np.nan,) * 3
        for text in texts
    ]
    return np.reshape(found, (-1, 3))[codes].T


def _are_dummies(ledger: RecordLedger, date: Floats, inquiry: Inquiry) -> Flags:
    """Dates that only fill the place before a time: very old ones, or those far from every day named."""
    own = np.unique(date[~np.isnan(date)])
    if 0 < len(own) <= 2 and any(table.named(Role.DAY) for table in ledger.tables):
        days = np.array(
            [dates.day_number(day) for day in dates.read_days(ledger.texts(Role.DAY), inquiry).values()]
        )
        if (np.abs(days - own[0]) > 2).all():
            return ~np.isnan(date)
    return date < _REAL_DATES[0]


def _due(ledger: RecordLedger, today: TodaysTrips) -> Floats:
    """When each record's trip starts and ends today; NaN for a trip that today's timetable lacks."""
    trips = today.named(ledger.texts(Role.TRIP))
    hours = {
        name: (np.nanmin(today.times[trip]), np.nanmax(today.times[trip])) for name, trip in trips.items()
    }
    return ledger.lookup(Role.TRIP, lambda name: hours.get(name, (np.nan, np.nan))).reshape(-1, 2).T


def _are_converted(
    written: Floats, converted: Floats, offset: Floats, due: Floats, today: TodaysTrips, inquiry: Inquiry
) -> Flags:
    """Those that give their offset are, and with a zone given, those that give none.

    Exports also call local times UTC, and UTC nothing, so that reading is checked against today's timetable.
    """
    given = bool(inquiry.mapping.time_zone)
    moves = np.isfinite(offset) | (given & np.isnan(offset))
    doubtful = ~np.isnan(converted) & (np.isnan(offset) | ((offset == 0) & (not given)))
    if (doubtful & ~np.isnan(due[0])).any():
        doubtful &= ~np.isnan(due[0])
    elif today.hours and (given or doubtful.sum() >= _FEWEST_TO_JUDGE):
        due = np.array(today.hours)
    else:
        return moves

    def misses(times: Floats) -> float:
        is_out = (times - due[0] + _EARLY) % MINUTES_PER_DAY > due[1] - due[0] + _EARLY + _LATE
        return is_out[doubtful].sum() / max(doubtful.sum(), 1)

    usual, other = misses(np.where(moves, converted, written)), misses(np.where(moves, written, converted))
    if usual > 0.1 and other < usual / 5:
        if given:
            inquiry.note(
                "The time zone was not applied: as they stand, the timestamps fit today's timetable."
            )
            return moves & ~np.isnan(offset)
        said = "are marked UTC, but fit today's timetable as local times"
        said = said if moves[doubtful].any() else "name no zone, and fit today's timetable only as UTC"
        _ask(f"The timestamps {said}. Which are they?", today.feed.time_zone, inquiry)
    return moves


def _ask(question: str, zone: str, inquiry: Inquiry) -> None:
    convert = Answer("Convert them to the line's time zone", f"--time-zone {zone or 'America/Chicago'}")
    answers = [
        replace(convert, changes={"time_zone": zone}) if zone else convert,
        Answer("They are local times already", "--time-zone UTC", {"time_zone": "UTC"}),
    ]
    inquiry.ask(Topic.TIMES, question, answers)
