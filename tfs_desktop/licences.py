"""The notices and licence texts of the software that the app includes."""

import re
import sys
import sysconfig
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from tfs_desktop import resources

DISTRIBUTIONS = (
    "attrs",
    "cattrs",
    "chardet",
    "colorama",
    "et-xmlfile",
    "fonttools",
    "fpdf2",
    "llvmlite",
    "locket",
    "numba",
    "numpy",
    "openpyxl",
    "pandas",
    "pillow",
    "psutil",
    "pyqtgraph",
    "PySCIPOpt",
    "PySide6-Essentials",
    "python-calamine",
    "python-dateutil",
    "shiboken6",
    "typing-extensions",
    "tzdata",
    "uharfbuzz",
    "wakepy",
)
"""Everything that the app needs to run. The frozen build leaves out any other package."""

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)
_QT_TERMS = 'Used under the GNU LGPL, version 3: see "Qt and Qt for Python".'


@dataclass(frozen=True)
class Notice:
    title: str
    text: str


def notices() -> list[Notice]:
    """The overview, then each component, then the licence texts that they refer to."""
    found = [Notice(path.stem, _read(path)) for path in resources.LICENCES.glob("*.txt")]
    # The frozen build has no package metadata: there the installed notices are among the files.
    if not getattr(sys, "frozen", False):
        found += installed_notices()
    return sorted(
        found, key=lambda n: (not n.title.startswith("About"), n.title.startswith("Licence"), n.title.lower())
    )


def installed_notices() -> list[Notice]:
    """Python's and each package's own, as installed, so that they always match the version in use."""
    found = [_python_notice()]
    for name in DISTRIBUTIONS:
        try:
            distribution = metadata.distribution(name)
        except metadata.PackageNotFoundError:
            continue  # Some are needed on Windows only.
        found.append(Notice(f"{distribution.name} {distribution.version}", _licence_text(distribution)))
    return found


def _licence_text(distribution: metadata.Distribution) -> str:
    if distribution.name.lower().startswith(("pyside6", "shiboken6")):
        return _QT_TERMS  # Their wheels carry only the commercial terms, which are not ours.
    files = [
        Path(str(file.locate()))
        for file in distribution.files or ()
        if file.parts[0].endswith(".dist-info") and _LICENCE_FILE.search("/".join(file.parts[1:]))
    ]
    return "\n\n".join(f"--- {path.name} ---\n\n{_read(path)}" for path in files if path.is_file())


def _python_notice() -> Notice:
    places = [Path(folder, "LICENSE.txt") for folder in (sys.base_prefix, sysconfig.get_path("stdlib"))]
    text = next((_read(path) for path in places if path.is_file()), "https://docs.python.org/3/license.html")
    return Notice(f"Python {sys.version.split()[0]}", text)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")
