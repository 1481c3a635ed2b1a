"""Counts by trip are often a sample, as few vehicles carry a counter. An uncounted trip is not empty."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from solver_core.arrays import Flags, Ints
from tfs_desktop.files.demand_import import clock
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.ledger import RecordLedger
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.ons_offs import MAX_FLOWS
from tfs_desktop.files.demand_import.statuses import TripStatus
from tfs_desktop.files.demand_import.today import TodaysTrips
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import counted

_LATE = 10.0
"""Minutes by which a counted trip may differ from the timetable's."""
_SAME_TIMETABLE = 0.1
"""The share of a day's riders that may be on trips which today's timetable lacks."""
_ALIKE_WITHIN = 60.0
"""Minutes within which a trip may stand in for another."""


@dataclass(frozen=True)
class CountedTrips:
    days: pd.Index
    """Those on which today's timetable ran."""
    counted: Flags
    """Days by trips."""
    wanted: Flags
    """Days by trips: those that ran, in the directions that were counted at all."""


def counted_trips(ledger: RecordLedger, today: TodaysTrips) -> pd.DataFrame:
    """Each day and trip with a count, even of nobody. Sets `timetabled`: its trip of today's, or -1."""
    ledger.set(timetabled=ledger.records["run"])
    if ledger.is_by_stop:
        _match_by_time(ledger, today)
    records = ledger.records
    is_counted = (records["timetabled"] >= 0) & ~records["blank"]
    return records.loc[is_counted, [Role.DAY, "table", "timetabled"]].drop_duplicates()


def _match_by_time(ledger: RecordLedger, today: TodaysTrips) -> None:
    """Counters often know a trip by another name, or only by when it ran."""
    records = ledger.records
    left = records["clock"].fillna(pd.Series(ledger.lookup(Role.TRIP, clock.moment), records.index))
    unknown = records["by_trip"] & (records["run"] < 0) & (records["way"] >= 0) & ~(records["span"] > 0)
    unknown &= records[Role.STATUS] != TripStatus.ADDED
    leaves = (left - today.along[records["start"]])[unknown]
    # One time for a whole trip is that at its first stop, where this difference is largest.
    groups = (
        records[unknown].assign(at=leaves).groupby("group").agg({"at": "max", "way": "first", "day": "first"})
    )
    groups = groups.dropna().assign(trip=-1)
    for way, own in groups.groupby("way"):
        if len(trips := np.flatnonzero(today.direction == way)):
            apart = np.abs(own["at"].to_numpy()[:, None] - today.departures[trips])
            groups.loc[own.index, "trip"] = np.where(
                apart.min(axis=1) <= _LATE, trips[apart.argmin(axis=1)], -1
            )
    found = groups["trip"].mask(groups.duplicated(["day", "trip"]), -1)
    ledger.set(timetabled=records["group"].map(found).fillna(records["run"]).astype(np.intp))


def note_too_few(
    ledger: RecordLedger, sample: CountedTrips | None, today: TodaysTrips, inquiry: Inquiry
) -> None:
    """For the days that could not be matched to today's timetable trip by trip."""
    records = ledger.records
    if not ledger.is_by_stop:
        return
    records = records[records["by_trip"] & ~records[Role.DAY].isin(sample.days if sample else ())]
    others = records[records[Role.DAY].isin(records[Role.DAY][records["timetabled"] < 0].unique())]
    trips = others.groupby(Role.DAY, observed=True)["group"].nunique()
    running = np.isin(today.direction, others["way"].unique()).sum()
    if len(trips) and trips.min() < 0.9 * (running or trips.max()):
        usual = f"today's timetable has {running:,}" if running else f"another has {trips.max():,}"
        inquiry.note(
            f"Riders were counted on as few as {counted(trips.min(), 'trip')} a day, where {usual}. If the "
            "others ran without a counter, demand is too low: they could not be matched, and were left empty."
        )


def find_sample(
    ledger: RecordLedger, trips: pd.DataFrame, unwanted: set[str], today: TodaysTrips
) -> CountedTrips | None:
    """A day with many trips that today's timetable lacks ran another timetable, and cannot be judged by it.

    `unwanted` are the files' names of the trips that the planner filtered out.
    """
    records = ledger.records
    planned = records[(records["riders"] > 0) & (records[Role.STATUS] != TripStatus.ADDED)]
    odd = (planned["riders"] * (planned["timetabled"] < 0)).groupby(planned[Role.DAY], observed=True).sum()
    others = odd.index[odd > _SAME_TIMETABLE * planned.groupby(Role.DAY, observed=True)["riders"].sum()]
    trips = trips[~trips[Role.DAY].isin(others) & trips[Role.DAY].isin(ledger.texts(Role.DAY))]
    rows, days = pd.factorize(trips[Role.DAY].astype(object))
    seen = np.zeros((len(days), len(today.times)), dtype=bool)
    seen[rows, trips["timetabled"]] = True
    wanted = np.isin(today.direction, today.direction[seen.any(axis=0)])
    for direction in np.unique(today.direction):
        wanted[list(today.find_trips(unwanted, direction).values())] = False
    ran, named = np.tile(wanted, (len(days), 1)), today.named({trip for _, trip in ledger.cancelled})
    for day, trip in ledger.cancelled:
        if day in days and trip in named:
            ran[days.get_loc(day), named[trip]] = False
    return None if seen[ran].all() else CountedTrips(days, seen, ran)


def fill(
    ledger: RecordLedger, sample: CountedTrips, today: TodaysTrips, inquiry: Inquiry
) -> tuple[float, str]:
    """Adds records for the trips that were not counted. Returns their riders, and what the planner must know.

    In a list of rides an empty trip looks the same as an uncounted one, so it is filled only on request.
    """
    missing = ~sample.counted & sample.wanted
    total = sample.wanted.sum()
    text = f"The counts cover {total - missing.sum():,} of {counted(total, 'trip')}"
    text += f" over {len(sample.days):,} days." if len(sample.days) > 1 else "."
    if not (ledger.is_by_stop if inquiry.mapping.fill_trips is None else inquiry.mapping.fill_trips):
        return 0.0, f"{text} The others were left empty, so demand is too low if they carried riders."
    like = _stand_ins(sample, today)
    day, run = np.nonzero(missing & (like >= 0))
    added = _flows_like(ledger, sample, pd.DataFrame({"on": day, "run": run, "like": like[run]}), today)
    if len(day):
        text += (
            f" {counted(len(day), 'other')} got the average of the same trip on other days, or else of the "
            f"nearest: {counted(added['riders'].sum(), 'more rider')}. This understates how much days differ."
        )
    if rest := missing.sum() - len(day):
        text += f" Left empty, with too few counts near them: {counted(rest, 'trip')}."
    if len(added):
        ledger.records = pd.concat([ledger.records[added.columns], added], ignore_index=True)
    return float(added["riders"].sum()), text


def _stand_ins(sample: CountedTrips, today: TodaysTrips) -> Ints:
    """For each trip: itself if it was ever counted, else the nearest that was, with its stops if possible.

    -1 throughout a stretch that reaches too far from any count, as where only the peak was surveyed.
    """
    ever, serves = sample.counted.any(axis=0), ~np.isnan(today.times)
    at = today.departures
    like = np.where(ever, np.arange(len(ever)), -1)
    for direction in np.unique(today.direction[ever]):
        trips = np.flatnonzero(today.direction == direction)
        trips = trips[np.argsort(at[trips], kind="stable")]
        known, stretch = trips[ever[trips]], np.cumsum(ever[trips])
        for number in np.unique(stretch[~ever[trips]]):
            gap = trips[(stretch == number) & ~ever[trips]]
            apart = np.abs(at[gap, None] - at[known])
            if len(known) > 1 and apart.min(axis=1).max() <= _ALIKE_WITHIN:
                differs = (serves[gap, None] != serves[known]).any(axis=2)
                like[gap] = known[(apart + _ALIKE_WITHIN * differs).argmin(axis=1)]
    return like


def _flows_like(
    ledger: RecordLedger, sample: CountedTrips, gaps: pd.DataFrame, today: TodaysTrips
) -> pd.DataFrame:
    records = ledger.records.assign(run=ledger.records["timetabled"])
    records = records[records[Role.DAY].isin(sample.days) & (records["run"] >= 0)]
    usual = records.groupby(["run", "start", "stop_at"])["riders"].sum().reset_index()
    usual["riders"] /= sample.counted.sum(axis=0)[usual["run"]]
    if np.bincount(usual["run"], minlength=len(today.times))[gaps["like"]].sum() > MAX_FLOWS:
        raise BadFile(
            f"Filling in the uncounted trips makes over {MAX_FLOWS:,} flows, which is the limit. "
            "Import fewer days, or leave those trips empty (--no-fill-trips)."
        )
    flows = gaps.merge(usual.rename(columns={"run": "like"}), on="like")
    run, start, stop_at = (flows[name].to_numpy() for name in ("run", "start", "stop_at"))
    is_served = ~np.isnan(today.times[run, start] + today.times[run, stop_at]) | (run == flows["like"])
    flows = flows.assign(
        day=pd.Categorical(sample.days[flows["on"]], ledger.records[Role.DAY].cat.categories),
        clock=today.passing_times()[run, start],
        span=0.0,
        by_trip=True,
    )
    return flows.loc[is_served, [Role.DAY, "start", "stop_at", "clock", "span", "by_trip", "run", "riders"]]
