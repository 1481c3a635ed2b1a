"""The first page: ways to begin, recent projects and the examples."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QAbstractButton, QBoxLayout, QGridLayout, QLabel, QSizePolicy

from tfs_desktop import resources
from tfs_desktop.ui.pages.page import Page
from tfs_desktop.ui.state import user_files
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.basics import STRETCH, column, heading, label, panel, row, tooltip

_RECENT_SHOWN = 5
_BEGINNINGS = (
    ("new", "new", "New project", "Type or paste the stops, vehicles and riders."),
    ("open", "open", "Open a project", "An Excel workbook. You can also drop it on this window."),
    (
        "start_from_gtfs",
        "import",
        "Start from a GTFS feed",
        "Takes stops, run times and today's timetable from it.",
    ),
    ("Network", "network", "Plan a network", "All your routes together, for whole journeys."),
    ("template", "table", "Blank Excel template", "Fill it in with Excel, then open it here."),
)
_EXAMPLES = {
    "bus-route": "A whole day, both ways, on today's buses.",
    "morning-peak": "Two hours, one way, with several patterns.",
    "rail-line": "A whole day, both ways, with riders standing.",
}


class Tile(QAbstractButton):
    def __init__(self, icon: str, title: str, detail: str, on_click: Callable[[], object]) -> None:
        super().__init__()
        self.title, self._detail = title, detail
        self.setIcon(theme.icon(icon))
        self.setAccessibleName(title)
        self.setToolTip(tooltip(detail))
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.clicked.connect(lambda: on_click())

    def sizeHint(self) -> QSize:
        return QSize(260, 2 * self.fontMetrics().height() + 24)

    def paintEvent(self, event: QPaintEvent) -> None:
        palette, line = self.palette(), self.fontMetrics().height()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(
                (palette.accent() if self.underMouse() or self.hasFocus() else palette.mid()).color()
            )
            painter.setBrush(theme.wash(theme.Tone.INFO) if self.isDown() else palette.base())
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
            self.icon().paint(painter, QRect(14, self.height() // 2 - 13, 26, 26))
            box = QRect(54, self.height() // 2 - line - 1, self.width() - 66, line)
            for text, ink, weight in (
                (self.title, palette.text(), QFont.Weight.DemiBold),
                (self._detail, palette.placeholderText(), QFont.Weight.Normal),
            ):
                font = self.font()
                font.setWeight(weight)
                painter.setFont(font)
                painter.setPen(ink.color())
                painter.drawText(
                    box, painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, box.width())
                )
                box.translate(0, line + 2)


def example_title(path: Path) -> str:
    return path.stem.replace("-", " ").capitalize()


class StartPage(Page):
    file_chosen = Signal(Path)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        logo = QLabel()
        logo.setPixmap(theme.icon("app").pixmap(52, 52))
        purpose = label(
            "Finds the departures that give your riders the least waiting and riding, on the fleet you have.",
            muted=True,
            wrap=False,
        )
        beginnings = [
            Tile(icon, title, detail, partial(document.command, name))
            for name, icon, title, detail in _BEGINNINGS
        ]
        examples = [
            Tile(
                "line",
                example_title(path),
                f"Synthetic. {_EXAMPLES.get(path.stem, 'Ready to solve.')}",
                partial(self.file_chosen.emit, path),
            )
            for path in resources.examples()
        ]
        guide = Tile(
            "help",
            "Read the guide",
            "From your agency's files to a new timetable.",
            partial(document.command, "guide"),
        )
        self._recent: QBoxLayout = column()
        grid = QGridLayout()
        grid.setSpacing(22)
        grid.addLayout(
            row(logo, column(heading(resources.APP_NAME, 1.9), purpose, spacing=0), STRETCH, spacing=14),
            0,
            0,
            1,
            2,
        )
        grid.addLayout(column(heading("Begin"), *beginnings), 1, 0)
        grid.addLayout(column(heading("Examples"), *examples, STRETCH), 2, 0)
        grid.addLayout(
            column(heading("Recent"), self._recent, STRETCH, heading("New here?"), guide), 1, 1, 2, 1
        )
        for side in (0, 1):
            grid.setColumnStretch(side, 1)
        content = panel(grid)
        content.setMaximumWidth(62 * self.fontMetrics().height())
        centred = row(STRETCH, (content, 100), STRETCH)
        self.setLayout(column(STRETCH, centred, STRETCH, STRETCH))

    def showEvent(self, event: QShowEvent) -> None:
        self.invalidate()  # Saving changes the recent files, and not the project.
        super().showEvent(event)

    def refresh(self) -> None:
        while (item := self._recent.takeAt(0)) is not None:
            item.widget().hide()
            item.widget().deleteLater()
        paths = user_files.recent_files()[:_RECENT_SHOWN]
        for path in paths:
            self._recent.addWidget(
                Tile("table", path.stem, str(path.parent), partial(self.file_chosen.emit, path))
            )
        if not paths:
            self._recent.addWidget(label("Projects that you open or save will be listed here.", muted=True))
