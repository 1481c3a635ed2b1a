"""A list of journeys, read for a whole network."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.importing import convert
from tfs_desktop.files.demand_import.mapping import ImportMapping
from tfs_desktop.files.demand_import.outcome import ImportOutcome
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.project import reading, schema
from tfs_desktop.project.network.stops import NetworkStops
from tfs_desktop.project.project import Project


def convert_journeys(
    grids: Sequence[CellGrid], projects: Mapping[str, Project], stops: NetworkStops, mapping: ImportMapping
) -> ImportOutcome:
    """As if the network's stops were one line, which riders may travel in any order."""
    rows = [
        {"Stop ID": key, "Name": stop.name, "Station": "; ".join(stop.aliases), "Code": stop.code}
        for key, stop in stops.details.items()
    ]
    ends = np.concatenate([reading.arrivals(p.direction(d)) for p in projects.values() for d in p.directions])
    line = Project().with_table(schema.STOPS, rows).with_setting(schema.END, np.nanmax([0.0, *ends]))
    feed = next((feed for feed in map(FeedDetails.of, projects.values()) if feed.date), FeedDetails())
    # Which trip a rider boarded is not known, so neither is the headway before it.
    mapping = mapping.changed(spread_back=bool(mapping.headway))
    return convert(grids, feed.kept_in(line), mapping, is_network=True)


def riders_who_change(outcome: ImportOutcome, stops: NetworkStops) -> float:
    """Those whose two stops no one route has, as a share of all. Without any, the list may be of legs."""
    if outcome.demand.empty:
        return 0.0
    routes = defaultdict[str, set[str]](set)
    for name, own in stops.keys.items():
        for key in own.values():
            routes[stops.place[key]].add(name)
    riders = outcome.demand.groupby(["Origin", "Destination"])["Riders"].sum()
    apart = [routes[stops.place[here]].isdisjoint(routes[stops.place[there]]) for here, there in riders.index]
    return float(riders[apart].sum() / riders.sum())
