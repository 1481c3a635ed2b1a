import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from solver_core import BudgetUnit, LongestGap, RegularPeriod
from solver_core.data.topology import Topology
from tests.project.routes import problem_of
from tests.ui.hands import (
    click,
    click_cell,
    column,
    fill_in,
    open_tab,
    paste,
    press,
    retype,
    settle,
    small_line,
    write,
)
from tests.ui.solved import two_ways
from tfs_desktop.project import schema
from tfs_desktop.project.problem import to_demand, to_line
from tfs_desktop.project.synthetic import Recipe, generate
from tfs_desktop.reports.demand_figures import demand_figures
from tfs_desktop.ui.pages.editors.grid_editor import GridEditor
from tfs_desktop.ui.pages.editors.setting_field import SettingField
from tfs_desktop.ui.shell.steps import STEPS
from tfs_desktop.ui.widgets.theme import Tone


def test_every_sheet_and_setting_has_an_editor_on_the_page_that_claims_it(visit, window):
    pages = {step: window.workspace.page(step.title) for step in STEPS if step.sheets}
    for step, page in pages.items():
        assert {editor.grid.sheet.name for editor in page.findChildren(GridEditor)} == set(step.sheets) - {
            "Settings"
        }
    assert {name for step in STEPS for name in step.sheets} == {"Settings", *(s.name for s in schema.TABLES)}
    fields = {field.setting for field in window.findChildren(SettingField)}
    assert fields == set(schema.SETTING_FIELDS) - {schema.VERSION}


def test_one_cost_is_typed_and_the_other_pairs_still_run(visit):
    page = visit("Fleet", "Vehicles and costs")
    click_cell(page.costs.table, 1, 0)
    write("0.8\n")
    click(page, "Add vehicle type")
    write("Van\t8\t8\n")
    click_cell(page.costs.table, 0, 1)
    press("Del")
    costs = {("Local", "Bus"): 1, ("Express", "Bus"): 0.8, ("Express", "Van"): 0.8}
    assert to_line(page.document.project).costs == costs


def test_todays_trips_come_from_a_headway_or_from_pasted_times(visit, planner):
    editor = visit("Today's timetable").timetable
    planner.will(fill_in(From="7:15", To="7:30", Every="7.5"))
    click(editor, "From a headway…")
    click_cell(editor.table, 3, 0)
    paste("6:40\n24:10\n")
    click(editor, "Sort by time")
    project = editor.document.project
    assert column(project, schema.TIMETABLE, "Departure") == ["06:40", "07:00", "07:15", "07:22:30", "24:10"]
    assert not editor.document.faults


def test_days_are_left_out_and_weighed(visit):
    days = visit("Demand", "Days").days
    assert days.grid.texts([0, 1], 2) == ["11", "10"]
    click_cell(days.table, 1, 1)
    write("3\n")
    assert to_demand(days.document.project).probabilities.tolist() == [0.25, 0.75]
    click_cell(days.table, 0, 0)
    press("Space")
    assert to_demand(days.document.project).days == ("Tue",)
    click(days, "Include")
    assert to_demand(days.document.project).weights.tolist() == [1, 3]


def test_the_charts_follow_the_demand(visit, qtbot, window):
    charts = visit("Demand", "Overview").charts
    settle(qtbot, window)
    assert charts.map.values[0, 3] == 4
    charts.day.setFocus()
    write("M")
    settle(qtbot, window)
    assert charts.map.values[0, 3] == 8
    assert next(s for s in charts.loads.series if s.name == "On board").y.tolist() == [8, 11, 8, 0]


def test_riders_with_a_span_are_spread_over_it():
    rows = [{"Origin": "A", "Destination": "B", "Time": "7:02", "Riders": 20, "Minutes": 10}]
    rows.append({"Origin": "A", "Destination": "B", "Time": "7:15", "Riders": 1})
    figures = demand_figures(to_demand(small_line().with_table(schema.DEMAND, rows)), Topology("ABCD", []))
    assert figures.edges.tolist() == [420, 425, 430, 435, 440]
    assert figures.arriving[0] == pytest.approx([6, 10, 4, 1], abs=1e-4)


def test_every_chart_counts_every_rider():
    demand = to_demand(generate(Recipe(stops=9, days=3, hours=6)))
    figures = demand_figures(demand, Topology("ABCDEFGHI", []))
    for by_day in (figures.arriving, figures.boarding):
        assert np.allclose(by_day.sum(axis=1), demand.riders.sum(axis=1))
    assert figures.between.sum() == pytest.approx(demand.mean.sum())


def test_every_rule_is_set_in_the_window(visit):
    page = visit("Rules", "Period and budget")

    def enter(setting, text):
        retype(page.fields[setting].input, text)
        write("\n")

    enter(schema.BUDGET, "2.5")
    for setting, letter in ((schema.BUDGET_UNIT, "V"), (schema.EDGES, "N")):
        page.fields[setting].input.setFocus()
        write(letter)
    open_tab(page, "Headways")
    enter(schema.SHORTEST_HEADWAY, "3")
    QTest.keyClick(page.fields[schema.NO_OVERTAKING].input, Qt.Key.Key_Space)
    click(page.longest_gaps, "Add period")
    write("7:10\t7:30\t15\n")
    click(page.regular, "Add period")
    write("7:00\t7:20\n")
    open_tab(page, "Patterns and vehicles")
    enter(schema.MAX_PATTERNS, "2")
    click_cell(page.pattern_rules.table, 1, 1)
    write("25\t")
    click_cell(page.pattern_rules.table, 1, 0)
    press("Space")
    click(page, "Limit vehicles…")
    write("4\n")
    visit("Rules", "Patterns and vehicles")
    click(page, "Fix trips…")
    press("Space")

    problem = problem_of(page.document.project)
    rules = problem.rules
    assert (rules.budget, rules.budget_unit, rules.open_edges) == (2.5, BudgetUnit.VEHICLE_HOURS, False)
    assert (rules.shortest_headway, rules.no_overtaking, rules.max_patterns) == (3, True, 2)
    assert rules.longest_gaps == (LongestGap(start=430, end=450, minutes=15),)
    assert rules.regular_periods == (RegularPeriod(start=420, end=440),)
    assert rules.required_patterns == ("Express",) and problem.line.pattern("Express").cycle_minutes == 25
    assert problem.line.vehicle("Bus").available == 4 and problem.fixed == problem.today[:1]


def test_the_budget_is_shown_beside_what_today_costs(visit, qtbot, window):
    page = visit("Rules", "Period and budget")
    page.fields[schema.BUDGET_UNIT].input.setFocus()
    write("V")
    settle(qtbot, window)
    assert "2 trips" in page.today.text() and "0.3 vehicle-hours" in page.today.text()


def test_a_setting_is_checked_as_it_is_typed_and_undone_from_its_field(visit):
    field = visit("Rules", "Period and budget").fields[schema.END]
    retype(field.input, "7:7x")
    assert field.help.tone is Tone.ERROR
    retype(field.input, "6")
    write("\n")
    assert field.input.text() == "06:00" and "not after Start" in field.help.text()
    press("Ctrl+Z")
    assert field.input.text() == "07:30" and field.help.tone is None


def test_the_terminals_of_every_direction_are_listed_once(visit, window):
    window.document.load(two_ways())
    page = visit("Fleet", "Terminals and deadheads")
    for _ in range(2):
        page.terminals.buttons["List all terminals"].click()
    assert window.document.project.table(schema.TERMINALS)["Stop ID"].tolist() == ["C", "A"]
