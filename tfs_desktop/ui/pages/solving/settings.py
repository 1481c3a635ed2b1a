"""The planner's choices for a solve: the fleet, the model, and the solver's settings under Advanced."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QDoubleSpinBox,
    QFormLayout,
    QRadioButton,
    QSpinBox,
    QStyle,
    QToolButton,
    QWidget,
)

from solver_core import Method, Model, Options
from tfs_desktop.project import choices, schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.reading import day_weights
from tfs_desktop.ui.pages.editors.setting_field import SettingField
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import (
    STRETCH,
    button,
    column,
    combo_box,
    heading,
    label,
    offer,
    panel,
    row,
    tooltip,
)

_ONE_DAY_MODELS = (Model.NOMINAL, Model.CROWDING)


class SolveSettings(QWidget):
    preview_requested = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.fleet = SettingField(document, schema.FLEET, "At most", brief=True)
        self.fleet.input.setFixedWidth(14 * self.fontMetrics().height())
        self.models = {model: QRadioButton() for model in choices.MODELS}
        self._advice = {model: label(muted=True) for model in choices.MODELS}
        self._offered = choices.MODELS
        self.day = combo_box("Day", 10)
        self.day.setToolTip(tooltip("Plan for the mean of the days that are included, or for one of them."))
        self.method = combo_box("Method", 10)
        self.time_limit = _number(" s", 1, 86_400, decimals=0, step=30)
        self.gap = _number(" %", 0, 50, decimals=3, step=0.1)
        self.consolidate = QCheckBox(choices.CONSOLIDATION.name)
        self.groups = QSpinBox(minimum=2, suffix=" groups")
        self.boarding_weight = _number(" per rider", 0, 1000, decimals=2, step=0.25)
        self.alighting_weight = _number(" per rider", 0, 1000, decimals=2, step=0.25)
        self.preview = button("Preview the groups…", self.preview_requested.emit)
        self.advanced = QToolButton(autoRaise=True)
        self.advanced.setCheckable(True)
        self.advanced.setText("Advanced")
        self.advanced.setFont(heading().font())
        self.advanced.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._method_advice = label(muted=True)
        self._day_row = panel(_form(("Day", self.day, "")))
        self._grouping = self._make_grouping()
        self._advanced = self._make_advanced()
        self._lay_out()
        for toggle in (*self.models.values(), self.consolidate, self.advanced):
            toggle.toggled.connect(self._follow_choices)
        self.method.currentIndexChanged.connect(self._follow_choices)
        self._offer_models(choices.MODELS)
        self.set_options(Options())

    def options(self) -> Options:
        model = next(model for model, choice in self.models.items() if choice.isChecked())
        return Options(
            model=model,
            method=Method(self.method.currentData()),
            day=self.day.currentData() if model in _ONE_DAY_MODELS else None,
            gap=self.gap.value() / 100,
            time_limit=self.time_limit.value(),
            consolidate=self.groups.value() if self.consolidate.isChecked() else None,
            boarding_weight=self.boarding_weight.value(),
            alighting_weight=self.alighting_weight.value(),
        )

    def set_options(self, options: Options) -> None:
        self.models[options.model if options.model in self._offered else Model.STOCHASTIC].setChecked(True)
        self.method.setCurrentIndex(self.method.findData(options.method.value))
        self.day.setCurrentIndex(max(0, self.day.findData(options.day)))
        self.gap.setValue(100 * options.gap)
        self.time_limit.setValue(options.time_limit)
        self.consolidate.setChecked(options.consolidate is not None)
        self.groups.setValue(options.consolidate or self.groups.maximum() // 2)
        self.boarding_weight.setValue(options.boarding_weight)
        self.alighting_weight.setValue(options.alighting_weight)
        # A setting that changes the answer is never out of sight when it is restored.
        if options.method is not Method.AUTO or options.consolidate is not None:
            self.advanced.setChecked(True)
        self._follow_choices()

    def show_project(self, project: Project) -> None:
        """Offer its days and its number of stops."""

        days = [day for day, weight in day_weights(project).items() if weight > 0]
        offered: dict[str | None, str] = {day: day for day in sorted(days) if len(days) > 1}
        offer(self.day, {None: "The average of all days", **offered}, self.day.currentData())
        self._offer_models(choices.MODELS if len(days) > 1 else choices.ONE_DAY_MODELS)
        self.groups.setMaximum(
            max(2, *(len(project.direction(name).stop_ids) for name in project.directions))
        )
        self._follow_choices()

    def _offer_models(self, offered: dict[Model, choices.Choice]) -> None:
        self._offered = offered
        for model, radio in self.models.items():
            radio.parentWidget().setVisible(model in offered)  # type: ignore[union-attr]
            if choice := offered.get(model):
                radio.setText(choice.name)
                radio.setAccessibleDescription(choice.advice)
                self._advice[model].setText(choice.advice)
            elif radio.isChecked():
                self.models[Model.STOCHASTIC].setChecked(True)

    def _make_grouping(self) -> QWidget:
        boarding, alighting = choices.BOARDING_WEIGHT, choices.ALIGHTING_WEIGHT
        form = _form(
            ("Plan on", self.groups, "How many groups of neighbouring stops the line is cut into."),
            (boarding.name, self.boarding_weight, boarding.advice),
            (alighting.name, self.alighting_weight, alighting.advice),
        )
        return panel(column(form, row(self.preview, STRETCH)))

    def _make_advanced(self) -> QWidget:
        for method, choice in choices.METHODS.items():
            self.method.addItem(choice.name, method.value)
            self.method.setItemData(
                self.method.count() - 1, tooltip(choice.advice), Qt.ItemDataRole.ToolTipRole
            )
        form = _form(
            ("Time limit", self.time_limit, "After this many seconds, keep the best timetable so far."),
            (
                "Stop at a gap of",
                self.gap,
                "Finish once it is proved that no timetable is better by more than this. "
                "A larger gap finishes sooner.",
            ),
            ("Method", self.method, "How the search is done. Given time, every method gets the same result."),
        )
        advice = label(choices.CONSOLIDATION.advice, muted=True)
        return panel(column(form, self._method_advice, self.consolidate, advice, self._grouping))

    def _lay_out(self) -> None:
        group, models = QButtonGroup(self), []
        indent = sum(
            self.style().pixelMetric(metric)
            for metric in (
                QStyle.PixelMetric.PM_ExclusiveIndicatorWidth,
                QStyle.PixelMetric.PM_RadioButtonLabelSpacing,
            )
        )
        for model, choice in self.models.items():
            advice = self._advice[model]
            advice.setContentsMargins(indent, 0, 0, 0)
            choice.setToolTip(tooltip(f"On the command line: --model {model}"))
            group.addButton(choice)
            models.append(panel(column(choice, advice, spacing=0)))
        top = row(heading("Vehicles"), self.fleet), heading("Plan for")
        rest = self._day_row, row(self.advanced, STRETCH), self._advanced, STRETCH
        self.setLayout(column(*top, *models, *rest, spacing=8, margins=(0, 0, 10, 0)))

    def _follow_choices(self) -> None:
        model = self.options().model
        benders = self.method.findData(Method.BENDERS.value)
        self.method.model().item(benders).setEnabled(Method.BENDERS.takes(model))  # type: ignore[attr-defined]
        if not Method.BENDERS.takes(model) and self.method.currentIndex() == benders:
            self.method.setCurrentIndex(self.method.findData(Method.AUTO.value))
        self._method_advice.setText(choices.METHODS[self.options().method].advice)
        self._day_row.setVisible(model in _ONE_DAY_MODELS and self.day.count() > 1)
        self._grouping.setVisible(self.consolidate.isChecked())
        self._advanced.setVisible(self.advanced.isChecked())
        self.advanced.setArrowType(
            Qt.ArrowType.DownArrow if self.advanced.isChecked() else Qt.ArrowType.RightArrow
        )


def _number(unit: str, least: float, most: float, *, decimals: int, step: float) -> QDoubleSpinBox:
    return QDoubleSpinBox(suffix=unit, decimals=decimals, minimum=least, maximum=most, singleStep=step)


def _form(*rows: tuple[str, QWidget, str]) -> QFormLayout:
    form = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for name, editor, tip in rows:
        form.addRow(name, editor)
        if tip:
            editor.setToolTip(tooltip(tip))
            form.labelForField(editor).setToolTip(tooltip(tip))
    return form
