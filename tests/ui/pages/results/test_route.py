"""Results for both directions."""

from dataclasses import replace
from threading import Event

import pytest
from PySide6.QtCore import QPointF, Qt

from solver_core import Options, Trip
from tests.ui.hands import settle
from tests.ui.solved import opened, two_ways, with_solved_run
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.reading import todays_trips
from tfs_desktop.project.runs.pricing import todays_run
from tfs_desktop.project.runs.solving import complete_run
from tfs_desktop.reports.schedule.trips import Trips
from tfs_desktop.ui.pages.results.departure_model import BLOCK


@pytest.fixture(scope="module")
def fresh():
    return with_solved_run(two_ways())


@pytest.fixture(scope="module")
def solved(fresh):
    return fresh.with_run(complete_run(fresh, fresh.runs[0]))


def listed(page):
    table = page.view.departures.table
    return [table.model().index(row, 0).data() for row in range(table.model().rowCount())]


def leading(page):
    cards = page.view.headline
    return [view.card.value for view in (cards.wait, cards.vehicles, cards.hours)]


def pixel(plot, x, y):
    return plot.view.mapFromScene(plot.item.getViewBox().mapViewToScene(QPointF(x, y)))


def test_waiting_vehicles_and_hours_lead(page):
    assert leading(page) == ["0.00", "2", "2.4"]  # 07:00 to 08:10, and 07:10 to 08:25.
    assert page.view.headline.wait.card.asides[0][:2] == ("Today", "12.50")
    assert page.view.headline.vehicles.card.unit == "of 2"


def test_a_vehicle_more_or_fewer_is_priced_without_an_edit(qtbot, page, document, fresh):
    document.load(fresh)
    assert page.view.headline.margins.card.asides[0].value == "…"
    page.view.departures.table.selectRow(1)
    page.view.departures.buttons["Fix"].click()
    settle(qtbot, page)
    assert [line.value for line in page.view.headline.margins.card.asides] == ["same wait", "+17.50 min wait"]
    assert (document.undo_stack.count(), len(page.run.fixed_trips["Out"])) == (1, 1)


def test_every_tab_follows_the_selected_direction(qtbot, page, document):
    assert listed(page) == ["07:00", "07:10", "07:45", "08:00"]
    document.select_direction("Back")
    assert listed(page) == ["07:15", "07:25", "08:00", "08:15"]
    cells = opened(page, "Timetable").table.cells
    assert cells.tips == ["Change", "C", "B", "A", "Block"]
    assert (cells.row_headings[1], *cells.rows[1][:4]) == ("4", "10 min earlier", "07:25", "07:30", "07:35")
    assert "C at 07:25\n10.0 riders" in opened(page, "Loads").plot.describe(1, 0)
    headways = opened(page, "Headways")
    assert headways.plot.series[-1].y[::3].tolist() == [10, 35, 15]
    assert headways.riders.series[0].y.max() == 20
    assert opened(page, "Days").plot.series[0].y.tolist() == pytest.approx([12.5])
    tab = opened(page, "Map")
    settle(qtbot, page)
    assert tab.bars.series[0].x.tolist() == pytest.approx([-12.5, 0, 0])
    assert tab.map.describe(2.2, 2.2).startswith("C\n20 riders a day on board")


def test_a_block_tells_its_layovers_and_a_click_selects_its_trip(qtbot, page, document):
    tab = opened(page, "Vehicles")
    assert "Back Local, 07:15 to 07:25\nThen a layover of" in tab.blocks.describe(440, 0)
    assert tab.in_use.series[-1].y.max() == 2
    qtbot.mouseClick(tab.blocks.view.viewport(), Qt.MouseButton.LeftButton, pos=pixel(tab.blocks, 450, 1))
    assert (document.direction, page.view.departures.table.selected_rows()) == ("Back", [1])


def block_of(page, direction, departure):
    return next(
        one.block
        for one in page.run.new.timed_trips
        if (one.direction, one.trip.departure) == (direction, departure)
    )


def test_a_trip_typed_into_another_block_shows_its_conflict_until_it_is_undone(qtbot, page, document):
    model, hours = page.view.departures.model, page.run.new.evaluation.platform_hours
    model.setData(model.index(1, BLOCK), block_of(page, "Out", 420))
    settle(qtbot, page)
    assert page.run.name == "Run 1 (edited)" and block_of(page, "Out", 430) == block_of(page, "Out", 420)
    assert "In block 1, the 07:10 trip" in page.banner.text()
    assert page.run.new.evaluation.platform_hours == pytest.approx(hours - 15 / 60)
    assert "Conflict" in opened(page, "Vehicles").blocks.legend.text()
    document.undo_stack.undo()
    assert not page.run.is_hand_blocked and "In block" not in page.banner.text()


def test_dragged_blocks_outlast_edits_and_saving_and_reach_the_schedule(qtbot, page, document, tmp_path):
    plot, left = opened(page, "Vehicles").blocks, Qt.MouseButton.LeftButton
    qtbot.mousePress(plot.view.viewport(), left, pos=pixel(plot, 470, 0))
    qtbot.mouseRelease(plot.view.viewport(), left, pos=pixel(plot, 470, 2))
    settle(qtbot, page)
    assert (block_of(page, "Out", 465), leading(page)[1]) == ("3", "3")
    page.view.departures.buttons["Later"].click()
    settle(qtbot, page)
    assert block_of(page, "Out", 466) == "3"
    save_project(document.project, tmp_path / "route.xlsx")
    saved = open_project(tmp_path / "route.xlsx")
    assert saved.runs[-1].is_hand_blocked and saved.runs[-1].new.blocks == page.run.new.blocks
    assert [row[1] for row in Trips(saved, saved.runs[-1]).blocks().rows[-3:]] == ["Pull-out", "5", "Pull-in"]
    page.blocks_button.click()
    settle(qtbot, page)
    assert not page.run.is_hand_blocked and len(document.project.runs) == 2


def test_dragging_a_trip_of_the_other_direction_reblocks_the_day(qtbot, page, document):
    plot = opened(page, "Diagram").plot
    qtbot.mousePress(plot.view.viewport(), Qt.MouseButton.LeftButton, pos=pixel(plot, 446, 9))
    qtbot.mouseRelease(plot.view.viewport(), Qt.MouseButton.LeftButton, pos=pixel(plot, 443, 9))
    settle(qtbot, page)
    assert listed(page) == ["07:15", "07:22", "08:00", "08:15"]
    assert leading(page)[:2] == ["8.75", "3"]
    assert "breaks a rule" in page.banner.text()
    document.undo_stack.undo()
    assert leading(page)[:2] == ["0.00", "2"]


def test_a_range_of_trips_is_picked_and_shifted_as_one_edit(qtbot, page, document, planner):
    plot, shift = opened(page, "Diagram").plot, Qt.KeyboardModifier.ShiftModifier
    qtbot.mouseClick(plot.view.viewport(), Qt.MouseButton.LeftButton, pos=pixel(plot, 431, 1))
    qtbot.mouseClick(plot.view.viewport(), Qt.MouseButton.LeftButton, shift, pixel(plot, 466, 1))
    qtbot.keyRelease(plot.view, Qt.Key.Key_Shift)
    planner.will(lambda dialog: (dialog.setDoubleValue(4), dialog.accept()))
    page.view.departures.buttons["Shift…"].click()
    settle(qtbot, page)
    assert (listed(page), leading(page)[0]) == (["07:00", "07:14", "07:49", "08:00"], "2.00")
    assert document.undo_stack.undoText() == "move 2 trips"


def test_a_long_day_opens_at_its_busiest_hours(qtbot, page, document):
    trips = [Trip(300 + 7 * at, "Local", "Bus") for at in range(150)]
    project = two_ways().with_timetables({"Out": trips, "Back": trips})
    document.load(project.with_run(replace(todays_run(project, Options(), Event()), name="Day")))
    plot = opened(page, "Diagram").plot
    start, end = plot.item.viewRange()[0]
    assert start < 430 and 490 < end < start + 200
    page.view.departures.table.selectRow(140)
    start, end = plot.item.viewRange()[0]
    assert start < trips[140].departure < end < start + 200
    plot.hours.region.setRegion((600, 700))
    assert plot.item.viewRange()[0] == [600, 700]
    plot.hours.whole.click()
    start, end = plot.item.viewRange()[0]
    assert start < 300 and trips[-1].departure + 10 < end
    plot.hours.whole.click()
    assert plot.item.viewRange()[0] == [600, 700]


def test_the_days_first_trip_stays(page):
    page.view.departures.table.selectRow(0)
    page.view.departures.buttons["Delete"].click()
    assert "set Start and End" in page.banner.text()
    assert len(listed(page)) == 4


def test_typed_headways_are_priced_before_they_are_taken(qtbot, page, document, planner):
    def answer(dialog):
        dialog.cells.setRowCount(1)
        for column, text in enumerate(("7:00", "6:30", "15")):
            dialog.cells.setData(dialog.cells.index(0, column), text)
        assert "Row 1: To is not after From" in dialog.verdict.text()
        assert not dialog.ok.isEnabled()
        dialog.cells.setData(dialog.cells.index(0, 1), "8:00")
        qtbot.waitUntil(
            lambda: "3 trips in place of 2. Mean wait 1.25 min (was 0.00)" in dialog.verdict.text()
        )
        dialog.ok.click()

    planner.will(answer)
    page.view.departures.buttons["Headways…"].click()
    settle(qtbot, page)
    assert listed(page) == ["07:00", "07:15", "07:30", "07:45", "08:00"]
    document.undo_stack.undo()
    assert len(listed(page)) == 4


def test_the_even_headway_becomes_a_run_in_one_click(qtbot, page, document):
    even = page.view.headline.wait.card.asides[1].value
    page.even_button.click()
    assert (page.run.name, leading(page)[0]) == ("Even headway", even)
    assert not page.even_button.isEnabled()
    page.view.departures.table.selectRow(1)
    page.view.departures.buttons["Later"].click()
    settle(qtbot, page)
    assert [run.name for run in document.project.runs] == ["Run 1", "Even headway", "Even headway (edited)"]


def test_adopting_takes_both_directions_with_their_blocks(qtbot, page, document):
    page.adopt_button.click()
    settle(qtbot, page)
    back = document.project.direction("Back")
    assert [trip.departure for trip in todays_trips(back)] == [435, 445, 480, 495]
    assert set(back.table(schema.TIMETABLE)["Block"]) == {"1", "2"}


def test_a_run_outlives_its_directions(qtbot, page, document):
    document.select_direction("Back")
    document.apply(document.project.with_table(schema.STOPS, []), "clear")
    for tab in range(page.view.tabs.count()):
        opened(page, page.view.tabs.tabText(tab))
    page.view.departures.table.selectRow(1)
    page.view.departures.buttons["Later"].click()
    settle(qtbot, page)
    assert listed(page) == ["07:00", "07:10", "07:45", "08:00"]
    assert len(document.project.runs) == 1
