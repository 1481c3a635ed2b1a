"""The stretches that several routes share, and the headways that they make together there."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from solver_core import Trip
from solver_core.arrays import Floats
from solver_core.network.geography import Geography
from solver_core.network.results import NetworkEvaluation
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.reports.network.tables import beside_today
from tfs_desktop.reports.sheet import Column, Format, Table
from tfs_desktop.reports.tables import listing

ABOUT = (
    "The wait is that of a rider who comes to the stretch's first stop at random and can take any route. "
    "It grows where the routes bunch."
)
Section = tuple[int, int]
"""From a place to the next."""


@dataclass
class _Traffic:
    routes: dict[str, None] = field(default_factory=dict)
    departures: list[Floats] = field(default_factory=list)
    riders: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Trunk:
    """Consecutive sections, in one direction, that the same routes run today."""

    first: str
    last: str
    sections: int
    routes: tuple[str, ...]
    riders: float
    """A day, on its average section today."""
    departures: Mapping[NetworkEvaluation, Floats]
    """From its first stop, in order."""


def find(plan: NetworkPlan) -> list[Trunk]:
    """From the one on which riders pass the most stops."""
    place_of = Geography(plan.network).place_of
    names = {place: plan.stop_name(key) for key, place in place_of.items()}
    traffic = {one: _traffic(plan, one, place_of) for one in plan.sides.values()}
    today = traffic[plan.today]
    trunks = [
        Trunk(
            first=names[chain[0][0]],
            last=names[chain[-1][1]],
            sections=len(chain),
            routes=tuple(today[chain[0]].routes),
            riders=float(np.mean([today[section].riders for section in chain])),
            departures={
                one: np.sort(np.concatenate([np.empty(0), *own[chain[0]].departures]))
                for one, own in traffic.items()
            },
        )
        for chain in _chains(
            {key: frozenset(one.routes) for key, one in today.items() if len(one.routes) > 1}
        )
    ]
    return sorted(trunks, key=lambda trunk: -trunk.riders * trunk.sections)


def _traffic(
    plan: NetworkPlan, priced: NetworkEvaluation, place_of: Mapping[str, int]
) -> dict[Section, _Traffic]:
    sections = defaultdict[Section, _Traffic](_Traffic)
    for name, member in plan.network.routes.items():
        for direction, loads in priced.routes[name].loads.items():
            line, alike = member.route.directions[direction].line, defaultdict[str, list[Trip]](list)
            for trip in loads:
                alike[trip.pattern].append(trip)
            for pattern, trips in alike.items():
                stops = line.pattern(pattern).stops
                times = line.pattern(pattern).scheduled_times(np.array([trip.departure for trip in trips]))
                riders = np.sum([loads[trip] for trip in trips], axis=0)
                places = (place_of[member.stops[line.stops[stop]]] for stop in stops)
                for at, section in enumerate(pairwise(places)):
                    own = sections[section]
                    own.routes[name], own.riders = None, own.riders + riders[at]
                    own.departures.append(times[:, stops[at]])
    return sections


def _chains(routes: Mapping[Section, frozenset[str]]) -> Iterator[list[Section]]:
    """Each section is in one. They must be listed along the routes, so that a chain is met at its start."""
    left, onward = dict(routes), defaultdict[int, list[Section]](list)
    for section in routes:
        onward[section[0]].append(section)
    for first, own in routes.items():
        chain, following = [], [first] * (first in left)
        while following:
            chain.append(here := following[0])
            del left[here]
            following = [one for one in onward[here[1]] if left.get(one) == own and one[1] != here[0]]
        if chain:
            yield chain


def table(plan: NetworkPlan, trunks: Sequence[Trunk]) -> Table:
    wait, longest = Column("Wait (min)", Format.DECIMAL), Column("Longest gap (min)", Format.WHOLE)
    return listing(
        trunks,
        (Column("Stretch", Format.TEXT), lambda trunk: f"{trunk.first} to {trunk.last}"),
        *beside_today(plan, wait, lambda one, trunk: _random_wait(np.diff(trunk.departures[one]))),
        *beside_today(
            plan, longest, lambda one, trunk: np.diff(trunk.departures[one]).max(initial=0) or None
        ),
        *beside_today(plan, Column("Trips", Format.WHOLE), lambda one, trunk: len(trunk.departures[one])),
        (Column("Riders", Format.WHOLE), lambda trunk: trunk.riders),
        (Column("Routes", Format.TEXT), lambda trunk: ", ".join(trunk.routes)),
    )


def _random_wait(gaps: Floats) -> float | None:
    return float(gaps @ gaps / gaps.sum() / 2) if gaps.sum() else None
