from pathlib import Path

import pytest

from solver_core import Trip
from tests.files.workbook.books import SHEETS, saved, workbook
from tests.project.routes import cells, small_route, with_rows
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.edits import direction_edits
from tfs_desktop.project.edits.joining import joined
from tfs_desktop.project.edits.upgrading import upgraded
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.synthetic import Recipe, generate
from tfs_desktop.project.values import BadValue

RELEASED = Path(__file__).parents[1] / "files" / "workbook" / "format-1.xlsx"


def reopened(project, tmp_path):
    save_project(project, tmp_path / "again.xlsx")
    return open_project(tmp_path / "again.xlsx")


def test_an_upgrade_keeps_the_rules_and_turns_cycles_into_empty_runs(tmp_path):
    old = open_project(RELEASED).with_setting(schema.SLOT_MINUTES, None)
    new = reopened(upgraded(old)[0], tmp_path)
    assert (new.version, check(new), [run.name for run in new.runs]) == (
        2,
        (),
        [run.name for run in old.runs],
    )
    route, before = to_route(new), to_route(old).directions[""]
    assert (route.budget, route.fleet.vehicles, route.directions[""].rules.slot_minutes) == (80, "any", 5)
    (turn,) = route.fleet.turns
    fast, local = before.line.pattern("Fast"), before.line.pattern("Local")
    assert (turn.from_stop, turn.to_stop) == ("D", "007")
    assert turn.minutes == min(p.cycle_time(0) - p.run_time(0) - 5 for p in (fast, local))


def with_own_column(sheet, name, value):
    header, *rows = SHEETS[sheet]
    return workbook(
        **{sheet: [[*header, name], *([*row, *[None] * (len(header) - len(row)), value] for row in rows)]}
    )


def test_a_column_named_as_in_format_2_is_the_planners_own_until_the_upgrade(tmp_path):
    project = open_project(saved(with_own_column("Stops", "Timepoint", "yes"), tmp_path))
    assert check(project) == () and not project.table(schema.STOPS)["Timepoint"].any()
    project, notes = upgraded(project.with_cells(schema.STOPS, {(0, "Name"): "Quay"}))
    assert "Timepoint in Stops" in " ".join(notes)
    project = reopened(project.with_cells(schema.STOPS, {(0, "Timepoint"): ""}), tmp_path)
    assert check(project) == () and project.table(schema.STOPS)["Timepoint"].tolist()[:2] == [False, True]

    project = open_project(saved(with_own_column("Demand", "Direction", "NB"), tmp_path))
    assert check(project) == ()
    with pytest.raises(BadValue, match="Rename that column"):
        upgraded(project)


def test_the_way_back_mirrors_the_line_and_takes_its_riders():
    line = direction_edits.removed(small_route(), "Back")
    assert (line.directions, len(line.table(schema.DEMAND))) == (("Out",), 2)
    line = line.with_rows(schema.DEMAND, [{"Origin": "C", "Destination": "A", "Time": "7:10", "Riders": 3}])
    line = with_rows(line, schema.STOP_RULES, "Pattern,Stop ID,No pickup", ("Local", "B", "yes"))
    line = with_rows(line, schema.TURNS, "From stop,To stop,Minutes", ("C", "A", 6))
    route = direction_edits.with_way_back(line, "North", "South")[0]
    route = to_route(route.with_timetables({"South": [Trip(420.0, "Local", "Bus")]}))
    north, south = (route.directions[name] for name in ("North", "South"))
    local = south.line.pattern("Local")
    assert (south.line.stops, local.minutes.tolist()) == (("C", "B", "A"), [0, 6, 10])
    assert (local.no_pickup, local.no_drop_off, north.line.pattern("Local").no_pickup) == ((), (1,), (1,))
    assert (north.demand.riders.sum(), south.demand.riders.sum(), route.fleet.turns) == (7, 3, ())


def test_a_direction_is_renamed_everywhere_but_not_like_the_other():
    before = small_route()
    after = direction_edits.renamed(before, "Back", "Home")
    assert (after.directions, check(after)) == (("Out", "Home"), ())
    assert all(cells(after.direction("Home"), s) == cells(before.direction("Back"), s) for s in schema.TABLES)
    with pytest.raises(BadValue, match="Both directions"):
        direction_edits.renamed(before, "Back", "out")


def test_lines_that_number_their_stops_alike_or_have_other_days_are_joined_with_a_warning():
    first, second = (generate(Recipe(stops=4, days=days, hours=0.5)) for days in (2, 1))
    route, notes = joined(first, second, ("North", "South"))
    assert [(fault.place, fault.blocking) for fault in check(route)] == [
        ("Stops!B6", False),
        ("Demand!B1", False),
    ]
    assert all(f"{fault.message} {fault.cure}" in notes for fault in check(route))


def test_two_lines_join_into_a_route_that_holds_both(tmp_path):
    first = open_project(RELEASED)
    second = generate(Recipe(stops=4, days=2, hours=1)).with_setting(schema.BUDGET_UNIT, "money")
    second = second.with_cells(schema.VEHICLES, {(0, "Hourly cost"): 50, (1, "Hourly cost"): 70})
    route, notes = joined(first, second.with_run(first.runs[0]), ("North", "South"))
    route = reopened(route, tmp_path)
    assert route.setting(schema.BUDGET) == 80 + second.setting(schema.BUDGET)
    assert (route.setting(schema.START), route.setting(schema.END)) == (420, 1470)
    assert "Edges was closed for North and open for South. It is now closed." in notes
    assert [run.name for run in route.runs][::2] == ["All days", "All days (South)"]
    for line, problem in zip((first, second), to_route(route).directions.values(), strict=True):
        alone = to_route(line).directions[""]
        assert (problem.today, problem.line.costs) == (alone.today, alone.line.costs)
        assert problem.rules.longest_gaps == alone.rules.longest_gaps
        assert problem.demand.on_days(alone.demand.days).riders.tolist() == alone.demand.riders.tolist()
