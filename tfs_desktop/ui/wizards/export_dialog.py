"""Asks for what a GTFS feed must say and a project does not know."""

import datetime as dt
import zoneinfo
from dataclasses import replace

from PySide6.QtCore import QDate, QTimeZone
from PySide6.QtWidgets import QCheckBox, QComboBox, QDateEdit, QDialog, QFormLayout, QLineEdit, QWidget

from tfs_desktop.files.errors import FileError
from tfs_desktop.files.gtfs.catalogue import WEEKDAYS
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.exporting import (
    Publication,
    export_gtfs,
    starting_publication,
    stops_without_position,
)
from tfs_desktop.files.gtfs.modes import MODES
from tfs_desktop.project import schema
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import STRETCH, Banner, button, column, label, row
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.widgets.waiting import Cancelled, with_progress
from tfs_desktop.ui.wizards.demand_step import without_flags
from tfs_desktop.ui.wizards.wizard import choice_box, having, offer


class ExportDialog(QDialog):
    def __init__(self, project: Project, run: Run | None, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export to GTFS")
        self._project, self._run, self._start = project, run, starting_publication(project)
        start, unplaced = self._start, stops_without_position(project)
        self.agency, self.url, self.route = (
            QLineEdit(start.agency),
            QLineEdit(start.url),
            QLineEdit(start.route),
        )
        self.zone = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.zone.addItems(sorted(zoneinfo.available_timezones()))
        self.zone.setCurrentText(
            FeedDetails.of(project).time_zone or QTimeZone.systemTimeZoneId().toStdString()
        )
        self.mode, self.direction = (
            choice_box("Mode", lambda _: None),
            choice_box("Direction", lambda _: None),
        )
        offer(self.mode, {mode.route_type: mode.name for mode in MODES}, start.route_type)
        offer(self.direction, {"0": "0", "1": "1"}, start.direction)
        self.first, self.last = (
            having(
                QDateEdit(QDate(day.year, day.month, day.day)), calendarPopup=True, displayFormat="yyyy-MM-dd"
            )
            for day in (dt.date.today(), start.last_date)
        )
        self.weekdays = [
            having(QCheckBox(day[:3].title()), checked=at in start.weekdays)
            for at, day in enumerate(WEEKDAYS)
        ]
        self.whole_day = having(QCheckBox("Include today's trips before and after the period"), checked=True)
        self.invent = QCheckBox("Invent the stops' positions: only the times matter")
        form = QFormLayout(verticalSpacing=8)
        form.addRow("Agency", self.agency)
        form.addRow("Web address", self.url)
        form.addRow("Time zone", self.zone)
        form.addRow("Route ID", self.route)
        form.addRow("Mode", self.mode)
        form.addRow("Direction", self.direction)
        form.addRow("Runs from", row(self.first, label("to", wrap=False), self.last, STRETCH))
        form.addRow("On", row(*self.weekdays, STRETCH))
        for box, applies in ((self.whole_day, run is not None), (self.invent, bool(unplaced))):
            form.addRow("", box)
            form.setRowVisible(box, applies)
        self.banner = Banner()
        self.export = button("Export…", self._export, primary=True)
        self._close = button("Cancel", self.reject)
        purpose = label(
            f"Writes {f'“{run.name}”' if run else 'today’s timetable'} as a feed of one route in one "
            "direction."
        )
        layout = column(
            purpose, form, self.banner, STRETCH, row(STRETCH, self._close, self.export), spacing=12
        )
        layout.setContentsMargins(18, 14, 18, 12)
        self.setLayout(layout)
        self.setMinimumWidth(36 * self.fontMetrics().height())
        if unplaced:
            lacking = counted(len(unplaced), "stop")
            self.banner.say(
                f"GTFS needs a latitude and longitude, which {lacking} lack. Fill them in on the Line page.",
                Tone.WARNING,
            )

    def _publication(self) -> Publication:
        first, last = (
            dt.date.fromisoformat(box.date().toString("yyyy-MM-dd")) for box in (self.first, self.last)
        )
        return replace(
            self._start,
            agency=self.agency.text().strip(),
            url=self.url.text().strip(),
            time_zone=self.zone.currentText().strip(),
            route=self.route.text().strip(),
            route_type=self.mode.currentData(),
            direction=self.direction.currentData(),
            first_date=first,
            last_date=last,
            weekdays=tuple(at for at, box in enumerate(self.weekdays) if box.isChecked()),
            period_only=not self.whole_day.isChecked(),
            invent_positions=self.invent.isChecked(),
        )

    def _export(self) -> None:
        name = f"{self._project.setting(schema.LINE) or 'Timetable'} GTFS.zip"
        if not (path := dialogs.file_to_save(self, "Export to GTFS", name, "GTFS feed (*.zip)")):
            return
        project, run, publication = self._project, self._run, self._publication()
        try:
            report = with_progress(
                self, "Writing the feed…", lambda _: export_gtfs(project, run, publication, path)
            )
        except Cancelled:
            return
        except (FileError, BadProject) as problem:
            self.banner.say("\n".join(without_flags(str(problem)).splitlines()[:4]), Tone.ERROR)
        else:
            self.banner.say(" ".join(report), Tone.WARNING if len(report) > 1 else Tone.GOOD)
            self._close.setText("Close")
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
