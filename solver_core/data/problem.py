"""The question put to the solver, and how it is to be answered."""

from dataclasses import dataclass
from enum import StrEnum

from solver_core.data.demand import Demand
from solver_core.data.line import Line, Trip
from solver_core.data.rules import BudgetUnit, Rules


class Model(StrEnum):
    NOMINAL = "nominal"
    CROWDING = "crowding"
    STOCHASTIC = "stochastic"
    ROBUST = "robust"
    ROBUST_STATIC = "robust-static"


class Method(StrEnum):
    AUTO = "auto"
    BENDERS = "benders"
    DIRECT = "direct"


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    line: Line
    demand: Demand
    rules: Rules
    today: tuple[Trip, ...] = ()
    """Today's whole timetable, in the window and outside it."""
    fixed: tuple[Trip, ...] = ()
    """Trips that every new timetable keeps. They need not lie on slots."""
    ride_weight: float = 1.0
    """γ: a minute on board, in minutes of waiting."""
    unserved_penalty: float = 1000.0
    """M: minutes per rider left unserved."""
    crowding_weight: float | None = None
    """ω: rider-minutes per minute that a vehicle has standees. None: chosen from the seats."""
    uncertainty_budget: float | None = None
    """Γ: how many flows may be a standard deviation off at once. None: calibrated from the days."""

    def trip_cost(self, trip: Trip) -> float:
        """What the trip takes from the budget. A pair without a listed cost counts 1."""
        hours = self.line.pattern(trip.pattern).run_time(trip.departure) / 60
        match self.rules.budget_unit:
            case BudgetUnit.COST:
                return self.line.costs.get((trip.pattern, trip.vehicle), 1.0)
            case BudgetUnit.TRIPS:
                return 1.0
            case BudgetUnit.VEHICLE_HOURS:
                return hours
            case BudgetUnit.MONEY:
                return hours * self.line.vehicle(trip.vehicle).hourly_cost


@dataclass(frozen=True, kw_only=True)
class Options:
    model: Model = Model.STOCHASTIC
    method: Method = Method.AUTO
    day: str | None = None
    """Plan for this day alone instead of the mean (`nominal` and `crowding`)."""
    gap: float = 0.001
    time_limit: float = 120.0
    """Seconds."""
    consolidate: int | None = None
    """Solve on this many groups of stops (Algorithm 2)."""
    boarding_weight: float = 1.0
    """ω₁ of a stop's activity, for consolidation."""
    alighting_weight: float = 0.5
    """ω₂. Waits depend on where riders board, so boardings weigh more by default."""
