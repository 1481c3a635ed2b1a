"""A network's totals, routes and trips as tables. A figure of the plan stands beside today's."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from solver_core import Block
from solver_core.network.results import NetworkEvaluation, gains_by_route
from tfs_desktop.project.values import counted
from tfs_desktop.reports import tables
from tfs_desktop.reports.network import figures
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.reports.plots.vehicles import in_order
from tfs_desktop.reports.sheet import Chart, Column, Figure, Format, Table
from tfs_desktop.reports.tables import listing

ROUTE = Column("Route", Format.TEXT)
GAIN = Column("Gain a rider (min)", Format.DECIMAL)
ABOUT_ROUTES = (
    "A route's riders are those whose journeys begin on it today, and their gain is over the whole journey. "
    "A vehicle that interlines counts on each of its routes."
)
ABOUT_MORE_VEHICLES = "Each larger fleet was allowed hours in proportion, and had only a short search."


def beside_today(
    plan: NetworkPlan, column: Column, of: Callable[[NetworkEvaluation, Any], Any]
) -> Iterator[tuple[Column, Callable[[Any], Any]]]:
    """For `listing`: the column for today, and again for any plan."""
    name, bracket, unit = column.title.partition(" (")
    if plan.is_planned:
        yield replace(column, title=f"{name} today{bracket}{unit}"), lambda item: of(plan.today, item)
    yield column, lambda item: of(plan.latest, item)


def overview(plan: NetworkPlan) -> Table:
    rows: list[list[str | Figure]] = []
    for measure in figures.measures(plan):
        values = list(map(measure.of, plan.sides.values()))
        values += [values[-1] - values[0]] * plan.is_planned
        rows.append([measure.column.title, *(Figure(value, measure.column.format) for value in values)])
    return Table(list(map(Column, ("Network", *plan.sides, *["Change"] * plan.is_planned))), rows)


def routes(plan: NetworkPlan) -> Table:
    """In the network's order, and then those that are left out."""
    gains = gains_by_route(plan.today, plan.latest)
    table = listing(
        plan.network.routes,
        (ROUTE, lambda name: name),
        (Column("Riders", Format.WHOLE), lambda name: gains[name][0]),
        *[(GAIN, lambda name: gains[name][1] if gains[name][0] else None)] * plan.is_planned,
        *beside_today(plan, Column("Trips", Format.WHOLE), lambda one, name: one.routes[name].trips),
        *beside_today(plan, figures.VEHICLES.column, lambda one, name: one.routes[name].vehicles),
        *beside_today(plan, figures.hours(plan).column, lambda one, name: one.routes[name].uses.hours),
        *beside_today(plan, Column("Peak load", Format.WHOLE), lambda one, name: one.routes[name].peak_load),
        (Column("Note"), lambda name: _note(plan, name)),
    )
    left_out = [
        (name, *[None] * (len(table.columns) - 2), f"Left out. {' '.join(why.split())}")
        for name, why in plan.route_problems.items()
        if name not in plan.network.routes
    ]
    chart = Chart(kind="bar", title="Who gains and who loses", x=0, y=(2,), y_title=GAIN.title)
    return Table(table.columns, [*table.rows, *left_out], [chart] if plan.is_planned else [])


def _note(plan: NetworkPlan, name: str) -> str:
    if name in plan.edited:
        return "Edited by you"
    if why := plan.route_problems.get(name):
        return f"Keeps today's service. {' '.join(why.split())}"
    if plan.network.routes[name].frozen:
        return "Frozen"
    if plan.is_planned and plan.latest.trips[name] == plan.today.trips[name]:
        return "As today"
    return "Own vehicles" * plan.network.routes[name].is_kept_apart


def gains(plan: NetworkPlan) -> Table:
    """From the route whose riders gain most."""
    table, each = (
        routes(plan).only(ROUTE.title, "Riders", GAIN.title),
        gains_by_route(plan.today, plan.latest),
    )
    rows = {str(row[0]): row for row in table.rows}
    return replace(table, rows=[rows[name] for name in sorted(each, key=lambda name: -each[name][1])])


def more_vehicles(plan: NetworkPlan) -> Table:
    sides = [*plan.sides.items(), *((counted(one.fleet, "vehicle"), one) for one in plan.more_vehicles)]
    shown = (figures.VEHICLES, figures.hours(plan), figures.JOURNEY, *[figures.CHANGES] * plan.has_journeys)
    return Table(
        [Column("Timetable", Format.TEXT), *(measure.column for measure in shown), GAIN],
        [(name, *(measure.of(one) for measure in shown), plan.gain(one)) for name, one in sides],
        [Chart(kind="scatter", title="What more vehicles would buy", x=1, y=(3,), y_title="Minutes")],
    )


def routes_worked(block: Block) -> Sequence[str]:
    return list(dict.fromkeys(leg.route for leg in block.trips))


def blocks(priced: NetworkEvaluation) -> Table:
    """A row for each vehicle, with the routes that it works."""
    table = tables.vehicles(priced.blocks)
    return Table(
        [*table.columns, Column("Routes", Format.TEXT)],
        [
            (*row, ", ".join(routes_worked(block)))
            for row, block in zip(table.rows, in_order(priced.blocks), strict=True)
        ],
    )


def departures(priced: NetworkEvaluation) -> Table:
    """Every trip of the day."""
    legs = [(leg, block) for block in priced.blocks for leg in block.trips]
    order = {name: at for at, name in enumerate(priced.routes)}
    return listing(
        sorted(legs, key=lambda pair: (order[pair[0].route], pair[0].direction, pair[0].trip)),
        (ROUTE, lambda pair: pair[0].route),
        (Column("Direction"), lambda pair: pair[0].direction),
        (Column("Departure", Format.TIME), lambda pair: pair[0].trip.departure),
        (Column("Pattern"), lambda pair: pair[0].trip.pattern),
        (Column("Vehicle"), lambda pair: pair[0].trip.vehicle),
        (Column("Arrival", Format.TIME), lambda pair: pair[0].arrival),
        (Column("Block"), lambda pair: pair[1].name),
    )
