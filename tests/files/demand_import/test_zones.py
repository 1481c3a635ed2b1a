"""Time zones, offsets and clock changes, for both imports. Trip 101 leaves A at 7:00 in Chicago."""

import pytest

FORMS = [
    "2027-01-05T13:{}:00Z",
    "01/05/2027 13:{}:00 UTC",
    "1/5/2027 1:{} PM GMT",
    "2027/01/05 13:{}:00+00",
    "2027-01-05T05:{}:00.000-08:00",
    "2027-01-05 18:{}:00 UTC+5",
    "2027-01-05 07:{}:00 CST",
    "20270105T13{}00Z",
]
NAIVE_UTC, NAIVE_LOCAL = "2027-01-05 13:{}:00", "2027-01-05 07:{}:00"
ON_TIME = ["2027-01-05 101 A 07:00", "2027-01-05 101 B 07:10"]


def records(form):
    return f"Trip,Stop,Time\n101,A,{form.format('00')}\n101,B,{form.format('10')}"


@pytest.mark.parametrize("form", [*FORMS, NAIVE_UTC, NAIVE_LOCAL])
def test_a_zone_that_is_given_is_applied_or_the_import_says_why_not(importer, form):
    choices = {"time_zone": "America/Chicago", "dates": "month-first"}
    assert importer.calls(records(form), **choices) == ON_TIME
    taps = f"From,To,Time\nA,B,{form.format('05')}"
    assert importer.flows(taps, **choices) == {"2027-01-05 A>B 07:05": 1}
    assert any("not applied" in note for note in importer(taps, **choices).notes) == (form == NAIVE_LOCAL)


@pytest.mark.parametrize("form", [*FORMS, NAIVE_LOCAL])
def test_the_feeds_zone_needs_no_asking(importer, form):
    importer.from_feed()
    assert importer.calls(records(form), dates="month-first") == ON_TIME


@pytest.mark.parametrize(("form", "answer"), [(NAIVE_UTC, 0), ("2027-01-05T07:{}:00Z", 1)])
def test_times_that_fit_the_timetable_only_in_another_reading_are_asked_about(importer, form, answer):
    importer.from_feed()
    taps = f"Trip,From,To,Time\n101,A,B,{form.format('01')}"
    changes = importer.question(taps).answers[answer].changes
    assert importer.flows(taps, spread_back=False, **changes) == {"2027-01-05 A>B 07:01": 1}


@pytest.mark.parametrize(
    ("day", "times"),
    [
        ("2026-10-31", ["2026-11-01T01:50-05:00", "2026-11-01T01:00-06:00", "2026-11-01T01:10-06:00"]),
        ("2026-10-31", ["2026-11-01T06:50Z", "2026-11-01T07:00Z", "2026-11-01T07:10Z"]),
        ("2026-10-31", ["2026-11-01 01:50", "2026-11-01 01:00", "2026-11-01 01:10"]),
        ("2027-03-13", ["2027-03-14T01:50-06:00", "2027-03-14T03:00-05:00", "2027-03-14T03:10-05:00"]),
        ("2027-03-13", ["2027-03-14 01:50", "2027-03-14 03:00", "2027-03-14 03:10"]),
    ],
)
def test_times_run_on_evenly_when_the_clocks_change(importer, day, times):
    importer.on_line("ABCD", departures=(420, 1550))
    importer.from_feed()
    rows = [f"{day},102,{stop},{time}" for stop, time in zip("ABC", times, strict=True)]
    calls = importer.calls("\n".join(["service_date,Trip,Stop,Time", *rows]))
    assert calls == [f"{day} 102 {call}" for call in ("A 25:50", "B 26:00", "C 26:10")]
    taps = f"service_date,Trip,From,To,Time\n{day},102,C,D,{times[2]}"
    assert importer.flows(taps, spread_back=False) == {f"{day} C>D 26:10": 1}


def test_the_day_after_the_change_keeps_to_the_clock(importer):
    importer.from_feed()
    assert importer.calls(records("2026-11-01T13:{}:00Z"))[0] == "2026-11-01 101 A 07:00"


@pytest.mark.parametrize(
    ("first", "second"), [("1900-01-01", "1900-01-02"), ("1899-12-30",) * 2, ("2000-01-01",) * 2]
)
def test_times_on_a_dummy_date(importer, first, second):
    content = f"service_date,Trip,Stop,Actual\n2026-10-06,n,A,{first} 23:55:00.000\n"
    content += f"2026-10-06,n,B,{second} 00:05:00.000"
    assert importer.calls(content) == ["2026-10-06 n A 23:55", "2026-10-06 n B 24:05"]
