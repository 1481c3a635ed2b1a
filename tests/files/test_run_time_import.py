import zipfile

import numpy as np
import pytest

from tests.project.routes import cells, small_route, with_rows
from tfs_desktop.files.demand_import import importing as demand
from tfs_desktop.files.demand_import.mapping import Existing, ImportMapping, Role
from tfs_desktop.files.demand_import.reading import read_grids
from tfs_desktop.files.run_time_import.importing import convert, with_records
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.cycles import follows_vehicles
from tfs_desktop.project.observed import observed_trips
from tfs_desktop.project.synthetic import Recipe, generate

PLAIN = "Date,Trip,Stop,Time"


@pytest.fixture
def read(tmp_path):
    def read(*lines, project=None, by=convert, **mapping):
        (tmp_path / "records.csv").write_text("\n".join(lines), encoding="utf-8")
        outcome = by(
            read_grids([tmp_path / "records.csv"]), project or small_route(), ImportMapping(**mapping)
        )
        assert outcome.problem or outcome.read == outcome.kept + sum(part.riders for part in outcome.left_out)
        return outcome

    return read


def rows(outcome):
    assert outcome.is_ready, (outcome.problem, outcome.open_questions)
    return [
        " ".join(row.values()) for row in cells(with_records(small_route(), outcome), schema.OBSERVED_TIMES)
    ]


def reasons(outcome):
    return {part.reason: part.rows for part in outcome.left_out}


ONE_TRIP = ["Out 2024-03-04 t1 A 07:00", "Out 2024-03-04 t1 B 07:05:30", "Out 2024-03-04 t1 C 07:12"]


@pytest.mark.parametrize(
    "lines",
    [
        [PLAIN, "2024-03-04,t1,C,7:12", "2024-03-04,t1,A,7:00", "2024-03-04,t1,B,7:05:30"],
        [
            "Fahrt;Haltestelle;Zeit",
            "t1;A;04.03.2024 07:00",
            "t1;B;04.03.2024 07:05:30",
            "t1;C;04.03.2024 07:12",
        ],
        [
            "trip_id,stop_id,stop_sequence,boardings,service_date,service_arrival_time,service_departure_time",
            *("t1,A,1,4,20240304,06:50:00,07:00:00", "t1,B,2,0,20240304,07:05:00,07:05:30"),
            "t1,C,3,0,20240304,07:12:00,07:20:00",
        ],
        [
            "service_date,trip_id_scheduled,trip_id_performed,trip_stop_sequence,stop_id,dwell,"
            "schedule_departure_time,actual_arrival_time,actual_departure_time",
            "2024-03-04,s,t1,1,A,0,2024-03-04T06:59:00-05:00,,2024-03-04T07:00:00-05:00",
            "2024-03-04,s,t1,2,B,9,2024-03-04T07:03:00-05:00,2024-03-04T07:05:30-05:00,",
            "2024-03-04,s,t1,3,C,0,2024-03-04T07:09:00-05:00,2024-03-04T07:12:00-05:00,",
        ],
        [
            "Day,Run,Timepoint,Scheduled time,Observed seconds",
            "4 Mar 2024,t1,A,7:01,25200",
            "4 Mar 2024,t1,B,7:02,25530",
            "4 Mar 2024,t1,C,7:03,25920",
        ],
    ],
)
def test_each_layout_gives_the_same_trip(read, lines):
    assert rows(read(*lines)) == ONE_TRIP


def test_what_is_wrong_with_a_trip_is_counted(read):
    trips = {
        "whole": "A 7:00, B 7:04, C 7:10",
        "back": "C 7:00, B 7:08, A 7:13",
        "again": "A 7:18, A 7:20, B 7:25, C 7:31",
        "gap": "A 7:40, C 7:52",
        "short": "A 8:00, B 8:05",
        "slip": "A 8:20, B 8:50, C 8:31",
        "lone": "B 9:00",
        "stuck": "A 9:00, B 9:04, C 11:00",
        "other": "X 9:00, Y 9:02, Z 9:04, A 9:06, B 9:10",
        "typo": "A 10:00, B soon, C 10:10",
    }
    lines = [
        f"2024-03-04,{trip},{call.replace(' ', ',')}"
        for trip, calls in trips.items()
        for call in calls.split(", ")
    ]
    outcome = read(PLAIN, *lines, "2024-03-04,,A,7:00", "2024-03-04,whole,B,", "2024-02-30,t,A,7:00")
    assert reasons(outcome) == {
        "with no trip given": 1,
        "with no time given": 1,
        "with a time that cannot be read": 1,
        "with no day that can be read": 1,
        "on trips that mostly run elsewhere": 5,
        "that repeat a call": 1,
        "with a time that goes backwards": 1,
        "on trips with only one call": 1,
        "on trips that took under a third of the scheduled time, or over three times it": 3,
    }
    assert (outcome.trips, outcome.missing_calls, outcome.short_trips) == (7, 3, 1)
    assert {
        "Out 2024-03-04 again A 07:20",
        "Back 2024-03-04 back A 07:13",
        "Out 2024-03-04 slip C 08:31",
    } < set(rows(outcome))


@pytest.mark.parametrize(
    "lines",
    [
        [PLAIN, "2024-03-04,n,A,23:55", "2024-03-04,n,C,24:06"],
        [PLAIN, "2024-03-04,n,A,23:55", "2024-03-04,n,C,0:06"],
        [PLAIN, "2024-03-04,n,A,23:55", "2024-03-05,n,C,0:06"],
        [PLAIN, "2024-03-04,n,A,2024-03-04 23:55", "2024-03-04,n,C,2024-03-05 00:06"],
        ["Trip,Stop,Time", "n,A,2024-03-04 23:55", "n,C,2024-03-05 00:06"],
    ],
)
def test_a_trip_past_midnight_stays_on_its_day(read, lines):
    outcome = read(*lines)
    assert rows(outcome) == ["Out 2024-03-04 n A 23:55", "Out 2024-03-04 n C 24:06"]
    assert outcome.trips_past_midnight == 1


def test_a_name_may_serve_both_directions_and_a_loop_ends_where_it_began(read):
    calls = ("A,7:00", "B,7:04", "C,7:10", "C,7:20", "B,7:27", "A,7:32")
    outcome = read(f"{PLAIN},Direction", *(f"Mon,1,{call},{at // 3}" for at, call in enumerate(calls)))
    assert [row.split()[0] for row in rows(outcome)] == ["Out"] * 3 + ["Back"] * 3
    loop = with_rows(small_route(), schema.STOPS, "Stop ID", *"ABCA")
    loop = with_rows(loop, schema.PATTERNS, "Stop ID,Local", *zip("ABCA", (0, 4, 10, 20), strict=True))
    loop = loop.with_table(schema.TIMETABLE, ())
    outcome = read(
        PLAIN, *(f"Mon,{n},{stop},{n}:{at}0" for n in (7, 8) for at, stop in enumerate("ABCA")), project=loop
    )
    line = with_records(loop, outcome).direction("")
    assert (observed_trips(line).times % 60).tolist() == [[0, 10, 20, 30]] * 2


def test_a_short_turn_and_a_skipped_stop_of_today_are_not_counted_as_faults(read):
    project = small_route().with_cells(schema.PATTERNS, {(0, "Short"): 0, (1, "Short"): 4})
    project = project.with_cells(schema.TIMETABLE, {(0, "Pattern"): "Express", (2, "Pattern"): "Short"})
    calls = ("1,A,7:00", "1,C,7:08", "2,A,7:20", "2,B,7:24", "3,A,7:40", "3,B,7:44", "3,C,7:50")
    outcome = read("Trip,Stop,Time", *calls, project=project)
    assert (outcome.trips, outcome.missing_calls, outcome.short_trips) == (3, 0, 0)


def test_records_make_a_line_with_cycles_follow_its_vehicles(read):
    line = generate(Recipe(stops=4, days=2))
    outcome = read(
        PLAIN, *(f"Mon,1,{stop},7:{4 * at:02}" for at, stop in enumerate(line.stop_ids)), project=line
    )
    project = with_records(line, outcome)
    assert not follows_vehicles(line) and follows_vehicles(project)
    assert observed_trips(project.direction("")).days == ("Mon",)


def test_doubts_are_asked_and_the_answers_taken(read):
    lines = (PLAIN, "03/04/2024,t1,A,7:00", "03/04/2024,t1,B,7:05:30", "03/04/2024,t1,Gamma,7:12")
    assert "day or the month" in read(*lines).open_questions[0].text
    assert rows(read(*lines, dates="month-first", stops={"Gamma": "C"})) == ONE_TRIP
    in_utc = (
        "Trip,Stop,Time",
        *(f"t1,{s},2024-03-04T12:{t}Z" for s, t in zip("ABC", ("00:00", "05:30", "12:00"), strict=True)),
    )
    assert "UTC" in read(*in_utc).open_questions[0].text
    assert rows(read(*in_utc, time_zone="America/New_York")) == ONE_TRIP


def test_files_that_cannot_be_used_say_why(read):
    planned = ("Date,Trip,Stop,Scheduled time", "Mon,1,A,7:00", "Mon,1,C,7:10")
    assert "no column was found for the time" in read(*planned).problem
    assert read(*planned, columns={"Scheduled time": Role.TIME}).trips == 1
    assert "None of the stops" in read(PLAIN, "Mon,1,X,7:00", "Mon,1,Y,7:10").problem
    assert "no rows" in read(PLAIN).problem
    assert "with no time given" in read(PLAIN, "Mon,1,A,", "Mon,1,C,", columns={"Time": Role.TIME}).problem
    assert (
        "vehicles or blocks"
        in read(PLAIN, *(f"Mon,bus,{s},{h}:{m}0" for h in (7, 8, 9) for m, s in enumerate("ABC"))).problem
    )
    assert "No row has Tue" in read(*planned, columns={"D": Role.TIME}, filters={"Date": ("Tue",)}).problem


def test_of_a_tides_package_only_the_stop_visits_are_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "tides.zip", "w") as package:
        for name, minute in (("stop_visits", 1), ("vehicle_locations", 2)):
            package.writestr(f"{name}.csv", f"{PLAIN}\nMon,1,A,7:00\nMon,1,C,7:1{minute}")
    assert rows(convert(read_grids([tmp_path / "tides.zip"]), small_route(), ImportMapping()))[1:] == [
        "Out Mon 1 C 07:11"
    ]


def test_an_import_keeps_other_days_and_nothing_else_changes(read):
    def day(name, minutes):
        return read(PLAIN, f"{name},1,A,7:00", f"{name},1,C,7:{minutes}")

    before = project = small_route()
    for outcome in (day("Mon", 10), day("Tue", 11), day("Mon", 12)):
        project = with_records(project, outcome)
    assert observed_trips(project.direction("Out")).times[:, 2].tolist() == [432, 431]
    assert observed_trips(with_records(project, day("Wed", 13), Existing.REPLACE).direction("Out")).days == (
        "Wed",
    )
    assert project.settings == before.settings and project.table(schema.RUN_TIMES).empty
    unweighted = with_rows(project, schema.DAYS, "Day,Weight", ("Mon", 0))
    assert observed_trips(unweighted.direction("Out")).days == ("Tue",)
    spoiled = project.with_cells(schema.OBSERVED_TIMES, {(1, "Time"): "6:00"})
    assert [(f.row, f.blocking) for f in check(spoiled) if f.sheet == "Observed times"] == [(1, False)]


def test_taps_are_spread_over_the_headway_that_really_ran(read):
    leaves = {"Mon": (420, 424, 450), "Tue": (420, 440, 460)}
    records = [
        f"{day},{t},{stop},{(t + m) // 60}:{(t + m) % 60:02}"
        for day in leaves
        for t in leaves[day]
        for stop, m in (("A", 0), ("C", 10))
    ]
    project = with_records(small_route(), read(PLAIN, *records))

    def spread(*taps, **mapping):
        found = read(
            "Day,Origin,Destination,Time", *taps, project=project, by=demand.convert, **mapping
        ).demand
        return found[["Day", "Time", "Minutes", "Riders"]].fillna(0).to_numpy().tolist()

    taps = ["Mon,B,C,7:07:50"] * 10 + ["Mon,B,C,7:34:20"] * 10 + ["Tue,B,C,7:24:10"]
    assert spread(*taps) == [["Mon", 424, 4, 10], ["Mon", 428, 26, 10], ["Tue", 424, 20, 1]]
    assert spread(*taps, spread_back=False)[0][2] == 0
    # Times that do not cluster at the vehicles are arrivals already.
    assert not np.any([row[2] for row in spread(*(f"Mon,B,C,7:{minute:02}:10" for minute in range(5, 34)))])
    # A day without records has today's headways.
    assert spread("Wed,B,C,7:24:10", spread_back=True) == [["Wed", 424, 20, 1]]
