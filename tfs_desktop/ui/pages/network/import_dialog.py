"""The day to import, the riders, the folder, and starting values for what a feed lacks."""

import datetime as dt
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QCheckBox, QDateEdit, QDialog, QFormLayout, QLineEdit, QWidget

from tfs_desktop.files.gtfs.catalogue import BOTH, Catalogue
from tfs_desktop.files.gtfs.importing import Choices
from tfs_desktop.files.gtfs.run_times import RunTimeDetail
from tfs_desktop.files.gtfs.standards import Standard
from tfs_desktop.project.values import counted, is_blank, listed
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import STRETCH, Banner, button, column, heading, label, row
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.values_step import DETAILS, FIELDS
from tfs_desktop.ui.wizards.wizard import choice_box, text_box

_ASKED = ("seats", "capacity", "layover_minutes", "layover_share")


class ImportDialog(QDialog):
    def __init__(self, catalogue: Catalogue, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import a network")
        self._catalogue, self.choices = catalogue, Choices()
        usual = catalogue.ordinary_date(list(catalogue.routes), BOTH)
        self.date = QDateEdit(QDate(usual.year, usual.month, usual.day) if usual else QDate.currentDate())
        self.date.setCalendarPopup(True)
        self.date.setDisplayFormat("dddd yyyy-MM-dd")
        form = QFormLayout(verticalSpacing=8)
        form.addRow("Day to plan", self.date)
        self.riders: list[Path] = []
        self._riders = QLineEdit(readOnly=True, placeholderText="Journeys, ons and offs, or boardings")
        form.addRow("Riders", row(self._riders, button("Choose…", self.choose_riders)))
        self._folder = QLineEdit(str(_free_folder(catalogue.feed.path)))
        self._folder.setAccessibleName("Folder")
        form.addRow("Save in", row(self._folder, button("Change…", self._choose_folder)))
        form.addRow(heading("What a feed lacks", 1))
        form.addRow(
            label(
                "These go to every route. Left blank, each is typical of its mode, or as today.", muted=True
            )
        )
        self.boxes = {}
        for key in _ASKED:
            field, text, unit = FIELDS[key]
            hint = "typical" if field.default is None else "as today"
            self.boxes[key] = text_box(field.name, lambda: None, tip=field.help, hint=hint)
            form.addRow(text, row(self.boxes[key], label(unit, muted=True, wrap=False), STRETCH))
        self.detail = choice_box("Run times", lambda _: None, dict(DETAILS))
        self.detail.setCurrentIndex(list(DETAILS).index(self.choices.detail))
        form.addRow("Run times", self.detail)
        self.standards = QCheckBox("Keep today's longest gaps and regular headways")
        self.standards.setChecked(True)
        form.addRow("Standards", self.standards)
        words = f"{catalogue.feed.name} has {counted(len(catalogue.routes), 'route')}. Each gets a workbook."
        self.problem = Banner()
        buttons, _ = dialogs.ok_and_cancel(self)
        self.setLayout(
            column(label(words), form, self.problem, buttons, spacing=12, margins=(16, 16, 16, 12))
        )
        self.setMinimumWidth(36 * self.fontMetrics().height())

    @property
    def day(self) -> dt.date:
        chosen = self.date.date()
        return dt.date(chosen.year(), chosen.month(), chosen.day())

    @property
    def folder(self) -> Path:
        return Path(self._folder.text().strip(' "'))

    def choose_riders(self) -> None:
        self.riders = dialogs.files_to_open(self, "The files of riders", dialogs.TABLES) or self.riders
        self._riders.setText(listed(path.name for path in self.riders))

    def _choose_folder(self) -> None:
        if folder := dialogs.folder_to_open(self, "A folder for the routes' workbooks"):
            self._folder.setText(str(folder))

    def accept(self) -> None:
        cells = {key: FIELDS[key][0].parse(box.text()) for key, box in self.boxes.items()}
        given: dict[str, Any] = {key: cell for key, cell in cells.items() if not is_blank(cell)}
        if problem := self._problem(given):
            self.problem.say(problem, Tone.ERROR)
        else:
            given["standards"] = frozenset(Standard if self.standards.isChecked() else ())
            self.choices = replace(self.choices, detail=RunTimeDetail(self.detail.currentData()), **given)
            super().accept()

    def _problem(self, given: dict[str, Any]) -> str:
        if not self._catalogue.trips_on(list(self._catalogue.routes), self.day):
            return f"Nothing runs on {self.day:%A} {self.day}. Choose another day."
        if not self.folder.is_absolute():
            return "Save in needs a folder's whole path. Click Change to choose one."
        for key, cell in given.items():
            if problem := FIELDS[key][0].problem(cell):
                return f"{FIELDS[key][1]}: {problem}"
        if given.get("seats", 0) > given.get("capacity", float("inf")):
            return "Capacity counts seated and standing riders: make it at least the seats."
        return ""


def _free_folder(feed: Path) -> Path:
    """Beside the feed, and not there yet."""
    name = f"{feed.stem} network"
    folders = (feed.absolute().parent / (f"{name} {at}" if at > 1 else name) for at in count(1))
    return next(folder for folder in folders if not folder.exists())
