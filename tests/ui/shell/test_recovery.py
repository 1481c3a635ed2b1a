import os
import subprocess
import sys
from pathlib import Path

from PySide6.QtWidgets import QApplication

from tests.ui.hands import click, press, settle, small_line
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import schema
from tfs_desktop.ui.shell import crash, recovery

# The real entry point, without the standard streams as in a windowed build, and a planner who types a name.
SESSION = """
import sys
from PySide6.QtCore import QTimer
from tests.ui.hands import click_cell, write
from tfs_desktop.ui import app
from tfs_desktop.ui.shell import recovery

class Window(app.MainWindow):
    def __init__(self):
        super().__init__()
        self.filing.opened.connect(lambda: QTimer.singleShot(0, self.work))

    def work(self):
        print("Libraries write here.", file=sys.stderr, flush=True)
        click_cell(self.workspace.page("Line").stops.table, 0, 1)
        write("Typed before the crash\\n")

app.MainWindow, recovery._DELAY_SECONDS = Window, 0.05
sys.stdout = sys.stderr = None
app.main()
"""


def copies(folder):
    return list(folder.glob("recovery/*/project.xlsx"))


def test_work_is_recovered_after_the_process_is_killed(make_window, book, own_folders, qtbot):
    root = Path(__file__).parents[3]
    with subprocess.Popen(
        [sys.executable, "-c", SESSION, book], env={**os.environ, "PYTHONPATH": str(root)}
    ) as process:
        try:
            qtbot.waitUntil(lambda: bool(copies(own_folders)) or process.poll() is not None, timeout=120_000)
            assert not recovery.abandoned_copies(), "the copy of a live window is not on offer"
        finally:
            process.kill()
    assert open_project(book).stop_names[0] == "Alder" and not crash.log_file().exists()

    window = make_window()
    assert book.stem in window.recovery_offer.text()
    click(window, "Recover")
    assert window.document.project.stop_names[0] == "Typed before the crash"
    assert window.document.modified and window.recovery_offer.isHidden() and copies(own_folders)
    press("Ctrl+S")
    assert open_project(book).stop_names[0] == "Typed before the crash" and not copies(own_folders)


def test_a_copy_is_made_on_request_and_goes_with_the_changes(window, own_folders, planner, qtbot):
    window.document.load(small_line().with_setting(schema.BUDGET, 7), modified=True)
    window.document.autosave()
    settle(qtbot, window)
    assert open_project(*copies(own_folders)).setting(schema.BUDGET) == 7
    planner.will("Don't save")
    window.close()
    assert not copies(own_folders)


def test_an_offer_stands_until_it_is_discarded(make_window, book, own_folders, planner):
    (own_folders / "recovery" / "left").mkdir(parents=True)
    book.rename(own_folders / "recovery" / "left" / "project.xlsx")
    make_window().close()
    window = make_window()
    planner.will("Discard")
    click(window, "Discard")
    assert not copies(own_folders) and window.recovery_offer.isHidden()


def test_the_planner_hears_when_no_copy_can_be_made(window, own_folders):
    (own_folders / "recovery").write_text("in the way")
    window.document.load(small_line(), modified=True)
    window.document.autosave()
    assert "No recovery copy" in window.statusBar().currentMessage()


def test_an_unexpected_error_is_told_plainly_and_logged(window, planner):
    reporter = crash.ErrorReporter(window)
    planner.will("OK")
    reporter.report(KeyError, KeyError("the cause"), None)
    QApplication.processEvents()
    assert "still open" in planner.read[0] and "KeyError" not in planner.read[0]
    assert "KeyError: 'the cause'" in crash.log_file().read_text(encoding="utf-8")
