"""From when riders were seen on a vehicle to when they reached the stop, and from one day to several."""

import numpy as np
import pandas as pd

from solver_core.arrays import Ints
from tfs_desktop.files.demand_import import clock
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.inquiry import Inquiry, Topic
from tfs_desktop.files.demand_import.ledger import RecordLedger
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.passings import Passings, cluster_at_calls
from tfs_desktop.files.demand_import.statuses import TripStatus
from tfs_desktop.files.demand_import.today import LONGEST_HEADWAY, TodaysTrips
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import MINUTES_PER_DAY, counted, format_number, listed

DAY_TO_DAY_SPREAD = 0.1
"""The standard deviation of a sampled day's total, as a share of the average."""
MAX_SAMPLED_COUNTS = 50_000_000

_FEW = 0.05
"""Of the riders. So few, on trips that today's timetable lacks, are taken to be on extra trips."""
_UNKNOWN_TRIPS = "on trips that today's timetable lacks"


def leave_out_unknown_trips(ledger: RecordLedger, today: TodaysTrips, inquiry: Inquiry) -> None:
    """Those with no time of their own, and other routes', go before they can blur the estimates."""
    labels = ledger.texts(Role.TRIP)
    known = {label for way in np.unique(today.direction) for label in today.find_trips(labels, way)}
    if not known:
        return
    records = ledger.records
    unknown = ledger.lookup(
        Role.TRIP, lambda t: bool(t) and t not in known and np.isnan(clock.moment(t)), bool
    )
    untimed = (records[Role.TIME] == "").groupby(records[Role.TRIP], observed=True).transform("all")
    # A day may have trips of other names altogether. Beside today's, they are extra ones or other routes'.
    beside = records[Role.TRIP].isin(known).groupby(records[Role.DAY], observed=True).transform("any")
    doubtful = unknown & ~untimed & beside & ~records["ours"] & (records[Role.STATUS] != TripStatus.ADDED)
    is_placed = (records["start"] >= 0) & (records["stop_at"] >= records["start"])
    gone = unknown & untimed
    if (share := records["riders"][doubtful & is_placed].sum()) > _FEW * records["riders"][is_placed].sum():
        names = listed(records[Role.TRIP][doubtful & is_placed].unique(), 3)
        question = f"{counted(share, 'rider')} are on trips that the project lacks: {names}. Whose are they?"
        gone |= doubtful & (inquiry.choose(Topic.ROWS, "other_trips", question) == "skip")
    ledger.leave_out(gone, _UNKNOWN_TRIPS, Role.TRIP)


def find_trips(ledger: RecordLedger, today: TodaysTrips, direction: Ints) -> None:
    """Sets `run`, the record's trip in today's timetable, or -1. `direction` is that of each record."""
    records, run = ledger.records, np.full(len(direction), -1)
    codes, labels = pd.factorize(records[Role.TRIP])
    for each in np.unique(direction[direction >= 0]):
        own = direction == each
        found = today.find_trips(list(labels[np.unique(codes[own])]), each)
        run[own] = np.array([found.get(label, -1) for label in labels])[codes[own]]
    ledger.set(run=run)


def time_trips(ledger: RecordLedger, calls: RouteCalls, today: TodaysTrips, inquiry: Inquiry) -> None:
    """Counts by trip take the time at which that trip leaves their stop."""
    records = ledger.records
    if not records["by_trip"].any():
        return
    by_trip, run, start = (records[name].to_numpy() for name in ("by_trip", "run", "start"))
    keys = ["group"] if ledger.is_by_stop else [Role.DAY, Role.TRIP]
    groups = [*(records[key] for key in keys), calls.direction[start]]
    at_a_moment = records["clock"].where(~(records["span"] > 0))
    by_group = at_a_moment.groupby(groups, observed=True)
    own_times = by_group.transform("max") > by_group.transform("min")
    is_list = not ledger.is_by_stop
    if is_list and (own_times.any() or records["start"].groupby(groups, observed=True).nunique().max() == 1):
        own_times[:] = True
    # One time for a whole trip is its departure.
    named = ledger.lookup(Role.TRIP, clock.moment)
    named = named + MINUTES_PER_DAY * (named < today.day_starts)
    first = records["start"].groupby(groups, observed=True).transform("min").to_numpy()
    time = at_a_moment.fillna(pd.Series(named, records.index)) + today.along[start] - today.along[first]
    if (run >= 0).any():
        time = time.mask(run >= 0, today.passing_times()[run, start])
        if skipped := records["riders"][(run >= 0) & np.isnan(today.times[run, start])].sum():
            inquiry.note(
                f"{counted(skipped, 'rider')} board where today's timetable does not stop their trip; "
                "they are kept."
            )
    time = time.mask(own_times & at_a_moment.notna(), at_a_moment)
    timed = by_trip & time.notna()
    ledger.set(clock=records["clock"].mask(timed, time), span=records["span"].mask(timed, 0.0))
    is_tap = is_list & own_times & at_a_moment.notna()
    ledger.set(by_trip=timed & ~is_tap)
    ledger.leave_out(ledger.records["clock"].isna(), _UNKNOWN_TRIPS, Role.TRIP)


def spread_back(ledger: RecordLedger, today: TodaysTrips, passings: Passings, inquiry: Inquiry) -> bool:
    """Returns whether it did. By default only boardings are: those on a named trip, and evident taps."""
    records, mapping = ledger.records, inquiry.mapping
    moments = (records["span"] == 0).to_numpy()
    taps = np.flatnonzero(moments & ~records["by_trip"].to_numpy(bool))
    boarded = passings.boarded(records.iloc[taps])
    can = bool(len(today.times) or mapping.headway or boarded.found.any())
    # A late vehicle's riders belong to its own place in the timetable, and not to the nearest.
    end, span, run = records["clock"].to_numpy().copy(), np.zeros(len(records)), records["run"].to_numpy()
    known = np.flatnonzero(moments & (run >= 0))
    due = today.times[run[known], records["start"].to_numpy()[known]]
    end[known] = np.where(np.abs(due - end[known]) <= LONGEST_HEADWAY / 2, due, end[known])
    for (origin, destination), rows in records.groupby(["start", "stop_at"]).indices.items():
        rows = rows[moments[rows]]
        if len(rows) and (
            found := today.headway_before(origin, destination, end[rows])
            or today.headway_before(origin, origin, end[rows])
        ):
            end[rows], span[rows] = found
    is_near = (span > 0) & (np.isin(end, today.times))
    by_default = bool(can and (records["by_trip"] | (run >= 0))[moments].all()) or boarded.are_taps
    by_default |= cluster_at_calls(
        records["clock"].to_numpy()[taps], np.where(is_near, end, np.nan)[taps], span[taps]
    )
    if not moments.any() or not (by_default if mapping.spread_back is None else mapping.spread_back):
        if moments.any() and mapping.spread_back is None:
            inquiry.note(
                "Times were taken as when riders reached their stop, not when they boarded (--spread-back)."
            )
        return False
    if not can:
        raise BadFile(
            "Spreading riders back needs today's timetable. Fill it in, or give a headway (--headway)."
        )
    if mapping.headway:
        end, span = records["clock"].to_numpy(), np.where(moments, mapping.headway, 0.0)
    else:
        seen = taps[boarded.found]
        end[seen], span[seen] = boarded.leaves[boarded.found], boarded.headway[boarded.found]
        if len(seen):
            inquiry.note(
                f"For {counted(records['riders'].iloc[seen].sum(), 'rider')}, the headway is the one that "
                "really ran before them, by the observed times."
            )
    span = np.minimum(span, end)
    ledger.set(clock=end - span, span=np.where(moments, span, records["span"]))
    over = f"{format_number(mapping.headway)} minutes" if mapping.headway else "the headway"
    inquiry.note(f"Riders were spread back over {over} before they boarded.")
    return True


def sampled_days(demand: pd.DataFrame, count: int, seed: int) -> pd.DataFrame:
    """Poisson counts about the average day, which each day first scales by a gamma factor of mean 1."""
    if count * len(demand) > MAX_SAMPLED_COUNTS:
        raise BadFile(
            f"{count} days of {len(demand):,} flows are too many. Sample "
            f"{MAX_SAMPLED_COUNTS // len(demand)} or fewer."
        )
    random = np.random.default_rng(seed)
    days = []
    for day in range(1, count + 1):
        factor = random.gamma(DAY_TO_DAY_SPREAD**-2, DAY_TO_DAY_SPREAD**2)
        riders = random.poisson(factor * demand["Riders"].to_numpy()).astype(float)
        days.append(demand.assign(Day=f"Sampled {day:0{len(str(count))}}", Riders=riders)[riders > 0])
    return pd.concat(days, ignore_index=True)
