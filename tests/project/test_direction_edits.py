from pathlib import Path

import numpy as np
import pytest

from solver_core import Trip
from tests.project.routes import cells, small_route, with_rows
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.edits import direction_edits
from tfs_desktop.project.edits.joining import joined
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.synthetic import Recipe, generate
from tfs_desktop.project.values import BadValue

RELEASED = Path(__file__).parents[1] / "files" / "workbook" / "format-1.xlsx"


def reopened(project, tmp_path):
    save_project(project, tmp_path / "again.xlsx")
    return open_project(tmp_path / "again.xlsx")


def test_a_fleet_turns_cycles_into_empty_runs(tmp_path):
    old = open_project(RELEASED)
    new = reopened(old.with_setting(schema.FLEET, "any"), tmp_path)
    assert check(new) == ()
    route, before = to_route(new), to_route(old).directions[""]
    assert (route.budget, route.fleet.vehicles, route.directions[""].rules.slot_minutes) == (80, "any", 2.5)
    (turn,) = route.fleet.turns
    fast, local = before.line.pattern("Fast"), before.line.pattern("Local")
    assert (turn.from_stop, turn.to_stop) == ("D", "007")
    assert turn.minutes == min(p.cycle_time(0) - p.run_time(0) - 5 for p in (fast, local))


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
    with pytest.raises(BadValue, match="Two directions"):
        direction_edits.renamed(before, "Back", "out")


def test_lines_that_number_their_stops_alike_are_joined_with_a_warning():
    first, second = (generate(Recipe(stops=4, days=days, hours=0.5)) for days in (2, 1))
    route, notes = joined(first, second, ("North", "South"))
    assert [(fault.place, fault.blocking) for fault in check(route)] == [
        ("Stops!B6", False),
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


@pytest.mark.parametrize("days", [["Mon", "Tue"], [""]])
def test_directions_that_were_counted_on_other_days_keep_their_riders_a_day(days):
    first, second = (generate(Recipe(stops=4, days=count, seed=count)) for count in (3, 2))
    demand = second.table(schema.DEMAND)
    second = second.with_table(schema.DEMAND, demand.assign(Day=np.resize(days, len(demand))))
    route = to_route(joined(first, second, ("Up", "Down"))[0])
    for line, problem in zip((first, second), route.directions.values(), strict=True):
        assert problem.demand.mean.sum() == pytest.approx(to_route(line).directions[""].demand.mean.sum())
