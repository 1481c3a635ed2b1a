"""What an import takes from today's timetable so that a plan can be run: standards, and run times."""

import random

import numpy as np
import pytest

from solver_core import Options, Trip, evaluate, solve
from tfs_desktop.files.gtfs.importing import Choices, to_project
from tfs_desktop.files.gtfs.run_times import RunTimeDetail
from tfs_desktop.project import schema
from tfs_desktop.project.problem import to_line, to_route
from tfs_desktop.project.values import format_time


def trip(stops, leaves, minutes=10):
    return " ".join(f"{stop}@{format_time(leaves + at * minutes)}" for at, stop in enumerate(stops))


def with_riders(project, time="7:00", minutes=120):
    rows = [{"Origin": "B", "Destination": "C", "Time": time, "Minutes": minutes, "Riders": 60}]
    return to_route(project.with_table(schema.DEMAND, rows))


def broken(route, trips=None):
    return evaluate(route, trips or {name: its.today for name, its in route.directions.items()}).broken_rules


def departures(route):
    solution = solve(route, Options(time_limit=120))
    return [trip.departure for trips in solution.evaluation.trips.values() for trip in trips]


@pytest.mark.parametrize("seed", range(30))
def test_todays_timetable_keeps_its_own_standards_in_any_period(feeds, seed):
    rng, trips = random.Random(seed), []
    for stops in ["ABCDE", *rng.sample(["ABCXY", "BCD", "ACE", "ABC"], rng.randint(0, 3))]:
        leaves = rng.randrange(240, 900)
        for _ in range(rng.randint(1, 3)):
            headway = rng.choice([7, 20, 37, 40, 60])
            for _ in range(rng.randint(1, 4)):
                trips.append(trip(stops, leaves := leaves + headway, rng.choice([5, 5, 5, 8])))
    files = feeds.files(*trips) | {"routes": "route_id,route_type\n01,2\n"}
    project = feeds.route(files)
    assert broken(with_riders(project)) == ()
    start = rng.choice(project.table(schema.TIMETABLE)["Departure"].tolist())
    part = project.with_settings({schema.START: start - 30, schema.END: start + 90})
    assert [rule for rule in broken(with_riders(part)) if "must leave" not in rule] == []


def test_a_plan_opens_no_longer_gap_than_todays(feeds):
    files = feeds.files(*(trip("ABCA", time, 3) for time in (360, 410, 464, 500, 530, 583, 620, 660)))
    kept, lifted = (
        departures(with_riders(feeds.route(files, **choices).with_setting(schema.BUDGET_UNIT, "trips")))
        for choices in ({}, {"standards": frozenset()})
    )
    assert np.diff(kept).max() <= 54 < 100 < np.diff(lifted).max()


def test_a_gap_that_stretches_down_the_line_allows_no_longer_one_at_its_start(feeds):
    files = feeds.files(trip("ABC", 440), trip("ABC", 460), *(trip("ABC", t, 25) for t in (490, 510, 530)))
    gaps = feeds.route(files).table(schema.LONGEST_GAPS)
    assert dict(zip(gaps["Stop ID"], gaps["Longest gap"], strict=True)) == {"": 45, "A": 30}


def test_a_branch_keeps_its_own_gap_and_does_not_loosen_the_trunks(feeds):
    trips = [trip("ABXYZ" if time % 120 == 0 else "ABC", time) for time in range(360, 721, 10)]
    gaps = feeds.route(feeds.files(*trips)).table(schema.LONGEST_GAPS)
    assert dict(zip(gaps["Stop ID"], gaps["Longest gap"], strict=True)) == {"": 10, "X": 120, "Y": 120}


def test_long_regular_headways_stay_on_the_clock_face(feeds):
    project = feeds.route(feeds.files(*(trip("ABCA", time, 3) for time in range(360, 841, 80))))
    route = with_riders(project.with_table(schema.LONGEST_GAPS, []))
    assert departures(route) == list(range(360, 841, 80))
    [(name, problem)] = route.directions.items()
    odd = [Trip(time, "All stops", "Bus") for time in range(360, 841, 96)]
    assert ["off the clock face" in rule for rule in broken(route, {name: odd})] == [True]
    on_clock_face = with_riders(project.with_setting(schema.CLOCK_FACE, True))
    assert broken(on_clock_face, {name: problem.today}) == ()


@pytest.mark.parametrize(("route_type", "shortest"), [(1, 4), (109, 4), (3, None)])
def test_only_rail_gets_todays_shortest_headway(feeds, route_type, shortest):
    files = feeds.files(trip("ABC", 420, 12), trip("ABC", 428), trip("ABC", 440))
    project = feeds.route(files | {"routes": f"route_id,route_type\n01,{route_type}\n"})
    assert project.setting(schema.SHORTEST_HEADWAY) == shortest


def run_time(project, pattern, departure):
    return to_line(project.direction(project.directions[0])).pattern(pattern).run_time(departure)


def test_no_trip_takes_a_lucky_trips_run_time(feeds):
    files = feeds.files(*(trip("ABC", time, 10 if time == 480 else 15) for time in range(360, 600, 20)))
    assert {run_time(feeds.route(files), "All stops", time) for time in range(470, 490)} == {30}
    assert run_time(feeds.route(files, detail=RunTimeDetail.EXACT), "All stops", 481) == 20


def test_a_night_pattern_is_as_slow_as_the_others_in_the_peak(feeds):
    project = feeds.route(feeds.files(trip("ABC", 240, 5), *(trip("ABCD", t) for t in range(420, 600, 20))))
    assert [run_time(project, "Rue Aé – Rue Cé", time) for time in (240, 500)] == pytest.approx(
        [10, 20], abs=0.5
    )


def test_mean_run_times_leave_today_the_vehicle_that_it_has(feeds):
    """Each trip leaves as the one before arrives, so on the mean itself the quick ones would be late."""
    trips, leaves = [], 360
    for half in [19, 20, 20, 19, 20, 19, 20, 19, 20, 19, 20]:
        trips.append(f"block_id=1 {trip('ABA', leaves, half)}")
        leaves += 2 * half
    imported = to_project(feeds.line(feeds.files(*trips), direction="both"), Choices())
    assert "1 vehicle," in imported.summary
    assert 37 < run_time(imported.project, "All stops", 500) <= 38


def test_times_as_they_were_driven_become_means_that_follow_the_day(feeds):
    rng = random.Random(1)
    minutes = {time: (30 if 480 <= time < 660 else 20) + rng.randint(-4, 4) for time in range(300, 900, 10)}
    imported = to_project(feeds.line(feeds.files(*(trip("AB", *its) for its in minutes.items()))), Choices())
    taken = {time: run_time(imported.project, "All stops", time) for time in minutes}
    assert sum(taken.values()) == pytest.approx(sum(minutes.values()), rel=0.01)
    assert all(abs(taken[time] - 30) < 2 for time in range(540, 600, 10))
    assert all(abs(taken[time] - 20) < 2 for time in range(720, 900, 10))
