"""The demand that each model plans for."""

from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Floats, sum_of_largest
from solver_core.demand import Demand
from solver_core.errors import BadProblem
from solver_core.problem import Model, Options
from solver_core.window import Window

STANDING_PREMIUM = 0.25
"""By default, a crowded minute is a quarter longer for as many riders as the vehicle has seats."""
COVERED_DAYS = 0.95
MEAN_DAY = "Average day"


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """The objective is `constant` plus the expected cost of these days."""

    model: Model
    days: tuple[str, ...]
    probabilities: Floats
    riders: Floats
    """Days by flows of the window's demand."""
    constant: float = 0.0
    crowding_weight: float = 0.0
    deviation: Floats | None = None
    """For `robust`, where the one day is μ and may be raised by up to σ."""
    uncertainty_budget: float | None = None
    planned_share: float | None = None
    notes: tuple[str, ...] = ()


def make_plan(window: Window, options: Options) -> Plan:
    demand, model = _chosen_days(window.demand, options), options.model
    if model is Model.STOCHASTIC:
        return Plan(model=model, days=demand.days, probabilities=demand.probabilities, riders=demand.riders)

    def one_day(riders: Floats, **more: object) -> Plan:
        day = options.day or MEAN_DAY
        return Plan(model=model, days=(day,), probabilities=np.ones(1), riders=riders[None], **more)  # type: ignore[arg-type]

    if model is Model.NOMINAL:
        return one_day(demand.mean)
    if model is Model.CROWDING:
        weight, notes = _crowding_weight(window)
        return one_day(demand.mean, crowding_weight=weight, notes=notes)
    budget, notes = _uncertainty_budget(window)
    if model is Model.ROBUST:
        return one_day(demand.mean, deviation=demand.deviation, uncertainty_budget=budget, notes=notes)

    # (13d) caps boardings, and the uncertain term of (13b) is a constant.
    planned = np.maximum(demand.mean - min(1, budget) * demand.deviation, 0)
    unplanned = (demand.mean - planned).sum() + sum_of_largest(demand.deviation, budget)
    share = float(planned.sum() / demand.mean.sum()) if demand.mean.any() else 1.0
    note = (
        f"This model plans for {share:.1%} of an average day's riders, and charges the rest as unserved "
        "whatever the timetable. To protect riders on busy days, use the robust model."
    )
    constant = float(window.problem.unserved_penalty * unplanned)
    return one_day(
        planned, constant=constant, uncertainty_budget=budget, planned_share=share, notes=(*notes, note)
    )


def _chosen_days(demand: Demand, options: Options) -> Demand:
    if options.day is None:
        return demand
    if options.model in (Model.ROBUST, Model.ROBUST_STATIC):
        raise BadProblem(
            f"The {options.model} model needs all the days. Choose no day, or the nominal model."
        )
    if options.day not in demand.days:
        known = ", ".join(demand.days[:8]) + (", …" if len(demand.days) > 8 else "")
        raise BadProblem(f"There is no demand for the day {options.day}. Choose one of: {known}.")
    return demand.on_days([options.day])


def _crowding_weight(window: Window) -> tuple[float, tuple[str, ...]]:
    if (weight := window.problem.crowding_weight) is not None:
        return weight, ()
    seats = float(np.mean([vehicle.seats for vehicle in window.line.vehicles]))
    weight = STANDING_PREMIUM * seats
    return weight, (
        f"The crowding weight is blank, so {weight:g} was used: a minute with riders standing counts as a "
        f"quarter of a minute more for each of {seats:g} seats.",
    )


def _uncertainty_budget(window: Window) -> tuple[float, tuple[str, ...]]:
    """Γ, or else the least at which the set holds as many extra riders as all but the busiest days had.

    The days themselves are no guide to ‖ζ‖₁: nearly every flow is off its mean on every day, most of them
    cancelling out, and a Γ that covered them would raise nearly all flows at once.
    """
    if (budget := window.problem.uncertainty_budget) is not None:
        return budget, ()
    demand = window.demand
    if not demand.deviation.any():
        return 0.0, ("The days do not differ, so uncertainty cannot be measured, and Γ = 0 was used.",)
    extra = demand.riders.sum(axis=1) - demand.mean.sum()
    order = np.argsort(extra)
    busy = extra[order][np.searchsorted(np.cumsum(demand.probabilities[order]), COVERED_DAYS - 1e-9)]
    reach = np.concatenate([[0], np.cumsum(np.sort(demand.deviation[demand.deviation > 0])[::-1])])
    budget = max(1.0, float(np.ceil(np.interp(busy, reach, np.arange(len(reach))))))
    return budget, (
        f"The uncertainty budget is blank, so Γ = {budget:g} was used. On {COVERED_DAYS:.0%} of your days "
        f"there were at most {max(busy, 0):,.0f} more riders than on average, and it takes {budget:g} flows, "
        "each a standard deviation above its mean, to add as many.",
    )
