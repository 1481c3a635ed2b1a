"""Of the timetables within the gap, prefers one with fewer vehicles.

A vehicle that runs for an hour at the peak takes little of the platform hours, but an agency must own it.
So once a timetable is proved, the route is solved again with one vehicle fewer, until that costs too much.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from solver_core.instance.instance import Instance
from solver_core.methods.record import SMALLEST_GAP, Record
from solver_core.rules.blocks import vehicles_needed

MOST_GIVEN_UP = 0.001
"""Of the riders' cost, however large the gap asked for: a planner who wants speed has not asked for less."""


class TargetRecord(Record):
    """Of a search that only asks whether some timetable costs no more than `target`."""

    target = math.inf

    @property
    def cutoff(self) -> float:
        return self.target

    @property
    def proved(self) -> bool:
        return self.upper <= self.target or self.lower >= self.target or super().proved


def save_vehicles(record: Record, search: Callable[[Record], None]) -> None:
    """The record must be proved, and stays so. Raises `OutOfTime`, and keeps what it has found until then."""
    instance, options, best, tangent = record.instance, record.options, record.upper, record.tangent
    assert instance.route.fleet is not None
    within_gap = record.constant + (record.lower - record.constant) / (1 - options.gap) * (1 - SMALLEST_GAP)
    target = max(min(within_gap, best + MOST_GIVEN_UP * (best - record.constant)), best * (1 + 1e-10))
    while record.incumbent:
        vehicles = sum(vehicles_needed(instance, instance.timetable(record.incumbent.chosen)).values()) - 1
        if vehicles < 1 or (tangent and tangent.at(instance.required_budget(), vehicles) > target):
            return
        record.begin("Trying with one vehicle fewer")
        route = replace(
            instance.route, budget=instance.budget, fleet=replace(instance.route.fleet, vehicles=vehicles)
        )
        fewer = TargetRecord(Instance(route), options, record.deadline, lambda _: None)
        fewer.target = target
        search(fewer)
        if fewer.incumbent is None or fewer.upper > target:
            return
        record.settle_for(fewer.incumbent)
        tangent = fewer.tangent
