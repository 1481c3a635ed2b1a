"""A small synthetic route, solved once for all the tests that need a run."""

from functools import cache

from solver_core import Model, Options
from tfs_desktop.project import schema
from tfs_desktop.project.runs.solving import complete_run, solve_project
from tfs_desktop.project.synthetic import Recipe, generate


@cache
def route():
    recipe = Recipe.whole_day(stops=5, days=3, hours=1, slot_minutes=5, headway=10)
    project = generate(recipe).with_setting(schema.UNCERTAINTY_BUDGET, 2)
    bunched = project.table(schema.TIMETABLE)["Departure"].iloc[2] + 7  # So that today can be bettered.
    return project.with_cells(schema.TIMETABLE, {(2, "Departure"): bunched})


def solved_route(model=Model.STOCHASTIC, margins=False):
    return route(), (_completed if margins else _solved)(model)


@cache
def _solved(model):
    return solve_project(route(), Options(model=model))


@cache
def _completed(model):
    return complete_run(route(), _solved(model))
