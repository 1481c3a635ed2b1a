import datetime as dt
import random
import re

import pytest

from solver_core import evaluate
from tests.project.routes import problem_of
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.importing import Choices, to_project
from tfs_desktop.files.gtfs.merging import with_line
from tfs_desktop.files.gtfs.run_times import RunTimeDetail
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.problem import to_line
from tfs_desktop.project.reading import todays_trips
from tfs_desktop.project.values import format_time

TRIPS = ["A@7:00 B@7:05 C@7:10", "B@7:30 C@7:36", "A@23:55 B@24:01 C@25:30"]


def timed(*sequences):
    return [" ".join(f"{stop}@{7 + n}:{at:02}" for at, stop in enumerate(s)) for n, s in enumerate(sequences)]


def test_a_project_lacks_only_its_demand(feeds):
    project = feeds.project(feeds.files(*TRIPS))
    assert feeds.trips(project) == TRIPS
    assert project.patterns == ("All stops", "Rue Bé – Rue Cé")
    assert [fault.sheet for fault in check(project)] == ["Demand"]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n\r\n"),
        lambda text: text.replace(",", " , "),
        lambda text: text.replace(",", ";").replace("45.", "45,"),
        lambda text: "\n".join([text.split("\n")[0].upper(), *text.split("\n")[:0:-1]]),
        lambda text: text + text.partition("\n")[2],
        lambda text: text.replace("\n01,W", "\n1,W").replace("24:01", "00:01").replace("25:30", "1:30"),
    ],
)
def test_the_form_of_the_files_changes_nothing(feeds, change):
    assert feeds.trips(feeds.project({n: change(text) for n, text in feeds.files(*TRIPS).items()})) == TRIPS


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_folder_in_a_zip_in_another_encoding(feeds, encoding):
    assert feeds.project(feeds.zipped(feeds.files(*TRIPS), "export/", encoding)).stop_names[0] == "Rue Aé"


def test_a_folder(feeds):
    for name, text in feeds.files(*TRIPS).items():
        (feeds.folder / f"{name}.txt").write_text(text, encoding="utf-8")
    assert feeds.trips(feeds.project(feeds.folder)) == TRIPS


def test_either_calendar_or_both(feeds):
    files, header = feeds.files(*TRIPS), "service_id,date,exception_type\n"
    assert (
        feeds.trips(feeds.project(files | {"calendar": None, "calendar_dates": f"{header}W,20240306,1"}))
        == TRIPS
    )
    with pytest.raises(BadFile, match=r"no trips .* Wednesday 2024-03-06.* try Wednesday"):
        feeds.line(files | {"calendar_dates": f"{header}W,20240306,2"})
    with pytest.raises(BadFile, match="Saturday 2024-03-09"):
        feeds.line(files, date=dt.date(2024, 3, 9))


def test_routes_go_by_id_or_name(feeds):
    files = feeds.files(*TRIPS)
    assert [route.id for route in feeds.line(files, ["red", "1", "01"]).routes] == ["01"]
    with pytest.raises(BadFile, match=r"no route 'Blue'.* 01 \(Red\)"):
        feeds.line(files, ["Blue"])
    with pytest.raises(BadFile, match="other direction"):
        feeds.line(files, direction="1")


def test_blank_times_are_filled_in_by_distance(feeds):
    assert feeds.trips(feeds.project(feeds.files("A@7:00 B E@7:08"))) == ["A@7:00 B@7:02 E@7:08"]
    files = feeds.files("A@7:00 B E@7:08")
    header, *rows = files["stop_times"].split()
    shaped = [
        f"{header},shape_dist_traveled",
        *(f"{row},{km}" for row, km in zip(rows, (0, 3, 4), strict=True)),
    ]
    assert feeds.trips(feeds.project(files | {"stop_times": "\n".join(shaped)})) == ["A@7:00 B@7:06 E@7:08"]


def test_a_stop_without_pickup_or_drop_off_is_passed(feeds):
    files = feeds.files(TRIPS[0])
    times = (
        files["stop_times"]
        .replace("sequence", "sequence,pickup_type,drop_off_type")
        .replace("B,10", "B,10,1,1")
    )
    assert feeds.trips(feeds.project(files | {"stop_times": times})) == ["A@7:00 C@7:10"]


def test_frequencies_end_before_their_end_time(feeds):
    rows = "trip_id,start_time,end_time,headway_secs\nt0,8:00:00,8:20:00,600\nt0,8:20:00,8:21:00,900\n"
    trips = feeds.trips(feeds.project(feeds.files("A@0:00 B@0:05") | {"frequencies": rows}))
    assert trips == ["A@8:00 B@8:05", "A@8:10 B@8:15", "A@8:20 B@8:25"]
    with pytest.raises(BadFile, match=r"headway_secs is '1\.200'"):
        feeds.line(feeds.files("A@0:00 B@0:05") | {"frequencies": rows.replace("600", "1.200")})


@pytest.mark.parametrize(
    ("sequences", "stops"),
    [
        (["ABCA", "CA", "AB"], "A B C A#2"),
        (["ABCBD", "ABD"], "A B C B#2 D"),
        (["ABD", "BCD", "DE"], "A B C D E"),
        (["ACEG", "ABDFG"], "A B C D E F G"),
        (["ACDF", "BCEG"], "A B C D E F G"),
        (["ABXE", "ABE"], "A B X E"),
        (["ABX", "ABY", "ABXY"], "A B X Y"),
    ],
)
def test_loops_short_turns_and_skipped_stops_make_one_line(feeds, sequences, stops):
    line = feeds.line(feeds.files(*timed(*sequences)))
    project = to_project(line, Choices()).project
    assert " ".join(project.stop_ids) == stops
    assert [trip.replace("#2", "") for trip in feeds.trips(project)] == timed(*sequences)


@pytest.mark.parametrize("seed", range(15))
def test_any_trips_along_one_road_come_back_exactly(feeds, seed):
    rng = random.Random(seed)
    trips = []
    for number in range(12):
        stops = sorted({"D", *rng.sample("ABCEFG", rng.randint(1, 3))})
        minutes = sorted(rng.sample(range(60), len(stops)))
        trips.append(" ".join(f"{s}@{5 + number}:{m:02}" for s, m in zip(stops, minutes, strict=True)))
    project = feeds.project(feeds.files(*trips))
    assert list(project.stop_ids) == sorted(project.stop_ids)
    assert feeds.trips(project) == trips


@pytest.mark.parametrize(
    ("sequences", "stops"),
    [
        (["ABCDE", "ABCDE", "ABCXY", "AB"], "A B C D E X Y"),
        (["ABDF", "ABDF", "ABXF"], "A B D X F"),
        (["ABCD", "ABCD", "ACBD"], "A B C B#2 D"),
        (["ABCZ", "BX"], "A B C X Z"),
        (["ABC", "XY"], "X Y A B C"),
    ],
)
def test_every_branch_comes_in(feeds, sequences, stops):
    project = feeds.project(feeds.files(*timed(*sequences)))
    assert " ".join(project.stop_ids) == stops
    assert [trip.replace("#2", "") for trip in feeds.trips(project)] == timed(*sequences)


@pytest.mark.parametrize("seed", range(25))
def test_trips_in_any_order_of_stops_all_come_in(feeds, seed):
    rng = random.Random(seed)
    sequences = [rng.sample("ABCDEX", rng.randint(2, 5)) for _ in range(6)]
    sequences[0].append(sequences[0][0])
    project = feeds.route(feeds.files(*timed(*sequences)))
    trips = [trip for name in project.directions for trip in feeds.trips(project.direction(name))]
    assert sorted(re.sub(r"#\d+", "", trip) for trip in trips) == sorted(timed(*sequences))
    assert [fault.sheet for fault in check(project) if fault.blocking] == ["Demand"]


def test_one_branch_can_be_planned_beside_the_others_or_alone(feeds):
    files = feeds.files(*timed("ABCDE", "ABCXY", "ABCDE"))
    assert list(feeds.project(files, branch=2).table(schema.TIMETABLE)["Fixed"]) == [True, False, True]
    assert feeds.trips(feeds.project(files, branch=2, own_trips=True)) == timed("", "ABCXY")[1:]
    with pytest.raises(BadFile, match="--branch 2  Rue Aé to Rue Yé"):
        feeds.project(files, branch=3)


def test_a_hold_is_not_riding_for_those_who_get_off(feeds):
    held = ["A@6:00 C@6:15/arrival_time=6:10:00 E@6:25", "A@7:00 C@7:15/arrival_time=7:10:00 E@7:25"]
    project = feeds.project(feeds.files(*held, "A@8:00 C@8:15 E@8:25"))
    line = to_line(project)
    assert [line.arrival_times(trip)[1] for trip in todays_trips(project)] == [370, 430, 495]
    assert [line.stop_times(trip)[1] for trip in todays_trips(project)] == [375, 435, 495]


@pytest.mark.parametrize(
    ("hours", "first"),
    [((0, 5, 14, 22), 5), ((0, 1, 2, 3), 0), ((2, 6, 12, 18), 2), (range(24), 0)],
    ids=["last train", "night route", "early start", "all night"],
)
def test_a_trip_just_after_midnight_may_end_the_service_day(feeds, hours, first):
    project = feeds.route(feeds.files(*(f"A@{hour}:05 B@{hour}:15" for hour in hours)))
    expected = sorted(60 * (hour + 24 * (hour < first)) + 5 for hour in hours)
    assert [trip.departure for trip in todays_trips(project.direction(project.directions[0]))] == expected


def test_platforms_of_a_station_are_one_stop(feeds):
    stops = "stop_id,stop_name,parent_station\nA,a,\nX,Track 1,S\nY,Track 2,S\nS,Central,\nC,c,\n"
    project = feeds.project(feeds.files(*timed("AXC", "AYC", "AYC")) | {"stops": stops})
    assert (project.stop_ids, project.stop_names[1]) == (("A", "Y", "C"), "Central")
    assert (project.table(schema.STOPS)["Station"].iat[1], len(project.patterns)) == ("S; X", 1)


@pytest.mark.parametrize(
    ("second", "stops"),
    [
        (("South", 2.11, 0), 3),
        (("South - Bay 2", 2.2, 0), 3),
        (("South", 2.9, 0), 4),
        (("Depot", 2.11, 0), 4),
    ],
)
def test_namesakes_close_together_are_platforms(feeds, second, stops):
    files = feeds.files(*timed("ABP", "ABQ", "ABP")) | {"stops": feeds.stops(P=("South", 2, 0), Q=second)}
    project = feeds.project(files)
    assert (len(project.stop_ids), len(project.patterns)) == (stops, stops - 2)


def test_namesakes_that_one_trip_serves_are_two_stops(feeds):
    stops = feeds.stops(P=("Mall", 2, 0), Q=("Mall", 2.1, 0), R=("Mall", 2.15, 0))
    assert feeds.project(feeds.files(*timed("APQD", "ARD")) | {"stops": stops}).stop_ids == tuple("APQD")


def test_arriving_at_one_platform_and_leaving_from_another_is_one_call(feeds):
    stops = "stop_id,stop_name,parent_station\nA,a,\nX,Track 1,S\nY,Track 2,S\nS,Central,\nC,c,\n"
    project = feeds.project(feeds.files(*timed("AXYC")) | {"stops": stops})
    assert feeds.trips(project) == ["A@7:00 Y@7:02 C@7:03"]
    assert project.table(schema.STOPS)["Station"].iat[1] == "S; X"


def test_riders_wait_for_a_trip_that_picks_them_up(feeds):
    limit = ("", "/pickup_type=1")
    trips = [
        f"A@{format_time(t)} C@{format_time(t + 4)}{limit[n % 2]} D@{format_time(t + 6)}"
        for n, t in enumerate(range(420, 541, 15))
    ]
    riders = [{"Origin": "C", "Destination": "D", "Time": "7:04", "Minutes": 120, "Riders": 120}]
    project = feeds.project(feeds.files(*trips)).with_table(schema.DEMAND, riders)
    assert project.patterns == ("All stops", "All stops, some drop-off only")
    assert evaluate(problem_of(project), todays_trips(project)).mean_wait == pytest.approx(15)


def test_the_ends_of_a_trip_need_no_stop_rules(feeds):
    project = feeds.project(feeds.files("A@7:00/drop_off_type=1 B@7:05/pickup_type=1", "A@8:00 B@8:05"))
    assert (len(project.patterns), len(project.table(schema.STOP_RULES))) == (1, 0)


def test_an_untimed_end_is_reached_at_the_trips_speed(feeds):
    line = feeds.line(feeds.files("A@7:00 B@7:02 C@7:04 A", "A B@8:03 C@8:06"))
    assert feeds.trips(to_project(line, Choices()).project) == [
        "A@7:00 B@7:02 C@7:04 A#2@7:08",
        "A@8:00 B@8:03 C@8:06",
    ]
    assert "no time at the first or last stop of 2 trips" in " ".join(line.notes)


def test_without_direction_ids_the_order_of_stops_tells(feeds):
    files = feeds.files(*timed("ABCD", "DCA", "BC"))
    files["trips"] = files["trips"].replace(",0\n", ",\n")
    orders = [[stop.id for stop in feeds.line(files, direction=way).directions[way].stops] for way in "01"]
    assert orders == [list("ABCD"), list("DCA")]


def test_run_times_by_period(feeds):
    files = feeds.files("A@6:00 B@6:10", "A@7:00 B@7:14", "A@7:30 B@7:46", "A@9:00 B@9:10", "A@10:00 B@10:10")

    def periods(detail):
        table = feeds.project(files, detail=detail).table(schema.RUN_TIMES)
        return table[table["Stop ID"] == "B"][["From", "To", "Minutes"]].to_numpy().tolist()

    assert periods(RunTimeDetail.EXACT) == [[391, 436, 14], [436, 496, 16]]
    assert periods(RunTimeDetail.HOURLY) == [[420, 540, 15]]
    assert periods(RunTimeDetail.SINGLE) == []


def test_broken_trips_are_left_out_and_named(feeds):
    line = feeds.line(feeds.files(TRIPS[0], "A@8:10 B@8:05 C@8:20", "A@9:00", "A@9:00 B"))
    assert len(line.directions["0"].trips) == 1
    assert [note.rpartition(" ")[2] for note in line.notes] == ["t1.", "t2.", "t3."]


@pytest.mark.parametrize(
    ("table", "old", "new", "cause"),
    [
        ("stop_times", "7:05:00", "7:75:00", "stop_times.txt, line 3: arrival_time is '7:75:00'"),
        ("stop_times", "stop_sequence", "order", "no column stop_sequence"),
        ("stop_times", "B,10", "Q,10", "stop 'Q'"),
        ("stop_times", "B,10", "B,20", "line 4: stop_sequence"),
        ("calendar", "20240101", "01/02/2024", "calendar.txt, line 2: start_date"),
        ("stops", "45.0", "450", "stop_lat"),
    ],
)
def test_a_bad_value_is_named_with_its_place(feeds, table, old, new, cause):
    files = feeds.files(*TRIPS)
    with pytest.raises(BadFile, match=cause):
        feeds.line(files | {table: files[table].replace(old, new)})


def test_what_is_no_feed_is_refused(feeds):
    files = feeds.files(*TRIPS)
    for change, cause in (
        ({"stops": None}, "has no stops.txt"),
        ({"calendar": None}, "neither calendar.txt"),
        ({"stop_times": " " * 21_000_000}, "unpacks to 21 MB"),
    ):
        with pytest.raises(BadFile, match=cause):
            feeds.line(files | change)
    path = feeds.zipped(files)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(BadFile, match="damaged"):
        feeds.line(path)


def test_a_new_line_keeps_the_demand_that_it_can_carry(feeds):
    rows = [{"Origin": "A", "Destination": stop, "Time": "7:00", "Riders": 1} for stop in "BC"]
    old = (
        feeds.project(feeds.files(*TRIPS)).with_table(schema.DEMAND, rows).with_setting(schema.RIDE_WEIGHT, 2)
    )
    new, losses = with_line(old, feeds.project(feeds.files("A@7:00 B@7:05")))
    assert "1 row of demand" in losses
    assert (len(new.table(schema.DEMAND)), new.setting(schema.RIDE_WEIGHT), check(new)) == (1, 2, ())


def test_one_stray_byte_does_not_garble_the_rest_of_a_file_in_utf_8(feeds, tmp_path):
    (folder := tmp_path / "folder").mkdir()
    for name, text in feeds.files(*TRIPS).items():
        (folder / f"{name}.txt").write_bytes(text.encode() + b"Q,Caf\xe9,45,5\n" * (name == "stops"))
    assert feeds.project(folder).stop_names[0] == "Rue Aé"
