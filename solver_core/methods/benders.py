"""`benders`: Benders decomposition (Benders 1962) as in the paper's Algorithm 1, with a cut for each day.

The master keeps the relaxation that `auto` uses, since cuts alone would have to rediscover it one timetable
at a time. A day's cut then adds what that day costs at the master's timetable, and bounds it at every other.
"""

from solver_core.arrays import Flags
from solver_core.methods.cuts import Cut, Cuts, add_cut_rows
from solver_core.methods.record import PricedTimetable, Record
from solver_core.methods.refinement.relaxation import Relaxation
from solver_core.methods.refinement.search import Known, Refinement, RefinementParams, RouteMaster
from solver_core.models.master import Master


class Benders(Refinement):
    def __init__(self, record: Record, params: RefinementParams, cuts: Cuts) -> None:
        super().__init__(record, params)
        self._cuts = cuts

    def run(self, start: Flags) -> None:
        self.price(start)
        self.record.end_iteration()
        super().run(start)

    def price(self, chosen: Flags, effort: int = 1) -> PricedTimetable:
        priced = super().price(chosen, effort)
        self._cuts.add(priced)
        return priced

    def set_aside(self, known: Known) -> None:
        """Its cuts already give it its true cost."""

    def build(self) -> RouteMaster:
        master = super().build()
        for part in zip(self.relaxations, master.directions, self._cuts.by_day, strict=True):
            self._add_cut_rows(*part)
        return master

    def _add_cut_rows(self, relaxation: Relaxation, master: Master, by_day: list[list[Cut]]) -> None:
        """θ[day] ≥ constant − Σ savings × x, for each of the day's cuts.

        A day's θ is its cost with room for all, plus an extra that counts towards its group's.
        """
        program, scenarios = master.program, relaxation.scenarios
        day_extras = program.add_columns(len(by_day))
        for group, extra in zip(relaxation.groups, master.extras, strict=True):
            shares = scenarios.probabilities[group] / scenarios.probabilities[group].sum()
            program.add_rows("group_extra", 1, (0, day_extras[group], shares), (0, extra, -1), upper=0)
        for cuts, riders, extra in zip(by_day, scenarios.riders, day_extras, strict=True):
            self.record.deadline.check()
            theta = program.add_columns(1)
            with_room = 0, master.missed, master.waiting.weights(relaxation.flows.split(riders))
            program.add_rows("day_cost", 1, with_room, (0, extra, 1), (0, theta, -1), lower=0, upper=0)
            add_cut_rows(program, cuts, theta, master.timetable.trips)
