"""The manual and the licences, read from the files that ship with the app."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import (
    QDesktopServices,
    QImage,
    QKeySequence,
    QShortcut,
    QTextCursor,
    QTextDocument,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QLabel, QLineEdit, QListWidget, QPlainTextEdit, QTextBrowser, QWidget

from tfs_desktop import licences, resources
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.basics import STRETCH, button, column, heading, label, row

_READING_ORDER = (
    "guide",
    "gtfs",
    "gtfs-export",
    "importing",
    "run-times",
    "results",
    "schedule",
    "rules",
    "evidence",
    "network",
    "network-settings",
    "batch-and-report",
    "workbook",
    "saving",
    "models",
    "command-line",
)
_IMAGE_WIDTH = 700


def _pages() -> list[Path]:
    found = sorted(resources.HELP.glob("*.md"))
    return sorted(found, key=lambda path: (*_READING_ORDER, path.stem).index(path.stem))


def _title(page: Path) -> str:
    return page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        image = QImage(str(resources.HELP / QUrl(name).path()))
        ratio = self.devicePixelRatio()
        if image.width() > _IMAGE_WIDTH:
            image = image.scaledToWidth(
                round(_IMAGE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation
            )
            image.setDevicePixelRatio(ratio)
        return image

    def show_page(self, page: Path, anchor: str) -> None:
        document = self.document()
        # Qt lays a long text out by stages, and leaves paragraphs out if it is formatted in between.
        document.setLayoutEnabled(False)
        self.setMarkdown(page.read_text(encoding="utf-8"))
        document.setDocumentMargin(18)
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                form = frame.format()
                form.setCellPadding(5)
                form.setCellSpacing(0)
                form.setBorderCollapse(False)
                form.setBorderStyle(form.BorderStyle.BorderStyle_Solid)
                form.setBorder(0.5)
                form.setTopMargin(8)
                form.setBottomMargin(8)
                form.setBorderBrush(self.palette().mid())
                frame.setFormat(form)
        block, target = document.begin(), None
        while block.isValid():
            if block.blockFormat().headingLevel():
                spaced = block.blockFormat()
                spaced.setTopMargin(18 if block.position() else 0)
                spaced.setBottomMargin(6)
                QTextCursor(block).setBlockFormat(spaced)
                if anchor == "-".join(
                    "".join(c for c in block.text().lower() if c.isalnum() or c in " -").split()
                ):
                    target = block
            block = block.next()
        document.setLayoutEnabled(True)
        if target is not None:
            bar, top = self.verticalScrollBar(), document.documentLayout().blockBoundingRect(target).top()
            # The bar itself learns the whole length only later.
            bar.setMaximum(round(document.size().height()) - self.viewport().height())
            bar.setValue(round(top))


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Help")
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.resize(QSize(1020, 660).boundedTo(self.screen().availableSize() * 0.92))
        self._pages = _pages()
        self.browser = _Browser(openLinks=False)
        self.contents = QListWidget()
        self.contents.setSpacing(3)
        self.contents.setWordWrap(True)
        self.contents.setFixedWidth(220)
        self.contents.addItems([_title(page) for page in self._pages])
        self.contents.currentRowChanged.connect(lambda at: self.browser.show_page(self._pages[at], ""))
        self.browser.anchorClicked.connect(self._follow)
        self.search = QLineEdit(placeholderText="Find in help", clearButtonEnabled=True)
        self.search.setFixedWidth(220)
        self.search.returnPressed.connect(self._find_next)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        self.setLayout(
            row(column(self.search, self.contents), self.browser, spacing=10, margins=(10, 10, 10, 10))
        )

    def open_page(self, name: str, anchor: str = "") -> None:
        page = resources.help_page(name)
        if page in self._pages:
            self.contents.setCurrentRow(self._pages.index(page))
            self.show()
            self.browser.show_page(page, anchor)
            self.raise_()

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        else:
            self.open_page(
                Path(link.path()).stem or self._pages[self.contents.currentRow()].stem, link.fragment()
            )

    def _find_next(self) -> None:
        words, at = self.search.text(), self.contents.currentRow()
        if not words or self.browser.find(words):
            return
        for page in (*self._pages[at + 1 :], *self._pages[: at + 1]):
            if words.casefold() in page.read_text(encoding="utf-8").casefold():
                self.open_page(page.stem)
                self.browser.find(words)
                return


class AboutDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("About")
        self.resize(QSize(1040, 600).boundedTo(self.screen().availableSize() * 0.92))
        notices = licences.notices()
        logo = QLabel()
        logo.setPixmap(theme.icon("app").pixmap(52, 52))
        credit = label(
            "The models are those of Guo and Wang, “Transit Frequency Setting Problem with Demand "
            "Uncertainty”. The app uses Qt and Qt for Python under the GNU LGPL, version 3, the SCIP solver, "
            "and the other software below."
        )
        self.text = QPlainTextEdit(readOnly=True)
        self.titles = QListWidget()
        self.titles.setFixedWidth(250)
        self.titles.addItems([notice.title for notice in notices])
        self.titles.currentRowChanged.connect(lambda at: self.text.setPlainText(notices[at].text))
        self.titles.setCurrentRow(0)
        name = column(
            heading(resources.APP_NAME, 1.5), label(f"Version {resources.VERSION}", muted=True), spacing=0
        )
        closing = row(STRETCH, button("Close", self.accept))
        self.setLayout(
            column(
                row(logo, name, STRETCH, spacing=12),
                credit,
                row(self.titles, self.text),
                closing,
                spacing=10,
                margins=(16, 16, 16, 12),
            )
        )
