"""Estimates who went from where to where, given only how many got on and off at each stop."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from solver_core.arrays import Floats, Ints
from tfs_desktop.files.demand_import import placing
from tfs_desktop.files.demand_import.calls import BACKWARDS, RouteCalls
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.ledger import CELL, OTHER_DIRECTION, RecordLedger
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.orientation import BOTH
from tfs_desktop.files.errors import BadFile

MAX_FLOWS = 10_000_000
ESTIMATE = "Origins and destinations are estimated from ons and offs, by iterative proportional fitting."

_MOST_ROUNDS = 500
_NOBODY = 1e-12

Flows = tuple[Ints, Ints, Ints, Floats]
"""For each flow: the record of its ons, where it starts and stops, and its riders."""


def fit(ons: Floats, offs: Floats) -> Iterator[tuple[int, Floats]]:
    """For each stop: the riders who get off there, by group and origin. Both arguments are groups by stops.

    Iterative proportional fitting from an even seed converges to flows a(origin) × b(destination), in which
    everyone on board is equally likely to get off. That limit is computed here in one pass. Where the counts
    have more getting off than are on board, the fitting has no limit; then the vehicle just empties.
    """
    on_board = np.zeros_like(ons)
    last = offs.shape[1] - 1 - (offs[:, ::-1] > 0).argmax(axis=1)
    for stop in range(ons.shape[1]):
        load = on_board.sum(axis=1)
        share = np.divide(offs[:, stop], load, out=np.ones_like(load), where=load > offs[:, stop])
        share[last == stop] = 1.0
        leaving = on_board * share[:, None]
        yield stop, leaving
        on_board -= leaving
        on_board[:, stop] = ons[:, stop]


def fit_both_ways(ons: Floats, offs: Floats, linked: Floats) -> Iterator[tuple[int, Floats]]:
    """As `fit`, for riders who may go between any two stops that are `linked`, which has no closed form.

    The last step scales to the ons, so that they are met even where the counts cannot both be.
    """
    attraction = offs
    for _ in range(_MOST_ROUNDS):
        production = _share(ons, attraction @ linked.T)
        arriving = production @ linked
        if np.abs(attraction * arriving - offs).max(initial=0) < 1e-7:
            break
        attraction = _share(offs, arriving)
        # Counts that cannot be met would drive the factors apart without end.
        attraction = np.maximum(_share(attraction, attraction.max(axis=1, keepdims=True)), 1e-30 * (offs > 0))
    production = _share(ons, attraction @ linked.T)
    for stop in range(ons.shape[1]):
        yield stop, production * linked[:, stop] * attraction[:, [stop]]


def _share(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros_like(part), where=whole > 0)


def estimate(ledger: RecordLedger, calls: RouteCalls, last_stops: Ints, inquiry: Inquiry) -> None:
    """Replaces the records by flows. `last_stops` has, for each record, where its trip ends at the latest."""
    counts = _without_strays(ledger, last_stops)
    records = ledger.records[ledger.records["riders"] > 0].reset_index(drop=True)
    flows: list[Flows] = []
    size = 0
    for way, own in records.groupby("way"):
        theirs = counts[counts["group"].isin(own["group"].unique())]
        for part in (
            _both_ways(own, theirs, ledger, calls) if way == BOTH else _one_way(own, theirs, calls, inquiry)
        ):
            flows.append(part)
            if (size := size + len(part[0])) > MAX_FLOWS:
                raise BadFile(
                    f"These counts make over {MAX_FLOWS:,} flows, which is the limit. Import fewer days."
                )
    if flows:
        taken, start, stop_at, riders = map(np.concatenate, zip(*flows, strict=True))
        done_with = ["offs", "last", "last_off", *(name for name in records if name.startswith(CELL))]
        records = (
            records.drop(columns=done_with).iloc[taken].assign(start=start, stop_at=stop_at, riders=riders)
        )
    ledger.records = records.reset_index(drop=True)
    ledger.leave_out(ledger.records["stop_at"] < 0, "where no offs were counted")
    ledger.leave_out(ledger.records["start"] > ledger.records["stop_at"], OTHER_DIRECTION)


def _tabulate(
    records: pd.DataFrame, counts: pd.DataFrame, on_at: Ints, off_at: Ints, width: int
) -> tuple[Floats, Floats, Ints, Ints]:
    """The ons, the offs and the first record of the ons, by group and stop; and each record's group."""
    rows, groups = pd.factorize(records["group"])
    ons, offs = np.zeros((2, len(groups), width))
    np.add.at(ons, (rows, on_at), records["riders"])
    np.add.at(offs, (groups.get_indexer(counts["group"]), off_at), counts["offs"])
    source = np.zeros(ons.shape, dtype=np.intp)
    source[rows[::-1], on_at[::-1]] = records.index[::-1]
    return ons, offs, source, rows


def _one_way(
    records: pd.DataFrame, counts: pd.DataFrame, calls: RouteCalls, inquiry: Inquiry
) -> Iterator[Flows]:
    direction = records["way"].iloc[0]
    span, name = calls.spans[direction], f"{calls.directions[direction]}: " * calls.is_two_way
    on_at, off_at = records["start"].to_numpy() - span.start, counts["stop_at"].to_numpy() - span.start
    ons, offs, source, rows = _tabulate(records, counts, on_at, off_at, len(span))
    if abs(ons.sum() - offs.sum()) > 0.05:
        inquiry.note(
            f"{name}There are {ons.sum():,.1f} ons and {offs.sum():,.1f} offs; "
            "the offs were scaled to the ons."
        )
    offs *= (ons.sum(axis=1) / offs.sum(axis=1))[:, None]
    # Round a loop, offs that come too early are of riders who stayed on board at the terminus.
    carried = (np.cumsum(offs - ons, axis=1) + ons).max(axis=1) * calls.is_loop(direction)
    carried[carried < 1e-9] = 0
    placing.note_through_riders(carried.sum(), inquiry)
    real = np.ones_like(ons)
    real[:, 0] = _share(ons[:, 0], ons[:, 0] + carried)
    ons[:, 0] += carried
    offs[:, -1] += carried
    # Whoever boards after the last counted off rides to the end.
    late = (records["start"] >= records["last_off"]).to_numpy()
    offs[rows[late], records["last"][late] - span.start] += 1e-9
    misfit = 0.0
    for stop, leaving in fit(ons, offs):
        misfit += np.abs(leaving.sum(axis=1) - offs[:, stop]).sum() / 2
        riders = leaving * real
        group, origin = np.nonzero(riders > _NOBODY)
        yield (
            source[group, origin],
            origin + span.start,
            np.full(len(group), span[stop]),
            riders[group, origin],
        )
    if misfit > 0.01 * ons.sum():
        inquiry.note(
            f"{name}{misfit:,.0f} offs come before enough riders are on board, and were moved to later stops."
        )


def _both_ways(
    records: pd.DataFrame, counts: pd.DataFrame, ledger: RecordLedger, calls: RouteCalls
) -> Iterator[Flows]:
    """A flow in a direction that the project lacks stops before it starts; ons with nowhere to go, at -1."""
    names = counts[Role.STOP].unique()
    places = list(dict.fromkeys(ledger.matches[name].positions for name in names))
    place_of = {name: places.index(ledger.matches[name].positions) for name in names}
    rides = _rides_between(places, calls)
    linked = (rides[..., 0] != rides[..., 1]).astype(float)
    on_at, off_at = (each[Role.STOP].map(place_of).to_numpy(np.intp) for each in (records, counts))
    ons, offs, source, _ = _tabulate(records, counts, on_at, off_at, len(places))
    # The day's first riders get off in a later period: they go where those of other periods do.
    offs += 1e-9 * offs.sum(axis=0) / max(offs.sum(), 1)
    offs *= _share(ons.sum(axis=1), offs.sum(axis=1))[:, None]
    for stop, riders in fit_both_ways(ons, offs, linked):
        group, origin = np.nonzero(riders > 1e-7)
        yield source[group, origin], rides[origin, stop, 0], rides[origin, stop, 1], riders[group, origin]
    group, origin = np.nonzero((ons > 0) & (offs @ linked.T == 0))
    yield source[group, origin], np.zeros_like(group), np.full(len(group), -1), ons[group, origin]


def _rides_between(places: list[tuple[int, ...]], calls: RouteCalls) -> Ints:
    """Where each starts and stops; the same position twice where there is none."""
    rides = np.zeros((len(places), len(places), 2), np.intp)
    for (origin, on), (destination, off) in itertools.permutations(enumerate(places), 2):
        if ride := min(calls.rides(on, off), default=None):
            rides[origin, destination] = ride.start, ride.stop_at
        elif not calls.is_two_way:
            rides[origin, destination] = BACKWARDS
    return rides


def _without_strays(ledger: RecordLedger, last_stops: Ints) -> pd.DataFrame:
    """Leaves out the ons that can go nowhere. Returns the records as they were, for their offs."""
    records = ledger.records
    last_off = records["stop_at"].where(records["offs"] > 0, -1).groupby(records["group"]).transform("max")
    ledger.set(last_off=last_off, last=np.maximum(last_off, last_stops))
    left = ledger.records
    ledger.leave_out((left["way"] != BOTH) & (left["last_off"] < 0), "where no offs were counted")
    left = ledger.records
    at_the_end = (left["way"] != BOTH) & (left["start"] >= left["last"])
    ledger.leave_out(at_the_end, "boarding at the last stop", Role.STOP)
    return records
