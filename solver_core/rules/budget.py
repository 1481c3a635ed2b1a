"""The budget that the directions share."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

from solver_core.instance.instance import Instance, Timetable
from solver_core.mip.program import Program
from solver_core.rules.fleet import vehicle_flows
from solver_core.rules.rule import RouteColumns, RouteRule, steps

SAME_COST = 1e-6


@dataclass(frozen=True)
class Budget(RouteRule):
    amount: float

    @property
    def name(self) -> str:
        return f"a budget of {round(self.amount, 2):,.10g}"

    @property
    def to_adopt(self) -> str:
        return f"Raise the budget to {self.amount:.10g}."

    def add_rows(self, program: Program, instance: Instance, columns: RouteColumns) -> None:
        """(2): Σ c x ≤ B. Platform hours are those of the vehicles' flow instead."""
        if not instance.counts_platform_hours:
            program.add_row("budget", columns.trips, instance.costs, upper=self.amount)
            return
        terms, spent = [], 0.0
        for name, flow in vehicle_flows(program, instance, columns).items():
            (own, minutes, constant), rate = flow.minutes, instance.periods[0].problem.hourly_rate(name) / 60
            terms.append((0, own, rate * minutes))
            spent += rate * constant
        program.add_rows("budget", 1, *terms, upper=self.amount - spent)

    def violations(self, instance: Instance, timetable: Timetable) -> Iterator[str]:
        if (cost := instance.cost_of(timetable)) > self.amount + SAME_COST * max(1, self.amount):
            yield f"The trips cost {math.ceil(100 * cost - SAME_COST) / 100:,.10g}, against {self.name}."

    def looser(self, instance: Instance) -> Sequence[Self]:
        most = float(instance.costs.sum())
        step = 10.0 ** math.floor(math.log10(max(most, 1e-3)) - 4)
        amounts = steps(self.amount, max(self.amount, most), min(step, 0.01) if most < 1e3 else step)
        return [replace(self, amount=amount) for amount in amounts]
