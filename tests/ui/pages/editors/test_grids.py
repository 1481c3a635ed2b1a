import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication

from tests.ui.hands import (
    cells,
    click,
    click_cell,
    column,
    paste,
    press,
    retype,
    select,
    settle,
    small_line,
    state_of,
    write,
)
from tfs_desktop.project import schema
from tfs_desktop.ui.pages.editors.grid_editor import SheetDialog
from tfs_desktop.ui.widgets import clipboard
from tfs_desktop.ui.widgets.theme import Tone


@pytest.fixture
def riders(visit):
    return visit("Demand", "Table").riders


def demand(editor):
    return cells(editor.document.project, schema.DEMAND)


def test_a_row_is_typed_as_in_excel_and_stops_are_found_by_name(riders):
    click_cell(riders.table, 4, 0)
    write("Wed\tb\tdune\t7:15 am\t2,5\n")
    assert demand(riders)[4] == ["Wed", "B", "D", "07:15", "2.5", ""]
    assert (riders.table.currentIndex().row(), riders.table.currentIndex().column()) == (5, 0)


def test_an_error_is_marked_while_it_is_typed_and_stays_on_the_cell(riders):
    click_cell(riders.table, 0, 4)
    write("1x")
    assert riders.help.tone is Tone.ERROR and "'1x' is not a number" in riders.help.text()
    write("\n")
    assert "is not a number" in riders.grid.index(0, 4).data(Qt.ItemDataRole.ToolTipRole)
    press("Ctrl+Z")
    assert riders.grid.index(0, 4).data() == "8" and riders.grid.fault(0, 4) is None
    press("Ctrl+Y")
    assert riders.grid.index(0, 4).data() == "1x"


def test_typing_outlasts_a_change_from_elsewhere(riders):
    click_cell(riders.table, 0, 4)
    write("1")
    riders.document.apply(riders.document.project.with_setting(schema.BUDGET, 3), "budget")
    write("2\n")
    assert demand(riders)[0][4] == "12"


def test_a_range_pastes_past_the_end_as_one_undo_step(riders):
    before = riders.document.project
    click_cell(riders.table, 3, 0)
    paste("Wed\tA\tB\t7:01\t1\r\nWed\tA\tC\t25:30\t2\r\n")
    assert demand(riders)[3:] == [["Wed", "A", "B", "07:01", "1", ""], ["Wed", "A", "C", "25:30", "2", ""]]
    press("Ctrl+Z")
    assert riders.document.project is before


def test_a_range_pasted_into_an_open_cell_goes_into_the_table(riders):
    click(riders, "Add row")
    paste("Wed\tA\tB\t7:01\t1\n")
    assert demand(riders)[4:] == [["Wed", "A", "B", "07:01", "1", ""]]


def test_pasted_headings_choose_the_columns_and_what_is_left_out_is_said(riders):
    click_cell(riders.table, 4, 0)
    paste("riders\tFare\tDATE\tDestination\tOrigin\tTime\n5\t2.50\tWed\tC\tA\t7:00\n")
    assert demand(riders)[4:] == [["Wed", "A", "C", "07:00", "5", ""]]
    assert "1 column" in riders.help.text()


@pytest.mark.parametrize(("country", "meant"), [("en_US", "1250"), ("de_DE", "1.25")])
def test_a_pasted_separator_means_what_it_does_on_this_computer(riders, monkeypatch, country, meant):
    monkeypatch.setattr(QLocale, "system", lambda: QLocale(country))
    click_cell(riders.table, 0, 4)
    paste("1,250\n")
    assert demand(riders)[0][4] == meant
    write("1.125\n")
    click_cell(riders.table, 0, 4)
    press("Ctrl+C")
    click_cell(riders.table, 2, 4)
    press("Ctrl+V")
    assert demand(riders)[2][4] == "1.125"


def test_one_value_fills_the_selection_and_fill_down_and_delete_work(riders):
    select(riders.table, 0, 5, 2, 5)
    paste("15")
    select(riders.table, 0, 4, 3, 4)
    press("Ctrl+D")
    click_cell(riders.table, 1, 5)
    press("Del")
    assert [row[4:] for row in demand(riders)] == [["8", "15"], ["8", ""], ["8", "15"], ["8", ""]]


def test_the_keyboard_leads_out_of_a_table(riders, window):
    click_cell(riders.table, 0, 0)
    press("Ctrl+Down")
    assert riders.table.currentIndex().row() == 3
    press("Shift+F6")
    assert QApplication.focusWidget() is riders.only_faulty
    click_cell(riders.table, 0, 0)
    press("Ctrl+Tab")
    assert window.workspace.page("Demand").days.isVisible()


def test_cut_and_paste_move_a_range(riders):
    first = demand(riders)[0]
    select(riders.table, 0, 0, 0, 5)
    press("Ctrl+X")
    click_cell(riders.table, 4, 0)
    press("Ctrl+V")
    assert demand(riders)[0] == [""] * 6 and demand(riders)[4] == first


@pytest.mark.parametrize("limit", [100, 1])
def test_copied_text_is_no_formula_and_comes_back_the_same(monkeypatch, limit):
    monkeypatch.setattr(clipboard, "_MOST_CELLS_AS_HTML", limit)
    rows = [["=SUM(A1)", "-2.5"], ['<b>"two"\nlines', "3"], ["007", ""]]
    clipboard.copy_cells(rows, [True, False])
    data = QGuiApplication.clipboard().mimeData()
    if data.hasHtml():
        assert data.html().count("mso-number-format") == 3 and "<b>" not in data.html()
    else:
        assert data.text().startswith("'=SUM")
    assert clipboard.pasted_cells() == rows


def test_filtered_and_sorted_rows_are_edited_in_their_own_place(riders):
    riders.names["Day"].setFocus()
    write("T")
    assert riders.count.text() == "2 of 4 rows, 10 riders"
    click_cell(riders.table, 0, 4)
    next(action for action in riders.table.actions() if action.text() == "Sort d&escending").trigger()
    click_cell(riders.table, 0, 4)
    write("1\n")
    assert column(riders.document.project, schema.DEMAND, "Riders") == ["8", "3", "4", "1"]
    click(riders, "Remove")
    assert column(riders.document.project, schema.DEMAND, "Riders") == ["8", "3", "1"]
    click(riders, "Show all")
    retype(riders.times[0], "7:10")
    assert riders.grid.texts(range(riders.grid.rowCount()), 3) == ["07:10", "07:20"]


def test_a_long_table_is_checked_in_the_background_and_its_problem_is_found(window, riders, qtbot):
    rows = 60_000
    table = pd.DataFrame({"Origin": "A", "Destination": "B", "Time": 420.0, "Riders": np.ones(rows)})
    table.loc[rows - 7, "Riders"] = -1
    window.document.load(small_line().with_table(schema.DEMAND, table))
    assert window.document.checking
    settle(qtbot, window)
    window.workspace.go_to("Line")
    window.workspace.sidebar.setFocus()
    press("F8")
    assert QApplication.focusWidget() is riders.table
    assert (riders.table.currentIndex().row(), riders.table.currentIndex().column()) == (rows - 7, 4)
    press("Ctrl+A")
    press("Ctrl+C")
    assert len(clipboard.pasted_cells()) == rows


@pytest.mark.parametrize(
    ("spoil", "page", "shown"),
    [
        (lambda p: p.with_cells(schema.PATTERNS, {(2, "Express"): "soon"}), "Line", "soon"),
        (lambda p: p.with_cells(schema.VEHICLES, {(0, "Capacity"): 5}), "Fleet", "5"),
        (lambda p: p.with_cells(schema.TIMETABLE, {(1, "Vehicle"): "Tram"}), "Today's timetable", "Tram"),
        (lambda p: p.with_table(schema.DAYS, [{"Day": "Tue", "Weight": -1}]), "Demand", "-1"),
        (lambda p: p.with_table(schema.LONGEST_GAPS, [{"Longest gap": 0}]), "Rules", "0"),
        (lambda p: p.with_setting(schema.RIDE_WEIGHT, "much"), "Rules", "much"),
    ],
)
def test_a_click_on_a_problem_goes_to_its_cell(window, spoil, page, shown):
    window.document.load(spoil(small_line()))
    click(window, "1 problem")
    click_cell(window.problems.table, 0, 2)
    focus = QApplication.focusWidget()
    assert window.workspace.current == page and state_of(window.workspace.sidebar, page) == (
        "error",
        "1 problem",
    )
    assert (focus.text() if focus.inherits("QLineEdit") else focus.currentIndex().data()) == shown


def test_a_faulty_row_that_no_grid_shows_can_still_be_removed(window):
    window.document.load(small_line().with_rows(schema.PATTERNS, [{"Stop ID": "Z", "Local": 12}]))
    window.menus.run("next_problem")
    dialog = window.findChild(SheetDialog)
    assert dialog.editor.table.currentIndex().data() == "Z"
    click(dialog, "Remove")
    dialog.accept()
    assert not window.document.faults
