"""TIDES and GTFS-ride, read by their specifications instead of by guesses.

A table is known by its columns. It gets the role of each, and further columns for what is joined from other
tables or follows from several cells. Its rows stay where they are, so that a message can point to one.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tfs_desktop.files.demand_import.grids import CellColumn, CellGrid
from tfs_desktop.files.demand_import.headers import HEADER_WITHIN
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.statuses import TripStatus, status_named
from tfs_desktop.project.values import header_key, name_key

MISSING = ("", "NA", "NaN")
"""How TIDES writes that there is no value."""
_SIGNATURES = (
    ("fare_transactions", "fare_action event_timestamp"),
    ("passenger_events", "event_type event_timestamp service_date"),
    ("vehicle_locations", "location_ping_id event_timestamp"),
    ("stop_visits", "trip_id_performed stop_id"),
    ("trips_performed", "trip_id_performed"),
    ("board_alight", "trip_id stop_id record_use"),
    ("board_alight", "trip_id stop_id stop_sequence boardings"),
    ("rider_trip", "rider_id boarding_stop_id"),
    ("trips", "trip_id route_id service_id"),
)
_TIDES = ("stop_visits", "passenger_events", "fare_transactions")
_GTFS_RIDE = ("board_alight", "rider_trip")
"""In order of preference. They tell of the same riders, so only one of each specification is read."""
_FIELDS = """
    service_date trip_id trip_id_performed trip_id_scheduled pattern_id vehicle_id vehicle_direction device_id
    stop_id stop_sequence trip_stop_sequence scheduled_stop_sequence dwell timepoint distance departure_load
    schedule_arrival_time schedule_departure_time actual_arrival_time actual_departure_time door_open
    door_close door_status ramp_deployed_time ramp_failure kneel_deployed_time lift_deployed_time
    bike_rack_deployed bike_load revenue number_of_transactions schedule_relationship boarding_1 boarding_2
    alighting_1 alighting_2 passenger_event_id event_timestamp event_type event_count location_ping_id
    transaction_id amount currency_type fare_action fare_id num_riders fare_media_id rider_category
    fare_product fare_period fare_capped token_id balance record_use boardings alightings current_load
    load_count load_type rack_down bike_boardings bike_alightings ramp_used ramp_boardings ramp_alightings
    service_arrival_time service_departure_time source rider_id agency_id boarding_stop_sequence
    alighting_stop_sequence boarding_time alighting_time rider_type rider_type_description fare_paid
    transaction_type fare_media accompanying_device transfer_status
"""
"""Those that have no role below are not used."""
_MOSTLY_PAIRED = 0.9
"""Of the entries. With fewer, too many riders would have no destination, so all are estimated instead."""


@dataclass(frozen=True, eq=False)
class _StandardTable:
    kind: str
    grid: CellGrid
    header_row: int
    places: dict[str, int]

    def __getitem__(self, name: str) -> pd.Series:
        """The column's texts, by row. Blank if it is absent, and for the values that TIDES calls missing."""
        rows = np.flatnonzero((self.grid.filled > 1) & ~self.is_header)
        rows, at = rows[rows > self.header_row], self.places.get(header_key(name))
        cells = pd.Series("" if at is None else self.grid.columns[at].cells(rows), rows, dtype=object)
        return cells if name.endswith("_id") else cells.mask(cells.isin(MISSING), "")

    @property
    def is_header(self) -> np.ndarray:
        codes = self.grid.columns[max(self.places.values())].codes
        return codes == codes[self.header_row]

    def first(self, *names: str) -> pd.Series:
        """In each row, the first of these that is filled in."""
        return _or(*(self[name] for name in names))

    def keys(self, *names: str) -> pd.Series:
        return reduce(lambda key, name: key + "\t" + self[name], names[1:], self[names[0]])


class _Reading(NamedTuple):
    own: dict[str, Role]
    """Of the table's columns."""
    derived: dict[str, tuple[Role | None, pd.Series]]
    """Further columns. One without a role is there to choose rows by."""
    cancelled: Sequence[tuple[str, str]] = ()


def by_specification(grids: Sequence[CellGrid], inquiry: Inquiry, *, of_vehicles: bool) -> list[CellGrid]:
    """The grids to read: a specification's best table in place of all of its tables, and any others."""
    known = {grid: table for grid in grids if (table := _recognised(grid))}
    wanted, passed_over = set(map(name_key, inquiry.mapping.sheets)), set()
    chosen: dict[CellGrid, CellGrid] = {}
    for kinds, lookups in ((_TIDES, ("trips_performed", "vehicle_locations")), (_GTFS_RIDE, ("trips",))):
        family = [table for table in known.values() if table.kind in kinds + lookups]
        found = {
            kind: [
                _with_roles(table, _READERS[kind](table, family, of_vehicles))
                for table in family
                if table.kind == kind and (not wanted or name_key(table.grid.sheet) in {"", *wanted})
            ]
            for kind in kinds
        }
        needed = {Role.TIME, Role.ARRIVAL} if of_vehicles else {Role.ONS, Role.ORIGIN}
        usable = [kind for kind in kinds if any(needed & set(grid.roles.values()) for _, grid in found[kind])]
        if best := next((kind for kind in (*usable, *kinds) if found[kind]), None):
            chosen |= dict(found[best])
            passed_over |= {table.grid for table in family}
            for kind in usable[1:]:
                inquiry.note(f"{kind} was not read, since {best} tells of the same trips (--sheet {kind}).")
    return [chosen.get(grid, grid) for grid in grids if grid in chosen or grid not in passed_over]


def _recognised(grid: CellGrid) -> _StandardTable | None:
    for row in map(int, np.flatnonzero(grid.filled > 1)[:HEADER_WITHIN]):
        places = {header_key(name): at for at, name in enumerate(grid.row(row)) if name}
        for kind, columns in _SIGNATURES:
            if places.keys() >= set(map(header_key, columns.split())):
                return _StandardTable(kind, grid, row, places)
    return None


def _with_roles(table: _StandardTable, reading: _Reading) -> tuple[CellGrid, CellGrid]:
    """The table's grid as it was, and as it is to be read. An empty column has no role."""
    roles = dict.fromkeys(map(header_key, _FIELDS.split()), Role.IGNORE)
    roles |= {key: Role.IGNORE for key in table.places if key.startswith("transaction")}
    roles |= {header_key(name): role for name, role in reading.own.items() if (table[name] != "").any()}
    columns = list(table.grid.columns)
    for name, (role, texts) in reading.derived.items():
        if not (texts != "").any():
            continue
        first = table.grid.row(texts.index[0])
        alike = (
            key
            for key, at in table.places.items()
            if roles.get(key) is Role.IGNORE and first[at] == texts.iloc[0]
        )
        if role and (same := next((key for key in alike if table[key].equals(texts)), None)):
            roles[same] = role
        else:
            cells = np.where(table.is_header, name, "").astype(object)
            cells[texts.index] = texts
            codes, values = pd.factorize(np.append("", cells))
            columns.append(CellColumn(codes[1:], list(values)))
            roles |= {header_key(name): role} if role else {}
    return table.grid, replace(table.grid, columns=columns, roles=roles, cancelled=reading.cancelled)


def _or(first: pd.Series, *others: pd.Series) -> pd.Series:
    for other in others:
        first = first.mask(first == "", other)
    return first


def _where(condition: pd.Series, then: Any, otherwise: Any = "") -> pd.Series:
    return pd.Series(np.where(condition, then, otherwise), condition.index, dtype=object)


def _of_kind(family: Sequence[_StandardTable], kind: str) -> Iterator[_StandardTable]:
    return (table for table in family if table.kind == kind)


def _joined(table: _StandardTable, others: Iterator[_StandardTable], column: str, *keys: str) -> pd.Series:
    """The table's own column, or else that of the row of another table which has the same keys."""
    found = {
        key: text for other in others for key, text in zip(other.keys(*keys), other[column], strict=True)
    }
    return (
        _or(table[column], table.keys(*keys).map(found).astype(object).fillna("")) if found else table[column]
    )


def _tides(table: _StandardTable, family: Sequence[_StandardTable], of_vehicles: bool) -> _Reading:
    """What the tables of visits and events have in common, with what trips_performed says of each trip."""
    keys = "service_date", "trip_id_performed"
    status: dict[str, TripStatus] = {}
    cancelled: list[tuple[str, str]] = []
    for trips in _of_kind(family, "trips_performed"):
        said = trips["schedule_relationship"].map(status_named)
        is_empty = ~trips["trip_type"].str.lower().isin(("", "in service"))
        status |= dict(zip(trips.keys(*keys), said.mask(is_empty, TripStatus.NOT_IN_SERVICE), strict=True))
        names = trips.first("trip_id_scheduled", "trip_id_performed")[said == TripStatus.CANCELLED]
        cancelled += zip(trips["service_date"][names.index], names, strict=True)
    route, scheduled = (
        _joined(table, _of_kind(family, "trips_performed"), column, *keys)
        for column in ("route_id", "trip_id_scheduled")
    )
    performed = table["trip_id_performed"]
    derived: dict[str, tuple[Role | None, pd.Series]] = {
        "Trip served": (Role.TRIP, _or(performed, scheduled) if of_vehicles else _or(scheduled, performed)),
        "Trip's route": (None, route.mask(table["route_id"] != "", "")),
        "Trip's status": (
            Role.STATUS,
            table.keys(*keys).map(status).astype(object).fillna("").map(str).astype(object),
        ),
    }
    own = {"service_date": Role.DAY, "stop_id": Role.STOP}
    return _Reading(own if of_vehicles else own | {"trip_stop_sequence": Role.SEQUENCE}, derived, cancelled)


def _stop_visits(table: _StandardTable, family: Sequence[_StandardTable], of_vehicles: bool) -> _Reading:
    own, derived, cancelled = _tides(table, family, of_vehicles)
    is_missed = table["schedule_relationship"].str.lower().isin(("skipped", "canceled"))
    never_ran = is_missed.groupby(table.keys("service_date", "trip_id_performed")).transform("all")
    derived["Trip's status"] = (
        Role.STATUS,
        derived["Trip's status"][1].mask(never_ran, str(TripStatus.CANCELLED)),
    )
    if of_vehicles:
        own |= {"actual_departure_time": Role.TIME, "actual_arrival_time": Role.ARRIVAL}
        return _Reading(own, derived)
    own |= {
        f"{count}_{doors}": role
        for count, role in (("boarding", Role.ONS), ("alighting", Role.OFFS))
        for doors in "12"
    }
    times = (f"{kind}_{end}_time" for kind in ("actual", "schedule") for end in ("departure", "arrival"))
    return _Reading(own, derived | {"Time of call": (Role.TIME, table.first(*times))}, cancelled)


def _passenger_events(table: _StandardTable, family: Sequence[_StandardTable], of_vehicles: bool) -> _Reading:
    own, derived, cancelled = _tides(table, family, of_vehicles)
    event, time = table["event_type"].str.lower(), table["event_timestamp"]
    keys = "service_date", "trip_id_performed", "trip_stop_sequence"
    derived["Stop served"] = (
        own.pop("stop_id"),
        _joined(table, _of_kind(family, "stop_visits"), "stop_id", *keys),
    )
    if of_vehicles:
        call = table.keys(*keys)
        arrives = event == "vehicle arrived at stop"
        leaves = event == "vehicle departed stop"
        is_call = leaves | (arrives & ~call.isin(call[leaves]))
        arrival = call.map(time[arrives].groupby(call[arrives]).first()).astype(object).fillna("")
        status = derived["Trip's status"][1].mask(~is_call, str(TripStatus.OTHER_EVENT))
        derived |= {
            "Arrived": (Role.ARRIVAL, _where(is_call, arrival)),
            "Departed": (Role.TIME, _where(leaves, time)),
        }
        return _Reading(own, derived | {"Trip's status": (Role.STATUS, status)})
    # A vehicle that reports its doors, but no rider all day, has no counter.
    vehicle, count = table.keys("service_date", "vehicle_id"), table["event_count"].replace("", "1")
    nobody = _where(vehicle.isin(vehicle[event.str.startswith("passenger")]), "0")
    for name, role, said in (
        ("Boarded", Role.ONS, "passenger boarded"),
        ("Alighted", Role.OFFS, "passenger alighted"),
    ):
        derived[name] = role, _where(event == said, count, nobody)
    return _Reading(own | {"event_timestamp": Role.TIME}, derived, cancelled)


def _fare_transactions(
    table: _StandardTable, family: Sequence[_StandardTable], of_vehicles: bool
) -> _Reading:
    """A card's entry and its next exit are a ride. Without such pairs they are counts at gates."""
    own, derived, cancelled = _tides(table, family, of_vehicles)
    if of_vehicles:
        return _Reading(own, derived)
    time = pd.to_datetime(table["event_timestamp"], utc=True, errors="coerce", format="ISO8601")
    action = table["fare_action"].str.lower()[time.sort_values(kind="stable").index]
    card = table.keys("service_date", "token_id").where(table["token_id"] != "")
    action = action.mask(action.groupby(card).shift(-1) == "void", "void").sort_index()
    enters, exits = action.isin(("enter", "transfer entrance")), action.isin(("exit", "transfer exit"))
    taps = time[enters | exits].sort_values(kind="stable").index
    exit_stop = (
        _where(exits, table["stop_id"])[taps]
        .groupby(card[taps])
        .shift(-1)
        .reindex(action.index)
        .astype(object)
        .fillna("")
    )
    riders, own["event_timestamp"] = table["num_riders"].replace("", "1"), Role.TIME
    if enters.any() and (exit_stop[enters] != "").mean() >= _MOSTLY_PAIRED:
        status = derived["Trip's status"][1].mask(~enters, str(TripStatus.OTHER_EVENT))
        own = {"service_date": Role.DAY, "stop_id": Role.ORIGIN, "event_timestamp": Role.TIME}
        derived |= {
            "Exit stop": (Role.DESTINATION, _where(enters, exit_stop)),
            "Entering riders": (Role.RIDERS, _where(enters, riders, "0")),
        }
    else:
        status = derived["Trip's status"][1].mask(~enters & ~exits, str(TripStatus.OTHER_EVENT))
        del derived["Trip served"]  # A trip without a tap was not uncounted, and must not be filled in.
        derived |= {
            "Entries": (Role.ONS, _where(enters, riders)),
            "Exits": (Role.OFFS, _where(exits, riders)),
        }
    return _Reading(own, derived | {"Trip's status": (Role.STATUS, status)}, cancelled)


def _ride_statuses(table: _StandardTable) -> pd.Series:
    """A replacement without times cannot be placed, so the trip that it replaces is estimated instead."""
    is_timed = (table.first("service_departure_time", "service_arrival_time") != "").any()
    codes = dict.fromkeys("12" if is_timed else "1", TripStatus.CANCELLED) | dict.fromkeys(
        "56", TripStatus.ADDED
    )
    return table["schedule_relationship"].map(lambda code: str(codes.get(code, ""))).astype(object)


def _board_alight(table: _StandardTable, family: Sequence[_StandardTable], of_vehicles: bool) -> _Reading:
    own = {"service_date": Role.DAY, "trip_id": Role.TRIP, "stop_id": Role.STOP}
    derived = _ride_route(table, family) | {"Trip's status": (Role.STATUS, _ride_statuses(table))}
    if of_vehicles:
        return _Reading(
            own | {"service_departure_time": Role.TIME, "service_arrival_time": Role.ARRIVAL}, derived
        )
    own |= {"stop_sequence": Role.SEQUENCE, "boardings": Role.ONS, "alightings": Role.OFFS}
    time = table.first("service_departure_time", "service_arrival_time")
    return _Reading(own, derived | {"Time of call": (Role.TIME, time)})


def _rider_trip(table: _StandardTable, family: Sequence[_StandardTable], of_vehicles: bool) -> _Reading:
    own = {"service_date": Role.DAY, "trip_id": Role.TRIP, "boarding_time": Role.TIME}
    own |= {"boarding_stop_id": Role.ORIGIN, "alighting_stop_id": Role.DESTINATION}
    cancelled = [
        (day, trip)
        for counts in _of_kind(family, "board_alight")
        for day, trip, status in zip(
            counts["service_date"], counts["trip_id"], _ride_statuses(counts), strict=True
        )
        if status == TripStatus.CANCELLED
    ]
    on, off = table["boarding_stop_sequence"], table["alighting_stop_sequence"]
    sequences = {"Stop sequences": (Role.SEQUENCE, _where(on + off != "", on + " to " + off))}
    return _Reading({} if of_vehicles else own, _ride_route(table, family) | sequences, cancelled)


def _ride_route(
    table: _StandardTable, family: Sequence[_StandardTable]
) -> dict[str, tuple[Role | None, pd.Series]]:
    route = _joined(table, _of_kind(family, "trips"), "route_id", "trip_id")
    return {"Trip's route": (None, route.mask(table["route_id"] != "", ""))}


_READERS: dict[str, Callable[[_StandardTable, Sequence[_StandardTable], bool], _Reading]] = {
    "stop_visits": _stop_visits,
    "passenger_events": _passenger_events,
    "fare_transactions": _fare_transactions,
    "board_alight": _board_alight,
    "rider_trip": _rider_trip,
}
