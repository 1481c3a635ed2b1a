"""Drives the installed window with real keystrokes, on an X display of its own."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import ImageGrab
from smoke import AWKWARD_NAME, PATIENCE, App, check_saved_run, require, step, wait_for

_TITLE = r"window\.xlsx"
_REPEAT_SECONDS = 30
"""A key is pressed again only after this long: a second F5 could start a second solve."""


def check_window(app: App, screenshot: Path, while_open: Callable[[], None] = lambda: None) -> None:
    """Needs a `window_manager`."""
    book = app.work / app.copy_example(f"{AWKWARD_NAME} window.xlsx")
    screenshot.parent.mkdir(parents=True, exist_ok=True)
    # Under Wine, Python does not start if it inherits a file as a stream.
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with app.start("tfs-desktop", book.name, **streams) as process:

        def title() -> str:
            require(process.poll() is None, f"the window ended with {process.returncode}")
            return _xdotool("search", "--onlyvisible", "--name", _TITLE, "getwindowname")

        try:
            with step("The window opens, solves and saves the source tree's timetable"), _shot(screenshot):
                wait_for("the window", title)
                _press_until("F5", "a run", lambda: "*" in title())  # The mark of unsaved changes.
                _press_until("ctrl+s", "the save", lambda: (now := title()) != "" and "*" not in now)
                check_saved_run(book)
            while_open()
            with step("The window closes"):
                _press_until("ctrl+q", "it to close", lambda: process.poll() is not None)
                require(process.returncode == 0, f"it ended with {process.returncode}")
        finally:
            process.kill()


def _press_until(keys: str, what: str, is_done: Callable[[], bool]) -> None:
    """The window ignores a key while it is opening or saving a file."""
    due = 0.0

    def look() -> bool:
        nonlocal due
        if is_done():
            return True
        if time.monotonic() >= due and _take_keyboard() and not is_done():
            _xdotool("key", keys)
            due = time.monotonic() + _REPEAT_SECONDS
        return False

    wait_for(f"{what}, after {keys}", look)


def _take_keyboard() -> bool:
    """The window is looked up each time, since Qt and Wine may replace it."""
    for window in _xdotool("search", "--onlyvisible", "--name", _TITLE).split():
        if _xdotool("windowactivate", window, "sleep", "1", "getwindowfocus").strip() == window:
            return True
    return False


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
def window_manager() -> Iterator[None]:
    """Without one, a window does not get the keyboard. The X server needs -noreset: otherwise it resets
    whenever its last client leaves, and drops a window manager that is connecting just then."""
    with tempfile.TemporaryDirectory() as scratch:
        # Openbox announces itself on the display before it is ready, but runs this command only afterwards.
        ready, quiet = Path(scratch, "ready"), subprocess.DEVNULL
        command = ["openbox", "--sm-disable", "--startup", f"touch '{ready}'"]
        with subprocess.Popen(command, stdout=quiet, stderr=quiet) as manager:
            try:
                wait_for("the window manager", lambda: ready.exists() or manager.poll() is not None)
                require(manager.poll() is None, "openbox did not start; the check needs a display of its own")
                yield
            finally:
                manager.terminate()


@contextmanager
def _shot(path: Path) -> Iterator[None]:
    """Also after a failure, which the picture then explains."""
    try:
        yield
    finally:
        ImageGrab.grab(xdisplay=os.environ["DISPLAY"]).save(path)


def _xdotool(*arguments: str) -> str:
    command = ["xdotool", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE).stdout
