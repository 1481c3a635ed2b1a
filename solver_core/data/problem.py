"""The question put to the solver, and how it is to be answered."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from solver_core.data import guards
from solver_core.data.demand import Demand
from solver_core.data.guards import require, settle
from solver_core.data.line import Line, Trip
from solver_core.data.observed import ObservedTrips
from solver_core.data.rules import BudgetUnit, Rules
from solver_core.data.trunk import OtherRoute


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

    def takes(self, model: Model) -> bool:
        """Benders cuts come from the duals of boarding, so boarding must be a linear program."""
        return self is not Method.BENDERS or model in (Model.NOMINAL, Model.STOCHASTIC, Model.ROBUST_STATIC)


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
    observed: ObservedTrips | None = None
    """For `replay` and `for_observed_times`. By themselves they change nothing."""
    other_routes: tuple[OtherRoute, ...] = ()
    """Those on the line's trunk. With closed edges, riders do not take them."""

    def __post_init__(self) -> None:
        line = guards.one(Line, self.line, "The line")
        last_stop = guards.one(Demand, self.demand, "The demand").destination.max(initial=0)
        require(
            last_stop < len(line.stops),
            f"A flow goes to stop {last_stop}, and the line's stops are 0 to {len(line.stops) - 1}.",
        )
        for name in guards.one(Rules, self.rules, "The rules").required_patterns:
            guards.known(name, [pattern.name for pattern in line.patterns], "The rules require the pattern")
        settle(
            self,
            today=line.checked(self.today, "Today's trips"),
            fixed=line.checked(self.fixed, "The fixed trips"),
            other_routes=guards.several(OtherRoute, self.other_routes, "The other routes"),
            ride_weight=guards.amount(self.ride_weight, "The ride weight"),
            unserved_penalty=guards.amount(self.unserved_penalty, "The unserved penalty"),
        )
        for other in self.other_routes:
            require(
                other.departures.shape[1] == len(line.stops),
                f"{other.name} needs a time or NaN for each of the line's {len(line.stops)} stops.",
            )
        if self.observed is not None:
            stops = guards.one(ObservedTrips, self.observed, "The observed trips").times.shape[1]
            require(
                stops == len(line.stops),
                f"The observed trips have times for {stops} stops, and the line has {len(line.stops)}.",
            )
        if self.crowding_weight is not None:
            settle(self, crowding_weight=guards.amount(self.crowding_weight, "The crowding weight"))
        if self.uncertainty_budget is not None:
            settle(self, uncertainty_budget=guards.amount(self.uncertainty_budget, "The uncertainty budget"))

    def trip_cost(self, trip: Trip) -> float:
        """What the trip takes from the budget. A pair without a listed cost counts 1.

        Of platform hours these are its own in service. Its block adds the rest.
        """
        match self.rules.budget_unit:
            case BudgetUnit.COST:
                return self.line.costs.get((trip.pattern, trip.vehicle), 1.0)
            case BudgetUnit.TRIPS:
                return 1.0
        return self.hours_in_service([trip]) * self.hourly_rate(trip.vehicle)

    def hourly_rate(self, vehicle: str) -> float:
        """What an hour takes from a budget that counts hours, or pays for them."""
        return self.line.vehicle(vehicle).hourly_cost if self.rules.budget_unit.is_money else 1.0

    def hours_in_service(self, trips: Iterable[Trip]) -> float:
        """From first stop to last: their vehicle-hours."""
        return sum(self.line.pattern(trip.pattern).run_time(trip.departure) for trip in trips) / 60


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

    def __post_init__(self) -> None:
        settle(
            self,
            model=guards.member(Model, self.model, "The model"),
            method=guards.member(Method, self.method, "The method"),
            gap=guards.number(self.gap, "The gap"),
            time_limit=guards.amount(self.time_limit, "The time limit", infinite=True),
            boarding_weight=guards.amount(self.boarding_weight, "The weight of boardings"),
            alighting_weight=guards.amount(self.alighting_weight, "The weight of alightings"),
        )
        require(0 <= self.gap < 1, "The gap must be at least 0 and below 1, such as 0.001 for 0.1%.")
        if self.day is not None:
            guards.name(self.day, "The day")
        if self.consolidate is not None:
            settle(self, consolidate=guards.count(self.consolidate, "The number of groups of stops", least=2))

    def require_solvable(self) -> None:
        """Not asked when options are made, because `evaluate` takes any model and ignores the method."""
        require(
            self.method.takes(self.model),
            "Benders decomposition does not solve this model. Choose another, or the auto method.",
        )
