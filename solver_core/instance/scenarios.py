"""The demand that each model plans for."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import assert_never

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
    """Days by flows of the period's demand."""
    constant: float = 0.0
    crowding_weight: float = 0.0
    deviation: Floats | None = None
    """For `robust`, where the one day is μ and may be raised by up to σ."""
    uncertainty_budget: float | None = None
    planned_share: float | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def mean(self) -> Floats:
        return self.probabilities @ self.riders

    def raised_by(self, raised: Floats) -> Floats:
        """(9): μ + σ ζ"""
        assert self.deviation is not None
        return self.riders[0] + self.deviation * raised


def make_scenarios(period: Period, options: Options) -> Scenarios:
    demand = _chosen_days(period.demand, options)
    days = (options.day or MEAN_DAY,)
    mean_day = Scenarios(model=options.model, days=days, probabilities=np.ones(1), riders=demand.mean[None])
    match options.model:
        case Model.NOMINAL:  # (4)
            return mean_day
        case Model.CROWDING:  # (5)
            weight, notes = crowding_weight(period)
            return replace(mean_day, crowding_weight=weight, notes=notes)
        case Model.STOCHASTIC:  # (6)
            return replace(
                mean_day, days=demand.days, probabilities=demand.probabilities, riders=demand.riders
            )
        case Model.ROBUST:  # (11)
            budget, notes = uncertainty_budget(period)
            return replace(mean_day, deviation=demand.deviation, uncertainty_budget=budget, notes=notes)
        case Model.ROBUST_STATIC:
            return _boarded_in_advance(period, mean_day)
        case other:
            assert_never(other)


def _boarded_in_advance(period: Period, mean_day: Scenarios) -> Scenarios:
    """(13) in closed form: (13d) caps boardings, and the uncertain term of (13b) is a constant."""
    demand, (budget, notes) = period.demand, uncertainty_budget(period)
    planned = np.maximum(demand.mean - min(1, budget) * demand.deviation, 0)
    unplanned = (demand.mean - planned).sum() + sum_of_largest(demand.deviation, budget)
    share = float(planned.sum() / demand.mean.sum()) if demand.mean.any() else 1.0
    note = (
        f"This model plans for {share:.1%} of an average day's riders, and charges the rest as unserved "
        "whatever the timetable. To protect riders on busy days, choose “Ready for a bad day” (robust)."
    )
    return replace(
        mean_day,
        riders=planned[None],
        constant=float(period.problem.unserved_penalty * unplanned),
        uncertainty_budget=budget,
        planned_share=share,
        notes=(*notes, note),
    )


def _chosen_days(demand: Demand, options: Options) -> Demand:
    if options.day is None:
        return demand
    if options.model in (Model.ROBUST, Model.ROBUST_STATIC):
        raise BadProblem("A robust model needs all the days. Choose no day, or “Average day” (nominal).")
    if options.day not in demand.days:
        known = ", ".join(demand.days[:8]) + (", …" if len(demand.days) > 8 else "")
        raise BadProblem(f"There is no demand for the day {options.day}. Choose one of: {known}.")
    return demand.on_days([options.day])
