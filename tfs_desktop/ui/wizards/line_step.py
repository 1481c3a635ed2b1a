"""A preview of the line that a feed gives, and the choice of its branch."""

import textwrap
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtWidgets import (
    QCheckBox,
    QTabWidget,
)

from tfs_desktop.files.gtfs.lines import BRANCHES_EXPLAINED
from tfs_desktop.files.gtfs.reading import FeedLine, read_line
from tfs_desktop.project import reading, schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.widgets.basics import column, label, panel, row
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.wizard import Step, choice_box, having, offer

if TYPE_CHECKING:
    from tfs_desktop.ui.wizards.gtfs_wizard import GtfsWizard

_HEADING_LETTERS = 16


class LineStep(Step):
    title = "Line"
    purpose = (
        "What the feed says of the line. Each pattern shows its usual minutes to the stops that it serves."
    )

    def __init__(self, wizard: "GtfsWizard") -> None:
        super().__init__()
        self.wizard = wizard
        self._asked: tuple[object, ...] = ()
        self.branch = choice_box("Branch", lambda branch: wizard.choose(branch=branch))
        self.shared = having(
            QCheckBox("Keep the other branches' trips on the stops they share"), checked=True
        )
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
            wizard.work(lambda progress: read_line(*asked, progress=progress), self._take)

    def _take(self, line: FeedLine) -> None:
        self.wizard.line = line
        offer(self.branch, dict(enumerate(line.branch_labels)))
        self.wizard.choose(branch=0)

    def refresh(self) -> None:
        self._branches.setVisible(bool(self.wizard.line and len(self.wizard.line.branches) > 1))
        project = self.wizard.imported.project if self.wizard.imported else Project()
        minutes, timetable = reading.pattern_minutes(project), project.table(schema.TIMETABLE)
        uses = Counter(timetable["Pattern"])
        headings = [
            f"{textwrap.fill(name, _HEADING_LETTERS)}\n({counted(uses[name], 'trip')})" for name in minutes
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
