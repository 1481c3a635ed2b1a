"""Makes the pictures in docs/images from the synthetic examples.

xvfb-run -a -s "-screen 0 1366x768x24 -dpi 96" python -m tests.ui.screenshots
"""

import os
import tempfile
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from tests.benchmarks.networks import synthetic_agency
from tests.ui.hands import open_tab
from tfs_desktop import resources
from tfs_desktop.files.network.workbook import save_shared
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.network.schema import JOURNEYS
from tfs_desktop.project.network.shared import Shared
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


def make_network(folder, count=6):
    """Synthetic routes all lie on one line, so they are turned to fan out. Riders change where they meet."""
    places_served = []
    for at, path in enumerate(sorted(synthetic_agency(folder, count).iterdir())):
        project = open_project(path)
        for name in project.directions:
            line = project.direction(name)
            stops = line.table(schema.STOPS)
            places = (stops["Longitude"] + 40 + 1j * (stops["Latitude"] - 30)).to_numpy()
            places = places * np.exp(2j * np.pi * at / count)
            stops = stops.assign(Longitude=places.real - 40, Latitude=places.imag + 30)
            project = project.with_direction(name, line.with_table(schema.STOPS, stops))
        save_project(project, folder / f"Route {at + 1}.xlsx")
        path.unlink()
        places_served += [f"Route {at + 1}: {stop}" for stop in project.direction(name).stop_ids]
    random = np.random.default_rng(0)
    journeys = {end: random.choice(places_served, 4000) for end in ("Origin", "Destination")}
    journeys |= {"Time": 60.0 * random.integers(7, 19, 4000), "Minutes": [60] * 4000, "Riders": [1] * 4000}
    save_shared(Shared().with_table(JOURNEYS, journeys), folder)
    return folder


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
        network = window.workspace.go_to("Network")
        network.open_folder(make_network(Path(home, "Synthetic agency")))
        rest(window)
        network.form.share.setValue(95)
        window.menus.run("solve")
        rest(window)
        open_tab(network, "Map")
        photograph(window, "network")
        window.hide()
        window.close()
        application.processEvents()


if __name__ == "__main__":
    main()
