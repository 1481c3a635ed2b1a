import random
from functools import partial

import pytest

from solver_core import Fleet, LargestHeadwayChange, Trip, Turn, solve
from tests.project.routes import cells, small_route, with_rows
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.edits import references
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.project import new_project


def reopened(project, tmp_path):
    save_project(project, tmp_path / "route.xlsx")
    return open_project(tmp_path / "route.xlsx")


def test_a_route_has_a_problem_for_each_direction(tmp_path):
    project = with_rows(small_route(), schema.TURNS, "From stop,To stop,Minutes", ("C", "A", 6))
    project = with_rows(project, schema.STOP_RULES, "Pattern,Stop ID,No pickup", ("Local", "B", "yes"))
    project = reopened(project.with_settings({schema.BUDGET: 9, schema.FLEET: "Any"}), tmp_path)
    assert check(project) == ()
    route = to_route(project)
    out, back = route.directions["Out"], route.directions["Back"]
    assert (out.line.stops, back.line.stops) == (("A", "B", "C"), ("C", "B", "A"))
    assert [[p.name for p in d.line.patterns] for d in (out, back)] == [["Local", "Express"], ["Local"]]
    assert [d.demand.riders.sum() for d in (out, back)] == [7, 8]
    assert (back.line.patterns[0].no_pickup, out.line.patterns[1].no_pickup) == ((1,), ())
    assert (route.budget, out.rules.budget, out.rules.start, out.rules.slot_minutes) == (9, None, None, 1)
    assert route.fleet == Fleet(vehicles="any", turns=(Turn(from_stop="C", to_stop="A", minutes=6),))


def test_a_setting_that_is_a_rule_reaches_both_directions():
    for value, rules in ((None, ()), (0, (LargestHeadwayChange(0),))):
        route = to_route(small_route().with_setting(schema.LARGEST_HEADWAY_CHANGE, value))
        assert [problem.rules.more for problem in route.directions.values()] == [rules, rules]


def test_both_directions_have_the_routes_days():
    days = {(row, "Day"): day for row, day in enumerate(["Mon", "Mon", "Tue", "Mon"])}
    project = small_route().with_cells(schema.DEMAND, days)
    (warning,) = check(project)
    assert "Back has no rows for Tue" in warning.message
    assert to_route(project).directions["Back"].demand.riders.sum(axis=1).tolist() == [8, 0]


def test_a_cost_for_both_directions_yields_to_a_directions_own():
    costs = [("", "Local", "Bus", 2), ("", "Express", "Bus", 3), ("Back", "Local", "Bus", 5)]
    route = to_route(with_rows(small_route(), schema.COSTS, "Direction,Pattern,Vehicle,Cost", *costs))
    assert route.directions["Out"].line.costs == {("Local", "Bus"): 2, ("Express", "Bus"): 3}
    assert route.directions["Back"].line.costs == {("Local", "Bus"): 5}


@pytest.mark.parametrize(
    ("sheet", "row", "column", "value", "place", "words"),
    [
        (schema.PATTERNS, 5, "Local", 3, "Patterns!C7", "Back: Pattern 'Local' reaches 'A'"),
        (schema.TIMETABLE, 3, "Pattern", "Express", "Timetable!C5", "Only the other direction"),
        (schema.TIMETABLE, 3, "Direction", "", "Timetable!A5", "Direction is blank"),
        (schema.TIMETABLE, 3, "Direction", "Bak", "Timetable!A5", "no direction 'Bak'"),
        (schema.STOPS, 4, "Direction", "", "Stops!A6", "Direction is blank"),
        (schema.STOPS, 4, "Direction", "Bak", "Stops!A6", "No other stop has the direction"),
        (schema.DEMAND, 2, "Direction", "Back", "Demand!D4", "comes before"),
        (schema.DEMAND, 0, "Destination", "A", "Demand!A2", "No direction goes"),
        (schema.DEMAND, 1, "Origin", "Z", "Demand!C3", "no stop 'Z'"),
    ],
)
def test_one_bad_cell_is_one_fault_at_its_true_place(sheet, row, column, value, place, words):
    (fault,) = check(small_route().with_cells(sheet, {(row, column): value}))
    assert (fault.place, fault.row) == (place, row)
    assert words in fault.message


def test_an_edit_shows_in_its_direction_and_leaves_the_other_alone():
    chance = random.Random(1)
    project = with_rows(small_route(), schema.COSTS, "Pattern,Vehicle,Cost", ("Local", "Bus", 2))
    project = with_rows(project, schema.LONGEST_GAPS, "Longest gap", (30,), (40,))
    start = project
    for step in range(60):
        project = project if step % 6 else start
        name, other = chance.sample(project.directions, 2)
        line, sheet = (
            project.direction(name),
            chance.choice([schema.DEMAND, schema.TIMETABLE, schema.LONGEST_GAPS]),
        )
        rows = range(len(line.table(sheet)))
        match chance.randrange(6):
            case 0:
                line = line.with_row_order(sheet, chance.sample(rows, chance.randint(0, len(rows))))
            case 1:
                line = line.with_rows(sheet, cells(line, sheet)[:2], chance.randint(0, len(rows)))
            case 2:
                line = line.with_cells(schema.COSTS, {(0, "Cost"): step})
            case 3:
                line = references.renamed(line, schema.PATTERNS, line.patterns[0], f"P{step}")
            case 4:
                line = references.renamed(line, schema.STOPS, chance.choice(line.stop_ids), f"S{step}")
            case 5:
                line = line.with_row_order(schema.STOPS, chance.sample(range(3), 3))
        after = project.with_direction(name, line)
        for each in schema.TABLES:
            assert cells(after.direction(name), each) == cells(line, each)
            arranged = partial(sorted, key=str) if each in schema.FOR_BOTH else list
            now, before = (arranged(cells(route.direction(other), each)) for route in (after, project))
            assert now == before
            assert after.table(each).index.is_unique
        project = after


def test_rows_keep_their_place_among_the_other_directions(tmp_path):
    project = reopened(small_route(), tmp_path)
    after = project.with_direction("Out", project.direction("Out").without_rows(schema.TIMETABLE, [0]))
    assert after.table(schema.TIMETABLE).index.tolist() == [3, 4, 5, 6, 7]
    assert after.table(schema.DEMAND) is project.table(schema.DEMAND)


def test_a_route_is_built_a_direction_at_a_time():
    whole, project = small_route(), new_project()
    for name in whole.directions:
        project = project.with_direction(name, whole.direction(name))
    trip = Trip(500.0, "Local", "Bus")
    project = project.with_timetables({"Back": [trip]}).with_cells(schema.TIMETABLE, {(3, "Block"): "7"})
    assert (project.directions, check(project)) == (("Out", "Back"), ())
    assert project.table(schema.TIMETABLE)["Block"].tolist() == ["", "", "", "7"]


def test_a_loop_lists_its_first_stop_again():
    project = with_rows(new_project(), schema.VEHICLES, "Vehicle,Seats,Capacity", ("Bus", 30, 60))
    project = with_rows(project, schema.STOPS, "Stop ID", "A", "B", "C", "A")
    project = with_rows(project, schema.PATTERNS, "Stop ID,Loop", ("A", 0), ("B", 3), ("C", 7), ("A", 12))
    project = with_rows(project, schema.DEMAND, "Origin,Destination,Time,Riders", ("C", "A", "7:00", 4))
    project = project.with_timetable([Trip(420.0, "Loop", "Bus"), Trip(440.0, "Loop", "Bus")])
    (problem,) = to_route(project).directions.values()
    first, *_, last = problem.line.stops
    assert problem.line.patterns[0].minutes.tolist() == [0, 3, 7, 12]
    assert problem.demand.destination.tolist() == [3]
    assert problem.line.stations[first] == problem.line.stations[last]
    edited = project.with_direction("", project.direction("").with_cells(schema.PATTERNS, {(3, "Loop"): 13}))
    assert cells(edited, schema.PATTERNS)[3] == {"Stop ID": "A", "Loop": "13"}
    line = project.direction("")
    renamed = project.with_direction("", references.renamed(line, schema.STOPS, "A", "Z"))
    assert ("".join(renamed.table(schema.STOPS)["Stop ID"]), check(renamed)) == ("ZBCZ", ())
    opened = project.with_direction("", references.removed(line, schema.STOPS, ["A"]))
    assert "".join(opened.table(schema.PATTERNS)["Stop ID"]) == "BCA"


def test_a_turn_outlives_a_stop_that_the_other_direction_still_has():
    project = with_rows(small_route(), schema.TURNS, "From stop,To stop,Minutes", ("B", "A", 6))
    for name, left in (("Out", 1), ("Back", 0)):
        project = project.with_direction(
            name, references.removed(project.direction(name), schema.STOPS, ["B"])
        )
        assert len(project.table(schema.TURNS)) == left


def test_the_real_route_opens_without_a_fault(shared):
    project = open_project(shared / "cases" / "route-208.xlsx")
    assert check(project) == ()
    assert [len(problem.today) for problem in to_route(project).directions.values()] == [73, 72]


def test_a_direction_may_be_written_in_any_letter_case(tmp_path):
    project = small_route().with_cells(schema.TIMETABLE, {(0, "Direction"): "OUT"})
    project = reopened(project.with_cells(schema.STOPS, {(4, "Direction"): "back"}), tmp_path)
    assert (project.directions, check(project)) == (("Out", "Back"), ())
    assert len(to_route(project).directions["Out"].today) == 3


def test_one_direction_may_have_no_riders():
    project = small_route().without_rows(schema.DEMAND, [1, 3])
    (warning,) = check(project)
    assert "Back has no riders" in warning.message and not warning.blocking
    solved = solve(to_route(project.with_setting(schema.FLEET, "any"))).evaluation
    assert (solved.riders, solved.mean_wait, len(solved.trips["Back"])) == (7, 0, 2)
    (problem,) = check(project.without_rows(schema.DEMAND, [0, 1]))
    assert (problem.message, problem.blocking) == ("There is no demand.", True)
