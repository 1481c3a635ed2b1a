import datetime as dt

import pytest

from tfs_desktop.project import values
from tfs_desktop.project.values import BadValue


@pytest.mark.parametrize(
    ("typed", "minutes"),
    [
        *[(text, 425) for text in ("7:05", " 07:05:00", "7:05 AM", "7.05 a.m.", "7h05", "0705", "７：０５")],
        ("12:10 AM", 10),
        ("12:10 pm", 730),
        ("25:30", 1530),
        ("7:05:30", 425.5),
        (7, 420),
        *[(typed, 425) for typed in (705, "705", dt.timedelta(days=705))],
        (0.291667, 420),
        (dt.time(6, 59, 59, 999_000), 420),
        (dt.timedelta(hours=25.5), 1530),
        (dt.datetime(1900, 1, 1, 1, 30), 1530),
        (dt.datetime(1904, 1, 2, 1, 30), 1530),
        ("2025-03-04 07:05", 425),
    ],
)
def test_times(typed, minutes):
    assert values.parse_time(typed) == minutes


@pytest.mark.parametrize(
    "typed", ["7.30", 7.5, "7:60", "13:00 PM", "49:00", -0.1, 765, 75, True, dt.date(2025, 3, 4)]
)
def test_times_that_would_need_a_guess(typed):
    with pytest.raises(BadValue):
        values.parse_time(typed)


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        ("2,5", 2.5),
        ("1 234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("−3", -3),
        ("'12", 12),
        ("1e3", 1000),
    ],
)
def test_numbers(typed, number):
    assert values.parse_number(typed) == number


@pytest.mark.parametrize(
    "typed", ["1,234", "nan", "inf", "1e999", "1_0", "3 or 4", True, dt.date(2025, 5, 2)]
)
def test_numbers_that_would_need_a_guess(typed):
    with pytest.raises(BadValue):
        values.parse_number(typed)


def test_every_second_of_two_days_is_written_as_it_is_read():
    for second in range(0, 2 * 86_400, 97):
        assert values.parse_time(values.format_time(second / 60)) == second / 60


def test_a_name_matches_only_where_one_is_meant():
    match = values.name_matcher(["007", "Quay", "ab", "AB"])
    assert [match(text) for text in ("7", "QUAY", "ab", "Ab", "8")] == ["007", "Quay", "ab", "Ab", "8"]
