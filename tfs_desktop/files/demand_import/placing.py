"""Puts each record on the line: `start` is where its riders board, `stop_at` where they get off, or -1."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tfs_desktop.files.demand_import.inquiry import Inquiry, flag
from tfs_desktop.files.demand_import.ledger import OTHER_DIRECTION, Ledger
from tfs_desktop.files.demand_import.mapping import Layout, Role
from tfs_desktop.files.demand_import.stops import Match, StopFinder, code_key
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import listed

MAX_STOP_NAMES = 50_000
_SUGGESTED_FOR = 300
_NEAR_MISS = 0.85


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


def place(ledger: Ledger, finder: StopFinder) -> dict[str, Match]:
    ends = _ends(ledger)
    names = dict.fromkeys(text for end in ends for text in ledger.texts(end))
    if len(names) > MAX_STOP_NAMES:
        raise BadFile(
            f"The columns of stops hold {len(names):,} different names. Check that they are the right ones."
        )
    matches = finder.match(names)
    first = ledger.lookup(ends[0], lambda text: min(matches[text].positions, default=-1), np.intp)
    last = ledger.lookup(ends[1], lambda text: max(matches[text].positions, default=-1), np.intp)
    records = ledger.records
    repeated = [text for text, match in matches.items() if len(match.positions) > 1]
    if repeated and ends[0] is Role.STOP:
        _follow_visits(records, {text: matches[text].positions for text in repeated}, first, last)
    elif repeated:
        on_loop = np.flatnonzero(records[ends[0]].isin(repeated) | records[ends[1]].isin(repeated))
        for (origin, destination), rows in (
            records.iloc[on_loop].groupby(list(ends), observed=True).indices.items()
        ):
            rides = [
                (d - o, o, d)
                for o in matches[origin].positions
                for d in matches[destination].positions
                if o < d
            ]
            if matches[origin].positions == matches[destination].positions:
                last[on_loop[rows]] = first[on_loop[rows]]
            elif rides:
                _, first[on_loop[rows]], last[on_loop[rows]] = min(rides)
    ledger.set(start=first, stop_at=last)
    return matches


def _ends(ledger: Ledger) -> tuple[Role, Role]:
    return (Role.STOP,) * 2 if ledger.tables[0].layout is Layout.ONS_OFFS else (Role.ORIGIN, Role.DESTINATION)


def _follow_visits(
    records: pd.DataFrame, visits: dict[str, tuple[int, ...]], first: np.ndarray, last: np.ndarray
) -> None:
    """Rows for each visit to a stop are in order. One row for all has ons at the first, offs at the last."""
    on_loop = np.flatnonzero(records[Role.STOP].isin(list(visits)))
    keys = [
        Role.STOP,
        "table",
        "part",
        Role.DAY,
        Role.TRIP,
        *([] if (records[Role.TRIP] != "").any() else [Role.TIME]),
    ]
    for (stop, *_), rows in records.iloc[on_loop].groupby(keys, observed=True).indices.items():
        if len(rows) == len(visits[stop]):
            first[on_loop[rows]] = last[on_loop[rows]] = visits[stop]


def review(ledger: Ledger, matches: dict[str, Match], finder: StopFinder, inquiry: Inquiry) -> list[StopName]:
    """Those that need a look first."""
    records, (origin, destination) = ledger.records, _ends(ledger)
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
        inquiry.note(f"The files do not mention these stops of the line: {listed(absent)}.")
    return names


def _tell(names: list[StopName], finder: StopFinder, inquiry: Inquiry) -> None:
    for how, stops in (("platform", finder.ids), ("similar name", finder.names)):
        if pairs := [f"{n.label} to {stops[n.match.positions[0]]}" for n in names if n.match.how == how]:
            inquiry.note(f"Matched by {how}: {listed(pairs, 3)}.")
    for name in [name for name in names if name.suggestions and name.riders][:10]:
        flags = (flag("stop", f"{name.label}={finder.ids[at]}") for at in name.suggestions)
        options = (f"{finder.names[at]} ({how})" for at, how in zip(name.suggestions, flags, strict=True))
        inquiry.note(f"'{name.label}' is not on the line. Is it {' or '.join(options)}?")


def leave_out_misplaced(ledger: Ledger) -> None:
    origin, destination = _ends(ledger)
    ledger.leave_out(
        (ledger.records[origin] == "") | (ledger.records[destination] == ""), "with no stop given"
    )
    records = ledger.records
    off_line = (records["start"] < 0) | (records["stop_at"] < 0)
    if off_line.any():
        ledger.set(unknown=np.where(records["start"] < 0, records[origin], records[destination]))
        ledger.leave_out(off_line, "at a stop that is not on the line", "unknown")
    if origin is not Role.STOP:
        ledger.leave_out(ledger.records["start"] == ledger.records["stop_at"], "to their own stop", origin)
        ledger.leave_out(ledger.records["start"] > ledger.records["stop_at"], OTHER_DIRECTION)
