"""Estimates where riders go, given only how many got on: at a stop, on a trip, or on the whole route.

Most riders come back, so they get off where the other direction's riders get on.
Those offs are fitted to the ons from a seed that falls with distance. Without them the seed alone decides.
"""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from solver_core.arrays import Flags, Floats, Ints, ragged_ranges, totals
from tfs_desktop.files.demand_import import ons_offs, words
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.inquiry import Inquiry, Topic
from tfs_desktop.files.demand_import.ledger import CELL, OTHER_DIRECTION, RecordLedger
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.orientation import BOTH
from tfs_desktop.files.demand_import.today import TodaysTrips
from tfs_desktop.project import estimates

_WALKED = 5.0
"""Minutes. A shorter ride is that much less likely."""
_TERMINAL = 0.25
"""Where no stop was counted, each end of a direction is as busy as this share of its other stops."""
_ONE_WAY_RIDERS = 0.1
"""The share who do not come back the way that they went."""
_NOISE = 0.05


def directions_of(ledger: RecordLedger, calls: RouteCalls, key: str, values: Sequence[str]) -> dict[str, int]:
    """By name, or else the direction that has a value's stops, with its riders boarding early along it."""
    if -1 not in (named := calls.named(values)):
        return dict(zip(values, named, strict=True))
    ons = (
        ledger.records.groupby([key, Role.STOP], observed=True)["riders"]
        .sum()
        .drop("", level=1, errors="ignore")
    )
    fit = np.zeros((len(values), len(calls.spans)))
    for (value, stop), riders in ons.items():
        for way, span in enumerate(calls.spans):
            if value in values and (own := [at for at in ledger.matches[stop].positions if at in span]):
                fit[values.index(value), way] += riders * (2 - calls.depth[own].min() / len(span))
    fit /= np.maximum(ons.groupby(level=0, observed=True).sum().reindex(values).to_numpy(), 1e-9)[:, None]
    count = min(fit.shape)
    pairings = itertools.product(
        itertools.combinations(range(len(values)), count), itertools.permutations(range(fit.shape[1]), count)
    )
    best = max(pairings, key=lambda pairing: np.nan_to_num(fit[pairing]).sum())
    return {values[value]: way for value, way in zip(*best, strict=True) if fit[value, way] > 0.5}


def orient(ledger: RecordLedger, calls: RouteCalls, today: TodaysTrips) -> None:
    """Sets `way`, where a column, the trip or the stop tells it, and `group`, which numbers the trips."""

    def only(ways: set[int]) -> int:
        return ways.pop() if len(ways) == 1 else BOTH

    def boarded_at(stop: str) -> list[int]:
        return [at for at in ledger.matches[stop].positions if not calls.is_last[at]]

    records = ledger.records
    # A clock time without a stop can only be that of a trip.
    departs = (records[Role.STOP] == "") & (records["span"] == 0) & (records[Role.TRIP] == "")
    if departs.any():
        ledger.set(trip=pd.Categorical(np.where(departs, records[Role.TIME], records[Role.TRIP])))
    records, labels = ledger.records, ledger.texts(Role.TRIP)
    found = [today.find_trips(labels, way) for way in range(len(calls.spans))]
    way = records["way"].to_numpy()
    for told in (
        ledger.lookup(
            Role.TRIP, lambda trip: only({n for n, own in enumerate(found) if trip in own}), np.intp
        ),
        ledger.lookup(Role.STOP, lambda stop: only(set(calls.direction[boarded_at(stop)])), np.intp),
    ):
        way = np.where(way >= 0, way, told)
    firsts = ledger.lookup(
        Role.STOP,
        lambda stop: [min(set(boarded_at(stop)) & set(span), default=span[0]) for span in calls.spans],
        np.intp,
    )
    keys = [*(records[key] for key in ("source", Role.DAY, Role.TRIP)), way]
    ledger.set(
        way=way,
        start=firsts[np.arange(len(way)), way.clip(0)],
        by_trip=records["by_trip"] | departs,
        group=records.groupby(keys, observed=True, dropna=False).ngroup(),
    )


def estimate(ledger: RecordLedger, calls: RouteCalls, today: TodaysTrips, inquiry: Inquiry) -> dict[str, str]:
    """Replaces the records by flows. Returns what is estimated, as notes by topic."""
    ledger.leave_out(ledger.records["riders"] == 0, "of nobody")
    has_stops = all(ledger.texts(Role.STOP))
    busy = _counted_at(ledger, calls) if has_stops else _assumed_at(calls)
    _keep_one_way(ledger, calls, busy, inquiry)
    records, seed = ledger.records, _seed(calls, today)
    key, keys = pd.factorize(pd.MultiIndex.from_frame(records[[Role.STOP, "way", "run"]]))
    calling = np.vstack([~np.isnan(today.times), np.ones(len(calls), dtype=bool)])[keys.get_level_values(2)]
    boards = np.array([_may_board(ledger, calls, stop, way) for stop, way, _ in keys])
    likely = seed @ busy if has_stops else _by_trips(calls, today, busy * (seed @ busy))
    boards = _shares(boards * np.maximum(calling, 1e-9) * likely)
    ons = np.bincount(key, records["riders"] * records["weight"]) @ boards
    offs = totals(_places_of_return(calls), ons * has_stops, len(calls) + 1)[:-1]
    rides, mirrored = _rides(calls, seed * _assumed_at(calls), ons, offs)
    flows = []
    for own, stops in zip(boards, calling, strict=True):
        origins = np.flatnonzero(own > 1e-6)
        shares = own[origins, None] * _shares(rides[origins] * np.maximum(stops, 1e-12))
        origin, stop_at = np.nonzero(shares > 1e-8)
        flows.append((origins[origin], stop_at, _shares(shares[origin, stop_at])))
    sizes = np.array([len(start) for start, *_ in flows])
    ons_offs.check_size(sizes[key].sum())
    ledger.leave_out(sizes[key] == 0, "boarding at the last stop", Role.STOP)
    key = key[sizes[key] > 0]
    row, flow = ragged_ranges(sizes[key])
    start, stop_at, share = (
        np.concatenate(part)[(np.cumsum(sizes) - sizes)[key[row]] + flow] for part in zip(*flows, strict=True)
    )
    kept = ledger.records[[name for name in records if not name.startswith(CELL)]].iloc[row]
    ledger.records = kept.assign(start=start, stop_at=stop_at, riders=kept["riders"] * share).reset_index(
        drop=True
    )
    how = "from where riders board on the way back, and by distance" if mirrored else "by distance"
    notes = {estimates.DESTINATIONS: f"Only boardings were counted. Where riders get off is estimated {how}."}
    if not has_stops:
        notes[estimates.ORIGINS] = "Where riders board is assumed: at every stop, and most at the terminals."
    return notes


def _shares(amounts: Floats) -> Floats:
    whole = amounts.sum(axis=-1, keepdims=True)
    return np.divide(amounts, whole, out=np.zeros(amounts.shape), where=whole > 0)


def _assumed_at(calls: RouteCalls) -> Floats:
    """How busy each position's place is, where nothing is known."""
    stops = np.bincount(calls.direction)[calls.direction]
    return np.where(calls.is_first | calls.is_last, np.maximum(_TERMINAL * (stops - 2), 1), 1.0)


def _by_trips(calls: RouteCalls, today: TodaysTrips, boarding: Floats) -> Floats:
    """Scaled so that the directions share the riders by their trips, however many stops each has."""
    trips = np.bincount(today.direction, minlength=len(calls.spans)) + 1e-9
    return boarding * (trips / totals(calls.direction, boarding, len(trips)).clip(1e-300))[calls.direction]


def _counted_at(ledger: RecordLedger, calls: RouteCalls) -> Floats:
    """How busy each position's place is, in all directions together."""
    busy = np.zeros(len(calls))
    for stop, riders in ledger.records.groupby(Role.STOP, observed=True)["riders"].sum().items():
        busy[list(calls.with_twins(ledger.matches[stop].positions))] += riders
    return busy + 1e-3 * busy.mean()


def _keep_one_way(ledger: RecordLedger, calls: RouteCalls, busy: Floats, inquiry: Inquiry) -> None:
    """A project with one direction takes only its part of a count of both."""
    records = ledger.records
    is_told = any(words.has(name, words.DIRECTION) for table in ledger.tables for name in table.columns)
    if calls.is_two_way or calls.loops.any() or is_told or records["by_trip"].any():
        return
    if busy[calls.is_last].sum() <= _NOISE * busy[calls.is_first | calls.is_last].sum():
        return
    question = "The project has one direction. What do the boardings hold?"
    if inquiry.choose(Topic.ROWS, "counts", question) == "both-ways":
        ahead = _shares(np.column_stack([calls.connects @ busy, busy @ calls.connects]))[:, 0]
        share = ledger.lookup(Role.STOP, lambda s: ahead[ledger.matches[s].positions[0]] if s else 0.5)
        ledger.records = records.assign(riders=records["riders"] * (1 - share))
        ledger.leave_out(np.ones(len(records)), OTHER_DIRECTION)
        ledger.records = records.assign(riders=records["riders"] * share)


def _may_board(ledger: RecordLedger, calls: RouteCalls, stop: str, way: int) -> Flags:
    """Whoever boards at a terminus waits there for the way back."""
    positions = list(ledger.matches[stop].positions)
    if calls.is_last[positions].all():
        positions = list(calls.with_twins(positions))
    return np.isin(np.arange(len(calls)), positions) & ((calls.direction == way) | (way < 0))


def _seed(calls: RouteCalls, today: TodaysTrips) -> Floats:
    """Origins by destinations: today's trips between them, times how likely a ride of that length is."""
    trips = today.picks_up.T.astype(float) @ today.drops_off
    trips[~np.isin(calls.direction, today.direction)] = 1
    minutes = np.maximum(today.along - today.along[:, None], 0.5)
    longest = np.array([max(today.along[span].max(), 1) for span in calls.spans])[calls.direction]
    likely = np.minimum(minutes / _WALKED, 1) * np.exp(-minutes / longest)
    for loop in filter(calls.is_loop, calls.branches):
        likely[loop[0], loop[-1]] = 0
    return calls.connects * np.maximum(trips, 1e-12) * likely


def _places_of_return(calls: RouteCalls) -> Ints:
    """Where a rider who boards at each position gets off on the way back; past the last if there is none.

    That is at the same place, else at the nearest stop, else as far from the other end.
    """
    way, positions = calls.direction, range(len(calls))
    may = ((way != way[:, None]) if calls.is_two_way else calls.loops[way]) & ~calls.is_first
    north, east = (
        pd.to_numeric([row.get(name) for row in calls.rows], "coerce") for name in ("Latitude", "Longitude")
    )
    apart = np.hypot(north - north[:, None], (east - east[:, None]) * np.cos(np.radians(north)))
    along = calls.depth / np.array([calls.depth[span].max() for span in calls.spans])[way]
    apart = np.where(np.isnan(apart), 360 + np.abs(1 - along - along[:, None]), apart)
    apart[np.array([[calls.meet(one, other) for other in positions] for one in positions])] = -1
    apart = np.where(may, apart, np.inf)
    return np.where(np.isfinite(apart.min(axis=1)), apart.argmin(axis=1), len(calls))


def _rides(calls: RouteCalls, seed: Floats, ons: Floats, offs: Floats) -> tuple[Floats, bool]:
    """Origins by destinations, in proportion within each origin. Also whether any `offs` were of use."""
    rides, mirrored = _shares(seed), False
    for span in calls.spans:
        own = slice(span.start, span.stop)
        if offs[own].any() and ons[own].any():
            returning = (1 - _ONE_WAY_RIDERS) * _shares(offs[own]) * ons[own].sum()
            leaving = returning + _ONE_WAY_RIDERS * ons[own] @ rides[own, own]
            fitted = ons_offs.fit_linked(ons[None, own], leaving[None], rides[own, own])
            rides[own, own] = 1e-9 * rides[own, own] + _shares(np.vstack([to for _, to in fitted]).T)
            mirrored = True
    return rides, mirrored
