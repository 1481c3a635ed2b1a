"""A small program whose optimum is never above the real one, and comes closer as its detail grows."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.instance.candidates import Candidates
from solver_core.mip.deadline import Deadline
from solver_core.mip.program import Program, Terms
from solver_core.models.catchments import Catchments
from solver_core.models.crowding import LagrangianCut, add_crowding_bound, by_vehicle
from solver_core.models.queues import QueueColumns, Queues
from solver_core.models.waiting import Waiting
from solver_core.rules.rule import TripColumns


class Scenario(NamedTuple):
    """A demand, by flow. Cost is convex in demand, so the mean of several days bounds their mean cost."""

    riders: Floats
    probability: float
    limited: bool = True
    """Whether vehicles can be full. Where not, it adds one row at most."""


@dataclass(frozen=True, kw_only=True, eq=False)
class MasterDetail:
    """How much of the real problem a master holds. More never lowers its optimum."""

    horizon: float
    """Minutes for which riders' rankings are followed."""
    limited: Flags
    """The departures whose room is limited."""
    segments: tuple[int, ...] = ()
    """The stops on leaving which it is limited."""
    each_leg: bool = False
    """Whether crowding has a binary for each leg, as printed. It is exact, but only small lines bear it."""
    resolution: float = np.inf
    """Riders whose steps from choice to choice differ by more minutes are told apart."""
    cost_band: float = np.inf
    """So are riders whose costs differ by more, when some must be turned away."""


class Master:
    """One direction's cost, in a program that already holds its timetable."""

    def __init__(
        self,
        program: Program,
        timetable: TripColumns,
        candidates: Candidates,
        waiting: Waiting,
        detail: MasterDetail,
        crowding_weight: float,
        deadline: Deadline,
    ) -> None:
        self.program, self.timetable, self.candidates, self.waiting = program, timetable, candidates, waiting
        self.missed = waiting.add_missed_set_rows(program, timetable.runs)
        self.extras: Ints = np.empty(0, dtype=np.intp)
        """A column for each scenario: what full vehicles add to its cost."""
        self._crowding_weight, self._deadline = crowding_weight, deadline
        self._limited, self._each_leg = detail.limited, detail.each_leg
        self._segments = np.array(sorted(detail.segments), dtype=np.intp)
        self._queues = (
            Queues(waiting, self._segments, detail.limited, detail.cost_band) if detail.segments else None
        )

    def minimise_mean(self, scenarios: list[Scenario]) -> None:
        """(6a): the cost of the mean riders with room for all, plus each scenario's share of its extra."""
        mean = sum(scenario.probability * scenario.riders for scenario in scenarios)
        self.program.add_cost(self.missed, self.waiting.weights(np.asarray(mean)))
        self.extras = self.program.add_columns(len(scenarios), cost=[each.probability for each in scenarios])
        for scenario, extra in zip(scenarios, self.extras, strict=True):
            self._bound_extra(scenario, extra)

    def minimise_worst(self, mean: Floats, scenarios: list[Scenario]) -> None:
        """(11): worst ≥ each scenario's cost beyond the mean's, which is left out for sparse rows."""
        program = self.program
        program.add_cost(self.missed, self.waiting.weights(mean))
        worst, self.extras = program.add_columns(1, cost=1), program.add_columns(len(scenarios))
        for scenario, extra in zip(scenarios, self.extras, strict=True):
            beyond = 0, self.missed, self.waiting.weights(scenario.riders - mean)
            program.add_rows("worst_cost", 1, beyond, (0, extra, 1), (0, worst, -1), upper=0)
            self._bound_extra(scenario, extra)

    def add_lagrangian_cuts(self, riders: Floats, cuts: list[LagrangianCut]) -> None:
        """extra ≥ Σ u (α − min(first choice, α)) − Σ gains × x, for the one scenario."""
        for demand_duals, constant, gains in cuts:
            self._deadline.check()
            paid = 0, self.missed, self.waiting.weights_up_to(riders, demand_duals)
            terms = (0, self.extras, 1), paid, (0, self.timetable.trips, gains)
            self.program.add_rows("lagrangian_cut", 1, *terms, lower=constant)

    def _bound_extra(self, scenario: Scenario, extra: int) -> None:
        """extra ≥ what the departures pay for crowding, and extra ≥ what the queues cost."""
        self._deadline.check()
        program, weight, riders = self.program, self._crowding_weight, scenario.riders
        if weight:
            paid = add_crowding_bound(
                program, self.candidates, self.timetable, self.missed, self._catchments, riders, weight
            )
            program.add_rows("extra_for_crowding", 1, (0, paid, 1), (0, extra, -1), upper=0)
        if self._queues is None or not scenario.limited:
            return
        queues = self._queues.add_queue_rows(program, self.missed, riders)
        self._limit_loads("capacity", queues, self.candidates.each.capacity, self.candidates.service.capacity)
        crowded: Terms = self._charge_crowding(queues) if self._each_leg else (0, [], 0)
        costs = 0, queues.columns, queues.costs
        program.add_rows("extra_for_queues", 1, costs, crowded, (0, extra, -1), upper=0)
        self._leave_overflow(queues, riders)

    def _leave_overflow(self, queues: QueueColumns, riders: Floats) -> None:
        """A departure leaves behind at least what the gap before it brings beyond its capacity."""
        vehicles, _, capacity = by_vehicle(self.candidates, self.timetable, self.missed)
        departure = self._catchments.departure
        loads = self._catchments.loads(riders)[:, self._segments].max(axis=1)
        excess = np.maximum(loads[:, None] - capacity[departure], 0) * self._limited[departure, None]
        self._catchments.charge(self.program, self.missed, vehicles, excess, queues.left)

    @cached_property
    def _catchments(self) -> Catchments:
        return Catchments(self.waiting)

    def _limit_loads(
        self, name: str, queues: QueueColumns, by_trip: Floats, by_departure: Floats, *more: tuple
    ) -> None:
        """(4c): load ≤ Σ_v room × x, for each departure and limited segment."""
        candidates = self.candidates
        rows = np.arange(len(candidates.service) * len(self._segments)).reshape(len(candidates.service), -1)
        outside = np.arange(len(rows)) >= len(candidates.departures)
        self.program.add_rows(
            name,
            rows.size,
            *queues.loads,
            (rows[candidates.departure_of], self.timetable.trips[:, None], -by_trip[:, None]),
            *more,
            upper=np.repeat(by_departure * outside, len(self._segments)),
        )

    def _charge_crowding(self, queues: QueueColumns) -> Terms:
        """(5b) and (5c), on the legs that hold a limited segment. Returns their cost."""
        candidates, program = self.candidates, self.program
        service = candidates.each + candidates.period.background
        outside = np.arange(len(candidates.departures), len(candidates.service))
        departure_of = np.append(candidates.departure_of, outside)
        runs = np.append(self.timetable.trips, self.timetable.runs[outside])
        stops = np.where(np.isnan(service.times), 0, np.arange(service.times.shape[1]))
        leg_start = np.maximum.accumulate(stops, axis=1)[:, self._segments]
        minutes = np.take_along_axis(service.leg_minutes, leg_start, axis=1)
        trip, segment = np.nonzero(np.ones_like(minutes, dtype=bool) & self._limited[departure_of, None])
        _, first, leg = np.unique(
            trip * service.times.shape[1] + leg_start[trip, segment], return_index=True, return_inverse=True
        )
        crowded = program.add_flags(len(first))
        rows = np.arange(len(first))
        program.add_rows(
            "crowded_only_if_run", len(rows), (rows, crowded, 1), (rows, runs[trip[first]], -1), upper=0
        )
        standing = (
            departure_of[trip] * len(self._segments) + segment,
            crowded[leg],
            (service.seats - service.capacity)[trip],
        )
        self._limit_loads(
            "seats_unless_crowded", queues, candidates.each.seats, candidates.service.seats, standing
        )
        return 0, crowded, self._crowding_weight * minutes[trip, segment][first]
