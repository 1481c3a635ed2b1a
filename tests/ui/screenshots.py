"""Makes the pictures in docs/images from the synthetic examples.

xvfb-run -a -s "-screen 0 1366x768x24 -dpi 96" python -m tests.ui.screenshots
"""

import os
import tempfile

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from tests.ui.hands import open_tab
from tfs_desktop import resources
from tfs_desktop.ui.shell.main_window import MainWindow
from tfs_desktop.ui.state import user_files
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets import theme


def rest(window):
    loop, busy = QEventLoop(), True
    while busy:
        busy = any(task.running for task in window.findChildren(Task))
        QTimer.singleShot(300, loop.quit)
        loop.exec()


def photograph(window, name):
    rest(window)
    window.statusBar().clearMessage()
    window.grab().save(str(resources.HELP / "images" / f"{name}.png"))


def main():
    application = QApplication([])
    with tempfile.TemporaryDirectory() as home:
        os.environ["TFS_DESKTOP_HOME"] = home
        user_files.keep_settings_at_home()
        theme.apply(theme.Theme.LIGHT)
        window = MainWindow()
        window.showNormal()
        window.resize(1366, 697)
        window.filing.open(resources.EXAMPLES / "morning-peak.xlsx")
        open_tab(window.workspace.go_to("Line"), "Patterns")
        photograph(window, "patterns")
        window.filing.open(resources.EXAMPLES / "bus-route.xlsx")
        window.workspace.go_to("Demand")
        photograph(window, "demand")
        window.menus.run("solve")
        photograph(window, "solve")
        results = window.workspace.go_to("Results")
        rest(window)
        departures = results.view.departures
        departures.select([next(row.trip for row in departures.model.rows if row.trip.departure >= 17 * 60)])
        photograph(window, "window")
        open_tab(results, "Vehicles")
        photograph(window, "vehicles")
        window.hide()
        window.close()
        application.processEvents()


if __name__ == "__main__":
    main()
