"""A small program whose optimum is never above the real one, and comes closer as its detail grows."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.instance.candidates import Candidates
from solver_core.mip.deadline import Deadline
from solver_core.mip.program import Program, Terms
from solver_core.models.catchments import Catchments
from solver_core.models.crowding import add_crowding_bound, by_vehicle
from solver_core.models.queues import Block, Queues
from solver_core.models.waiting import Waiting
from solver_core.rules.timetable import add_timetable, exclude


class Scenario(NamedTuple):
    """A demand, by flow. Cost is convex in demand, so the mean of several days bounds their mean cost."""

    riders: Floats
    probability: float
    limited: bool = True
    """Whether vehicles can be full. Where not, it adds one row at most."""


@dataclass
class Detail:
    horizon: float
    allowed: Flags
    """The departures that may run."""
    limited: Flags
    """The departures whose room is limited."""
    segments: list[int] = field(default_factory=list)
    """The stops on leaving which it is limited."""
    each_leg: bool = False
    """Whether crowding has a binary for each leg, as printed. It is exact, but only small lines bear it."""
    resolution: float = np.inf
    cost_band: float = np.inf
    excluded: list[Flags] = field(default_factory=list)


class Master:
    def __init__(
        self,
        candidates: Candidates,
        waiting: Waiting,
        detail: Detail,
        crowding_weight: float,
        deadline: Deadline,
    ) -> None:
        self.candidates, self.waiting = candidates, waiting
        self.program = Program()
        self.timetable = add_timetable(self.program, candidates)
        self.program.upper[self.timetable.runs] = detail.allowed
        self._deadline = deadline
        self.none = waiting.add_to(self.program, self.timetable.runs)
        self._crowding_weight = crowding_weight
        self._limited, self._each_leg = detail.limited, detail.each_leg
        self._segments = np.array(sorted(detail.segments), dtype=np.intp)
        self._queues = (
            Queues(waiting, self._segments, detail.limited, detail.cost_band) if detail.segments else None
        )
        for chosen in detail.excluded:
            exclude(self.program, self.timetable, chosen)

    def minimise_mean(self, scenarios: list[Scenario]) -> Ints:
        """Returns a column for each scenario: what full vehicles add to its cost."""
        mean = sum(scenario.probability * scenario.riders for scenario in scenarios)
        self.program.add_cost(self.none, self.waiting.weights(np.asarray(mean)))
        extras = self.program.add_columns(
            len(scenarios), cost=[scenario.probability for scenario in scenarios]
        )
        for scenario, extra in zip(scenarios, extras, strict=True):
            self._bound_extra(scenario, extra)
        return extras

    def minimise_worst(self, mean: Floats, scenarios: list[Scenario]) -> Ints:
        """As `minimise_mean`. The mean's cost is kept out of the rows, which leaves them sparse."""
        self.program.add_cost(self.none, self.waiting.weights(mean))
        worst, extras = self.program.add_columns(1, cost=1), self.program.add_columns(len(scenarios))
        for scenario, extra in zip(scenarios, extras, strict=True):
            weights = self.waiting.weights(scenario.riders - mean)
            self.program.add_rows(1, (0, self.none, weights), (0, extra, 1), (0, worst, -1), upper=0)
            self._bound_extra(scenario, extra)
        return extras

    def _bound_extra(self, scenario: Scenario, extra: int) -> None:
        self._deadline.check()
        program, weight = self.program, self._crowding_weight
        if weight:
            paid = add_crowding_bound(
                program, self.candidates, self.timetable, self.none, self._catchments, scenario.riders, weight
            )
            program.add_rows(1, (0, paid, 1), (0, extra, -1), upper=0)
        if self._queues is None or not scenario.limited:
            return
        block = self._queues.add_to(program, self.none, scenario.riders)
        self._limit_loads(block, self.candidates.each.capacity, self.candidates.service.capacity)
        crowded: Terms = self._charge_crowding(block) if self._each_leg else (0, [], 0)
        program.add_rows(1, (0, block.columns, block.costs), crowded, (0, extra, -1), upper=0)
        self._leave_overflow(block, scenario.riders)

    def _leave_overflow(self, block: Block, riders: Floats) -> None:
        """A departure leaves behind at least what the gap before it brings beyond its capacity."""
        vehicles, _, capacity = by_vehicle(self.candidates, self.timetable, self.none)
        departure = self._catchments.departure
        loads = self._catchments.loads(riders)[:, self._segments].max(axis=1)
        excess = np.maximum(loads[:, None] - capacity[departure], 0) * self._limited[departure, None]
        self._catchments.charge(self.program, self.none, vehicles, excess, block.left)

    @cached_property
    def _catchments(self) -> Catchments:
        return Catchments(self.waiting)

    def _limit_loads(self, block: Block, by_trip: Floats, by_departure: Floats, *more: tuple) -> None:
        """load ≤ Σ_v room × x, for each departure and limited segment."""
        candidates = self.candidates
        rows = np.arange(len(candidates.service) * len(self._segments)).reshape(len(candidates.service), -1)
        outside = np.arange(len(rows)) >= len(candidates.departures)
        self.program.add_rows(
            rows.size,
            *block.loads,
            (rows[candidates.departure_of], self.timetable.trips[:, None], -by_trip[:, None]),
            *more,
            upper=np.repeat(by_departure * outside, len(self._segments)),
        )

    def _charge_crowding(self, block: Block) -> Terms:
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
        program.add_rows(len(rows), (rows, crowded, 1), (rows, runs[trip[first]], -1), upper=0)
        standing = (
            departure_of[trip] * len(self._segments) + segment,
            crowded[leg],
            (service.seats - service.capacity)[trip],
        )
        self._limit_loads(block, candidates.each.seats, candidates.service.seats, standing)
        return 0, crowded, self._crowding_weight * minutes[trip, segment][first]
