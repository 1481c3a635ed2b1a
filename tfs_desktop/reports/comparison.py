"""A project's runs side by side, after today's timetable and the even headway."""

from threading import Event
from typing import Any, NamedTuple

import numpy as np

from solver_core import BadProblem, BudgetUnit, RouteEvaluation
from tfs_desktop.project import choices, schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Run, Trips
from tfs_desktop.project.values import format_amount
from tfs_desktop.reports import wording
from tfs_desktop.reports.figures import EVEN, TODAY, headlines

CURRENT = "Current"
_MOST_INPUTS = 4
_WEIGHTS = (schema.RIDE_WEIGHT, schema.UNSERVED_PENALTY)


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
        for name, priced in ((TODAY, shown.today), (EVEN, shown.fair_even))
        if priced is not None
    ]
    return [*baselines, *(_as_kept(project, run) for run in project.runs)]


def is_like_for_like(project: Project) -> bool:
    """Whether all runs are judged on the same riders and weights. Fleets, budgets and rules may differ."""
    first, *others = project.runs
    return all(_yardstick(run) == _yardstick(first) and _same_riders(run, first) for run in others)


def _yardstick(run: Run) -> tuple[str | None, ...]:
    inputs = dict(run.inputs)
    return wording.demand_priced(run), *(inputs.get(weight.name) for weight in _WEIGHTS)


def _same_riders(run: Run, other: Run) -> bool:
    """In number, by time of day and by stop, as far as each run tells."""
    pairs: list[tuple[Any, Any]] = [(run.new.evaluation.riders, other.new.evaluation.riders)]
    for ours, theirs in zip(run.directions.values(), other.directions.values(), strict=False):
        pairs += [(ours.arrivals, theirs.arrivals), (ours.riders, theirs.riders)]
    return all(a is None or b is None or (np.shape(a) == np.shape(b) and np.allclose(a, b)) for a, b in pairs)


def on_same_demand(project: Project, shown: Run, stop: Event) -> list[Side]:
    """On every day, with the inputs as they are now."""

    def side(name: str, run: Run | None, trips: Trips) -> Side:
        try:
            return Side(name, run, CURRENT, "Every day", pricing.price_on_every_day(project, trips, stop))
        except BadProblem:
            return Side(name, run, "Trips no longer fit")

    today = pricing.todays_trips(pricing.route_of(project))
    sides = [side(TODAY, None, today)] if any(today.values()) else []
    if shown.fair_even is not None and not shown.is_stale(project):
        sides.append(side(EVEN, None, shown.fair_even.evaluation.trips))
    return [*sides, *(side(run.name, run, run.trips) for run in project.runs)]


def rows(sides: list[Side]) -> dict[str, list[str]]:
    """By title, with a text for each side. The first few inputs in which the runs differ lead."""
    units = {side.run.budget_unit for side in sides if side.run}
    columns = [_cells(side, next(iter(units)) if len(units) == 1 else None) for side in sides]
    inputs = [_inputs(side.run) for side in sides if side.run]
    labels = dict.fromkeys(label for own in inputs for label in own)
    differing = [label for label in labels if len({own.get(label) for own in inputs}) > 1]
    found = {
        f"Input: {label}": [_inputs(side.run).get(label, "none") if side.run else "" for side in sides]
        for label in differing[:_MOST_INPUTS]
    }
    return found | {title: [column.get(title, "") for column in columns] for title in max(columns, key=len)}


def _inputs(run: Run) -> dict[str, str]:
    return {label: "; ".join(text for name, text in run.inputs if name == label) for label, _ in run.inputs}


def _as_kept(project: Project, run: Run) -> Side:
    demand = wording.demand_priced(run).removeprefix("the ")
    inputs = "Changed since" if run.is_stale(project) else CURRENT
    return Side(run.name, run, inputs, demand[:1].upper() + demand[1:], run.new.evaluation)


def _cells(side: Side, unit: BudgetUnit | None) -> dict[str, str]:
    run, priced = side.run, side.evaluation
    cells: dict[str, str] = {}
    if priced is not None:
        cells |= {line.title: line.shown(line.of(priced)) for line in headlines(unit, bool(priced.blocks))}
        cells["Budget"] = "" if priced.budget is None else format_amount(priced.budget)
        cells["Rules broken"] = str(len(priced.broken_rules))
    cells["Planned for"] = choices.MODELS[run.options.model].name if run else ""
    cells |= {"Figures are for": side.demand, "Inputs": side.inputs}
    gap = run.outcome.gap if run and run.outcome else None
    cells["Gap when solved"] = "" if gap is None else wording.percent(gap)
    minutes = run.gap_minutes if run else None
    cells[wording.GAP_MINUTES_TITLE] = "" if minutes is None else wording.in_minutes(minutes)
    cells["Made"] = run.created[:16] if run else ""
    return cells
