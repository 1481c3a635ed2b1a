"""A table of how many riders change from one route to another, read into a network's Connections."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from tfs_desktop.files.demand_import import words
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.project.network.schema import CONNECTIONS
from tfs_desktop.project.network.shared import Shared, route_matcher
from tfs_desktop.project.network.stops import NetworkStops
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import (
    BadValue,
    counted,
    header_key,
    listed,
    name_key,
    name_matcher,
    parse_number,
)

_ENDS = {"From": "from|first|arriving|feeder|origin", "To": "to|second|next|onward|departing|destination"}
_HEADINGS = {
    **{
        f"{end} {part}": rf"(transfer)?(({its})({noun})|({noun})({its}))(id|name|number|no)?"
        for end, its in _ENDS.items()
        for part, noun in (("route", "route|line"), ("direction", "direction|dir"))
    },
    "Stop ID": r"(transfer|change)?(stop|station|place|point|location|hub|at)(id|name|code)?",
    "Riders": r"(average|avg|daily|weekday|total)*"
    r"(riders|passengers|transfers?|changes|counts?|trips)+(a|per)?(day)?",
    "Day": r"(service)?(date|day)",
}
_KEY = [field.name for field in CONNECTIONS.columns[:5]]
_TITLE_ROWS = 20


def headings_of(grid: CellGrid) -> tuple[int, dict[str, int]] | None:
    """Their row and columns, if it is such a table. One that also has origins is a list of journeys."""
    rows = np.arange(min(_TITLE_ROWS, len(grid.columns[0].codes) if grid.columns else 0))
    for row, texts in enumerate(zip(*(column.cells(rows) for column in grid.columns), strict=True)):
        found = {
            name: at
            for at, text in enumerate(texts)
            for name, pattern in _HEADINGS.items()
            if re.fullmatch(pattern, header_key(text))
        }
        if {"From route", "To route"} <= found.keys():
            others = (text for at, text in enumerate(texts) if at not in found.values())
            return None if any(map(words.end_named, others)) else (row, found)
    return None


def with_transfer_counts(
    shared: Shared, grid: CellGrid, projects: Mapping[str, Project], stops: NetworkStops
) -> tuple[Shared, str]:
    """Riders of an average day. A connection that has a row already keeps it, with the new riders."""
    if not (headings := headings_of(grid)) or "Riders" not in headings[1]:
        raise BadFile(f"{grid.name} needs the columns From route, To route and Riders. Head them so.")
    header, columns = headings
    numbers = np.arange(header + 1, len(grid.columns[0].codes))
    cells = {name: grid.columns[at].cells(numbers) for name, at in columns.items()}
    names = _Names(projects, stops)
    riders = defaultdict[tuple[str, ...], float](float)
    lost = defaultdict[str, float](float)
    days = set()
    for number, *texts in zip(numbers.tolist(), *cells.values(), strict=True):
        row = dict.fromkeys(_HEADINGS, "") | dict(zip(cells, texts, strict=True))
        if not row["Riders"] or words.is_total(row["From route"]) or words.is_total(row["To route"]):
            continue
        try:
            if (count := parse_number(row["Riders"])) < 0:
                raise BadValue("Riders is below 0.", "Correct it.")
        except BadValue as problem:
            raise BadFile(f"{grid.name}, row {number + 1}: {problem}") from None
        days.add(row["Day"])
        try:
            riders[names.key(row)] += count
        except KeyError as unknown:
            lost[unknown.args[0]] += count
    if not riders:
        raise BadFile(f"No row of {grid.name} is a change between two of the routes: {listed(projects)}.")
    known = {tuple(row[name] for name in _KEY): at for at, row in shared.numbered(CONNECTIONS).items()}
    daily = {key: count / len(days) for key, count in riders.items()}
    shared = shared.with_cells(
        CONNECTIONS, {(known[key], "Riders"): daily[key] for key in daily if key in known}
    )
    added = [dict(zip(_KEY, key, strict=True)) | {"Riders": daily[key]} for key in daily if key not in known]
    said = f"{grid.name}: {counted(sum(daily.values()), 'rider')} a day change."
    said += f" Left out: {sum(lost.values()) / len(days):,.0f} with {listed(lost)}." * bool(lost)
    return shared.with_rows(CONNECTIONS, added), said


class _Names:
    """A file may use the feed's words for routes, directions and stops."""

    def __init__(self, projects: Mapping[str, Project], stops: NetworkStops) -> None:
        self._projects, self._stops = projects, stops
        self._feeds = {name: FeedDetails.of(project) for name, project in projects.items()}
        self._routes = {its: name for name, feed in self._feeds.items() for its in feed.route_names}
        self._routes |= {name: name for name in projects}
        self._route = route_matcher(self._routes)
        self._named = {name_key(stop.name): key for key, stop in stops.details.items()}

    def key(self, row: Mapping[str, str]) -> tuple[str, ...]:
        """Raises `KeyError`, with what is not known."""
        ways = [part for end in _ENDS for part in self._way(row[f"{end} route"], row[f"{end} direction"])]
        if ways[0] == ways[2]:
            raise KeyError("the same route twice")
        text = row["Stop ID"]
        if (stop := text and (self._stops.find(text) or self._named.get(name_key(text)))) is None:
            raise KeyError(f"the unknown stop {text}")
        return *ways, stop

    def _way(self, route: str, direction: str) -> tuple[str, str]:
        if (name := self._routes.get(self._route(route))) is None:
            raise KeyError(f"the unknown route {route or '(blank)'}")
        known = {its: way for way, its in self._feeds[name].direction_ids.items()}
        known |= {way: way for way in self._projects[name].directions}
        return name, known.get(name_matcher(known)(direction), "")
