"""When the riders travelled: named periods, the length of a period, and spreading back over the headway."""

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit

from tfs_desktop.files.demand_import.corrections import TIME_FIELDS, with_times
from tfs_desktop.files.demand_import.inquiry import Topic
from tfs_desktop.project import estimates
from tfs_desktop.project.values import BadValue, format_time
from tfs_desktop.ui.widgets.basics import (
    STRETCH,
    button,
    column,
    heading,
    label,
    panel,
    row,
    scrolling,
    tooltip,
)
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.demand_frame import DemandFrame
from tfs_desktop.ui.wizards.demand_plot import DemandPlot
from tfs_desktop.ui.wizards.demand_step import DemandStep, zone_box
from tfs_desktop.ui.wizards.wizard import text_box

_DAILY = (
    "The day's riders follow an estimated profile, within the hours of service unless you give others. "
    "After the import, correct it under Demand > Time profile."
)


class TimesStep(DemandStep):
    title = "Times"
    purpose = "The model needs to know when riders reach their stop. Riders of a period are spread over it."
    topic = Topic.TIMES

    def __init__(self, wizard: DemandFrame) -> None:
        super().__init__(wizard)
        self._wrong = ""
        self.periods: dict[str, QLineEdit] = {}
        self._period_form = QFormLayout()
        self.usual = button("Fill in typical times", self._fill_in_usual, tip="Agencies differ: check them.")
        self._advice = label(muted=True)
        self._periods = panel(
            column(heading("Periods", 1), self._period_form, row(self.usual, STRETCH), self._advice)
        )
        self.boxes = {
            key: text_box(field.name, self._read_boxes, tip=field.help, hint="automatic")
            for key, field in TIME_FIELDS.items()
        }
        self.spread = QCheckBox("Spread riders back over the headway")
        self.spread.setToolTip(
            tooltip("They arrive evenly between the trip before and the one that they boarded.")
        )
        self.spread.clicked.connect(lambda on: wizard.change(spread_back=on))
        self.zone = zone_box(wizard)
        self._form, headway = QFormLayout(), QFormLayout()
        self._form.addRow("Local time zone", self.zone)
        for key, field in TIME_FIELDS.items():
            parts = row(self.boxes[key], label(field.unit, muted=True, wrap=False), STRETCH)
            (headway if key == "headway" else self._form).addRow(field.name, parts)
        why = label(
            "Fare cards and counts by trip record when riders boarded, which favours the timetable that ran.",
            muted=True,
        )
        self._spreading = panel(column(heading("Boarding times", 1), why, self.spread, headway))
        clock = column(heading("Clock", 1), self._form)
        parts = column(self._periods, clock, self._spreading, STRETCH, spacing=16)
        settings = scrolling(panel(parts), sideways=False)
        self._plot = DemandPlot()
        lower = row((settings, 2), (self._plot, 3), spacing=18)
        self.setLayout(column(self.questions, lower, spacing=12))

    def enter(self) -> None:
        self._wrong = ""
        for key, field in TIME_FIELDS.items():
            value = getattr(self.wizard.mapping, key)
            self.boxes[key].setText("" if value is None else field.format(value))
        self._list_periods([])

    def refresh(self) -> None:
        super().refresh()
        outcome, mapping = self.wizard.outcome, self.wizard.mapping
        if list(self.periods) != outcome.periods:
            self._list_periods(outcome.periods)
        self._periods.setVisible(bool(self.periods))
        is_daily = len(outcome.periods) == 1 and estimates.TIMES in outcome.caveats
        self._advice.setText(_DAILY if is_daily else "A period left blank is left out.")
        self.usual.setVisible(bool(outcome.usual_periods()) and not is_daily)
        self.zone.setCurrentIndex(self.zone.findData(self.wizard.mapping.time_zone or ""))
        self.boxes["day_starts"].setPlaceholderText(format_time(outcome.day_starts))
        self._spreading.setVisible(outcome.has_moments or bool(mapping.spread_back))
        self.spread.setChecked(outcome.is_spread_back or bool(mapping.spread_back))
        self.boxes["headway"].setEnabled(self.spread.isChecked())
        self._plot.show_demand(outcome)

    def verdict(self) -> tuple[str, Tone]:
        return (self._wrong, Tone.ERROR) if self._wrong else super().verdict()

    def _list_periods(self, names: list[str]) -> None:
        while self._period_form.rowCount():
            self._period_form.removeRow(0)
        self.periods = {}
        for name in names:
            box = self.periods[name] = text_box(
                f"Times of {name}", self._read_boxes, hint="from-to", chars=16
            )
            box.setText("-".join(map(format_time, self.wizard.mapping.periods.get(name) or ())))
            self._period_form.addRow(label(name or "All riders", wrap=False), box)

    def _fill_in_usual(self) -> None:
        for name, usual in self.wizard.outcome.usual_periods().items():
            if not self.periods[name].text():
                self.periods[name].setText("-".join(map(format_time, usual)))
        self._read_boxes()

    def _read_boxes(self) -> None:
        periods, typed = (
            {key: box.text() for key, box in each.items()} for each in (self.periods, self.boxes)
        )
        try:
            mapping = with_times(self.wizard.mapping, periods, typed)
        except BadValue as problem:
            self._wrong = str(problem)
        else:
            self._wrong = ""
            self.wizard.use(mapping)
        self.wizard.review()
