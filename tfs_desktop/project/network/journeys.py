"""A network's riders, where their whole journeys are known."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping

import numpy as np

from solver_core.arrays import Ints
from solver_core.data.demand import Journeys
from tfs_desktop.project import tables
from tfs_desktop.project.checks.placing import cell_fault
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.network.members import Member
from tfs_desktop.project.network.schema import JOURNEYS
from tfs_desktop.project.network.shared import Shared
from tfs_desktop.project.network.stops import NetworkStops
from tfs_desktop.project.problem import flows_by_day
from tfs_desktop.project.values import counted


def journeys_of(shared: Shared, stops: NetworkStops, tell: Callable[[Fault], None]) -> Journeys | None:
    """A route may have left the folder, so riders at an unknown stop are left out, with a warning."""
    table, position = shared.table(JOURNEYS), {key: at for at, key in enumerate(stops.details)}

    def places(column: str) -> Ints:
        codes, texts = tables.distinct(table, column)
        found = np.array([position.get(stops.find(text) or "", -1) for text in texts], np.intp)[codes]
        if (lost := np.flatnonzero((found < 0) & tables.used_rows(table, JOURNEYS))).size:
            message = f"No route has the stop '{table[column].iat[lost[0]]}'."
            message += f" {counted(len(lost), 'row')} with an unknown {column.lower()} cannot count."
            tell(
                cell_fault(shared, JOURNEYS, int(lost[0]), column, message, "Check the IDs.", blocking=False)
            )
        return found

    origin, destination, demand = places("Origin"), places("Destination"), shared.journeys_as_demand()
    flows = flows_by_day(table, demand, origin, np.where(origin == destination, -1, destination))
    return Journeys(**flows) if len(flows["time"]) else None


def with_own_riders(journeys: Journeys, members: Mapping[str, Member], stops: NetworkStops) -> Journeys:
    """These routes' riders too. On a day of the journeys that a route lacks, it has its mean."""
    position = {key: at for at, key in enumerate(stops.details)}
    parts = [(journeys.origin, journeys.destination, journeys.time, journeys.span, journeys.riders)]
    for name, member in members.items():
        for problem in member.route.directions.values():
            own, at = problem.demand, np.array([position[stops.keys[name][s]] for s in problem.line.stops])
            riders = [
                own.riders[own.days.index(day)] if day in own.days else own.mean for day in journeys.days
            ]
            parts.append((at[own.origin], at[own.destination], own.time, own.span, np.array(riders)))
    columns = zip(("origin", "destination", "time", "span", "riders"), zip(*parts, strict=True), strict=True)
    return Journeys(
        days=journeys.days, weights=journeys.weights, **{name: np.hstack(its) for name, its in columns}
    )


def covered_routes(journeys: Journeys, stops: NetworkStops) -> Collection[str]:
    """A route with places of its own, at none of which a journey begins or ends, was not counted."""
    keys = list(stops.details)
    named = {stops.place[keys[at]] for at in np.union1d(journeys.origin, journeys.destination)}
    own = {name: {stops.place[key] for key in its.values()} for name, its in stops.keys.items()}
    routes_at = Counter(place for places in own.values() for place in places)
    alone = {name: {place for place in places if routes_at[place] == 1} for name, places in own.items()}
    return {name for name, places in alone.items() if not places or places & named}
