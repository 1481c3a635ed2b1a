"""Makes one route of two projects that each hold a direction."""

from dataclasses import replace

import numpy as np

from solver_core import SolverError
from solver_core.instance.instance import Instance
from tfs_desktop.project import directions, schema, tables
from tfs_desktop.project.checks.consistency.route import faults_of_joining
from tfs_desktop.project.edits import direction_edits, references
from tfs_desktop.project.edits.counted_days import with_even_days
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.fields import Field, Sheet
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.project import Noted, Project
from tfs_desktop.project.values import BadValue, format_amount, name_key

_WIDER = {schema.START: min, schema.END: max, schema.SLOT_MINUTES: min}
_LIMITS = ("Max trips", "Available")


def joined(first: Project, second: Project, names: tuple[str, str]) -> Noted:
    """In the first one's workbook. Raises `BadValue`."""
    direction_edits.check_names(*names)
    for project, which in ((first, "first"), (second, "second")):
        if len(project.directions) > 1 or not project.stop_ids:
            has = "both directions already" if project.stop_ids else "no stops"
            raise BadValue(f"The {which} project has {has}.", "Join two that have one direction each.")
    budget, notes = _budget(first, second)
    (first, own_notes), (second, _) = map(direction_edits.ready_for_second, (first, second), names)
    route, second = _with_vehicles(first, second, names[1], notes)
    route = _with_settings(route, second, names, notes).with_setting(schema.BUDGET, budget)
    for sheet in schema.FOR_BOTH:  # Each line's costs and rules stay its own.
        table = route.table(sheet)
        route = route.with_table(
            sheet, directions.with_label(table, directions.labelled(table, ""), names[0])
        )
    line, spelling = second.direction(names[1]), {name_key(name): name for name in route.patterns}
    for name in line.patterns:
        line = references.renamed(line, schema.PATTERNS, name, spelling.get(name_key(name), name))
    own = {sheet.name: line.table(sheet) for sheet in schema.DIRECTED}
    route = route.with_direction(names[1], replace(route, tables={**route.tables, **own}))
    for sheet in (schema.DAYS, schema.TURNS, schema.TERMINALS):
        route = _with_missing_rows(route, second, sheet, notes)
    for topic, note in second.notes.items():
        if route.notes.get(topic) != note:
            route = route.with_note(f"{topic} ({names[1]})" if topic in route.notes else topic, note)
    for run in second.runs:
        name = run.name
        while any(kept.name == name for kept in route.runs):
            name += f" ({names[1]})"
        route = route.with_run(replace(run, name=name))
    mappings = {
        name if route.mappings.get(name, text) == text else f"{name} ({names[1]})": text
        for name, text in second.mappings.items()
    }
    if second.source:
        route = replace(route, joined=(*route.joined, (names[1], second.source)))
    route, lent = with_even_days(route)
    notes += lent
    notes += [f"{fault.message} {fault.cure}" for fault in faults_of_joining(route)]
    shared = "The directions now share one budget and one fleet."
    if schema.FLEET.name not in route.settings:
        shared += " That is the vehicles that today's timetable needs, unless you set Fleet."
    return replace(route, mappings={**route.mappings, **mappings}), [shared, *notes, *own_notes]


def _budget(first: Project, second: Project) -> tuple[float | None, list[str]]:
    both = (first, second)
    if all(project.setting(schema.BUDGET) is None for project in both):
        return None, []
    one, other = map(_own_budget, both)
    if (
        one is None
        or other is None
        or first.setting(schema.BUDGET_UNIT) != second.setting(schema.BUDGET_UNIT)
    ):
        return None, ["The two budgets could not be added up, so Budget is blank: what today's trips take."]
    return one + other, [f"The budget is the sum of the two: {format_amount(one + other)}."]


def _own_budget(project: Project) -> float | None:
    if (budget := project.setting(schema.BUDGET)) is not None:
        return budget
    try:
        return Instance(to_route(project)).budget
    except (BadProject, SolverError):
        return None


def _with_settings(route: Project, second: Project, names: tuple[str, str], notes: list[str]) -> Project:
    for setting in schema.SETTING_FIELDS:
        ours, theirs = route.setting(setting), second.setting(setting)
        if ours == theirs or setting in (schema.LINE, schema.BUDGET):
            continue
        if setting in _WIDER:
            route = route.with_setting(
                setting, None if None in (ours, theirs) else _WIDER[setting](ours, theirs)
            )
        one, other, both = (_in_words(setting, value) for value in (ours, theirs, route.setting(setting)))
        notes.append(f"{setting.name} was {one} for {names[0]} and {other} for {names[1]}. It is now {both}.")
    return route


def _in_words(setting: Field, value: float | str | bool | None) -> str:
    return "blank" if value is None else setting.format(value) or "no"


def _with_vehicles(route: Project, second: Project, name: str, notes: list[str]) -> tuple[Project, Project]:
    """The route with the types of both, and the second line with its types named as the route names them."""
    sheet = schema.VEHICLES
    ours = route.table(sheet)
    rows = {name_key(vehicle): row for row, vehicle in enumerate(ours["Vehicle"])}
    for theirs in second.table(sheet).to_dict("records"):
        vehicle, row = theirs["Vehicle"], rows.get(name_key(theirs["Vehicle"]))
        described = [sheet.field(column) for column in ("Seats", "Capacity", "Hourly cost")]
        if row is None:
            route = route.with_rows(sheet, [theirs])
        elif all(
            field.format(ours[field.name].iat[row]) == field.format(theirs[field.name]) for field in described
        ):
            second = references.renamed(second, sheet, vehicle, ours["Vehicle"].iat[row])
            for limit in _LIMITS:
                parts = [
                    tables.numbers(ours, limit)[row],
                    theirs[limit] if isinstance(theirs[limit], float) else np.nan,
                ]
                if not np.isnan(parts).all():
                    route = route.with_cells(sheet, {(row, limit): float(sum(parts))})
                    now = "no limit, as one had none" if np.isnan(parts).any() else f"{sum(parts):g}, the sum"
                    notes.append(f"{limit} of {vehicle} is now {now}.")
        else:
            second = references.renamed(second, sheet, vehicle, f"{vehicle} ({name})")
            route = route.with_rows(sheet, [{**theirs, "Vehicle": f"{vehicle} ({name})"}])
            notes.append(f"The two describe {vehicle} differently, so one is now {vehicle} ({name}).")
    return route, second


def _with_missing_rows(route: Project, second: Project, sheet: Sheet, notes: list[str]) -> Project:
    def by_key(project: Project) -> dict[tuple[str, ...], dict[str, str]]:
        rows = project.table(sheet).to_dict("records")
        texts = [
            {str(name): sheet.field(str(name)).format(cell) for name, cell in row.items()} for row in rows
        ]
        return {tuple(row[name] for name in sheet.key): row for row in texts}

    ours, theirs = by_key(route), by_key(second)
    if any(ours.get(key, row) != row for key, row in theirs.items()):
        notes.append(f"Where the two differ in {sheet.name}, the first one's rows hold.")
    return route.with_rows(sheet, [row for key, row in theirs.items() if key not in ours])
