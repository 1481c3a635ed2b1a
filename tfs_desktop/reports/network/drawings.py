"""A network as charts: its map, a trunk's headways, its blocks, and what more vehicles would buy."""

from dataclasses import replace

import numpy as np

from solver_core.arrays import Floats
from solver_core.network.results import NetworkEvaluation, gains_by_route, gains_by_stop
from tfs_desktop.project.values import counted, listed
from tfs_desktop.reports.network import figures, tables, wording
from tfs_desktop.reports.network.plan import PLAN, NetworkPlan
from tfs_desktop.reports.network.trunks import Trunk
from tfs_desktop.reports.plots import colours, headways, vehicles
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, Series
from tfs_desktop.reports.plots.route_map import in_kilometres

_FELT, _MUCH = 0.1, 2
"""Minutes a rider."""
_KINDS = (
    (f"Within {_FELT:g} min", colours.GREY, "o"),
    ("Gain", colours.SKY, "t1"),
    (f"Gain over {_MUCH} min", colours.BLUE, "t1"),
    ("Lose", colours.ORANGE, "t"),
    (f"Lose over {_MUCH} min", colours.VERMILION, "t"),
)
"""The losers come last, so that no other mark hides them."""
_SIZES = (5, 8, 11, 15)
"""Pixels, for stops of up to 1/27, 1/9 and 1/3 of the busiest one's riders, and the rest."""
_MOST_COLOURS = 14


def network_map(plan: NetworkPlan, marked: str = "") -> Drawing:
    """Each stop by its riders and what they gain, over the roads. A road's subject is its route."""
    roads = [(name, road) for name, own in plan.roads.items() if name in plan.network.routes for road in own]
    degrees = np.array([(stop.latitude, stop.longitude) for stop in plan.network.stops.values()])
    riders, gain = gains_by_stop(plan.today, plan.latest, len(degrees))
    located = np.flatnonzero(~np.isnan(degrees).any(axis=1))
    title = "Who gains and who loses" if plan.is_planned else "Where riders begin"
    if not located.size:
        return Drawing(title)
    *planes, points = in_kilometres([*(road for _, road in roads), degrees[located]])
    drawn = [(name, plane) for (name, _), plane in zip(roads, planes, strict=True)]
    series = [
        *_roads(plan, drawn, "", colours.GREY, 1),
        *_roads(plan, [one for one in drawn if one[0] == marked], marked, colours.PURPLE, 4),
    ]
    riders, gain, keys = riders[located], gain[located], np.array(list(plan.network.stops))[located]
    kind = np.select([gain < -_MUCH, gain <= -_FELT, gain > _MUCH, gain >= _FELT], [4, 3, 2, 1])
    size = np.digitize(riders, riders.max() / np.array([27, 9, 3]))
    for number, (name, colour, symbol) in enumerate(_KINDS):
        for rank, pixels in enumerate(_SIZES):
            if (own := np.flatnonzero((kind == number) & (size == rank) & (riders > 0))).size:
                tips = [_tip(plan, plan.stop_name(keys[at]), riders[at], gain[at]) for at in own]
                x, y = points[own].T
                legend = name if plan.is_planned else ""
                series.append(
                    Series(legend, x, y, colour, Mark.POINTS, size=pixels, symbol=symbol, tips=tips)
                )
    return Drawing(title, series=series)


def _roads(
    plan: NetworkPlan, roads: list[tuple[str, Floats]], legend: str, colour: str, width: float
) -> list[Series]:
    """As one line, with a hole between roads."""
    if not roads:
        return []
    tips = {name: _tip(plan, name, *own) for name, own in gains_by_route(plan.today, plan.latest).items()}
    names = [name for name, road in roads for _ in range(len(road) + 1)]
    x, y = np.vstack([part for _, road in roads for part in (road, [np.nan, np.nan])]).T
    return [Series(legend, x, y, colour, size=width, tips=[tips[name] for name in names], subjects=names)]


def _tip(plan: NetworkPlan, name: str, riders: float, gain: float) -> str:
    change = f", and each {'gains' if gain >= 0 else 'loses'} {abs(gain):.2f} min" * plan.is_planned
    return f"{name}\n{counted(riders, 'rider')} a day begin here{change}"


def trunk_headways(plan: NetworkPlan, trunk: Trunk) -> Drawing:
    drawing = headways.gaps_drawing({name: trunk.departures[one] for name, one in plan.sides.items()})
    return replace(drawing, title=f"All routes, from {trunk.first} towards {trunk.last}")


def blocks(priced: NetworkEvaluation, route: str = "") -> Drawing:
    """All of them, or those that work one route."""
    shown = [block for block in priced.blocks if not route or route in tables.routes_worked(block)]
    if route:
        kinds = {name: route if name == route else "Other routes" for name in (route, *priced.routes)}
    else:
        kinds = {name: name if len(priced.routes) <= _MOST_COLOURS else "Trip" for name in priced.routes}
    drawing = vehicles.blocks_drawing(shown, dict.fromkeys(kinds.values()), lambda leg: kinds[leg.route])
    interlined = sum(len(tables.routes_worked(block)) > 1 for block in shown)
    names = [f"{block.name} ({listed(tables.routes_worked(block), 4)})" for block in vehicles.in_order(shown)]
    title = f"{drawing.title}, {interlined or 'none'} of them on several routes"
    return replace(drawing, title=title, y=replace(drawing.y, names=names))


def more_vehicles(plan: NetworkPlan) -> Drawing:
    solved = [plan.latest, *plan.more_vehicles]
    series = [
        Series(
            name,
            [one.fleet for one in own],
            [one.mean_journey for one in own],
            colour,
            mark,
            size=13 if mark is Mark.POINTS else None,
            symbol=symbol,
            tips=[f"{one.mean_journey:.2f} min on {wording.resources(plan, one.uses)}" for one in own],
        )
        for name, own, colour, mark, symbol in (
            ("More vehicles", solved, colours.SKY, Mark.LINE, "o"),
            ("Today", [plan.today], colours.GREY, Mark.POINTS, "s"),
            (PLAN, solved[:1], colours.BLUE, Mark.POINTS, "o"),
        )
    ]
    axes = Axis(figures.VEHICLES.name, whole=True), Axis(figures.JOURNEY.column.title)
    return Drawing("What more vehicles would buy", *axes, series)
