import datetime as dt
from dataclasses import replace

import pytest

from solver_core import Options
from tests.files.gtfs.merges import Read
from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.gtfs.departures import new_timetable
from tfs_desktop.files.gtfs.exporting import export_gtfs, starting_publication
from tfs_desktop.files.gtfs.importing import Choices, to_project
from tfs_desktop.project import schema
from tfs_desktop.project.edits import references
from tfs_desktop.project.reading import todays_trips
from tfs_desktop.project.runs.solving import solve_project

LOOP = [
    "A@6:30 B@6:35 C@6:40 A@6:50",
    "A@7:30 B@7:37 C@7:44 A@7:55",
    "B@8:00 C@8:04",
    "A@24:30 C@24:40 A@25:00",
]


def export(feeds, project, run=None, period_only=False, **changes):
    path = feeds.folder / "out.zip"
    export_gtfs(
        new_timetable(project, run, period_only=period_only),
        replace(starting_publication(project), **changes),
        path,
    )
    return path


def test_the_validator_passes_it_and_it_imports_back(feeds):
    project = feeds.project(feeds.files(*LOOP), seats=12, capacity=30)
    project = references.renamed(project, schema.PATTERNS, "All stops", 'The "loop", =1')
    project = references.renamed(project, schema.VEHICLES, "Bus", "Minibüs")
    path = export(feeds, project)
    assert feeds.errors(path) == set()
    back = feeds.project(path)
    assert (todays_trips(back), feeds.trips(back)) == (todays_trips(project), feeds.trips(project))
    for sheet in (schema.STOPS, schema.VEHICLES):
        assert back.table(sheet).round(9).equals(project.table(sheet).round(9))


def test_a_route_goes_out_both_ways_with_its_blocks_timepoints_and_stop_rules(feeds):
    trips = (
        "block_id=x A@7:00 B@7:05/timepoint=0/pickup_type=1 C@7:10",
        "block_id=x direction_id=1 C@7:20 B@7:25/drop_off_type=1/timepoint=0 A@7:30",
        "block_id=x trip_short_name=103 A@7:25 B@7:30/timepoint=0 C@7:35",
    )
    project = feeds.route(feeds.files(*trips))
    path = export(feeds, project)
    assert feeds.errors(path) == set()
    rows = [
        [row[c] for c in ("trip_id", "trip_short_name", "direction_id", "block_id")]
        for row in feeds.table(path, "trips")
    ]
    assert rows == [["t0", "", "0", "x"], ["t1", "", "1", "x"], ["t2", "103", "0", "x-2"]]
    back = feeds.route(path)
    for sheet in (schema.STOPS, schema.PATTERNS, schema.STOP_RULES):
        assert len(back.table(sheet))
        assert back.table(sheet).round(9).equals(project.table(sheet).round(9))


def test_branches_holds_and_several_routes_go_out_as_they_came(feeds):
    trips = "A@7:00 B@7:10/arrival_time=07:05:00 C@7:15", "route_id=02 A@7:30 B@7:35 X@7:45"
    files = feeds.files(*trips) | {"routes": "route_id,route_short_name,route_type\n01,Red,3\n02,Blue,3\n"}
    project = to_project(feeds.line(files, ["01", "02"], "both"), Choices()).project
    new = Read(export(feeds, project))
    assert [row["route_short_name"] for row in new["routes"]] == ["Red", "Blue"]
    assert [(row["route_id"], new.calls(trip)) for trip, row in new.trips.items()] == [
        ("01", "A@7:00 B@7:10 C@7:15"),
        ("02", "A@7:30 B@7:35 X@7:45"),
    ]
    assert new.rows["t0"][1]["arrival_time"] == "07:05:00"
    assert feeds.errors(feeds.folder / "out.zip") == set()
    assert {row["route_id"] for row in Read(export(feeds, project, route="9"))["trips"]} == {"9"}


def test_the_validator_can_fail(feeds):
    assert feeds.errors(feeds.zipped(feeds.files("A@7:00 B@6:00")))


def test_a_run_goes_out_with_the_rest_of_todays_service(feeds):
    riders = [{"Origin": "A", "Destination": "C", "Time": "7:10", "Riders": 9}]
    project = feeds.project(feeds.files(*LOOP), start=420, end=540).with_table(schema.DEMAND, riders)
    run = solve_project(project, Options(time_limit=30), name="Run 1")
    first, *_, last = todays_trips(project)
    assert todays_trips(feeds.project(export(feeds, project, run))) == (first, *run.trips[""], last)
    assert todays_trips(feeds.project(export(feeds, project, run, period_only=True))) == run.trips[""]
    with pytest.raises(CannotWrite, match="has changed since"):
        export(feeds, project.with_setting(schema.BUDGET, 1.0), run)
    named = new_timetable(project.with_setting(schema.BUDGET, 1.0), run, even_if_stale=True)
    assert [its.trip for its in named.trips] == [first, *run.trips[""], last]
    with pytest.raises(CannotWrite, match="another period"):
        new_timetable(project.with_setting(schema.END, 600.0), run, even_if_stale=True)


def test_positions_are_required_or_openly_invented(feeds):
    project = feeds.project(feeds.files(*LOOP)).with_cells(schema.STOPS, {(1, "Latitude"): ""})
    with pytest.raises(CannotWrite, match="lacks them for B"):
        export(feeds, project)
    assert feeds.trips(feeds.project(export(feeds, project, invent_positions=True))) == feeds.trips(project)


@pytest.mark.parametrize(
    "change",
    [
        {"url": "our site"},
        {"time_zone": "Paris"},
        {"time_zone": "Factory"},
        {"time_zone": "localtime"},
        {"weekdays": ()},
        {"agency": " "},
    ],
)
def test_what_a_validator_would_refuse_is_not_written(feeds, change):
    with pytest.raises(CannotWrite):
        export(feeds, feeds.project(feeds.files(*LOOP)), **change)
    assert not (feeds.folder / "out.zip").exists()


@pytest.mark.parametrize(
    ("feed", "routes", "date", "trips", "patterns", "stops", "last"),
    [
        ("caltrain", ["Bu-130", "Li-130", "Lo-130"], "2018-06-13", 46, 20, 29, "24:05"),
        ("bart", ["01"], "2018-06-13", 95, 9, 28, "25:36"),
        ("compton", ["1"], "2025-01-29", 18, 1, 29, None),
        ("sao-paulo", ["CPTM L07"], "2019-06-12", 161, 1, 18, None),
    ],
)
def test_real_feeds_there_and_back(feeds, shared, feed, routes, date, trips, patterns, stops, last):
    def read(path, routes):
        line = feeds.line(path, routes, date=dt.date.fromisoformat(date))
        return to_project(line, Choices()).project

    project = read(shared / "inputs" / f"gtfs-{feed}.zip", routes)
    times = feeds.trips(project)
    assert (len(times), len(project.patterns), len(project.stop_ids)) == (trips, patterns, stops)
    assert len({stop.partition("#")[0] for stop in project.stop_ids}) == stops - (feed == "compton")
    assert last in (None, max(trip.rpartition("@")[2].zfill(5) for trip in times))
    back = read(export(feeds, project), routes)
    assert (todays_trips(back), feeds.trips(back)) == (todays_trips(project), times)


def test_a_typed_project_is_not_published_with_a_guessed_agency_or_time_zone(feeds):
    project = feeds.project(feeds.files(*LOOP)).with_mapping("GTFS feed", None)
    with pytest.raises(CannotWrite, match=r"--agency.*--url.*--time-zone"):
        export(feeds, project)
    path = export(feeds, project, agency="Ours", url="https://example.org", time_zone="Europe/Oslo")
    assert feeds.table(path, "agency")[0]["agency_timezone"] == "Europe/Oslo"
    assert export(feeds, project, invent_positions=True).exists()
