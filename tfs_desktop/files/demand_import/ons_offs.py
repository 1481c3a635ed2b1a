"""Estimates who went from where to where, given only how many got on and off at each stop."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from solver_core.arrays import Floats, Ints
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.records import OTHER_DIRECTION, Ledger
from tfs_desktop.files.errors import BadFile

MAX_FLOWS = 10_000_000
ESTIMATE = "Origins and destinations are estimated from ons and offs, by iterative proportional fitting."


def fit(ons: Floats, offs: Floats) -> Iterator[tuple[int, Floats]]:
    """For each stop: the riders who get off there, by group and origin. Both arguments are groups by stops.

    Iterative proportional fitting from an even seed converges to flows of the form a(origin) × b(destination),
    in which everyone on board is equally likely to get off. That limit is computed here in one pass. Where the
    counts have more getting off than are on board, the fitting has no limit; then the vehicle just empties.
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


def find_groups(ledger: Ledger, inquiry: Inquiry) -> Ints:
    """Numbers the counts that belong together: those of one trip, or of one period."""

    def grouped() -> Ints:
        records = ledger.records.assign(period=ledger.records["clock"].mask(ledger.records["by_trip"]))
        keys = ["table", "part", Role.DAY, Role.TRIP, "period"]
        return records.groupby(keys, observed=True, sort=False, dropna=False).ngroup().to_numpy()

    groups, records = grouped(), ledger.records
    moments = (records["span"] == 0) & ~records["by_trip"]
    if moments.any() and records["start"][moments].groupby(groups[moments]).nunique().median() < max(
        2, records["start"].nunique() / 4
    ):
        inquiry.note("The counts have a time at each stop but name no trip, so they were pooled by the hour.")
        ledger.set(
            clock=records["clock"].mask(moments, records["clock"] // 60 * 60),
            span=records["span"].mask(moments, 60.0),
        )
        return grouped()
    ledger.set(by_trip=records["by_trip"] | moments)
    return groups


def estimate(ledger: Ledger, last_stops: Ints, stop_count: int, inquiry: Inquiry) -> None:
    """Replaces the records by flows. `last_stops` has, for each record, where its trip ends at the latest."""
    ledger.set(last=last_stops)
    groups = ledger.records["group"].to_numpy()
    backwards = _advance(ledger.records, groups) < 0
    ledger.leave_out(backwards[groups], OTHER_DIRECTION)
    records = ledger.records
    ledger.leave_out(records.groupby("group")["offs"].transform("sum") == 0, "where no offs were counted")
    records = ledger.records
    # Whoever boards after the last counted off rides to the end, if there is further to go.
    last_off = records["stop_at"].where(records["offs"] > 0, -1).groupby(records["group"]).transform("max")
    end = np.maximum(last_off, records["last"])
    counted_offs = records.assign(
        end=end.where((records["start"] >= last_off) & (records["riders"] > 0) & (records["start"] < end), -1)
    )
    ledger.leave_out(
        (records["start"] >= end) & (records["riders"] > 0), "boarding at the last stop", Role.STOP
    )
    records = ledger.records[ledger.records["riders"] > 0]
    if records.empty:
        ledger.records = records
        return
    rows, known = pd.factorize(records["group"])
    ons, offs = np.zeros((2, len(known), stop_count))
    np.add.at(ons, (rows, records["start"]), records["riders"])
    counted_offs = counted_offs[counted_offs["group"].isin(known)]
    off_rows = known.get_indexer(counted_offs["group"])
    np.add.at(offs, (off_rows, counted_offs["stop_at"]), counted_offs["offs"])
    if abs(ons.sum() - offs.sum()) > 0.05:
        inquiry.note(
            f"There are {ons.sum():,.1f} ons and {offs.sum():,.1f} offs; the offs were scaled to the ons."
        )
    offs *= (ons.sum(axis=1) / offs.sum(axis=1))[:, None]
    riding_on = counted_offs["end"].to_numpy() >= 0
    offs[off_rows[riding_on], counted_offs["end"][riding_on]] += 1e-9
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
            f"The counts have {misfit:,.0f} riders getting off before enough are on board; they ride further."
        )
    taken, stops, riders = map(np.concatenate, zip(*flows, strict=True))
    ledger.records = records.iloc[taken].assign(stop_at=stops, riders=riders).reset_index(drop=True)
