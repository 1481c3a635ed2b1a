"""Which stops of a network's routes are the same stop, and which are one place."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping

from solver_core.network.data import NetworkStop
from tfs_desktop.project.network import schema
from tfs_desktop.project.network.members import MemberStop
from tfs_desktop.project.network.shared import Shared, route_matcher
from tfs_desktop.project.reading import joined_names
from tfs_desktop.project.values import name_key, name_matcher

_SAME_DEGREES = 0.005
"""About 500 metres. Further apart, namesakes are two places, as is an ID in two feeds of one name."""


class NetworkStops:
    """An ID is one stop within a feed, or if the planner says so. Its key is the ID, or else "Route: ID"."""

    def __init__(
        self, shared: Shared, stops: Mapping[str, Mapping[str, MemberStop]], feeds: Mapping[str, str]
    ) -> None:
        """`stops` and `feeds` are by route."""
        main = next((feed for feed, _ in Counter(filter(None, feeds.values())).most_common(1)), "")
        rows = shared.of_routes(stops)
        sources = {
            name: (main, "") if rows[name]["Shares stop IDs"] else (feeds[name], "" if feeds[name] else name)
            for name in stops
        }
        users = defaultdict[str, set[tuple[str, str]]](set)
        for name, own in stops.items():
            for stop in own.values():
                users[stop.id].add(sources[name])
        self.details: dict[str, MemberStop] = {}
        """By key."""
        self.keys: dict[str, dict[str, str]] = {name: {} for name in stops}
        """By route, and the ID in it."""
        self._names: dict[str, str] = {}
        known, groups = defaultdict[object, list[str]](list), list[set[str]]()
        stations = defaultdict[object, dict[tuple[str, str], None]](dict)
        for name, own in stops.items():
            source, is_told = sources[name], rows[name]["Shares stop IDs"]
            for label, stop in own.items():
                alike = known[source, stop.id]
                if not (
                    key := next((key for key in alike if is_told or _is_near(stop, self.details[key])), "")
                ):
                    is_plain = not alike and (source == (main, "") or len(users[stop.id]) == 1)
                    alike.append(key := stop.id if is_plain else f"{name}: {stop.id}")
                    self.details[key] = stop
                self.keys[name][label] = self._names[f"{name}: {label}"] = key
                for alias in (stop.id, *stop.aliases):
                    # A station may go by its name, which one at the other end of town has too.
                    groups += [
                        {key, other}
                        for (other, route) in stations[source, alias]
                        if is_told or route == name or _is_near(stop, self.details[other])
                    ]
                    stations[source, alias][key, name] = None
                for alias in stop.aliases:
                    self._names.setdefault(alias, key)
        self._names |= {key: key for key in self.details}
        self._match = name_matcher(self._names)
        self.unknown_rows: list[int] = []
        """Of Shared stops."""
        self.place = joined_names([*({key} for key in self.details), *groups, *self._said_to_be_one(shared)])
        """By key: a name that the stops of one place share."""

    def find(self, text: str) -> str | None:
        """The key of the stop that the planner means, also by a station or another platform."""
        return self._names.get(text) or self._names.get(self._match(text))

    def as_network_stops(self) -> dict[str, NetworkStop]:
        return {
            key: NetworkStop(name=s.name, station=self.place[key], latitude=s.latitude, longitude=s.longitude)
            for key, s in self.details.items()
        }

    def _said_to_be_one(self, shared: Shared) -> Iterable[Collection[str]]:
        places, route = defaultdict[str, set[str]](set), route_matcher(self.keys)
        for at, row in shared.numbered(schema.SHARED_STOPS).items():
            owners = [self.keys.get(route(row["Route"]), {})] if row["Route"] else self.keys.values()
            found = {own[label] for own in owners if (label := name_matcher(own)(row["Stop ID"])) in own}
            places[name_key(row["Place"])] |= found
            self.unknown_rows += [] if found else [at]
        return places.values()


def _is_near(one: MemberStop, other: MemberStop) -> bool:
    """Or either has no position."""
    return not math.hypot(one.latitude - other.latitude, one.longitude - other.longitude) > _SAME_DEGREES
