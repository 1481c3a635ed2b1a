"""One folder with two programs, the window and `tfs`, for Windows and Linux alike. Run by build.py."""

import sys
from pathlib import Path

from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis

PACKAGING = Path(SPECPATH)  # noqa: F821 - PyInstaller defines it
GENERATED = Path(workpath) / "generated"  # noqa: F821 - likewise
sys.path[:0] = [str(PACKAGING), str(PACKAGING.parent)]

import branding  # noqa: E402
import contents  # noqa: E402

from tfs_desktop.resources import APP_ID  # noqa: E402

# One analysis serves both programs: it is the slow step, and they share nearly everything.
analysis = Analysis(
    [str(PACKAGING / "start_desktop.py"), str(PACKAGING / "start_tfs.py")],
    pathex=[str(PACKAGING.parent)],
    runtime_hooks=[str(PACKAGING / "keep_compiled.py"), str(PACKAGING / "start_worker.py")],
    datas=contents.data_files(GENERATED),
    hiddenimports=contents.own_modules(),
    excludes=contents.unused_modules(),
    # The LGPL asks that users can replace these, so they stay out of the programs' archive.
    module_collection_mode=dict.fromkeys(["PySide6", "shiboken6", "fpdf"], "pyc")
    # Numba keeps its cache where it is told to only for modules that are loaded from their source.
    | {"solver_core.network": "py"},
)
if sys.platform == "linux":
    # They must match the desktop that runs them, and their licences are not ours to pass on.
    analysis.exclude_system_libraries()
archive = PYZ(analysis.pure)


def program(name, *, console, without):
    scripts = [script for script in analysis.scripts if not any(word in script[0] for word in without)]
    windows = sys.platform == "win32"
    return EXE(
        archive,
        scripts,
        name=name,
        console=console,
        exclude_binaries=True,
        upx=False,
        icon=str(branding.write_icon(GENERATED)) if windows else None,
        version=branding.version_information(name) if windows else None,
    )


COLLECT(
    program(APP_ID, console=False, without=["start_tfs"]),
    # Qt's start-up hook would load Qt, which `tfs` must run without.
    program("tfs", console=True, without=["start_desktop", "pyside6", "pyqtgraph"]),
    [entry for entry in analysis.binaries + analysis.datas if contents.is_used(entry[0])],
    name=APP_ID,
    upx=False,
)
