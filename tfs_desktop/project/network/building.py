"""Turns a network's routes, and what they share, into the question that the solver answers."""

import math
import statistics
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from solver_core.network.data import Network, NetworkRoute, Resources, Transfer
from tfs_desktop.project.checks.placing import cell_fault, setting_fault
from tfs_desktop.project.faults import BadProject, Fault
from tfs_desktop.project.network import schema
from tfs_desktop.project.network.journeys import covered_routes, journeys_of, with_own_riders
from tfs_desktop.project.network.members import Member
from tfs_desktop.project.network.shared import Row, Shared, route_matcher
from tfs_desktop.project.network.stops import NetworkStops
from tfs_desktop.project.values import listed, name_key, name_matcher


class BuiltNetwork(NamedTuple):
    network: Network
    problems: dict[str, str]
    """By route: why it keeps today's timetable although the planner has not frozen it."""
    warnings: list[Fault]


def to_network(shared: Shared, members: Mapping[str, Member], unread: Collection[str] = ()) -> BuiltNetwork:
    """`unread` are the folder's other routes. Raises `BadProject` with the blocking faults of `shared`."""
    from tfs_desktop.project.network.connections import connections_of  # Numba is slow to load.

    faults = shared.faults()
    _raise_blocking(faults)
    rows = shared.of_routes(members)
    stops = NetworkStops(
        shared, *({n: getattr(m, part) for n, m in members.items()} for part in ("stops", "feed"))
    )
    journeys = journeys_of(shared, stops, faults.append) if shared.has_journeys else None
    own = {name: member for name, member in members.items() if not journeys or rows[name]["Own riders"]}
    covered = covered_routes(journeys, stops) if journeys else ()
    problems = {n: m.problem for n, m in members.items() if m.problem and (n in own or n not in covered)}
    problem_of = [next(iter(member.route.directions.values())) for member in members.values()]
    weights = {
        name: given
        if (given := shared.setting(setting)) is not None
        else statistics.mode(getattr(each, name) for each in problem_of)
        for name, setting in (
            ("ride_weight", schema.RIDE_WEIGHT),
            ("unserved_penalty", schema.UNSERVED_PENALTY),
        )
    }
    network = Network(
        stops=stops.as_network_stops(),
        routes={n: _route(m, rows[n], stops.keys[n], frozen=n in problems) for n, m in members.items()},
        journeys=with_own_riders(journeys, own, stops) if journeys and own else journeys,
        transfers=_transfers(shared, stops, faults),
        change_minutes=shared.setting(schema.CHANGE_MINUTES),
        transfer_penalty=shared.setting(schema.TRANSFER_PENALTY),
        walk_metres=shared.setting(schema.WALK_METRES),
        track_minutes=shared.setting(schema.TRACK_MINUTES),
        deadhead_speed=shared.setting(schema.DEADHEAD_SPEED),
        separate_types=_separate_types(shared, members, faults),
        counts_platform_hours=statistics.mode(
            each.rules.budget_unit.counts_platform_hours for each in problem_of
        ),
        **weights,
    )
    faults += _unknown_names(shared, [*members, *unread], stops)
    kept_for = {"kept": members, "lifted": {}}.get(shared.setting(schema.TIMED_CONNECTIONS), own)
    # A route that cannot be read has no stops, so the rows that name it must not stop the others.
    connections = connections_of(
        shared,
        network,
        stops,
        kept_for,
        lambda fault: faults.append(replace(fault, blocking=fault.blocking and not unread)),
    )
    _raise_blocking(faults)
    return BuiltNetwork(replace(network, connections=connections), problems, faults)


def _raise_blocking(faults: list[Fault]) -> None:
    if blocking := [fault for fault in faults if fault.blocking]:
        raise BadProject(blocking)


def _route(member: Member, row: Row, keys: Mapping[str, str], *, frozen: bool) -> NetworkRoute:
    return NetworkRoute(
        route=member.route,
        stops=keys,
        is_rail=row["Mode"] == "rail" if row["Mode"] else member.is_rail,
        estimated=member.estimated,
        frozen=frozen or row["Frozen"],
        own_vehicles=row["Own vehicles"],
        floor=Resources(row["Fewest vehicles"] or 0, row["Fewest hours"] or 0),
        ceiling=Resources(row["Most vehicles"] or math.inf, row["Most hours"] or math.inf),
    )


def _transfers(shared: Shared, stops: NetworkStops, faults: list[Fault]) -> tuple[Transfer, ...]:
    found, unknown = [], []
    for at, row in shared.numbered(schema.TRANSFERS).items():
        if (here := stops.find(row["From stop"])) and (there := stops.find(row["To stop"])):
            found.append(Transfer(from_stop=here, to_stop=there, minutes=row["Minutes"]))
        else:
            unknown.append((at, column := "To stop" if here else "From stop", row[column]))
    if unknown:
        message = f"No route has the stop {listed(dict.fromkeys(stop for *_, stop in unknown))}."
        cure = "Such rows have no effect."
        faults.append(cell_fault(shared, schema.TRANSFERS, *unknown[0][:2], message, cure, blocking=False))
    return tuple(found)


def _separate_types(shared: Shared, members: Mapping[str, Member], faults: list[Fault]) -> frozenset[str]:
    lines = (problem.line for member in members.values() for problem in member.route.directions.values())
    known = dict.fromkeys(vehicle.name for line in lines for vehicle in line.vehicles)
    typed = filter(None, map(str.strip, (shared.setting(schema.SEPARATE_TYPES) or "").split(";")))
    named = frozenset(map(name_matcher(known), typed))
    if unknown := sorted(named - known.keys()):
        message = f"No route has the vehicle type {listed(unknown)}."
        faults.append(setting_fault(shared, schema.SEPARATE_TYPES, message, f"There are {listed(known)}."))
    return named


def _unknown_names(shared: Shared, names: list[str], stops: NetworkStops) -> Iterator[Fault]:
    match, rows, there = route_matcher(names), shared.route_rows(names), f"There are {listed(names)}."
    for at, row in shared.numbered(schema.ROUTES).items():
        name = match(row["Route"])
        if rows.get(name) != at and any(row[each.name] for each in schema.ROUTES.columns[1:-1]):
            words = (
                (f"{name} has a row already.", "Delete one of the two.")
                if name in rows
                else (f"No route's workbook is named '{name}'.", there)
            )
            yield cell_fault(shared, schema.ROUTES, at, "Route", *words)
    classes = {name_key(row["Class"]) for row in shared.records(schema.ROUTES)}
    for at, row in shared.numbered(schema.STANDARDS).items():
        if (text := row["Applies to"]) and name_key(text) not in classes and match(text) not in names:
            cure = "Give some routes that Class in Routes, or correct it."
            yield cell_fault(
                shared, schema.STANDARDS, at, "Applies to", f"'{text}' is no class or route.", cure
            )
    for at in stops.unknown_rows:
        message = f"There is no stop '{shared.table(schema.SHARED_STOPS)['Stop ID'].iat[at]}' in that route."
        yield cell_fault(shared, schema.SHARED_STOPS, at, "Stop ID", message, "Correct the ID or the route.")
