"""The vehicles and hours that a plan may take."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats
from solver_core.network.data import Resources
from solver_core.network.instance import NetworkInstance
from solver_core.network.results import NetworkEvaluation


class NetworkLimits(NamedTuple):
    totals: Resources
    stock: Floats
    """The most vehicles of each of `NetworkInstance.system`: no bus that is saved becomes a train."""

    @classmethod
    def of(cls, instance: NetworkInstance, today: NetworkEvaluation, totals: Resources) -> "NetworkLimits":
        return cls(totals, _by_system(instance, today) + max(totals.vehicles - today.fleet, 0))

    def excess(self, instance: NetworkInstance, plan: NetworkEvaluation) -> Iterator[str]:
        """A sentence for each that the plan passes. A route holds its floor, whether or not it uses it."""
        vehicles, hours = plan.uses
        for name, member in instance.network.routes.items():
            vehicles += max(member.floor.vehicles - plan.routes[name].vehicles, 0)
            hours += max(member.floor.hours - plan.routes[name].uses.hours, 0)
        if vehicles > self.totals.vehicles:
            yield f"It takes {vehicles:g} vehicles, and there are {self.totals.vehicles:g}."
        elif (_by_system(instance, plan) > self.stock).any():
            yield "It takes vehicles from routes whose track, or road, they cannot leave."
        if hours > self.totals.hours + 1e-6:
            yield f"It takes {hours:,.1f} hours, and there are {self.totals.hours:,.1f}."


def _by_system(instance: NetworkInstance, plan: NetworkEvaluation) -> Floats:
    systems = [instance.system[block.trips[0].route] for block in plan.blocks]
    return np.bincount(systems, minlength=len(instance.routes) + 1).astype(float)
