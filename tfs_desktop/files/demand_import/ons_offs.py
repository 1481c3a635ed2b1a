"""Estimates who went from where to where, given only how many got on and off at each stop."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from solver_core.arrays import Flags, Floats, Ints
from tfs_desktop.files.demand_import import placing
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.ledger import CELL, OTHER_DIRECTION, RecordLedger
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.orientation import BOTH
from tfs_desktop.files.errors import BadFile

MAX_FLOWS = 10_000_000
ESTIMATE = "Origins and destinations are estimated from ons and offs, by iterative proportional fitting."

_MOST_ROUNDS = 500
_NOBODY = 1e-12
_FORKED = -1
"""In place of the branch of counts that are of several."""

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


def fit_linked(ons: Floats, offs: Floats, linked: Floats) -> Iterator[tuple[int, Floats]]:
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


def check_size(flows: int) -> None:
    if flows > MAX_FLOWS:
        raise BadFile(f"These counts make over {MAX_FLOWS:,} flows, which is the limit. Import fewer days.")


def estimate(ledger: RecordLedger, calls: RouteCalls, served: Flags, inquiry: Inquiry) -> None:
    """Replaces the records by flows. `served` is today's trips by positions.

    A count's `weight` is the part of it that is this route's. The flows are those of the whole count.
    """
    counts = ledger.records
    _leave_out_strays(ledger, calls, served)
    records = ledger.records[ledger.records["riders"] > 0].reset_index(drop=True)
    flows: list[Flows] = []
    size = 0
    for (way, branch), own in records.groupby(["way", "branch"]):
        theirs = counts[counts["group"].isin(own["group"].unique())]
        if way == BOTH:
            parts = _both_ways(own, theirs, ledger, calls)
        elif branch == _FORKED:
            parts = _forked(own, theirs[theirs["offs"] > 0], calls, inquiry)
        else:
            parts = _one_branch(own, theirs[theirs["offs"] > 0], calls, inquiry)
        for part in parts:
            flows.append(part)
            check_size(size := size + len(part[0]))
    if flows:
        taken, start, stop_at, riders = map(np.concatenate, zip(*flows, strict=True))
        riders = riders / records["weight"].to_numpy()[taken]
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
    np.add.at(ons, (rows, on_at), records["riders"] * records["weight"])
    np.add.at(offs, (groups.get_indexer(counts["group"]), off_at), counts["offs"] * counts["weight"])
    source = np.zeros(ons.shape, dtype=np.intp)
    source[rows[::-1], on_at[::-1]] = records.index[::-1]
    return ons, offs, source, rows


def _along(
    stops: Ints, records: pd.DataFrame, counts: pd.DataFrame, name: str, inquiry: Inquiry
) -> tuple[Floats, Floats, Ints, Ints]:
    """As `_tabulate`, for these stops, with the offs scaled to the ons."""
    on_at, off_at = np.searchsorted(stops, records["start"]), np.searchsorted(stops, counts["stop_at"])
    ons, offs, source, rows = _tabulate(records, counts, on_at, off_at, len(stops))
    if abs(ons.sum() - offs.sum()) > 0.05:
        inquiry.note(
            f"{name}There are {ons.sum():,.1f} ons and {offs.sum():,.1f} offs; "
            "the offs were scaled to the ons."
        )
    return ons, offs * (ons.sum(axis=1) / offs.sum(axis=1))[:, None], source, rows


def _name(calls: RouteCalls, direction: int) -> str:
    return f"{calls.directions[direction]}: " * calls.is_two_way


def _forked(
    records: pd.DataFrame, counts: pd.DataFrame, calls: RouteCalls, inquiry: Inquiry
) -> Iterator[Flows]:
    """Counts of several branches together, whose riders go only between stops that one branch joins."""
    stops = np.array(calls.spans[direction := records["way"].iloc[0]])
    ons, offs, source, _ = _along(stops, records, counts, _name(calls, direction), inquiry)
    offs += 1e-9 * calls.is_last[stops]  # Whoever boards after the last counted off rides to the end.
    for stop, riders in fit_linked(ons, offs, calls.connects[np.ix_(stops, stops)].astype(float)):
        group, origin = np.nonzero(riders > 1e-8)
        yield source[group, origin], stops[origin], np.full(len(group), stops[stop]), riders[group, origin]


def _one_branch(
    records: pd.DataFrame, counts: pd.DataFrame, calls: RouteCalls, inquiry: Inquiry
) -> Iterator[Flows]:
    stops, name = calls.branches[records["branch"].iloc[0]], _name(calls, records["way"].iloc[0])
    ons, offs, source, rows = _along(stops, records, counts, name, inquiry)
    # Round a loop, offs that come too early are of riders who stayed on board at the terminus.
    carried = (np.cumsum(offs - ons, axis=1) + ons).max(axis=1) * calls.is_loop(stops)
    carried[carried < 1e-9] = 0
    placing.note_through_riders(carried.sum(), inquiry)
    real = np.ones_like(ons)
    real[:, 0] = _share(ons[:, 0], ons[:, 0] + carried)
    ons[:, 0] += carried
    offs[:, -1] += carried
    # Whoever boards after the last counted off rides to the end.
    late = (records["start"] >= records["last_off"]).to_numpy()
    offs[rows[late], np.searchsorted(stops, records["last"][late])] += 1e-9
    misfit = 0.0
    for stop, leaving in fit(ons, offs):
        misfit += np.abs(leaving.sum(axis=1) - offs[:, stop]).sum() / 2
        riders = leaving * real
        group, origin = np.nonzero(riders > _NOBODY)
        yield (source[group, origin], stops[origin], np.full(len(group), stops[stop]), riders[group, origin])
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
    for stop, riders in fit_linked(ons, offs, linked):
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
        elif not calls.is_two_way and any(calls.rides(off, on)):
            rides[origin, destination] = placing.NO_RIDE
    return rides


def _leave_out_strays(ledger: RecordLedger, calls: RouteCalls, served: Flags) -> None:
    """The ons that can go nowhere. Sets each group's `branch`, its `last_off`, and `last`, where it ends."""
    records = ledger.records
    group = pd.factorize(records["group"])[0]
    counted = np.zeros((group.max(initial=0) + 1, len(calls)), dtype=bool)
    for count, stop in (("riders", "start"), ("offs", "stop_at")):
        counted[group[records[count] > 0], records[stop][records[count] > 0]] = True
    trips = np.full(len(counted), -1)
    trips[group] = records["run"]
    stops = np.vstack([served, np.zeros(len(calls), dtype=bool)])[trips]
    fitting = ~((counted | stops) @ ~calls.has.T)
    is_plain = (fitting.sum(axis=1) == 1) | (fitting.any(axis=1) & (trips >= 0))
    branch = np.where(is_plain, fitting.argmax(axis=1), _FORKED)
    ends = (np.where((trips >= 0)[:, None], stops, calls.has[branch]) * np.arange(len(calls))).max(axis=1)
    last_off = records["stop_at"].where(records["offs"] > 0, -1).groupby(group).transform("max")
    branch = np.where(records["way"] == BOTH, _FORKED, branch[group])
    ledger.set(branch=branch, last_off=last_off, last=np.maximum(last_off, ends[group]))
    ledger.leave_out((records["way"] != BOTH) & (last_off < 0), "where no offs were counted")
    left = ledger.records
    at_the_end = np.where(
        left["branch"] == _FORKED, calls.is_last[left["start"]], left["start"] >= left["last"]
    )
    ledger.leave_out((left["way"] != BOTH) & at_the_end, "boarding at the last stop", Role.STOP)
