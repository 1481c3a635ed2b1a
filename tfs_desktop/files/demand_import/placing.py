"""Puts each record on the route: `start` is where its riders board, `stop_at` where they get off, or -1."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from solver_core.arrays import Flags, Ints
from tfs_desktop.files.demand_import import words
from tfs_desktop.files.demand_import.calls import Ride, RouteCalls
from tfs_desktop.files.demand_import.inquiry import Inquiry, flag
from tfs_desktop.files.demand_import.ledger import CELL, OTHER_DIRECTION, RecordLedger
from tfs_desktop.files.demand_import.mapping import Role, TableLayout
from tfs_desktop.files.demand_import.numbers import read_count
from tfs_desktop.files.demand_import.stops import Match, StopFinder, code_key
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import counted, listed

NO_RIDE = 1, 0
"""Stands for the start and stop of a ride that no trip makes."""
MAX_STOP_NAMES = 50_000
_SUGGESTED_FOR = 300
_NEAR_MISS = 0.85

Positions = tuple[int, ...]


@dataclass(frozen=True)
class StopName:
    """What the files call a stop, and what was made of it."""

    label: str
    riders: float
    """Who get on or off there."""
    match: Match
    suggestions: list[int]
    is_near_miss: bool
    """Its first suggestion is so alike that it is almost certainly meant."""


def place(ledger: RecordLedger, finder: StopFinder) -> None:
    """Ons and offs get any direction that has their stop: their own is known only once they are grouped."""
    names = dict.fromkeys(text for end in _ends(ledger) for text in ledger.texts(end))
    if len(names) > MAX_STOP_NAMES:
        raise BadFile(
            f"The columns of stops hold {len(names):,} different names. Check that they are the right ones."
        )
    matches = ledger.matches = finder.match(names)
    if _without_stops(ledger).any():
        matches[""] = Match(tuple(range(len(finder.calls))))
    if ledger.is_by_stop:
        anywhere = ledger.lookup(Role.STOP, lambda text: min(matches[text].positions, default=-1), np.intp)
        ledger.set(start=anywhere, stop_at=anywhere)
    else:
        _place_rides(ledger, finder.calls)


def _without_stops(ledger: RecordLedger) -> Flags:
    """Boardings of a whole trip or route, which may be at any stop."""
    whole = [table.layout is TableLayout.BOARDINGS and not table.named(Role.STOP) for table in ledger.tables]
    return np.array(whole)[ledger.records["table"]]


def _ends(ledger: RecordLedger) -> tuple[Role, Role]:
    return (Role.STOP,) * 2 if ledger.is_by_stop else (Role.ORIGIN, Role.DESTINATION)


def _place_rides(ledger: RecordLedger, calls: RouteCalls) -> None:
    """Also sets `through`, for those who stay on board at the terminus, and `reverse`: see `_options`."""
    (origins, origin_names), (destinations, destination_names) = (
        pd.factorize(ledger.records[end]) for end in (Role.ORIGIN, Role.DESTINATION)
    )
    on, off = (
        [ledger.matches[text].positions for text in each] for each in (origin_names, destination_names)
    )
    start = np.array([min(positions, default=-1) for positions in on], np.intp)[origins]
    stop_at = np.array([min(positions, default=-1) for positions in off], np.intp)[destinations]
    known = np.flatnonzero((start >= 0) & (stop_at >= 0))
    pair, pairs = pd.factorize(origins[known] * len(off) + destinations[known])
    twins = {positions: calls.with_twins(positions) for positions in {*on, *off} if positions}
    options = [_options(calls, on[at // len(off)], off[at % len(off)], twins) for at in pairs]
    # By pair, direction, and then (start, stop_at, through, reverse).
    rides = np.array(options, np.intp).reshape(len(pairs), 1 + len(calls.spans), 4)
    told = _told_directions(ledger.records.iloc[known], calls, calls.direction[rides[pair, 0, 0]])
    through, reverse = np.zeros((2, len(start)), dtype=bool)
    start[known], stop_at[known], through[known], reverse[known] = rides[pair, 1 + told].T
    ledger.set(start=start, stop_at=stop_at, through=through, reverse=reverse)
    if any(ledger.texts(Role.SEQUENCE)):
        _follow_sequences(ledger, calls)


def _follow_sequences(ledger: RecordLedger, calls: RouteCalls) -> None:
    """At a stop that is served twice, a ride takes the visits that its stop sequences fit best.

    Sequences may start anywhere and count in tens, so the rides that leave no doubt give their scale.
    """
    records = ledger.records
    start, stop_at = records["start"].to_numpy().copy(), records["stop_at"].to_numpy().copy()
    sequences = ledger.lookup(
        Role.SEQUENCE, lambda text: [read_count(n, "") if n else np.nan for n in text.partition(" to ")[::2]]
    )
    usable = np.flatnonzero((start >= 0) & (start < stop_at) & ~np.isnan(sequences).all(axis=1))
    is_plain, doubtful = np.zeros(len(start), dtype=bool), []
    pairs = records.iloc[usable].groupby([Role.ORIGIN, Role.DESTINATION, "start"], observed=True)
    for (*ends, at), rows in pairs.indices.items():
        span = calls.spans[calls.direction[at]]
        visits = ([own for own in ledger.matches[end].positions if own in span] for end in ends)
        if len(rides := [ride[1:] for ride in sorted(calls.rides(*visits))]) > 1:
            doubtful.append((usable[rows], np.array(rides)))
        is_plain[usable[rows]] = len(rides) == 1
    depths, plain = calls.depth[np.column_stack([start, stop_at])[is_plain]], sequences[is_plain]
    step = np.nan_to_num(pd.Series((np.diff(plain) / np.diff(depths)).ravel()).median()) or 1.0
    first = np.nan_to_num(pd.Series((plain - step * depths).ravel()).median(), nan=1.0)
    for rows, options in doubtful:
        off_by = (sequences[rows, None] - first) / step - calls.depth[options]
        # A short turn may number its stops from its own first, so the ride's length counts most.
        misfit = 10 * np.nan_to_num(np.abs(np.diff(off_by)[..., 0])) + np.nansum(np.abs(off_by), axis=2)
        start[rows], stop_at[rows] = options[misfit.argmin(axis=1)].T
    ledger.set(start=start, stop_at=stop_at)


def _options(
    calls: RouteCalls, on: Positions, off: Positions, twins: dict[Positions, Positions]
) -> list[tuple[int, int, bool, bool]]:
    """The shortest ride, and then the one for a rider known to go in each direction.

    A rider to their own stop has two equal positions. One without a ride has `NO_RIDE`, with `reverse` if
    there is one the other way.
    """
    if twins[on] == twins[off]:
        return [(on[0], on[0], False, False)] * (1 + len(calls.spans))

    def shortest(rides: Iterable[Ride]) -> list[Ride]:
        return sorted(
            rides,
            key=lambda r: (
                r.hops,
                calls.direction[r.start],
                calls.depth[r.start],
                calls.ids[r.start],
                calls.ids[r.stop_at],
            ),
        )

    direct = shortest(calls.rides(on, off)) or shortest(calls.rides(twins[on], twins[off]))
    through = shortest(calls.rides_through(on, off)) if not direct or calls.loops.any() else []
    rides = [(ride.start, ride.stop_at, ride not in direct, False) for ride in direct + through]
    rides = rides or [(*NO_RIDE, False, any(calls.rides(off, on)))]
    return [rides[0], *(next((r for r in rides if r[0] in span), rides[0]) for span in calls.spans)]


def _told_directions(records: pd.DataFrame, calls: RouteCalls, shortest: Ints) -> Ints:
    """What a column of the file says, or -1. It matters on loops, where both directions link two stops."""
    for key in records if calls.is_two_way else ():
        if key.startswith(CELL) and words.has(key.removeprefix(CELL), words.DIRECTION):
            codes, values = pd.factorize(records[key])
            if -1 not in (named := calls.named(values)):
                return np.array(named, np.intp)[codes]
            usual = (
                pd.Series(shortest)
                .groupby(codes)
                .agg(lambda ways: np.bincount(ways).argmax())
                .to_numpy(np.intp)
            )
            if sorted(usual) == list(range(len(calls.spans))):
                return usual[codes]
    return np.full(len(records), -1)


def review(ledger: RecordLedger, finder: StopFinder, inquiry: Inquiry) -> list[StopName]:
    """Those that need a look first."""
    records, matches, (origin, destination) = ledger.records, ledger.matches, _ends(ledger)
    counts = ((origin, "riders"), (destination, "offs" if origin is Role.STOP else "riders"))
    riders: dict[str, float] = {}
    for end, count in counts:
        for text, total in records.groupby(end, observed=True)[count].sum().items():
            riders[text] = riders.get(text, 0.0) + total
    riders.pop("", None)
    taken = {at for text in riders for at in matches[text].positions}
    chosen = set(map(code_key, inquiry.mapping.stops))
    unknown = [
        text
        for text in sorted(riders, key=lambda text: -riders[text])
        if not matches[text].positions and code_key(text) not in chosen
    ]
    alike = {text: finder.likenesses(text, taken) for text in unknown[:_SUGGESTED_FOR]}
    close = {text: [at for at, score in its.items() if score >= _NEAR_MISS] for text, its in alike.items()}
    claims = Counter(at for stops in close.values() for at in stops)
    near = {text for text, stops in close.items() if len(stops) == 1 and claims[stops[0]] == 1}
    names = [
        StopName(text, riders[text], matches[text], list(alike.get(text, ())), text in near)
        for text in riders
    ]
    names.sort(
        key=lambda n: (
            not n.suggestions,
            not n.match.loose,
            not n.match.positions,
            n.match.positions,
            -n.riders,
        )
    )
    _tell(names, finder, inquiry)
    if taken and (absent := [name for at, name in enumerate(finder.names) if at not in taken]):
        inquiry.note(f"The files do not mention these stops of the line: {listed(dict.fromkeys(absent))}.")
    return names


def _tell(names: list[StopName], finder: StopFinder, inquiry: Inquiry) -> None:
    for how, stops in (("platform", finder.ids), ("similar name", finder.names)):
        if pairs := [f"{n.label} to {stops[n.match.positions[0]]}" for n in names if n.match.how == how]:
            inquiry.note(f"Matched by {how}: {listed(pairs, 3)}.")
    for name in [name for name in names if name.suggestions and name.riders][:10]:
        flags = (flag("stop", f"{name.label}={finder.ids[at]}") for at in name.suggestions)
        options = (f"{finder.names[at]} ({how})" for at, how in zip(name.suggestions, flags, strict=True))
        inquiry.note(f"'{name.label}' is not on the line. Is it {' or '.join(options)}?")


def leave_out_misplaced(ledger: RecordLedger, calls: RouteCalls) -> None:
    origin, destination = _ends(ledger)
    is_blank = (ledger.records[origin] == "") | (ledger.records[destination] == "")
    ledger.leave_out(is_blank & ~_without_stops(ledger), "with no stop given")
    records = ledger.records
    off_line = (records["start"] < 0) | (records["stop_at"] < 0)
    if off_line.any():
        ledger.set(unknown=np.where(records["start"] < 0, records[origin], records[destination]))
        ledger.leave_out(off_line, "at a stop that is not on the line", "unknown")
    if origin is not Role.STOP:
        ledger.leave_out(ledger.records["start"] == ledger.records["stop_at"], "to their own stop", origin)
        ledger.leave_out(ledger.records["reverse"] & (not calls.is_two_way), OTHER_DIRECTION)
        ledger.leave_out(
            ~calls.connects[ledger.records["start"], ledger.records["stop_at"]],
            "between stops that no one trip links",
        )


def note_through_riders(riders: float, inquiry: Inquiry) -> None:
    if riders >= 0.5:
        inquiry.note(
            f"Staying on board at the terminus: {counted(riders, 'rider')}. They are kept as far as the "
            "terminus, so that each waits once; the loads just after it leave them out."
        )
