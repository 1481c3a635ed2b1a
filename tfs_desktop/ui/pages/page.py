"""What the window expects of a page."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtGui import QCloseEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task

if TYPE_CHECKING:
    from tfs_desktop.project.faults import Fault


class View(QWidget):
    """Shows some of the document. It is redrawn only while it can be seen, so hidden ones cost nothing."""

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.document = document
        self._outdated = True
        document.changed.connect(self.invalidate)
        document.direction_changed.connect(self.invalidate)

    def refresh(self) -> None:
        """Show `document.project`. Called when first shown, and after each change or switch of direction."""

    def invalidate(self) -> None:
        """Call `refresh` now or, if hidden, when next shown."""
        self._outdated = not self.isVisible()
        if not self._outdated:
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        if self._outdated:
            self.invalidate()
        super().showEvent(event)


class Page(View):
    """A step of the path. The window makes it when first needed, and draws its title and margins.

    Every `Task` whose parents lead to the page is cancelled when the page closes or another project opens.
    """

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(document, parent)
        document.replaced.connect(self.cancel_tasks)

    def work_in_progress(self) -> str:
        """What closing would throw away, as a sentence such as "A solve is running."; else empty."""
        return ""

    def is_busy(self) -> bool:
        return bool(self.work_in_progress())

    def show_fault(self, fault: Fault) -> None:
        """Put the cursor where the fault is."""

    def cancel_tasks(self) -> None:
        for task in self.findChildren(Task):
            task.cancel()

    def heightForWidth(self, width: int) -> int:
        """With wrapped text on a page, Qt would scroll to give each plot the height that it would like."""
        return self.minimumSizeHint().height()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.cancel_tasks()
        super().closeEvent(event)
