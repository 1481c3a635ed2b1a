import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QGuiApplication

from solver_core import Trip
from tests.ui.solved import with_solved_run
from tfs_desktop.project import schema
from tfs_desktop.project.edits.references import renamed
from tfs_desktop.project.reading import todays_trips
from tfs_desktop.ui.pages.results.departure_model import DEPARTURE, FIXED, PATTERN, VEHICLE

SOLVED = ["07:10", "07:30", "07:50"]


def departures(page):
    table = page.view.departures.table
    return [table.model().index(row, DEPARTURE).data() for row in range(table.model().rowCount())]


def figure(page, title):
    cards = page.view.headline
    return {
        "Mean wait": cards.wait.card.value,
        **{line.label: line.value for line in cards.comfort.card.asides},
    }[title]


def priced(qtbot, page):
    qtbot.waitUntil(lambda: not page.draft.pricing, timeout=30_000)


def press(page, command, row=None):
    if row is not None:
        page.view.departures.table.selectRow(row)
    page.view.departures.buttons[command].click()


def type_in(qtbot, page, row, column, text):
    table = page.view.departures.table
    index = table.model().index(row, column)
    table.setCurrentIndex(index)
    table.edit(index)
    editor = table.indexWidget(index)
    qtbot.keyClicks(editor, text)
    if table.indexWidget(index):
        qtbot.keyClick(editor, Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: table.indexWidget(index) is None)
    priced(qtbot, page)


def test_an_edit_is_priced_on_a_copy_and_can_be_undone(qtbot, page, document):
    press(page, "Later", row=0)
    assert departures(page) == ["07:15", "07:30", "07:50"]
    priced(qtbot, page)
    assert (page.run.name, figure(page, "Mean wait")) == ("Run 1 (edited)", "1.67")
    press(page, "Later")
    priced(qtbot, page)
    assert figure(page, "Mean wait") == "3.33"
    assert [run.outcome is None for run in document.project.runs] == [False, True]
    document.undo_stack.undo()
    assert departures(page)[0] == "07:15"
    document.undo_stack.undo()
    assert (page.run.name, departures(page), figure(page, "Mean wait")) == ("Run 1", SOLVED, "0.00")
    document.undo_stack.redo()
    assert figure(page, "Mean wait") == "1.67"


def test_edits_made_while_pricing_all_count(qtbot, page):
    press(page, "Later", row=0)
    press(page, "Later")
    press(page, "Fix")
    priced(qtbot, page)
    assert page.run.fixed_trips[""] == (Trip(440, "Local", "Bus"),)
    assert figure(page, "Mean wait") == "3.33"


def test_an_edit_is_kept_when_another_run_is_chosen_meanwhile(qtbot, page, document):
    document.apply(with_solved_run(document.project, "Other"), "solve")
    press(page, "Later", row=0)
    document.select_run("Other")
    priced(qtbot, page)
    assert (page.run.name, departures(page)) == ("Other", SOLVED)
    assert document.project.runs[-1].trips[""][0].departure == 435


def test_an_added_trip_is_kept_with_the_rule_that_it_breaks(qtbot, page):
    press(page, "Add", row=1)
    priced(qtbot, page)
    assert departures(page) == ["07:10", "07:30", "07:40", "07:50"]
    assert "budget" in page.banner.text().lower()


def test_every_trip_can_be_deleted_and_one_added_again(qtbot, page):
    page.view.departures.table.selectAll()
    press(page, "Delete")
    priced(qtbot, page)
    assert figure(page, "Unserved") == "30"
    for tab in range(page.view.tabs.count()):
        page.view.tabs.setCurrentIndex(tab)
        page.grab()
    press(page, "Add")
    priced(qtbot, page)
    assert departures(page) == ["07:00"]


def test_cells_can_be_typed_in(qtbot, page):
    type_in(qtbot, page, 0, DEPARTURE, "7:33 am")
    assert departures(page) == ["07:30", "07:33", "07:50"]
    assert page.view.departures.table.selected_rows() == [1]
    type_in(qtbot, page, 0, VEHICLE, "V")
    type_in(qtbot, page, 2, PATTERN, "E")
    assert page.run.trips[""][::2] == (Trip(450, "Local", "Van"), Trip(470, "Express", "Bus"))
    assert figure(page, "Left behind") == "15"


@pytest.mark.parametrize(
    ("typed", "reason"),
    [("soon", "not a clock time"), ("9:00", "from 07:00 to 07:55"), ("7:30", "already a 07:30 Local")],
)
def test_a_time_that_cannot_be_used_changes_nothing(qtbot, page, document, typed, reason):
    type_in(qtbot, page, 0, DEPARTURE, typed)
    assert reason in page.banner.text()
    assert departures(page) == SOLVED
    assert not document.modified


def test_fixing_keeps_the_solved_run(qtbot, page, document):
    model = page.view.departures.model
    model.setData(model.index(1, FIXED), Qt.CheckState.Checked.value, Qt.ItemDataRole.CheckStateRole)
    assert (page.run.name, page.run.fixed_trips[""]) == ("Run 1", (Trip(450, "Local", "Bus"),))
    assert page.run.outcome is not None
    assert page.solve_button.text() == "Solve around 1 fixed"
    document.undo_stack.undo()
    assert page.run.fixed_trips[""] == ()


def test_a_trip_that_the_project_fixes_stays(qtbot, page, document):
    kept = [Trip(430, "Local", "Bus")]
    document.apply(document.project.with_timetable(kept, kept), "fix")
    press(page, "Delete", row=0)
    assert "fixed in today's timetable" in page.banner.text()
    assert departures(page) == SOLVED


def test_dragging_a_trip_moves_it_by_whole_slots(qtbot, page):
    plot = page.view.tab.plot
    page.grab()
    start, end = (
        plot.view.mapFromScene(plot.item.getViewBox().mapViewToScene(QPointF(time, 5))) for time in (455, 464)
    )
    qtbot.mousePress(plot.view.viewport(), Qt.MouseButton.LeftButton, pos=start)
    assert page.view.departures.table.selected_rows() == [1]
    qtbot.mouseRelease(plot.view.viewport(), Qt.MouseButton.LeftButton, pos=end)
    priced(qtbot, page)
    assert departures(page) == ["07:10", "07:40", "07:50"]


def test_pasting_replaces_rows_and_adds_the_rest_or_does_nothing(qtbot, page):
    table = page.view.departures.table
    paste = next(action for action in table.actions() if action.text() == "&Paste")
    table.selectRow(2)
    QGuiApplication.clipboard().setText("7:45\tlocal\tVan\n7:55\tTram\n")
    paste.trigger()
    assert "Row 2" in page.banner.text()
    assert departures(page) == SOLVED
    QGuiApplication.clipboard().setText("7:45\tlocal\tVan\n7:55\tExpress\n")
    paste.trigger()
    priced(qtbot, page)
    assert page.run.trips[""][2:] == (Trip(465, "Local", "Van"), Trip(475, "Express", "Bus"))
    QGuiApplication.clipboard().clear()


def test_adopting_replaces_only_the_window_and_keeps_the_former_trips(qtbot, page, document):
    before = todays_trips(document.project)
    with qtbot.waitSignal(document.changed, timeout=30_000):
        page.adopt_button.click()
    assert [trip.departure for trip in todays_trips(document.project)] == [360, 430, 450, 470]
    assert document.project.runs[-1].trips[""] == before[1:]
    assert page.run.name == "Run 1"
    document.undo_stack.undo()
    assert todays_trips(document.project) == before
    assert len(document.project.runs) == 1


def test_adopting_says_when_the_budget_follows(qtbot, page, document):
    press(page, "Delete", row=0)
    priced(qtbot, page)
    with qtbot.waitSignal(document.changed, timeout=30_000):
        page.adopt_button.click()
    assert "from 3 to 2" in page.banner.text()


def test_an_edit_on_a_broken_project_is_refused_with_the_fault(qtbot, page, document):
    document.apply(document.project.with_setting(schema.END, "later"), "type")
    press(page, "Later", row=0)
    priced(qtbot, page)
    assert "'later' is not a clock time" in page.banner.text()
    assert departures(page) == SOLVED


def test_a_run_whose_vehicle_has_gone_is_not_priced(qtbot, page, document):
    document.apply(renamed(document.project, schema.VEHICLES, "Bus", "Coach"), "rename")
    page.price_button.click()
    priced(qtbot, page)
    assert "the vehicle 'Bus', which the project does not have" in page.banner.text()
