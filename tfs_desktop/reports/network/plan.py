"""What is shown of a network: today's service, priced, and any plan beside it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from solver_core.arrays import Floats
from solver_core.data.results import gap_minutes
from solver_core.network.data import Network, Resources
from solver_core.network.results import NetworkEvaluation, NetworkSolution
from tfs_desktop.reports.figures import TODAY

PLAN = "Plan"
NOTICEABLE = 0.005
"""Minutes a rider. Less is shown as 0.00."""


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkPlan:
    network: Network
    today: NetworkEvaluation
    new: NetworkEvaluation | None = None
    """The solution's, or that with the planner's later edits. None before any plan."""
    solution: NetworkSolution | None = None
    edited: tuple[str, ...] = ()
    """The routes whose timetables are the planner's own."""
    problems: Mapping[str, str] = field(default_factory=dict)
    """By route: why it keeps today's timetable, or why it is not in `network`."""
    notes: tuple[str, ...] = ()
    """Where the riders came from, and warnings about the network's own workbook."""
    other_gains: Mapping[str, float] = field(default_factory=dict)
    """As `gain`, on each other plausible estimate of the riders."""
    roads: Mapping[str, tuple[Floats, ...]] = field(default_factory=dict)
    """By route, for each direction that can be mapped: rows of latitude and longitude."""

    @property
    def is_planned(self) -> bool:
        return self.new is not None

    @property
    def latest(self) -> NetworkEvaluation:
        return self.new or self.today

    @property
    def sides(self) -> dict[str, NetworkEvaluation]:
        return {TODAY: self.today} | ({PLAN: self.new} if self.new else {})

    @property
    def has_journeys(self) -> bool:
        """Otherwise each leg counts as a rider, and changes are not known."""
        return self.network.journeys is not None

    @cached_property
    def route_problems(self) -> dict[str, str]:
        return {**(self.solution.problems if self.solution else {}), **self.problems}

    @property
    def totals(self) -> Resources:
        return self.solution.totals if self.solution else self.today.uses

    def gain(self, other: NetworkEvaluation | None = None) -> float:
        """The minutes of cost that the plan, or another timetable, saves the average rider."""
        return (self.today.objective - (other or self.latest).objective) / (self.today.riders or 1)

    @property
    def fits(self) -> bool:
        """Whether it is within the totals asked for, as it may not be after an edit."""
        return all(used <= most + 1e-6 for used, most in zip(self.latest.uses, self.totals, strict=True))

    @property
    def is_gain(self) -> bool:
        """For riders, on the totals asked for, and without breaking a rule that today keeps."""
        keeps_rules = set(self.latest.broken_rules) <= set(self.today.broken_rules)
        return self.gain() >= NOTICEABLE and self.fits and keeps_rules

    @cached_property
    def is_as_solved(self) -> bool:
        return self.solution is not None and self.latest.trips == self.solution.new.trips

    @property
    def bound(self) -> float | None:
        """None after an edit, which may break the rules that the proof rests on."""
        return self.solution.bound if self.solution and self.is_as_solved else None

    @property
    def gap(self) -> float | None:
        objective = self.latest.objective
        return None if self.bound is None else max(objective - self.bound, 0) / (objective or 1)

    @property
    def gap_minutes(self) -> float | None:
        return gap_minutes(self.latest.objective, self.bound, self.latest.riders)

    @property
    def more_vehicles(self) -> tuple[NetworkEvaluation, ...]:
        return tuple(sorted(self.solution.more_vehicles, key=lambda one: one.uses)) if self.solution else ()

    def stop_name(self, key: str) -> str:
        return self.network.stops[key].name or key
