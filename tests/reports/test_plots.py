from types import SimpleNamespace

import numpy as np
import pytest

from solver_core import Trip
from solver_core.data.results import Block, BlockTrip
from tfs_desktop.reports.plots.names import short_names
from tfs_desktop.reports.plots.track import fitted
from tfs_desktop.reports.plots.vehicles import in_use, most_in_use
from tfs_desktop.reports.schedule.timepoints import in_running_order

NAN = np.nan


@pytest.mark.parametrize(
    ("minutes", "shared", "places"),
    [
        ([0, 1, 2, 3], [(0, 0), (1, 1), (2, 2), (3, 3)], [0, 4, 10, 12]),
        ([0, 5, 20], [], [0, 3, 12]),
        ([0, 5, 8, 9], [(0, 0), (1, 1), (3, 3)], [0, 4, 10, 12]),
        ([0, 4, 9], [(0, 0), (3, 1)], [0, 12, 17]),
        ([0, 3], [(1, 0), (2, 1)], [4, 10]),
    ],
)
def test_the_way_back_meets_the_stops_that_it_shares(minutes, shared, places):
    assert fitted(np.array([0.0, 4, 10, 12]), np.array(minutes, float), shared) == pytest.approx(places)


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
    assert [trip.number for trip in in_running_order(trips, np.array([0, 30, 40]))] == [2, 0, 3, 1]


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
