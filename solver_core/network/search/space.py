"""Every trip that a plan could run, by number, and the rules that only their own code can check."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from solver_core.arrays import SAME_TIME
from solver_core.data.line import Trip
from solver_core.network.data import Timetables
from solver_core.network.evaluation import NetworkPricer
from solver_core.network.instance import RouteTrip, TripTable
from solver_core.network.search.spacing import has_gates
from solver_core.rules.budget import Budget
from solver_core.rules.catalogue import rules_of
from solver_core.rules.fixed_trips import FixedTrip, KeptTrips
from solver_core.rules.published_headways import clock_face
from solver_core.rules.rule import InDirection, RouteRule


class SearchSpace:
    """Its lists are by trip unless they say otherwise. A *way* is one direction of one route."""

    def __init__(self, pricer: NetworkPricer, start: Timetables, frozen: Iterable[str]) -> None:
        """A `frozen` route keeps its timetable of `start`."""
        self.riders, self.track_limits = pricer.riders, pricer.track_limits
        instance, self.frozen = pricer.instance, set(frozen)
        offered, fixed = set(self._offered(pricer)), Counter(self._fixed(pricer, start))
        self.table = table = TripTable(
            instance, (Counter(offered) | Counter(instance.whole_day(start)) | fixed).elements()
        )
        self.kind: list[int] = table.calls.kind.tolist()
        self.time: list[float] = table.movements.leaves.tolist()
        self.free: list[float] = table.movements.free.tolist()
        self.fixed, self._numbers = [False] * len(table), defaultdict[RouteTrip, list[int]](list)
        self._offers: list[tuple[list[float], list[int]]] = [([], []) for _ in table.kinds]
        for number, each in enumerate(table.trips):
            self.fixed[number] = len(self._numbers[each]) < fixed[each]
            if not self._numbers[each] and each in offered and not self.fixed[number]:
                self._offers[self.kind[number]][0].append(each.trip.departure)
                self._offers[self.kind[number]][1].append(number)
            self._numbers[each].append(number)
        self.ways = list(dict.fromkeys(kind[:2] for kind in table.kinds))
        periods = [instance.period(*kind[:2]) for kind in table.kinds]
        self.kind_way = [self.ways.index(kind[:2]) for kind in table.kinds]
        self.lead = [
            float(period.all_stop_minutes[stops[0]])
            for period, stops in zip(periods, table.stops, strict=True)
        ]
        """For each kind, as are `kind_way` and the next three: how far down the line it starts."""
        self.slot = [period.rules.slot_minutes for period in periods]
        self.regular = [
            [(each.start + shift, each.end + shift) for each in period.rules.regular_periods]
            for period, kind in zip(periods, table.kinds, strict=True)
            for shift in [period.shift(kind.pattern) - SAME_TIME]
        ]
        """The spans of departures in which it must keep one headway."""
        self.headways = [clock_face(period) for period in periods]
        self.way = [self.kind_way[kind] for kind in self.kind]
        self.clock = [time - self.lead[kind] for time, kind in zip(self.time, self.kind, strict=True)]
        """When it would have left the line's first stop."""
        slots: dict[tuple[int, str, float], int] = {}
        self.departure = [
            slots.setdefault((way, each.trip.pattern, each.trip.departure), len(slots))
            for way, each in zip(self.way, table.trips, strict=True)
        ]
        """The same for trips that differ only in their vehicle, of which one may run."""
        self.rules = {
            name: rules
            for name, route in instance.routes.items()
            if name not in self.frozen and (rules := list(filter(_needs_checking, rules_of(route))))
        }

    def _offered(self, pricer: NetworkPricer) -> Iterator[RouteTrip]:
        for name, route in pricer.instance.routes.items():
            for direction, candidates in (
                () if name in self.frozen else zip(route.names, route.candidates, strict=True)
            ):
                yield from (RouteTrip(name, direction, trip) for trip in candidates.trips)

    def _fixed(self, pricer: NetworkPricer, start: Timetables) -> Iterator[RouteTrip]:
        for name, route in pricer.instance.routes.items():
            for direction, period, own in zip(
                route.names, route.periods, pricer.instance.timetable(start, name), strict=True
            ):
                trips = (*period.outside, *(own if name in self.frozen else period.fixed))
                yield from (RouteTrip(name, direction, trip) for trip in trips)

    def nearest(self, kind: int, time: float) -> int | None:
        """The trip of this kind that a plan may run then, or within a slot of then."""
        times, numbers = self._offers[kind]
        at = bisect_left(times, time)
        at -= at == len(times) or (at > 0 and time - times[at - 1] < times[at] - time)
        return numbers[at] if times and abs(times[at] - time) < self.slot[kind] else None

    def regular_span(self, trip: int) -> tuple[float, float] | None:
        time = self.time[trip]
        return next((span for span in self.regular[self.kind[trip]] if span[0] <= time < span[1]), None)

    def numbers(self, trips: Timetables) -> list[int]:
        """With the trips that every plan runs. One that the table does not have is left out."""
        wanted = Counter(self.table.instance.whole_day(trips))
        found = (number for each, count in wanted.items() for number in self._numbers.get(each, [])[:count])
        return sorted({*found, *np.flatnonzero(self.fixed).tolist()})

    def timetables(self, numbers: Iterable[int]) -> Timetables:
        instance, days = (
            self.table.instance,
            defaultdict[str, dict[str, list[Trip]]](lambda: defaultdict(list)),
        )
        for route, direction, trip in map(self.table.trips.__getitem__, numbers):
            days[route][direction].append(trip)
        return {
            name: dict(zip(route.names, route.own(days[name]), strict=True))
            for name, route in instance.routes.items()
        }


def _needs_checking(rule: RouteRule) -> bool:
    """No move touches a fixed trip, and the network's hours stand for the budget."""
    is_fixed = isinstance(rule, InDirection) and isinstance(rule.rule, FixedTrip | KeptTrips)
    return not (is_fixed or isinstance(rule, Budget) or has_gates(rule))
