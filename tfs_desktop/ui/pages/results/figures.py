"""The headline figures of a timetable, beside today's."""

import math

from PySide6.QtWidgets import QWidget

from solver_core import BudgetUnit
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.figures import Headline, headlines
from tfs_desktop.ui.pages.results.wording import TODAY
from tfs_desktop.ui.widgets.basics import row
from tfs_desktop.ui.widgets.card import Card
from tfs_desktop.ui.widgets.theme import Tone

# By the headline's label: a title that fits a card, and what it means. Less is better, for every one.
_CARDS = {
    "Mean wait": ("Mean wait", "The wait at the stop, per rider served."),
    "Mean ride": ("Mean ride", "The time on board, per rider served."),
    "Left behind by a full vehicle": (
        "Left behind",
        "Riders a day who do not get the trip that suits them best, because it is full.",
    ),
    "Unserved": ("Unserved", "Riders a day who get no trip at all."),
    "Running with riders standing": (
        "Crowded",
        "Crowded vehicle-minutes: how long, each day, vehicles run with more riders than seats.",
    ),
    "Standing": ("Standing", "Standing rider-minutes: how long riders stand each day, all added up."),
    "Cost used": ("Cost", "What the trips take from the budget."),
    "Vehicles needed": (
        "Vehicles needed",
        "The vehicles of all types that it takes to run these trips, given each pattern's cycle time.",
    ),
}


def shown(headline: Headline, value: float) -> str:
    """Without the decimals that say nothing: those of a large figure, and the zeros of a round count."""
    large = value >= 10 ** (headline.decimals + 1)
    text = f"{value:,.{0 if large else headline.decimals}f}"
    return text if headline.unit == "min" or "." not in text else text.rstrip("0").rstrip(".")


class HeadlineCards(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.cards = {title: Card(title, meaning) for title, meaning in _CARDS.values()}
        self.setLayout(row(*self.cards.values()))

    def show_run(self, run: Run) -> None:
        by_label = {headline.label: headline for headline in headlines(run.budget_unit)}
        for label, (title, _) in _CARDS.items():
            headline, card = by_label[label], self.cards[title]
            new, unit = headline.of(run.new.evaluation), headline.unit
            if title == "Cost":
                card.title = "Vehicle-hours" if run.budget_unit is BudgetUnit.VEHICLE_HOURS else title
                unit = "" if run.evaluation.budget is None else f"of {shown(headline, run.evaluation.budget)}"
            if run.today is None:
                card.show_value(shown(headline, new), unit, f"{TODAY} –")
            else:
                old = headline.of(run.today.evaluation)
                remark = f"{TODAY} {shown(headline, old)}"
                card.show_value(shown(headline, new), unit, remark, *_change(headline, new, old))


def _change(headline: Headline, new: float, old: float) -> tuple[str, Tone | None]:
    if shown(headline, new) == shown(headline, old):
        return "", None
    share = abs(new / old - 1) if old > 0 else math.inf
    size = "" if share >= 10 else "<1%" if share < 0.005 else f"{share:.0%}"
    return (f"▼{size}", Tone.GOOD) if new < old else (f"▲{size}", Tone.WARNING)
