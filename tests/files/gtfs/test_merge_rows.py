"""After a merge, each row that names a trip, a block or a stop tells the truth."""

import datetime as dt
import zipfile
from dataclasses import replace

import pytest

from solver_core import Options
from tests.files.gtfs.merges import Read, export, with_trips
from tfs_desktop.files.errors import BadFile, CannotWrite
from tfs_desktop.files.gtfs.departures import new_timetable
from tfs_desktop.files.gtfs.importing import Choices, to_project
from tfs_desktop.files.gtfs.merge.merging import Replacement, merge_into_feed
from tfs_desktop.files.gtfs.run_times import RunTimeDetail
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.runs.solving import solve_project

WEDNESDAY, FRIDAY, SATURDAY = (dt.date(2024, 3, day) for day in (6, 8, 9))
EMPTY = "/pickup_type=1/drop_off_type=1"
ROUTES = "route_id,route_short_name,route_type\n01,Red,3\n02,Blue,3\n"
LINKS = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\n"
ROUND = "block_id=b A@7:00 C@7:10", "block_id=b direction_id=1 C@7:20 A@7:30"


def merged(feeds, files, **changes):
    path, (_, *warnings) = export(feeds, with_trips(feeds.route(files), **changes))
    return Read(path), " ".join(warnings)


def at(time, **cells):
    return {"Departure": time, **cells}


def solved(project):
    riders = [{"Origin": a, "Destination": b, "Time": "7:00", "Riders": 9} for a, b in ("AC", "CA")]
    project = project.with_table(schema.DEMAND, riders)
    return project, solve_project(project, Options(time_limit=30), name="Run 1")


@pytest.mark.parametrize("is_zipped", [False, True])
def test_only_a_feeds_own_files_are_published(feeds, tmp_path, is_zipped):
    project, feed = feeds.route(feeds.files(*ROUND) | {"directions": "route_id\n"}), tmp_path / "feed.zip"
    private = ["board_alight.txt", "farecards.csv", "plan.xlsx", "transfers.csv"] + ["wages.txt"] * (
        not is_zipped
    )
    with zipfile.ZipFile(feed, "a") as archive:
        own = archive.namelist()
        for name in private:
            archive.writestr(name, "trip_id,card\nt0,1234\n")
        archive.extractall(tmp_path / "folder")
    path, report = export(feeds, project, feed=feed if is_zipped else tmp_path / "folder")
    assert sorted(zipfile.ZipFile(path).namelist()) == sorted(own)
    assert all(name in report[1] for name in private)


def test_the_copy_of_a_trip_for_other_days_keeps_its_rows_and_the_version_changes(feeds):
    files = feeds.files("trip_headsign=Elm A@7:00 C@7:10", "route_id=02 C@7:15 D@7:20") | {
        "routes": ROUTES,
        "calendar": feeds.calendar(W="1111110"),
        "transfers": LINKS + "C,C,t0,t1,1",
        "attributions": "attribution_id,trip_id,organization_name,is_operator\nx,t0,Contractor,1",
        "translations": "table_name,field_name,language,translation,record_id\ntrips,trip_headsign,fr,O,t0",
        "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang,feed_version\nA,https://example.org,en,v1",
    }
    new, warnings = merged(feeds, files, t0=at("7:02"))
    assert (new.on(WEDNESDAY), new.on(SATURDAY), warnings) == (["t0", "t1"], ["t0-other", "t1"], "")
    for table, column in (
        ("transfers", "from_trip_id"),
        ("attributions", "trip_id"),
        ("translations", "record_id"),
    ):
        assert [row[column] for row in new[table]] == ["t0", "t0-other"]
    assert new["feed_info"][0]["feed_version"] != "v1"
    assert feeds.errors(feeds.folder / "new.zip") == set()

    late, warnings = merged(feeds, files, t0=at("7:08"))
    assert [row["from_trip_id"] for row in late["transfers"]] == ["t0-other"]
    assert "t0 to t1" in warnings
    assert late["feed_info"] != new["feed_info"]


@pytest.mark.parametrize(
    ("change", "holds"), [(at("6:55"), True), (at("7:05"), False), (at("6:00"), False), (None, False)]
)
def test_an_in_seat_transfer_holds_or_is_removed_and_named(feeds, change, holds):
    files = feeds.files(
        "block_id=b A@7:00 C@7:10",
        "block_id=b route_id=02 C@7:10 D@7:20",
        "block_id=b direction_id=1 C@6:30 A@6:40",
    )
    new, warnings = merged(feeds, files | {"routes": ROUTES, "transfers": LINKS + "C,C,t0,t1,4"}, t0=change)
    assert (len(new["transfers"]), "t0 to t1" in warnings) == (holds, not holds)
    assert not holds or new.blocks() == {"b": ["t2", "t0", "t1"]}


def test_a_run_that_changes_no_trip_leaves_interlined_blocks_as_they_are(feeds):
    files = feeds.files(
        *("block_id=b A@7:00 C@7:10", "block_id=b route_id=02 C@7:10 D@7:50"),
        *("block_id=c route_id=02 D@6:40 C@7:20", "block_id=c direction_id=1 C@7:20 A@7:30"),
    )
    files |= {"routes": ROUTES, "transfers": LINKS + "C,C,t0,t1,4\nC,C,t2,t3,4"}
    project, run = solved(feeds.route(files))
    assert run.new.evaluation.fleet == 1
    new = Read(export(feeds, project, run)[0])
    assert (new.blocks(), len(new["transfers"])) == ({"b": ["t0", "t1"], "c": ["t2", "t3"]}, 2)


def test_a_link_that_a_trip_comes_into_goes_only_on_the_planned_days(feeds):
    files = feeds.files(
        "block_id=b route_id=02 D@6:40 A@6:50",
        "block_id=b route_id=02 A@8:00 D@8:10",
        "block_id=b A@9:00 C@9:10",
    )
    files |= {"routes": ROUTES, "calendar": feeds.calendar(W="1111110"), "transfers": LINKS + "A,A,t0,t1,5"}
    new, warnings = merged(feeds, files, t2=at("7:00"))
    (link,) = new["transfers"]
    assert [new.runs(link["from_trip_id"], date) for date in (FRIDAY, SATURDAY)] == [False, True]
    assert "t0 to t1" in warnings


def test_a_link_to_the_next_service_day_stays(feeds):
    files = feeds.files("A@23:40 C@23:50", "route_id=02 C@0:05 D@0:20")
    files |= {"routes": ROUTES, "transfers": LINKS + "C,C,t0,t1,4"}
    assert len(merged(feeds, files, t0=at("23:50"))[0]["transfers"]) == 1
    assert not merged(feeds, files, t0=at("23:58"))[0]["transfers"]


@pytest.fixture
def deadheads(feeds):
    return feeds.files(
        *ROUND,
        f"block_id=b trip_id=out X@6:40{EMPTY} A@6:52{EMPTY}",
        f"block_id=b trip_id=in direction_id=1 A@7:35{EMPTY} X@7:47{EMPTY}",
    )


def test_a_runs_blocks_keep_their_ids_and_their_deadheads(feeds, deadheads):
    path, report = export(feeds, *solved(feeds.route(deadheads)))
    assert (Read(path).blocks(), len(report)) == ({"b": ["out", "t0", "t1", "in"]}, 1)


def test_a_deadhead_moves_with_its_trip_or_goes(feeds, deadheads):
    new, _ = merged(feeds, deadheads, t0=at("6:45"), t1=at("7:40"))
    assert [new.calls(trip) for trip in ("out", "in")] == ["X@6:25 A@6:37", "A@7:55 X@8:07"]
    new, warnings = merged(feeds, deadheads, t1=None)
    assert new.blocks() == {"b": ["out", "t0"]}
    assert "1 deadhead that no block needs now: in (07:35)" in warnings


def test_garage_calls_stay_only_at_the_ends_of_a_block(feeds):
    files = feeds.files(
        *ROUND,
        f"block_id=c X@7:25{EMPTY} A@7:45 C@7:55",
        f"block_id=c direction_id=1 C@8:00 A@8:10 X@8:30{EMPTY}",
    )
    new, warnings = merged(feeds, files, t2={"Block": "b"}, t3=at("8:05", Block="b"))
    assert list(new.blocks().values()) == [["t0", "t1", "t2", "t3"]]
    assert [new.calls(trip) for trip in ("t2", "t3")] == ["A@7:45 C@7:55", "C@8:05 A@8:15 X@8:35"]
    assert "garage calls of t2" in warnings
    new, _ = merged(feeds, files, t3=at("10:00", **{"Trip ID": ""}))
    assert new.calls("01-1-1000") == "C@10:00 A@10:10"


def test_a_loop_on_a_headway_keeps_its_block(feeds):
    files = feeds.files("block_id=red A@7:00 C@7:15 A@7:30")
    files |= {
        "frequencies": "trip_id,start_time,end_time,headway_secs,exact_times\nt0,7:00:00,8:30:00,1800,1"
    }
    project = feeds.route(files)
    same = Read(export(feeds, project)[0])
    assert (same.blocks(), len(same["frequencies"])) == ({"red": ["t0"]}, 1)
    new = Read(export(feeds, project.with_cells(schema.TIMETABLE, {(2, "Departure"): "8:05"}))[0])
    assert (new.blocks(), new["frequencies"]) == ({"red": ["01-0-0700", "01-0-0730", "01-0-0805"]}, [])


def test_an_on_demand_window_moves_with_its_trip(feeds):
    zone = "/location_group_id=Z/start_pickup_drop_off_window=7:25:00/end_pickup_drop_off_window=7:30:00"
    new, _ = merged(feeds, feeds.files(f"A@7:20 B@7:25 {zone} C@7:30"), t0=at("7:32"))
    row = new.rows["t0"][2]
    assert [row[f"{edge}_pickup_drop_off_window"] for edge in ("start", "end")] == ["07:37:00", "07:42:00"]
    assert row["arrival_time"] == row["departure_time"] == ""


def test_a_trip_of_fridays_only_is_named_and_its_block_stays_drivable(feeds):
    files = feeds.files(*ROUND, "A@7:15 C@7:25", "service_id=F block_id=b trip_id=extra A@7:35 C@7:45")
    files |= {"calendar": feeds.calendar(W="1111100", F="0000100")}
    _, warnings = merged(feeds, files, t2=at("7:35"))
    assert "extra (07:35) now leaves together with the planned trip at 07:35, on 52 days (Fri)" in warnings
    new, warnings = merged(feeds, files, t1=at("7:30"))
    assert new.blocks(FRIDAY) == {"01-b": ["t0", "t1"], "b": ["extra"]}
    assert "may take more vehicles" in warnings


def test_ids_are_written_as_they_were_read(feeds):
    odd = {"B": "Be\u0301la", "C": "C\xa01", "t0": "t\xa00", "W": "W\xa0k", "b": "e\u0301"}
    files = feeds.files("block_id=b A@7:00 B@7:05 C@7:10", "block_id=b A@9:00 B@9:05 C@9:10")
    for old, new in odd.items():
        files = {
            name: "\n".join(
                ",".join(new if c == old else c for c in line.split(",")) for line in text.split("\n")
            )
            for name, text in files.items()
        }
    project = with_trips(feeds.route(files), **{"t 0": at("7:03")})
    project = project.with_cells(schema.PATTERNS, {(0, "Direct"): 0, (2, "Direct"): 8})
    project = project.with_rows(schema.TIMETABLE, [at("8:00", Pattern="Direct", Vehicle="Bus", Block="é")])
    new = Read(export(feeds, project)[0])
    assert new.calls(odd["t0"]) == f"A@7:03 {odd['B']}@7:08 {odd['C']}@7:13"
    assert new.calls("01-0-0800") == f"A@8:00 {odd['C']}@8:08"
    assert new.blocks() == {odd["b"]: [odd["t0"], "01-0-0800", "t1"]}


def test_another_table_follows_its_trips_and_blocks(feeds):
    files = feeds.files(*ROUND, "block_id=c A@9:00 C@9:10") | {
        "runs": "trip_id,block_id,start_time\nt0,b,7:00:00\nt1,b,7:20:00\n,c,"
    }
    new, warnings = merged(feeds, files, t1=at("7:22"), t2={"Block": "b"})
    assert [row["trip_id"] for row in new["runs"]] == ["t0"]
    assert "runs.txt" in warnings


def test_earlier_dates_keep_the_old_timetable_and_its_ids(feeds):
    project = with_trips(feeds.route(feeds.files(*ROUND)), t0=at("6:50"), t1=None)
    new = Read(export(feeds, project, first_date=FRIDAY)[0])
    for date in (dt.date(2024, 1, 1) + dt.timedelta(day) for day in range(366)):
        assert new.on(date) == (
            [] if date.weekday() > 4 else ["t0", "t1"] if date < FRIDAY else ["t0-20240308"]
        )
    assert [new.calls(trip) for trip in ("t0", "t0-20240308")] == ["A@7:00 C@7:10", "A@6:50 C@7:00"]
    with pytest.raises(CannotWrite, match="has ended by 2025-01-01"):
        export(feeds, project, first_date=dt.date(2025, 1, 1))


def test_a_later_feed_loses_no_trip_that_the_planner_never_saw(feeds):
    project = with_trips(feeds.route(feeds.files(*ROUND, "A@9:00 C@9:10")), t2=None)
    feeds.zipped(feeds.files("A@6:00 C@6:10", *ROUND, "A@9:00 C@9:10"))
    with pytest.raises(BadFile, match=r"1 trip of route 01 .* lost: t0 \(06:00\)\."):
        export(feeds, project)
    assert not (feeds.folder / "new.zip").exists()
    feeds.zipped(feeds.files("A@9:00 C@9:10", *ROUND))
    assert Read(export(feeds, project)[0]).on(WEDNESDAY) == ["t1", "t2"]


def test_an_older_workbook_tells_deleted_trips_from_those_of_a_later_feed(feeds):
    files = feeds.files(*ROUND, "A@9:00 C@9:10")
    project = with_trips(feeds.route(files), t2=None).with_mapping("GTFS trips", None)
    save_project(project, book := feeds.folder / "old.xlsx")
    project = open_project(book)
    assert Read(export(feeds, project)[0]).on(WEDNESDAY) == ["t0", "t1"]
    renamed = (feeds.folder / "feed.zip").rename(feeds.folder / "other.zip")
    with zipfile.ZipFile(feeds.folder / "feed.zip", "w") as later:
        for name, text in files.items():
            later.writestr(zipfile.ZipInfo(f"{name}.txt", (2099, 1, 1, 0, 0, 0)), text)
    for feed in (renamed, None):
        with pytest.raises(BadFile, match=r"lost: t2 \(09:00\)"):
            export(feeds, project, feed=feed)


def test_a_stale_run_is_published_only_if_it_is_asked_for(feeds):
    project, run = solved(feeds.route(feeds.files(*ROUND)))
    project = project.with_setting(schema.FLEET, 3.0)
    with pytest.raises(CannotWrite, match="has changed since “Run 1”"):
        new_timetable(project, run)
    assert len(new_timetable(project, run, even_if_stale=True).trips) == 2


def test_a_trip_keeps_its_published_times_until_the_planner_changes_it(feeds):
    files = feeds.files("A@7:00 C@7:10", "A@8:00 C@8:12", "A@9:00 C@9:17")
    project = feeds.route(files, detail=RunTimeDetail.SINGLE)
    new = Read(export(feeds, with_trips(project, t0=at("7:05")))[0])
    assert list(map(new.calls, new.on(WEDNESDAY))) == ["A@7:05 C@7:17", "A@8:00 C@8:12", "A@9:00 C@9:17"]
    new = Read(export(feeds, project.with_cells(schema.PATTERNS, {(1, "All stops"): 11}))[0])
    assert new.calls("t2") == "A@9:00 C@9:11"


def test_a_trip_too_slow_for_its_new_block_takes_the_run_times_that_were_planned(feeds):
    trips = "A@5:00 C@5:10", "A@6:00 C@6:10", "block_id=b A@7:00 C@7:18", ROUND[1]
    project = feeds.route(feeds.files(*trips), detail=RunTimeDetail.SINGLE)
    new = Read(export(feeds, with_trips(project, t3=at("7:15")))[0])
    assert (new.blocks(), new.calls("t2")) == ({"b": ["t2", "t3"]}, "A@7:00 C@7:10")


def test_a_hold_at_a_hub_is_no_late_arrival(feeds):
    project = feeds.route(feeds.files("A@6:00 B@6:15/arrival_time=6:10:00 C@6:20"))

    def at_hub(project):
        row = Read(export(feeds, project)[0]).rows["t0"][1]
        return row["arrival_time"], row["departure_time"]

    assert at_hub(with_trips(project, t0=at("7:00"))) == ("07:10:00", "07:15:00")
    without = project.with_table(schema.STOP_RULES, [])
    assert at_hub(without) == ("06:15:00", "06:15:00")
    of_early_release = with_trips(without.with_mapping("GTFS trips", None), t0=at("7:00"))
    assert at_hub(of_early_release) == ("07:10:00", "07:15:00")


def test_a_stop_that_the_planner_takes_out_is_not_served(feeds):
    project = feeds.route(feeds.files("A@7:00 B@7:05 C@7:10"))
    new = Read(export(feeds, project.without_rows(schema.STOPS, [1]).without_rows(schema.PATTERNS, [1]))[0])
    assert list(map(new.calls, new.trips)) == ["A@7:00 C@7:10"]


def test_a_trip_that_an_early_release_cut_to_one_branch_moves_whole(feeds):
    project = feeds.route(feeds.files("A@7:00 B@7:05 E@7:20", "A@8:00 B@8:05")).with_mapping(
        "GTFS trips", None
    )
    feeds.zipped(feeds.files("A@7:00 B@7:05 E@7:20", "A@8:00 B@8:05 Y@8:20"))
    assert Read(export(feeds, with_trips(project, t1=at("8:02")))[0]).calls("t1") == "A@8:02 B@8:07 Y@8:22"


def test_the_trips_of_a_branch_that_was_not_imported_stay(feeds):
    files = feeds.files("A@7:00 B@7:05 E@7:20", "A@9:00 B@9:05 E@9:20", "A@8:00 B@8:05 Y@8:20")
    path, report = export(feeds, with_trips(feeds.route(files, own_trips=True), t0=at("7:02")))
    assert Read(path).on(WEDNESDAY) == ["t0", "t2", "t1"]
    assert "stay in the feed: t2 (08:00)" in report[1]


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8-sig", ";"), ("utf-16", "\t"), ("cp1252", ",")])
def test_a_feed_that_a_spreadsheet_saved_takes_the_same_timetable(feeds, encoding, separator):
    files = feeds.files(*ROUND, "trip_headsign=Château A@9:00 C@9:10") | {
        "calendar": feeds.calendar(W="1111110")
    }
    project = with_trips(feeds.route(files), t0=at("6:55"), t2=None)
    feeds.zipped(
        {name: text.replace(",", separator).replace("\n", "\r\n\r\n") for name, text in files.items()},
        "gtfs/",
        encoding,
    )
    path, _ = export(feeds, project)
    new = to_project(feeds.line(path, direction="both"), Choices()).project
    assert [feeds.trips(new.direction(name)) for name in new.directions] == [
        ["A@6:55 C@7:05"],
        ["C@7:20 A@7:30"],
    ]
    assert "Château" in zipfile.ZipFile(path).read("trips.txt").decode(encoding)
    assert zipfile.ZipFile(path).read("trips.txt").startswith("".encode(encoding))


def test_each_trip_of_several_routes_goes_back_to_its_own(feeds):
    files = feeds.files("A@7:00 B@7:05 C@7:10", "route_id=02 direction_id=1 A@7:30 B@7:35 C@7:40") | {
        "routes": ROUTES
    }
    project = to_project(feeds.line(files, ["01", "02"], "both"), Choices()).project
    swapped = with_trips(project, t0=at("7:30", **{"Trip ID": "t0"}), t1=at("7:00"))
    rows = swapped.table(schema.TIMETABLE).to_dict("records")
    extra = next(row for row in rows if row["Trip ID"] == "t1") | at("7:31", **{"Trip ID": ""})
    new = Read(export(feeds, swapped.with_rows(schema.TIMETABLE, [extra]))[0])
    routes = [(new.trips[trip]["route_id"], new.trips[trip]["direction_id"]) for trip in new.on(WEDNESDAY)]
    assert routes == [("02", "1"), ("01", "0"), ("02", "1")]


@pytest.mark.parametrize(("shared", "blocks"), [(True, ["7", "7"]), (False, ["01-7", "02-7"])])
def test_several_timetables_go_in_at_once_and_may_share_their_vehicles(feeds, shared, blocks):
    feed = feeds.zipped(feeds.files("A@7:00 C@7:10", "route_id=02 C@7:15 D@7:20") | {"routes": ROUTES})
    replacements = []
    for route in ("01", "02"):
        timetable = new_timetable(to_project(feeds.line(feed, [route], "both"), Choices()).project, None)
        trips = [replace(trip, block="7") for trip in timetable.trips]
        replacements.append(Replacement(replace(timetable, trips=trips), name=route))
    merge_into_feed(replacements, feed, feeds.folder / "new.zip", shared_blocks=shared)
    assert [row["block_id"] for row in Read(feeds.folder / "new.zip")["trips"]] == blocks
    with pytest.raises(BadFile, match="replace the same trips"):
        merge_into_feed(replacements * 2, feed, feeds.folder / "new.zip")
