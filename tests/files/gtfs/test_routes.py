"""Both directions of a route, and the vehicles that they need."""

import datetime as dt

import numpy as np
import pytest

from solver_core import evaluate
from tfs_desktop.files.gtfs.catalogue import read_catalogue
from tfs_desktop.files.gtfs.importing import Choices, to_project
from tfs_desktop.files.gtfs.merging import with_line
from tfs_desktop.files.gtfs.reading import FeedDay
from tfs_desktop.files.gtfs.shapes import route_path
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import reading, schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.today import with_blocks

BACK = "direction_id=1"


def hourly(stops, minute, more="", hours=range(6, 12)):
    """Five minutes from each stop to the next."""
    return [
        f"{more} " + " ".join(f"{s}@{h}:{minute + 5 * at:02}" for at, s in enumerate(stops)) for h in hours
    ]


def rows(project, sheet):
    return project.table(sheet).to_numpy().tolist()


def stops_by_direction(project):
    return {name: "".join(project.direction(name).stop_ids) for name in project.directions}


def test_both_directions_make_a_whole_day_in_platform_hours(feeds):
    files = feeds.files("block_id=7 A@7:00 B C@7:10", f"block_id=7 {BACK} C@7:20 B A@7:32")
    save_project(feeds.route(files), feeds.folder / "route.xlsx")
    project = open_project(feeds.folder / "route.xlsx")
    assert stops_by_direction(project) == {"To Rue Cé": "ABC", "To Rue Aé": "CBA"}
    assert feeds.trips(project.direction("To Rue Aé")) == ["C@7:20 B@7:26 A@7:32"]
    settings = [project.setting(field) for field in (schema.START, schema.END, schema.BUDGET_UNIT)]
    assert settings == [None, None, "platform-hours"]
    assert list(project.table(schema.STOPS)["Timepoint"]) == [True, False, True] * 2
    assert list(project.table(schema.TIMETABLE)["Block"]) == ["7", "7"]
    assert [fault.sheet for fault in check(project)] == ["Demand"]


@pytest.mark.parametrize(
    ("trip", "marked"),
    [
        ("A@7:00 B@7:05 C@7:10", ""),
        ("A@7:00/timepoint=1 B@7:01/timepoint=0 C@7:02/timepoint=1", "AC"),
        ("A@7:00/timepoint=1 B@7:05/timepoint=1 C@7:10/timepoint=1", "ABC"),
        ("A@7:00/timepoint=1 B@7:01/timepoint=1 C@7:02/timepoint=1", ""),
    ],
)
def test_timepoints_are_taken_where_the_feed_tells(feeds, trip, marked):
    stops = feeds.route(feeds.files(trip)).table(schema.STOPS)
    assert "".join(stops["Stop ID"][stops["Timepoint"].astype(bool)]) == marked


def test_directions_take_the_feeds_names_or_short_ones(feeds):
    files = feeds.files("A@7:00 C@7:10", f"{BACK} C@7:20 A@7:30")
    named = files | {"directions": "route_id,direction_id,direction\n01,0,Inbound\n01,1,South"}
    assert feeds.route(named).directions == ("Inbound", "Southbound")
    wordy = files | {"stops": feeds.stops(C=("The far end of a very long avenue", 2, 0))}
    assert feeds.route(wordy).directions == ("Eastbound", "Westbound")


@pytest.mark.parametrize("given", ["direction_id=", "direction_id=0"])
@pytest.mark.parametrize(("there", "back"), [("ABCD", "DCA"), ("ABCD", "SRQP"), ("ABXYA", "AYXA")])
def test_the_order_of_stops_tells_directions_that_the_feed_does_not(feeds, given, there, back):
    across = {stop: (f"Side {stop}", at, 0.03) for at, stop in enumerate("PQRS")}
    files = feeds.files(*hourly(there, 0, given), *hourly(back, 30, given, [7])) | {
        "stops": feeds.stops(**across)
    }
    assert [its.replace("#2", "") for its in stops_by_direction(feeds.route(files)).values()] == [there, back]


def test_a_branch_is_paired_with_its_way_back(feeds):
    trips = [
        *hourly("ABCDE", 0),
        *hourly("ABCXY", 9, hours=[7]),
        *hourly("YXCBA", 30, BACK),
        *hourly("EDCBA", 35, BACK, [7, 8]),
    ]
    routes = [stops_by_direction(feeds.route(feeds.files(*trips), branch=n, own_trips=True)) for n in (1, 2)]
    assert [list(route.values()) for route in routes] == [["ABCDE", "EDCBA"], ["ABCXY", "YXCBA"]]


def test_a_vehicle_turns_at_the_end_of_each_branch(feeds):
    """The way back from each starts at another stop, and one is further off than a terminal is wide."""
    stops = feeds.stops(P=("Depot", 4, 0.2), Q=("Market", 4, 4.9))
    trips = [
        *hourly("ACE", 0, "block_id=1", [6, 8]),
        *hourly("PCA", 30, f"block_id=1 {BACK}", [6, 8]),
        *hourly("ACY", 0, "block_id=1", [7]),
        *hourly("QCA", 30, f"block_id=1 {BACK}", [7]),
    ]
    imported = to_project(feeds.line(feeds.files(*trips) | {"stops": stops}, direction="both"), Choices())
    assert "6 trips in two directions" in imported.summary
    assert "Today: 1 vehicle," in imported.summary
    assert [row[:2] for row in rows(imported.project, schema.TURNS)] == [["E", "P"], ["Y", "Q"]]


def test_routes_on_one_trunk_are_matched_by_the_way_that_they_run(feeds):
    trips = [*hourly("ABCDE", 0), *hourly("EDCBA", 30, BACK)]
    trips += [*hourly("YXCBA", 5, "route_id=02"), *hourly("ABCXY", 35, f"route_id=02 {BACK}")]
    files = feeds.files(*trips) | {"routes": "route_id,route_short_name,route_type\n01,Red,3\n02,Blue,3\n"}
    project = to_project(feeds.line(files, ["01", "02"], "both"), Choices()).project
    assert [set(project.direction(name).patterns) for name in project.directions] == [
        {"Red: Rue Aé – Rue Eé", "Blue: Rue Aé – Rue Yé"},
        {"Red: Rue Eé – Rue Aé", "Blue: Rue Yé – Rue Aé"},
    ]


def test_a_trip_with_the_wrong_direction_id_goes_the_way_that_it_runs(feeds):
    trips = [
        *hourly("ABCDE", 0),
        *hourly("EDCBA", 30, BACK, [6, 7, 8, 9]),
        *hourly("EDCBA", 30, "", [10, 11]),
    ]
    imported = to_project(feeds.line(feeds.files(*trips), direction="both"), Choices())
    assert "10 stops, 2 patterns and 12 trips" in imported.summary
    assert "t10, t11" in imported.notes[0].replace(" and", ",")


def test_the_platforms_of_the_two_directions_share_a_station_but_not_their_ids(feeds):
    stops = feeds.stops(P=("Rue Bé Westbound", 1, 0.02))
    project = feeds.route(feeds.files(*hourly("ABC", 0), *hourly("CPA", 30, BACK)) | {"stops": stops})
    assert list(project.table(schema.STOPS)["Station"]) == ["", "Rue Bé", ""] * 2
    assert reading.stations(project)["B"] == reading.stations(project)["P"]


@pytest.mark.parametrize(
    ("there", "back", "turns"),
    [
        ("ABC", "CBA", []),
        ("ABC", "PBA", []),
        ("ABCA", "", []),
        ("ABCN", "", []),
        ("ABCQ", "", [["Q", "A", 1]]),
        ("ABC", "", [["C", "A", 10]]),
    ],
    ids=["there and back", "two stops at a terminal", "loop", "loop of two bays", "nearly a loop", "one way"],
)
def test_one_vehicle_runs_an_hourly_route(feeds, there, back, turns):
    stops = feeds.stops(N=("Rue Aé Bay 2", 0, 0.05), P=("Depot", 2, 0.7), Q=("Market", 0, 0.2))
    files = feeds.files(*hourly(there, 0), *(hourly(back, 30, BACK) if back else ())) | {"stops": stops}
    imported = to_project(feeds.line(files, direction="both"), Choices())
    assert "Today: 1 vehicle," in imported.summary
    assert rows(imported.project, schema.TURNS) == turns
    riders = [
        {"Origin": its[0], "Destination": its[1], "Time": "7:10", "Riders": 1} for its in (there, back) if its
    ]
    route = to_route(imported.project.with_table(schema.DEMAND, riders))
    assert evaluate(route, {name: its.today for name, its in route.directions.items()}).fleet == 1


@pytest.mark.parametrize(("start", "turns"), [("N", []), ("P", [["C", "P", 2]]), ("Q", [["C", "Q", 6]])])
def test_a_short_turn_may_leave_from_another_stop_than_it_came_to(feeds, start, turns):
    stops = feeds.stops(N=("Rue Cé", 2, 0.05), P=("Depot", 2, 0.2), Q=("Market", 2.9, 0))
    trips = [*hourly("ABCDE", 0, hours=[14]), *hourly(f"E{start}BA", 30, BACK, [14])]
    trips += [*hourly("ABC", 0), *hourly(f"{start}BA", 30, BACK)]
    imported = to_project(feeds.line(feeds.files(*trips) | {"stops": stops}, direction="both"), Choices())
    assert "Today: 1 vehicle," in imported.summary
    assert rows(imported.project, schema.TURNS) == turns


def layovers(imported):
    return {stop: minutes for stop, minutes, _ in rows(imported.project, schema.TERMINALS)}


@pytest.mark.parametrize("block", ["block_id=1", ""])
def test_a_place_has_the_layover_that_the_feed_shows(feeds, block):
    trips = [*hourly("ABCDE", 0, block), *hourly("EDCBA", 21, f"{block} {BACK}")]
    line = feeds.line(feeds.files(*trips), direction="both")
    imported = to_project(line, Choices())
    assert ("Today: 1 vehicle, 6.0 platform hours" in imported.summary, layovers(imported)) == (
        True,
        {"E": 1},
    )
    assert "2 vehicles" in to_project(line, Choices(layover_minutes=5)).summary


def test_a_frequent_route_without_blocks_shows_no_layover(feeds):
    trips = [f"A@7:{minute:02} C@7:{minute + 9:02}" for minute in range(0, 50, 10)]
    trips += [f"{BACK} C@7:{minute:02} A@7:{minute + 9:02}" for minute in range(0, 50, 10)]
    imported = to_project(feeds.line(feeds.files(*trips), direction="both"), Choices())
    assert ("4 vehicles" in imported.summary, layovers(imported)) == (True, {})


def test_blocks_that_are_drivers_pieces_count_while_they_are_out(feeds):
    """One vehicle runs a 28-minute loop every half hour, and its driver changes every hour."""
    trips = [f"block_id={h} A@{h}:{m:02} B@{h}:{m + 14} A@{h}:{m + 28}" for h in (7, 8, 9) for m in (0, 30)]
    assert "1 vehicle," in to_project(feeds.line(feeds.files(*trips), direction="both"), Choices()).summary


def test_a_loop_as_long_as_its_headway_keeps_one_vehicle_and_its_block(feeds):
    files = feeds.files("block_id=red A@6:10 C@6:25 A@6:40")
    files["frequencies"] = "trip_id,start_time,end_time,headway_secs\nt0,6:10:00,9:10:00,1800\n"
    imported = to_project(feeds.line(files, direction="both"), Choices())
    assert "1 vehicle," in imported.summary
    assert set(imported.project.table(schema.TIMETABLE)["Block"]) == {"red"}


@pytest.mark.parametrize(
    ("feed", "date", "vehicles"), [("saginaw", "2024-02-15", 12), ("compton", "2025-01-29", 5)]
)
def test_small_agencies_have_the_vehicles_that_they_run(shared, feed, date, vehicles):
    catalogue = read_catalogue(shared / "inputs" / f"gtfs-{feed}.zip")
    day = FeedDay(catalogue, list(catalogue.routes), dt.date.fromisoformat(date))
    running = [route for route in catalogue.routes.values() if catalogue.trips_on([route.id], day.date)]
    projects = [to_project(day.line([route], "both"), Choices()).project for route in running]
    assert (
        sum(with_blocks(project).table(schema.TIMETABLE)["Block"].nunique() for project in projects)
        == vehicles
    )


def test_shapes_are_kept_between_the_stops(feeds):
    """One shape serves both directions, and bends north between A and B. It does not reach Z."""
    bends = [(0, 0), (0.25, 0.2), (0.5, 0.4), (1, 0), (1.5, 0.001), (2, 0)]
    shape = "".join(
        f"s,{45 + y / 111},{5 + x / 79},{at}\n" for at, (x, y) in reversed(list(enumerate(bends)))
    )
    files = feeds.files(*hourly("ABCZ", 0, "shape_id=s"), *hourly("CBA", 30, f"shape_id=s {BACK}"))
    header = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    save_project(feeds.route(files | {"shapes": header + shape}), feeds.folder / "route.xlsx")

    def paths(project):
        for line in map(project.direction, project.directions):
            yield route_path(
                project, line.stop_ids, line.table(schema.STOPS)[["Latitude", "Longitude"]].to_numpy(float)
            )

    there, back = paths(open_project(feeds.folder / "route.xlsx"))
    assert [len(path) for path in (*there, *back)] == [3, 2, 2, 2, 3]
    assert np.allclose(there[0][1], (45 + 0.4 / 111, 5 + 0.5 / 79), atol=1e-5)
    assert np.array_equal(back[1], there[0][::-1])
    line = feeds.line(files | {"shapes": "shape_id,lat\ns,45"}, direction="both")
    assert "straight lines" in line.notes[0]
    assert [len(path) for path in next(paths(to_project(line, Choices()).project))] == [2, 2, 2]


def test_a_route_takes_the_place_of_a_line_and_the_other_way_round(feeds):
    files = feeds.files(*hourly("ABC", 0), *hourly("CBA", 30, BACK))
    riders = [{"Origin": a, "Destination": b, "Time": "7:00", "Riders": 1} for a, b in ("AC", "CB", "AX")]
    line = feeds.project(files).with_table(schema.DEMAND, riders).with_setting(schema.BUDGET, 4)
    route, losses = with_line(line, feeds.route(files))
    assert "clears the budget" in losses
    assert "1 row of demand" in losses
    assert [row[:4] for row in rows(route, schema.DEMAND)] == [
        ["To Rue Cé", "", "A", "C"],
        ["To Rue Aé", "", "C", "B"],
    ]
    assert (route.setting(schema.START), route.setting(schema.SLOT_MINUTES), check(route)) == (None, 1, ())
    again, losses = with_line(route, feeds.project(files))
    assert (again.directions, len(again.table(schema.DEMAND)), check(again)) == (
        ("",),
        1,
        (),
    )
