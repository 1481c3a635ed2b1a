"""An error that nothing expected: the planner gets a plain message, and the log gets the details."""

import contextlib
import datetime as dt
import faulthandler
import platform
import sys
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication

from tfs_desktop.resources import VERSION
from tfs_desktop.ui.state import user_files
from tfs_desktop.ui.widgets import dialogs

_LARGEST_LOG = 2**20


def log_file() -> Path:
    return user_files.home() / "logs" / "errors.log"


class ErrorReporter(QObject):
    happened = Signal(str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._told: set[str] = set()
        self._telling = False
        # Queued: the error may come from another thread, or from the middle of painting.
        self.happened.connect(self._tell, Qt.ConnectionType.QueuedConnection)

    def install(self) -> None:
        sys.excepthook = self.report
        with contextlib.suppress(OSError):  # The app works without a log.
            log_file().parent.mkdir(parents=True, exist_ok=True)
            if log_file().exists() and log_file().stat().st_size > _LARGEST_LOG:
                log_file().replace(log_file().with_suffix(".old.log"))
            # For a crash inside a library, which never reaches Python's hook.
            faulthandler.enable(log_file().with_name("crashes.log").open("a", encoding="utf-8"))

    def report(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        details = "".join(traceback.format_exception(kind, error, trace))
        print(details, file=sys.stderr)
        with contextlib.suppress(OSError):
            log_file().parent.mkdir(parents=True, exist_ok=True)
            with log_file().open("a", encoding="utf-8", errors="replace") as log:
                now = dt.datetime.now().isoformat(" ", "seconds")
                log.write(f"{now}  version {VERSION}  {platform.platform()}\n{details}\n")
        self.happened.emit(details)

    def _tell(self, details: str) -> None:
        # An error in painting comes again as soon as its message is closed.
        if self._telling or (details in self._told and "paint" in details):
            return
        self._told.add(details)
        self._telling = True
        cause = "The computer ran out of memory" if "MemoryError" in details else "Something went wrong"
        dialogs.tell(
            QApplication.activeWindow(),
            f"{cause}, and the last action was not completed.",
            "Your project is still open, and you can save it. If this happens again, send this log to "
            f"whoever supports the app:\n{log_file()}",
            details=details,
        )
        self._telling = False
