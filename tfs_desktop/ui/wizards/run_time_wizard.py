"""From vehicle records to the project's observed times, through the demand wizard's steps."""

from PySide6.QtWidgets import QWidget

from tfs_desktop.files.demand_import.mapping import Existing
from tfs_desktop.files.demand_import.preview import without_flags
from tfs_desktop.files.run_time_import.importing import RecordsOutcome, convert, with_records
from tfs_desktop.project.observed import has_records
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.columns_step import ColumnsStep
from tfs_desktop.ui.wizards.demand_frame import DemandFrame, ImportSubject
from tfs_desktop.ui.wizards.demand_step import zone_box
from tfs_desktop.ui.wizards.files_step import FilesStep
from tfs_desktop.ui.wizards.stops_step import StopsStep
from tfs_desktop.ui.wizards.summary_step import SummaryStep
from tfs_desktop.ui.wizards.wizard import choice_box

_RECORDS = ImportSubject(
    title="Import observed run times",
    files="vehicle records",
    kinds="TIDES stop visits, GTFS-ride, or a list of date, trip, stop and time. Timepoints alone will do.",
    counted="calls",
    at_a_stop="Calls",
    convert=convert,
    is_demand=False,
)
_DAYS = {0: "Those like today's timetable", 5: "Monday to Friday", 7: "All"}
"""By how many are kept, from Monday on."""


class RunTimeWizard(DemandFrame):
    def __init__(self, project: Project, parent: QWidget) -> None:
        super().__init__(project, parent, _RECORDS)
        self.result_step = CallsStep(self)
        self.set_steps(FilesStep(self), ColumnsStep(self), StopsStep(self), self.result_step)


class CallsStep(SummaryStep):
    purpose = "Every call that was read is either kept, or left out for the reason given."

    def __init__(self, wizard: DemandFrame) -> None:
        super().__init__(wizard)
        self.zone = zone_box(wizard)
        self.weekdays = choice_box("Days", lambda days: wizard.change(weekdays=tuple(range(days))), _DAYS)
        self.existing = choice_box(
            "Records so far",
            lambda _: None,
            {Existing.UPDATE: "Keep other days", Existing.REPLACE: "Replace them all"},
        )
        for title, box in (
            ("Local time zone", self.zone),
            ("Days", self.weekdays),
            ("Records so far", self.existing),
        ):
            self.options.addRow(title, box)
        self.options.setRowVisible(self.existing, has_records(wizard.project))

    def refresh(self) -> None:
        super().refresh()
        self.questions.ask(self.wizard.outcome.questions)
        self.zone.setCurrentIndex(self.zone.findData(self.wizard.mapping.time_zone or ""))

    def verdict(self) -> tuple[str, Tone]:
        outcome = self.wizard.outcome
        if outcome.open_questions:
            return outcome.open_questions[0].text, Tone.ERROR
        if outcome.problem or not isinstance(outcome, RecordsOutcome):
            return without_flags(outcome.problem), Tone.ERROR
        size = f"{counted(outcome.trips, 'trip')}, over {counted(outcome.days, 'day')}"
        return (
            f"Ready to import {size}. Scheduled run times and layovers stay as they are.",
            Tone.GOOD,
        )

    def imported(self) -> Project:
        """Raises `BadFile`."""
        assert isinstance(self.wizard.outcome, RecordsOutcome)
        return with_records(self.wizard.project, self.wizard.outcome, Existing(self.existing.currentData()))
