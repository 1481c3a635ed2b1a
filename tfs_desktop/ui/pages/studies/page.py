"""The studies, side by side in tabs. Each runs in the background on a snapshot of the project."""

from PySide6.QtWidgets import QTabWidget

from tfs_desktop.ui.pages.page import Page
from tfs_desktop.ui.pages.studies.boarding import BoardingTab
from tfs_desktop.ui.pages.studies.frontier import BudgetFrontierTab, FleetFrontierTab
from tfs_desktop.ui.pages.studies.held_out import HeldOutTab
from tfs_desktop.ui.pages.studies.stress import StressTab
from tfs_desktop.ui.pages.studies.suggestions import SuggestionsTab
from tfs_desktop.ui.pages.studies.tab import StudyTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import column


class EvidencePage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.boarding, self.held_out = BoardingTab(document), HeldOutTab(document)
        self.stress, self.frontier = StressTab(document), BudgetFrontierTab(document)
        self.fleets, self.suggestions = FleetFrontierTab(document), SuggestionsTab(document)

        self.tabs = QTabWidget()
        for study in (
            self.boarding,
            self.held_out,
            self.stress,
            self.fleets,
            self.frontier,
            self.suggestions,
        ):
            self.tabs.addTab(study, study.TITLE)
        self.setLayout(column(self.tabs))

    def stop(self) -> None:
        for study in self.findChildren(StudyTab):
            study.stop()

    def work_in_progress(self) -> str:
        return "A study is running." if any(study.running for study in self.findChildren(StudyTab)) else ""
