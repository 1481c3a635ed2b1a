"""TIDES and GTFS-ride. Trips 101 to 103 leave A at 7:00, 7:20 and 7:50, and take 30 minutes to D."""

import zipfile

import pytest

DAYS = ("2024-03-04", "2024-03-05")
TRIPS = {"101": ("07:00", "07:30"), "102": ("07:20", "07:50"), "103": ("07:50", "08:20")}
PERFORMED = "service_date,trip_id_performed,trip_id_scheduled,route_id,trip_type,schedule_relationship"
VISITS = (
    "service_date,trip_id_performed,trip_stop_sequence,stop_id,actual_arrival_time,actual_departure_time,"
    "boarding_1,boarding_2,alighting_1,alighting_2,departure_load"
)
COUNTS = "trip_id,stop_id,stop_sequence,record_use,schedule_relationship,boardings,alightings,service_date"


@pytest.fixture
def package(importer):
    importer.from_feed()

    def package(**tables):
        with zipfile.ZipFile(path := importer.folder / "package.zip", "w") as archive:
            for name, rows in tables.items():
                archive.writestr(f"{name}.txt", "\n".join(rows))
        return path

    return package


def visits(day, name, like, on="3,1", off="0,4"):
    leaves, arrives = (f"{day}T{time}:00-06:00" for time in TRIPS[like])
    return [f"{day},{name},1,A,NA,{leaves},{on},0,0,4", f"{day},{name},2,D,{arrives},NA,0,0,{off},0"]


def test_the_doors_add_up_and_a_trip_without_a_counter_is_filled_in(importer):
    rows = [row for day in DAYS for trip in ("101", "103") for row in visits(day, trip, trip)]
    rows += visits(DAYS[0], "102", "102")
    rows += [row.replace(",0,0,", ",NA,NA,") for row in visits(DAYS[1], "102", "102", "NA,NA", "NA,NA")]
    outcome = importer("\n".join([VISITS, *rows]))
    assert (outcome.kept, outcome.filled, outcome.left_out) == (20, 4, [])


@pytest.mark.parametrize("is_zipped", [True, False])
def test_trips_performed_tells_names_routes_deadheads_and_cancellations(importer, package, is_zipped):
    day, runs = DAYS[0], {"p1": "101", "p3": "103", "dh": "102", "x": "102"}
    tables = {
        "stop_visits": [VISITS, *(row for name, like in runs.items() for row in visits(day, name, like))],
        "trips_performed": [
            PERFORMED,
            *(f"{day},p{n},10{n},r5,In service,{'Canceled' if n == 2 else 'Scheduled'}" for n in (1, 2, 3)),
            f"{day},dh,,,Deadhead,Unscheduled",
            f"{day},x,901,r9,In service,Scheduled",
        ],
    }
    path = package(**tables)
    if not is_zipped:
        path, _ = (importer.file("\n".join(rows), f"{name}.csv") for name, rows in tables.items())
    assert importer.flows(path) == {f"{day} A>D 06:40+20": 4, f"{day} A>D 07:20+30": 4}
    assert importer.left_out(path) == {"on trips that were not in service": 4, "on other routes": 4}
    assert importer.calls(path) == [
        f"{day} {call}" for call in ("p1 A 07:00", "p1 D 07:30", "p3 A 07:50", "p3 D 08:20")
    ]


EVENTS = [
    "passenger_event_id,service_date,event_timestamp,trip_id_performed,trip_stop_sequence,event_type,"
    "vehicle_id,stop_id,event_count",
    *(
        f"e{number},{DAYS[0]},{DAYS[0]}T{time}:00-06:00,101,{'AD'.index(stop) + 1},{event},v,{stop},{count}"
        for number, (time, stop, event, count) in enumerate(
            (
                ("06:55", "A", "Vehicle arrived at stop", ""),
                ("06:58", "A", "Passenger boarded", 2),
                ("06:59", "A", "Passenger boarded", ""),
                ("06:59", "A", "Individual bike boarded", 1),
                ("07:01", "A", "Vehicle departed stop", ""),
                ("07:32", "D", "Vehicle arrived at stop", ""),
                ("07:33", "D", "Passenger alighted", 3),
                ("07:39", "D", "Vehicle departed stop", ""),
            )
        )
    ),
]


def test_passenger_events_give_riders_and_calls(importer):
    assert importer.flows("\n".join(EVENTS), fill_trips=False) == {f"{DAYS[0]} A>D 06:40+20": 3}
    assert importer.calls("\n".join(EVENTS)) == [f"{DAYS[0]} 101 A 07:01", f"{DAYS[0]} 101 D 07:32"]


def test_two_tables_of_the_same_riders_count_once(importer, package):
    path = package(stop_visits=[VISITS, *visits(DAYS[0], "101", "101")], passenger_events=EVENTS)
    assert (importer(path).kept, importer(path, sheets=("passenger_events",)).kept) == (4, 3)
    uncounted = [f"{DAYS[0]},101,{n},{stop},,,,,,," for n, stop in ((1, "A"), (2, "D"))]
    without_stops = [row.replace(",v,A,", ",v,,").replace(",v,D,", ",v,,") for row in EVENTS]
    assert importer(package(stop_visits=[VISITS, *uncounted], passenger_events=without_stops)).kept == 3


def fares(*taps):
    rows = (f"t{n},{DAYS[0]},{DAYS[0]}T{tap.replace(' ', ':00-06:00,', 1)},2.5" for n, tap in enumerate(taps))
    heading = "transaction_id,service_date,event_timestamp,fare_action,stop_id,token_id,num_riders,amount"
    return "\n".join([heading, *rows])


def test_a_cards_entry_and_next_exit_are_a_ride(importer):
    content = fares(
        *("07:31 Exit,D,k,2", "07:01 Enter,A,k,2", "06:59 Add,A,k,", "07:02 Enter,A,m,1", "07:03 Void,A,m,1"),
        *("07:12 Transfer entrance,B,m,", "07:22 Exit,C,m,"),
    )
    assert importer.flows(content) == {f"{DAYS[0]} A>D 07:01": 2, f"{DAYS[0]} B>C 07:12": 1}


def test_taps_without_cards_are_counts_at_gates_and_entries_alone_are_boardings(importer):
    content = fares("07:01 Enter,A,,2", "07:04 Purchase,A,,1", "07:31 Exit,D,,2")
    assert importer.flows(content) == {f"{DAYS[0]} A>D 07:00+60": 2}
    assert importer.totals(fares("07:01 Enter,A,k,1", "07:02 Enter,B,m,1"), by="Origin") == {"A": 1, "B": 1}


def counts(day, trip, said="0,0", riders=4):
    day = day.replace("-", "")
    return [
        f"{trip},A,1,{said},{riders},{riders and 0},{day}",
        f"{trip},D,4,{said},{riders and 0},{riders},{day}",
    ]


@pytest.mark.parametrize(("cancelled", "filled"), [(["1,1", ""], 0), (["0,1", 0], 0), (["0,0", ""], 4)])
def test_a_cancelled_trip_gets_no_riders_but_an_uncounted_one_does(importer, cancelled, filled):
    rows = [
        row for day in DAYS for trip in TRIPS if (day, trip) != (DAYS[1], "102") for row in counts(day, trip)
    ]
    outcome = importer("\n".join([COUNTS, *rows, *counts(DAYS[1], "102", *cancelled)]))
    assert (outcome.kept, outcome.filled) == (20, filled)


def test_bikes_and_ramps_are_not_riders_and_trips_txt_tells_the_route(importer, package):
    extra = "bike_boardings,bike_alightings,ramp_boardings,ramp_alightings,source,service_departure_time"
    rows = [
        f"{row},1,1,1,1,{at},{time}:00"
        for trip, like in (*zip(TRIPS, TRIPS, strict=True), ("901", "102"))
        for at, (row, time) in enumerate(zip(counts(DAYS[0], trip), TRIPS[like], strict=True))
    ]
    trips = ["route_id,service_id,trip_id", *(f"r5,w,{trip}" for trip in TRIPS), "r9,w,901"]
    path = package(board_alight=[f"{COUNTS},{extra}", *rows], trips=trips)
    assert (importer.totals(path), importer.left_out(path)) == ({DAYS[0]: 12}, {"on other routes": 4})


def test_each_row_of_rider_trip_is_one_rider(importer):
    heading = "rider_id,trip_id,boarding_stop_id,alighting_stop_id,service_date,rider_type,fare_paid"
    rows = (f"R{n},101,A,D,20240304,{n},2" for n in range(4))
    assert importer.totals("\n".join([heading, *rows])) == {DAYS[0]: 4}


def test_a_trip_that_skipped_every_stop_did_not_run(importer):
    rows = [f"{row},Scheduled" for trip in ("101", "103") for row in visits(DAYS[0], trip, trip)]
    rows += [f"{DAYS[0]},102,{n},{stop},,,,,,,,Skipped" for n, stop in ((1, "A"), (2, "D"))]
    assert importer.totals("\n".join([f"{VISITS},schedule_relationship", *rows])) == {DAYS[0]: 8}


@pytest.mark.parametrize("first, step", [(1, 1), (0, 1), (10, 10)])
def test_a_rides_stop_sequences_say_which_visit_it_is_of(importer, first, step):
    importer.on_line(["A", "B", "C", "B#2", "D"], names=["Ash", "Birch", "Cedar", "Birch", "Dock"])
    heading = (
        "rider_id,trip_id,boarding_stop_id,boarding_stop_sequence,alighting_stop_id,alighting_stop_sequence"
    )
    rides = [(0, 3), (1, 4), (1, 4), (3, 4), (0, 1), (0, 2), (2, 4)]
    rows = (f"R,101,{'ABCBD'[a]},{first + step * a},{'ABCBD'[b]},{first + step * b}" for a, b in rides)
    found = importer.totals("\n".join([heading, *rows]), by=["Origin", "Destination"])
    stops = importer.project.stop_ids
    assert found == {(stops[a], stops[b]): rides.count((a, b)) for a, b in rides}
