"""The icon and version information that Windows shows for a program."""

from pathlib import Path
from typing import Any

from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from tfs_desktop import resources

_ICON_SIZES = (256, 64, 48, 40, 32, 24, 20, 16)
_ENGLISH, _UNICODE = 0x409, 1200


def write_icon(folder: Path) -> Path:
    """Draws every size from the SVG, since a scaled-down bitmap blurs."""
    renderer = QSvgRenderer(str(resources.icon("app")))
    if not renderer.isValid():
        raise SystemExit(f"{resources.icon('app')} cannot be read.")
    largest, *others = [_drawn(renderer, size) for size in _ICON_SIZES]
    path = folder / "app.ico"
    largest.save(path, sizes=[(size, size) for size in _ICON_SIZES], append_images=others)
    return path


def _drawn(renderer: QSvgRenderer, size: int) -> Image.Image:
    image = QImage(size, size, QImage.Format.Format_RGBA8888)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        renderer.render(painter)
    return Image.frombytes("RGBA", (size, size), bytes(image.constBits()))


def version_information(program: str) -> Any:
    from PyInstaller.utils.win32 import versioninfo as info  # It imports on Windows only.

    numbers = (*map(int, resources.VERSION.split(".")), 0)
    texts = {
        "ProductName": resources.APP_NAME,
        "ProductVersion": resources.VERSION,
        "FileDescription": resources.APP_NAME + (" command line" if program == "tfs" else ""),
        "FileVersion": resources.VERSION,
        "InternalName": program,
        "OriginalFilename": f"{program}.exe",
    }
    table = info.StringTable(f"{_ENGLISH:04X}{_UNICODE:04X}", [info.StringStruct(*t) for t in texts.items()])
    return info.VSVersionInfo(
        ffi=info.FixedFileInfo(filevers=numbers, prodvers=numbers),
        kids=[
            info.StringFileInfo([table]),
            info.VarFileInfo([info.VarStruct("Translation", [_ENGLISH, _UNICODE])]),
        ],
    )
