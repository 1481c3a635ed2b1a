"""The figures by which a network is judged, and the cards that set them beside today's."""

from collections.abc import Callable
from typing import NamedTuple

from solver_core.instance.connections import CONNECTING_MINUTES
from solver_core.network.results import NetworkEvaluation
from tfs_desktop.reports.figures import Mood
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.reports.sheet import Column, Format


class Measure(NamedTuple):
    name: str
    unit: str
    decimals: int
    meaning: str
    of: Callable[[NetworkEvaluation], float]
    better: int = -1
    """The sign of a change that riders gain by; 0 for what the agency spends."""

    @property
    def column(self) -> Column:
        title = f"{self.name} ({self.unit})" if self.unit else self.name
        return Column(title, (Format.WHOLE, Format.TENTHS, Format.DECIMAL, Format.THOUSANDTHS)[self.decimals])

    def shown(self, value: float) -> str:
        return f"{value:z,.{self.decimals}f}"


def _connecting(priced: NetworkEvaluation) -> float:
    links = priced.connections.values()
    return 100 * sum(one.connecting for one in links) / (sum(one.arrivals for one in links) or 1)


JOURNEY = Measure(
    "Journey time",
    "min",
    2,
    "From reaching the first stop to arriving, for the average rider served: waiting, riding and changing.",
    lambda priced: priced.mean_journey,
)
CHANGES = Measure(
    "Changes",
    "a journey",
    3,
    "From one vehicle to another, for the average rider served.",
    lambda priced: priced.mean_changes,
)
VEHICLES = Measure(
    "Vehicles",
    "",
    0,
    "The fewest that run all the routes' trips, where one may work several routes.",
    lambda priced: priced.fleet,
    0,
)
HOURS = Measure(
    "Platform hours",
    "",
    1,
    "Of all vehicles, from pull-out to pull-in, with layovers and deadheads.",
    lambda priced: priced.platform_hours,
    0,
)
IN_SERVICE = Measure(
    "Hours in service",
    "",
    1,
    "Without layovers. The routes' budgets count these, so the network's total does too.",
    lambda priced: priced.vehicle_hours,
    0,
)
WAIT = Measure(
    "First wait", "min", 2, "At the first stop. It is part of the journey time.", lambda one: one.mean_wait
)
CONNECTING = Measure(
    "Connections made",
    "%",
    0,
    f"Of the arrivals under Hubs, those with an onward departure within {CONNECTING_MINUTES:g} minutes.",
    _connecting,
    1,
)
LEFT_BEHIND = Measure(
    "Left behind",
    "riders",
    0,
    "Riders a day who take a worse way than their best, because a trip is full.",
    lambda priced: priced.left_behind,
)
UNSERVED = Measure(
    "Unserved",
    "riders",
    0,
    "Riders a day whom no trip carries. The journey time leaves them out.",
    lambda priced: priced.unserved,
)
COST = Measure(
    "Cost to a rider",
    "min",
    2,
    "What the plan makes least: waiting and riding, with the penalties for changes and for the unserved.",
    lambda priced: priced.objective / (priced.riders or 1),
)
CARDS = (JOURNEY, CHANGES, VEHICLES, HOURS, IN_SERVICE, CONNECTING, LEFT_BEHIND, UNSERVED)


def hours(plan: NetworkPlan) -> Measure:
    """Those that its totals count."""
    return HOURS if plan.network.counts_platform_hours else IN_SERVICE


def measures(plan: NetworkPlan) -> list[Measure]:
    """Those that say something of this network."""
    return [
        JOURNEY,
        *[CHANGES] * plan.has_journeys,
        *dict.fromkeys((VEHICLES, HOURS, hours(plan), WAIT)),
        *[CONNECTING] * bool(plan.today.connections),
        *(one for one in (LEFT_BEHIND, UNSERVED) if max(map(one.of, plan.sides.values())) >= 0.5),
        COST,
    ]


class Reading(NamedTuple):
    value: str
    unit: str
    remark: str
    change: str = ""
    mood: Mood = Mood.INFO


def cards(plan: NetworkPlan) -> dict[Measure, Reading]:
    known = {one: _reading(plan, one) for one in measures(plan) if one in CARDS}
    if not plan.today.riders:
        return known | dict.fromkeys((JOURNEY, CHANGES), Reading("–", "", "no riders yet"))
    return {CHANGES: Reading("–", "", "not known from counts")} | known


def _reading(plan: NetworkPlan, measure: Measure) -> Reading:
    """A figure that improves is good only if the plan as a whole is a gain."""
    before, now = (round(measure.of(one), measure.decimals) for one in (plan.today, plan.latest))
    if not plan.is_planned:
        return Reading(measure.shown(now), measure.unit, "today")
    if not (change := round(now - before, measure.decimals)):
        return Reading(measure.shown(now), measure.unit, "as today")
    worth = change * measure.better
    mood = Mood.WARNING if worth < 0 else Mood.GOOD if worth > 0 and plan.is_gain else Mood.INFO
    signed = f"{'+' if change > 0 else '−'}{measure.shown(abs(change))}"
    return Reading(measure.shown(now), measure.unit, f"today {measure.shown(before)}", signed, mood)
