"""Prices a network's timetable: its riders' journeys, its blocks and the rules that it breaks."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from solver_core.arrays import SAME_LOAD, Floats, totals
from solver_core.data.line import Trip
from solver_core.errors import BadProblem
from solver_core.instance.blocking import Blocking, best_blocking
from solver_core.network import loading
from solver_core.network.connections import connection_figures
from solver_core.network.data import Connection, Network, Resources, Timetables
from solver_core.network.instance import NetworkInstance, RouteTrip, TripTable
from solver_core.network.labels import Labels, empty_labels
from solver_core.network.results import ConnectionFigures, FlowFigures, NetworkEvaluation, RouteFigures
from solver_core.network.riders import NetworkRiders
from solver_core.network.scan import exchange
from solver_core.network.track import track_limits, track_violations
from solver_core.rules.blocks import blocks_of
from solver_core.rules.rule import labelled
from solver_core.rules.timetable import violations


def labels_of(table: TripTable, riders: NetworkRiders) -> Labels:
    """With all of the table's trips running."""
    labels = empty_labels(table.calls, np.bincount(table.calls.kind), riders)
    # Berths are handed out from the last, so each trip's calls get the numbers that they have in the table.
    exchange(labels, table.calls, np.empty(0, np.intp), np.arange(len(table))[::-1].copy())
    return labels


class NetworkPricer:
    """Keep one to price several timetables of a network: they are all judged on the same riders."""

    def __init__(self, network: Network) -> None:
        self.network, self.instance = network, NetworkInstance(network)
        if not (today := list(self.instance.whole_day(self.instance.today))):
            raise BadProblem("No route has a trip today, so there is nothing to compare a plan with.")
        self._today = today
        self.track_limits = track_limits(TripTable(self.instance, today))
        self._everyone = NetworkRiders.of(self.instance)

    @cached_property
    def riders(self) -> NetworkRiders:
        """Those whom today's trips serve, or the last trip of a longer day or a new route would."""
        everyone, instance = self._everyone, self.instance
        labels = labels_of(TripTable(instance, [*self._today, *self._later_trips()]), everyone)
        pieces, walks = loading.pieces_of(labels, everyone), labels.walks
        share = totals(pieces.flow, pieces.share * (pieces.call >= 0), len(everyone.origin))
        on_foot = np.zeros(everyone.column.shape, dtype=bool)
        on_foot[np.repeat(np.arange(len(on_foot)), np.diff(walks.first)), walks.to] = True
        return everyone.part(
            (share > 0) & ~on_foot[everyone.origin, everyone.destination], np.minimum(share, 1)
        )

    def _later_trips(self) -> Iterator[RouteTrip]:
        for name, route in self.instance.routes.items():
            for direction, period in zip(route.names, route.periods, strict=True):
                is_longer = not period.problem.today or period.rules.last_trip is not None
                for pattern, vehicle in (
                    period.line.costs if is_longer and not self.network.routes[name].frozen else ()
                ):
                    for time in period.slots(pattern)[-1:].tolist():
                        yield RouteTrip(name, direction, Trip(time, pattern, vehicle))

    def evaluate(self, trips: Timetables) -> NetworkEvaluation:
        instance, riders, network = self.instance, self.riders, self.network
        trips = {
            name: dict(zip(route.names, instance.timetable(trips, name), strict=True))
            for name, route in instance.routes.items()
        }
        table = TripTable(instance, instance.whole_day(trips))
        labels = labels_of(table, riders)
        pieces = loading.pieces_of(labels, riders)
        trip_of = np.repeat(np.arange(len(table)), np.diff(table.calls.first, append=len(table.calls.leaves)))
        room, journeys = table.capacities()[trip_of], riders.journeys
        figures, loads, peaks = np.zeros((len(journeys.time), 6)), np.zeros(len(room)), np.zeros(len(room))
        for day, probability in zip(journeys.riders, journeys.probabilities, strict=True):
            own, load = loading.load(
                labels, pieces, np.ascontiguousarray(day), room, network.unserved_penalty
            )
            figures += probability * own
            loads, peaks = loads + probability * load, np.maximum(peaks, load)
        sums, mean, boarded = figures.sum(axis=0), journeys.mean, pieces.call >= 0
        served, flow = float(sums[loading.SERVED]), pieces.flow[boarded]
        first = flow, table.route_of[trip_of[pieces.call[boarded]]], mean[flow] * pieces.share[boarded]
        blocking = best_blocking(table.movements, instance.terminals, table.route_of)
        connections = {link: connection_figures(table, link) for link in network.connections}
        routes = self._routes(table, blocking, loads, peaks)
        hours = sum(route.uses.hours for route in routes.values())
        return NetworkEvaluation(
            trips=trips,
            objective=float(sums[loading.COST])
            + sum(link.riders * its.mean_wait for link, its in connections.items()),
            riders=float(mean.sum()),
            uncounted=max(float(self._everyone.journeys.mean.sum() - mean.sum()), 0.0),
            unserved=float(unserved)
            if (unserved := mean.sum() - served) > SAME_LOAD * max(served, 1)
            else 0.0,
            left_behind=float(sums[loading.LEFT_BEHIND]),
            mean_journey=float(sums[loading.MINUTES]) / (served or 1),
            mean_wait=float(sums[loading.WAIT]) / (served or 1),
            mean_changes=float(sums[loading.CHANGES]) / (served or 1),
            fleet=blocking.vehicles,
            platform_hours=blocking.platform_hours,
            vehicle_hours=sum(route.vehicle_hours for route in routes.values()),
            uses=Resources(blocking.vehicles, hours),
            blocks=blocks_of(blocking, instance.terminals, table.trips, {}),
            routes=routes,
            connections=connections,
            flows=FlowFigures(
                origin=journeys.origin,
                riders=mean,
                cost=figures[:, loading.COST],
                left_behind=figures[:, loading.LEFT_BEHIND] + mean - figures[:, loading.SERVED],
                boardings=first,
            ),
            broken_rules=(
                *self._violations(trips, routes, connections),
                *track_violations(table, self.track_limits),
            ),
        )

    def _routes(
        self, table: TripTable, blocking: Blocking, loads: Floats, peaks: Floats
    ) -> dict[str, RouteFigures]:
        moves, block_of = table.movements, np.zeros(len(table), dtype=np.intp)
        for number, chain in enumerate(blocking.chains()):
            block_of[chain] = number
        by_trip, highest = (
            np.split(loads, table.calls.first[1:]),
            np.maximum.reduceat(peaks, table.calls.first),
        )
        figures = {}
        for number, name in enumerate(self.instance.routes):
            own, carried = (
                np.flatnonzero(table.route_of == number),
                defaultdict[str, dict[Trip, Floats]](dict),
            )
            for at in own.tolist():
                carried[table.trips[at].direction][table.trips[at].trip] = by_trip[at]
            vehicles, platform = len(np.unique(block_of[own])), float(blocking.minutes[own].sum()) / 60
            in_service = float(moves.run_minutes[own].sum()) / 60
            figures[name] = RouteFigures(
                vehicles=vehicles,
                platform_hours=platform,
                vehicle_hours=in_service,
                uses=Resources(vehicles, platform if self.network.counts_platform_hours else in_service),
                trips=len(own),
                loads=dict(carried),
                peak_load=float(highest[own].max(initial=0)),
            )
        return figures

    def _violations(
        self,
        trips: Timetables,
        routes: dict[str, RouteFigures],
        connections: dict[Connection, ConnectionFigures],
    ) -> Iterator[str]:
        for name, member in self.network.routes.items():
            if member.frozen:
                continue
            broken = violations(self.instance.routes[name], self.instance.timetable(trips, name))
            yield from (labelled(name, sentence) for sentence in broken)
            for used, most, unit in zip(routes[name].uses, member.ceiling, Resources._fields, strict=True):
                if used > most + 1e-6:
                    yield f"{name} takes {round(used, 1):g} {unit}, and may have {most:g}."
        for link, figures in connections.items():
            if figures.connecting < link.share * figures.arrivals - 1e-6:
                yield (
                    f"At {self.network.stops[link.stop].name or link.stop}, {figures.connecting} of "
                    f"{figures.arrivals} arrivals of {link.from_route} connect with {link.to_route}, and "
                    f"{link.share:.0%} must."
                )
