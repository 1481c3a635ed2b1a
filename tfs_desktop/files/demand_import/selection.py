"""Which records to keep: by the planner's filters, and the project's route, direction and type of day."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from solver_core.arrays import Flags
from tfs_desktop.files.demand_import import boardings, dates, orientation, titles, words
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.inquiry import Answer, Inquiry, Topic, flag
from tfs_desktop.files.demand_import.ledger import CELL, OTHER_DIRECTION, RecordLedger
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.stops import code_key
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.project.values import header_key, listed

_OTHER_ROUTES = "on other routes"
_ROUTE_TRIMMINGS = re.compile(rf"^(?:{'|'.join(words.ROUTE)}|rt)\b\W*|(?: [-–]|:) .*", re.IGNORECASE)
_DIRECTION = re.compile(r"[nsewio]b?|(?:north|south|east|west|in|out)\W?(?:bound)?|up|down", re.IGNORECASE)


@dataclass(frozen=True)
class Filter:
    """A column that rows can be chosen by."""

    riders: dict[str, float]
    """By value."""
    kept: tuple[str, ...] = ()
    """Empty for all."""


def select(ledger: RecordLedger, calls: RouteCalls, feed: FeedDetails, inquiry: Inquiry) -> dict[str, Filter]:
    """The records must know their stops. Sets `way`: the direction that a column gives them, or -1.

    Also sets `ours`, where a column names the project's route.
    """
    ledger.set(way=np.int8(-1), ours=False)
    keys = {name.removeprefix(CELL): name for name in ledger.records if name.startswith(CELL)}
    ledger.set(**{key: _in_one_spelling(ledger, key) for key in keys.values()})
    if not any(table.named(Role.DAY) for table in ledger.tables) and len(ledger.texts(Role.DAY)) > 1:
        keys.setdefault("Day", Role.DAY)
    riders = {name: _riders_by(ledger.records, key) for name, key in keys.items()}
    kept: dict[str, tuple[str, ...]] = {}

    def keep(name: str, values: tuple[str, ...], reason: str = "") -> None:
        wanted = set(map(_value_key, values))
        kept[name] = tuple(value for value in riders[name] if _value_key(value) in wanted)
        if values and not kept[name]:
            raise BadFile(f"No row has {listed(values)} for {name}. It holds: {listed(riders[name], 20)}.")
        if values:
            reason = reason or f"where {name} is not {listed(kept[name], 4)}"
            unsaid = ("",) * (reason == _OTHER_ROUTES)
            ledger.leave_out(~ledger.records[keys[name]].isin(kept[name] + unsaid), reason, keys[name])

    for given, values in inquiry.mapping.filters.items():
        if (name := next((name for name in keys if header_key(name) == header_key(given)), None)) is None:
            raise BadFile(f"There is no column '{given}' to filter by. There are: {listed(keys, 30)}.")
        keep(name, values)

    def settle(name: str, mixture: _Mixture | None) -> None:
        if name in kept or not mixture:
            return
        kinds, values, evident, reason = mixture
        if evident:
            keep(name, evident, reason)
            inquiry.note(f"Only rows where {name} is {listed(evident)} were used, as they fit this project.")
        elif values:
            answers = [
                Answer(v, flag("filter", f"{name}={v}"), {"filters": {name: (v,)}}) for v in values[:20]
            ]
            together = Answer("All of them together", flag("filter", f"{name}=*"), {"filters": {name: ()}})
            question = f"{name} holds several {kinds}. Which is this project for?"
            if len(values) == 1 and ledger.texts(Role.STOP) == [""] and ledger.is_by_stop:
                question = f"{name} holds only {values[0]}. Is that this project's?"
            inquiry.ask(Topic.ROWS, question, [*answers, together])

    for name, key in keys.items():
        if _is_route(name):
            ledger.set(ours=ledger.records["ours"] | ledger.records[key].isin(_ours(ledger.texts(key), feed)))
        if not (calls.is_network and _is_route(name)):
            settle(name, _mixture(ledger, name, key, feed))
    # Directions show only once the other routes are gone.
    for name in sorted(keys, key=lambda name: not words.has(name, words.DIRECTION)):
        if (ledger.records["way"] < 0).all() and not ledger.is_of_vehicles:
            settle(name, _directions(ledger, calls, name, keys[name], inquiry))
    return {
        name: Filter(by_value, kept.get(name, ()))
        for name, by_value in riders.items()
        if len(by_value) > 1 or name in kept
    }


def _value_key(value: str) -> str:
    return code_key(unicodedata.normalize("NFKC", value).rstrip(". "))


def _in_one_spelling(ledger: RecordLedger, key: str) -> pd.Categorical:
    """Otherwise "south." would be a third direction, and "fall 2024" another season."""
    spellings: dict[str, str] = {}
    return ledger.relabel(key, lambda value: spellings.setdefault(_value_key(value), value))


class _Mixture(NamedTuple):
    kinds: str
    values: tuple[str, ...]
    evident: tuple[str, ...]
    """Those that are plainly the project's."""
    reason: str = ""
    """For leaving out the others."""


def _mixture(ledger: RecordLedger, name: str, key: str, feed: FeedDetails) -> _Mixture | None:
    """If the column tells apart riders who must not be added up."""
    values = _values(ledger, key)
    if _is_route(name) and ledger.is_by_stop and ledger.texts(Role.STOP) == [""]:
        # Without stops, only its name can show that a count is this route's.
        is_alone = len(values) == 1 and not feed.route_names
        others = [
            each for each in ledger.records if each.startswith(CELL) and _is_route(each.removeprefix(CELL))
        ]
        is_told = any(_ours(ledger.texts(each), feed) for each in others if each != key)
        evident = _ours(values, feed)
        return (
            None
            if is_alone or (is_told and not evident)
            else _Mixture("routes", values, evident, _OTHER_ROUTES)
        )
    if len(values) < 2:
        return None
    if words.is_day_type(name) or any(map(titles.is_working_day, values)):
        return _Mixture("types of day", values, _of_day_type(values, feed))
    if _is_route(name):
        values, records = _on_the_line(ledger, key, values), ledger.records
        evident = _ours(values, feed)
        if len(values) == 1 and not evident:  # Under another name, unless it only shares a few of the stops.
            own = records.loc[records[key] == values[0], ["start", "stop_at"]].to_numpy()
            evident = values * bool(not feed.route_names or (own >= 0).mean() >= 0.75)
        return _Mixture("routes that serve these stops", values, evident, _OTHER_ROUTES)
    return None


def _is_route(name: str) -> bool:
    others = words.DIRECTION | words.SEQUENCE | {"type", "variant", "variation", "pattern", "length"}
    return words.has(name, words.ROUTE) and not words.has(name, others)


def _ours(values: Iterable[str], feed: FeedDetails) -> tuple[str, ...]:
    """ "Route 2" and "2 - Harbour" are route 2, unless another value is its very name."""
    names, values = set(map(code_key, feed.route_names)), list(filter(None, values))
    exact = tuple(value for value in values if code_key(value) in names)
    return exact or tuple(value for value in values if code_key(_ROUTE_TRIMMINGS.sub("", value)) in names)


def _directions(
    ledger: RecordLedger, calls: RouteCalls, name: str, key: str, inquiry: Inquiry
) -> _Mixture | None:
    """If the column holds directions that the project lacks. Sets `way` if it holds the project's."""
    values = _values(ledger, key)
    is_named = _is_direction(name, values)
    if len(values) < 2 or not _may_be_direction(ledger, name, key, values):
        return None
    if not ledger.is_by_stop:  # The order of its stops tells a ride's direction, except round a loop.
        is_unclear = is_named and calls.loops.any() and not calls.is_two_way
        return _Mixture("directions", values, ()) if is_unclear else None
    if ledger.has_ons_alone:
        ways = boardings.directions_of(ledger, calls, key, values) if is_named else {}
    else:
        ways = orientation.of_values(ledger, calls, key, is_named=is_named)
    fitting = tuple(value for value in values if value in ways)
    if fitting and len({ways[value] for value in fitting}) == len(fitting) and (is_named or len(values) == 2):
        ledger.set(way=ledger.lookup(key, lambda value: ways.get(value, -1) if value else -1, np.int8))
        ledger.direction_column = name
        if calls.is_two_way:
            pairs = (f"{value} is {calls.directions[ways[value]]}" for value in fitting)
            inquiry.note(f"In {name}, {' and '.join(pairs)}.")
        reason = "" if calls.is_two_way else OTHER_DIRECTION
        return _Mixture("directions", values, fitting, reason) if fitting != values else None
    # If all run forwards along different stops, the line just turns a corner.
    if is_named and (len(fitting) < len(values) or _share_stops(ledger.records, key)):
        return None if calls.is_two_way else _Mixture("directions", values, ())
    return None


def _values(ledger: RecordLedger, key: str) -> tuple[str, ...]:
    return tuple(filter(None, ledger.texts(key)))


def _riders_by(records: pd.DataFrame, key: str) -> dict[str, float]:
    return records.groupby(key, observed=True, sort=False)["riders"].sum().to_dict()


def _of_day_type(values: tuple[str, ...], feed: FeedDetails) -> tuple[str, ...]:
    """The one that today's timetable is for, where that is known."""
    if feed.date is None:
        return ()
    weekday = feed.date.weekday()
    own = [value for value in values if dates.weekday_of(value) == weekday]
    fitting = own or [value for value in values if weekday < 5 and titles.is_working_day(value)]
    return tuple(fitting) if len(fitting) == 1 else ()


def _on_the_line(ledger: RecordLedger, key: str, values: tuple[str, ...]) -> tuple[str, ...]:
    records = ledger.records
    on_line: Flags = (
        (records["start"] >= 0) & (records["stop_at"] >= records["start"]) & (records["riders"] > 0)
    )
    present = set(map(code_key, records[key][on_line].unique()))
    return tuple(value for value in values if code_key(value) in present)


def _is_direction(name: str, values: tuple[str, ...]) -> bool:
    return words.has(name, words.DIRECTION) or all(map(_DIRECTION.fullmatch, values))


def _may_be_direction(ledger: RecordLedger, name: str, key: str, values: tuple[str, ...]) -> bool:
    has_role = any(table.roles.get(name, Role.IGNORE) is not Role.IGNORE for table in ledger.tables)
    if has_role or len(values) > 4 or words.is_spell(name, values):
        return False
    return _is_direction(name, values) or (
        ledger.is_by_stop and len(values) == 2 and _share_stops(ledger.records, key)
    )


def _share_stops(records: pd.DataFrame, key: str) -> bool:
    on_line = records[records["start"] >= 0]
    return bool(len(on_line)) and np.mean(on_line.groupby("start")[key].nunique() > 1) > 0.6
