import pytest

from solver_core import Trip
from tfs_desktop.project.edits.trip_edits import (
    Headway,
    Row,
    at_headways,
    headways_of,
    trip_to_add,
    typed_headways,
)
from tfs_desktop.project.values import BadValue


def row(time, pattern="Local", direction="Out", fixed=False):
    return Row(direction, Trip(time, pattern, "Bus"), fixed)


def test_a_new_trip_splits_the_longest_gap_of_a_pattern():
    trips = [Trip(time, "Local", "Bus") for time in (420, 425, 450)] + [Trip(440, "Express", "Van")]
    assert trip_to_add(trips, [], 5) == Trip(435, "Local", "Bus")
    assert trip_to_add(trips, trips[:1], 5).departure == 422.5
    assert trip_to_add(trips[3:], [], 5) == Trip(445, "Express", "Van")


def test_a_day_of_regular_periods_is_read_back_as_its_table():
    table = [Headway(360, 420, 20), Headway(420, 540, 7.5), Headway(540, 900, 15), Headway(900, 1020, 6)]
    _, added = at_headways([], row(0), table)
    assert headways_of([*(new.trip.departure for new in added), 1020]) == table


def test_headways_replace_one_pattern_in_their_periods_around_fixed_trips():
    others = [row(410), row(431, fixed=True), row(425, "Express"), row(425, direction="Back"), row(500)]
    table = [Headway(420, 452, 10), Headway(452, 470, 7.5), Headway(470, 500, None)]
    removed, added = at_headways([*others, row(425), row(480)], row(0), table)
    assert removed == [row(425), row(480)]
    assert [new.trip.departure for new in added] == [420, 440, 452, 460, 467]


@pytest.mark.parametrize(
    ("texts", "reason"),
    [
        (["8:00", "", "5"], "both needed"),
        (["9:00", "8:30", "5"], "not after From"),
        (["7:30", "9:00", "5"], "overlaps the period from 07:00 to 08:00"),
        (["8:00", "9:00", "0"], "too short"),
        (["8:00", "9:00", "often"], "often"),
    ],
)
def test_a_bad_row_of_headways_is_named(texts, reason):
    with pytest.raises(BadValue, match=f"Row 3: .*{reason}"):
        typed_headways([["7:00", "8:00", "10 min"], ["", "", ""], texts])
