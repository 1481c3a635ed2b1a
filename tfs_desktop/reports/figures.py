"""The headline figures of a timetable, named alike in the window, the workbook and the terminal."""

from collections.abc import Callable
from typing import NamedTuple

from solver_core import BudgetUnit, Evaluation

_COST_UNITS: dict[BudgetUnit | None, str] = {
    BudgetUnit.TRIPS: "trips",
    BudgetUnit.VEHICLE_HOURS: "vehicle-hours",
    BudgetUnit.MONEY: "money",
}


class Headline(NamedTuple):
    label: str
    unit: str
    decimals: int
    of: Callable[[Evaluation], float]


def headlines(budget_unit: BudgetUnit | None) -> tuple[Headline, ...]:
    return (
        Headline("Mean wait", "min", 2, lambda priced: priced.mean_wait),
        Headline("Mean ride", "min", 2, lambda priced: priced.mean_ride),
        Headline("Riders", "a day", 1, lambda priced: priced.riders),
        Headline("Left behind by a full vehicle", "riders", 1, lambda priced: priced.left_behind),
        Headline("Unserved", "riders", 1, lambda priced: priced.unserved),
        Headline(
            "Running with riders standing", "vehicle-min", 1, lambda priced: priced.crowded_vehicle_minutes
        ),
        Headline("Standing", "rider-min", 1, lambda priced: priced.standing_rider_minutes),
        Headline("Trips", "", 0, lambda priced: len(priced.trips)),
        Headline("Cost used", _COST_UNITS.get(budget_unit, ""), 2, lambda priced: priced.cost_used),
        Headline("Vehicles needed", "", 0, lambda priced: sum(priced.vehicles_needed.values())),
        Headline("Total cost to riders", "rider-min", 1, lambda priced: priced.objective),
    )
