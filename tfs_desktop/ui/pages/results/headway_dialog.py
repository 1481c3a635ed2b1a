"""A table of headways by period, which becomes trips. It is priced as it is typed."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtGui import QKeySequence, QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QDialog, QFormLayout, QHeaderView, QWidget

from tfs_desktop.project.edits import trip_edits
from tfs_desktop.project.edits.trip_edits import Row
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import BadValue, counted, format_time
from tfs_desktop.reports.cards import compared
from tfs_desktop.ui.pages.results.departure_model import PATTERN, VEHICLE, DepartureModel
from tfs_desktop.ui.pages.results.draft import Draft
from tfs_desktop.ui.state.solver_task import solver_task
from tfs_desktop.ui.widgets import clipboard, dialogs
from tfs_desktop.ui.widgets.basics import HelpLine, column, combo_box, label, offer
from tfs_desktop.ui.widgets.table_view import TableView
from tfs_desktop.ui.widgets.theme import Tone

_HEADINGS = ["From", "To", "Every (min)"]
_PURPOSE = (
    "In each period, the pattern's trips are replaced: one leaves at From, and the others follow at the "
    "headway. Leave the headway blank for no trips. Other times, other patterns and fixed trips stay."
)


class RespaceDialog(QDialog):
    def __init__(self, draft: Draft, model: DepartureModel, like: Row, given: Sequence[Row], parent: QWidget):
        """It opens with the pattern and vehicle of `like`, and with headways near those of `given`."""
        super().__init__(parent)
        self.setWindowTitle(f"Headways by period: {like.direction}".removesuffix(": "))
        self._draft, self._like, self._given = draft, like, given
        self.removed: list[Row] = []
        self.added: list[Row] = []
        self.pattern, self.vehicle = combo_box("Pattern", 20), combo_box("Vehicle", 20)
        offer(self.pattern, model.choices(PATTERN), like.trip.pattern)
        offer(self.vehicle, model.choices(VEHICLE), like.trip.vehicle)
        self.cells = QStandardItemModel(0, len(_HEADINGS), self)
        self.cells.setHorizontalHeaderLabels(_HEADINGS)
        self.table = TableView(self.cells)
        self.table.setAccessibleName("Headways by period")
        self.table.setTabKeyNavigation(True)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.add_command("&Paste", self._paste, QKeySequence.StandardKey.Paste, "paste")
        self.table.add_command("C&lear", self._clear, "Del", "remove")
        self.verdict = HelpLine()
        self.verdict.setMinimumHeight(4 * self.fontMetrics().height() + 2)
        buttons, self.ok = dialogs.ok_and_cancel(self)
        form = QFormLayout()
        form.addRow("Pattern", self.pattern)
        form.addRow("Vehicle", self.vehicle)
        self.setLayout(
            column(
                label(_PURPOSE), form, self.table, self.verdict, buttons, spacing=10, margins=(14, 14, 14, 12)
            )
        )
        self.resize(32 * self.fontMetrics().height(), 34 * self.fontMetrics().height())
        self._task = solver_task(self, self._show_priced, self._refuse)

        self.finished.connect(self._task.cancel)
        self.pattern.activated.connect(self._fill)
        self.vehicle.activated.connect(self._review)
        self.cells.itemChanged.connect(self._review)
        self._fill()
        self.table.setFocus()

    def _fill(self) -> None:
        pattern = self.pattern.currentText()
        times = [row.trip.departure for row in self._given if row.trip.pattern == pattern]
        self.cells.setRowCount(0)
        for start, end, minutes in trip_edits.headways_of(times):
            texts = format_time(start), format_time(end), f"{minutes:g}"
            self.cells.appendRow([QStandardItem(text) for text in texts])
        self._review()

    def _texts(self) -> list[list[str]]:
        return self.table.texts(list(range(self.cells.rowCount())), list(range(len(_HEADINGS))))

    def _paste(self) -> None:
        top, left = min(self.table.selected_rows(), default=0), min(self.table.selected_columns(), default=0)
        for row, texts in enumerate(clipboard.pasted_cells(), top):
            for at, text in enumerate(texts[: len(_HEADINGS) - left], left):
                self.cells.setItem(row, at, QStandardItem(text))

    def _clear(self) -> None:
        for index in self.table.selectedIndexes():
            self.cells.setData(index, "")

    def _review(self) -> None:
        texts = self._texts()
        if not texts or any(texts[-1]):
            self.cells.setRowCount(len(texts) + 1)
        trip = replace(
            self._like.trip, pattern=self.pattern.currentText(), vehicle=self.vehicle.currentText()
        )
        try:
            self.removed, self.added = trip_edits.at_headways(
                self._draft.rows, self._like._replace(trip=trip), trip_edits.typed_headways(texts)
            )
            rows = self._draft.edited(self.removed, self.added)
        except BadValue as problem:
            self._refuse(problem)
        else:
            self.ok.setEnabled(True)
            self.verdict.say(self._counts())
            self._task.start(
                self._draft.work_to_price(rows, self._draft.blocks_after(self.removed, self.added))
            )

    def _counts(self) -> str:
        return f"{counted(len(self.added), 'trip')} in place of {len(self.removed):,}."

    def _show_priced(self, run: Run) -> None:
        assert self._draft.run is not None
        broken = [f"It breaks a rule: {rule}" for rule in run.new.evaluation.broken_rules[:1]]
        text = " ".join([self._counts(), compared(run, self._draft.run), *broken])
        self.verdict.say(text, Tone.WARNING if broken else Tone.INFO)

    def _refuse(self, problem: Exception) -> None:
        self._task.cancel()
        self.ok.setEnabled(False)
        self.verdict.say(str(problem).splitlines()[0], Tone.ERROR)
