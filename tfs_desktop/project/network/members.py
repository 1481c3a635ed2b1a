"""A route as a network takes it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from solver_core import Route
from solver_core.data.demand import Estimated
from tfs_desktop.project import schema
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
    estimated: frozenset[Estimated] = frozenset()
    problem: str = ""
    """Why its own riders are not enough to plan it by."""


def unlimited(project: Project) -> Project:
    """The network's totals take the place of its own fleet and budget, and its routes that of the copies."""
    project = project.with_table(schema.CONNECTIONS, ()).with_table(schema.OTHER_ROUTES, ())
    return project.with_settings({schema.FLEET: "any", schema.BUDGET: schema.BUDGET.maximum})
