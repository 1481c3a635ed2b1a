"""A route as a network takes it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from solver_core import Route
from tfs_desktop.project import reading, schema
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.project import Project


class MemberStop(NamedTuple):
    id: str
    """Without the mark of a second visit."""
    name: str = ""
    aliases: tuple[str, ...] = ()
    """The IDs of its station and its other platforms."""
    code: str = ""
    latitude: float = math.nan
    longitude: float = math.nan


@dataclass(frozen=True, kw_only=True, eq=False)
class Member:
    route: Route
    stops: Mapping[str, MemberStop]
    """By their IDs in the route."""
    feed: str = ""
    """The name of the one that it came from."""
    is_rail: bool = False
    problem: str = ""
    """Why its own riders are not enough to plan it by."""


def without_riders(project: Project) -> Route:
    """For a route whose demand is missing or has faults. Raises `BadProject` for any other fault."""
    stand_ins = [
        ({"Direction": name} if name else {})
        | {"Origin": stops[0], "Destination": stops[1], "Time": 0, "Riders": 1}
        for name in project.directions
        if len(stops := [project.direction(name).stop_ids[at] for at in _first_calls(project, name)]) > 1
    ]
    route = to_route(project.with_table(schema.DEMAND, stand_ins).with_table(schema.DAYS, ()))
    nobody: dict[str, Any] = {
        name: np.empty(0, np.intp) for name in ("origin", "destination", "time", "span")
    }
    return route.changed(
        lambda own: replace(own, demand=replace(own.demand, **nobody, riders=np.empty((1, 0))))
    )


def _first_calls(project: Project, direction: str) -> list[int]:
    minutes = next(iter(reading.pattern_minutes(project.direction(direction)).values()), np.empty(0))
    return np.flatnonzero(~np.isnan(minutes))[:2].tolist()


def unlimited(project: Project) -> Project:
    """The network's totals take the place of its own fleet and budget, and its routes that of the copies."""
    project = project.with_table(schema.CONNECTIONS, ()).with_table(schema.OTHER_ROUTES, ())
    return project.with_settings({schema.FLEET: "any", schema.BUDGET: schema.BUDGET.maximum})
