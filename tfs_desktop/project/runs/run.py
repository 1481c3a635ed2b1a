"""A named result that the project keeps: a route's timetable beside today's and an even headway."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from solver_core import BudgetUnit, Model, Options, RouteEvaluation, Trip, Vehicle
from solver_core.arrays import Floats
from solver_core.data.results import SearchOutcome, gap_minutes
from solver_core.data.topology import Topology
from solver_core.studies.margins import VehicleMargins
from solver_core.studies.replay import Replay
from solver_core.studies.rule_prices import RulePrice
from tfs_desktop.project.runs.fingerprint import Inputs, fingerprint
from tfs_desktop.project.values import format_time

Trips: TypeAlias = Mapping[str, Sequence[Trip]]
"""By direction. A line whose stops name none has one, named ""."""
Leg: TypeAlias = tuple[str, Trip]
"""A direction and one of its trips."""
Blocks: TypeAlias = Mapping[str, Sequence[Leg]]
"""By name."""

ARRIVAL_MINUTES = 30
_STRANDED_SHARE, _ABSURD_WAIT = 0.01, 1.5


@dataclass(frozen=True, kw_only=True, eq=False)
class Direction:
    """A direction as it was when the run was made."""

    stop_ids: tuple[str, ...]
    stop_names: tuple[str, ...]
    timepoints: tuple[int, ...] = ()
    """Positions among the stops."""
    coordinates: Floats | None = None
    """Stops by latitude and longitude; NaN where they are not known."""
    start: float
    """Of the period, at the first stop, as is `end`."""
    end: float
    is_whole_day: bool = False
    """Whether Start and End were both blank."""
    fixed: tuple[Trip, ...] = ()
    """By the planner: in today's timetable, or for this run."""
    kept: tuple[Trip, ...] = ()
    """Today's first and last trips, which stand for a blank Start and End."""
    assumed_trip: float | None = None
    """When the free trip leaves that is assumed at End, where no later one runs today."""
    assumed_times: Floats | None = None
    """That trip's time at each stop."""
    arrivals: Floats = field(default_factory=lambda: np.zeros(0))
    """The riders of an average day in each `ARRIVAL_MINUTES` from midnight, timed at the first stop."""
    pattern_minutes: Floats | None = None
    """Patterns by stops, which tell how the line branches."""
    riders: Floats | None = None
    """Those who get on or off at each stop, on an average day."""

    def riders_at(self, stop: int) -> float:
        return 0.0 if self.riders is None else float(self.riders[stop])

    def by_importance(self) -> list[int]:
        """The timepoints and then the other stops, each from the busiest."""
        return sorted(
            range(len(self.stop_ids)), key=lambda at: (at not in self.timepoints, -self.riders_at(at))
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class TimedTrip:
    """A trip with all that is known of it. The arrays go by stop."""

    direction: str
    trip: Trip
    block: str
    """Blank where vehicles are not followed from trip to trip."""
    in_period: bool
    times: Floats
    """When it leaves each stop, and reaches its last. NaN where it does not stop."""
    arrivals: Floats
    """Earlier than `times` where it is held."""
    loads: Floats
    """NaN at the stops that it does not pass, and throughout for a trip outside the period."""
    peak_loads: Floats

    @cached_property
    def stops(self) -> list[int]:
        return np.flatnonzero(~np.isnan(self.times)).tolist()

    @property
    def arrival(self) -> float:
        return float(np.nanmax(self.times))


@dataclass(frozen=True, kw_only=True, eq=False)
class Priced:
    """A timetable and its figures."""

    evaluation: RouteEvaluation
    """For all riders, with the best boarding, whatever the model: the figures to show and to compare."""
    modelled: RouteEvaluation
    """Under the run's own model, which may count other riders or board them otherwise.

    The even headway is not priced so, and repeats `evaluation`.
    """
    times: Mapping[str, Mapping[Trip, Floats]]
    """By direction and trip: the time at each stop. It has the blocks' trips outside the period too."""
    arrivals: Mapping[str, Mapping[Trip, Floats]] = field(default_factory=dict)
    """Likewise, for those trips alone that arrive somewhere before they leave."""
    replay: Replay | None = None
    """On the observed days, where the project has any."""

    @property
    def is_for_all_riders(self) -> bool:
        """False only for a run that an early release saved, which has its model's figures alone."""
        return self.evaluation.model is Model.STOCHASTIC

    @property
    def blocks(self) -> Blocks:
        return {one.name: [(leg.direction, leg.trip) for leg in one.trips] for one in self.evaluation.blocks}

    def stop_times(self, direction: str) -> Floats:
        """The period's trips by stops; NaN where a trip does not stop."""
        priced = self.evaluation.directions[direction]
        return np.array([self.times[direction][trip] for trip in priced.trips]).reshape(priced.loads.shape)

    @cached_property
    def timed_trips(self) -> tuple[TimedTrip, ...]:
        """In order of departure: the whole day where there are blocks, and else the period."""
        blocks: dict[tuple[str, Trip], list[str]] = {}  # Today may run the same trip twice.
        for block in self.evaluation.blocks:
            for run in block.trips:
                blocks.setdefault((run.direction, run.trip), []).append(block.name)

        def timed(direction: str, trip: Trip, block: str, loads: Sequence[Floats] = ()) -> TimedTrip:
            times = self.times[direction][trip]
            usual, peak = loads or [np.full(len(times), np.nan)] * 2
            return TimedTrip(
                direction=direction,
                trip=trip,
                block=block,
                in_period=bool(loads),
                times=times,
                arrivals=self.arrivals.get(direction, {}).get(trip, times),
                loads=usual,
                peak_loads=peak,
            )

        timed_trips = [
            timed(direction, trip, (blocks.get((direction, trip)) or [""]).pop(0), loads)
            for direction, priced in self.evaluation.directions.items()
            for trip, *loads in zip(priced.trips, priced.loads, priced.peak_loads, strict=True)
        ]
        timed_trips += [timed(*key, block) for key, left in blocks.items() for block in left]
        return tuple(sorted(timed_trips, key=lambda timed: timed.trip))


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """It holds all that it takes to show it, whatever has become of the route since."""

    name: str
    created: str
    """Local date and time, in ISO form."""
    fingerprint: str
    options: Options
    directions: Mapping[str, Direction]
    new: Priced
    today: Priced | None = None
    even: Priced | None = None
    """An even headway on the same slots, fleet and budget."""
    outcome: SearchOutcome | None = None
    """None for a timetable that was edited or priced rather than solved."""
    margins: VehicleMargins | None = None
    """One vehicle more and one fewer. They take two more solves, so they are filled in afterwards."""
    rule_prices: tuple[RulePrice, ...] = ()
    """Of the shape rules that it was solved under. They too take more solves, and may still be open."""
    has_fleet: bool = False
    """Whether vehicles are followed from trip to trip."""
    is_hand_blocked: bool = False
    """Whether the planner chose the blocks of `new`, which are otherwise the best ones."""
    late_share: float | None = None
    """Of trips that may start late; None without observed times."""
    is_for_observed_times: bool = False
    """Whether `modelled` figures are on smoothed observed run times. `evaluation` is on scheduled ones."""
    vehicles: tuple[Vehicle, ...] = ()
    budget_unit: BudgetUnit = BudgetUnit.COST
    inputs: tuple[tuple[str, str], ...] = ()
    """What it was made from, as labels and texts."""

    @property
    def trips(self) -> dict[str, tuple[Trip, ...]]:
        """The period's, by direction."""
        return self.new.evaluation.trips

    @property
    def fixed_trips(self) -> dict[str, tuple[Trip, ...]]:
        return {name: direction.fixed for name, direction in self.directions.items()}

    @property
    def has_blocks(self) -> bool:
        return bool(self.new.evaluation.blocks)

    @property
    def lacks_pull_outs(self) -> bool:
        """As does a run that was saved with blocks chosen for the fewest vehicles alone."""
        return self.has_blocks and self.new.evaluation.blocks[0].trips[0].pull_out is None

    @property
    def fair_even(self) -> Priced | None:
        """The even headway, unless nobody would run it.

        It has one pattern each way, so on a line of branches or expresses it may strand riders, or have them
        wait several times as long. Beating that shows nothing.
        """
        if self.even is None:
            return None
        even, others = self.even.evaluation, [side.evaluation for side in (self.new, self.today) if side]
        strands = even.unserved > max(one.unserved for one in others) + _STRANDED_SHARE * even.riders
        is_slow = self.today and even.mean_wait > _ABSURD_WAIT * max(one.mean_wait for one in others)
        return None if strands or is_slow else self.even

    @property
    def gap_minutes(self) -> float | None:
        """For each rider that the model plans for, since the bound is on the model's objective."""
        modelled = self.new.modelled
        return gap_minutes(modelled.objective, self.outcome.bound if self.outcome else None, modelled.riders)

    @property
    def is_today(self) -> bool:
        """Whether it is nothing but today's timetable, priced."""
        is_priced = self.outcome is None and not self.is_hand_blocked
        return is_priced and self.today is not None and self.today.evaluation.trips == self.trips

    def topology(self, direction: str) -> Topology:
        return self._topologies[direction]

    def path(self, trip: TimedTrip) -> list[int]:
        """The stops that it calls at or passes, on the first branch that has all its calls."""
        has, calls = self.topology(trip.direction).has, trip.stops
        on_branch = has[has[:, calls].all(axis=1).argmax()]
        return [stop for stop in range(calls[0], calls[-1] + 1) if on_branch[stop]]

    @cached_property
    def _topologies(self) -> dict[str, Topology]:
        """A run that was saved without its patterns has their minutes in its trips."""
        found = {}
        for name, direction in self.directions.items():
            sides = filter(None, (self.even, self.new, self.today))
            of_trips = {
                trip.pattern: row - trip.departure for side in sides for trip, row in side.times[name].items()
            }
            minutes = of_trips.values() if direction.pattern_minutes is None else direction.pattern_minutes
            found[name] = Topology(direction.stop_ids, list(minutes))
        return found

    def with_timetable(self, new: Priced, *, is_hand_blocked: bool = False) -> "Run":
        """Without what was proved or worked out for the old one."""
        unsolved = replace(self, outcome=None, margins=None, rule_prices=())
        return replace(unsolved, created=now(), new=new, is_hand_blocked=is_hand_blocked)

    def is_stale(self, project: Inputs) -> bool:
        return self.fingerprint != fingerprint(project)


def now() -> str:
    return dt.datetime.now().isoformat(" ", "seconds")


def trip_name(trip: Trip, direction: str = "") -> str:
    return " ".join(filter(None, (format_time(trip.departure), direction, trip.pattern)))
