"""A network's plan as words, tables and JSON, for the window, the command and the summary workbook."""

import math
from collections.abc import Mapping
from pathlib import PurePath

from solver_core import Status
from solver_core.data.results import gap_minutes
from solver_core.studies.network.plan import Change, Plan, RoutePlan
from solver_core.studies.network.shares import CurvePoint, RouteService
from tfs_desktop.project.values import counted, listed
from tfs_desktop.reports.records import Record
from tfs_desktop.reports.sheet import Chart, Column, Format, Heading, Paragraph, ReportSheet, Table
from tfs_desktop.reports.wording import gap_with_minutes

FIRST_SHEET = "Network summary"
CAVEAT = (
    "Each vehicle stays on one route all day, and nobody transfers or changes route: "
    "every route keeps the riders that it has."
)
ESTIMATES = "An estimate comes from the route's prices of an hour and a vehicle, not from a timetable."
MORE, FEWER = "Where the next vehicle helps most", "Where a cut hurts least"
WAIT_CHANGE = "Wait ± min"
ABOUT_VEHICLES = "A vehicle comes or goes with the hours that each of the route's vehicles runs."


def title(workbook: str) -> str:
    return PurePath(workbook).stem


def finding(plan: Plan) -> str:
    """The wait is of those served, so it can rise in a better plan."""
    new, today = plan.new, plan.today
    unserved = f" Unserved: {new.unserved:,.0f}, against {today.unserved:,.0f}."
    return (
        f"Riders wait {new.mean_wait:.2f} min on {counted(new.uses.fleet, 'vehicle')} and "
        f"{new.uses.hours:,.1f} hours, against {today.mean_wait:.2f} min on {today.uses.fleet:,.0f} and "
        f"{today.uses.hours:,.1f} today.{unserved if max(new.unserved, today.unserved) >= 0.5 else ''}"
    )


def _gap_minutes(plan: Plan) -> float | None:
    return gap_minutes(plan.new.objective, plan.bound, plan.new.riders)


def proof(plan: Plan) -> str:
    if plan.gap == math.inf:
        over = "" if plan.new.uses.within(plan.totals) else " That is more than the totals allow."
        return f"This includes your edits, so nothing is proved.{over}"
    gap = gap_with_minutes(plan.gap, _gap_minutes(plan))
    if plan.uncounted:
        lacking = listed(map(title, plan.uncounted))
        return f"The totals are not known: these figures leave out {lacking}. The other routes' gap is {gap}."
    if plan.status is Status.OPTIMAL:
        return f"Proved: no plan is better by more than {gap}." if plan.gap else "Proved the best."
    ending = "The time ran out" if plan.status is Status.TIME_LIMIT else "The search ended early"
    return f"{ending}: no plan is better by more than {gap}."


def problems(plan: Plan) -> list[str]:
    edited = [f"{name} keeps your edited timetable." for name, own in plan.routes.items() if own.is_edited]
    return edited + [
        f"{name} keeps today's service. {own.problem}" if own.bound is None else f"{name}: {own.problem}"
        for name, own in plan.routes.items()
        if own.problem
    ]


def wait_change(route: RoutePlan) -> float | None:
    return route.new.mean_wait - route.today.mean_wait if route.today.riders else None


def describe_route(workbook: str, route: RoutePlan) -> str:
    return f"{title(workbook)}\nPlanned: {describe_point(route.new)}\nToday: {describe_point(route.today)}"


def describe_point(point: CurvePoint | RouteService) -> str:
    wait = f", wait {point.mean_wait:.2f} min" if point.riders else ""
    return f"{counted(point.uses.fleet, 'vehicle')}, {point.uses.hours:,.1f} hours{wait}"


def alike_name(plan: Plan) -> str:
    is_todays = plan.totals.within(plan.today.uses) and plan.today.uses.within(plan.totals)
    return "Each route on its own share" if is_todays else "Every route changed alike"


def overview(plan: Plan) -> Table:
    sides = {"The plan": plan.new, alike_name(plan): plan.alike, "Today": plan.today}
    return Table([Column("Network"), *_POINT], [(name, *_cells(one)) for name, one in sides.items() if one])


_POINT = (
    Column("Vehicle-hours", Format.TENTHS),
    Column("Vehicles", Format.WHOLE),
    Column("Mean wait (min)", Format.DECIMAL),
    Column("Unserved", Format.TENTHS),
    Column("Cost to riders (min)", Format.WHOLE),
)


def _cells(point: CurvePoint) -> tuple[float, ...]:
    return point.uses.hours, point.uses.fleet, point.mean_wait, point.unserved, point.objective


def todays_routes(todays: Mapping[str, tuple[RouteService, str]]) -> Table:
    """From each workbook's service, and why it cannot be planned."""
    columns = [
        Column("Route", Format.TEXT),
        *(Column(name, Format.WHOLE) for name in ("Riders", "Vehicles")),
        Column("Hours", Format.TENTHS),
        Column("Wait", Format.DECIMAL),
        Column("Unserved", Format.WHOLE),
        Column("Note"),
    ]
    rows = [
        (
            title(name),
            own.riders or None,
            *own.uses,
            *((own.mean_wait, own.unserved) if own.riders else (None, None)),
            " ".join(problem.split()),
        )
        for name, (own, problem) in todays.items()
    ]
    return Table(columns, rows)


def routes(plan: Plan) -> Table:
    """In the plan's order."""
    columns = [
        Column("Route", Format.TEXT),
        *(Column(name, Format.WHOLE) for name in ("Riders", "Vehicles today", "Vehicles")),
        *(Column(name, Format.TENTHS) for name in ("Hours today", "Hours")),
        *(Column(name, Format.DECIMAL) for name in ("Wait today", "Wait", WAIT_CHANGE)),
        Column("Gap", Format.PERCENT),
        Column("Note"),
    ]
    rows = [
        (
            title(name),
            own.today.riders or None,
            *(side.uses.fleet for side in (own.today, own.new)),
            *(side.uses.hours for side in (own.today, own.new)),
            *(side.mean_wait if side.riders else None for side in (own.today, own.new)),
            wait_change(own),
            own.gap,
            _note(own),
        )
        for name, own in plan.routes.items()
    ]
    return Table(columns, rows, [Chart(kind="bar", title="Mean wait", x=0, y=(7, 6), y_title="Minutes")])


def by_gain(plan: Plan) -> list[str]:
    """The workbooks, from the route whose wait falls most."""
    return sorted(plan.routes, key=lambda name: wait_change(plan.routes[name]) or 0)


def gains(plan: Plan) -> Table:
    columns = [
        Column("Route", Format.TEXT),
        Column("Vehicles ±", Format.WHOLE),
        Column("Hours ±", Format.TENTHS),
        Column(WAIT_CHANGE, Format.DECIMAL),
    ]
    rows = [
        (
            title(name),
            own.new.uses.fleet - own.today.uses.fleet,
            own.new.uses.hours - own.today.uses.hours,
            wait_change(own),
        )
        for name, own in ((name, plan.routes[name]) for name in by_gain(plan))
    ]
    return Table(columns, rows)


def _note(route: RoutePlan) -> str:
    if route.is_edited:
        return "Edited by you"
    if route.limits.frozen:
        return "Frozen"
    if route.bound is None:
        return "Keeps today's service"
    if max(route.new.unserved, route.today.unserved) >= 0.5:
        return f"{route.new.unserved:,.0f} unserved, today {route.today.unserved:,.0f}"
    return "" if route.holds.within(route.new.uses) else "Holds its floor"


def ranked(plan: Plan, *, more: bool) -> list[tuple[str, Change]]:
    """The most saved by a vehicle first; or the least lost for each hour that is cut."""
    changes = [(name, own.one_more if more else own.one_fewer) for name, own in plan.routes.items()]
    return sorted(
        ((name, change) for name, change in changes if change),
        key=lambda pair: pair[1].objective / (1 if more else max(-pair[1].hours, 1e-9)),
    )


def ranking(plan: Plan, *, more: bool) -> Table:
    columns = [
        Column("Route", Format.TEXT),
        Column("Hours", Format.TENTHS),
        Column("Rider-min saved" if more else "Rider-min lost", Format.WHOLE),
        Column("Per hour", Format.WHOLE),
        Column(WAIT_CHANGE, Format.DECIMAL),
        Column("Basis"),
    ]
    rows = [
        (
            title(name),
            change.hours,
            -change.objective if more else change.objective,
            -change.objective / change.hours if abs(change.hours) > 1e-6 else None,
            change.mean_wait,
            "Solved" if change.proved else "Estimate",
        )
        for name, change in ranked(plan, more=more)
    ]
    return Table(columns, rows)


def about_curve(plan: Plan) -> str:
    basis = (
        "Some points are estimates" if plan.curve_is_estimated else "Each point is a set of timetables found"
    )
    return f"The fleet changes in proportion with the hours. {basis}; plan with a total to prove it."


def curve(plan: Plan) -> Table:
    chart = Chart(kind="scatter", title="Mean wait against vehicle-hours", x=0, y=(2,), y_title="Minutes")
    return Table(_POINT, list(map(_cells, plan.curve)), [chart])


def sheets(plan: Plan) -> list[ReportSheet]:
    fleet = (
        "any number of vehicles" if plan.totals.fleet == math.inf else counted(plan.totals.fleet, "vehicle")
    )
    words = [f"Shared out: {fleet} and {plan.totals.hours:,.1f} hours.", finding(plan), proof(plan), CAVEAT]
    lists = (Heading(MORE), ranking(plan, more=True), Heading(FEWER), ranking(plan, more=False))
    departures = [
        (title(name), direction, trip.departure, trip.pattern, trip.vehicle)
        for name, own in plan.routes.items()
        for direction, trips in own.new.trips.items()
        for trip in trips
    ]
    columns = [
        Column("Route", Format.TEXT),
        Column("Direction"),
        Column("Departure", Format.TIME),
        *map(Column, ("Pattern", "Vehicle")),
    ]
    return [
        ReportSheet(
            FIRST_SHEET,
            [
                Heading("Network plan"),
                *map(Paragraph, words),
                overview(plan),
                *map(Paragraph, problems(plan)),
            ],
        ),
        ReportSheet("Routes", [routes(plan), Paragraph(CAVEAT)], 1),
        ReportSheet("Next vehicle and cuts", [*lists, Paragraph(f"{ABOUT_VEHICLES} {ESTIMATES}")]),
        ReportSheet("Curve", [curve(plan), Paragraph(about_curve(plan))]),
        ReportSheet("Departures", [Table(columns, departures)]),
    ]


def record(plan: Plan, runs: Mapping[str, Record]) -> Record:
    """Its keys are a public contract. `runs` are the routes' own records, by workbook."""
    return {
        **{key: getattr(plan, key) for key in ("status", "bound", "gap", "seconds")},
        "gap_minutes": _gap_minutes(plan),
        **_figures(plan.new),
        "fleet_limit": plan.totals.fleet,
        "hours_limit": plan.totals.hours,
        "today": _figures(plan.today),
        "alike": plan.alike and _figures(plan.alike),
        "curve": list(map(_figures, plan.curve)),
        "curve_is_estimated": plan.curve_is_estimated,
        "notes": [CAVEAT, *problems(plan)],
        "routes": [
            {
                "workbook": name,
                **_figures(own.new),
                "today": _figures(own.today),
                **runs.get(name, {}),
                "planned": own.bound is not None,
                "problem": own.problem or None,
                "one_more": own.one_more and own.one_more._asdict(),
                "one_fewer": own.one_fewer and own.one_fewer._asdict(),
            }
            for name, own in plan.routes.items()
        ],
    }


def _figures(service: CurvePoint | RouteService) -> Record:
    figures = {key: getattr(service, key) for key in ("objective", "mean_wait", "riders", "unserved")}
    return figures | {"fleet": int(service.uses.fleet), "vehicle_hours": service.uses.hours}
