"""An import's outcome in words and figures, for the planner to check before it is used."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.mapping import Role, TableLayout
from tfs_desktop.files.demand_import.outcome import ImportOutcome
from tfs_desktop.files.demand_import.placing import StopName
from tfs_desktop.files.demand_import.tables import SourceTable
from tfs_desktop.project import schema
from tfs_desktop.project.time_profile import TimeProfile
from tfs_desktop.project.values import counted

INTERVAL = 15
LAYOUTS = {
    TableLayout.LONG: "A list of origins and destinations",
    TableLayout.MATRIX: "An OD matrix",
    TableLayout.ONS_OFFS: "Ons and offs by stop",
    TableLayout.BOARDINGS: "Boardings alone",
}
_WHEN = {
    Role.DAY: "Day",
    Role.TIME: "Time or period",
    Role.TRIP: "Trip",
    Role.END: "End of period",
    Role.MINUTES: "Length of period",
    Role.MINUTE: "Minute of hour",
    Role.STATUS: "Trip's status",
}
ROLES = {
    TableLayout.LONG: {
        Role.ORIGIN: "Origin",
        Role.DESTINATION: "Destination",
        Role.RIDERS: "Riders",
        **_WHEN,
    },
    TableLayout.MATRIX: _WHEN,
    TableLayout.ONS_OFFS: {Role.STOP: "Stop", Role.ONS: "Ons", Role.OFFS: "Offs", Role.MOVEMENT: "On or off"}
    | {Role.SEQUENCE: "Stop sequence", **_WHEN},
    TableLayout.BOARDINGS: {Role.STOP: "Stop", Role.ONS: "Boardings", **_WHEN},
    TableLayout.VISITS: {Role.DAY: "Day", Role.TRIP: "Trip", Role.STOP: "Stop"}
    | {Role.TIME: "Departure or time", Role.ARRIVAL: "Arrival", Role.STATUS: "Trip's status"},
}


def without_flags(message: str) -> str:
    """The import's messages name the command line's flags in brackets."""
    return re.sub(r" \(--[^()]*(?:\([^()]*\)[^()]*)*\)", "", message)


def table_names(tables: Sequence[SourceTable]) -> list[str]:
    on_sheet = Counter(table.grid for table in tables)
    return [
        (t.grid.sheet or t.grid.path.name) + f", row {t.header_row + 1}: {t.title}" * (on_sheet[t.grid] > 1)
        for t in tables
    ]


def stop_label(calls: RouteCalls, at: int) -> str:
    stop, name = calls.ids[at], calls.names[at]
    return stop if name == stop else f"{name} ({stop})"


def stop_row(calls: RouteCalls, name: StopName) -> list[str]:
    """Its name in the files, its riders, the stops that it was taken for, and why."""
    if name.match.positions:
        found, how = dict.fromkeys(stop_label(calls, at) for at in name.match.positions), name.match.how
        ids = ", ".join(dict.fromkeys(calls.ids[at] for at in name.match.positions))
        stops = next(iter(found)) if len(found) == 1 else f"{calls.names[name.match.positions[0]]} ({ids})"
    else:
        likely = " or ".join(calls.names[at] for at in name.suggestions)
        stops, how = "not on the line", f"perhaps {likely}" if likely else name.match.how
    return [name.label, f"{name.riders:,.0f}", stops, how]


def stops_offered(calls: RouteCalls, name: StopName) -> list[int]:
    """The suggestions first. A stop stands for its twin in the other direction."""
    offered: dict[tuple[int, ...], int] = {}
    for at in (*name.suggestions, *name.match.positions[:1], *range(len(calls))):
        offered.setdefault(calls.with_twins([at]), at)
    return sorted(offered.values(), key=lambda at: (at not in name.suggestions, at))


def stops_verdict(calls: RouteCalls, names: Sequence[StopName]) -> tuple[str, bool]:
    """Also whether they need a look."""
    places = [calls.with_twins([at]) for at in range(len(calls))]
    found = {places[at] for name in names for at in name.match.positions}
    unknown = sum(not name.match.positions and name.riders > 0 for name in names)
    near = sum(bool(name.suggestions) for name in names)
    text = f"The files name {len(found)} of the line's {len(set(places))} stops"
    text += f", and {counted(unknown, 'other')}, whose rows are left out." if unknown else "."
    text += f" For {near} of those there is a suggestion: check it." * bool(near)
    return text, bool(near) or len(found) < 2


def size(outcome: ImportOutcome) -> str:
    return f"{counted(len(outcome.demand), 'row')}, over {counted(outcome.demand['Day'].nunique(), 'day')}"


def arrivals(outcome: ImportOutcome) -> tuple[Floats, dict[str, Floats]]:
    """The edges of each `INTERVAL`, and by direction the riders who arrive in it on an average day."""
    demand = outcome.demand
    last = (demand["Time"] + demand["Minutes"].fillna(0).clip(lower=1)).max()
    edges = INTERVAL * np.arange(demand["Time"].min() // INTERVAL, np.ceil(last / INTERVAL) + 1)
    riders = {}
    for name, profile in zip(outcome.kept_by_direction, outcome.profiles, strict=True):
        own = TimeProfile(profile).shape(demand[demand[schema.DIRECTION.name] == name] if name else demand)
        spells = (
            own["Riders"].groupby([own["Time"] // 1, (own["Minutes"].fillna(0) // 1).clip(lower=1)]).sum()
        )
        start, span = (spells.index.get_level_values(level).to_numpy() for level in (0, 1))
        arrived = [spells.to_numpy() @ np.clip((edge - start) / span, 0, 1) for edge in edges]
        riders[name] = np.diff(arrived) / demand["Day"].nunique()
    return edges, riders
