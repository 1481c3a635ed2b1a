"""Starting values for a route's deadheads and layovers, under which today's timetable needs what it has."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from solver_core import Fleet, Pattern, Problem, Route, Rules, RunTimes, Terminal
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.instance.stations import places_of
from solver_core.rules.blocks import blocks
from tfs_desktop.files.gtfs import layovers, turning
from tfs_desktop.files.gtfs.layovers import FleetUsage
from tfs_desktop.files.gtfs.lines import FeedDirection
from tfs_desktop.project import reading, schema
from tfs_desktop.project.problem import to_demand, to_fleet, to_line
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, listed

_HOURS_SAVED = 0.005
"""The share of today's platform hours for which a guess is kept, though it saves no vehicle."""
_PACES = (1.0, 0.99, 0.98, 0.97, 0.96, 0.95)


def whole_days(project: Project) -> dict[str, Period]:
    """Each direction with today's trips, as the solver sees it before there is any demand or rule."""
    stations, days = reading.stations(project), {}
    for name in project.directions:
        own = project.direction(name)
        line = replace(to_line(own), stations={s: stations[s] for s in own.stop_ids if s in stations})
        rules, today = Rules(slot_minutes=1), reading.todays_trips(own)
        days[name] = Period(
            Problem(line=line, demand=to_demand(own), rules=rules, today=today), offers_today=True
        )
    return days


class TodaysBlocks:
    """Counts them by the solver's rules, under the deadheads and layovers that the feed shows."""

    def __init__(self, project: Project, lines: Sequence[FeedDirection]) -> None:
        self._project, self._lines, self.days = project, lines, whole_days(project)
        places = places_of([day.line for day in self.days.values()])
        self._usual = replace(to_fleet(project), turns=tuple(turning.deadheads(lines, places)))
        self._in_feed = layovers.usage_of_blocks(lines, self._usual)
        self._is_given = bool(
            {schema.LAYOVER_MINUTES.name, schema.LAYOVER_SHARE.name} & set(project.settings)
        )
        self._shown = {} if self._is_given else layovers.shown_layovers(lines, places, self._usual)
        ends = [line.stops[trip.positions[-1]].id for line in lines for trip in line.trips]
        self._stop_at = {places[stop]: stop for stop in ends}

    def fitting_pace(self) -> float:
        """The largest share of its run times at which today's timetable best fits the feed's blocks.

        On mean run times, a vehicle that was quick today may miss its next trip. Today's timetable would seem
        to need hours and vehicles that the agency does not have, and a plan would be given them.
        """
        if self._is_given or self._in_feed is None:
            return 1.0
        excess: dict[float, tuple[bool, int]] = {}
        for pace in _PACES:
            days = {name: _at_pace(day, pace) for name, day in self.days.items()}
            hours = _usage(days, self._with(self._shown)).platform_hours
            fewest = _usage(days, self._with(dict.fromkeys(self._stop_at, 0))).vehicles
            excess[pace] = hours > self._in_feed.platform_hours, max(0, fewest - self._in_feed.vehicles)
            if not any(excess[pace]):
                break
        return min(excess, key=excess.__getitem__)

    def project(self) -> Project:
        turns = [
            {"From stop": t.from_stop, "To stop": t.to_stop, "Minutes": t.minutes} for t in self._fleet.turns
        ]
        terminals = [{"Stop ID": t.stop, "Layover minutes": t.layover_minutes} for t in self._fleet.terminals]
        return self._project.with_table(schema.TURNS, turns).with_table(schema.TERMINALS, terminals)

    def usage(self) -> str:
        vehicles, hours = self._usage(self._fleet)
        return f"Today: {counted(vehicles, 'vehicle')}, {hours:,.1f} platform hours."

    def notes(self) -> Iterator[str]:
        fleet, name = self._fleet, dict(zip(self._project.stop_ids, self._project.stop_names, strict=True))
        if rests := [f"{its.layover_minutes:g} min at {name[its.stop]}" for its in fleet.terminals]:
            yield f"The feed shows shorter layovers than the usual: {listed(rests)}. They are in Terminals."
        if self._in_feed and (out := self._in_feed.vehicles) != (needed := self._usage(fleet).vehicles):
            yield f"The feed's blocks have {counted(out, 'vehicle')} out at once; its trips need {needed}."
        if runs := [
            f"from {name[t.from_stop]} to {name[t.to_stop]} in {t.minutes:g} min" for t in fleet.turns
        ]:
            yield f"Between trips, vehicles may deadhead {listed(runs)}. That is an estimate: check Turns."

    @cached_property
    def _fleet(self) -> Fleet:
        fleet = self._with(self._layovers())
        vehicles, hours = self._usage(fleet)
        most = FleetUsage(vehicles, hours * (1 + _HOURS_SAVED))
        # Every deadhead makes the search longer. One direction alone needs its way back in any case.
        for deadhead in reversed(fleet.turns if len(self._lines) > 1 else ()):
            without = replace(fleet, turns=tuple(other for other in fleet.turns if other != deadhead))
            fleet = without if self._usage(without).is_within(most) else fleet
        # Without blocks, a quick turn that saves nothing may be chance.
        for terminal in () if self._in_feed else fleet.terminals:
            without = replace(fleet, terminals=tuple(other for other in fleet.terminals if other != terminal))
            fleet = without if self._usage(without).is_within(most) else fleet
        return fleet

    def _layovers(self) -> dict[int, int]:
        """Those shown; or the longest that need no more than the feed's blocks, as far as any can."""
        if self._is_given or self._in_feed is None:
            return self._shown
        least = self._usage(self._with(dict.fromkeys(self._stop_at, 0)))
        most = FleetUsage(max(least.vehicles, self._in_feed.vehicles), math.inf)
        if least.platform_hours <= self._in_feed.platform_hours + 1e-6:
            most = most._replace(platform_hours=self._in_feed.platform_hours)
        if self._usage(self._with(self._shown)).is_within(most):
            return self._shown
        run = max(trip.seconds[-1] - trip.seconds[0] for line in self._lines for trip in line.trips) / 60
        longest = math.ceil(max(self._usual.layover_minutes, self._usual.layover_share * run))
        for cap in reversed(range(longest + 1)):
            minutes = {place: min(cap, self._shown.get(place, cap)) for place in self._stop_at}
            if self._usage(self._with(minutes)).is_within(most):
                break
        for place in self._stop_at:  # Not every place need give way.
            restored = {at: its for at, its in minutes.items() if at != place}
            restored |= {place: self._shown[place]} if place in self._shown else {}
            if self._usage(self._with(restored)).is_within(most):
                minutes = restored
        return minutes

    def _with(self, minutes: Mapping[int, int]) -> Fleet:
        """With these layovers, by place."""
        terminals = (Terminal(stop=self._stop_at[at], layover_minutes=its) for at, its in minutes.items())
        return replace(self._usual, terminals=tuple(terminals))

    def _usage(self, fleet: Fleet) -> FleetUsage:
        return _usage(self.days, fleet)


def _usage(days: Mapping[str, Period], fleet: Fleet) -> FleetUsage:
    route = Route(directions={name: day.problem for name, day in days.items()}, fleet=fleet)
    instance = Instance(route, tuple(days.values()))
    found = blocks(instance, instance.today)
    return FleetUsage(len(found), sum(block.platform_hours for block in found))


def _at_pace(day: Period, pace: float) -> Period:
    """For counting vehicles, to which dwell makes no difference."""
    patterns = tuple(
        Pattern(
            name=its.name,
            minutes=pace * its.minutes,
            periods=tuple(RunTimes(start=p.start, end=p.end, minutes=pace * p.minutes) for p in its.periods),
        )
        for its in day.line.patterns
    )
    return Period(replace(day.problem, line=replace(day.line, patterns=patterns)), offers_today=True)
