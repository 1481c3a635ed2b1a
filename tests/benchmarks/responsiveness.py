"""How live the real window stays: its longest stall during a solve, and how soon Stop answers.

python -m tests.benchmarks.responsiveness [CASE ...]
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from solver_core import Method, Model, Options
from tests.benchmarks.tables import CASES
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project.project import Project
from tfs_desktop.project.synthetic import Recipe, generate
from tfs_desktop.ui.shell.main_window import MainWindow
from tfs_desktop.ui.state import tasks, user_files

STAND_INS = {"bus-82": Recipe(stops=82), "metro-purple": Recipe(kind="rail", stops=37, days=10, patterns=3)}
STOP_AFTER_SECONDS = (0.3, 1.0, 2.5, 6.0)
WAYS = (
    *(Options(model=model) for model in Model),
    Options(method=Method.BENDERS),
    Options(model=Model.NOMINAL, method=Method.DIRECT),
)


def longest_stall_until(done: Callable[[], bool]) -> float:
    """Runs the event loop, and gives the most seconds that it went without a turn."""
    loop, turns = QEventLoop(), [time.perf_counter()]
    timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: (turns.append(time.perf_counter()), done() and loop.quit()))
    timer.start()
    loop.exec()
    timer.stop()
    return max(later - earlier for earlier, later in pairwise(turns))


def stop_after(window: MainWindow, options: Options, seconds: float) -> tuple[float, float | None, str]:
    """The longest stall, how long Stop took (None if the solve ended first), and the stage that it met."""
    page = window.workspace.go_to("Solve")
    page.settings.set_options(replace(options, gap=0))
    due = time.perf_counter() + seconds
    QTimer.singleShot(0, page.solve_button.click)
    longest_stall_until(lambda: True)
    stall = longest_stall_until(lambda: not page.running or time.perf_counter() >= due)
    if not page.running:
        return stall, None, ""
    stage = page.monitor.stage.card.asides[0].label
    page.stop_button.click()
    stall = max(stall, longest_stall_until(lambda: not page.running))
    # From when the click was due, since a frozen window would make the planner wait for it too.
    return stall, time.perf_counter() - due, stage


def edit_seconds(window: MainWindow) -> float:
    """From moving a trip to its new figures, the median of five."""
    solve = window.workspace.go_to("Solve")
    solve.settings.set_options(Options(time_limit=5))
    solve.solve()
    longest_stall_until(lambda: not solve.running)
    page, times = window.workspace.go_to("Results"), []
    departures = page.view.departures
    for _ in range(5):
        trip, start = departures.model.rows[len(departures.model.rows) // 2].trip, time.perf_counter()
        departures.select([trip])
        departures.move_selected(0.25)
        longest_stall_until(lambda: not page.draft.pricing)
        times.append(time.perf_counter() - start)
    return sorted(times)[2]


def measure(window: MainWindow, name: str, project: Project) -> None:
    for options in WAYS:
        window.document.load(project)
        longest_stall_until(lambda: not window.document.checking)
        tries = []
        for seconds in STOP_AFTER_SECONDS:
            tries.append(stop_after(window, options, seconds))
            if tries[-1][1] is None:
                break
        stops = [(latency, stage) for _, latency, stage in tries if latency is not None]
        slowest = "{:.2f} s ({})".format(*max(stops)) if stops else "ended before Stop"
        stall = max(stall for stall, *_ in tries)
        print(
            f"{name}, `{options.model}` by `{options.method}`\tLongest stall {stall:.2f} s; Stop: {slowest}",
            flush=True,
        )
    print(f"{name}: an edit's figures on screen\t{edit_seconds(window):.2f} s", flush=True)


def main(names: tuple[str, ...] = tuple(STAND_INS)) -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home:
        os.environ["TFS_DESKTOP_HOME"] = home
        application = QApplication.instance() or QApplication([])
        user_files.keep_settings_at_home()
        window = MainWindow()
        window.show()
        for name in names:
            if (book := CASES / f"{name}.xlsx").exists():
                measure(window, name, open_project(book))
            else:
                measure(window, f"synthetic, like {name}", generate(STAND_INS[name]))
        window.hide()
        window.close()
        tasks.stop_all()
        application.processEvents()


if __name__ == "__main__":
    main(tuple(sys.argv[1:]) or tuple(STAND_INS))
