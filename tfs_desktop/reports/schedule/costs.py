"""What a timetable takes to run, in a day and in a year, beside today's."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Priced, Run, TimedTrip
from tfs_desktop.project.values import listed
from tfs_desktop.reports import figures
from tfs_desktop.reports.sheet import Format, Table
from tfs_desktop.reports.tables import beside_today


@dataclass(frozen=True)
class Distances:
    links: Mapping[str, Mapping[tuple[int, int], float]]
    """By direction: kilometres from each stop to the next. One without coordinates is left out."""
    follow_roads: bool


class Costs:
    """NaN stands for a figure that is not known."""

    def __init__(self, project: Project, run: Run, distances: Distances) -> None:
        self._run, self._distances = run, distances
        self._sides = {figures.NEW: None if run.is_today else run.new, figures.TODAY: run.today}
        self._pays_platform = run.has_blocks and project.setting(schema.MONEY_PAYS_FOR) == "platform-hours"
        self._days = project.setting(schema.SERVICE_DAYS) or math.nan
        self._per_kilometre = project.setting(schema.COST_PER_KILOMETRE) or 0.0
        usual = project.setting(schema.COST_PER_HOUR) or (0.0 if self._per_kilometre else math.nan)
        used = (one.trip.vehicle for side in self._sides.values() if side for one in side.timed_trips)
        own = {vehicle.name: vehicle.hourly_cost for vehicle in run.vehicles}
        self._per_hour = {name: own.get(name) or usual for name in used}

    def table(self) -> Table:
        run, span = self._run, "a day" if self._run.has_blocks else "in the period"
        lines: list[tuple[str, Format, Callable[[Priced], float]] | None] = [
            ("Vehicles needed", Format.WHOLE, lambda side: side.evaluation.fleet),
            (f"Trips {span}", Format.WHOLE, lambda side: len(side.timed_trips)),
            ("Platform hours a day", Format.TENTHS, _platform_hours) if run.has_blocks else None,
            (f"Hours in service {span}", Format.TENTHS, lambda side: side.evaluation.vehicle_hours),
            (f"Kilometres in service {span}", Format.WHOLE, self._kilometres),
            (f"Cost {span}", Format.WHOLE, self._cost),
            ("Platform hours a year", Format.WHOLE, lambda s: self._days * _platform_hours(s))
            if run.has_blocks
            else None,
            ("Hours in service a year", Format.WHOLE, lambda s: self._days * s.evaluation.vehicle_hours),
            ("Kilometres in service a year", Format.WHOLE, lambda s: self._days * self._kilometres(s)),
            ("Cost a year", Format.WHOLE, lambda side: self._days * self._cost(side)),
            (figures.WAIT.title, figures.WAIT.format, lambda side: side.evaluation.mean_wait),
            (figures.UNSERVED.title, figures.UNSERVED.format, lambda side: side.evaluation.unserved),
        ]
        sides = {title: side for title, side in self._sides.items() if side}
        found = [(title, shape, [*map(of, sides.values())]) for title, shape, of in filter(None, lines)]
        return beside_today(list(sides), found, "Change")

    def notes(self) -> Iterator[str]:
        """What each figure rests on, or what it lacks."""
        if len(self._distances.links) < len(self._run.directions):
            yield "Kilometres are unknown: give the stops a Latitude and Longitude, or import a GTFS feed."
        elif self._distances.follow_roads:
            yield "Kilometres follow the shapes of the GTFS feed, and leave out deadheads and garage runs."
        else:
            yield "Kilometres are straight lines from stop to stop, so the real distance is longer."
        if unpriced := [name for name, rate in self._per_hour.items() if math.isnan(rate)]:
            yield (
                f"Costs are unknown: give the setting {schema.COST_PER_HOUR.name}, "
                f"or an Hourly cost for {listed(unpriced)}."
            )
        else:
            rates = [f"{rate:,g} an hour ({name})" for name, rate in self._per_hour.items() if rate]
            rates += [f"{self._per_kilometre:,g} a kilometre"] * bool(self._per_kilometre)
            hours = "platform hours" if self._pays_platform else "service alone"
            yield f"Costs are for {hours}, at {', '.join(rates)}."
        if math.isnan(self._days):
            yield f"Yearly figures are unknown: give the setting {schema.SERVICE_DAYS.name}."
        else:
            yield f"A year has {self._days:g} such days."
        if self._run.has_blocks:
            yield "Platform hours run from pull-out to pull-in. Today's blocks are worked out, not read."

    def _kilometres(self, side: Priced) -> float:
        return sum(map(self._length, side.timed_trips))

    def _length(self, timed: TimedTrip) -> float:
        links = self._distances.links.get(timed.direction)
        return math.nan if links is None else sum(links[link] for link in pairwise(self._run.path(timed)))

    def _cost(self, side: Priced) -> float:
        if self._pays_platform:
            hours = [(block.vehicle, block.platform_hours) for block in side.evaluation.blocks]
        else:
            hours = [(one.trip.vehicle, (one.arrival - one.trip.departure) / 60) for one in side.timed_trips]
        timed = sum(self._per_hour[vehicle] * own for vehicle, own in hours)
        return timed + (self._per_kilometre * self._kilometres(side) if self._per_kilometre else 0.0)


def _platform_hours(side: Priced) -> float:
    return figures.PLATFORM_HOURS.of(side.evaluation)
