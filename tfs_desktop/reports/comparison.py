"""A project's runs side by side, after today's timetable and the even headway."""

from threading import Event
from typing import NamedTuple

from solver_core import BadProblem, BudgetUnit, RouteEvaluation
from tfs_desktop.project import choices
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Run, Trips
from tfs_desktop.reports import wording
from tfs_desktop.reports.figures import EVEN, TODAY, headlines

CURRENT = "Current"


class Side(NamedTuple):
    """A column of the table."""

    name: str
    run: Run | None
    """None for today's timetable and the even headway."""
    inputs: str
    demand: str = ""
    evaluation: RouteEvaluation | None = None


def as_kept(project: Project, shown: Run) -> list[Side]:
    """Today's timetable and the even headway are priced as the run on show was."""
    baselines = [
        _as_kept(project, shown)._replace(name=name, run=None, evaluation=priced.evaluation)
        for name, priced in ((TODAY, shown.today), (EVEN, shown.even))
        if priced is not None
    ]
    return [*baselines, *(_as_kept(project, run) for run in project.runs)]


def is_like_for_like(project: Project) -> bool:
    return len({(run.fingerprint, wording.demand_priced(run)) for run in project.runs}) == 1


def on_same_demand(project: Project, shown: Run, stop: Event) -> list[Side]:
    """On every day, with the inputs as they are now."""

    def side(name: str, run: Run | None, trips: Trips) -> Side:
        try:
            return Side(name, run, CURRENT, "Every day", pricing.price_on_every_day(project, trips, stop))
        except BadProblem:
            return Side(name, run, "Trips no longer fit")

    today = pricing.todays_trips(pricing.route_of(project))
    sides = [side(TODAY, None, today)] if any(today.values()) else []
    if shown.even is not None and not shown.is_stale(project):
        sides.append(side(EVEN, None, shown.even.evaluation.trips))
    return [*sides, *(side(run.name, run, run.trips) for run in project.runs)]


def rows(sides: list[Side]) -> dict[str, list[str]]:
    """By title, with a text for each side."""
    units = {side.run.budget_unit for side in sides if side.run}
    unit = units.pop() if len(units) == 1 else None
    columns = [_cells(side, unit) for side in sides]
    titles = max((list(column) for column in columns), key=len)
    return {title: [column.get(title, "") for column in columns] for title in titles}


def _as_kept(project: Project, run: Run) -> Side:
    demand = wording.demand_priced(run).removeprefix("the ")
    inputs = "Changed since" if run.is_stale(project) else CURRENT
    return Side(run.name, run, inputs, demand[:1].upper() + demand[1:], run.new.evaluation)


def _cells(side: Side, unit: BudgetUnit | None) -> dict[str, str]:
    run, priced = side.run, side.evaluation
    cells = {
        "Planned for": choices.MODELS[run.options.model].name if run else "",
        "Figures are for": side.demand,
        "Inputs": side.inputs,
    }
    if priced is not None:
        cells |= {line.title: line.shown(line.of(priced)) for line in headlines(unit)}
        cells["Budget"] = "" if priced.budget is None else f"{round(priced.budget, 2):,.10g}"
        cells["Rules broken"] = str(len(priced.broken_rules))
    gap = run.outcome.gap if run and run.outcome else None
    cells["Gap when solved"] = "" if gap is None else wording.percent(gap)
    minutes = run.gap_minutes if run else None
    cells[wording.GAP_MINUTES_TITLE] = "" if minutes is None else wording.in_minutes(minutes)
    cells["Made"] = run.created[:16] if run else ""
    return cells
