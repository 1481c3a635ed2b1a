"""Filters: which routes, directions, types of day and days of the week to keep."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QListWidget

from tfs_desktop.files.demand_import import corrections
from tfs_desktop.files.demand_import.inquiry import Topic
from tfs_desktop.files.gtfs.calendar import WEEKDAYS
from tfs_desktop.project.values import counted, listed
from tfs_desktop.ui.widgets.basics import STRETCH, button, column, heading, label, panel, row
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.check_list import CheckList
from tfs_desktop.ui.wizards.demand_frame import DemandFrame
from tfs_desktop.ui.wizards.demand_step import DemandStep
from tfs_desktop.ui.wizards.wizard import having


class RowsStep(DemandStep):
    title = "Rows"
    purpose = "Keep only the rows of this route and type of day."
    topic = Topic.ROWS

    def __init__(self, wizard: DemandFrame) -> None:
        super().__init__(wizard)
        self._names: list[str] = []
        self.columns = having(QListWidget(), accessibleName="Columns to filter by", spacing=1)
        self.columns.currentRowChanged.connect(self._show_values)
        self.values = CheckList("Values to keep")
        self.values.ticks_changed.connect(lambda: self._keep(self.values.ticked()))
        self.weekdays = [having(QCheckBox(day[:3].title()), checked=True) for day in WEEKDAYS]
        for box in self.weekdays:
            box.clicked.connect(self._choose_weekdays)
        self._weekdays = panel(
            row(label("Keep dates that fall on", wrap=False), *self.weekdays, STRETCH, spacing=12)
        )
        only = button("Only the highlighted one", self._keep_highlighted)
        values = column(
            heading("Values to keep", 1),
            self.values,
            row(button("All", lambda: self._keep([])), only, STRETCH),
        )
        self._filters = panel(row(column(heading("Filter by", 1), self.columns), values, spacing=18))
        self._nothing = label("The files have no column to filter by, so every row is used.", muted=True)
        self._reset = panel(
            row(button("Guess again", self._guess_again, tip="Forget the choices made here."), STRETCH)
        )
        self.setLayout(
            column(
                self.questions,
                self._weekdays,
                (self._filters, 100),
                self._nothing,
                self._reset,
                STRETCH,
                spacing=12,
            )
        )

    def refresh(self) -> None:
        super().refresh()
        filters, was = self.wizard.outcome.filters, self._name()
        for number, box in enumerate(self.weekdays):
            box.setChecked(number in (self.wizard.mapping.weekdays or self.wizard.outcome.weekdays))
        self._weekdays.setVisible(bool(self.wizard.outcome.weekdays or self.wizard.mapping.weekdays))
        self._filters.setVisible(bool(filters))
        self._nothing.setVisible(not filters and not self.wizard.mapping.filters)
        self._reset.setVisible(corrections.with_rows_guessed(self.wizard.mapping) != self.wizard.mapping)
        self._names = sorted(filters, key=lambda name: len(filters[name].riders))
        with QSignalBlocker(self.columns):
            self.columns.clear()
            for name in self._names:
                kept, count = filters[name].kept, len(filters[name].riders)
                self.columns.addItem(
                    f"{name}: only {listed(kept, 4)}" if kept else f"{name}: all {count} values"
                )
            first = next((name for name in self._names if filters[name].kept), None)
            self.columns.setCurrentRow(
                next((self._names.index(name) for name in (was, first) if name in filters), 0)
            )
        self._show_values()

    def verdict(self) -> tuple[str, Tone]:
        is_about_stops = self.wizard.outcome.stops and self.is_complete()
        return ("", Tone.INFO) if is_about_stops else super().verdict()

    def _guess_again(self) -> None:
        self.wizard.use(corrections.with_rows_guessed(self.wizard.mapping))

    def _name(self) -> str:
        return self._names[self.columns.currentRow()] if self._names else ""

    def _show_values(self) -> None:
        if chosen := self.wizard.outcome.filters.get(self._name()):
            options = {
                value: f"{value or '(blank)'}  ({counted(riders, 'rider')})"
                for value, riders in chosen.riders.items()
            }
            self.values.show_options(options, chosen.kept or options)

    def _keep(self, values: list[str]) -> None:
        self.wizard.change(
            filters={self._name(): () if len(values) == self.values.count() else tuple(values)}
        )

    def _keep_highlighted(self) -> None:
        values = list(self.wizard.outcome.filters[self._name()].riders)
        self._keep([values[max(0, self.values.currentRow())]])

    def _choose_weekdays(self) -> None:
        days = tuple(number for number, box in enumerate(self.weekdays) if box.isChecked())
        self.wizard.change(weekdays=days)
