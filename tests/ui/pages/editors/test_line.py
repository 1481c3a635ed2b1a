import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tests.ui.hands import cells, click, click_cell, column, fill_in, paste, press, small_line, write
from tfs_desktop.project import reading, schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.edits import pattern_edits
from tfs_desktop.project.problem import to_line
from tfs_desktop.project.synthetic import Recipe, generate


@pytest.fixture
def stops(visit):
    return visit("Line", "Stops").stops


@pytest.fixture
def patterns(visit):
    return visit("Line", "Patterns").patterns


def minutes(editor, pattern):
    return column(editor.document.project, schema.PATTERNS, pattern)


def test_patterns_and_demand_follow_a_renamed_stop(stops):
    click_cell(stops.table, 0, 0)
    write("007\n")
    assert column(stops.document.project, schema.DEMAND, "Origin") == ["007", "B", "007", "C"]
    assert minutes(stops, "Stop ID") == ["007", "B", "C", "D"] and not stops.document.faults


def test_a_stop_in_use_is_not_merged_into_another_by_a_slip(stops):
    click_cell(stops.table, 0, 0)
    write("B\n")
    assert not stops.document.modified and "'A' is in use" in stops.help.text()


def test_pasting_the_same_ids_in_another_order_renames_nothing(stops):
    click_cell(stops.table, 0, 0)
    paste("A\nX\nB\nC\nD\n")
    assert column(stops.document.project, schema.DEMAND, "Origin") == list("ABAC")
    assert minutes(stops, "Local") == ["0", "1", "2", "5", "9"]


def test_a_removal_says_first_what_it_takes(stops, planner):
    click_cell(stops.table, 0, 0)
    planner.will("Cancel", "Remove")
    click(stops, "Remove")
    assert "2 rows of demand, with 12 riders" in planner.read[0] and "Local, Express" in planner.read[0]
    assert not stops.document.modified
    click(stops, "Remove")
    assert column(stops.document.project, schema.DEMAND, "Origin") == ["B", "C"]
    assert minutes(stops, "Local") == ["0", "3", "7"]


def test_an_inserted_stop_is_served_by_all_stop_patterns_only(stops):
    click_cell(stops.table, 3, 0)
    press("Ctrl++")
    write("N\n")
    assert minutes(stops, "Local") == ["0", "2", "5", "7", "9"]
    assert minutes(stops, "Express") == ["0", "", "", "", "7"]


def test_a_moved_stop_keeps_patterns_sound_and_marks_demand_that_now_runs_backwards(stops):
    click_cell(stops.table, 1, 0)
    press("Alt+Down")
    assert stops.document.project.stop_ids == tuple("ACBD") and stops.table.selected_rows() == [2]
    assert minutes(stops, "Local") == ["0", "2", "5", "9"]
    assert [(fault.sheet, fault.row) for fault in stops.document.faults] == [("Demand", 1)]


def test_a_click_on_the_strip_or_in_the_grid_serves_and_skips(patterns):
    QTest.mouseClick(patterns.strip, Qt.MouseButton.LeftButton, pos=patterns.strip.place(2, 1).toPoint())
    assert minutes(patterns, "Express") == ["0", "", "3.89", "7"]
    cell = patterns.table.visualRect(patterns.grid.index(1, 0))
    QTest.mouseClick(
        patterns.table.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(cell.left() + 14, cell.center().y())
    )
    assert minutes(patterns, "Local") == ["0", "", "5", "9"]
    press("Space")
    assert minutes(patterns, "Local") == ["0", "2.5", "5", "9"]


def test_skipping_the_first_stop_keeps_todays_times_at_the_others(patterns):
    click_cell(patterns.table, 0, 0)
    press("Space")
    assert minutes(patterns, "Local") == ["", "0", "3", "7"]
    assert column(patterns.document.project, schema.TIMETABLE, "Departure") == ["07:02", "07:22"]


def test_a_short_turn_and_a_limited_pattern_are_made_from_another(patterns, planner):
    document = patterns.document
    document.apply(
        document.project.with_table(schema.COSTS, [{"Pattern": "Local", "Vehicle": "Bus", "Cost": 9}]), "cost"
    )
    planner.will(fill_in(First_stop="B  Birch", Last_stop="D  Dune"))
    click(patterns, "Short turn…")
    assert minutes(patterns, "Short turn") == ["", "0", "3", "7"]

    def tick_three(dialog):
        dialog.count.setValue(3)
        dialog.busiest.click()
        fill_in(Each_skipped_stop_saves="60")(dialog)

    click_cell(patterns.table, 0, 0)
    planner.will(tick_three)
    click(patterns, "Limited stop…")
    assert minutes(patterns, "Limited") == ["0", "", "4", "8"]
    assert cells(document.project, schema.COSTS)[1:] == [["Short turn", "Bus", "7"], ["Limited", "Bus", "8"]]


def test_a_pattern_is_renamed_and_removed_with_its_trips(patterns, planner):
    def try_a_taken_name(dialog):
        dialog.inputs["Name"].setText("express")
        assert not dialog.ok.isEnabled() and "taken" in dialog.verdict.text()
        fill_in(Name="Slow")(dialog)

    planner.will(try_a_taken_name, "Remove")
    click(patterns, "Rename…")
    assert column(patterns.document.project, schema.TIMETABLE, "Pattern") == ["Slow", "Slow"]
    click(patterns, "Remove")
    assert "2 trips of today's timetable" in planner.read[0] and patterns.document.project.patterns == (
        "Express",
    )


def test_run_times_by_period_reach_the_solver(visit, planner):
    editor = visit("Line", "Run times by period").run_times
    planner.will(fill_in(From="7:00", To="8:00", End_to_end="18"))
    click(editor, "Add period…")
    click_cell(editor.table, 1, 1)
    write("5\n")
    planner.will(fill_in(To="7:15"))
    click(editor, "Change period…")
    local = to_line(editor.document.project).pattern("Local")
    assert local.minutes_at(425).tolist() == [0, 5, 10, 18] and local.run_time(440) == 9
    click_cell(editor.table, 0, 1)
    click(editor, "Remove")
    assert editor.document.project.table(schema.RUN_TIMES).empty


@pytest.mark.parametrize("seed", range(3))
def test_no_run_of_clicks_and_moves_spoils_the_run_times(seed):
    random, project = np.random.default_rng(seed), generate(Recipe(stops=8, days=1, seed=seed))
    for name, usual in reading.pattern_minutes(project).items():
        project = pattern_edits.with_period(project, name, (420, 450), usual * 1.237)
    for _ in range(12):
        name, stop = random.choice(project.patterns).item(), int(random.integers(8))
        served = np.isfinite(reading.pattern_minutes(project)[name])
        if random.random() < 0.25:
            project = pattern_edits.reordered(project, random.permutation(8).tolist())
        elif served.sum() > 2 or not served[stop]:
            project = pattern_edits.toggled(project, name, stop)
            assert np.flatnonzero(np.isfinite(reading.pattern_minutes(project)[name]) != served).tolist() == [
                stop
            ]
        assert not [
            fault for fault in check(project) if fault.sheet in ("Patterns", "Run times", "Timetable")
        ]


def test_a_first_pattern_shares_its_time_out_by_distance():
    project = small_line().with_table(schema.PATTERNS, ())
    project = project.with_table(
        schema.STOPS, {"Stop ID": list("ABC"), "Latitude": [50, 50.01, 50.04], "Longitude": 4}
    )
    assert column(pattern_edits.all_stops(project, "All", 20), schema.PATTERNS, "All") == ["0", "5", "20"]
