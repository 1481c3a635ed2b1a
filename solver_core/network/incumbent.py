"""The best plan so far on given totals. A plan counts once it is priced in full and passes every check."""

from collections.abc import Callable, Collection, Iterator

import numpy as np

from solver_core.arrays import Floats
from solver_core.network.data import Resources
from solver_core.network.instance import NetworkInstance
from solver_core.network.results import NetworkEvaluation


class BestPlan:
    def __init__(
        self,
        instance: NetworkInstance,
        today: NetworkEvaluation,
        totals: Resources,
        excused: Collection[str] = (),
        on_better: Callable[[NetworkEvaluation], None] = lambda _: None,
    ) -> None:
        """The routes that are `excused` keep today's timetable, whatever rules it breaks."""
        self._instance, self._excused, self._on_better = instance, excused, on_better
        self.totals = totals
        self.stock: Floats = self._by_system(today) + max(totals.vehicles - today.fleet, 0)
        """The most vehicles of each of `NetworkInstance.system`: no bus that is saved becomes a train."""
        self.plan: NetworkEvaluation | None = None
        self.latest = today

    def consider(self, plan: NetworkEvaluation) -> bool:
        """Returns whether it keeps the rules and the totals."""
        self.latest, fits = plan, not any(self.faults(plan))
        if fits and (self.plan is None or plan.objective < self.plan.objective * (1 - 1e-9)):
            self.plan = plan
            self._on_better(plan)
        return fits

    def faults(self, plan: NetworkEvaluation) -> Iterator[str]:
        """A route holds its floor, whether or not it uses it."""
        vehicles, hours = plan.uses
        for name, member in self._instance.network.routes.items():
            vehicles += max(member.floor.vehicles - plan.routes[name].vehicles, 0)
            hours += max(member.floor.hours - plan.routes[name].uses.hours, 0)
        if vehicles > self.totals.vehicles:
            yield f"It takes {vehicles:g} vehicles, and there are {self.totals.vehicles:g}."
        elif (self._by_system(plan) > self.stock).any():
            yield "It takes vehicles from routes whose track, or road, they cannot leave."
        if hours > self.totals.hours + 1e-6:
            yield f"It takes {hours:,.1f} hours, and there are {self.totals.hours:,.1f}."
        excused = tuple(f"{name}: " for name in self._excused)
        yield from (sentence for sentence in plan.broken_rules if not sentence.startswith(excused))

    def _by_system(self, plan: NetworkEvaluation) -> Floats:
        systems = [self._instance.system[block.trips[0].route] for block in plan.blocks]
        return np.bincount(systems, minlength=len(self._instance.routes) + 1).astype(float)
