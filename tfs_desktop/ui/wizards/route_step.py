"""Which feed, and which routes, direction and date of it."""

import datetime as dt
from collections import Counter
from pathlib import Path
from typing import cast

from PySide6.QtCore import QDate, Qt
from PySide6.QtGui import QTextCharFormat
from PySide6.QtWidgets import QCalendarWidget, QLineEdit

from tfs_desktop.files.gtfs.catalogue import BOTH, Catalogue, read_catalogue
from tfs_desktop.project.values import counted
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import STRETCH, EmptyState, button, column, heading, offer, panel, row
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.check_list import CheckList
from tfs_desktop.ui.wizards.feed_finding import remember_feed
from tfs_desktop.ui.wizards.wizard import Step, Wizard, choice_box, having


class RouteStep(Step):
    title = "Route"
    purpose = (
        "Choose the feed, then the route. Tick several if they share stops, as a local and an express do."
    )

    def __init__(self, wizard: Wizard) -> None:
        super().__init__()
        self.wizard = wizard
        self.catalogue: Catalogue | None = None
        self._services = Counter[str]()
        """Of the routes and direction chosen, with their numbers of trips."""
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
        self.calendar.currentPageChanged.connect(self._mark_dates)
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
        lower = row((column(heading("Routes", 1), self.search, self.routes), 3), (self._when, 2), spacing=18)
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
        return cast(dt.date, self.calendar.selectedDate().toPython())

    def open_feed(self, path: Path) -> None:
        self.path.setText(str(path))
        self._take(None)
        self.wizard.work(lambda progress: read_catalogue(path, progress), self._take)
        self.wizard.refresh()

    def _take(self, catalogue: Catalogue | None) -> None:
        self.catalogue = catalogue
        if catalogue:
            remember_feed(catalogue.feed.path)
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
        self.search.setEnabled(self.catalogue is not None)
        self._when.setEnabled(bool(self.routes.ticked()))

    def verdict(self) -> tuple[str, Tone]:
        if not self.catalogue or not self.routes.ticked():
            return "", Tone.INFO
        if not (span := self.catalogue.calendar.span(self._services)):
            return "These routes do not run in this direction on any date of the feed.", Tone.ERROR
        day, covered = f"{self.date:%A} {self.date}", f"covers {span[0]} to {span[1]}"
        if not (trips := self._trips_on(self.date)):
            return f"Nothing runs on {day}: choose a date in bold. The feed {covered}.", Tone.ERROR
        return f"The feed has {counted(trips, 'trip')} on {day}, and {covered}.", Tone.GOOD

    def is_complete(self) -> bool:
        return bool(self.routes.ticked())

    def _choose_zip(self) -> None:
        if path := dialogs.file_to_open(self, "Choose a GTFS feed", "GTFS feed (*.zip);;All files (*)"):
            self.open_feed(path)

    def _choose_folder(self) -> None:
        if folder := dialogs.folder_to_open(self, "Choose a GTFS folder"):
            self.open_feed(folder)

    def _offer_directions(self) -> None:
        catalogue = self.catalogue
        signs = catalogue.directions(self.routes.ticked()) if catalogue else {}
        options = {
            BOTH: "Both, for the whole day" if len(signs) != 1 else "The whole route, for the whole day"
        }
        options |= {way: f"Only direction {way}{f', to {sign}' * bool(sign)}" for way, sign in signs.items()}
        offer(self.direction, options, self.direction.currentData())
        self._offer_dates()

    def _offer_dates(self) -> None:
        had_dates, self._services = bool(self._services), Counter()
        if catalogue := self.catalogue:
            routes, direction = self.routes.ticked(), self.direction.currentData()
            self._services = catalogue.services(catalogue.trips_of(routes, direction))
            is_settled = had_dates and self._trips_on(self.date)
            if not is_settled and (day := catalogue.ordinary_date(routes, direction)):
                self.calendar.setSelectedDate(QDate(day.year, day.month, day.day))
        self._mark_dates()
        if self.wizard.steps:
            self.wizard.refresh()

    def _trips_on(self, date: dt.date) -> int:
        catalogue = self.catalogue
        return sum(n for its, n in self._services.items() if catalogue and catalogue.calendar.runs(its, date))

    def _mark_dates(self) -> None:
        """Those in view, as a calendar may run for centuries."""
        bold = QTextCharFormat()
        bold.setFontWeight(700)
        self.calendar.setDateTextFormat(QDate(), bold)  # A null date clears them all.
        first = QDate(self.calendar.yearShown(), self.calendar.monthShown(), 1)
        for day in map(first.addDays, range(-7, 42)):
            if day <= self.calendar.maximumDate() and self._trips_on(cast(dt.date, day.toPython())):
                self.calendar.setDateTextFormat(day, bold)
