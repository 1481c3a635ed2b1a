"""The demand that each model plans for."""

from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Floats, sum_of_largest
from solver_core.data.demand import Demand
from solver_core.data.problem import Model, Options
from solver_core.errors import BadProblem
from solver_core.instance.calibration import crowding_weight, uncertainty_budget
from solver_core.instance.period import Period

MEAN_DAY = "Average day"


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenarios:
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


def make_scenarios(period: Period, options: Options) -> Scenarios:
    demand, model = _chosen_days(period.demand, options), options.model
    if model is Model.STOCHASTIC:
        return Scenarios(
            model=model, days=demand.days, probabilities=demand.probabilities, riders=demand.riders
        )

    def one_day(riders: Floats, **more: object) -> Scenarios:
        day = options.day or MEAN_DAY
        return Scenarios(model=model, days=(day,), probabilities=np.ones(1), riders=riders[None], **more)  # type: ignore[arg-type]

    if model is Model.NOMINAL:
        return one_day(demand.mean)
    if model is Model.CROWDING:
        weight, notes = crowding_weight(period)
        return one_day(demand.mean, crowding_weight=weight, notes=notes)
    budget, notes = uncertainty_budget(period)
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
    constant = float(period.problem.unserved_penalty * unplanned)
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
