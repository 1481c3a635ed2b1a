"""Runs first in both frozen programs, so that Numba's cache goes to the user's own folder."""

import os
import sys
from pathlib import Path

from tfs_desktop.resources import APP_ID, VERSION

# The folder that Qt gives the window, which `tfs` must find without Qt.
_DATA = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_DATA_HOME") or "~/.local/share"
_HOME = os.environ.get("TFS_DESKTOP_HOME") or Path(_DATA, APP_ID).expanduser()
# Numba takes one program's cache to be out of date for the other, and may fail to read an older version's.
os.environ["NUMBA_CACHE_DIR"] = str(Path(_HOME, "compiled", VERSION, Path(sys.executable).stem))
