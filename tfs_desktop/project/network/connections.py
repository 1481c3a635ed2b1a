"""The connections that a network keeps or weighs: today's timed ones, and the rows of Connections."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import product

from solver_core.network.connections import connection_figures, timed_connections
from solver_core.network.data import Connection, Network
from solver_core.network.instance import NetworkInstance, TripTable
from tfs_desktop.project.checks.placing import cell_fault
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.network.schema import CONNECTIONS
from tfs_desktop.project.network.shared import Row, Shared, route_matcher
from tfs_desktop.project.network.stops import NetworkStops
from tfs_desktop.project.values import listed, name_matcher

_Pair = tuple[str, str, str, str]
"""A route and its direction, and then those that riders change to."""


class _Unknown(Exception):
    """Its arguments are the column, the message and the cure."""


def connections_of(
    shared: Shared,
    network: Network,
    stops: NetworkStops,
    kept_for: Collection[str],
    tell: Callable[[Fault], None],
) -> tuple[Connection, ...]:
    """Today's timed ones are all listed, and are a rule if they lead from or to a route of `kept_for`."""
    rows = shared.numbered(CONNECTIONS)
    timed = {_pair(link): link for link in timed_connections(network)}
    links = {
        (pair, stops.place[link.stop]): link
        if link.from_route in kept_for or link.to_route in kept_for
        else replace(link, share=0.0)
        for pair, link in timed.items()
    }
    meetings = _Meetings(network, stops, timed) if rows else None
    for at, row in rows.items():
        assert meetings is not None
        try:
            found = meetings.of(row)
        except _Unknown as problem:
            is_a_rule = row["Riders"] is None or bool(row["Least share"])
            tell(replace(cell_fault(shared, CONNECTIONS, at, *problem.args), blocking=is_a_rule))
            continue
        today = [connection_figures(meetings.table, link) for link in found]
        for link, figures in zip(found, today, strict=True):
            share, key = row["Least share"], (_pair(link), stops.place[link.stop])
            if share is None:
                share = figures.connecting / figures.arrivals if row["Riders"] is None else 0.0
            earlier = links[key].riders if key in links else 0.0
            links[key] = replace(link, share=share, riders=earlier + (row["Riders"] or 0.0) / len(found))
    return tuple(links.values())


def _pair(link: Connection) -> _Pair:
    return link.from_route, link.from_direction, link.to_route, link.to_direction


class _Meetings:
    def __init__(self, network: Network, stops: NetworkStops, timed: dict[_Pair, Connection]) -> None:
        instance = NetworkInstance(network)
        self.table = TripTable(instance, instance.whole_day(instance.today))
        self._network, self._stops, self._timed = network, stops, timed
        self._routes_at = Counter(
            place for own in network.routes.values() for place in {stops.place[k] for k in own.stops.values()}
        )

    def of(self, row: Row) -> list[Connection]:
        """Those that a row stands for. Of directions that it leaves open, the timed ones if there are any."""
        stop = self._stops.find(row["Stop ID"])
        if row["Stop ID"] and not stop:
            raise _Unknown(
                "Stop ID", f"No route has the stop '{row['Stop ID']}'.", "Correct it, or clear it."
            )
        pairs = [(*one, *other) for one, other in product(*(self._ways(row, end) for end in ("From", "To")))]
        found = [link for pair in pairs for link in self._at(pair, stop)]
        if not found:
            message = (
                f"Nobody can change from {pairs[0][0]} to {pairs[0][2]}{f' at {stop}' * bool(stop)} today."
            )
            raise _Unknown("To route", message, "Check the row, or join their stops in Shared stops.")
        place = self._stops.place
        timed = [
            link
            for link in found
            if (its := self._timed.get(_pair(link))) and place[its.stop] == place[link.stop]
        ]
        return timed or found

    def _ways(self, row: Row, end: str) -> list[tuple[str, str]]:
        routes, given = self._network.routes, row[f"{end} direction"]
        if (name := route_matcher(routes)(row[f"{end} route"])) not in routes:
            raise _Unknown(f"{end} route", f"There is no route '{name}'.", f"There are {listed(routes)}.")
        known = routes[name].route.directions
        if given and (given := name_matcher(known)(given)) not in known:
            raise _Unknown(
                f"{end} direction", f"{name} has no direction '{given}'.", f"It has {listed(known)}."
            )
        return [(name, direction) for direction in ([given] if given else known)]

    def _at(self, pair: _Pair, stop: str | None) -> Iterator[Connection]:
        """Without a stop: where it is timed today, or else where most routes meet."""
        if not stop and pair in self._timed:
            yield self._timed[pair]
            return
        names = dict(zip(("from_route", "from_direction", "to_route", "to_direction"), pair, strict=True))
        keys = [stop] if stop else self._network.routes[pair[0]].stops.values()
        for key in sorted(keys, key=lambda key: -self._routes_at[self._stops.place[key]]):
            place = self.table.instance.geography.place_of[key]
            if all(any(self.table.calls_at(pair[at], pair[at + 1], place, arriving=not at)) for at in (0, 2)):
                yield Connection(stop=key, share=0.0, riders=0.0, **names)
                return
