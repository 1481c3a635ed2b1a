import datetime as dt
import random
import zipfile

import pytest

from solver_core import Options
from tests.files.gtfs.merges import edited, export
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.catalogue import read_catalogue
from tfs_desktop.files.gtfs.importing import Choices, to_project
from tfs_desktop.project import reading, schema
from tfs_desktop.project.matching import Identity, match
from tfs_desktop.project.runs.solving import solve_project

WEDNESDAY, SATURDAY = dt.date(2024, 3, 6), dt.date(2024, 3, 9)
THERE, BACK = "To Rue Cé", "To Rue Aé"
OUT, IN = "shape_id=out trip_headsign=Centre", "shape_id=in trip_headsign=Home direction_id=1"


@pytest.fixture
def agency(feeds):
    files = feeds.files(
        f"{OUT} block_id=b trip_short_name=101 A@7:00 B@7:05/arrival_time=7:04:00 C@7:10",
        f"{IN} block_id=b trip_short_name=102 C@7:20 B/pickup_type=1 A@7:30",
        f"{OUT} block_id=c trip_short_name=103 A@8:00 B@8:05/arrival_time=8:04:00 C@8:10",
        f"{OUT} block_id=d trip_short_name=105 A@12:00 B@12:05 C@12:10",
        f"{OUT} service_id=S A@9:00 B@9:05 C@9:10",
        "route_id=02 block_id=c C@8:30 D@8:40",
    )
    points = [
        f"{shape},45,{5 + x / 79},{at}"
        for shape, xs in (("out", (0, 2)), ("in", (2, 0)))
        for at, x in enumerate(xs)
    ]
    return files | {
        "routes": "route_id,route_short_name,route_type\n01,Red,3\n02,Blue,3\n",
        "calendar": feeds.calendar(W="1111100", S="0000011"),
        "shapes": "\n".join(["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *points]),
        "transfers": "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\n"
        "C,C,t2,t5,1\nC,C,t3,t5,1\nA,B,,,0",
        "readme": 'Not a table, "at all',
    }


def timetable(feeds, path, routes=("01",), date=WEDNESDAY):
    project = to_project(feeds.line(path, routes, "both", date), Choices()).project
    return {name: feeds.trips(project.direction(name)) for name in project.directions}


def contents(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist() if "/" not in name}


def test_an_unchanged_timetable_gives_the_same_files(feeds, agency):
    path, report = export(feeds, feeds.route(agency))
    assert (contents(path), len(report)) == (contents(feeds.folder / "feed.zip"), 1)


def test_trips_are_moved_added_and_removed_and_all_else_stays(feeds, agency):
    cells = {(1, "Departure"): "8:07", (2, "Departure"): "15:00", (2, "Trip ID"): "", (2, "Trip name"): ""}
    project = edited(feeds.route(agency), THERE, cells)
    path, (written, *warnings) = export(feeds, project)
    assert "2 unchanged, 1 moved, 1 new and 1 removed" in written
    assert timetable(feeds, path) == {
        name: feeds.trips(project.direction(name)) for name in project.directions
    }
    columns = ("route_id", "service_id", "trip_short_name", "shape_id", "trip_headsign", "block_id")
    trips = {row["trip_id"]: [row[column] for column in columns] for row in feeds.table(path, "trips")}
    assert trips == {
        "t0": ["01", "W", "101", "out", "Centre", "b"],
        "t1": ["01", "W", "102", "in", "Home", "b"],
        "t2": ["01", "W", "103", "out", "Centre", "c"],
        "01-0-1500": ["01", "W", "", "out", "Centre", "d"],
        "t4": ["01", "S", "", "out", "Centre", ""],
        "t5": ["02", "W", "", "", "", "c"],
    }
    dwell = next(
        row for row in feeds.table(path, "stop_times") if (row["trip_id"], row["stop_id"]) == ("t2", "B")
    )
    assert (dwell["arrival_time"], dwell["departure_time"]) == ("08:11:00", "08:12:00")
    assert [row["from_trip_id"] for row in feeds.table(path, "transfers")] == ["t2", ""]
    old, new = contents(feeds.folder / "feed.zip"), contents(path)
    assert {name for name in old | new if old[name] != new[name]} == {
        "trips.txt",
        "stop_times.txt",
        "transfers.txt",
    }
    assert warnings == ["Took 1 row out of transfers.txt that the new timetable makes untrue: t3 to t5."]
    assert feeds.errors(path) == set()


def test_a_run_goes_in_with_its_own_blocks(feeds, agency):
    riders = [{"Origin": a, "Destination": b, "Time": "8:20", "Riders": 9} for a, b in ("AC", "CA")]
    project = feeds.route(agency, standards=frozenset()).with_table(schema.DEMAND, riders)
    project, path = (
        project.with_settings({schema.BUDGET_UNIT: "trips", schema.FLEET: 2.0}),
        feeds.folder / "new.zip",
    )
    run = solve_project(project, Options(time_limit=30), name="Run 1")
    export(feeds, project, run)
    assert timetable(feeds, path)[THERE][1] == "A@8:20 B@8:25 C@8:30"
    blocks = {row["trip_id"]: row["block_id"] for row in feeds.table(path, "trips")}
    exported = [blocks[trip] for trip in ("t0", "t1", "t2", "t3")]
    pairs = set(zip(exported, (timed.block for timed in run.new.timed_trips), strict=True))
    assert (len(pairs), len(set(exported)), blocks["t5"]) == (run.new.evaluation.fleet,) * 2 + ("c",)


def test_a_new_pattern_keeps_the_shape_and_a_new_stop_joins_the_feed(feeds, agency):
    project = feeds.route(agency)
    line = project.direction(THERE).with_rows(
        schema.STOPS, [{"Stop ID": "N", "Name": "New", "Latitude": 45, "Longitude": 5.04}]
    )
    line = line.with_cells(
        schema.PATTERNS,
        {(3, "Stop ID"): "N", (0, "Short"): 0, (1, "Short"): 4, (0, "Long"): 0, (3, "Long"): 9},
    )
    trips = [
        {"Departure": time, "Pattern": name, "Vehicle": "Bus"}
        for time, name in (("9:00", "Short"), ("10:00", "Long"))
    ]
    path, _ = export(feeds, project.with_direction(THERE, line.with_rows(schema.TIMETABLE, trips)))
    added = [(row["shape_id"], row["trip_headsign"]) for row in feeds.table(path, "trips")[-2:]]
    assert added == [("out", "Rue Bé"), ("", "New")]
    assert [row["stop_id"] for row in feeds.table(path, "stop_times")[-4:]] == list("ABAN")
    assert feeds.table(path, "stops")[-1]["stop_name"] == "New"


@pytest.mark.parametrize("last", ["20241231", "99991231"])
def test_a_service_of_every_day_is_split_so_that_the_weekend_stays(feeds, last):
    files = feeds.files("A@7:00 C@7:10", "A@8:00 C@8:10", "A@0:00 C@0:10") | {
        "calendar": feeds.calendar(W=f"1111111 20240101 {last}"),
        "calendar_dates": "service_id,date,exception_type\nW,20241225,2\n",
        "frequencies": "trip_id,start_time,end_time,headway_secs\nt2,9:00:00,9:20:00,600\n",
    }
    project = edited(feeds.route(files), THERE, {(0, "Departure"): "7:03", (3, "Departure"): "9:15"})
    path, _ = export(feeds, project)
    assert timetable(feeds, path, date=dt.date(2024, 7, 5)) == {THERE: feeds.trips(project)}
    assert timetable(feeds, path, date=SATURDAY) == timetable(feeds, feeds.folder / "feed.zip", date=SATURDAY)
    catalogue = read_catalogue(path)
    assert {trip.id for trip in catalogue.trips_on(["01"], WEDNESDAY)} > {"t0", "t1"}
    assert not catalogue.trips_on(["01"], dt.date(2024, 12, 25))


def test_days_without_one_of_the_services_keep_the_old_trips(feeds):
    dates = "service_id,date,exception_type\nW,20240306,1\nW,20240307,1\nSchool,20240306,1\n"
    files = feeds.files("A@7:00 C@7:10", "service_id=School A@8:00 C@8:10") | {
        "calendar": None,
        "calendar_dates": dates,
    }
    path, _ = export(feeds, edited(feeds.route(files), THERE, {(0, "Departure"): "7:30"}))
    assert timetable(feeds, path) == {THERE: ["A@7:30 C@7:40", "A@8:00 C@8:10"]}
    assert timetable(feeds, path, date=dt.date(2024, 3, 7)) == {THERE: ["A@7:00 C@7:10"]}


def test_one_direction_leaves_the_other_and_a_trip_of_another_branch_moves_whole(feeds):
    files = feeds.files(
        "A@7:00 B@7:05 E@7:20", "A@9:00 B@9:05 E@9:20", "A@8:00 B@8:05 Y@8:20", "direction_id=1 E@7:30 A@7:50"
    )
    path, _ = export(feeds, edited(feeds.project(files), "", {(1, "Departure"): "8:02"}))
    calls = [
        f"{row['trip_id']} {row['stop_id']}@{row['departure_time']}"
        for row in feeds.table(path, "stop_times")
    ]
    assert calls[-5:] == ["t3 E@7:30:00", "t3 A@7:50:00", "t2 A@08:02:00", "t2 B@08:07:00", "t2 Y@08:22:00"]


def test_a_moved_trip_gets_a_time_at_its_last_stop_and_keeps_its_other_blanks(feeds):
    files = feeds.files("block_id=b A@7:00 B C@7:10 D E/pickup_type=1/drop_off_type=1")
    path, _ = export(feeds, edited(feeds.route(files), "To Rue Dé", {(0, "Departure"): "7:30"}))
    times = [row["arrival_time"] for row in feeds.table(path, "stop_times")]
    assert times == ["07:30:00", "", "07:40:00", "07:45:00", ""]


def test_the_wrong_feed_or_file_is_refused(feeds, agency):
    project = feeds.route(agency)
    with pytest.raises(BadFile, match="does not serve this project's stops"):
        export(feeds, project, routes=["Blue"])
    with pytest.raises(BadFile, match="Name the route"):
        export(feeds, project.with_mapping("GTFS feed", None))
    feeds.zipped(agency | {"calendar": feeds.calendar(W="1111100 20250101 20251231")})
    with pytest.raises(BadFile, match="--date 2025-01-01"):
        export(feeds, project)
    assert not (feeds.folder / "new.zip").exists()


def test_a_trip_is_the_one_that_leaves_with_it_or_else_the_nearest_in_order():
    def matched(old, new):
        return match(*([Identity("local", 60 * time) for time in times] for times in (old, new)))

    assert matched([0, 10, 20], [10, 20, 30]) == {0: 1, 1: 2, 2: 0}
    assert matched([0, 10, 20], [6, 16, 26]) == {0: 0, 1: 1, 2: 2}
    assert matched([0, 10, 20, 500], [1, 19, 300]) == {0: 0, 1: 2}
    assert match([Identity("local", 0)], [Identity("express", 0)]) == {}
    assert match([Identity(1, 0, "a"), Identity(1, 60, "b")], [Identity(1, 60, "a")]) == {0: 0}


@pytest.mark.parametrize(
    ("feed", "routes", "date", "other_day"),
    [
        ("caltrain", ["Bu-130", "Li-130", "Lo-130"], "2018-06-13", "2018-06-16"),
        ("bart", ["01", "07"], "2018-06-13", "2018-06-16"),
        ("compton", ["1"], "2025-01-29", "2025-02-01"),
        ("sao-paulo", ["CPTM L13"], "2019-06-12", "2019-06-15"),
    ],
)
def test_real_feeds_take_a_shaken_timetable(feeds, shared, feed, routes, date, other_day):
    source, path, rng = shared / "inputs" / f"gtfs-{feed}.zip", feeds.folder / "new.zip", random.Random(1)
    date, other_day = map(dt.date.fromisoformat, (date, other_day))
    project = to_project(feeds.line(source, routes, "both", date), Choices()).project
    project = project.with_timetables(
        {
            name: [
                type(trip)(trip.departure + rng.choice((0, 0, 1, 3)), trip.pattern, trip.vehicle)
                for at, trip in enumerate(reading.todays_trips(project.direction(name)))
                if at != 5
            ]
            for name in project.directions
        }
    )
    export(feeds, project, feed=source)

    def times(timetable):
        return {
            name: [[call.partition("@")[2] for call in trip.split()] for trip in its]
            for name, its in timetable.items()
        }

    planned = {name: feeds.trips(project.direction(name)) for name in project.directions}
    assert times(timetable(feeds, path, routes, date)) == times(planned)
    assert timetable(feeds, path, routes, other_day) == timetable(feeds, source, routes, other_day)
