"""What became of every rider read, and what to make of those kept."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QLineEdit, QSpinBox

from tfs_desktop.files.demand_import import preview
from tfs_desktop.files.demand_import.mapping import MAX_SAMPLED_DAYS, Existing, with_saved
from tfs_desktop.files.demand_import.merging import with_demand
from tfs_desktop.files.demand_import.outcome import FILLED
from tfs_desktop.files.errors import BadFile, FileError
from tfs_desktop.files.saving import write_file
from tfs_desktop.project import schema
from tfs_desktop.project.project import Noted, Project
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import STRETCH, button, panel, row, tooltip
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.demand_frame import DemandFrame
from tfs_desktop.ui.wizards.summary_step import SummaryStep
from tfs_desktop.ui.wizards.wizard import choice_box, having

_EXISTING = {
    Existing.UPDATE: "Keep other directions, days and hours",
    Existing.ADD: "Keep all of it",
    Existing.REPLACE: "Replace all of it",
}


class ResultStep(SummaryStep):
    purpose = "Every rider who was read is either kept, or left out for the reason given."

    def __init__(self, wizard: DemandFrame) -> None:
        super().__init__(wizard)
        self._merged: tuple[object, Noted] | None = None
        self.fill = QCheckBox("Estimate their riders")
        self.fill.setToolTip(tooltip("From the same trip on other days, or else from the nearest trip."))
        self.fill.clicked.connect(lambda on: wizard.change(fill_trips=on))
        self.sample = QCheckBox("Sample")
        self.sample_days = having(
            QSpinBox(),
            minimum=2,
            maximum=MAX_SAMPLED_DAYS,
            value=20,
            suffix=" days",
            accessibleName="Days to sample",
        )
        self.seed = having(QSpinBox(), maximum=999999, value=1, prefix="seed ", accessibleName="Seed")
        self.divide_by = having(
            QSpinBox(), minimum=1, maximum=10000, accessibleName="Days that the counts are totals of"
        )
        self.divide_by.setToolTip(tooltip("For totals over a month, say: the riders are divided by this."))
        self.sample.clicked.connect(self._read_boxes)
        for box in (self.sample_days, self.seed, self.divide_by):
            box.valueChanged.connect(self._read_boxes)
        self.existing = choice_box("Demand so far", lambda _: wizard.review(), dict(_EXISTING))
        self.name = having(
            QLineEdit(), placeholderText="A name, to use it next time", accessibleName="Name of these choices"
        )
        wizard.saved_choices_used.connect(self.name.setText)
        self._sampling = panel(row(self.sample, self.sample_days, self.seed, STRETCH))
        self.options.addRow("Trips not counted", self.fill)
        self.options.addRow("Uncertainty", self._sampling)
        self.options.addRow("Days in each count", row(self.divide_by, STRETCH))
        self.options.addRow("Demand so far", self.existing)
        self.options.addRow("Keep these choices as", row(self.name, button("To a file…", self._save_mapping)))

    def enter(self) -> None:
        mapping = self.wizard.mapping
        self.sample.setChecked(bool(mapping.sample_days))
        for box, value in (
            (self.sample_days, mapping.sample_days or 20),
            (self.seed, mapping.seed),
            (self.divide_by, mapping.divide_by or 1),
        ):
            with QSignalBlocker(box):
                box.setValue(round(value))

    def refresh(self) -> None:
        super().refresh()
        outcome = self.wizard.outcome
        self.options.setRowVisible(self.fill, FILLED in outcome.caveats)
        self.fill.setChecked(bool(outcome.filled or self.wizard.mapping.fill_trips))
        self.options.setRowVisible(self._sampling, outcome.days == 1)
        self.options.setRowVisible(self.existing, len(self.wizard.project.table(schema.DEMAND)) > 0)
        for box in (self.sample_days, self.seed):
            box.setEnabled(self.sample.isChecked())

    def verdict(self) -> tuple[str, Tone]:
        outcome = self.wizard.outcome
        if not outcome.is_ready:
            reason = preview.without_flags(outcome.problem)
            return reason or f"Go back and answer: {outcome.open_questions[0].text}", Tone.ERROR
        try:
            notes = map(preview.without_flags, self._merge()[1])
            return " ".join([f"Ready to import {preview.size(outcome)}.", *notes]), Tone.GOOD
        except BadFile as problem:
            return preview.without_flags(str(problem)), Tone.ERROR

    def _merge(self) -> Noted:
        choice = self.wizard.outcome, Existing(self.existing.currentData())
        if not self._merged or self._merged[0] != choice:
            self._merged = choice, with_demand(self.wizard.project, *choice)
        return self._merged[1]

    def imported(self) -> Project:
        wizard, name = self.wizard, self.name.text().strip()
        project = self._merge()[0]
        return with_saved(project, name, wizard.mapping) if name else project

    def _read_boxes(self) -> None:
        days = self.sample_days.value() if self.sample.isChecked() else 0
        self.wizard.change(sample_days=days, seed=self.seed.value(), divide_by=float(self.divide_by.value()))

    def _save_mapping(self) -> None:
        name = f"{self.name.text().strip() or 'Import choices'}.json"
        if path := dialogs.file_to_save(self, "Save these choices", name, "Saved choices (*.json)"):
            try:
                write_file(path, self.wizard.mapping.to_json().encode())
            except FileError as problem:
                dialogs.tell(self, str(problem))
