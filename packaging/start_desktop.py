"""The frozen window."""

import ctypes
import multiprocessing
import sys

# Without this, a worker process would open a second window.
multiprocessing.freeze_support()

if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
    from PySide6.QtWidgets import QApplication

    # Qt asks Windows for the desktop's colours through a function that Wine 8 lacks.
    QApplication.setDesktopSettingsAware(False)

from tfs_desktop.ui.app import main  # noqa: E402

sys.exit(main())
