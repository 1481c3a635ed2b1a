from PySide6.QtWidgets import QApplication

from tests.project.routes import small_route
from tests.ui.hands import click, click_cell, column, fill_in, paste, press, retype, settle, small_line, write
from tfs_desktop.files.workbook import save_project
from tfs_desktop.project import schema
from tfs_desktop.project.cycles import as_blocks, has_cycles
from tfs_desktop.project.problem import to_route


def test_one_click_switches_every_editor_and_an_edit_stays_in_its_direction(visit, window):
    window.document.load(small_route())
    patterns = visit("Line", "Patterns").patterns
    assert [each.name for each in patterns.grid.columns] == ["Local", "Express"]
    click(window, "Back")
    assert patterns.grid.texts(range(3), 0) == ["0", "7", "12"] and len(patterns.grid.columns) == 1
    click_cell(patterns.table, 2, 0)
    write("13\n")
    trips = visit("Today's timetable").timetable
    click_cell(trips.table, 3, 0)
    write("8:05\n")
    project = window.document.project
    assert column(project, schema.PATTERNS, "Local") == ["0", "4", "10", "0", "7", "13"]
    assert column(project, schema.TIMETABLE, "Direction")[-2:] == ["Back", "Back"]
    press("Ctrl+T")
    assert (window.document.direction, trips.grid.length) == ("Out", 3)


def test_a_problem_is_shown_in_its_own_direction(window):
    window.document.load(small_route().with_cells(schema.TIMETABLE, {(3, "Departure"): "soon"}))
    window.menus.run("next_problem")
    here = QApplication.focusWidget().currentIndex()
    assert (window.document.direction, here.row(), here.data()) == ("Back", 1, "soon")
    assert here.model().fault(1, 0) and not here.model().fault(0, 0)
    click(window, "Out")
    assert not any(here.model().fault(row, 0) for row in range(3))


def test_the_way_back_is_added_renamed_removed_and_undone(visit, window, planner):
    document, stops = window.document, visit("Line", "Stops").stops
    planner.will(fill_in())
    window.menus.run("add_way_back")
    assert (has_cycles(document.project), document.direction) == (False, "Inbound")
    assert stops.grid.texts(range(4), 0) == list("DCBA")
    planner.will(fill_in(Name="To <Alder> & Co"), "Remove")
    window.menus.run("rename_direction")
    assert document.direction == "To <Alder> & Co"
    window.menus.run("remove_direction")
    assert document.project.directions == ("Outbound",) and stops.grid.texts(range(4), 0) == list("ABCD")
    for _ in range(3):
        document.undo_stack.undo()
    assert (has_cycles(document.project), document.direction) == (True, "")


def test_another_project_is_joined(visit, window, planner, tmp_path):
    save_project(small_line(), tmp_path / "other.xlsx")
    planner.will_choose(tmp_path / "other.xlsx")
    planner.will(fill_in(The_other="South"))
    window.menus.run("join")
    assert list(to_route(window.document.project).directions) == ["Outbound", "South"]


def test_the_fleet_is_set_and_todays_trips_say_what_becomes_of_them(visit, window, qtbot):
    window.document.load(small_route())
    page = visit("Fleet", "Fleet and layovers")
    for setting, text in ((schema.FLEET, "4"), (schema.LAYOVER_SHARE, "15%")):
        retype(page.fields[setting].input, text)
        write("\n")
    click(visit("Fleet", "Terminals and deadheads"), "Add deadhead")
    write("B\tA\t3\n")
    fleet = to_route(window.document.project).fleet
    assert (fleet.vehicles, fleet.layover_share, fleet.turns[0].minutes) == (4, 0.15, 3)
    visit("Fleet", "Fleet and layovers")
    settle(qtbot, window)
    assert "needs 2 vehicles" in page.today.text()
    page = visit("Today's timetable")
    click(page, "Work out blocks")
    assert "".join(column(window.document.project, schema.TIMETABLE, "Block")) == "122112"
    settle(qtbot, window)
    assert [bool(page.timetable.grid.note(row, 0)) for row in range(3)] == [True, False, True]
    assert "replaces 1 of today's 3 trips" in page.period.text()


def test_pasted_rows_go_to_the_directions_that_they_name(visit, window):
    window.document.load(small_route())
    click_cell(visit("Today's timetable").timetable.table, 0, 0)
    paste("Departure\tdirection\tPattern\tVehicle\n8:00\tback\tLocal\tBus\n8:05\tOut\tExpress\tBus\n")
    route = to_route(window.document.project)
    assert [problem.today[-1].departure for problem in route.directions.values()] == [485, 480]


def test_one_cost_changes_nothing_in_the_other_direction(visit, window):
    window.document.load(small_route())
    click_cell(visit("Fleet", "Vehicles and costs").costs.table, 0, 0)
    write("2\n")
    costs = [
        problem.line.costs["Local", "Bus"]
        for problem in to_route(window.document.project).directions.values()
    ]
    assert (costs, window.document.faults) == ([2, 1], ())


def test_typing_the_first_stop_again_makes_a_loop(visit, window):
    window.document.load(as_blocks(small_line()))
    click(visit("Line", "Stops"), "Add stop")
    write("A\n")
    assert column(window.document.project, schema.PATTERNS, "Stop ID") == list("ABCDA")
    assert to_route(window.document.project).directions[""].line.pattern("Local").minutes[-1] > 9


def test_a_load_standard_is_typed_in_percentages(visit, window):
    window.document.load(small_route())
    click(visit("Rules", "Loads").load_standards, "Add period")
    write("Out\t7:00\t7:30\t125%\t90%\n")
    (standard,) = to_route(window.document.project).directions["Out"].rules.more
    assert (standard.end, standard.share_of_seats, standard.share_of_days) == (450, 1.25, 0.9)


def test_choosing_blocks_gives_the_vehicles_a_way_back(visit, window):
    choice = visit("Fleet", "Fleet and layovers").fields[schema.COUNT_VEHICLES_BY].input
    choice.setCurrentIndex(0)
    choice.activated.emit(0)
    assert not has_cycles(window.document.project) and len(window.document.project.table(schema.TURNS))
