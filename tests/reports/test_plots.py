from types import SimpleNamespace

import numpy as np
import pytest

from solver_core import Trip
from solver_core.data.results import Block, BlockTrip
from tfs_desktop.reports.plots.names import short_names
from tfs_desktop.reports.plots.track import distances, places_back
from tfs_desktop.reports.plots.vehicles import in_use, most_in_use, spells
from tfs_desktop.reports.schedule.timepoints import in_running_order

NAN = np.nan


def test_stops_are_spaced_by_run_time_where_no_trip_serves_them_all():
    times = np.array([[0, 4, 10, NAN], [NAN, 24, 30, 32]])
    assert distances(times).tolist() == [0, 4, 10, 12]


@pytest.mark.parametrize(
    ("back", "minutes", "places"),
    [
        ("DCBA", [0, 1, 2, 3], [12, 10, 4, 0]),
        ("zyx", [0, 15, 20], [12, 3, 0]),
        ("DxBA", [0, 1, 4, 9], [12, 10, 4, 0]),
        ("EDA", [0, 5, 9], [17, 12, 0]),
        ("CB", [0, 3], [10, 4]),
    ],
)
def test_the_way_back_meets_the_stops_that_it_shares(back, minutes, places):
    out = np.array([0.0, 4, 10, 12])
    assert places_back(out, np.array(minutes, float), "ABCD", back).tolist() == pytest.approx(places)


def test_only_last_words_that_every_stop_has_are_dropped():
    assert short_names(["Elm Rail Station", "Oak Rail Station", "Rail Station"]) == [
        "Elm Rail",
        "Oak Rail",
        "Rail",
    ]
    assert short_names(["Elm Street", "Oak Street", "Depot"]) == ["Elm Street", "Oak Street", "Depot"]


def test_a_short_turn_stands_between_its_neighbours():
    times = np.array([[0, 30, 40], [10, 40, 50], [12, 20, NAN], [NAN, 35, 45.0]])
    trips = [SimpleNamespace(times=own, number=at) for at, own in enumerate(times)]
    assert [trip.number for trip in in_running_order(trips)] == [2, 0, 3, 1]


def test_a_vehicle_is_in_use_until_its_least_layover_ends():
    def block(*departures):
        trips = [
            BlockTrip(direction="", trip=Trip(time, "Local", "Bus"), arrival=time + 30, free=time + 35)
            for time in departures
        ]
        return Block(name="", vehicle="Bus", trips=tuple(trips))

    times, counts = in_use([block(0, 35, 300), block(20)])
    assert dict(zip(times, counts, strict=True)) == {0: 1, 20: 2, 35: 2, 55: 1, 70: 0, 300: 1, 335: 0}
    edges, most = most_in_use([block(0, 35), block(20)], [block(70)])
    assert (edges.tolist(), most.tolist()) == ([0, 30, 60, 90, 120], [[2, 2, 1, 0], [0, 0, 1, 1]])
    assert list(spells(block(0, 50, 300))) == [(0, 85), (300, 330)]
