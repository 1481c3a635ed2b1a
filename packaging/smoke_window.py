"""Drives the installed window with real keystrokes, on an X display of its own."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import ImageGrab
from smoke import (
    AWKWARD_NAME,
    PATIENCE,
    App,
    check_planned_routes,
    check_saved_run,
    count_workers,
    make_hard_day,
    make_network,
    open_network,
    require,
    second_process,
    step,
    wait_for,
    worker_processes,
)

from solver_core.processes import cores
from tfs_desktop.batch.network import journal
from tfs_desktop.batch.network import results as network
from tfs_desktop.resources import APP_NAME

_REPEAT_SECONDS = 30
"""A key is pressed again only after this long: a second F5 could start a second solve."""


def check_window(app: App, screenshot: Path, while_open: Callable[[], None] = lambda: None) -> None:
    """Needs a `window_manager`, as `check_network_page` does."""
    book = app.work / app.copy_example(f"{AWKWARD_NAME} window.xlsx")
    with _window(app, book) as title:
        with step("The window opens, solves and saves the source tree's timetable"), _shot(screenshot):
            wait_for("the workbook to open", title)
            _press_until("F5", "a run", lambda: "*" in title())  # The mark of unsaved changes.
            _press_until("ctrl+s", "the save", lambda: (now := title()) != "" and "*" not in now)
            check_saved_run(book)
        while_open()


def check_network_page(app: App, screenshot: Path) -> None:
    """Its workers are the window's own program, which has no console and must not open as a window."""
    folder = make_network(app.work / "window network")
    out, most_workers = folder / network.RESULTS, 0
    todays_cost = open_network(folder).today.today.objective - 1e-6

    def has_gained() -> bool:
        nonlocal most_workers
        most_workers = max(most_workers, count_workers(app))
        kept = journal.PlanJournal(out, {}).last
        return kept is not None and kept.objective < todays_cost

    with _window(app, folder), step("The window plans a network in workers, stops and saves"):
        with _shot(screenshot):
            # The page ignores F5 while it works, so the key may come often.
            _press_until("F5", "planning to start", out.exists, every=2)
            wait_for("a plan that beats today's", has_gained, every=0.1)
            require(len(_windows()) == 1, "a worker opened a window")
            _press_until("shift+F5", "the summary", (out / network.SUMMARY).exists)
        require(most_workers == min(2, cores()), f"it had {most_workers} workers at once")
        check_planned_routes(out)
        wait_for("the workers to end", lambda: not count_workers(app))


def check_hard_day(app: App) -> None:
    """The second process has pipes, which the window's own program is built without."""
    if cores() < 2:
        return
    book = make_hard_day(app.work / "hard window day.xlsx")
    with _window(app, book) as title, step("The window bounds a day in a second process, and stops it"):
        wait_for("the workbook to open", title)
        _press_until("F5", "a second process", lambda: bool(worker_processes(app)))
        with second_process(app):
            require(len(_windows()) == 1, "the second process opened a window")
            _press_until("shift+F5", "a run", lambda: "*" in title())
        _press_until("ctrl+s", "the save", lambda: (now := title()) != "" and "*" not in now)


@contextmanager
def _window(app: App, opening: Path) -> Iterator[Callable[[], str]]:
    """Gives a way to read its title while that names a workbook, and closes it at the end."""
    # Under Wine, Python does not start if it inherits a file as a stream.
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with app.start("tfs-desktop", opening.name, **streams) as process:

        def title() -> str:
            require(process.poll() is None, f"the window ended with {process.returncode}")
            return _xdotool("search", "--onlyvisible", "--name", r"\.xlsx", "getwindowname")

        try:
            yield title
            with step("The window closes"):
                _press_until("ctrl+q", "it to close", lambda: process.poll() is not None)
                require(process.returncode == 0, f"it ended with {process.returncode}")
        finally:
            process.kill()


def _press_until(keys: str, what: str, is_done: Callable[[], bool], every: float = _REPEAT_SECONDS) -> None:
    """The window ignores a key while it is opening or saving a file."""
    due = 0.0

    def look() -> bool:
        nonlocal due
        if is_done():
            return True
        if time.monotonic() >= due and _take_keyboard() and not is_done():
            _xdotool("key", keys)
            due = time.monotonic() + every
        return False

    wait_for(f"{what}, after {keys}", look)


def _windows() -> list[str]:
    """Looked up each time, since Qt and Wine may replace a window."""
    return _xdotool("search", "--onlyvisible", "--name", f"{APP_NAME}$").split()


def _take_keyboard() -> bool:
    for window in _windows():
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
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        ImageGrab.grab(xdisplay=os.environ["DISPLAY"]).save(path)


def _xdotool(*arguments: str) -> str:
    command = ["xdotool", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE).stdout
