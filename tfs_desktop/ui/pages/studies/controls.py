"""The choices that several studies offer."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QMenu,
    QPushButton,
    QSpinBox,
    QWidget,
    QWidgetAction,
)

from solver_core import Model
from tfs_desktop.project import choices
from tfs_desktop.project.values import counted
from tfs_desktop.reports.studies.findings import Metric
from tfs_desktop.ui.widgets.basics import label, menu_text, panel, row, tooltip


def captioned(caption: str, editor: QWidget, tip: str = "") -> QBoxLayout:
    editor.setAccessibleName(caption)
    editor.setToolTip(tooltip(tip))
    return row(label(caption, wrap=False), editor)


def spin_box(value: int, least: int, most: int, suffix: str = "", step: int = 1) -> QSpinBox:
    box = QSpinBox(minimum=least, maximum=most, suffix=suffix, singleStep=step)
    box.setValue(value)
    return box


class ModelBox(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        for row_number, (model, choice) in enumerate(choices.MODELS.items()):
            self.addItem(choice.name, model.value)
            self.setItemData(row_number, tooltip(choice.advice), Qt.ItemDataRole.ToolTipRole)

    def chosen(self) -> Model:
        return Model(self.currentData())


class MetricBox(QComboBox):
    def __init__(self, measures: Sequence[Metric]) -> None:
        super().__init__()
        self._measures = measures
        self.addItems([measure.title for measure in measures])

    def chosen(self) -> Metric:
        return self._measures[self.currentIndex()]


class TimetablePicker(QPushButton):
    """A drop-down of tick boxes: the project's runs, and models to solve."""

    def __init__(self, noun: str, ticked: Sequence[Model] = ()) -> None:
        super().__init__()
        self._noun = noun
        self.model_boxes: dict[Model, QCheckBox] = {}
        self.run_boxes: dict[str, QCheckBox] = {}
        self._menu = QMenu(self)
        self.setMenu(self._menu)
        self.setMinimumWidth(13 * self.fontMetrics().height())
        self._fill((), (), ticked)

    def models(self) -> list[Model]:
        return [model for model, box in self.model_boxes.items() if box.isChecked()]

    def runs(self) -> list[str]:
        return [name for name, box in self.run_boxes.items() if box.isChecked()]

    def offer_runs(self, names: Sequence[str]) -> None:
        """A new run is what the planner most likely wants to study, so it takes the place of the choice."""
        if self.run_boxes.keys() != set(names):
            runs = [name for name in names if name not in self.run_boxes][-1:]
            models = [] if runs else self.models()
            runs = runs or [name for name in self.runs() if name in names]
            self._fill(names, runs, models if runs or models else [Model.STOCHASTIC])

    def _fill(self, names: Sequence[str], runs: Sequence[str], models: Sequence[Model]) -> None:
        self._menu.clear()
        self.run_boxes = {name: self._add(name, name in runs) for name in reversed(names)}
        if names:
            self._menu.addSection("Solve now")
        self.model_boxes = {
            model: self._add(choice.name, model in models, choice.advice)
            for model, choice in choices.MODELS.items()
        }
        self._show_choice()

    def _add(self, name: str, ticked: bool, tip: str = "") -> QCheckBox:
        # A widget, because a checkable action would close the menu at each tick.
        box = QCheckBox(menu_text(name))
        box.setChecked(ticked)
        box.setToolTip(tooltip(tip))
        box.toggled.connect(self._show_choice)
        holder = panel(row(box), margin=5)
        holder.setFocusProxy(box)
        holder.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        action = QWidgetAction(self._menu)
        action.setDefaultWidget(holder)
        self._menu.addAction(action)
        return box

    def _show_choice(self) -> None:
        names = [*self.runs(), *(choices.MODELS[model].name for model in self.models())]
        text = names[0] if len(names) == 1 else counted(len(names), self._noun) if names else "None"
        room = self.minimumWidth() - 2 * self.fontMetrics().height()
        self.setText(menu_text(self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room)))
