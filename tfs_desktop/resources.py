"""The name and version of the app, and the files that ship with it: in a checkout, a wheel or frozen."""

from pathlib import Path

APP_NAME = "Transit Frequency Setting"
APP_ID = "tfs-desktop"
"""For names that a program reads: folders, settings, the distribution."""
VERSION = "0.3.0"

_PACKAGE = Path(__file__).resolve().parent
# A wheel and a frozen build carry resources/ and docs/ inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

ICONS = _ROOT / "resources" / "icons"
EXAMPLES = _ROOT / "resources" / "examples"
LICENCES = _ROOT / "resources" / "licences"
HELP = _ROOT / "docs"
"""Markdown pages and their images."""


def icon(name: str) -> Path:
    return ICONS / f"{name}.svg"


def examples() -> list[Path]:
    """The example workbooks. They belong to the installation: open them as a copy, never save over them."""
    return sorted(path for path in EXAMPLES.glob("*.xlsx") if not path.name.startswith("~$"))


def help_page(name: str) -> Path:
    return HELP / f"{name}.md"
