"""Light and dark colours, and the icons, which are drawn in tones that suit both."""

from enum import StrEnum
from functools import cache
from typing import Any, cast

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from tfs_desktop import resources

Role = QPalette.ColorRole


class Theme(StrEnum):
    SYSTEM = "system"
    LIGHT = "light"
    DARK = "dark"


class Tone(StrEnum):
    """Each is also the name of an icon."""

    INFO = "info"
    GOOD = "good"
    WARNING = "warning"
    ERROR = "error"


_LIGHT_AND_DARK = {
    Role.Window: ("#f3f4f6", "#202226"),
    Role.WindowText: ("#1b1f24", "#e8eaed"),
    Role.Base: ("#ffffff", "#272a2f"),
    Role.AlternateBase: ("#f7f8fa", "#2c2f35"),
    Role.Text: ("#1b1f24", "#e8eaed"),
    Role.PlaceholderText: ("#666e79", "#a9b0ba"),
    Role.Button: ("#fafbfc", "#25282d"),
    Role.ButtonText: ("#1b1f24", "#e8eaed"),
    Role.Highlight: ("#0b6bbd", "#2374bd"),
    Role.Accent: ("#0b6bbd", "#2374bd"),
    Role.HighlightedText: ("#ffffff", "#ffffff"),
    Role.Link: ("#0b6bbd", "#74b7f2"),
    Role.LinkVisited: ("#0b6bbd", "#74b7f2"),
    Role.ToolTipBase: ("#ffffff", "#363a41"),
    Role.ToolTipText: ("#1b1f24", "#e8eaed"),
    Role.Light: ("#ffffff", "#4a4f57"),
    Role.Midlight: ("#e6e8ec", "#3b3f46"),
    Role.Mid: ("#cfd3da", "#4a4f57"),
    Role.Dark: ("#a4aab3", "#16181b"),
    Role.Shadow: ("#70767f", "#0c0d0f"),
}
_DISABLED_TEXT = ("#9aa0a9", "#757b85")
_DARK_OUTLINE = "#b4bac4"
_INKS = {
    Tone.INFO: ("#0b6bbd", "#74b7f2"),
    Tone.GOOD: ("#0a7350", "#5fd0a5"),
    Tone.WARNING: ("#8a5a00", "#f0bd55"),
    Tone.ERROR: ("#b3261e", "#ff9088"),
}
_WASHES = {
    Tone.INFO: ("#e2eefa", "#24394e"),
    Tone.GOOD: ("#e0f3eb", "#213f36"),
    Tone.WARNING: ("#fdf1d3", "#483c1f"),
    Tone.ERROR: ("#fde3e1", "#532b2b"),
}


def chosen() -> Theme:
    return next((theme for theme in Theme if theme == QSettings().value("theme")), Theme.SYSTEM)


def choose(theme: Theme) -> None:
    QSettings().setValue("theme", theme.value)
    apply(theme)


def follow_system() -> None:
    if chosen() is Theme.SYSTEM:
        apply(Theme.SYSTEM)


def apply(theme: Theme) -> None:
    hints = QGuiApplication.styleHints()
    schemes = {Theme.LIGHT: Qt.ColorScheme.Light, Theme.DARK: Qt.ColorScheme.Dark}
    hints.setColorScheme(schemes.get(theme, Qt.ColorScheme.Unknown))  # The title bar follows this.
    dark = hints.colorScheme() == Qt.ColorScheme.Dark if theme is Theme.SYSTEM else theme is Theme.DARK
    # Fusion, because the native style of Windows 10 has no dark form.
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    palette = QPalette()
    for role, pair in _LIGHT_AND_DARK.items():
        palette.setColor(role, QColor(pair[dark]))
    for role in (Role.WindowText, Role.Text, Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(_DISABLED_TEXT[dark]))
    QApplication.setPalette(palette)
    if dark:  # Fusion outlines a tick box in a shade of the window's colour, which is lost on a dark ground.
        palette.setColor(Role.Window, QColor(_DARK_OUTLINE))
        for kind in ("QCheckBox", "QRadioButton", "QListView"):
            QApplication.setPalette(palette, cast(Any, kind))  # Its stub asks for bytes.


def is_dark() -> bool:
    return QGuiApplication.palette().window().color().lightness() < 128


def ink(tone: Tone) -> QColor:
    """For text and marks."""
    return QColor(_INKS[tone][is_dark()])


def wash(tone: Tone) -> QColor:
    """For the ground behind ordinary text."""
    return QColor(_WASHES[tone][is_dark()])


@cache
def icon(name: str) -> QIcon:
    return QIcon(str(resources.icon(name)))
