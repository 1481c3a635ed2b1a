"""Riders whom several routes could carry. Each goes to the route whose vehicle comes first today."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from solver_core.arrays import Floats, Ints, ragged_ranges
from tfs_desktop.files.demand_import.daily import WHOLE_DAY
from tfs_desktop.files.demand_import.ledger import RecordLedger
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.today import TodaysTrips
from tfs_desktop.project.values import MINUTES_PER_DAY

_NONE = -1


@dataclass(frozen=True, eq=False)
class Claim:
    """The counts that a route can use, and the trips with which it would carry each."""

    counts: pd.DataFrame
    """By a count's number: its place in `departures`; whether it `names` the route or one of its trips;
    and whether its riders `board` the route, or it only tells where others get off."""
    departures: list[Floats]
    """Times of day."""

    @staticmethod
    def of(ledger: RecordLedger, today: TodaysTrips) -> "Claim":
        """The records must know their direction and trip."""
        records = ledger.records[(ledger.records["riders"] > 0) | (ledger.records["offs"] > 0)]
        if ledger.is_by_stop:
            codes, keys = _distinct(records, [Role.STOP, "start", "way"])
            times = [
                today.times[:, [at] if way >= 0 else list(ledger.matches[stop].positions)]
                for stop, at, way in keys
            ]
        else:
            codes, keys = _distinct(records, ["start", "stop_at"])
            times = [today.times[~np.isnan(today.times[:, end]), start] for start, end in keys]
        counts = {
            "departures": codes,
            "names": ((records["run"] >= 0) | records["ours"]).to_numpy(),
            "board": True,
        }
        departures = [np.unique(np.round(own[~np.isnan(own)] % MINUTES_PER_DAY, 3)) for own in times]
        return Claim(pd.DataFrame(counts, index=records["number"].to_numpy()), departures)

    def boarding(self, ledger: RecordLedger) -> "Claim":
        """Once it is known whose riders are kept."""
        kept = ledger.records["number"][ledger.records["riders"] > 0]
        return Claim(self.counts.assign(board=self.counts.index.isin(kept)), self.departures)

    def meets(self, other: "Claim") -> bool:
        return bool(self.counts.index.isin(other.counts.index).any())


def _distinct(records: pd.DataFrame, columns: list[str]) -> tuple[Ints, pd.Index]:
    groups = records.groupby(columns, observed=True)
    return groups.ngroup().to_numpy(), groups.size().index


def shares_of_trips(ledger: RecordLedger, claims: Sequence[Claim]) -> Floats:
    """For each record: the first claim's share of the trips at its stop. It weighs ons against offs."""
    trips = np.array([_lookup(claim, ledger, [len(own) for own in claim.departures], 0) for claim in claims])
    return np.where(
        (trips[0] > 0) & (ledger.records[Role.TRIP] == "") & ~ledger.records["ours"],
        trips[0] / np.maximum(trips.sum(axis=0), 1),
        1.0,
    )


def _lookup(claim: Claim, ledger: RecordLedger, values: Sequence[int], absent: int) -> Ints:
    places = claim.counts["departures"].reindex(ledger.records["number"], fill_value=_NONE)
    return np.append(values, absent).astype(np.intp)[places]


def keep_own_part(ledger: RecordLedger, claims: Sequence[Claim]) -> None:
    """Cuts the flows down to the first claim's riders. A count that names a route is that one's alone."""
    records = ledger.records
    found = [claim.counts[claim.counts["board"]].reindex(records["number"]) for claim in claims]
    names = np.array([own["names"].eq(True) for own in found])
    places = np.array([own["departures"].fillna(_NONE) for own in found], dtype=np.intp)
    places[~names & names.any(axis=0)] = _NONE
    is_shared = (places[1:] != _NONE).any(axis=0)
    parts, rows = [records[~is_shared]], np.flatnonzero(is_shared & (places[0] != _NONE))
    for key, among in pd.DataFrame(places.T[rows]).groupby(list(range(len(claims)))).indices.items():
        rivals = [claim.departures[at] for claim, at in zip(claims, key, strict=True) if at != _NONE]
        flows, trips = records.iloc[rows[among]], np.maximum(list(map(len, rivals)), 1)
        # Cutting a whole day's riders at today's departures would favour those.
        daily = flows[flows["span"] >= WHOLE_DAY]
        parts.append(daily.assign(riders=daily["riders"] * trips[0] / trips.sum()))
        parts.append(_first_to_come(flows.drop(daily.index), rivals))
    kept = pd.concat(parts)
    given = records["riders"] - kept["riders"].groupby(level=0).sum().reindex(records.index, fill_value=0)
    ledger.records = records.assign(riders=given)[given > 1e-9]
    ledger.leave_out(np.ones(len(ledger.records)), "given to other routes, whose vehicles come first")
    ledger.records = kept.reset_index(drop=True)


def _first_to_come(flows: pd.DataFrame, departures: Sequence[Floats]) -> pd.DataFrame:
    """The pieces of the flows that fall to the first of these routes. Vehicles that come together share."""
    times = np.unique(np.concatenate(departures))
    if not len(times) or flows.empty:
        return flows.assign(riders=flows["riders"] / len(departures))
    coming = np.array([np.isin(times, own) for own in departures])
    days = MINUTES_PER_DAY * np.arange(-1, 4)
    ends, shares = (days[:, None] + times).ravel(), np.tile(coming[0] / coming.sum(axis=0), len(days))
    changes = np.append(shares[:-1] != shares[1:], True)
    ends, shares = np.append(-np.inf, ends[changes]), np.append(0, shares[changes])
    start, span = flows["clock"].to_numpy(), flows["span"].to_numpy()
    first = np.searchsorted(ends, start + np.where(span > 0, 1e-3, -1e-3))
    flow, piece = ragged_ranges(np.maximum(np.searchsorted(ends, start + span - 1e-3) - first, 0) + 1)
    gap, start, span = first[flow] + piece, start[flow], span[flow]
    since = np.where(piece == 0, start, ends[gap - 1])
    until = np.where(np.append(piece[1:] == 0, True), start + span, ends[gap])
    part = shares[gap] * np.divide(until - since, span, out=np.ones(len(gap)), where=span > 0)
    pieces = flows.iloc[flow]
    return pieces.assign(clock=since, span=until - since, riders=pieces["riders"] * part)[part > 0]
