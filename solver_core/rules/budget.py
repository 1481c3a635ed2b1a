"""The budget that the directions share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from solver_core.arrays import Flags
from solver_core.instance.instance import Instance, Timetable
from solver_core.mip.program import Program
from solver_core.rules.fleet import add_fewest_vehicles, vehicle_flows
from solver_core.rules.rule import RouteColumns, RouteRule, steps

SAME_COST = 1e-6
_HAS_ROWS, _OVERSPENT = "has rows", "overspent"


def is_within(cost: float, budget: float) -> bool:
    return cost <= budget + SAME_COST * max(1, budget)


def is_affordable(instance: Instance, chosen: Flags) -> bool:
    """For a timetable that no program has chosen, and from which the budget has nothing to learn."""
    budget = instance.required_budget()
    if not is_within(instance.costs[chosen].sum(), budget):
        return False
    return not instance.counts_platform_hours or is_within(
        instance.cost_of(instance.timetable(chosen)), budget
    )


@dataclass(frozen=True)
class Budget(RouteRule):
    amount: float
    _learnt: set[str] = field(default_factory=set, init=False, compare=False, repr=False)

    @property
    def name(self) -> str:
        return f"a budget of {round(self.amount, 2):,.10g}"

    @property
    def to_adopt(self) -> str:
        return f"Raise the budget to {self.amount:.10g}."

    def add_rows(self, program: Program, instance: Instance, columns: RouteColumns) -> None:
        """(2): Σ c x ≤ B. Platform hours are those of the vehicles' flow instead.

        A flow can save hours on vehicles that the timetable does not need. It seldom does, and the rows
        against it are slow, so they come only once a timetable has overspent in spite of the others.
        """
        if not instance.counts_platform_hours:
            program.add_row("budget", columns.trips, instance.costs, upper=self.amount)
            return
        terms, spent = [], 0.0
        for name, flow in vehicle_flows(program, instance, columns).items():
            (own, minutes, constant), rate = flow.minutes, instance.periods[0].problem.hourly_rate(name) / 60
            terms.append((0, own, rate * minutes))
            spent += rate * constant
        program.add_rows("budget", 1, *terms, upper=self.amount - spent)
        self._learnt.add(_HAS_ROWS)
        if _OVERSPENT in self._learnt:
            add_fewest_vehicles(program, instance, columns)

    def violations(self, instance: Instance, timetable: Timetable) -> Iterator[str]:
        if not is_within(cost := instance.cost_of(timetable), self.amount):
            if _HAS_ROWS in self._learnt:
                self._learnt.add(_OVERSPENT)
            what = "blocks" if instance.counts_platform_hours else "trips"
            yield f"The {what} cost {cost:g}, and the budget is {self.amount:g}."

    def looser(self, instance: Instance) -> Sequence[Self]:
        most = float(instance.costs.sum())
        if instance.counts_platform_hours:  # Blocks may be mostly waits and garage runs.
            most += 2 * instance.cost_of(
                instance.timetable(instance.fixed | instance.nearest(instance.today))
            )
        step = 10.0 ** math.floor(math.log10(max(most, 1e-3)) - 4)
        amounts = steps(self.amount, max(self.amount, most), min(step, 0.01) if most < 1e3 else step)
        return [replace(self, amount=amount) for amount in amounts]
