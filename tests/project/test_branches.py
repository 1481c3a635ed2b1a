"""Branches, dwell, further directions and the service day, as a workbook holds them."""

import numpy as np
import pytest

from solver_core import Trip
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import reading, schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.edits import direction_edits, pattern_edits
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.project import new_project


def line_with_a_hub():
    project = new_project().with_settings({schema.START: "7:00", schema.END: "8:00", schema.BUDGET: 6})
    return (
        project.with_table(schema.STOPS, {"Stop ID": ["A", "Hub", "B"]})
        .with_table(schema.PATTERNS, {"Stop ID": ["A", "Hub", "B"], "Main": [0, 15, 25]})
        .with_table(schema.VEHICLES, [{"Vehicle": "Bus", "Seats": 30, "Capacity": 60}])
        .with_table(schema.STOP_RULES, [{"Pattern": "Main", "Stop ID": "Hub", "Dwell minutes": 5}])
        .with_table(schema.DEMAND, [{"Origin": "A", "Destination": "Hub", "Time": "7:07", "Riders": 4}])
    )


def arrivals(project, direction, time, pattern="Main"):
    line = to_route(project).directions[direction].line
    times = line.arrival_times(Trip(time, pattern, "Bus")) - time
    return {stop: time for stop, time in zip(line.stops, times.tolist(), strict=True) if time == time}


def test_dwell_is_saved_and_follows_its_period_and_the_way_back(tmp_path):
    project = pattern_edits.with_period(line_with_a_hub(), "Main", (480, 540), np.array([0, 15, 30.0]))
    project = pattern_edits.with_dwell(project, "Main", (480, 540), np.array([np.nan, 1, np.nan]))
    project = pattern_edits.with_period_moved(project, "Main", (480, 540), (450, 540))
    project, _ = direction_edits.with_way_back(project, "Out", "In")
    save_project(project, tmp_path / "hub.xlsx")
    project = open_project(tmp_path / "hub.xlsx")
    assert arrivals(project, "Out", 420) == {"A": 0, "Hub": 10, "B": 25}
    assert arrivals(project, "Out", 450) == {"A": 0, "Hub": 14, "B": 30}
    assert arrivals(project, "In", 420) == {"B": 0, "Hub": 10, "A": 25}
    assert arrivals(project, "In", 450) == {"B": 0, "Hub": 15, "A": 30}


def test_a_dwell_longer_than_the_way_there_is_named():
    (fault,) = [
        f
        for f in check(line_with_a_hub().with_cells(schema.STOP_RULES, {(0, "Dwell minutes"): 16}))
        if f.blocking
    ]
    assert (fault.sheet, fault.column) == ("Stop rules", "Dwell minutes")


@pytest.mark.parametrize(
    ("joins", "expected"),
    [(False, {"A": 0, "Hub": 10, "X": 19, "Y": 23}), (True, {"X": 0, "Y": 4, "Hub": 8, "B": 23})],
)
def test_a_branch_is_made_from_a_pattern(joins, expected):
    project = pattern_edits.branched(line_with_a_hub(), "Main", "Fork", 1, ["X", "Y"], 8, joins=joins)
    assert arrivals(project, "", 420) == {"A": 0, "Hub": 10, "B": 25}
    assert arrivals(project, "", 420, "Fork") == expected
    assert len(reading.topology(project).branches) == 2


def test_a_new_stop_is_served_on_its_own_branch_alone():
    before = pattern_edits.branched(line_with_a_hub(), "Main", "Fork", 1, ["X", "Y"], 8, joins=False)
    after = pattern_edits.with_new_stops_served(before, before.with_rows(schema.STOPS, [{"Stop ID": "N"}], 3))
    assert list(arrivals(after, "", 420, "Fork")) == ["A", "Hub", "X", "N", "Y"]
    assert list(arrivals(after, "", 420)) == ["A", "Hub", "B"]


def test_branch_ends_at_which_no_vehicle_can_turn_get_a_warning():
    project = pattern_edits.branched(line_with_a_hub(), "Main", "Fork", 1, ["X"], 8, joins=False)
    project, _ = direction_edits.with_way_back(project, "Out", "In")
    assert not [fault for fault in check(project) if fault.column == "Station"]
    for sheet in (schema.STOPS, schema.PATTERNS):
        rows = [row for row in project.rows(sheet, "In") if project.table(sheet)["Stop ID"].iat[row] in "BX"]
        stops = project.table(sheet)["Stop ID"].tolist()
        stops = [f"{stop}2" if row in rows else stop for row, stop in enumerate(stops)]
        project = project.with_table(sheet, project.table(sheet).assign(**{"Stop ID": stops}))
    (fault,) = [fault for fault in check(project) if fault.column == "Station"]
    assert "at X, B" in fault.message


def test_a_project_may_have_three_directions():
    project, _ = direction_edits.with_way_back(line_with_a_hub(), "Out", "In")
    rows = [{"Direction": "Shuttle", "Stop ID": stop} for stop in ("B", "C")]
    project = project.with_rows(schema.STOPS, rows).with_rows(
        schema.PATTERNS, [row | {"Main": minutes} for row, minutes in zip(rows, (0, 6), strict=True)]
    )
    assert list(to_route(project).directions) == ["Out", "In", "Shuttle"]
    assert any("starts at C" in fault.message for fault in check(project))


def test_the_service_day_and_the_period_cannot_both_end_it():
    project = line_with_a_hub().with_setting(schema.LAST_TRIP, "7:50")
    assert [fault.column for fault in check(project) if fault.blocking] == ["Last trip"]
