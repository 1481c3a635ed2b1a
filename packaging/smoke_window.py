"""Drives the installed window with real keystrokes, on an X display of its own."""

import os
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import ImageGrab
from smoke import AWKWARD_NAME, PATIENCE, App, check_saved_run, require, step, wait_for

from tfs_desktop.files.workbook import open_project


def check_window(app: App, screenshot: Path, while_open: Callable[[], None] = lambda: None) -> None:
    book = app.work / app.copy_example(f"{AWKWARD_NAME} window.xlsx")
    screenshot.parent.mkdir(parents=True, exist_ok=True)
    # Under Wine, Python does not start if it inherits a file as a stream.
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with _window_manager(), app.start("tfs-desktop", book.name, **streams) as process:

        def opened() -> list[str]:
            require(process.poll() is None, f"the window ended with {process.returncode}")
            return _xdotool("search", "--onlyvisible", "--name", "window\\.xlsx").split()

        def solved() -> bool:
            # A new run marks the title as unsaved. F5 does nothing during a solve, or while the file opens.
            opened()
            if not (unsaved := "*" in _xdotool("getwindowname", window)):
                _press(window, "F5")
            return unsaved

        def saved() -> bool:
            opened()
            _press(window, "ctrl+s")
            return bool(open_project(book).runs)

        def closed() -> bool:
            _press(window, "ctrl+q")  # Again and again, since it does nothing while a save is ending.
            return process.poll() is not None

        try:
            with step("The window opens, solves and saves the source tree's timetable"), _shot(screenshot):
                window = wait_for("the window", opened)[0]
                wait_for("a run", solved)
                wait_for("a saved run", saved)
                check_saved_run(book)
            while_open()
            with step("The window closes"):
                wait_for("it to close", closed)
                require(process.returncode == 0, f"it ended with {process.returncode}")
        finally:
            process.kill()


@contextmanager
def watching_for_windows() -> Iterator[None]:
    """Fails if any window is opened meanwhile, however briefly."""
    command = ["xev", "-root", "-event", "substructure"]
    with subprocess.Popen(["stdbuf", "-oL", *command], stdout=subprocess.PIPE, text=True) as events:
        try:
            yield
            require(events.poll() is None, "xev could not watch the display")
        finally:
            events.terminate()
        require("MapNotify" not in events.communicate()[0], "a window was opened")


@contextmanager
def _window_manager() -> Iterator[None]:
    """Without one, the window does not get the keyboard back from a dialog."""
    managers: list[subprocess.Popen[bytes]] = []

    def is_ready() -> bool:
        # An X server resets whenever its last client leaves, and drops one that is connecting just then.
        if not managers or managers[-1].poll() is not None:
            quiet = subprocess.DEVNULL
            managers.append(subprocess.Popen(["openbox", "--sm-disable"], stdout=quiet, stderr=quiet))
            return False
        return _xdotool("get_num_desktops").strip() not in ("", "0")

    try:
        wait_for("the window manager", is_ready)
        yield
    finally:
        for manager in managers:
            manager.terminate()
            manager.wait()


@contextmanager
def _shot(path: Path) -> Iterator[None]:
    """Also after a failure, which the picture then explains."""
    try:
        yield
    finally:
        ImageGrab.grab(xdisplay=os.environ["DISPLAY"]).save(path)


def _press(window: str, keys: str) -> None:
    _xdotool("windowactivate", window, "sleep", "1", "key", keys)


def _xdotool(*arguments: str) -> str:
    command = ["xdotool", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE).stdout
