import pytest


def at(importer, times, heading="Time", **mapping):
    """What becomes of each time, in the order given."""
    content = f"From\tTo\t{heading}\tRiders\n" + "".join(f"A\tB\t{t}\t{n}\n" for n, t in enumerate(times, 1))
    flows = importer.flows(content, **mapping)
    return [flow.replace("A>B ", "") for flow in sorted(flows, key=flows.get)]


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (["7:05 PM", "12:11 AM", "25:30"], ["19:05", "00:11", "25:30"]),
        (["7", "08", "17"], ["07:00+60", "08:00+60", "17:00+60"]),
        (["7:00-7:30", "07:30 – 07:59", "0800-0900"], ["07:00+30", "07:30+30", "08:00+60"]),
        (
            ["7-9 AM", "11-1 pm", "3pm to 7pm", "22:00-02:00"],
            ["07:00+120", "11:00+120", "15:00+240", "22:00+240"],
        ),
        (["AM Peak (6-9)", "Midday 9:00-15:00"], ["06:00+180", "09:00+360"]),
        (["PM peak (3-7)", "Midday 9-3", "Evening 7:00-1:00"], ["15:00+240", "09:00+360", "19:00+360"]),
        (["7:00", "7:15", "8:00"], ["07:00+15", "07:15+15", "08:00+15"]),
        (["7:00", "7:05", "8:00"], ["07:00", "07:05", "08:00"]),
        (["0.3125", "0.3132"], ["07:30", "07:31"]),
        (["7", "7.5"], ["07:00+30", "07:30+30"]),
        (["700", "715", "800"], ["07:00+15", "07:15+15", "08:00+15"]),
        (["425", "487"], ["07:05", "08:07"]),
        (["25500", "29290"], ["07:05", "08:08:10"]),
        (["45355.3125", "45356.3132"], ["2024-03-04 07:30", "2024-03-05 07:31"]),
        (["3/14/2024 7:05 PM", "3/4/2024 7:06 AM"], ["2024-03-14 19:05", "2024-03-04 07:06"]),
        (["2024-03-04T07:05:00-08:00", "04MAR2024:07:06:00"], ["2024-03-04 07:05", "2024-03-04 07:06"]),
    ],
)
def test_forms_of_time(importer, times, expected):
    assert at(importer, times) == expected


@pytest.mark.parametrize(
    ("times", "unit", "expected"),
    [
        (["425", "431"], "minutes", ["07:05", "07:11"]),
        (["425", "431"], "hhmm", ["04:25", "04:31"]),
        (["7.05", "7.31"], "hhmm", ["07:05", "07:31"]),
        (["1", "2"], "hours-ending", ["00:00+60", "01:00+60"]),
    ],
)
def test_numbers_that_could_be_several_things_are_asked_about(importer, times, unit, expected):
    assert importer.question("From,To,Time\n" + "".join(f"A,B,{time}\n" for time in times))
    assert at(importer, times, time_unit=unit) == expected


def test_utc_is_not_taken_for_local_time(importer):
    times = ["2024-03-05T02:05:00Z", "1709564760"]
    assert "UTC" in importer.question(f"From,To,Time\nA,B,{times[0]}").text
    assert at(importer, times, time_zone="America/Los_Angeles") == ["2024-03-04 18:05", "2024-03-04 07:06"]


def test_named_periods_need_their_times(importer):
    content = "From,To,Period,Riders\nA,B,AM,1\nA,B,Midday,2\n"
    assert "AM, Midday" in importer.question(content).text
    assert importer.flows(content, periods={"am": (300, 540)}) == {"A>B 05:00+240": 1}
    assert importer.left_out(content, periods={"am": (300, 540)}) == {
        "in periods that were given no times": 2
    }


def test_a_period_may_have_an_end_or_a_length(importer):
    assert importer.flows("From,To,Start time,End time,Riders\nA,B,7:00,8:59,1") == {"A>B 07:00+120": 1}
    own_format = "Origin,Destination,Time,Riders,Minutes\nA,B,7:00,1,20\nA,B,8:00,1,\n"
    assert importer.flows(own_format) == {"A>B 07:00+20": 1, "A>B 08:00": 1}
    assert at(importer, ["7:00", "8:00"], span=0) == ["07:00", "08:00"]


def days(importer, written, **mapping):
    content = "Date;From;To;Time;Riders\n" + "".join(f"{d};A;B;7:05;{n}\n" for n, d in enumerate(written, 1))
    flows = importer.flows(content, **mapping)
    return [flow.split(" A>")[0] for flow in sorted(flows, key=flows.get)]


@pytest.mark.parametrize(
    "dates",
    [
        ["03/04/2024", "13/04/2024"],
        ["4/3/24", "4/13/24"],
        ["3.4.2024", "13.4.2024"],
        ["20240403", "2024/4/13"],
        ["3-Apr-24", "April 13, 2024"],
        ["45385", "2024-04-13 00:00:00"],
    ],
)
def test_forms_of_date(importer, dates):
    assert days(importer, dates) == ["2024-04-03", "2024-04-13"]


def test_an_ambiguous_date_is_asked_about(importer):
    assert "03/04/2024" in importer.question("Date,From,To,Time\n03/04/2024,A,B,7:05").text
    assert days(importer, ["03/04/2024"], dates="day-first") == ["2024-04-03"]
    assert days(importer, ["03/04/2024"], dates="month-first") == ["2024-03-04"]
    assert (
        "different orders" in importer.question("Date,From,To,Time\n13/4/24,A,B,7:05\n4/13/24,A,B,7:05").text
    )


def test_days_in_three_columns_and_days_of_the_week(importer):
    content = "Year,Month,Day,From,To,Time\n2024,3,4,A,B,7:05\n2024,5,4,A,B,7:05\n2024,2,30,A,B,7:05\n"
    assert importer.flows(content, weekdays=(0, 1, 2, 3, 4)) == {"2024-03-04 A>B 07:05": 1}
    assert any("weekends" in note for note in importer(content).notes)


def test_the_small_hours_belong_to_the_day_before_if_the_timetable_runs_then(importer):
    stamps = ["2024-03-04 23:51", "2024-03-05 00:10"]
    assert at(importer, stamps) == stamps
    importer.on_line("ABCD", departures=(300, 1450))
    assert at(importer, stamps) == ["2024-03-04 23:51", "2024-03-04 24:10"]
    assert at(importer, ["0", "23"], "Hour") == ["24:00+60", "23:00+60"]


def test_a_tap_that_names_its_trip_is_a_boarding_of_that_trip_however_late(importer):
    assert importer.flows("Trip,From,To,Time\n101,B,C,7:22\n") == {"B>C 06:50+20": 1}
    assert importer.flows("Trip,From,To,Time\n101,B,C,7:12\n", spread_back=False) == {"B>C 07:12": 1}
    assert importer.flows("Trip,From,To,Riders\n102,B,C,1\n") == {"B>C 07:10+20": 1}


def test_the_same_weekday_of_two_weeks_is_two_days(importer):
    assert importer("Week,Day,From,To,Time\n1,Mon,A,B,7:05\n2,Mon,A,B,7:05\n").days == 2
    assert importer.flows("Exported: 2024-06-10\nFrom,To,Time\nA,B,7:05\n") == {"A>B 07:05": 1}


def test_fare_card_times_spread_back_over_the_headway(importer):
    """Trips leave A at 7:00, 7:20 and 7:50; a tap just after one belongs to it."""
    taps = ["7:01", "7:22", "7:49"]
    assert at(importer, taps, spread_back=True) == ["06:40+20", "07:00+20", "07:20+30"]
    assert at(importer, taps, spread_back=True, headway=10) == ["06:51+10", "07:12+10", "07:39+10"]
    assert any("--spread-back" in note for note in importer("From,To,Time\nA,B,7:01").notes)
    importer.on_line("ABCD", departures=())
    assert "give a headway" in importer("From,To,Time\nA,B,7:01", spread_back=True).problem
