"""What an import copies of the other routes, and what becomes of it alone and in a network."""

import datetime as dt
from dataclasses import replace

import pytest

from solver_core import Options, evaluate, solve
from solver_core.network.connections import timed_connections
from solver_core.network.data import Network, NetworkRoute, NetworkStop
from solver_core.studies.rule_prices import price_rules, unpriced_rules
from tests.batch.networks import town_feed
from tests.files.gtfs.test_standards import trip
from tests.solver_core.network.towns import evaluate_network
from tfs_desktop.files.gtfs import other_routes
from tfs_desktop.files.gtfs.importing import Choices, to_project
from tfs_desktop.files.gtfs.standards import Standard
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.problem import to_route

OWN = [trip("ABC", leaves) for leaves in (420, 450, 480)]
ONLY_CONNECTIONS = frozenset([Standard.TIMED_CONNECTIONS])


def feed(feeds, *others, own=OWN, mode=3, **more):
    routes = f"route_id,route_type\n01,{mode}\n02,{mode}\n03,{mode}\n"
    others = [each if "route_id" in each else f"{each} route_id=02" for each in others]
    return feeds.files(*own, *others) | {"routes": routes} | more


def with_riders(project, time="7:01", minutes=10):
    rows = [{"Origin": "A", "Destination": "C", "Time": time, "Minutes": minutes, "Riders": 30}]
    return project.with_table(schema.DEMAND, rows).with_settings(
        {schema.BUDGET_UNIT: "trips", schema.FLEET: "any"}
    )


def planned(project):
    (trips,) = solve(to_route(project), Options(gap=0)).evaluation.trips.values()
    return [each.departure for each in trips]


def rows(project, sheet, *columns):
    return [tuple(row[column] for column in columns) for row in project.records(sheet)]


def onward():
    return [trip("CXY", leaves) for leaves in (445, 475, 505)]


def test_connections_are_found_both_ways_and_kept_until_lifted(feeds, tmp_path):
    feeder = [trip("YA", leaves) + " route_id=03" for leaves in (404, 434, 490)]
    save_project(
        feeds.route(feed(feeds, *onward(), *feeder), standards=ONLY_CONNECTIONS), tmp_path / "a.xlsx"
    )
    project = with_riders(open_project(tmp_path / "a.xlsx"))
    assert rows(project, schema.CONNECTIONS, "Stop ID", "Riders change", "Other route", "Today", "Times") == [
        ("A", "from", "03 to Rue Aé", "2 of 3", "06:54 07:24 08:20"),
        ("C", "to", "02 to Rue Yé", "3 of 3", "07:25 07:55 08:25"),
    ]
    assert planned(project) == [420, 446, 480]
    assert planned(project.with_cells(schema.CONNECTIONS, {(0, "Least share"): 0})) == [420, 445, 480]
    assert planned(project.with_table(schema.CONNECTIONS, ())) == [420, 431, 480]

    route = to_route(project)
    given = solve(route).evaluation
    (price,) = price_rules(route, given, Options(), unpriced_rules(route))
    assert (price.rule, price.mean_wait) == ("Timed connections", pytest.approx(15))
    assert any("Unlike in a network's plan" in note for note in given.notes)


def test_without_standards_only_the_trunk_comes_in(feeds):
    line = feeds.line(feed(feeds, *onward(), trip("AB", 400) + " route_id=03", mode=1), direction="both")
    imported = to_project(line, Choices(standards=frozenset()))
    assert {Standard.TIMED_CONNECTIONS, Standard.SHARED_TRACK} <= set(imported.standards)
    assert imported.project.table(schema.CONNECTIONS).empty
    assert rows(imported.project, schema.OTHER_ROUTES, "Stop ID", "Track minutes") == [
        ("A", None),
        ("B", None),
    ]


def test_a_frequent_route_is_timed_only_where_the_feed_says_so(feeds):
    often = [trip("CXY", leaves) for leaves in range(440, 520, 10)]
    assert feeds.route(feed(feeds, *often)).table(schema.CONNECTIONS).empty
    stated = feed(feeds, *often, transfers="from_stop_id,to_stop_id,transfer_type\nC,C,1\n")
    assert rows(feeds.route(stated), schema.CONNECTIONS, "Today", "Change minutes") == [("3 of 3", 0)]


def test_the_trunk_has_the_trips_that_go_this_way(feeds):
    others = [
        "X@7:00 A@7:10 B@7:15/pickup_type=1 C@7:20 Y@7:30",
        "A@7:40 C@7:45 Y@7:50",
        "C@7:00 B@7:10 A@7:20 direction_id=1",
        "X@7:00 B@7:10 Y@7:20 route_id=03",
    ]
    project = feeds.route(feed(feeds, *others), standards=frozenset())
    assert rows(project, schema.OTHER_ROUTES, "Other route", "Stop ID", "Times") == [
        ("02 to Rue Yé", "A", "07:10 07:40"),
        ("02 to Rue Yé", "B", "07:15/ -"),
        ("02 to Rue Yé", "C", "07:20 07:45"),
    ]
    route = to_route(with_riders(project, minutes=9))
    today = evaluate(route, {name: own.today for name, own in route.directions.items()})
    assert (today.mean_wait, today.mean_ride, today.cost_used) == pytest.approx((4.5, 10, 3))


def test_the_routes_that_share_fewest_stops_are_left_out_of_a_crowded_trunk(feeds, monkeypatch):
    monkeypatch.setattr(other_routes, "_MOST_CALLS", 4)
    line = feeds.line(feed(feeds, trip("AB", 400), trip("ABC", 410) + " route_id=03"), direction="both")
    imported = to_project(line, Choices())
    assert set(rows(imported.project, schema.OTHER_ROUTES, "Other route")) == {("03 to Rue Cé",)}
    assert any("Another 1, which share fewer stops" in note for note in imported.notes)


@pytest.mark.parametrize(("mode", "leaves"), [(3, 431), (1, 432)])
def test_only_trains_keep_their_distance(feeds, mode, leaves):
    files = feed(feeds, trip("ABX", 430), trip("ABX", 420), mode=mode)
    project = with_riders(feeds.route(files, standards=frozenset([Standard.SHARED_TRACK])), "7:11", 0)
    assert planned(project) == [420, leaves, 480]
    route = to_route(project)
    prices = price_rules(route, solve(route).evaluation, Options(), unpriced_rules(route))
    assert [(p.rule, p.mean_wait) for p in prices] == [("Shared track", pytest.approx(1))] * (mode == 1)


def test_another_routes_faults_do_not_stop_the_import(feeds):
    files = feed(feeds, "A@7:00 B@7:xx", transfers="nonsense\n1\n")
    imported = to_project(feeds.line(files, direction="both"), Choices())
    assert imported.project.table(schema.OTHER_ROUTES).empty
    assert any(note.startswith("Route 02 shares stops, but") for note in imported.notes)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("7:10 AM; 7h40", None),
        ("7:10 soon", "'soon' is not a clock time"),
        ("7:10", "has 2 trips at other stops, and 1 here"),
        ("7:10 7:20", "is here before it was at an earlier stop"),
    ],
)
def test_typed_times_are_checked(feeds, typed, words):
    project = with_riders(feeds.route(feed(feeds, trip("ABC", 420), trip("ABC", 450))))
    faults = [f for f in check(project.with_cells(schema.OTHER_ROUTES, {(1, "Times"): typed})) if f.blocking]
    assert [(f.sheet, f.row, words in f.message) for f in faults] == [("Other routes", 1, True)] * bool(words)


def test_a_network_finds_the_same_connections_and_is_not_bound_by_the_copies(feeds, tmp_path):
    town_feed(path := tmp_path / "town.zip")
    projects = {}
    for name, stops in (("1", ("A", "B")), ("02", ("C", "D"))):
        line = feeds.line(path, [name], "both", dt.date(2025, 3, 5))
        riders = [{"Origin": stops[0], "Destination": stops[1], "Time": "8:00", "Riders": 5}]
        projects[name] = to_project(line, Choices(standards=ONLY_CONNECTIONS)).project.with_table(
            schema.DEMAND, riders
        )
    routes = {name: to_route(project) for name, project in projects.items()}
    stops = {stop: stop for stop in ("A", "B", "Hub", "C", "D")}
    network = Network(
        stops=dict.fromkeys(stops, NetworkStop()),
        routes={name: NetworkRoute(route=route, stops=stops) for name, route in routes.items()},
    )
    (link,) = timed_connections(network)
    columns = "Direction", "Stop ID", "Riders change"
    assert rows(projects["1"], schema.CONNECTIONS, *columns) == [(link.from_direction, link.stop, "to")]
    assert rows(projects["02"], schema.CONNECTIONS, *columns) == [(link.to_direction, link.stop, "from")]

    def later(trips):
        return (trips[0], *(replace(each, departure=each.departure + 12) for each in trips[1:-1]), trips[-1])

    moved = {name: {way: later(own.today) for way, own in r.directions.items()} for name, r in routes.items()}
    assert evaluate(routes["1"], moved["1"]).broken_rules
    assert evaluate_network(replace(network, connections=(link,)), moved).broken_rules == ()


def test_riders_who_change_today_are_not_the_routes_to_win(feeds):
    own = [*(trip("ABC", leaves) for leaves in (420, 450, 480)), trip("ABCD", 720)]
    riders = [{"Origin": "A", "Destination": "D", "Time": time, "Riders": 10} for time in ("7:10", "11:30")]

    def today(*others):
        route = to_route(feeds.route(feed(feeds, *others, own=own)).with_table(schema.DEMAND, riders))
        return evaluate(route, {name: its.today for name, its in route.directions.items()})

    changing = today(*(trip("CDE", leaves) for leaves in (445, 475, 505)))
    assert (changing.riders, changing.mean_wait) == pytest.approx((10, 30))
    assert any(note.startswith("10 riders a day are left out") for note in changing.notes)
    assert today(trip("BCX", 445)).riders == pytest.approx(20)


@pytest.mark.parametrize(("leaves", "minutes"), [((424,), 4), ((420, 455), 5), ((421,), 2), ((300,), 30)])
def test_the_shortest_headway_is_that_of_the_track(feeds, leaves, minutes):
    files = feed(feeds, *(trip("ABX", time) for time in leaves), mode=1)
    assert feeds.route(files).setting(schema.SHORTEST_HEADWAY) == minutes
