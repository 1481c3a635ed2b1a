"""Where a network's search stands: the best mix of the timetables found, and the bound for the whole."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from solver_core.data.route import Route
from solver_core.errors import Conflict
from solver_core.studies.network.allocation import RelaxedShares, cheapest, relax
from solver_core.studies.network.shares import (
    CostCurve,
    CurvePoint,
    Probe,
    RouteService,
    Share,
    ShareLimits,
    Survey,
    relative_gap,
    total,
)

Mix = dict[str, RouteService]
"""A timetable for each route that is planned."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Member:
    """A route of the network."""

    route: Route
    survey: Survey
    limits: ShareLimits = field(default_factory=ShareLimits)
    probes: Sequence[Probe] = ()
    """From earlier searches."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    members: Mapping[str, Member]
    kept: Mapping[str, tuple[Share, str]] = field(default_factory=dict)
    """Routes that cannot be planned: what each uses today, and why."""

    @property
    def today(self) -> Share:
        planned = (member.survey.today.uses for member in self.members.values())
        return total([*planned, *(uses for uses, _ in self.kept.values())])


class Standing:
    def __init__(self, network: Network, totals: Share, gap: float) -> None:
        self.network, self.totals, self.wanted_gap = network, totals, gap
        self.curves = {
            name: CostCurve(member.survey, member.limits, list(member.probes))
            for name, member in network.members.items()
        }
        """Of the routes that are planned. The others are `kept`."""
        self.kept = {name: RouteService(trips={}, uses=uses) for name, (uses, _) in network.kept.items()}
        self.problems = {name: why for name, (_, why) in network.kept.items()}
        self.chosen: Mix | None = None
        self.relaxation = RelaxedShares(0.0, [])
        for name, member in network.members.items():
            if member.limits.frozen:
                self.keep(name)

    def keep(self, name: str) -> None:
        """The route keeps today's service, and the others share the rest."""
        self.kept[name] = self.curves.pop(name).survey.today
        self.relaxation = RelaxedShares(0.0, [])

    def update(self) -> None:
        """Raises `Conflict`."""
        today = {name: curve.survey.today for name, curve in self.curves.items()}
        found = self.best_mix({name: curve.services for name, curve in self.curves.items()}, self.totals)
        # SCIP may stop short of the best mix, so the first two are tried by themselves.
        mixes = [mix for mix in (today, self.chosen, found) if mix is not None and self.fits(mix)]
        self.chosen = min(mixes, key=lambda mix: self.point(mix).objective, default=None)
        self.prove()

    def prove(self) -> None:
        found = relax(list(self.curves.values()), self.left(self.totals), self._tolerance)
        if found.bound < math.inf:
            self.relaxation = found._replace(bound=max(found.bound, self.relaxation.bound))
        elif self.chosen is None:
            raise self._conflict()

    def best_mix(self, known: Mapping[str, Sequence[RouteService]], totals: Share) -> Mix | None:
        menus = [[(self.curves[n].held_by(one), one.objective) for one in own] for n, own in known.items()]
        if (chosen := cheapest(menus, self.left(totals), self._tolerance)) is None:
            return None
        return {name: known[name][at] for name, at in zip(known, chosen, strict=True)}

    def fits(self, mix: Mix) -> bool:
        if not all(mix.get(name) in curve.services for name, curve in self.curves.items()):
            return False
        held = total(curve.held_by(mix[name]) for name, curve in self.curves.items())
        return held.within(self.left(self.totals))

    def left(self, totals: Share) -> Share:
        """For the routes that are planned."""
        kept = total(service.uses for service in self.kept.values())
        return Share(totals.fleet - kept.fleet, totals.hours - kept.hours)

    def point(self, mix: Mix) -> CurvePoint:
        return CurvePoint.of({**mix, **self.kept}.values())

    @property
    def objective(self) -> float | None:
        return None if self.chosen is None else self.point(self.chosen).objective

    @property
    def bound(self) -> float:
        return self.relaxation.bound + sum(service.objective for service in self.kept.values())

    @property
    def gap(self) -> float:
        constant = sum(member.survey.constant for member in self.network.members.values())
        return math.inf if self.objective is None else relative_gap(self.objective, self.bound, constant)

    @property
    def proved(self) -> bool:
        return self.gap <= self.wanted_gap

    @property
    def _tolerance(self) -> float:
        """For the small programs, in rider-minutes."""
        least = sum(curve.survey.least_cost - curve.survey.constant for curve in self.curves.values())
        return self.wanted_gap / 50 * least

    def _conflict(self) -> Conflict:
        for name, curve in self.curves.items():
            if not any(curve.steps()):
                return Conflict((f"the ceiling of {name}", "its floor and rules"), ("Raise that ceiling.",))
        least = total([*(s.uses for s in self.kept.values()), *(c.least for c in self.curves.values())])
        fleet = "any fleet" if self.totals.fleet == math.inf else f"a fleet of {self.totals.fleet:g}"
        rules = fleet, f"{self.totals.hours:,.1f} vehicle-hours", "the routes' own rules and limits"
        if least.within(self.totals):
            return Conflict(rules, ("Raise the totals.", "Loosen a route's rules or limits."))
        needed = f"{least.fleet:g} vehicles and {least.hours:,.1f} hours"
        return Conflict(rules, (f"Raise the totals: kept routes, kept trips and floors take {needed}.",))
