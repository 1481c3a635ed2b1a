"""The route that was studied, as every study's tables and notes name it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from solver_core import BudgetUnit, Route
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.studies.days import days_of
from solver_core.studies.driving import observed_days
from solver_core.studies.replay import Punctuality
from solver_core.studies.timetables import Trips, Usage
from tfs_desktop.project import schema
from tfs_desktop.project.estimates import estimated_in
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, format_amount, format_time
from tfs_desktop.reports import figures, replayed
from tfs_desktop.reports.sheet import Format
from tfs_desktop.reports.studies.findings import BUNCHING, LATE_STARTS, Metric, Record
from tfs_desktop.reports.wording import LONG_HEADWAY

VEHICLES = Metric("fleet", "Vehicles", Format.GENERAL)
PLATFORM_HOURS = Metric("platform_hours", "Platform hours", Format.TENTHS)


class Subject:
    """Directions and vehicles appear only where the route follows its vehicles."""

    def __init__(self, project: Project, route: Route) -> None:
        self.project, self.route = project, route
        self.instance = Instance(route)
        self.estimated = estimated_in(project)
        self.has_fleet = route.fleet is not None
        self.budget_unit = self.instance.periods[0].rules.budget_unit
        self._unit = figures.cost(self.budget_unit).unit

    @property
    def days(self) -> tuple[str, ...]:
        return days_of(self.route)[0]

    @cached_property
    def stops(self) -> list[Record]:
        """Direction after direction, as a simulation has them."""
        return [
            {**self.direction(name), "stop": stop, "stop_name": stop_name}
            for name in self.route.directions
            for line in [self.project.direction(name)]
            for stop, stop_name in zip(line.stop_ids, line.stop_names, strict=True)
        ]

    @cached_property
    def stop_labels(self) -> list[str]:
        both = len(self.route.directions) > 1
        return [stop["stop_name"] + (f" ({stop['direction']})" if both else "") for stop in self.stops]

    def direction(self, name: str) -> Record:
        return {"direction": name} if self.has_fleet else {}

    def trips(self, trips: Trips) -> list[Record]:
        return [
            self.direction(name) | vars(trip) | {"departure": format_time(trip.departure, seconds=True)}
            for name, own in trips.items()
            for trip in own
        ]

    def usage(self, usage: Usage) -> Record:
        counts_trips = self.budget_unit is BudgetUnit.TRIPS  # A mean over timetables need not be whole.
        vehicles = {
            "fleet": round(usage.fleet, 2),
            "vehicle_hours": usage.vehicle_hours,
            "platform_hours": usage.platform_hours,
        }
        return {"cost": round(usage.cost, 2) if counts_trips else usage.cost} | (
            vehicles if self.has_fleet else {}
        )

    def timely(self, days: Punctuality | None) -> Record:
        """The means of late starts and bunching; nothing without observed times."""
        values = vars(days) if days else {}
        return {key: float(np.average(own, weights=days_of(self.route)[1])) for key, own in values.items()}

    def day_labels(self, days: Punctuality | None) -> list[Record]:
        values = vars(days) if days else {}
        return [
            {"day": day} | {key: float(values[key][at]) for key in values} for at, day in enumerate(self.days)
        ]

    @property
    def timely_measures(self) -> tuple[Metric, ...]:
        return (LATE_STARTS, BUNCHING) if observed_days(self.route) else ()

    @property
    def replay_notes(self) -> list[str]:
        return [replayed.MEANING] if observed_days(self.route) else []

    def cost_measure(self, key: str = "cost", noun: str = "Cost") -> Metric:
        title = noun if self.budget_unit is BudgetUnit.COST else f"{noun} ({self._unit})"
        return Metric(key, title, Format.GENERAL if self.budget_unit is BudgetUnit.TRIPS else Format.DECIMAL)

    @property
    def usage_measures(self) -> tuple[Metric, ...]:
        if not self.has_fleet:
            return (self.cost_measure(),)
        in_hours = self.budget_unit is BudgetUnit.PLATFORM_HOURS
        return (
            (VEHICLES, self.cost_measure()) if in_hours else (VEHICLES, PLATFORM_HOURS, self.cost_measure())
        )

    def amount(self, cost: float) -> str:
        """Of the budget, with its unit where that has a name."""
        named = self.budget_unit is not BudgetUnit.COST and not self.budget_unit.is_money
        return format_amount(cost) + (f" {self._unit}" if named else "")

    @property
    def even_headway_note(self) -> str:
        if self.has_fleet:
            return (
                "The even headway is the best of evenly spaced trips on the same slots, vehicles and budget."
            )
        return (
            "The even headway spends the budget on evenly spaced trips, which need not lie on slots. It is "
            "the best of several vehicle types and first departures."
        )

    def notes(self, mean_wait: float) -> list[str]:
        """How to read the waits, what was studied, and where the data came from."""
        notes = []
        if mean_wait > LONG_HEADWAY / 2:
            notes.append(
                f"Where vehicles come more than {LONG_HEADWAY:g} minutes apart, riders time their arrival, "
                "so their “wait” is really the delay against the time at which they wanted to leave."
            )
        heading = filter(
            None, [self.project.setting(schema.LINE), f"{counted(len(self.days), 'day')} of demand"]
        )
        periods = map(self._period, self.instance.names, self.instance.periods)
        studied = [f"{', '.join(heading)}.", *(sentence for period in periods for sentence in period)]
        return [*notes, " ".join(studied), *self.project.notes.values()]

    def _period(self, name: str, period: Period) -> Iterator[str]:
        opening = f"{name}: planned" if len(self.route.directions) > 1 else "Planned"
        first_stop = self.project.direction(name).stop_names[period.line.all_stop_minutes.argmin()]
        yield f"{opening} from {format_time(period.start)} to {format_time(period.end)} at {first_stop}."
        if not period.rules.open_edges:
            yield "No service runs before or after that."
        if period.assumes_last_trip:
            yield f"Nothing runs later today, so a free trip at {format_time(period.end)} is assumed."
