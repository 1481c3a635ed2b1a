"""How much of one direction the master holds, and what to add when a timetable shows a lack."""

from dataclasses import dataclass, replace

import numpy as np

from solver_core.arrays import Flags, Floats, Ints, dot, largest_shares
from solver_core.boarding.crowded import crowded_legs, least_cost
from solver_core.boarding.floor import cost_at
from solver_core.boarding.lagrangian import DemandRelaxation, affords_relaxation
from solver_core.boarding.optimal import Boarding
from solver_core.boarding.pricing import Price
from solver_core.instance.preferences import Preferences
from solver_core.methods.record import Record
from solver_core.methods.refinement.lagrangian_cuts import LagrangianCuts
from solver_core.mip.program import Program
from solver_core.models.master import Master, MasterDetail, Scenario
from solver_core.models.waiting import Waiting
from solver_core.rules.rule import TripColumns

UNEXPLAINED = 0.01
"""The share of a crowded timetable's cost that must be in doubt for Lagrangian cuts to be sought."""


@dataclass(frozen=True, kw_only=True)
class RelaxationParams:
    headways_ahead: float = 2
    """The horizon at first: how far riders' rankings are followed."""
    limited_headways: float = 6
    """Room is limited on the departures this near to one that was full."""
    worth_a_round: float = 0.15
    """The share of the capacity duals that must lie outside the limited segments before another is added."""
    small_line: int = 5000
    """Flows times departures. Up to here crowding has a binary for each leg, as printed."""
    largest_relaxation: int = 10_000
    """Kinds of flow times their choices, in the linear program over every departure."""


class Relaxation:
    """It alone changes the detail."""

    def __init__(self, record: Record, direction: int, params: RelaxationParams) -> None:
        self._record, self._params = record, params
        self.candidates = record.instance.candidates[direction]
        self.headway = record.instance.headways[direction]
        self.scenarios, self.flows = record.scenarios[direction], record.flows[direction]
        scenarios, service = self.scenarios, self.candidates.service
        self.detail = MasterDetail(
            horizon=params.headways_ahead * self.headway,
            limited=np.zeros(len(service), dtype=bool),
            each_leg=scenarios.crowding_weight > 0 and len(self.flows) * len(service) <= params.small_line,
        )
        self.mean = self.flows.split(scenarios.mean)
        self.groups: list[Ints] = [np.arange(len(scenarios.days))]
        """Days that the master pools into their mean."""
        self.worst: list[Scenario] = []
        """For `robust`: the bad demands found so far."""
        least = self.flows.mean_by_parent(self.flows.first_choices(service)[1])
        self.cost_if_all_run = cost_at(scenarios, least)
        if scenarios.deviation is not None and scenarios.uncertainty_budget:
            raised = largest_shares(scenarios.deviation * least, scenarios.uncertainty_budget)
            self.worst.append(Scenario(self.flows.split(scenarios.raised_by(raised)), 1.0, limited=False))
        record.deadline.check()
        self.preferences = Preferences(self.flows, service)
        """Among all departures."""
        record.deadline.check()
        depths = self.preferences.depth_within(self.detail.horizon)
        self.size, self.exact_ranks = int(depths.sum()), int(depths.max(initial=0)) + 1
        self.first_riders = self.worst[0].riders if self.worst else self.mean
        """A demand whose cost with room for all is a lower bound on the objective."""
        self.kind_costs = self.preferences.kind_costs(self.first_riders, self.exact_ranks)
        record.deadline.check()
        self._waiting: Waiting | None = None
        self.lagrangian_cuts: LagrangianCuts | None = None
        """Where there is one, its cuts stand in for all other detail on full and crowded vehicles."""

    def start_lagrangian_cuts(self, price: Price, budget: float) -> None:
        """If the simple bounds leave much of this timetable's crowding unexplained."""
        record, weight = self._record, self.scenarios.crowding_weight
        if not weight:
            return
        doubt = price.upper - self.scenarios.constant - least_cost(price.boarder, self.mean, weight)
        if doubt <= max(record.tolerance, UNEXPLAINED * price.upper):
            return
        service = self.candidates.each + self.candidates.period.background
        if not self.detail.each_leg and affords_relaxation(self.flows, service):
            record.begin("Bounding the crowding")
            lagrangian = DemandRelaxation(self.flows, service, self.mean, weight, self.headway)
            self.lagrangian_cuts = LagrangianCuts(self.candidates, lagrangian, record.deadline)
            self.lagrangian_cuts.open(budget)

    def scenario(self, days: Ints) -> Scenario:
        weights = self.scenarios.probabilities[days]
        riders = self.flows.split(weights @ self.scenarios.riders[days] / weights.sum())
        return Scenario(riders, float(weights.sum()))

    def add_master(self, program: Program, columns: TripColumns, allowed: Flags) -> Master:
        """In which only the `allowed` departures may run."""
        master = self._add(program, columns, allowed, self.detail)
        self._waiting = master.waiting
        return master

    def add_shallow_master(self, program: Program, columns: TripColumns) -> None:
        """With every departure, looking only as far ahead as its size allows."""
        horizon = self.detail.horizon
        while horizon > 1 and self.preferences.depth_within(horizon).sum() > self._params.largest_relaxation:
            horizon *= 0.8
        self._add(program, columns, np.ones_like(self.detail.limited), replace(self.detail, horizon=horizon))

    def _add(self, program: Program, columns: TripColumns, allowed: Flags, detail: MasterDetail) -> Master:
        preferences, service, deadline = self.preferences, self.candidates.service, self._record.deadline
        if detail.resolution < np.inf or not allowed.all():
            times = np.where(allowed[:, None], service.times, np.nan)
            preferences = Preferences(self.flows, replace(service, times=times), detail.resolution)
            deadline.check()
        program.upper[columns.runs] = allowed
        program.constant += self.scenarios.constant
        waiting = Waiting(preferences, self.candidates.always_runs, detail.horizon)
        weight = 0 if self.lagrangian_cuts else self.scenarios.crowding_weight
        master = Master(program, columns, self.candidates, waiting, detail, weight, deadline)
        if self.worst:
            master.minimise_worst(self.mean, self.worst)
        else:
            master.minimise_mean([self.scenario(group) for group in self.groups])
        if self.lagrangian_cuts:
            master.add_lagrangian_cuts(self.mean, self.lagrangian_cuts.cuts)
        return master

    def refine(self, chosen: Flags, price: Price, extras: Floats | None) -> bool:
        """Adds the detail that the master most lacked for this timetable. False where there is none.

        `extras` are what the master charged each scenario for full vehicles; None where it was not asked.
        """
        enough = self._record.tolerance / 4 / len(self._record.scenarios)
        running, further = self.candidates.running(chosen), False
        if self._waiting is not None:
            unseen = dot(self.mean, price.boarder.first_cost) - self._waiting.cost_of(running, self.mean)
            if further := bool(unseen > enough / 2):
                self.detail = replace(self.detail, horizon=2 * self.detail.horizon)
        if self.worst:
            return self._add_worst_demand(running, price, extras, enough) or further
        if self.lagrangian_cuts:
            return self.lagrangian_cuts.cut_off(chosen, price.boarder.first_cost, enough / 2) or further
        if self.scenarios.crowding_weight and not self.detail.each_leg:  # The queues know capacity alone.
            price = replace(price, boardings=[price.boarder.board(self.mean, self._record.deadline)])
        real = np.array([_extra(price, boarding) for boarding in price.boardings])
        if self.detail.each_leg:
            real += price.upper - price.boardings[0].cost
        shares = np.array([self.scenarios.probabilities[group].sum() for group in self.groups])
        missed = self.scenarios.probabilities @ real - (0 if extras is None else shares @ extras)
        if missed <= enough:
            return further
        # Whichever of pooled days and unlimited room explains a third of what was missed is mended.
        hidden = self._hidden_by_pooling(price, real) if self.detail.segments else np.zeros(1)
        if split := bool(hidden.sum() > missed / 3):
            self._split_groups(real, hidden)
        limited = bool(hidden.sum() < 2 * missed / 3) and self._limit_more(running, price)
        return split or limited or further or self._sharpen(running, price)

    def _add_worst_demand(self, running: Flags, price: Price, extras: Floats | None, enough: float) -> bool:
        if price.raised is None:
            return False
        if extras is not None and self._waiting is not None:
            modelled = [self._waiting.cost_of(running, scenario.riders) for scenario in self.worst]
            if price.lower - max(modelled + extras) <= enough:
                return False
        riders = self.flows.split(self.scenarios.raised_by(price.raised))
        full = _extra(price, price.boardings[0]) > enough / 2
        new = not any(np.array_equal(riders, known.riders) and known.limited >= full for known in self.worst)
        if new:
            self.worst.append(Scenario(riders, 1.0, limited=full))
        return (full and self._limit_more(running, price)) or new or (full and self._sharpen(running, price))

    def _duals(self, price: Price) -> Floats:
        """Running trips by stops: how dear room is."""
        boardings, service = price.boardings, price.boarder.service
        duals = np.tensordot(self.scenarios.probabilities, [boarding.duals for boarding in boardings], 1)
        if self.detail.each_leg:
            duals += crowded_legs(service, boardings[0].loads) * service.leg_minutes
        return duals

    def _limit_more(self, running: Flags, price: Price, *, at_any_cost: bool = False) -> bool:
        """Limits the loads where and when room is dearest, unless most of that is limited already."""
        duals, detail, reach = self._duals(price), self.detail, self.candidates.reach
        share = 0 if at_any_cost else self._params.worth_a_round
        missed = duals.sum(axis=0)
        missed[list(detail.segments)] = 0
        segments = (int(missed.argmax()),) if missed.sum() > share * duals.sum() else ()
        full = reach[running][duals.any(axis=1)]
        near = (np.abs(reach[:, None] - full) <= self._params.limited_headways * self.headway).any(axis=1)
        self.detail = replace(detail, segments=detail.segments + segments, limited=detail.limited | near)
        return bool(segments or (near & ~detail.limited).sum() > share * near.sum())

    def _hidden_by_pooling(self, price: Price, extras: Floats) -> Floats:
        """For each group: how much more its days cost than its mean day does."""
        probabilities, hidden = self.scenarios.probabilities, np.zeros(len(self.groups))
        for at, group in enumerate(self.groups):
            if len(group) > 1:
                scenario = self.scenario(group)
                pooled = _extra(price, price.boarder.board(scenario.riders, self._record.deadline))
                hidden[at] = probabilities[group] @ extras[group] - scenario.probability * pooled
        return hidden

    def _split_groups(self, extras: Floats, hidden: Floats) -> None:
        """Parts the busy days from the others, in the groups that hide most."""
        probabilities, groups = self.scenarios.probabilities, []
        for group, cost in zip(self.groups, hidden, strict=True):
            if cost < hidden.max() / 3:
                groups.append(group)
                continue
            group = group[np.argsort(extras[group], kind="stable")]
            quiet = np.searchsorted(extras[group], np.average(extras[group], weights=probabilities[group]))
            groups += np.split(group, [np.clip(quiet, 1, len(group) - 1)])
        self.groups = groups

    def _sharpen(self, running: Flags, price: Price) -> bool:
        """Tells three times as many kinds of rider apart, or else limits whatever is left."""
        if self.detail.resolution < self.headway / 4 and self._limit_more(running, price, at_any_cost=True):
            return True
        if self.detail.resolution < 0.01:
            return False
        self.detail = replace(
            self.detail,
            resolution=min(self.detail.resolution, self.headway) / 3,
            cost_band=min(self.detail.cost_band, 10 * self.headway) / 3,
        )
        return True


def _extra(price: Price, boarding: Boarding) -> float:
    """What full vehicles add to the cost of a day."""
    return boarding.cost - dot(boarding.riders, price.boarder.first_cost[boarding.flow])
