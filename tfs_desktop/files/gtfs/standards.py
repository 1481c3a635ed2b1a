"""The standards of service that today's timetable keeps, as rules that a new one keeps too."""

import itertools
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from solver_core.arrays import SAME_TIME, Floats
from solver_core.instance.period import Period, times_of
from solver_core.instance.service import Service
from solver_core.rules.longest_gap import LongestGapRule
from solver_core.rules.published_headways import LONG_HEADWAY
from solver_core.rules.regular_headways import RegularHeadways
from solver_core.rules.shared_track import TRACK_MINUTES
from tfs_desktop.project import schema
from tfs_desktop.project.other_routes import parse_calls
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, format_number, format_time, listed

_DAYTIME = (6 * 60, 19 * 60)
_TIGHTER_MINUTES = 5
"""The daytime gets a longest gap of its own if that is so much shorter than the whole day's."""
_FEWEST_HEADWAYS = 2
"""In a row and alike, before riders can be said to rely on them."""

_Row = dict[str, Any]


class Standard(StrEnum):
    LONGEST_GAPS = "Longest gaps"
    REGULAR_HEADWAYS = "Regular headways"
    SHORTEST_HEADWAY = "Shortest headway"
    TIMED_CONNECTIONS = "Timed connections"
    SHARED_TRACK = "Shared track"


@dataclass(frozen=True)
class Standards:
    gaps: dict[str, list[_Row]]
    """By direction, as is `regular`."""
    regular: dict[str, list[_Row]]
    shortest_headway: float | None
    connections: list[_Row]
    trunk: list[_Row]
    """Other routes' trips are no standard, and always come in. The distance from their trains is one."""
    words: dict[Standard, str]
    """For each that today's timetable has: what it holds, and how many of today's trips it ties down."""

    def kept_in(self, project: Project, kept: Collection[Standard]) -> Project:
        for standard, sheet, rows in (
            (Standard.LONGEST_GAPS, schema.LONGEST_GAPS, self.gaps),
            (Standard.REGULAR_HEADWAYS, schema.REGULAR_HEADWAYS, self.regular),
        ):
            if standard in kept:
                every = [row | {"Direction": name} for name, its in rows.items() for row in its]
                project = project.with_table(sheet, every)
        if Standard.TIMED_CONNECTIONS in kept:
            project = project.with_table(schema.CONNECTIONS, self.connections)
        lifted = {} if Standard.SHARED_TRACK in kept else {"Track minutes": None}
        project = project.with_table(schema.OTHER_ROUTES, [row | lifted for row in self.trunk])
        shortest = self.shortest_headway if Standard.SHORTEST_HEADWAY in kept else None
        return project.with_setting(schema.SHORTEST_HEADWAY, shortest)


def find_standards(
    days: Mapping[str, Period], connections: list[_Row], trunk: list[_Row], *, is_rail: bool
) -> Standards:
    """From each direction's whole day. Each is measured as its rule measures, so that today keeps it."""
    gaps = {name: _longest_gaps(day) for name, day in days.items()}
    regular = {name: _regular_periods(day) for name, day in days.items()}
    shortest = min(map(_shortest_headway, days.values())) if is_rail else 0
    shortest = min(shortest, max(_shortest_on_shared_track(days, trunk), TRACK_MINUTES))
    trips, words = sum(len(day.today) for day in days.values()), {}
    if main := [row for rows in gaps.values() for row in rows if not row["Stop ID"]]:
        longest = max(row["Longest gap"] for row in main)
        by_day = max(min(r["Longest gap"] for r in its if not r["Stop ID"]) for its in gaps.values() if its)
        daytime = f", or {by_day} from {' to '.join(map(format_time, _DAYTIME))}" * (by_day < longest)
        own = any(row["Stop ID"] for rows in gaps.values() for row in rows)
        needed = min(trips, sum(_fewest_trips(rows) for rows in gaps.values()))
        words[Standard.LONGEST_GAPS] = (
            f"No gap over {longest} min{daytime}{'; some stops keep their own' * own}. "
            f"That takes at least {needed:,} of today's {counted(trips, 'trip')}."
        )
    if periods := [(days[name], *period) for name, its in regular.items() for period in its]:
        headways = listed(map(format_number, sorted({headway for *_, headway in periods})))
        held = sum(
            rule.start <= day.at_first_stop(t) < rule.end for day, rule, _ in periods for t in day.today
        )
        words[Standard.REGULAR_HEADWAYS] = (
            f"Where trips now leave every {headways} min, they keep a clock-face headway. "
            f"That holds {held:,} of today's {counted(trips, 'trip')}."
        )
    if 0 < shortest < math.inf:
        words[Standard.SHORTEST_HEADWAY] = (
            f"Trains stay {format_number(shortest)} min apart, as today's closest on their track."
        )
    if connections:
        others, stops = (dict.fromkeys(row[key] for row in connections) for key in ("Other route", "Stop ID"))
        words[Standard.TIMED_CONNECTIONS] = (
            f"No smaller a share of arrivals than today connects, in "
            f"{counted(len(connections), 'connection')} at {counted(len(stops), 'stop')}: "
            f"with {listed(others, 3)}."
        )
    if trains := dict.fromkeys(row["Other route"] for row in trunk if row["Track minutes"]):
        words[Standard.SHARED_TRACK] = (
            f"New trains stay {TRACK_MINUTES:g} min from those of {listed(trains, 3)}."
        )
    rows = {
        name: [{"From": rule.start, "To": rule.end, "Clock face": True} for rule, _ in its]
        for name, its in regular.items()
    }
    closest = shortest if Standard.SHORTEST_HEADWAY in words else None
    return Standards(gaps, rows, closest, connections, trunk, words)


def _longest_gaps(day: Period) -> list[_Row]:
    """For the stops that most trips serve, and then for each stop with other gaps or hours."""
    pickups = Service.of(day.line, day.today).pickups - day.all_stop_minutes
    served = ~np.isnan(pickups)
    alike: dict[bytes, list[int]] = {}
    for stop in np.flatnonzero(served.any(axis=0)).tolist():
        alike.setdefault(served[:, stop].tobytes(), []).append(stop)

    def row(stops: list[int], since: float = 0, until: float = math.inf) -> _Row:
        end = min(until, math.floor(np.nanmax(pickups[:, stops], axis=0).min()))
        start = max(0, min(end - 1, max(since, math.ceil(np.nanmin(pickups[:, stops], axis=0).max()))))
        rule = LongestGapRule(start, end, math.inf, tuple(stops))
        return {"From": start, "To": max(1, end), "Longest gap": math.ceil(rule.longest(day, day.today))}

    def rows(stops: list[int]) -> list[_Row]:
        whole = row(stops)
        if whole["From"] < _DAYTIME[1] and whole["To"] > _DAYTIME[0]:
            daytime = row(stops, *_DAYTIME)
            if 0 < daytime["Longest gap"] <= whole["Longest gap"] - _TIGHTER_MINUTES:
                return [whole, daytime]
        return [whole]

    main, *others = sorted(alike.values(), key=lambda stops: (-served[:, stops[0]].sum(), -len(stops)))
    general, own = rows(main), []
    whole = general[0]
    if not whole["Longest gap"] or served[:, main[0]].sum() < 2:
        return []
    for stops in others:
        joined = rows(main + stops)
        lost = max(joined[0]["From"] - whole["From"], whole["To"] - joined[0]["To"])
        if _minutes(joined) == _minutes(general) and 2 * lost <= whole["Longest gap"]:
            main, general = main + stops, joined
        else:
            its = rows(stops)
            its[0]["Longest gap"] = max(its[0]["Longest gap"], whole["Longest gap"])
            own += [each | {"Stop ID": day.line.stops[stop]} for stop in stops for each in its]
    # Gaps stretch down the line as traffic builds up, which must not allow longer ones between departures.
    first = min(main)
    if (
        len(main) > 1
        and _minutes(at_first := rows([first])) != _minutes(general)
        and at_first[0]["Longest gap"]
    ):
        own = [each | {"Stop ID": day.line.stops[first]} for each in at_first] + own
    return [*(each | {"Stop ID": ""} for each in general), *own]


def _minutes(rows: list[_Row]) -> list[int]:
    return [row["Longest gap"] for row in rows]


def _fewest_trips(rows: list[_Row]) -> int:
    """That keep the gaps at the main stops."""
    main = [(row["To"] - row["From"], row["Longest gap"]) for row in rows if not row["Stop ID"]]
    spans = [span for span, _ in main] + [0]
    return 1 + math.ceil(
        sum((span - inner) / gap for (span, gap), inner in zip(main, spans[1:], strict=True))
    )


def _regular_periods(day: Period) -> list[tuple[RegularHeadways, float]]:
    """With today's headway in each. The longest runs of equal headways go first, and none overlap."""
    runs = []
    for pattern in day.line.patterns:
        times = (times_of(day.today, pattern.name) - day.shift(pattern.name)).tolist()
        for headway, pairs in itertools.groupby(
            itertools.pairwise(times), lambda its: round(its[1] - its[0], 6)
        ):
            if headway > LONG_HEADWAY and headway.is_integer():
                own = list(pairs)
                runs.append(([own[0][0], *(later for _, later in own)], headway))
    found: list[tuple[RegularHeadways, float]] = []
    for times, headway in sorted(runs, key=lambda run: -len(run[0])):
        # Another pattern may be irregular for a part of the run, so shorter parts are tried.
        for count in range(len(times), _FEWEST_HEADWAYS, -1):
            tried = (
                RegularHeadways(math.floor(first), math.floor(last) + after, clock_face=True)
                for first, last in zip(times, times[count - 1 :], strict=False)
                for after in (1, 0)
            )
            free = (r for r in tried if not any(r.start < its.end and its.start < r.end for its, _ in found))
            if rule := next(
                (r for r in free if r.start >= 0 and not any(r.violations(day, day.today))), None
            ):
                found.append((rule, headway))
                break
    return sorted(found, key=lambda period: period[0].start)


def _shortest_headway(day: Period) -> float:
    """At any stop."""
    return _least(np.diff(np.sort(Service.of(day.line, day.today).times, axis=0), axis=0))


def _shortest_on_shared_track(days: Mapping[str, Period], trunk: list[_Row]) -> float:
    """Between trains of any routes. Those that share a minute are on tracks of their own."""
    calls: dict[tuple[str, str], list[Floats]] = {}
    for row in trunk:
        if row["Track minutes"]:
            calls.setdefault((row["Direction"], row["Stop ID"]), []).append(parse_calls(row["Times"])[1])
    own, least = {name: Service.of(day.line, day.today).times for name, day in days.items()}, math.inf
    for (name, stop), theirs in calls.items():
        headways = np.diff(
            np.sort(np.concatenate([own[name][:, days[name].line.stops.index(stop)], *theirs]))
        )
        least = min(least, _least(headways[headways >= 1 - SAME_TIME]))
    return least


def _least(headways: Floats) -> float:
    """Rounded down to a tenth of a minute."""
    return float(np.floor(10 * np.fmin.reduce(headways, axis=None, initial=np.inf) + 1e-6) / 10)
