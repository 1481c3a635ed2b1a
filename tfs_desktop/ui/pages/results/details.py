"""All that is known about a run, in words."""

from html import escape

from PySide6.QtWidgets import QFrame, QTextBrowser

from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports import wording
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.state.document import Document


class DetailsTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.text = QTextBrowser()
        self.text.setFrameShape(QFrame.Shape.NoFrame)
        self.text.document().setDocumentMargin(12)
        self.lay_out(self.text)

    def draw(self, run: Run) -> None:
        sections = wording.details(run) | {"About the data": list(self.document.project.notes.values())}
        self.text.setHtml(
            "".join(
                f"<p><b>{title}</b><br>{'<br>'.join(map(escape, lines))}</p>"
                for title, lines in sections.items()
                if lines
            )
        )
