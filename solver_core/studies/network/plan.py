"""What a network's search reports."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver_core.data.results import Status
from solver_core.studies.network import steering
from solver_core.studies.network.shares import (
    CostCurve,
    CurvePoint,
    RouteService,
    Share,
    ShareLimits,
    relative_gap,
)
from solver_core.studies.network.standing import Mix, Standing

_REACH = 0.15
_CURVE = [0.5, 0.7, *np.linspace(1 - _REACH, 1 + _REACH, 13).round(3).tolist(), 1.3, 1.5]
"""Shares of the plan's hours. Only in a small network does a vehicle reach the outer ones."""


class Change(NamedTuple):
    """From a route's planned timetable to one with a vehicle more or fewer."""

    hours: float
    objective: float
    mean_wait: float
    proved: bool
    """Both timetables are within the gap of the best for their shares, and a gain is at least half of what
    it could be. Otherwise it is an estimate."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RoutePlan:
    today: RouteService
    new: RouteService
    holds: Share
    """What it takes of the totals: what it uses, or its floor."""
    limits: ShareLimits
    bound: float | None = None
    """Proved for what it holds. None where it was not planned."""
    gap: float | None = None
    problem: str = ""
    """Why it keeps today's service, or was not searched to the end."""
    is_edited: bool = False
    """Whether its new timetable is the planner's own."""
    one_more: Change | None = None
    one_fewer: Change | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    routes: Mapping[str, RoutePlan]
    totals: Share
    status: Status
    bound: float
    """Proved, given that the routes that were not planned keep today's service."""
    gap: float
    wanted_gap: float
    seconds: float
    new: CurvePoint
    today: CurvePoint
    alike: CurvePoint | None
    """With every route's share changed by the same proportion. None where that fails a route."""
    curve: tuple[CurvePoint, ...]
    """By rising hours."""
    curve_is_estimated: bool
    """Otherwise each point is a mix of timetables that were found."""
    uncounted: tuple[str, ...] = ()
    """Routes whose vehicles and hours are not known, and which all the figures leave out."""


def plan_of(standing: Standing, alike: Mapping[str, Share], status: Status, seconds: float) -> Plan:
    chosen, curves = standing.chosen, standing.curves
    assert chosen is not None
    routes = {name: _planned(curve, chosen[name], standing, name) for name, curve in curves.items()}
    for name, service in standing.kept.items():
        limits = member.limits if (member := standing.network.members.get(name)) else ShareLimits()
        problem = standing.problems.get(name, "")
        routes[name] = RoutePlan(
            today=service, new=service, holds=service.uses, limits=limits, problem=problem
        )
    found = {name: best for name, curve in curves.items() if (best := curve.best(alike[name]))}
    guessed = {
        name
        for name in curves
        if any(change and not change.proved for change in (routes[name].one_more, routes[name].one_fewer))
    }
    new = standing.point(chosen)
    return Plan(
        routes=dict(sorted(routes.items(), key=lambda item: item[0].casefold())),
        totals=standing.totals,
        status=status,
        bound=min(standing.bound, new.objective),
        gap=standing.gap,
        wanted_gap=standing.wanted_gap,
        seconds=seconds,
        new=new,
        today=CurvePoint.of(route.today for route in routes.values()),
        alike=standing.point(found) if standing.fits(found) else None,
        curve=_curve(standing, chosen, guessed),
        curve_is_estimated=bool(guessed),
    )


def _planned(curve: CostCurve, service: RouteService, standing: Standing, name: str) -> RoutePlan:
    holds = curve.allowed(curve.held_by(service))
    bound = min(curve.bound(holds), service.objective)
    gap = relative_gap(service.objective, bound, curve.survey.constant)

    def change(vehicles: int) -> Change | None:
        if (share := steering.with_a_vehicle(curve, service, vehicles)) is None:
            return None
        other = curve.best(share)
        # Where a vehicle gains less than the gap, even the planned timetable is within the gap for it.
        halfway = (service.objective + curve.bound(share)) / 2
        tells = other is not None and (vehicles < 0 or other.objective <= halfway * (1 + 1e-6))
        if not (proved := tells and curve.is_known(share, standing.wanted_gap)):
            other = steering.estimated(curve, service, share)
        if other is None:
            return None
        return Change(
            hours=other.uses.hours - service.uses.hours,
            objective=other.objective - service.objective,
            mean_wait=other.mean_wait - service.mean_wait,
            proved=proved and gap <= standing.wanted_gap,
        )

    return RoutePlan(
        today=curve.survey.today,
        new=service,
        holds=holds,
        limits=curve.limits,
        bound=bound,
        gap=gap,
        problem=standing.problems.get(name, ""),
        one_more=change(1),
        one_fewer=change(-1),
    )


def _curve(standing: Standing, chosen: Mix, guessed: set[str]) -> tuple[CurvePoint, ...]:
    """The fleet changes in proportion with the hours."""
    known = {
        name: steering.estimates_near(curve, chosen[name], _REACH) if name in guessed else curve.services
        for name, curve in standing.curves.items()
    }
    new, fleet = standing.point(chosen), standing.totals.fleet
    points = [new]
    for scale in _CURVE:
        totals = Share(fleet if fleet == math.inf else round(fleet * scale), new.uses.hours * scale)
        if scale != 1 and (mix := standing.best_mix(known, totals)) is not None:
            points.append(standing.point(mix))
    falling: list[CurvePoint] = []
    for point in sorted(points, key=lambda point: (point.uses.hours, point.objective)):
        if point is new or not falling or point.objective < falling[-1].objective:
            falling.append(point)
    return tuple(falling)
