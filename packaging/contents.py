"""What goes into the frozen app, and what stays out."""

import re
import shutil
from importlib import metadata
from pathlib import Path

from environment import ROOT

from tfs_desktop import licences

_OWN = ("solver_core", "tfs_desktop")
_BUNDLED = "tfs_desktop/bundled"

_UNUSED_MODULES = """
    _sqlite3 sqlite3 tkinter _tkinter curses readline lib2to3 distutils pydoc_data xmlrpc
    numpy.f2py numpy.distutils pandas.tests pandas.io.clipboard
    numba.tests numba.np.ufunc.tbbpool numba.np.ufunc.omppool numba.cuda.tests llvmlite.tests
    PIL._avif PIL._webp PIL._imagingft PIL._imagingtk PIL.ImageQt PIL.ImageTk
    pyqtgraph.examples pyqtgraph.opengl pyqtgraph.jupyter pyqtgraph.flowchart pyqtgraph.canvas
    PySide6.QtDBus PySide6.QtNetwork PySide6.QtPrintSupport PySide6.QtTest PySide6.QtUiTools
""".split()  # noqa: SIM905 - a list of thirty strings would take thirty lines

# pyqtgraph imports the OpenGL modules even where it draws without them. DBus and the rest are Linux's.
_QT_LIBRARY = re.compile(r"Qt6(Core|Gui|Widgets|Svg|OpenGL|OpenGLWidgets|DBus|XcbQpa|WaylandClient)\.")
_QT_PLUGIN = re.compile(
    r"q(windows|modernwindowsstyle|offscreen|xcb|wayland|wayland-generic|xdgdesktopportal|svg|svgicon|jpeg|ico)\."
    r"|(compose|ibus)platforminputcontextplugin|xdg-shell|bradient"
)
_UNUSED_FILE = re.compile(r"opengl32sw\.dll$|/translations/|\.(pxi|pxd|pyx|pyi|lib|a|h)$|pyqtgraph/examples/")


def own_modules() -> list[str]:
    """All of them, since pages and commands are imported by name, when first needed."""
    files = [path.relative_to(ROOT) for package in _OWN for path in (ROOT / package).rglob("*.py")]
    modules = (".".join(path.with_suffix("").parts) for path in files if path.stem != "__main__")
    return sorted(module.removesuffix(".__init__") for module in modules)


def unused_modules() -> list[str]:
    """Also every installed package that has no notice, so that no optional import can bring one in."""
    shipped = {_normalised(name) for name in licences.DISTRIBUTIONS}
    others = [
        module
        for module, distributions in metadata.packages_distributions().items()
        if module.isidentifier() and module not in _OWN and not shipped & set(map(_normalised, distributions))
    ]
    return sorted({*_UNUSED_MODULES, *others})


def is_used(destination: str) -> bool:
    """Whether a library or data file that PyInstaller's hooks collected is worth its size."""
    path = Path(destination)
    if "PySide6" in path.parts and "plugins" in path.parts:
        return bool(_QT_PLUGIN.search(path.name))
    if "Qt6" in path.name:
        return bool(_QT_LIBRARY.search(path.name))
    return not _UNUSED_FILE.search(path.as_posix())


def data_files(scratch: Path) -> list[tuple[str, str]]:
    """Pairs of a source and its folder in the app. Writes the installed packages' notices to `scratch`."""
    notices = scratch / "licences"
    shutil.rmtree(notices, ignore_errors=True)
    notices.mkdir(parents=True)
    for notice in licences.installed_notices():
        if not notice.text:
            raise SystemExit(f"{notice.title} carries no licence text, so it cannot be shipped.")
        (notices / f"{notice.title}.txt").write_text(notice.text, encoding="utf-8")
    return [
        (str(ROOT / "resources"), f"{_BUNDLED}/resources"),
        (str(ROOT / "docs"), f"{_BUNDLED}/docs"),
        (str(notices), f"{_BUNDLED}/resources/licences"),
    ]


def _normalised(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()
