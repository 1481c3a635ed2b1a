"""Time from launch to a painted window, beside a bare script that imports pyqtgraph and shows one.

python -m tests.benchmarks.startup
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 7

_EXIT_WHEN_PAINTED = """
import os
from PySide6.QtCore import QTimer

def leave():
    print("painted", flush=True)
    os._exit(0)

def exiting(base):
    class Window(base):
        def paintEvent(self, event):
            super().paintEvent(event)
            QTimer.singleShot(0, leave)
    return Window
"""
_BARE = """
import pyqtgraph as pg
application = pg.mkQApp()
window = exiting(pg.QtWidgets.QMainWindow)()
window.show()
application.exec()
"""
_APP = """
from tfs_desktop.ui import app
app.MainWindow = exiting(app.MainWindow)
app.main()
"""


def seconds_to_paint(script, home):
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2]), "TFS_DESKTOP_HOME": home}
    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & environment.keys():
        environment["QT_QPA_PLATFORM"] = "offscreen"
    command = [sys.executable, "-c", _EXIT_WHEN_PAINTED + script]
    began = time.perf_counter()
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        if process.stdout.readline().strip() != b"painted":
            raise RuntimeError("the window did not appear")
        return time.perf_counter() - began


def main():
    with tempfile.TemporaryDirectory() as home:
        # In turns, so that both meet the same load; the first pair only warms the caches.
        pairs = [(seconds_to_paint(_APP, home), seconds_to_paint(_BARE, home)) for _ in range(RUNS + 1)][1:]
    ours, bare = map(statistics.median, zip(*pairs, strict=True))
    measured = f"{ours:.2f} s against {bare:.2f} s: {ours / bare:.1f} ×"
    print(f"The window on screen from a warm start, against a bare pyqtgraph window\t{measured}")


if __name__ == "__main__":
    main()
