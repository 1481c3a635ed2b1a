"""Vehicles and hours, and what is known of a route's cost as a function of them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple, Self

from solver_core.data.line import Trip
from solver_core.data.results import RouteEvaluation, Tangent
from solver_core.methods.record import SMALLEST_GAP, Prices

SAME_HOURS = 1e-7


class Share(NamedTuple):
    fleet: float
    """Whole, or infinite."""
    hours: float
    """In service, over the whole day."""

    def within(self, other: "Share") -> bool:
        return self.fleet <= other.fleet and self.hours <= other.hours + SAME_HOURS

    def at_least(self, other: "Share") -> "Share":
        return Share(*map(max, self, other))

    def at_most(self, other: "Share") -> "Share":
        return Share(*map(min, self, other))


NOTHING, ANYTHING = Share(0, 0.0), Share(math.inf, math.inf)


def total(shares: Iterable[Share]) -> Share:
    return Share(*map(sum, zip(NOTHING, *shares, strict=True)))


@dataclass(frozen=True, kw_only=True)
class ShareLimits:
    """What the planner allows a route. It holds its floor, whether or not its timetable uses it all."""

    frozen: bool = False
    floor: Share = NOTHING
    ceiling: Share = ANYTHING


@dataclass(frozen=True, kw_only=True, eq=False)
class RouteService:
    """A timetable, what it uses, and what it gives riders."""

    trips: dict[str, tuple[Trip, ...]]
    uses: Share
    objective: float = 0.0
    riders: float = 0.0
    unserved: float = 0.0
    mean_wait: float = 0.0

    @classmethod
    def of(cls, priced: RouteEvaluation) -> Self:
        figures = {name: getattr(priced, name) for name in ("objective", "riders", "unserved", "mean_wait")}
        return cls(trips=priced.trips, uses=Share(priced.fleet, priced.vehicle_hours), **figures)

    @property
    def waiting(self) -> float:
        return self.mean_wait * (self.riders - self.unserved)


class CurvePoint(NamedTuple):
    """The whole network."""

    uses: Share
    objective: float
    mean_wait: float
    """Per rider served."""
    riders: float
    unserved: float

    @classmethod
    def of(cls, services: Iterable[RouteService]) -> "CurvePoint":
        every = list(services)
        objective, waiting, riders, unserved = (
            float(sum(getattr(service, name) for service in every))
            for name in ("objective", "waiting", "riders", "unserved")
        )
        mean_wait = waiting / (riders - unserved) if riders > unserved else 0.0
        return cls(total(service.uses for service in every), objective, mean_wait, riders, unserved)


def relative_gap(objective: float, bound: float, constant: float) -> float:
    """As for one route. The routes' own proofs may each fall short by their smallest gap."""
    excess = objective - bound
    return 0.0 if excess <= 10 * SMALLEST_GAP * objective else excess / (objective - constant)


@dataclass(frozen=True, kw_only=True, eq=False)
class Survey:
    """What is known of a route before it is solved."""

    today: RouteService
    broken_rules: tuple[str, ...]
    """By today's timetable, apart from the budget and the fleet."""
    outside_hours: float
    """Of the trips around the period, which its budget does not cover."""
    least_hours: float
    """With those of the trips that every timetable keeps."""
    grain: float
    """Every timetable's hours are a multiple of it. 0 where there is none."""
    least_cost: float
    constant: float
    """The part of the cost that no timetable can change."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Probe:
    """One solve of a route. It holds whatever the network's totals are."""

    share: Share
    bound: float
    """Proved for this share, and so for any smaller one. Infinite where it allows no timetable."""
    proved: bool
    service: RouteService | None = None
    tangent: Tangent | None = None
    """Proved for every share. Its budget is the whole day's hours."""
    market_tangent: Tangent | None = None
    """The same, at the prices that the network then had."""
    guessed_prices: Prices | None = None
    """Where paths gave a timetable at once, but no proof."""
    failure: str = ""
    """Why there is no service."""


@dataclass(eq=False)
class CostCurve:
    """A route's least cost for each share, between the timetables found and the bounds proved."""

    survey: Survey
    limits: ShareLimits
    probes: list[Probe] = field(default_factory=list)

    @property
    def least(self) -> Share:
        return Share(1, self.survey.least_hours).at_least(self.limits.floor)

    def allowed(self, share: Share) -> Share:
        """The nearest share that the route may have."""
        return share.at_least(self.least).at_most(self.limits.ceiling)

    def held_by(self, service: RouteService) -> Share:
        return service.uses.at_least(self.limits.floor)

    @property
    def services(self) -> list[RouteService]:
        """Those within the ceiling, today's first."""
        found = [None if self.survey.broken_rules else self.survey.today, *(p.service for p in self.probes)]
        return [service for service in found if service and service.uses.within(self.limits.ceiling)]

    def best(self, share: Share) -> RouteService | None:
        fitting = (service for service in self.services if service.uses.within(share))
        return min(fitting, key=lambda service: service.objective, default=None)

    @property
    def tangents(self) -> list[Tangent]:
        return [one for probe in self.probes for one in (probe.tangent, probe.market_tangent) if one]

    def bound(self, share: Share) -> float:
        """Proved."""
        return max(
            self.survey.least_cost,
            *(
                probe.bound
                for probe in self.probes
                if share.within(probe.share) or self._covers(probe, share)
            ),
            *(tangent.at(share.hours, min(share.fleet, 1e9)) for tangent in self.tangents),
            -math.inf,
        )

    def is_known(self, share: Share, gap: float) -> bool:
        """Whether solving with this share would teach nothing."""
        best, bound = self.best(share), self.bound(share)
        if best is None:
            return bound == math.inf
        return relative_gap(best.objective, bound, self.survey.constant) <= gap

    def steps(self) -> Iterator[tuple[Share, float]]:
        """Corners with a cost. Any timetable holds at least one's share, and costs at least as much."""
        least = self.least
        fleets = {least.fleet, *(max(probe.share.fleet + 1, least.fleet) for probe in self.probes)}
        hours = {least.hours, *(max(self._beyond(probe), least.hours) for probe in self.probes)}
        kept: list[tuple[Share, float]] = []
        for corner in map(Share._make, product(sorted(fleets - {math.inf}), sorted(hours))):
            bounds = [p.bound for p in self.probes if self._covers(p, corner)]
            cost = max([self.survey.least_cost, *bounds])
            is_new = not any(other.within(corner) and least_cost <= cost for other, least_cost in kept)
            if cost < math.inf and is_new and corner.within(self.limits.ceiling):
                kept.append((corner, cost))
                yield corner, cost

    def _covers(self, probe: Probe, share: Share) -> bool:
        """Whether its bound holds from this share up to the next corner."""
        return share.fleet <= probe.share.fleet and share.hours < self._beyond(probe) - SAME_HOURS

    def _beyond(self, probe: Probe) -> float:
        """The fewest hours of a timetable that has more than the probe allowed."""
        grain, hours = self.survey.grain, probe.share.hours
        return (math.floor((hours + SAME_HOURS) / grain) + 1) * grain if grain else hours
