import gc
import threading
import time

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QMainWindow, QMessageBox

from tfs_desktop.project.project import Project
from tfs_desktop.ui.pages.page import Page
from tfs_desktop.ui.shell.main_window import MainWindow
from tfs_desktop.ui.state import tasks, user_files
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.waiting import ProgressDialog


@pytest.fixture(autouse=True)
def own_folders(qapp, tmp_path_factory, monkeypatch):
    """Settings, logs and recovery copies go to a folder of the test's own."""
    folder = tmp_path_factory.mktemp("user")
    monkeypatch.setenv("TFS_DESKTOP_HOME", str(folder))
    user_files.keep_settings_at_home()
    return folder


@pytest.fixture(autouse=True)
def no_leaks(qapp):
    """Fails a test that leaves a thread at work, or a window or page alive, once its widgets are closed."""
    threads, widgets = set(threading.enumerate()), qapp.topLevelWidgets()
    yield

    def working():
        ours = [thread for thread in tasks._running.threads if thread.isRunning()] if tasks._running else []
        return ours + [thread for thread in set(threading.enumerate()) - threads if not thread.daemon]

    def alive():
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        new = [widget for widget in qapp.topLevelWidgets() if widget not in widgets]
        return [w for w in new if isinstance(w, QMainWindow | QDialog | Page) or w.isVisible()]

    deadline = time.monotonic() + 20
    while working() and time.monotonic() < deadline:
        time.sleep(0.005)
    leaked_threads = working()
    tasks.stop_all()
    if alive():
        gc.collect()
    leaked_widgets = [widget for widget in alive() if not widget.inherits("QTipLabel")]
    names = [type(widget).__name__ for widget in leaked_widgets]
    for widget in leaked_widgets:
        widget.deleteLater()
    assert not leaked_threads, "threads are still at work"
    assert not names, "widgets outlive the test: give them a parent, or pass them to qtbot.addWidget"


@pytest.fixture
def document(qapp):
    """An open, empty project. `document.load(project)` puts another in its place."""
    return Document(Project())


class Planner:
    """Answers modal dialogs as a person would. A message box that no test expects fails the test."""

    def __init__(self):
        self.answers = []
        self.files = []
        self.read = []
        """The text of each message box so far."""
        self.surprises = []

    def will(self, *answers):
        """For each dialog to come: the text of the button to click, or a function of the dialog."""
        self.answers += answers

    def will_choose(self, *paths):
        self.files += paths

    def choose(self, *_, **__):
        return str(self.files.pop(0) or ""), ""

    def look(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None or isinstance(dialog, ProgressDialog):
            return
        if isinstance(dialog, QMessageBox):
            self.read.append(dialog.text())
            wanted = self.answers.pop(0) if self.answers else None
            buttons = {button.text().replace("&", ""): button for button in dialog.buttons()}
            if wanted in buttons:
                buttons[wanted].click()
            else:
                self.surprises.append((dialog.text(), list(buttons), wanted))
                dialog.done(0)
        elif self.answers and callable(self.answers[0]):
            try:
                self.answers.pop(0)(dialog)
            except BaseException:
                dialog.reject()
                raise


@pytest.fixture
def planner(qapp, monkeypatch):
    planner = Planner()
    monkeypatch.setattr(QFileDialog, "getOpenFileName", planner.choose)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", planner.choose)
    timer = QTimer(interval=5)
    timer.timeout.connect(planner.look)
    timer.start()
    yield planner
    timer.stop()
    assert not planner.surprises
    assert not planner.answers, "an expected dialog never came"


@pytest.fixture
def make_window(qtbot, planner):
    def make():
        window = MainWindow()
        # A hidden window closes without asking about unsaved changes.
        qtbot.addWidget(window, before_close_func=MainWindow.hide)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        return window

    return make


@pytest.fixture
def window(make_window):
    """The whole main window, on its start page."""
    return make_window()
