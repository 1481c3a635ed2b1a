"""What a network may use, and how long to search."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDoubleSpinBox, QSpinBox, QWidget

from solver_core.network.data import Resources
from tfs_desktop.batch.network.planning import Totals
from tfs_desktop.reports.network.figures import Measure
from tfs_desktop.ui.widgets.basics import label, row, tooltip


class TotalsForm(QWidget):
    """The hours are given either as a number or as a share of today's, and the other field follows."""

    def __init__(self) -> None:
        super().__init__()
        self._today, self._by_share = Resources(0, 0), True
        self.fleet = QSpinBox(minimum=1, maximum=100_000)
        self.hours = QDoubleSpinBox(minimum=0.1, maximum=1e6, decimals=1)
        self.share = QDoubleSpinBox(minimum=1, maximum=1000, decimals=1, value=100, suffix=" % of today")
        self.seconds = QSpinBox(minimum=1, maximum=86_400, suffix=" s")
        self.hours.valueChanged.connect(lambda: self._follow(by_share=False))
        self.share.valueChanged.connect(lambda: self._follow(by_share=True))
        self._hours_name, layout = label(wrap=False), row()
        for text, name, field, tip in (
            ("Vehicles", "Vehicles", self.fleet, "The most that all the routes may use together."),
            ("Hours", "Hours", self.hours, "The most that all the routes may take together."),
            ("or", "Share of today's hours", self.share, "To cut 5% of the hours, type 95."),
            ("Search for", "Time", self.seconds, "The search ends by then, with the best plan so far."),
        ):
            field.setAccessibleName(name)
            field.setToolTip(tooltip(tip))
            layout.addWidget(self._hours_name if field is self.hours else label(text, wrap=False))
            layout.addWidget(field)
        self.setLayout(layout)

    def totals(self) -> Totals:
        """What stands at today's stays so, even if a workbook has been edited since."""
        for field in (self.fleet, self.hours, self.share, self.seconds):
            field.interpretText()
        fleet = None if self.fleet.value() == self._today.vehicles else self.fleet.value()
        if self._by_share:
            return Totals(fleet=fleet, share_of_hours=self.share.value() / 100)
        # The field shows today's hours rounded, and today's service must fit them.
        is_todays = self.hours.value() == round(self._today.hours, 1)
        return Totals(fleet=fleet, hours=None if is_todays else self.hours.value())

    def show_totals(self, totals: Totals, today: Resources, hours: Measure) -> None:
        self._hours_name.setText(hours.name)
        self._today, given = today, totals.given(today)
        self.fleet.setValue(int(given.vehicles))
        self.hours.setValue(given.hours)
        if totals.hours is None:
            self.share.setValue(100 * totals.share_of_hours)
        self._follow(by_share=totals.hours is None)

    def _follow(self, *, by_share: bool) -> None:
        self._by_share, today = by_share, self._today.hours
        with QSignalBlocker(self.hours), QSignalBlocker(self.share):
            if by_share:
                self.hours.setValue(self.share.value() / 100 * today)
            elif today:
                self.share.setValue(100 * self.hours.value() / today)
