"""What each of the two ways of exporting to GTFS must be told."""

import datetime as dt
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from PySide6.QtCore import QDate, QTimeZone
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDateEdit,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from tfs_desktop.files.gtfs.calendar import WEEKDAYS
from tfs_desktop.files.gtfs.departures import NewTimetable
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.exporting import (
    export_gtfs,
    starting_publication,
    stops_without_position,
    time_zones,
)
from tfs_desktop.files.gtfs.merge.merging import Replacement, merge_into_feed
from tfs_desktop.files.gtfs.modes import MODES
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import STRETCH, button, label, offer, row
from tfs_desktop.ui.widgets.waiting import Report
from tfs_desktop.ui.wizards.feed_finding import find_feed
from tfs_desktop.ui.wizards.wizard import choice_box, having

Export: TypeAlias = Callable[[NewTimetable, Path, Report], list[str]]
"""Writes the feed, on any thread. Returns what was written, and then any warnings."""


class FirstDate(QWidget):
    """When a new timetable takes over in a feed."""

    def __init__(self) -> None:
        super().__init__()
        self.is_given = QCheckBox("Keep the old timetable before")
        self.box = having(_date_box(dt.date.today()), enabled=False, accessibleName="First date")
        self.is_given.toggled.connect(self.box.setEnabled)
        self.setLayout(row(self.is_given, self.box, STRETCH))

    @property
    def date(self) -> dt.date | None:
        return _date(self.box) if self.is_given.isChecked() else None


class IntoFeedForm(QWidget):
    def __init__(self, project: Project) -> None:
        super().__init__()
        details = FeedDetails.of(project)
        found = find_feed(details.path, project.source.path.parent if project.source else None)
        self.feed = having(
            QLineEdit(str(found or "")), placeholderText="A zip file or a folder", accessibleName="Feed"
        )
        self.routes = having(
            QLineEdit("; ".join(details.routes)), placeholderText="IDs or names, between semicolons"
        )
        self.date = _date_box(details.date or dt.date.today())
        self.first = FirstDate()
        form = QFormLayout(self, verticalSpacing=8)
        form.addRow(
            label(
                "Writes a copy of the feed in which this route has the new trips. Other routes and other "
                "types of day stay as they are. A trip that is unchanged or only moved keeps its ID.",
                muted=True,
            )
        )
        choosers = button("Zip file…", self._choose_zip), button("Folder…", self._choose_folder)
        form.addRow("Agency's feed", row(self.feed, *choosers))
        form.addRow("Routes to replace", self.routes)
        form.addRow("On days like", row(self.date, STRETCH))
        form.addRow("From", self.first)

    @property
    def file_name(self) -> str:
        return f"{Path(self.feed.text()).stem} new.zip"

    @property
    def source(self) -> Path:
        return Path(self.feed.text().strip())

    def lack(self) -> str:
        if not self.feed.text().strip():
            return "Choose the agency's feed."
        return "" if self.routes.text().strip("; ") else "Name the route to replace."

    def export(self) -> Export:
        routes = list(filter(None, map(str.strip, self.routes.text().split(";"))))
        feed, date, first = self.source, _date(self.date), self.first.date
        return lambda timetable, path, progress: merge_into_feed(
            [Replacement(timetable, routes, date)], feed, path, progress, first_date=first
        )

    def _choose_zip(self) -> None:
        if path := dialogs.file_to_open(self, "Choose the agency's feed", "GTFS feed (*.zip);;All files (*)"):
            self.feed.setText(str(path))

    def _choose_folder(self) -> None:
        if folder := dialogs.folder_to_open(self, "Choose the agency's feed"):
            self.feed.setText(str(folder))


class OwnFeedForm(QWidget):
    def __init__(self, project: Project, run: Run | None) -> None:
        super().__init__()
        self._start = start = starting_publication(project)
        self._unplaced = stops_without_position(project)
        self.file_name = f"{project.setting(schema.LINE) or 'Timetable'} GTFS.zip"
        self.agency, self.url, self.route = map(QLineEdit, (start.agency, start.url, start.route))
        self.route.setPlaceholderText("" if start.route else "Each trip’s own")
        self.zone = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.zone.addItems(time_zones())
        self.zone.setCurrentText(
            FeedDetails.of(project).time_zone or QTimeZone.systemTimeZoneId().toStdString()
        )
        self.mode, self.direction = (choice_box(name, lambda _: None) for name in ("Mode", "Direction ID"))
        offer(self.mode, {mode.route_type: mode.name for mode in MODES}, start.route_type)
        offer(
            self.direction,
            {ids[0]: _numbered(project.directions, ids) for ids in ("01", "10")},
            start.direction,
        )
        self.first, self.last = _date_box(dt.date.today()), _date_box(start.last_date)
        self.weekdays = [
            having(QCheckBox(day[:3].title()), checked=at in start.weekdays)
            for at, day in enumerate(WEEKDAYS)
        ]
        self.whole_day = having(QCheckBox("Include today's trips before and after the period"), checked=True)
        self.invent = QCheckBox(
            f"Invent the stops' positions, which {counted(len(self._unplaced), 'stop')} lack"
        )
        form = QFormLayout(self, verticalSpacing=8)
        form.addRow("Agency", self.agency)
        form.addRow("Web address", self.url)
        form.addRow("Time zone", self.zone)
        form.addRow("Route ID", self.route)
        form.addRow("Mode", self.mode)
        form.addRow("Direction ID", self.direction)
        form.addRow("Runs from", row(self.first, label("to", wrap=False), self.last, STRETCH))
        form.addRow("On", row(*self.weekdays, STRETCH))
        has_period = any(project.setting(edge) is not None for edge in (schema.START, schema.END))
        for box, applies in (
            (self.whole_day, run is not None and has_period),
            (self.invent, bool(self._unplaced)),
        ):
            form.addRow("", box)
            form.setRowVisible(box, applies)

    def export(self) -> Export:
        publication = replace(
            self._start,
            agency=self.agency.text().strip(),
            url=self.url.text().strip(),
            time_zone=self.zone.currentText().strip(),
            route=self.route.text().strip(),
            route_type=self.mode.currentData(),
            direction=self.direction.currentData(),
            first_date=_date(self.first),
            last_date=_date(self.last),
            weekdays=tuple(at for at, box in enumerate(self.weekdays) if box.isChecked()),
            invent_positions=self.invent.isChecked(),
        )
        return lambda timetable, path, _: export_gtfs(timetable, publication, path)


def _numbered(directions: Collection[str], ids: str) -> str:
    return ", ".join(f"{way} for {name}" if name else way for name, way in zip(directions, ids, strict=False))


def _date_box(day: dt.date) -> QDateEdit:
    box = QDateEdit(QDate(day.year, day.month, day.day))
    return having(box, calendarPopup=True, displayFormat="yyyy-MM-dd")


def _date(box: QDateEdit) -> dt.date:
    return dt.date(box.date().year(), box.date().month(), box.date().day())
