from solver_core import Trip
from tfs_desktop.project.edits.block_edits import following, moved


def legs(*departures):
    return [("Out", Trip(time, "Local", "Bus")) for time in departures]


BLOCKS = {"1": legs(0, 60, 120), "Peak": legs(30, 90)}


def test_a_trip_moves_alone_or_two_vehicles_exchange_the_rest_of_their_days():
    (leg,) = legs(60)
    assert moved(BLOCKS, leg, "peak") == {"1": legs(0, 120), "Peak": legs(30, 90, 60)}
    assert moved(BLOCKS, leg, "Peak", with_rest=True) == {"1": legs(0, 90), "Peak": legs(30, 60, 120)}
    assert moved(BLOCKS, *legs(30), "7", with_rest=True) == {"1": legs(0, 60, 120), "7": legs(30, 90)}
    assert moved(BLOCKS, leg, "1") is BLOCKS


def test_shifted_trips_keep_their_blocks_even_where_one_takes_anothers_time():
    assert following(BLOCKS, legs(30, 60), legs(60, 75)) == {"1": legs(0, 75, 120), "Peak": legs(60, 90)}
    assert following(BLOCKS, legs(30, 90), legs(45)) == {"1": legs(0, 60, 120)}
