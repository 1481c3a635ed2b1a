"""Workbooks that are out in the world must keep opening. Never regenerate a format-N.xlsx: add another."""

from pathlib import Path

import pytest

from solver_core import (
    BudgetUnit,
    Fleet,
    LargestHeadwayChange,
    LongestGap,
    Model,
    Options,
    RegularPeriod,
    Status,
    Trip,
    Turn,
    evaluate,
)
from tests.project.routes import problem_of
from tfs_desktop import resources
from tfs_desktop.cli.main import main
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.runs.solving import solve_project


def test_format_version_1_opens_whole():
    project = open_project(Path(__file__).with_name("format-1.xlsx"))
    problem = problem_of(project)
    line, rules, demand = problem.line, problem.rules, problem.demand
    assert check(project) == ()
    assert project.table(schema.STOPS).iloc[0].tolist()[:6] == ["007", "Quay", 30.5, -40.25, "Q;Q2", "1001"]
    assert (line.stops, line.costs) == (("007", "NA", "C", "D"), {("Local", "Bus"): 1, ("Fast", "Bus"): 0.75})
    assert line.pattern("Local").minutes_at(24 * 60).tolist() == [0, 3, 7, 11]
    assert line.pattern("Fast").cycle_minutes == 20
    bus = line.vehicle("Bus")
    assert (bus.seats, bus.capacity, bus.max_trips, bus.available, bus.hourly_cost) == (10, 20, 6, 5, 90)
    assert (rules.start, rules.end, rules.slot_minutes) == (1425, 1470, 2.5)
    assert (rules.budget, rules.budget_unit, rules.max_patterns) == (80, BudgetUnit.MONEY, 2)
    assert (rules.open_edges, rules.shortest_headway, rules.no_overtaking) == (False, 1, True)
    assert rules.longest_gaps == (LongestGap(start=1425, end=1455, minutes=20),)
    assert rules.regular_periods == (RegularPeriod(start=1425, end=1455),)
    assert rules.required_patterns == ("Fast",)
    assert (problem.ride_weight, problem.unserved_penalty) == (0.5, 200)
    assert (problem.crowding_weight, problem.uncertainty_budget) == (2, 1.5)
    assert dict(zip(demand.days, demand.weights, strict=True)) == {"2025-03-03": 2, "2025-03-04": 1}
    assert demand.riders.sum() == 25.5 and demand.span.max() == 5
    assert problem.fixed == (Trip(1465.5, "Local", "Bus"),) and len(problem.today) == 2
    assert project.table(schema.TIMETABLE).iloc[0].tolist()[4:6] == ["t1", "101"]
    assert list(project.notes) == ["Synthetic data"] and project.mappings == {"Monthly counts": '{"a b": 1}'}

    stochastic, robust = project.runs
    assert (stochastic.name, stochastic.outcome.status) == ("All days", Status.OPTIMAL)
    assert (
        stochastic.new.evaluation.directions[""].loads.shape
        == stochastic.new.stop_times("").shape
        == (len(stochastic.trips[""]), 4)
    )
    assert stochastic.today.evaluation.trips == {"": problem.today} and stochastic.vehicles == (bus,)
    assert robust.options.model is Model.ROBUST
    assert robust.new.modelled.directions[""].worst_demand.extra_riders.sum() > 0
    assert not stochastic.is_stale(project) and not robust.is_stale(project)


def test_format_version_2_opens_whole():
    project = open_project(Path(__file__).with_name("format-2.xlsx"))
    route = to_route(project)
    north, south = route.directions["North"], route.directions["South"]
    assert check(project) == () and (route.budget, north.rules.budget_unit) == (2.2, BudgetUnit.VEHICLE_HOURS)
    turn = Turn(from_stop="NA", to_stop="007", minutes=3.5)
    assert route.fleet == Fleet(vehicles=3, layover_minutes=2, layover_share=0.25, turns=(turn,))
    assert (north.rules.start, north.rules.end, north.rules.slot_minutes) == (None, None, 1)
    assert (north.line.stops, south.line.stops) == (("007", "NA", "C"), ("C", "NB", "007"))
    assert north.line.stations["NA"] == south.line.stations["NB"]
    assert north.line.costs == {("Local", "Bus"): 1, ("Short", "Bus"): 0.5}
    assert south.line.costs == {("Local", "Bus"): 1.2}
    local = south.line.pattern("Local")
    assert (local.minutes_at(1440).tolist(), local.no_pickup) == ([0, 6, 10], (1,))
    assert [[gap.minutes for gap in way.rules.longest_gaps] for way in (north, south)] == [[], [25]]
    assert north.rules.more == south.rules.more == (LargestHeadwayChange(10),)
    assert [way.demand.riders.sum(axis=1).tolist() for way in (north, south)] == [[9, 4], [6, 8]]
    assert (len(north.today), len(south.today), north.fixed) == (5, 5, (Trip(1440, "Local", "Bus"),))
    assert "".join(project.table(schema.TIMETABLE)["Block"]) == "2121212121"

    (run,) = project.runs
    assert not run.is_stale(project) and run.outcome.status is Status.OPTIMAL
    assert [trip.departure for trip in run.trips["South"]] == [1408, 1430, 1445, 1456, 1468]
    assert (len(run.new.evaluation.blocks), run.today.evaluation.fleet, run.margins.vehicles) == (3, 2, 3)
    assert run.directions["North"].timepoints == (0, 2) and run.even is not None
    assert run.new.evaluation.mean_wait == pytest.approx(evaluate(route, run.trips).mean_wait)


@pytest.mark.parametrize(("name", "directions"), [("bus-route", 2), ("rail-line", 2), ("morning-peak", 1)])
def test_an_example_is_labelled_and_can_be_bettered(name, directions):
    project = open_project(resources.EXAMPLES / f"{name}.xlsx")
    assert len(project.directions) == directions
    assert check(project) == () and "Synthetic data" in project.notes
    assert "Synthetic" in project.setting(schema.LINE) and project.setting(schema.EDGES) == "open"
    run = solve_project(project, Options(model=Model.NOMINAL, gap=0.005))
    assert run.new.modelled.objective < run.today.modelled.objective


def test_the_shipped_template_opens_as_an_empty_route():
    project = open_project(resources.EXAMPLES.parent / "template.xlsx")
    assert (project.settings, project.stop_ids) == ({}, ())


def test_a_new_template_has_every_sheet_column_and_setting(tmp_path):
    assert main(["new", str(tmp_path / "new.xlsx")]) == 0
    source = open_project(tmp_path / "new.xlsx").source
    assert list(source.setting_rows) == [setting.name for setting in schema.SETTING_ROWS]
    for sheet in schema.TABLES:
        assert list(source.places[sheet.name][0].columns) == [column.name for column in sheet.columns]


def test_the_manual_names_every_column_and_setting():
    manual = resources.help_page("workbook").read_text(encoding="utf-8")
    sheets = manual.split("\n## ")[1].replace("*", "")
    for sheet in schema.TABLES:
        (row,) = (line for line in sheets.splitlines() if line.startswith(f"| {sheet.name} |"))
        assert all(column.name in row for column in sheet.columns)
    assert all(setting.name in manual for setting in schema.SETTING_FIELDS)
