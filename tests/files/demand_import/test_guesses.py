"""A guess from a heading is checked against what the column holds."""

import pytest

COUNTS = (("A", 4, 0), ("B", 2, 1), ("C", 2, 3), ("D", 0, 4))


def by_trip(heading, row, trips=("101", "102", "103")):
    rows = (row(trip, at, *count) for trip in trips for at, count in enumerate(COUNTS))
    return "\n".join([heading, *rows])


@pytest.mark.parametrize("heading", ["rider_type", "Passenger category", "pax_class"])
def test_a_code_for_the_kind_of_rider_is_not_summed(importer, heading):
    assert importer(f"From,To,Time,{heading}\nA,B,7:05,0\nA,B,7:06,0\nA,B,7:07,7").kept == 3


@pytest.mark.parametrize("heading", ["Rider band", "Passenger number"])
def test_what_may_be_a_code_or_a_count_is_asked_about(importer, heading):
    content = f"From,To,Time,{heading}\nA,B,7:05,1\nA,B,7:06,2\nA,B,7:07,7"
    assert [importer(content, **answer.changes).kept for answer in importer.question(content).answers] == [
        10,
        3,
    ]


@pytest.mark.parametrize(
    "headings",
    [
        "passengersBoardingTrip,passengersAlightingTrip,passengersBoardingStop,passengersAlightingStop",
        "Total ons,Total offs,Ons,Offs",
    ],
)
def test_a_trips_total_is_not_taken_for_a_stops(importer, headings):
    content = by_trip(f"Trip,Stop,{headings}", lambda trip, _, stop, on, off: f"{trip},{stop},8,8,{on},{off}")
    assert importer.totals(content) == {"": 24}


@pytest.mark.parametrize("ons", [(8, 8, 8, 8), (4, 6, 8, 8)])
def test_totals_or_running_totals_alone_are_asked_about(importer, ons):
    content = by_trip("Trip,Stop,Ons,Offs", lambda trip, at, stop, _, off: f"{trip},{stop},{ons[at]},{off}")
    assert "looks like a total" in importer.question(content).text


def test_doors_are_added_before_the_fit_and_bikes_are_not(importer):
    heading = "Hour,Stop,Front ons,Rear ons,Front offs,Rear offs,Bike ons,Bike offs"
    content = f"{heading}\n7,A,3,1,0,0,1,0\n7,B,0,0,0,3,0,1\n7,D,0,0,1,0,0,0"
    assert importer.flows(content) == {"A>B 07:00+60": 3, "A>D 07:00+60": 1}


@pytest.mark.parametrize(
    ("heading", "trips"), [("Vehicle journey ref", ("101", "103")), ("Tur", ("101", "103")), ("Tur", "xyz")]
)
def test_a_trip_column_is_found_by_what_it_holds(importer, heading, trips):
    importer.on_line("ABCD", departures=(420, 440, 470, 480))
    leaves = dict(zip(trips, (420, 470, 480), strict=False))

    def row(trip, at, stop, on, off):
        return "{},{},{}:{:02},{},{}".format(trip, stop, *divmod(leaves[trip] + 10 * at, 60), on, off)

    outcome = importer(by_trip(f"{heading},Stop,Time,Ons,Offs", row, trips))
    assert outcome.kept + outcome.filled == pytest.approx(32)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Month,Day,Year", "3,4,2024"),
        ("dd,mm,yyyy", "04,03,2024"),
        ("Service year,Month,Day of month", "2024,March,4"),
    ],
)
def test_a_date_spread_over_columns(importer, headings, cells):
    assert importer.totals(f"{headings},From,To,Time\n{cells},A,B,7:05") == {"2024-03-04": 1}
    calls = importer.calls(f"{headings},Trip,Stop,Time\n{cells},1,A,7:00\n{cells},1,B,7:10")
    assert calls == ["2024-03-04 1 A 07:00", "2024-03-04 1 B 07:10"]


@pytest.mark.parametrize(("heading", "cells"), [("Status", ("Ran", "Cancelled")), ("Is cancelled", "01")])
def test_a_cancelled_trip_of_any_file_is_not_filled_in(importer, heading, cells):
    def row(trip, _, stop, on, off):
        return f"{trip},{stop},,,{cells[1]}" if trip == "102" else f"{trip},{stop},{on},{off},{cells[0]}"

    assert importer.totals(by_trip(f"Trip,Stop,Ons,Offs,{heading}", row)) == {"": 16}


def test_trips_that_the_project_lacks_are_asked_about(importer):
    content = by_trip(
        "Trip,Stop,Time,Ons,Offs",
        lambda trip, at, stop, on, off: f"{trip},{stop},7:{at}{trip[0]},{on},{off}",
        ("101", "901"),
    )
    answers = importer.question(content).answers
    assert [importer(content, **answer.changes).kept for answer in answers] == [16, 8]


def test_a_months_totals_are_not_taken_for_a_days(importer):
    content = "Monthly riders\nFrom,To,Hour,Riders\nA,B,7,42"
    assert "How many days" in importer.question(content).text
    assert importer.totals(content, divide_by=21) == {"": 2}


def test_weekends_are_not_mixed_into_a_weekdays_timetable(importer):
    importer.from_feed()
    content = "Date,From,To,Hour,Riders\n2024-03-08,A,B,7,9\n2024-03-09,A,B,7,1"
    assert importer.totals(content) == {"2024-03-08": 9}
    assert len(importer.totals(content, weekdays=tuple(range(7)))) == 2


@pytest.mark.parametrize("step", [1, 10])
@pytest.mark.parametrize("order", [1, -1])
def test_the_sequence_tells_which_visit_to_a_stop(importer, step, order):
    """On a lollipop, with rows only for the calls where somebody got on or off."""
    ids = ["A", "B", "C", "D", "B#2", "E"]
    importer.on_line(ids, list("ABCDBE"))
    calls = [("101", 1, 3, 0), ("101", 3, 0, 3), ("101", 5, 2, 0), ("101", 6, 0, 2)]
    calls += [("102", 2, 5, 0), ("102", 5, 0, 5), ("103", 1, 7, 0), ("103", 2, 0, 7)]
    rows = [f"{trip},{ids[at - 1][0]},{step * at},{on},{off}" for trip, at, on, off in calls[::order]]
    content = "\n".join(["Trip,Stop,Stop seq,Ons,Offs", *rows])
    found = importer.totals(content, by=["Origin", "Destination"])
    assert found == {("A", "C"): 3, ("B#2", "E"): 2, ("B", "B#2"): 5, ("A", "B"): 7}


@pytest.mark.parametrize("bearings", [(80, 85, 90, 95), "NNEE"])
def test_a_bearing_is_no_direction(importer, bearings):
    content = by_trip(
        "Trip,Stop,Time,Direction", lambda trip, at, stop, *_: f"{trip},{stop},7:{at}0,{bearings[at]}"
    )
    assert {call.split()[1] for call in importer.calls(content)} == {"101", "102", "103"}
    assert len(importer.calls(content)) == 12


def test_with_only_arrivals_a_layover_is_no_part_of_the_trip(importer):
    content = "Day,Trip,Stop,Arrival\nMon,101,A,6:45\nMon,101,B,7:12\nMon,x,A,7:45\nMon,x,B,8:12"
    assert importer.calls(content) == ["Mon 101 A 07:00", "Mon 101 B 07:12", "Mon x A 08:02", "Mon x B 08:12"]


def test_a_date_with_the_separators_of_a_number(importer):
    assert importer.totals('Date,From,To,Time\n"20,240,304",A,B,7:05') == {"2024-03-04": 1}
