"""Which shares to solve next, and estimates for those not solved. No bound rests on it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solver_core.methods.record import Prices
from solver_core.studies.network.allocation import cheapest
from solver_core.studies.network.shares import SAME_HOURS, CostCurve, RouteService, Share, total

_HOURS_TRIED = 9
_STIFFNESS = 6
"""The power by which a vehicle's worth grows with the hours that each must run."""
_LEAST_VEHICLE_WORTH = 0.03
"""As a share of the waiting per vehicle. Even an idle one is soon missed."""
_TRUSTED_GAP = 0.03
"""A tangent further below the cost has slopes that say little."""
_NEAR = 0.03
"""Of a route's hours: an interval that is no longer halved."""


def alike(curves: Sequence[CostCurve], totals: Share) -> list[Share]:
    """Today's shares, all changed by the same proportion as far as their limits allow."""
    fleets, hours = (
        _in_proportion(
            np.array([[c.survey.today.uses[at], c.least[at], c.limits.ceiling[at]] for c in curves]), most
        )
        for at, most in enumerate(totals)
    )
    whole = np.floor(fleets + 1e-6)
    if totals.fleet < math.inf:
        spare = round(min(fleets.sum(), totals.fleet) - whole.sum())
        whole[np.argsort(whole - fleets, kind="stable")[: max(spare, 0)]] += 1
    else:
        whole = np.maximum(
            whole, np.ceil(hours / [_hours_per_vehicle(c.survey.today) for c in curves] - 1e-6)
        )
    return [
        c.allowed(Share(int(f), round(h, 9))) for c, f, h in zip(curves, whole, hours.tolist(), strict=True)
    ]


def _in_proportion(routes: np.ndarray, most: float) -> np.ndarray:
    today, least, ceiling = routes.T.astype(float)
    low, high = 0.0, 1.0 if most == math.inf else 64.0
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if np.clip(today * middle, least, ceiling).sum() <= most else (low, middle)
    return np.clip(today * low, least, ceiling)


def by_prices(
    curves: Sequence[CostCurve], services: Sequence[RouteService], totals: Share, reach: float
) -> list[Share]:
    """Near these timetables: the shares at which an hour and a vehicle would be worth the same everywhere."""
    menus = [
        [(curve.held_by(near), near.objective) for near in estimates_near(curve, service, reach)]
        for curve, service in zip(curves, services, strict=True)
    ]
    chosen = cheapest(menus, totals, 1e-5 * sum(service.objective for service in services))
    if chosen is None:
        return [curve.held_by(service) for curve, service in zip(curves, services, strict=True)]
    shares = [menu[at][0] for menu, at in zip(menus, chosen, strict=True)]
    more = min(totals.hours / max(total(shares).hours, 1e-9), 1 + max(reach, _NEAR))
    return [c.allowed(s._replace(hours=s.hours * more)) for c, s in zip(curves, shares, strict=True)]


def estimates_near(curve: CostCurve, service: RouteService, reach: float) -> list[RouteService]:
    """The timetable itself, and what others within this share of its vehicles and hours might cost."""
    held = fleet, hours = curve.allowed(curve.held_by(service))
    step = max(round(reach * fleet), 1)
    shares = {
        curve.allowed(Share(fleet + more, hours * (1 + change)))
        for more in {-step, -step // 2, -1, 0, 1, step // 2, step}
        for change in np.linspace(-reach, reach, _HOURS_TRIED).round(9).tolist()
    }
    return [service, *filter(None, (estimated(curve, service, share) for share in sorted(shares - {held})))]


def estimated(curve: CostCurve, service: RouteService, share: Share) -> RouteService | None:
    """Without trips. Waiting falls as one over the hours, and rises steeply with the hours per vehicle."""
    fleet, hours = curve.allowed(curve.held_by(service))
    per_hour, per_vehicle = _prices(curve, service)
    fewer = max(hours, 1e-9) / max(share.hours, 1e-9)
    strain = ((fleet / share.fleet / fewer) ** _STIFFNESS - 1) / _STIFFNESS
    change = (per_hour * hours + per_vehicle * fleet) * (fewer - 1) + per_vehicle * fleet * strain
    if (objective := max(service.objective + change, curve.bound(share))) == math.inf:
        return None
    longer = (objective - service.objective) / max(service.riders - service.unserved, 1e-9)
    return replace(service, trips={}, uses=share, objective=objective, mean_wait=service.mean_wait + longer)


def _prices(curve: CostCurve, service: RouteService) -> Prices:
    """Of an hour and of a vehicle, to this route's riders. A vehicle's is never nothing."""
    per_hour, per_vehicle = _slopes(curve, service)
    least = _LEAST_VEHICLE_WORTH * service.waiting / curve.allowed(service.uses).fleet
    return Prices(per_hour, max(per_vehicle, least))


def _slopes(curve: CostCurve, service: RouteService) -> Prices:
    fleet, hours = curve.allowed(service.uses)
    own = [probe.tangent for probe in curve.probes if probe.tangent]
    tangent = max(own, key=lambda tangent: tangent.at(hours, fleet), default=None)
    if tangent and tangent.at(hours, fleet) >= (1 - _TRUSTED_GAP) * service.objective:
        return Prices(tangent.per_budget, tangent.per_vehicle)
    guesses = [(abs(p.share.hours - hours), p.guessed_prices) for p in curve.probes if p.guessed_prices]
    return min(guesses)[1] if guesses else Prices(service.waiting / max(hours, 1e-9), 0)


def market(curves: Sequence[CostCurve], services: Sequence[RouteService], totals: Share) -> Prices:
    """The means over the hours and the vehicles that no floor or ceiling holds. Tangents at the same prices
    add up to a bound for the network, however the totals are shared."""
    slopes = np.array(
        [_slopes(curve, service)[::-1] for curve, service in zip(curves, services, strict=True)]
    )
    uses = np.array([service.uses for service in services], dtype=float)
    floors, ceilings = np.array([(c.limits.floor, c.limits.ceiling) for c in curves]).transpose(1, 0, 2)
    weights = uses * np.where((floors < (1 - _NEAR) * uses) & ((1 + _NEAR) * uses < ceilings), 1, 1e-6)
    means = (slopes * weights).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-12) * np.isfinite(totals)
    return Prices(*means[::-1].tolist())


def to_learn(curve: CostCurve, wanted: Share, centre: Share | None, reach: float, gap: float) -> Share | None:
    """The relaxation wants a share where this route's bound may be too low. Where should it be solved?

    As near the centre as is still unknown, since far shares are slow to solve and seldom matter.
    """
    wanted = curve.allowed(wanted)
    if curve.is_known(wanted, gap) and (curve.survey.grain or curve.best(wanted)):
        return None
    unlimited = wanted._replace(fleet=curve.limits.ceiling.fleet)
    if _has_vehicles_to_spare(curve, wanted) and not curve.is_known(unlimited, gap):
        return unlimited  # One solve then covers every fleet.
    while centre and reach < 1:
        vehicles, hours = max(round(reach * centre.fleet), 1), reach * centre.hours
        near = wanted.at_least(Share(centre.fleet - vehicles, centre.hours - hours))
        near = curve.allowed(near.at_most(Share(centre.fleet + vehicles, centre.hours + hours)))
        if near != wanted and not curve.is_known(near, 2 * gap) and not _is_just_beyond(curve, near):
            return near
        reach *= 2
    if not _is_just_beyond(curve, wanted):
        return wanted
    # A little more would give the same timetable again. The step up lies before the next better one.
    best = curve.best(wanted)
    better = [
        service.uses.hours
        for service in curve.services
        if service.uses.fleet <= wanted.fleet and (best is None or service.objective < best.objective)
    ]
    step_up = min(better, default=math.inf)
    if step_up == math.inf:
        further = curve.allowed(wanted._replace(hours=(1 + 8 * _NEAR) * wanted.hours))
    elif step_up - wanted.hours > _NEAR * step_up:
        further = wanted._replace(hours=(wanted.hours + step_up) / 2)
    else:
        further = wanted._replace(hours=step_up - max(curve.survey.grain, 1e-5 * step_up))
    if further.hours > wanted.hours and not curve.is_known(further, gap):
        return further
    return None if curve.is_known(wanted, gap) else wanted


def _has_vehicles_to_spare(curve: CostCurve, share: Share) -> bool:
    return any(
        probe.service and probe.service.uses.fleet < probe.share.fleet < share.fleet
        for probe in curve.probes
        if share.hours <= probe.share.hours + SAME_HOURS
    )


def _is_just_beyond(curve: CostCurve, share: Share) -> bool:
    return any(
        probe.proved
        and share.fleet <= probe.share.fleet
        and 0 <= share.hours - probe.share.hours + 1e-6 <= step
        for probe in curve.probes
        for step in [curve.survey.grain + 2e-6]
    )


def with_a_vehicle(curve: CostCurve, service: RouteService, change: int) -> Share | None:
    """One more or one fewer, with the hours that each of the route's vehicles runs. None if it may not."""
    fleet, hours = curve.held_by(service)
    share = curve.allowed(Share(fleet + change, hours + change * _hours_per_vehicle(service)))
    return share if share.fleet == fleet + change else None


def _hours_per_vehicle(service: RouteService) -> float:
    return max(service.uses.hours / max(service.uses.fleet, 1), 1e-9)
