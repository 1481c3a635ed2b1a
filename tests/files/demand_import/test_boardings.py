import numpy as np
import pytest

from tfs_desktop.files.demand_import.mapping import Existing, ImportMapping
from tfs_desktop.files.demand_import.merging import with_demand
from tfs_desktop.files.demand_import.network import NetworkImport
from tfs_desktop.files.demand_import.reading import read_grids
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import estimates, schema
from tfs_desktop.project.network.shared import Shared
from tfs_desktop.project.problem import to_route

BY_STOP = "Direction,Stop,Boardings\nOut,A,100\nOut,B,10\nOut,C,0\nBack,D,10\nBack,C,90\nBack,B,10"
HOURLY = range(360, 1201, 60)


def run_at(importer, departures):
    trips = [
        {
            "Direction": way,
            "Departure": float(at),
            "Pattern": "All",
            "Vehicle": "Bus",
            "Trip name": f"{way}{at}",
        }
        for way in ("Out", "Back")
        for at in departures
    ]
    importer.project = importer.project.with_table(schema.TIMETABLE, trips)


@pytest.fixture
def town(importer):
    importer.on_route(names={"A": "Ash", "D": "Dock"})
    importer.from_feed()
    importer.project = importer.project.with_setting(schema.EARLY_RIDERS, 60)
    run_at(importer, HOURLY)
    return importer


def take(importer, *contents, existing=Existing.UPDATE, **mapping):
    outcome = importer(*contents, **mapping)
    assert outcome.is_ready, (outcome.problem, outcome.open_questions)
    importer.project = with_demand(importer.project, outcome, existing)[0]
    return importer.project


def between(project, start, end, direction="Out"):
    demand = to_route(project).directions[direction].demand
    before = (np.clip((edge - demand.time) / demand.span, 0, 1) @ demand.mean for edge in (end, start))
    return np.subtract(*before)


def test_riders_get_off_where_the_other_direction_boards(town):
    assert town.totals(BY_STOP, by="Origin") == {"A": 100, "B": 20, "C": 90, "D": 10}
    rides = town.totals(BY_STOP, by=["Direction", "Destination"])
    assert rides["Out", "C"] == pytest.approx(90, abs=8) and rides["Back", "A"] == pytest.approx(100, abs=8)


def test_the_way_back_may_have_stops_of_its_own(town):
    town.on_route("ABCD", "WXYZ")
    rides = town.totals("Stop,Boardings\nA,100\nW,5\nX,5\nY,90", by="Destination")
    assert rides["B"] > 75  # As far along as Y is from the end.
    north = {"A": 0, "B": 1, "C": 2, "D": 3, "W": 3, "X": 2.9, "Y": 2, "Z": 0}
    stops = town.project.table(schema.STOPS)
    stops = stops.assign(Latitude=stops["Stop ID"].map(north).astype(float) / 100, Longitude=0.0)
    town.project = town.project.with_table(schema.STOPS, stops)
    assert town.totals("Stop,Boardings\nA,100\nW,5\nX,5\nY,90", by="Destination")["C"] > 75


@pytest.mark.parametrize("out, back", [("N", "S"), ("1", "0"), ("Inbound", "Outbound")])
def test_directions_under_other_names_are_told_by_where_riders_board(town, out, back):
    renamed = BY_STOP.replace("Out,", f"{out},").replace("Back,", f"{back},")
    assert town.flows(renamed) == town.flows(BY_STOP)


def test_without_another_direction_short_rides_are_likelier(importer):
    outcome = importer("Stop,Boardings,Hour\nA,30,7")
    rides = outcome.demand.groupby("Destination")["Riders"].sum()
    assert rides["B"] > rides["C"] > rides["D"] > 0 and rides.sum() == pytest.approx(30)
    assert outcome.caveats[estimates.DESTINATIONS].endswith("estimated by distance.")


def test_a_project_with_one_direction_asks_whether_a_total_holds_both(importer):
    content = "Route,Hour,Boardings\n5,7,30"
    assert "one direction" in importer.question(content).text
    assert [importer(content, counts=each).kept for each in ("one-way", "both-ways")] == pytest.approx(
        [30, 15]
    )


@pytest.mark.parametrize(
    "content",
    [
        "Route,Average weekday boardings\n4,900\n5,300\n6,20",
        "Route,Boardings\nRoute 5 - Dock,300\nRoute 55,7",
        "Route,Route name,Boardings\n5,Dock Road,300\n6,Hill,7",
        "Route,Ridership\n4,900\n5,300\nTotal,1200",
        "Route,Weekday,Saturday\n4,900,500\n5,300,100",
        "Date,Route,Passengers\n2024-03-04,5,200\n2024-03-05,5,400\n2024-03-09,5,20",
        "Route,Hour,Boardings\n5,7,200\n5,16,100\n6,7,9",
        "Stop ID,Stop name,Riders\nA,Ash,200\nD,Dock,100",
        "Stop,Ons,Offs\nA,200,0\nD,100,0",
    ],
)
def test_every_shape_of_boardings_gives_the_days_riders(town, content):
    route = to_route(take(town, content))
    assert sum(own.demand.mean.sum() for own in route.directions.values()) == pytest.approx(300)


@pytest.mark.parametrize(
    "content",
    [
        "Route,Monthly boardings\n5,630",
        "Month,Route,Boardings\n2024-03,5,630",
        "Route,March 2024 ridership\n5,630",
        "Route,Boardings\n5,6300",
        "From,To,Route,Boardings\n2024-03-01,2024-03-31,5,630",
        "Boardings 2024-03-01 to 2024-03-31\nRoute,Boardings\n5,630",
    ],
)
def test_a_total_of_many_days_is_not_taken_for_one(town, content):
    assert "How many days" in town.question(content).text
    assert town(content, divide_by=21).demand["Riders"].sum() == pytest.approx(
        float(content.split(",")[-1]) / 21
    )


def test_directions_share_a_routes_total_by_their_trips_and_not_their_stops(town):
    town.on_route("AD", "DCBA")
    assert town("Route,Boardings\n5,100").kept_by_direction == pytest.approx({"Out": 50, "Back": 50})


@pytest.mark.parametrize(
    "content", ["Route,Boardings\n6,200", "Route,Boardings\n5,0\n6,200", "Route,Boardings\n5,-1\n6,200"]
)
def test_another_routes_total_is_not_taken(town, content):
    assert not town(content).is_ready


def test_a_column_for_each_month_is_asked_about(town):
    assert "Which column" in town("Route,Jan,Feb\n5,630,700").open_questions[0].text


def test_a_list_of_rides_is_not_taken_for_boardings(town):
    assert not town("Boarding stop,Elsewhere,Whither,Boardings\nA,B,C,3\nB,C,D,4\nC,A,A,1").is_ready


def test_boardings_by_trip_arrive_over_the_headway_before_it(town):
    rows = "\n".join(
        f"{way}{at},{at / 60 if way == 'Out' else 0}" for way in ("Out", "Back") for at in HOURLY
    )
    outcome = town(f"Trip,Boardings\n{rows}")
    assert outcome.kept_by_direction == pytest.approx({"Out": sum(HOURLY) / 60, "Back": 0})
    starts = outcome.demand["Time"] - outcome.demand["Origin"].map({"A": 0, "B": 10, "C": 20}).astype(float)
    assert outcome.demand.groupby(starts + 60)["Riders"].sum().to_dict() == pytest.approx(
        {at: at / 60 for at in HOURLY}
    )
    assert estimates.TIMES not in outcome.caveats and estimates.ORIGINS in outcome.caveats


@pytest.mark.parametrize("content", [BY_STOP, "Direction,Stop,Ons,Offs\nOut,A,110,0\nOut,D,0,110"])
def test_a_days_riders_have_peaks_and_stay_within_the_service(town, content):
    project = take(town, content)
    assert between(project, 420, 480) > 1.4 * between(project, 660, 720) > 0
    assert between(project, 300, 1220) == pytest.approx(110)
    # Nobody is put nearer to a departure than to any other minute.
    assert between(project, 420, 450) == pytest.approx(between(project, 450, 480))
    assert estimates.TIMES in project.notes


def test_nobody_is_put_in_a_break_but_a_long_headway_is_none(town):
    run_at(town, [360, 420, 480, 960, 1020, 1080])
    assert between(take(town, BY_STOP), 500, 900) == 0
    run_at(town, range(360, 1201, 120))
    project = take(town, BY_STOP)
    assert between(project, 615, 630) == pytest.approx(between(project, 675, 690)) != 0


def test_the_planners_profile_shapes_the_riders_and_outlasts_an_import(town, tmp_path):
    rows = [{"From": "6:00", "To": "9:00", "Percent": 75}, {"From": "9:00", "To": "18:00", "Percent": 25}]
    save_project(take(town, BY_STOP).with_table(schema.TIME_PROFILE, rows), tmp_path / "route.xlsx")
    town.project = open_project(tmp_path / "route.xlsx")
    for project in (town.project, take(town, BY_STOP)):
        assert between(project, 360, 540) == pytest.approx(0.75 * 110)
    # An hour that is then counted takes the place of its share.
    assert between(take(town, "From,To,Time,Riders\nA,D,7-8,5"), 0, 1440) == pytest.approx(87.5)


@pytest.mark.parametrize("together", [True, False])
def test_timed_counts_give_the_profile_and_are_not_added(town, together):
    timed = town.file(
        "Hour,Boardings\n" + "\n".join(f"{h},{90 if h == 11 else 10}" for h in range(5, 21)), "hours.csv"
    )
    if not together:
        take(town, timed)
    project = take(town, *[timed] * together, BY_STOP)
    assert between(project, 0, 1440) == pytest.approx(110)
    assert between(project, 660, 720) == pytest.approx(9 * between(project, 480, 540), rel=0.01)


def test_routes_share_a_stops_day_by_their_trips_at_all_hours(town):
    frequent = town.project
    run_at(town, range(390, 1201, 180))
    projects = {"frequent": frequent, "rare": town.project}
    network = NetworkImport(read_grids([town.file("Stop,Boardings\nA,200")]), projects, Shared())
    for name in projects:
        network.convert(name, ImportMapping())
    network.divide_shared()
    assert [outcome.kept for outcome in network.ready.values()] == pytest.approx([150, 50])
    assert network.ready["rare"].demand["Minutes"].min() > 600
