"""How long the window keeps a planner waiting on a million rows of demand.

python -m tests.benchmarks.editing
"""

import itertools
import os
import statistics
import tempfile
import time
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from tests.ui.hands import open_tab
from tfs_desktop.project import schema
from tfs_desktop.project.synthetic import Recipe, generate
from tfs_desktop.ui.shell.main_window import MainWindow
from tfs_desktop.ui.state import user_files
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets import theme

ROWS = 1_000_000


def longest_freeze(window, action):
    """Seconds until the action and its background work end, and the longest time without an event."""
    ticks, loop = [time.perf_counter()], QEventLoop()

    def tick():
        ticks.append(time.perf_counter())
        if not any(task.running for task in window.findChildren(Task)):
            loop.quit()

    timer = QTimer(interval=5)
    timer.timeout.connect(tick)
    timer.start()
    action()
    loop.exec()
    timer.stop()
    return ticks[-1] - ticks[0], max(b - a for a, b in itertools.pairwise(ticks))


def measure(window, folder):
    project = generate(Recipe(stops=82, days=110, hours=20))
    project = project.with_row_order(
        schema.DEMAND, [row % len(project.table(schema.DEMAND)) for row in range(ROWS)]
    )
    book = folder / "large.xlsx"
    longest_freeze(window, lambda: window.document.load(project, book))
    yield "save", longest_freeze(window, window.filing.save)
    yield "open", longest_freeze(window, lambda: window.filing.open(book))
    yield "draw the charts", longest_freeze(window, lambda: window.workspace.go_to("Demand"))
    page = window.workspace.page("Demand")
    table, bar = page.riders.table, page.riders.table.verticalScrollBar()
    yield "show the table", longest_freeze(window, lambda: open_tab(page, "Table"))
    jumps = [
        longest_freeze(window, lambda at=at: (bar.setValue(at), table.repaint()))
        for at in range(7, ROWS, ROWS // 9)
    ]
    yield "scroll anywhere", tuple(map(statistics.median, zip(*jumps, strict=True)))
    yield "select a column", longest_freeze(window, lambda: (table.selectColumn(4), table.repaint()))
    yield "edit a cell", longest_freeze(window, lambda: table.grid.setData(table.grid.index(5, 4), "9"))
    origins = page.riders.names["Origin"]
    yield "filter", longest_freeze(window, lambda: (origins.setCurrentIndex(3), origins.activated.emit(3)))
    yield "save the edit", longest_freeze(window, window.filing.save)


def main():
    application = QApplication.instance() or QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TFS_DESKTOP_HOME"] = folder
        user_files.keep_settings_at_home()
        theme.apply(theme.Theme.LIGHT)
        window = MainWindow()
        window.showNormal()
        window.resize(1366, 697)
        for name, (seconds, frozen) in measure(window, Path(folder)):
            measured = f"{seconds:.2f} s, longest freeze {frozen:.2f} s"
            print(f"{ROWS:,} rows of demand: {name}\t{measured}")
        window.hide()
        window.close()
        application.processEvents()


if __name__ == "__main__":
    main()
