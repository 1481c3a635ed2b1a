"""Which feed, and which routes, direction and date of it."""

import datetime as dt
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QDate, Qt
from PySide6.QtGui import QTextCharFormat
from PySide6.QtWidgets import (
    QCalendarWidget,
    QFileDialog,
    QLineEdit,
)

from tfs_desktop.files.gtfs.catalogue import Catalogue, usual_date
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import STRETCH, EmptyState, button, column, heading, panel, row
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.check_list import CheckList
from tfs_desktop.ui.wizards.wizard import Step, choice_box, having, offer

if TYPE_CHECKING:
    from tfs_desktop.ui.wizards.gtfs_wizard import GtfsWizard


class RouteStep(Step):
    title = "Route"
    purpose = (
        "Choose the feed, then the route. Tick several if they share one line, as a local and an express do."
    )

    def __init__(self, wizard: "GtfsWizard") -> None:
        super().__init__()
        self.wizard = wizard
        self._running: Counter[dt.date] = Counter()
        self.path = having(
            QLineEdit(), readOnly=True, placeholderText="A zip file or a folder", accessibleName="Feed"
        )
        self.routes = CheckList("Routes")
        self.routes.ticks_changed.connect(self._offer_directions)
        self.search = having(
            QLineEdit(),
            placeholderText="Find a route",
            clearButtonEnabled=True,
            accessibleName="Find a route",
        )
        self.search.textChanged.connect(self.routes.show_only)
        self.direction = choice_box("Direction", lambda _: self._offer_dates())
        self.calendar = having(QCalendarWidget(), accessibleName="Date")
        self.calendar.setVerticalHeaderFormat(QCalendarWidget.VerticalHeaderFormat.NoVerticalHeader)
        for day in (Qt.DayOfWeek.Saturday, Qt.DayOfWeek.Sunday):
            self.calendar.setWeekdayTextFormat(day, QTextCharFormat())
        self.calendar.selectionChanged.connect(wizard.review)
        self._when = panel(
            column(
                heading("Direction", 1),
                self.direction,
                heading("Date of today's timetable", 1),
                self.calendar,
                STRETCH,
            )
        )
        choose = button("Choose a zip file…", self._choose_zip, icon="open")
        lower = row(column(heading("Routes", 1), self.search, self.routes), self._when, spacing=18)
        lower.setStretch(0, 3)
        lower.setStretch(1, 2)
        source = row(self.path, choose, button("Folder…", self._choose_folder))
        self._chosen = panel(column(source, lower, spacing=12))
        self._empty = EmptyState(
            "line",
            "Choose a GTFS feed",
            "It is the zip file of your timetable that trip planners use. You can also drop it here.",
            button("Choose a zip file…", self._choose_zip, primary=True),
            button("Choose a folder…", self._choose_folder),
        )
        self.setLayout(column(self._empty, self._chosen))

    @property
    def date(self) -> dt.date:
        return dt.date.fromisoformat(self.calendar.selectedDate().toString(Qt.DateFormat.ISODate))

    def take(self, catalogue: Catalogue | None) -> None:
        self.wizard.catalogue = catalogue
        routes = (
            [route for route in catalogue.routes.values() if route.id in catalogue.trips] if catalogue else []
        )
        labels = Counter(route.label for route in routes)
        options = {r.id: r.label if labels[r.label] == 1 else f"{r.label} ({r.id})" for r in routes}
        self.routes.show_options(options, list(options) if len(options) == 1 else ())
        self.search.clear()
        self._offer_directions()

    def refresh(self) -> None:
        self._empty.setVisible(not self.path.text())
        self._chosen.setVisible(bool(self.path.text()))
        self.search.setEnabled(self.wizard.catalogue is not None)
        self._when.setEnabled(bool(self.routes.ticked()))

    def verdict(self) -> tuple[str, Tone]:
        if not self.routes.ticked():
            return "", Tone.INFO
        if not self._running:
            return "These routes do not run in this direction on any date of the feed.", Tone.ERROR
        span = f"The feed covers {min(self._running)} to {max(self._running)}."
        if self.date not in self._running:
            return f"Nothing runs on {self.date:%A} {self.date}: choose a date in bold. {span}", Tone.ERROR
        return f"Service runs on {self.date:%A} {self.date}. {span}", Tone.GOOD

    def is_complete(self) -> bool:
        return bool(self.routes.ticked())

    def _choose_zip(self) -> None:
        if path := dialogs.file_to_open(self, "Choose a GTFS feed", "GTFS feed (*.zip);;All files (*)"):
            self.wizard.open_feed(path)

    def _choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(
            self, "Choose a GTFS folder", str(dialogs.last_folder())
        ):
            self.wizard.open_feed(Path(folder))

    def _offer_directions(self) -> None:
        catalogue = self.wizard.catalogue
        signs = catalogue.directions(self.routes.ticked()) if catalogue else {}
        options = {way: f"{way}: to {sign}" if sign else f"Direction {way}" for way, sign in signs.items()}
        offer(self.direction, options, self.direction.currentData())
        self._offer_dates()

    def _offer_dates(self) -> None:
        catalogue, had_dates = self.wizard.catalogue, bool(self._running)
        self._running = (
            catalogue.trips_by_date(self.routes.ticked(), self.direction.currentData())
            if catalogue
            else Counter()
        )
        bold = QTextCharFormat()
        bold.setFontWeight(700)
        self.calendar.setDateTextFormat(QDate(), bold)  # A null date clears them all.
        for day in self._running:
            self.calendar.setDateTextFormat(QDate(day.year, day.month, day.day), bold)
        if not (had_dates and self.date in self._running) and (usual := usual_date(self._running)):
            self.calendar.setSelectedDate(QDate(usual.year, usual.month, usual.day))
        if self.wizard.steps:
            self.wizard.refresh()
