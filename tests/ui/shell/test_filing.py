import errno
import os
import threading

import openpyxl
import pytest
from PySide6.QtCore import QEvent, QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from tests.ui.hands import click, click_cell, press, small_line, state_of, write
from tfs_desktop import resources
from tfs_desktop.files import saving
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.ui.state import user_files
from tfs_desktop.ui.widgets import waiting
from tfs_desktop.ui.widgets.waiting import Cancelled, ProgressDialog, with_progress


@pytest.fixture
def edited(window, book):
    """The window on `book`, in which the first stop has been renamed Mine."""
    window.filing.open(book)
    click_cell(window.workspace.page("Line").stops.table, 0, 1)
    write("Mine\n")
    return window


def first_stop(path):
    return open_project(path).stop_names[0]


def test_save_takes_what_is_half_typed_and_the_title_follows(edited, book):
    assert edited.isWindowModified() and book.name in edited.windowTitle()
    write("Half")
    press("Ctrl+S")
    assert open_project(book).stop_names[:2] == ("Mine", "Half") and not edited.isWindowModified()
    assert user_files.recent_files() == [book]


@pytest.mark.parametrize(
    ("answer", "closed", "name"),
    [("Cancel", False, "Alder"), ("Don't save", True, "Alder"), ("Save", True, "Mine")],
)
def test_closing_asks_about_unsaved_changes(edited, book, planner, answer, closed, name):
    planner.will(answer)
    press("Ctrl+Q")
    assert edited.isHidden() == closed and first_stop(book) == name


def test_new_is_called_off_when_the_save_before_it_is(window, planner):
    window.document.load(small_line(), modified=True)
    planner.will("Save")
    planner.will_choose(None)
    press("Ctrl+N")
    assert window.document.project.stop_ids and window.document.modified


def test_a_locked_file_can_be_tried_again(edited, book, planner, monkeypatch):
    refusals = [saving._locked(book)]
    check = saving._check_replaceable

    def locked_once(path):
        if path.name == book.name and refusals:
            raise refusals.pop()
        check(path)

    monkeypatch.setattr(saving, "_check_replaceable", locked_once)
    planner.will("Try again")
    press("Ctrl+S")
    assert "open in Excel" in planner.read[0] and first_stop(book) == "Mine"


def test_a_full_disk_leaves_the_file_and_the_changes_alone(edited, book, planner, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = book.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    planner.will("Try again", "Cancel")
    press("Ctrl+S")
    assert "no room" in planner.read[1] and book.read_bytes() == before and edited.document.modified


@pytest.mark.parametrize(
    ("answer", "on_disk", "shown"),
    [
        ("Save a copy…", "Theirs", "Mine"),
        ("Overwrite their changes", "Mine", "Mine"),
        ("Discard mine and reopen", "Theirs", "Theirs"),
    ],
)
def test_a_file_changed_on_disk_gets_a_choice(edited, book, planner, answer, on_disk, shown):
    save_project(small_line().with_cells(schema.STOPS, {(0, "Name"): "Theirs"}), book)
    planner.will(answer)
    planner.will_choose(book.with_name("copy"))
    press("Ctrl+S")
    assert first_stop(book) == on_disk and not edited.document.modified
    assert edited.document.project.stop_names[0] == first_stop(edited.document.path) == shown


def test_a_save_from_excel_is_noticed_on_coming_back(edited, book, planner, qtbot):
    save_project(small_line().with_cells(schema.STOPS, {(0, "Name"): "Theirs"}), book)
    QApplication.sendEvent(edited, QEvent(QEvent.Type.ActivationChange))
    qtbot.waitUntil(edited.disk_watch.isVisible, timeout=60_000)
    planner.will("Discard mine and reopen")
    click(edited, "Reopen it")
    assert edited.document.project.stop_names[0] == "Theirs" and edited.disk_watch.isHidden()


def test_what_cannot_be_kept_is_said_first_and_once(window, book, planner):
    workbook = openpyxl.load_workbook(book)
    workbook.create_sheet("Mine")["A1"] = "=Demand!E3*2"
    workbook.save(book)
    before = book.read_bytes()
    window.filing.open(book)
    window.document.apply(window.document.project.without_rows(schema.DEMAND, [1]), "removal")
    planner.will("Save a copy…")
    planner.will_choose(book.with_name("copy.xlsx"))
    assert window.filing.save() and window.filing.save()
    assert "Mine" in planner.read[0] and book.read_bytes() == before
    assert len(open_project(book.with_name("copy.xlsx")).table(schema.DEMAND)) == 3


def test_a_file_that_cannot_be_opened_leaves_the_project_open(window, book, planner, tmp_path):
    window.filing.open(book)
    (tmp_path / "bad.xlsx").write_text("not a workbook")
    planner.will("OK")
    assert not window.filing.open(tmp_path / "bad.xlsx")
    assert "is not an Excel workbook" in planner.read[0] and window.document.path == book


def test_a_workbook_with_faults_opens_on_its_list_of_problems(window, tmp_path):
    save_project(small_line().with_cells(schema.DEMAND, {(2, "Origin"): "Q"}), tmp_path / "faulty.xlsx")
    window.filing.open(tmp_path / "faulty.xlsx")
    assert window.problems.isVisible() and window.problems.table.model().index(0, 1).data() == "Demand!B4"


def test_the_start_page_offers_the_template_recent_files_and_examples(window, planner, tmp_path):
    planner.will_choose(tmp_path / "blank.xlsx")
    click(window, "Blank Excel template")
    click(window, "blank")
    assert window.document.path == tmp_path / "blank.xlsx"
    assert state_of(window.workspace.sidebar, "Line") == ("todo", "To do")
    press("Ctrl+W")
    assert not window.menus.actions["save"].isEnabled()
    click(window, "Bus route")
    assert window.document.project.stop_ids and window.document.path is None
    assert not set(resources.examples()) & set(user_files.recent_files())


def test_a_dropped_workbook_opens(window, book, qtbot):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(book)])
    rest = (Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(window, QDragEnterEvent(QPointF(300, 300).toPoint(), *rest))
    QApplication.sendEvent(window, QDropEvent(QPointF(300, 300), *rest))
    qtbot.waitUntil(lambda: window.document.path == book, timeout=60_000)


def test_other_files_go_to_their_import(window, book, planner, tmp_path):
    (tmp_path / "feed").mkdir()
    counts = openpyxl.Workbook()
    counts.active.append(["From", "To", "Time", "Riders"])
    counts.save(tmp_path / "counts.xlsx")
    wizards = []

    def leave(wizard):
        wizards.append(wizard.windowTitle())
        wizard.reject()

    window.filing.open(book)
    planner.will("Import demand from it…", leave, leave)
    window.open_files([tmp_path / "counts.xlsx"])
    window.open_files([tmp_path / "feed"])
    assert "demand" in wizards[0].lower() and "GTFS" in wizards[1] and window.document.path == book


def test_slow_work_shows_its_progress_in_a_live_window_and_can_be_cancelled(window, monkeypatch):
    monkeypatch.setattr(waiting, "_QUIET_MILLISECONDS", 0)

    def endless(progress):
        while True:
            progress("Reading Demand", 0.4)
            threading.Event().wait(0.005)

    def cancel_once_shown():
        dialog = window.findChild(ProgressDialog)
        if dialog.isVisible() and (dialog.stage.text(), dialog.bar.value()) == ("Reading Demand", 40):
            dialog.cancel.click()

    timer = QTimer(window, interval=10)
    timer.timeout.connect(cancel_once_shown)
    timer.start()
    with pytest.raises(Cancelled):
        with_progress(window, "Opening", endless)
    timer.stop()
