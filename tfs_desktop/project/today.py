"""Today's timetable beside the period, the budget and the fleet, for a planner who is choosing them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import astuple, dataclass, field
from enum import StrEnum

from solver_core import BudgetUnit, SolverError, Trip
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.rules.blocks import blocks, vehicles_needed
from tfs_desktop.project import cycles, schema
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.problem import to_route, without_riders
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import BadValue, counted, format_amount, format_time, listed


class Fate(StrEnum):
    """What a new timetable does with one of today's trips."""

    REPLACED = "replaced"
    FIXED = "fixed"
    KEPT = "kept"
    OUTSIDE = "outside period"


@dataclass(frozen=True, kw_only=True)
class Today:
    """Empty while the project has problems that keep these from being known."""

    fates: Mapping[str, Mapping[Trip, Fate]] = field(default_factory=dict)
    period: Mapping[str, str] = field(default_factory=dict)
    """By direction, as are `fates`: where the period is measured, and which trips it replaces."""
    budget: str = ""
    fleet: str = ""


def describe_today(project: Project) -> Today:
    if (instance := _instance(project)) is None:
        return Today()
    periods = dict(zip(instance.names, instance.periods, strict=True))
    fates = {name: _fates(period) for name, period in periods.items()}
    return Today(
        fates=fates,
        period={name: _period_words(project, name, periods[name], fates[name]) for name in periods},
        budget=_budget_words(instance),
        fleet=_fleet_words(instance),
    )


def with_blocks(project: Project) -> Project:
    """Today's trips in the fewest blocks that the layovers and deadheads allow. Raises `BadValue`."""
    whole_day = cycles.as_blocks(project).with_settings({schema.START: None, schema.END: None})
    if (instance := _instance(whole_day)) is None:
        raise BadValue(
            "The blocks cannot be worked out yet.", "First mend the problems of the line and its trips."
        )
    names: dict[tuple[object, ...], list[str]] = defaultdict(list)
    for block in blocks(instance, instance.today):
        for each in block.trips:
            names[each.direction, *astuple(each.trip)].append(block.name)
    cells = {}
    for direction in project.directions:
        trips = project.direction(direction).table(schema.TIMETABLE)[["Departure", "Pattern", "Vehicle"]]
        for row, trip in zip(
            project.rows(schema.TIMETABLE, direction).tolist(), trips.itertuples(index=False), strict=True
        ):
            if found := names[direction, *trip]:
                cells[row, "Block"] = found.pop(0)
    return project.with_cells(schema.TIMETABLE, cells)


def _instance(project: Project) -> Instance | None:
    try:
        return Instance(to_route(_without_demand(project)))
    except (BadProject, SolverError):
        return None


def _without_demand(project: Project) -> Project:
    """None of this depends on the riders, the records or the limits, which may be unfinished."""
    project = cycles.as_blocks(project) if cycles.follows_vehicles(project) else project
    project = without_riders(project).with_table(schema.OBSERVED_TIMES, ())
    return project.with_settings({schema.BUDGET: 1, schema.FLEET: None})


def _fates(period: Period) -> dict[Trip, Fate]:
    fates = dict.fromkeys(period.problem.today, Fate.OUTSIDE) | dict.fromkeys(period.today, Fate.REPLACED)
    return (
        fates
        | dict.fromkeys(period.kept, Fate.KEPT)
        | dict.fromkeys(period.own(period.problem.fixed), Fate.FIXED)
    )


def _period_words(project: Project, direction: str, period: Period, fates: Mapping[Trip, Fate]) -> str:
    names, rules = project.direction(direction).stop_names, period.rules
    if rules.first_trip is not None or rules.last_trip is not None:
        words = f"Trips may leave {names[0]} from {format_time(period.start)} to {format_time(period.end)}."
    elif rules.start is None and rules.end is None:
        words = "The whole day is planned. Today's first and last trip at each stop are kept."
    else:
        words = f"The period is {format_time(period.start)} to {format_time(period.end)} at {names[0]}."
        later = [
            f"{pattern.name} leaves {names[pattern.stops[0]]} until {format_time(period.end + shift)}"
            for pattern in period.line.patterns
            if (shift := period.shift(pattern.name))
        ]
        if later:
            words += f" It travels down the line with the vehicles, so {listed(later, 2)}."
    if replaced := [trip.departure for trip in period.today if fates[trip] is Fate.REPLACED]:
        first, last = format_time(min(replaced)), format_time(max(replaced))
        trips = f"{len(replaced):,} of today's {counted(len(period.problem.today), 'trip')}"
        when = f"at {first}" if first == last else f"from {first} to {last}"
        words += f" A new timetable replaces {trips}, {when}."
    return f"{direction}: {words}" if len(project.directions) > 1 else words


def _budget_words(instance: Instance) -> str:
    periods, count = instance.periods, sum(map(len, instance.today))
    cost = format_amount(instance.cost_of(instance.today))
    amount = {
        BudgetUnit.COST: f", which cost {cost} by the costs per trip under Fleet",
        BudgetUnit.TRIPS: "",
        BudgetUnit.VEHICLE_HOURS: f", which take {cost} vehicle-hours",
        BudgetUnit.MONEY: f", which cost {cost} at the vehicles' hourly costs",
        BudgetUnit.PLATFORM_HOURS: f", and its whole day takes {cost} platform hours",
        BudgetUnit.PLATFORM_MONEY: f", and its whole day's platform hours cost {cost}",
    }[periods[0].rules.budget_unit]
    both = ", all directions together" if len(periods) > 1 else ""
    return f"Today's timetable has {counted(count, 'trip')} in the period{both}{amount}." if count else ""


def _fleet_words(instance: Instance) -> str:
    needed = {name: count for name, count in vehicles_needed(instance, instance.today).items() if count}
    if not needed or instance.places is None:
        return ""
    kinds = f": {listed(f'{count} of {name}' for name, count in needed.items())}" if len(needed) > 1 else ""
    fleet = counted(sum(needed.values()), "vehicle")
    hours = sum(block.platform_hours for block in blocks(instance, instance.today))
    needs = f"With these layovers and deadheads, today's timetable needs {fleet}{kinds}."
    return f"{needs} It takes {hours:,.1f} platform hours."
