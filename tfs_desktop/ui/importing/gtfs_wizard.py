"""From a GTFS feed to a line with today's timetable."""

import datetime as dt
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QDate
from PySide6.QtGui import QTextCharFormat
from PySide6.QtWidgets import (
    QCalendarWidget,
    QCheckBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QTabWidget,
    QWidget,
)

from tfs_desktop.files.gtfs.catalogue import Catalogue, read_catalogue, usual_date
from tfs_desktop.files.gtfs.importing import Choices, FeedLine, ImportedLine, read_line, to_project
from tfs_desktop.files.gtfs.lines import BRANCHES_EXPLAINED
from tfs_desktop.files.gtfs.merging import with_line
from tfs_desktop.files.gtfs.run_times import Detail
from tfs_desktop.project import reading, schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.ui import dialogs
from tfs_desktop.ui.importing.check_list import CheckList
from tfs_desktop.ui.importing.wizard import Step, Wizard, choice_box, offer, text_box
from tfs_desktop.ui.plots import colours
from tfs_desktop.ui.plots.axes import ClockAxis
from tfs_desktop.ui.plots.plot import Plot
from tfs_desktop.ui.results.text_table import TextTable
from tfs_desktop.ui.theme import Tone
from tfs_desktop.ui.widgets import STRETCH, button, column, heading, label, panel, row

_DETAILS = {
    Detail.EXACT: "By time of day, exactly as published",
    Detail.HOURLY: "By the hour (medians)",
    Detail.SINGLE: "The same all day (medians)",
}


class GtfsWizard(Wizard):
    def __init__(self, project: Project, parent: QWidget) -> None:
        super().__init__(parent, "Import a line from GTFS")
        self.project = project
        self.catalogue: Catalogue | None = None
        self.line: FeedLine | None = None
        self.imported: ImportedLine | None = None
        self.choices = Choices(start=project.setting(schema.START), end=project.setting(schema.END))
        self.route_step, self.line_step, self.values_step = RouteStep(self), LineStep(self), ValuesStep(self)
        self.set_steps(self.route_step, self.line_step, self.values_step)

    def open_feed(self, path: Path) -> None:
        self.catalogue = None
        self.route_step.path.setText(str(path))
        self.route_step.take(None)
        self.work(lambda progress: read_catalogue(path, progress), self.route_step.take)
        self.refresh()

    def choose(self, **changes: Any) -> None:
        line, self.choices = self.line, replace(self.choices, **changes)
        if line:
            choices = self.choices
            self.work(
                lambda _: to_project(line, choices), lambda imported: setattr(self, "imported", imported)
            )

    def summary(self) -> str:
        return self.imported.summary if self.imported and self.step is not self.route_step else ""


class RouteStep(Step):
    title = "Route"
    purpose = (
        "Choose the feed, then the route. Tick several if they share one line, as a local and an express do."
    )

    def __init__(self, wizard: GtfsWizard) -> None:
        super().__init__()
        self.wizard = wizard
        self._running: Counter[dt.date] = Counter()
        self.path = QLineEdit(readOnly=True, placeholderText="A zip file or a folder", accessibleName="Feed")
        self.routes = CheckList("Routes")
        self.routes.ticks_changed.connect(self._offer_directions)
        self.search = QLineEdit(
            placeholderText="Find a route", clearButtonEnabled=True, accessibleName="Find a route"
        )
        self.search.textChanged.connect(self.routes.show_only)
        self.direction = choice_box("Direction", lambda _: self._offer_dates())
        self.calendar = QCalendarWidget(accessibleName="Date")
        self.calendar.setVerticalHeaderFormat(QCalendarWidget.VerticalHeaderFormat.NoVerticalHeader)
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
        self.setLayout(
            column(row(self.path, choose, button("Folder…", self._choose_folder)), lower, spacing=12)
        )

    @property
    def date(self) -> dt.date:
        return dt.date.fromordinal(self.calendar.selectedDate().toJulianDay() - 1_721_425)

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


class LineStep(Step):
    title = "Line"
    purpose = (
        "What the feed says of the line. Each pattern shows its usual minutes to the stops that it serves."
    )

    def __init__(self, wizard: GtfsWizard) -> None:
        super().__init__()
        self.wizard = wizard
        self._asked: tuple[object, ...] = ()
        self.branch = choice_box("Branch", lambda branch: wizard.choose(branch=branch))
        self.shared = QCheckBox("Keep the other branches' trips on the stops they share", checked=True)
        self.shared.clicked.connect(lambda on: wizard.choose(shared_trips=on))
        choice = row(self.branch, self.shared, spacing=14)
        choice.setStretch(0, 1)
        self._branches = panel(column(label(BRANCHES_EXPLAINED), choice))
        self.patterns, self.trips = TextTable(), TextTable()
        tabs = QTabWidget()
        tabs.addTab(self.patterns, "Stops and patterns")
        tabs.addTab(self.trips, "Today's timetable")
        self.setLayout(column(self._branches, tabs, spacing=10))

    def enter(self) -> None:
        wizard, source = self.wizard, self.wizard.route_step
        assert wizard.catalogue is not None
        asked = wizard.catalogue, source.routes.ticked(), source.direction.currentData(), source.date
        if asked != self._asked or not wizard.imported:
            self._asked, wizard.line, wizard.imported = asked, None, None
            wizard.work(lambda progress: read_line(*asked, progress), self._take)

    def _take(self, line: FeedLine) -> None:
        self.wizard.line = line
        offer(self.branch, dict(enumerate(map(str, line.branches))))
        self.wizard.choose(branch=0)

    def refresh(self) -> None:
        self._branches.setVisible(bool(self.wizard.line and len(self.wizard.line.branches) > 1))
        project = self.wizard.imported.project if self.wizard.imported else Project()
        minutes, timetable = reading.pattern_minutes(project), project.table(schema.TIMETABLE)
        uses = Counter(timetable["Pattern"])
        headings = [
            f"{name.replace(' – ', ' –' + chr(10))}\n{counted(uses[name], 'trip')}" for name in minutes
        ]
        stops = [
            [stop, *("" if np.isnan(its[at]) else f"{round(its[at], 1):g}" for its in minutes.values())]
            for at, stop in enumerate(project.stop_ids)
        ]
        self.patterns.show_rows(
            ["Stop ID", *headings], stops, row_headings=project.stop_names, text_columns=[0]
        )
        columns = ["Departure", "Pattern", "Trip ID", "Trip name"]
        trips = [[format_time(departure), *rest] for departure, *rest in timetable[columns].to_numpy()]
        self.trips.show_rows(columns, trips, text_columns=[1, 2, 3])

    def verdict(self) -> tuple[str, Tone]:
        return " ".join(self.wizard.imported.notes if self.wizard.imported else ()), Tone.INFO

    def is_complete(self) -> bool:
        return self.wizard.imported is not None


class ValuesStep(Step):
    title = "Starting values"
    purpose = "GTFS says nothing of these. They are typical values: correct them here, or later on the Fleet and Rules pages."

    def __init__(self, wizard: GtfsWizard) -> None:
        super().__init__()
        self.wizard = wizard
        self._wrong = ""
        self._fields = {
            "seats": schema.VEHICLES.field("Seats"),
            "capacity": schema.VEHICLES.field("Capacity"),
            "start": schema.START,
            "end": schema.END,
        }
        self.boxes = {key: text_box(f.name, self._read_boxes, tip=f.help) for key, f in self._fields.items()}
        self._shown: dict[str, str] = {}
        self.detail = choice_box(
            "Run times", lambda detail: wizard.choose(detail=Detail(detail)), dict(_DETAILS)
        )
        self.detail.setMinimumContentsLength(30)
        form = QFormLayout(verticalSpacing=8)
        for text, key, unit in (
            ("Seats", "seats", "per vehicle"),
            ("Capacity", "capacity", "seated and standing"),
            ("Plan from", "start", ""),
            ("Plan until", "end", ""),
        ):
            form.addRow(text, row(self.boxes[key], label(unit, muted=True, wrap=False), STRETCH))
        form.addRow("Run times", self.detail)
        self._values = label(muted=True)
        self._plot = Plot("Today's trips", "Time of day", "Departures per hour", x_axis=ClockAxis("bottom"))
        layout = row(column(form, self._values, STRETCH, spacing=14), self._plot, spacing=20)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def enter(self) -> None:
        assert self.wizard.imported is not None
        project = self.wizard.imported.project
        vehicle = project.table(schema.VEHICLES).iloc[0]
        for key, field in self._fields.items():
            value = vehicle[field.name] if field.name in vehicle else project.setting(field)
            self._shown[key] = field.format(value)
            self.boxes[key].setText(self._shown[key])
        self._wrong = ""

    def _read_boxes(self) -> None:
        cells = {key: field.parse(self.boxes[key].text()) for key, field in self._fields.items()}
        problems = (field.problem(cells[key]) for key, field in self._fields.items())
        self._wrong = next((str(problem) for problem in problems if problem), "")
        if not self._wrong:
            # A feed with several kinds of vehicle keeps their sizes unless the planner gives one.
            sized = any(self.boxes[key].text() != self._shown[key] for key in ("seats", "capacity"))
            self.wizard.choose(
                **{
                    key: cell
                    for key, cell in cells.items()
                    if sized or key in ("start", "end") or getattr(self.wizard.choices, key)
                }
            )
        self.wizard.review()

    def refresh(self) -> None:
        assert self.wizard.imported is not None
        project = self.wizard.imported.project
        self._values.setText(self.wizard.imported.starting_values)
        departures = project.table(schema.TIMETABLE)["Departure"].to_numpy()
        planned = (departures >= project.setting(schema.START)) & (departures < project.setting(schema.END))
        hours, hour = np.unique(departures // 60, return_inverse=True)
        self._plot.clear()
        self._plot.add_bars("All day", 60 * hours + 30, np.bincount(hour), colours.GREY, width=54)
        self._plot.add_bars("In the period to plan", 60 * hours + 30, np.bincount(hour, planned), width=54)

    def verdict(self) -> tuple[str, Tone]:
        assert self.wizard.imported is not None
        if self._wrong:
            return self._wrong, Tone.ERROR
        losses = with_line(self.wizard.project, self.wizard.imported.project)[1]
        return losses and f"{losses} Undo brings them back.", Tone.WARNING
