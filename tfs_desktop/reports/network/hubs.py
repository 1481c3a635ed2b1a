"""The connections at each hub, today and in the plan."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from solver_core.instance.connections import CONNECTING_MINUTES
from solver_core.network.data import Connection
from solver_core.network.results import ConnectionFigures, NetworkEvaluation
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.reports.network.tables import beside_today
from tfs_desktop.reports.sheet import Column, Format, Table
from tfs_desktop.reports.tables import listing

ABOUT = (
    f"An arrival connects if the other route leaves within {CONNECTING_MINUTES:g} minutes, with time enough "
    "to change. The wait is for its next departure, and counts an hour at most."
)
_ARRIVALS = Column("Arrivals", Format.WHOLE)
_SHARE, _WAIT = Column("Connecting", Format.WHOLE_PERCENT), Column("Wait (min)", Format.TENTHS)


def by_hub(plan: NetworkPlan) -> dict[str, list[Connection]]:
    """By the hub's name, from the one with the most connections."""
    hubs = defaultdict[str, list[Connection]](list)
    for link in plan.network.connections:
        hubs[plan.stop_name(link.stop)].append(link)
    return dict(sorted(hubs.items(), key=lambda hub: -len(hub[1])))


def hubs(plan: NetworkPlan) -> Table:
    """A row for each of `by_hub`, in which an arrival counts once for each of its connections."""
    links = by_hub(plan)
    return listing(
        links,
        (Column("Hub", Format.TEXT), lambda hub: hub),
        (Column("Connections", Format.WHOLE), lambda hub: len(links[hub])),
        (Column("Kept as a rule", Format.WHOLE), lambda hub: sum(bool(link.share) for link in links[hub])),
        *beside_today(plan, _ARRIVALS, lambda one, hub: _together(one, links[hub]).arrivals),
        *beside_today(plan, _SHARE, lambda one, hub: _share(_together(one, links[hub]))),
        *beside_today(plan, _WAIT, lambda one, hub: _together(one, links[hub]).mean_wait),
    )


def connections(plan: NetworkPlan, links: Sequence[Connection]) -> Table:
    return listing(
        links,
        (Column("Hub", Format.TEXT), lambda link: plan.stop_name(link.stop)),
        (Column("From", Format.TEXT), lambda link: _way(link.from_route, link.from_direction)),
        (Column("To", Format.TEXT), lambda link: _way(link.to_route, link.to_direction)),
        *beside_today(plan, _ARRIVALS, lambda one, link: one.connections[link].arrivals),
        *beside_today(plan, _SHARE, lambda one, link: _share(one.connections[link])),
        *beside_today(plan, _WAIT, lambda one, link: one.connections[link].mean_wait),
        (Column("Must connect", Format.WHOLE_PERCENT), lambda link: link.share or None),
        (Column("Riders", Format.WHOLE), lambda link: link.riders or None),
    )


def _way(route: str, direction: str) -> str:
    return f"{route}, {direction}" if direction else route


def _share(figures: ConnectionFigures) -> float | None:
    return figures.connecting / figures.arrivals if figures.arrivals else None


def _together(priced: NetworkEvaluation, links: Iterable[Connection]) -> ConnectionFigures:
    own = [priced.connections[link] for link in links]
    arrivals = sum(one.arrivals for one in own)
    waits = sum(one.arrivals * one.mean_wait for one in own)
    return ConnectionFigures(arrivals, sum(one.connecting for one in own), waits / (arrivals or 1))
