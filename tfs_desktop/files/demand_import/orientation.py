"""Which ons and offs belong together, and which way their riders go."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from solver_core.arrays import Flags, Floats, Ints
from tfs_desktop.files.demand_import import words
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.inquiry import Inquiry, Topic
from tfs_desktop.files.demand_import.ledger import OTHER_DIRECTION, RecordLedger
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.numbers import read_count
from tfs_desktop.files.demand_import.today import TodaysTrips

NEITHER, BOTH = -1, -2
"""Values of `way`, beside the numbers of the directions."""

# Shares of the counts at a group's two ends that go the wrong way: offs at the first, and ons at the last.
_NOISE = 0.05
_PLAINLY_BOTH_WAYS = 0.25

_MIXED_ABOVE = 0.02
"""A group holds both directions if each lacks the stops of this share of its counts."""


class _Fit(NamedTuple):
    """How each group of counts fits each direction. All are directions by groups."""

    cover: Floats
    """Its ons and offs at the direction's stops."""
    advance: Floats
    """How many stops further along its riders get off than they got on; NaN if unknown."""
    stops: Floats

    def best(self, calls: RouteCalls) -> Ints:
        possible = (~(self.advance < 0) | calls.loops[:, None]) & (self.cover >= 0.5 * self.cover.max(axis=0))
        score = self.cover / np.maximum(self.cover.max(axis=0), 1e-9) + 0.1 * np.nan_to_num(self.advance)
        return np.where(possible.any(axis=0), np.where(possible, score, -np.inf).argmax(axis=0), NEITHER)


def _visits(ledger: RecordLedger, calls: RouteCalls, stop: str, span: range) -> list[int]:
    own = (at for at in ledger.matches[stop].positions if at in span)
    return sorted(own, key=lambda at: (calls.depth[at], calls.ids[at]))


def _positions(ledger: RecordLedger, calls: RouteCalls, span: range) -> tuple[Ints, Ints]:
    """In one direction, the first and the last call at each record's stop; -1 if it has none."""

    def ends(text: str) -> tuple[int, int]:
        own = _visits(ledger, calls, text, span) or [-1]
        return own[0], own[-1]

    first, last = ledger.lookup(Role.STOP, ends, np.intp).reshape(-1, 2).T
    return first, last


def _counts(ledger: RecordLedger) -> tuple[Floats, Floats]:
    ons, offs = (np.nan_to_num(ledger.records[name].to_numpy()).clip(0) for name in ("riders", "offs"))
    return ons, offs


def _fit(ledger: RecordLedger, calls: RouteCalls, groups: Ints) -> _Fit:
    rows = []
    for span in calls.spans:
        totals, means, positions = [], [], _positions(ledger, calls, span)
        for counts, at in zip(_counts(ledger), positions, strict=True):
            totals.append(np.bincount(groups, counts * (at >= 0)))
            means.append(
                np.bincount(groups, counts * calls.depth[at] * (at >= 0))
                / np.where(totals[-1], totals[-1], np.nan)
            )
        stops = pd.Series(positions[0]).where(positions[0] >= 0).groupby(groups).nunique()
        rows.append((totals[0] + totals[1], means[1] - means[0], stops.reindex(range(len(means[0])))))
    return _Fit(*np.array(rows, dtype=float).transpose(1, 0, 2))


def _wrong_way_share(ledger: RecordLedger, calls: RouteCalls, groups: Ints, which: Flags) -> float:
    """The smaller of two shares: of offs where these groups begin, and of ons where they end."""
    ons, offs = _counts(ledger)
    fit = _fit(ledger, calls, groups)
    way = fit.cover.sum(axis=1).argmax()
    first = _positions(ledger, calls, calls.spans[way])[0]
    at = calls.depth[first] * np.where(fit.advance[way][groups] < 0, -1.0, 1.0)
    at[~which | (first < 0) | (ons + offs == 0)] = np.nan
    by_group = pd.Series(at).groupby(groups)
    ends = ((offs, at == by_group.transform("min")), (ons, at == by_group.transform("max")))
    return float(min(wrong[end].sum() / max((ons + offs)[end].sum(), 1e-9) for wrong, end in ends))


def of_values(ledger: RecordLedger, calls: RouteCalls, key: str, *, is_named: bool) -> dict[str, int]:
    """The direction of each of a column's values whose rows run along much of one."""
    groups, values = pd.factorize(ledger.records[key])
    if not is_named and _wrong_way_share(ledger, calls, groups, groups >= 0) > _NOISE:
        return {}
    fit = _fit(ledger, calls, groups)
    ways, named = fit.best(calls), calls.named(values)
    # Round a loop, the counts cannot show which way they go.
    if is_named and calls.loops.any() and set(named) >= set(range(len(calls.spans))):
        return {value: way for value, way in zip(values, named, strict=True) if way >= 0}
    stops = np.where(np.arange(len(calls.spans))[:, None] == ways, fit.stops, 0)
    fits = (stops >= np.maximum(2, stops.max(axis=1, keepdims=True) / 2)) & (fit.cover > 0)
    return {value: int(way) for value, way, ok in zip(values, ways, fits.any(axis=0), strict=True) if ok}


def orient(
    ledger: RecordLedger, calls: RouteCalls, today: TodaysTrips, inquiry: Inquiry, *, has_other_stops: bool
) -> None:
    """Sets `group`, which numbers the counts of one trip or period, and `way`. Puts the records on it."""
    _follow_trips(ledger, calls, today)
    groups = _split_rounds(ledger, calls, _groups(ledger, inquiry))
    told, fit = ledger.records["way"].to_numpy(), _fit(ledger, calls, groups)
    is_mixed = fit.cover.max(axis=0) < (1 - _MIXED_ABOVE) * np.bincount(groups, np.add(*_counts(ledger)))
    way = np.where(told >= 0, told, np.where(is_mixed, BOTH, fit.best(calls))[groups])
    unsure = (told < 0) & (way != BOTH) & (ledger.records[Role.TRIP] == "").to_numpy()
    if unsure.any() and _are_both_ways(ledger, calls, groups, unsure, has_other_stops, inquiry):
        way[unsure] = BOTH
        ledger.set(by_trip=ledger.records["by_trip"] & ~unsure)
    ledger.set(group=groups, way=way)
    reason = "whose offs come before their ons" if calls.is_two_way else OTHER_DIRECTION
    ledger.leave_out(way == NEITHER, reason)
    _put_on_their_way(ledger, calls)


def _follow_trips(ledger: RecordLedger, calls: RouteCalls, today: TodaysTrips) -> None:
    """A trip that only one direction of today's timetable has runs that way."""
    if calls.is_two_way:
        ways = {label: today.direction[trip] for label, trip in today.named(ledger.texts(Role.TRIP)).items()}
        way = ledger.records["way"]
        ledger.set(way=way.where(way >= 0, ledger.lookup(Role.TRIP, lambda t: ways.get(t, NEITHER), np.int8)))


def _groups(ledger: RecordLedger, inquiry: Inquiry) -> Ints:
    def grouped() -> Ints:
        records = ledger.records.assign(period=ledger.records["clock"].mask(ledger.records["by_trip"]))
        keys = ["source", "way", Role.DAY, Role.TRIP, "period"]
        return records.groupby(keys, observed=True, sort=False, dropna=False).ngroup().to_numpy()

    groups, records = grouped(), ledger.records
    moments = (records["span"] == 0) & ~records["by_trip"]
    stops_at_once = records["start"][moments].groupby(groups[moments]).nunique().median()
    if stops_at_once < max(2, records["start"].nunique() / 4):
        inquiry.note("The counts have a time at each stop but name no trip, so they were pooled by the hour.")
        hours = records["clock"].mask(moments, records["clock"] // 60 * 60)
        ledger.set(clock=hours, span=records["span"].mask(moments, 60.0))
        return grouped()
    ledger.set(by_trip=records["by_trip"] | moments)
    return groups


def _split_rounds(ledger: RecordLedger, calls: RouteCalls, groups: Ints) -> Ints:
    """A group that lists its stops twice, the second time backwards, holds both directions."""
    records = ledger.records
    visits = ledger.lookup(
        Role.STOP, lambda text: np.bincount(calls.direction[list(ledger.matches[text].positions)]).max(), int
    )
    rounds = records.groupby([groups, records["start"], records["side"]]).cumcount().to_numpy() // visits
    passes = pd.factorize(2 * groups + rounds % 2)[0]
    twice = pd.Series(rounds).groupby(groups).transform("mean").between(0.4, 0.5).to_numpy()
    ways = pd.Series(_fit(ledger, calls, passes).best(calls)[passes]).groupby(groups)
    differ = (ways.transform("min") < ways.transform("max")).to_numpy()
    return pd.factorize(2 * groups + rounds % 2 * (twice & differ & (records["way"] < 0).to_numpy()))[0]


def _are_both_ways(
    ledger: RecordLedger,
    calls: RouteCalls,
    groups: Ints,
    which: Flags,
    has_other_stops: bool,
    inquiry: Inquiry,
) -> bool:
    """In one direction nobody gets off at the first stop or on at the last. At station gates they do."""
    share = 0.0 if calls.loops.any() else _wrong_way_share(ledger, calls, groups, which)
    if share <= _NOISE and not inquiry.mapping.counts:
        return False
    texts = [text for t in ledger.tables for text in (*t.names, *t.named(Role.ONS), *t.named(Role.OFFS))]
    at_gates = any(words.has(text, words.GATES) for text in (*texts, *ledger.texts(Role.MOVEMENT)))
    # The other direction may have stops of its own, and share only the two ends.
    is_plain = at_gates or (share >= _PLAINLY_BOTH_WAYS and not has_other_stops)
    question = "Riders get off at the first stop, and on at the last. What do the counts hold?"
    if inquiry.choose(Topic.ROWS, "counts", question, evident="both-ways" if is_plain else None) == "one-way":
        return False
    inquiry.note("The counts were read as those of both directions together, and each direction's estimated.")
    if has_other_stops:
        inquiry.note(
            "The files also count stops that are not on the line. Riders to those cannot be told apart, "
            "so all who board on the line were taken to ride it."
        )
    return True


def _put_on_their_way(ledger: RecordLedger, calls: RouteCalls) -> None:
    records = ledger.records
    start, stop_at = records["start"].to_numpy().copy(), records["stop_at"].to_numpy().copy()
    for direction, span in enumerate(calls.spans):
        own = (records["way"] == direction).to_numpy()
        first, last = _positions(ledger, calls, span)
        start[own], stop_at[own] = first[own], last[own]
        if (own & (first != last)).any():
            for rows, visits in _visits_made(ledger, calls, span, np.flatnonzero(own & (first >= 0))):
                start[rows] = stop_at[rows] = visits
    for loop in filter(calls.is_loop, calls.branches):
        start[start == loop[-1]], stop_at[stop_at == loop[0]] = loop[0], loop[-1]
    ledger.set(start=start, stop_at=stop_at)
    ledger.leave_out(start < 0, "at a stop that their direction does not serve", Role.STOP)


def _visits_made(
    ledger: RecordLedger, calls: RouteCalls, span: range, rows: Ints
) -> Iterator[tuple[Ints, Ints]]:
    """Which visit each row is of, at the stops that a direction serves more than once.

    Rows for every visit are in the order of their sequence, their time or the file. Of fewer, the sequence
    tells, beside that of the stops around them. Failing that, ons are at the first and offs at the last.
    """
    first, last = (ends[rows] for ends in _positions(ledger, calls, span))
    sequence = ledger.lookup(Role.SEQUENCE, lambda text: read_count(text, "") if text else np.nan)
    own = ledger.records[["group", Role.STOP, "side", "clock"]].assign(at=sequence).iloc[rows].set_axis(rows)
    own = own.assign(depth=np.where(first == last, calls.depth[first], np.nan))
    own = own.sort_values(["group", "at", "clock"], kind="stable")
    anchors = own[["at", "depth"]].where(own["depth"].notna()).groupby(own["group"])
    before, after = anchors.ffill(), anchors.bfill()
    steps = before.groupby(own["group"]).diff()
    step = np.nan_to_num((steps["at"] / steps["depth"]).where(steps["depth"] > 0).median()) or 1.0
    guesses = pd.concat([near["depth"] + (own["at"] - near["at"]) / step for near in (before, after)], axis=1)
    expected = guesses.mean(axis=1).fillna((own["at"] - own["at"].min()) / step)
    for stop, here in own[own["depth"].isna()].groupby(Role.STOP, observed=True):
        visits = np.array(_visits(ledger, calls, stop, span))
        turn = (
            here["at"]
            .fillna(here.groupby(["group", "side"]).cumcount())
            .groupby(here["group"])
            .rank(method="dense")
        )
        is_whole = turn.groupby(here["group"]).transform("max") == len(visits)
        yield here.index[is_whole].to_numpy(), visits[turn[is_whole].to_numpy(np.intp) - 1]
        some, depths = here.index[~is_whole & here["at"].notna()], calls.depth[visits]
        guess, least, most = (
            each[some].to_numpy()[:, None] for each in (expected, before["depth"], after["depth"])
        )
        misfit = np.abs(depths - guess) + len(calls) ** 2 * ((depths < least) | (depths > most))
        yield some.to_numpy(), visits[misfit.argmin(axis=1)]
