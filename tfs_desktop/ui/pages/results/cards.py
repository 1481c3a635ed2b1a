"""The headline figures of a timetable, beside today's and an even headway's."""

from PySide6.QtWidgets import QWidget

from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports import cards, figures
from tfs_desktop.ui.widgets.basics import row
from tfs_desktop.ui.widgets.card import Card


class HeadlineCards(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.wait, self.vehicles, self.hours, self.margins, self.comfort = (Card() for _ in range(5))
        self.replay = Card()
        self.setLayout(row(self.wait, self.replay, self.vehicles, self.hours, self.margins, self.comfort))

    def show_run(self, run: Run, *, completing: bool) -> None:
        for view, headline in zip((self.wait, self.vehicles, self.hours), figures.leading(run), strict=True):
            view.show_card(cards.leading_card(run, headline))
        self.comfort.show_card(cards.comfort_card(run))
        margins = cards.margins_card(run, working=completing and run.has_blocks and run.outcome is not None)
        for view, shown in ((self.margins, margins), (self.replay, cards.replay_card(run))):
            view.setVisible(shown is not None)
            if shown is not None:
                view.show_card(shown)
