"""The headline figures of a timetable, beside today's."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from solver_core import BudgetUnit, Evaluation
from tfs_desktop.project.runs import Run
from tfs_desktop.ui.card import Card
from tfs_desktop.ui.results.wording import TODAY
from tfs_desktop.ui.theme import Tone
from tfs_desktop.ui.widgets import row


class Figure(NamedTuple):
    """Less is better, for every one."""

    title: str
    unit: str
    meaning: str
    read: Callable[[Evaluation], float]
    decimals: int

    def text(self, evaluation: Evaluation) -> str:
        value = self.read(evaluation)
        text = f"{value:,.{0 if value >= 100 else self.decimals}f}"
        return text if self.unit == "min" or "." not in text else text.rstrip("0").rstrip(".")


WAIT = Figure("Mean wait", "min", "The wait at the stop, per rider served.", lambda e: e.mean_wait, 2)
COST = Figure("Cost", "", "What the trips take from the budget.", lambda e: e.cost_used, 2)
BUDGET = Figure("Budget", "", "The most that the trips may cost.", lambda e: e.budget or 0, 2)
FIGURES = (
    WAIT,
    Figure("Mean ride", "min", "The time on board, per rider served.", lambda e: e.mean_ride, 2),
    Figure(
        "Left behind",
        "riders",
        "Riders a day who do not get the trip that suits them best, because it is full.",
        lambda e: e.left_behind,
        1,
    ),
    Figure("Unserved", "riders", "Riders a day who get no trip at all.", lambda e: e.unserved, 1),
    Figure(
        "Crowded",
        "veh-min",
        "Crowded vehicle-minutes: how long, each day, vehicles run with more riders than seats.",
        lambda e: e.crowded_vehicle_minutes,
        1,
    ),
    Figure(
        "Standing",
        "rider-min",
        "Standing rider-minutes: how long riders stand each day, all added up.",
        lambda e: e.standing_rider_minutes,
        1,
    ),
    COST,
    Figure(
        "Vehicles needed",
        "",
        "The vehicles of all types that it takes to run these trips, given each pattern's cycle time.",
        lambda e: sum(e.vehicles_needed.values()),
        0,
    ),
)
_COST_TITLES = {BudgetUnit.TRIPS: "Cost in trips", BudgetUnit.VEHICLE_HOURS: "Vehicle-hours"}


class Headline(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.cards = {figure.title: Card(figure.title, figure.meaning) for figure in FIGURES}
        self.setLayout(row(*self.cards.values()))

    def show_run(self, run: Run) -> None:
        new, today = run.evaluation, run.today
        self.cards[COST.title].title = _COST_TITLES.get(run.budget_unit, COST.title)
        for figure in FIGURES:
            card, unit = self.cards[figure.title], figure.unit
            if figure is COST and new.budget is not None:
                unit = f"of {BUDGET.text(new)}"
            if today is None:
                card.show_value(figure.text(new), unit)
            else:
                remark = f"{TODAY} {figure.text(today)}"
                card.show_value(figure.text(new), unit, remark, *_change(figure, new, today))


def _change(figure: Figure, new: Evaluation, old: Evaluation) -> tuple[str, Tone | None]:
    if figure.text(new) == figure.text(old):
        return "", None
    after, before = figure.read(new), figure.read(old)
    share = abs(after / before - 1) if before > 0 else float("inf")
    size = "" if share >= 10 else "<1%" if share < 0.005 else f"{share:.0%}"
    return (f"▼{size}", Tone.GOOD) if after < before else (f"▲{size}", Tone.WARNING)
