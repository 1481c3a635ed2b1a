"""Estimates who went from where to where, given only how many got on and off at each stop."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from solver_core.arrays import Floats, Ints
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.ledger import OTHER_DIRECTION, Ledger
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.errors import BadFile

MAX_FLOWS = 10_000_000
ESTIMATE = "Origins and destinations are estimated from ons and offs, by iterative proportional fitting."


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


def _advance(records: pd.DataFrame, groups: Ints) -> Floats:
    """For each group, how many stops further along its riders get off than they got on; NaN if unknown."""
    means = []
    for counts, at in ((records["riders"], records["start"]), (records["offs"], records["stop_at"])):
        weights = np.nan_to_num(counts.to_numpy()).clip(0) * (at.to_numpy() >= 0)
        totals = np.bincount(groups, weights)
        means.append(np.bincount(groups, weights * at) / np.where(totals > 0, totals, np.nan))
    return means[1] - means[0]


def running_forwards(records: pd.DataFrame, key: str) -> tuple[str, ...]:
    """The values of a column whose rows run the line's way, along much of it."""
    groups, values = pd.factorize(records[key])
    stops = records["start"].where(records["start"] >= 0).groupby(groups).nunique().to_numpy()
    forwards = _advance(records, groups) > 0
    return tuple(values[forwards & (stops >= max(2, stops[forwards].max(initial=0) / 2))])


def find_groups(ledger: Ledger, inquiry: Inquiry) -> None:
    """Sets `group`, which numbers the counts that belong together: those of one trip, or of one period."""

    def grouped() -> Ints:
        records = ledger.records.assign(period=ledger.records["clock"].mask(ledger.records["by_trip"]))
        keys = ["table", "part", Role.DAY, Role.TRIP, "period"]
        return records.groupby(keys, observed=True, sort=False, dropna=False).ngroup().to_numpy()

    groups, records = grouped(), ledger.records
    moments = (records["span"] == 0) & ~records["by_trip"]
    stops_at_once = records["start"][moments].groupby(groups[moments]).nunique().median()
    if stops_at_once < max(2, records["start"].nunique() / 4):
        inquiry.note("The counts have a time at each stop but name no trip, so they were pooled by the hour.")
        hours = records["clock"].mask(moments, records["clock"] // 60 * 60)
        ledger.set(clock=hours, span=records["span"].mask(moments, 60.0))
        groups = grouped()
    else:
        ledger.set(by_trip=records["by_trip"] | moments)
    # A group that lists its stops twice, the second time backwards, holds both directions.
    rounds = records.groupby([groups, records["start"], records["stop_at"]]).cumcount().to_numpy()
    passes = pd.factorize(2 * groups + rounds % 2)[0]
    twice = pd.Series(rounds).groupby(groups).transform("mean").between(0.4, 0.5).to_numpy()
    both_ways = twice & pd.Series(_advance(records, passes)[passes] < 0).groupby(groups).transform("any")
    ledger.set(group=pd.factorize(2 * groups + rounds * both_ways)[0])


def estimate(ledger: Ledger, last_stops: Ints, stop_count: int, inquiry: Inquiry) -> None:
    """Replaces the records by flows. `last_stops` has, for each record, where its trip ends at the latest."""
    counts = _without_strays(ledger, last_stops)
    records = ledger.records = ledger.records[ledger.records["riders"] > 0]
    if records.empty:
        return
    rows, groups = pd.factorize(records["group"])
    counts = counts[counts["group"].isin(groups)]
    ons, offs = np.zeros((2, len(groups), stop_count))
    np.add.at(ons, (rows, records["start"]), records["riders"])
    np.add.at(offs, (groups.get_indexer(counts["group"]), counts["stop_at"]), counts["offs"])
    if abs(ons.sum() - offs.sum()) > 0.05:
        inquiry.note(
            f"There are {ons.sum():,.1f} ons and {offs.sum():,.1f} offs; the offs were scaled to the ons."
        )
    offs *= (ons.sum(axis=1) / offs.sum(axis=1))[:, None]
    # Whoever boards after the last counted off rides to the end.
    late = (records["start"] >= records["last_off"]).to_numpy()
    offs[rows[late], records["last"][late]] += 1e-9
    source = np.zeros(ons.shape, dtype=np.intp)
    source[rows, records["start"]] = np.arange(len(records))
    flows: list[tuple[Ints, Ints, Floats]] = []
    misfit = 0.0
    for stop, leaving in fit(ons, offs):
        group, origin = np.nonzero(leaving > 1e-12)
        flows.append((source[group, origin], np.full(len(group), stop), leaving[group, origin]))
        misfit += np.abs(leaving.sum(axis=1) - offs[:, stop]).sum() / 2
        if sum(len(flow[0]) for flow in flows) > MAX_FLOWS:
            raise BadFile(
                f"These counts make over {MAX_FLOWS:,} flows, which is the limit. Import fewer days."
            )
    if misfit > 0.01 * ons.sum():
        inquiry.note(
            f"{misfit:,.0f} offs come before enough riders are on board, and were moved to later stops."
        )
    taken, stops, riders = map(np.concatenate, zip(*flows, strict=True))
    ledger.records = records.iloc[taken].assign(stop_at=stops, riders=riders).reset_index(drop=True)


def _without_strays(ledger: Ledger, last_stops: Ints) -> pd.DataFrame:
    """Leaves out the ons that can go nowhere. Returns the records as they were, for their offs."""
    records = ledger.records
    last_off = records["stop_at"].where(records["offs"] > 0, -1).groupby(records["group"]).transform("max")
    ledger.set(last_off=last_off, last=np.maximum(last_off, last_stops))
    groups = records["group"].to_numpy()
    ledger.leave_out((_advance(records, groups) < 0)[groups], OTHER_DIRECTION)
    ledger.leave_out(ledger.records["last_off"] < 0, "where no offs were counted")
    ledger.leave_out(
        ledger.records["start"] >= ledger.records["last"], "boarding at the last stop", Role.STOP
    )
    return records
