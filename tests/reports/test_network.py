"""On a synthetic town: North and South share the trunk from Hub to Park, and East ends at Hub."""

from dataclasses import replace

import numpy as np
import pytest

from solver_core import Demand, Fleet, Line, Pattern, Problem, Route, Rules, Status, Trip, Vehicle
from solver_core.data.demand import Journeys
from solver_core.network.data import Connection, Network, NetworkRoute, NetworkStop, Resources
from solver_core.network.evaluation import NetworkPricer
from solver_core.network.results import NetworkSolution
from tfs_desktop.reports.figures import Mood
from tfs_desktop.reports.network import drawings, figures, hubs, summary, tables, trunks, wording
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.reports.network.record import network_record

STOPS = ("Hub", "Mall", "Park", "Hill", "Lake", "Farm")
WAYS = {"North": "Hub Mall Park Hill", "South": "Hub Mall Park Lake", "East": "Hub Farm"}


def hourly(minute):
    return tuple(Trip(60 * hour + minute, "All", "Bus") for hour in range(7, 11))


def route(stops, out, back):
    def direction(stops, minute):
        pattern = Pattern(name="All", minutes=5.0 * np.arange(len(stops)))
        bus = Vehicle(name="Bus", seats=40, capacity=60)
        line = Line(stops=stops, patterns=[pattern], vehicles=[bus], costs={("All", "Bus"): 1})
        demand = Demand(
            days=["a"], weights=[1], origin=[0], destination=[1], time=[480], span=[60], riders=[[6]]
        )
        return Problem(
            line=line, demand=demand, rules=Rules(start=360, end=720, budget=9), today=hourly(minute)
        )

    directions = {"Out": direction(stops, out), "In": direction(stops[::-1], back)}
    return NetworkRoute(route=Route(directions=directions, fleet=Fleet()), stops={s: s for s in stops})


@pytest.fixture(scope="module")
def town():
    minutes = {"North": (0, 20), "South": (0, 20), "East": (40, 50)}
    link = {"from_route": "East", "from_direction": "In", "to_route": "South", "to_direction": "Out"}
    return NetworkPricer(
        Network(
            stops={
                name: NetworkStop(name=name, latitude=at / 10, longitude=0) for at, name in enumerate(STOPS)
            },
            routes={name: route(way.split(), *minutes[name]) for name, way in WAYS.items()},
            journeys=Journeys(
                days=["a"],
                weights=[1],
                origin=[0, 5],
                destination=[2, 4],
                time=[480, 470],
                span=[60, 60],
                riders=[[30, 5]],
            ),
            connections=(Connection(stop="Hub", **link),),
        )
    )


def planned(town, trips, **outcome):
    today, new = town.evaluate({}), town.evaluate(trips)
    usual = {"totals": new.uses, "status": None, "bound": None, "seconds": 1, "problems": {}}
    solution = NetworkSolution(new=new, today=today, **usual | outcome)
    return NetworkPlan(network=town.network, today=today, new=new, solution=solution)


STAGGERED = {"South": {"Out": hourly(30), "In": hourly(50)}}


def rows(table):
    return [dict(zip((column.title for column in table.columns), row, strict=True)) for row in table.rows]


def test_staggering_the_trunk_shows_its_gain_and_the_connection_that_it_breaks(town):
    plan = planned(town, STAGGERED)
    routes = {row["Route"]: row[tables.GAIN.title] for row in rows(tables.routes(plan))}
    assert routes["East"] == pytest.approx(-30) and 15 in (routes["North"], routes["South"])
    trunk = rows(trunks.table(plan, trunks.find(plan)))[0]
    assert (trunk["Stretch"], trunk["Routes"]) == ("Hub to Park", "North, South")
    assert (trunk["Wait today (min)"], trunk["Wait (min)"], trunk["Longest gap (min)"]) == (30, 15, 30)
    (hub,) = rows(hubs.hubs(plan))
    assert (hub["Hub"], hub["Connecting today"], hub["Connecting"]) == ("Hub", 0.75, 0)
    marked = {one.name: one.tips[0].split()[0] for one in drawings.network_map(plan).series}
    assert marked == {"Gain over 2 min": "Hub", "Lose over 2 min": "Farm"}
    cards = figures.cards(plan)
    assert (cards[figures.JOURNEY].mood, cards[figures.CONNECTING].mood) == (Mood.GOOD, Mood.WARNING)


def test_nothing_is_good_beyond_the_totals_or_by_leaving_riders_unserved(town):
    over = planned(town, STAGGERED, totals=Resources(1, 99))
    stranding = planned(town, {"East": {"Out": hourly(40), "In": ()}})
    for plan in (over, stranding):
        assert plan.new.mean_journey < plan.today.mean_journey
        assert Mood.GOOD not in [wording.mood(plan), *(one.mood for one in figures.cards(plan).values())]
    assert "more than the 1 vehicle" in wording.problems(over)[0]
    assert "Unserved: 5, against 0" in wording.finding(stranding) and "loses" in wording.finding(stranding)


def test_today_is_called_about_the_best_only_after_a_whole_search_on_its_totals(town):
    plan = planned(town, {}, more_vehicles=(town.evaluate(STAGGERED),))
    verdict, more, _ = wording.summary(plan)
    assert "about the best" in verdict and "a further 8.57 min" in more
    for outcome in ({"status": Status.STOPPED}, {"totals": Resources(9, 99)}):
        assert not wording.verdict(planned(town, {}, **outcome))
    assert not wording.verdict(planned(town, STAGGERED))


def test_a_bound_is_shown_only_where_it_is_proved_and_tells_something(town):
    today = town.evaluate({})
    close = planned(town, {}, bound=today.objective - 0.5 * today.riders)
    assert "a further 0.50 min" in wording.proof(close)
    wide = planned(town, {}, bound=today.objective - 1.01 * today.mean_wait * today.riders)
    assert wording.proof(wide) == wording.proof(planned(town, {})) and "not proved" in wording.proof(wide)
    edited = replace(close, new=town.evaluate(STAGGERED), edited=("South",))
    assert "nothing is proved" in wording.proof(edited) and network_record(edited, {})["bound"] is None


def test_counts_by_route_claim_no_changes(town):
    network = replace(town.network, journeys=None)
    plan = NetworkPlan(network=network, today=NetworkPricer(network).evaluate({}))
    assert figures.cards(plan)[figures.CHANGES].value == "–" and "changes" not in wording.finding(plan)
    assert wording.LEGS in wording.notes(plan)
    assert figures.cards(replace(plan, today=replace(plan.today, riders=0)))[figures.JOURNEY].value == "–"


def test_the_summary_has_every_trip_in_a_block(town):
    plan = planned(town, STAGGERED)
    sheets = {sheet.name: sheet.blocks[0] for sheet in summary.sheets(plan)}
    blocks, departures = rows(sheets["Blocks"]), rows(sheets["Departures"])
    assert len(departures) == sum(block["Trips"] for block in blocks) == 24
    assert sum(block["Platform hours"] for block in blocks) == pytest.approx(plan.new.platform_hours)
    several = sum("," in block["Routes"] for block in blocks)
    assert several and f"{several} of them on several routes" in drawings.blocks(plan.new).title
