"""The two ends of a whole day: whose riders count, and a day that is shorter or longer than today's."""

import numpy as np
import pytest

from solver_core import (
    BadProblem,
    Demand,
    Fleet,
    Line,
    Options,
    Pattern,
    Problem,
    Route,
    Rules,
    Trip,
    Vehicle,
    evaluate,
    solve,
)

TODAY = tuple(Trip(60.0 * hour, "All", "Bus") for hour in range(6, 13))


def route_of(**rules):
    """Hourly trips from 6:00 to 12:00, and a rider a minute from 4:00 to 14:00."""
    line = Line(
        stops=("A", "B"),
        patterns=[Pattern(name="All", minutes=[0, 10])],
        vehicles=[Vehicle(name="Bus", seats=200, capacity=500)],
        costs={("All", "Bus"): 1},
    )
    demand = Demand(
        days=("Monday",), weights=[1], origin=[0], destination=[1], time=[240], span=[600], riders=[[600]]
    )
    problem = Problem(line=line, demand=demand, rules=Rules(slot_minutes=30, **rules), today=TODAY)
    return Route(directions={"": problem}, fleet=Fleet(vehicles="any"))


def hours(evaluation):
    return [trip.departure / 60 for trip in evaluation.trips[""]]


def test_the_first_trips_riders_count_where_they_are_asked_for():
    without, within = (evaluate(route_of(early_minutes=early), {"": TODAY}) for early in (0, 60))
    assert (without.riders, without.directions[""].loads[0, 0]) == (360, 0)
    assert (within.riders, within.directions[""].loads[0, 0], within.mean_wait) == pytest.approx(
        (420, 60, 30)
    )


def test_a_shorter_day_counts_the_riders_who_lose_their_trip():
    route = route_of(early_minutes=60, first_trip=7 * 60, last_trip=10 * 60)
    today, new = evaluate(route, {"": TODAY}), solve(route, Options(gap=0)).evaluation
    assert hours(new) == np.arange(7, 10.5, 0.5).tolist()
    assert (today.riders, today.unserved, new.riders, new.unserved) == pytest.approx((420, 0, 420, 120))
    assert "60 riders lose an early trip and wait for the first, and 120 come" in new.notes[0]
    assert (new.broken_rules, len(today.broken_rules), today.notes) == ((), 1, ())


def test_a_longer_day_is_compared_on_its_own_riders_too():
    route = route_of(last_trip=13 * 60)
    today, new = evaluate(route, {"": TODAY}), solve(route, Options(gap=0)).evaluation
    assert (hours(new)[0], hours(new)[-1], len(hours(new))) == (6, 13, 7)
    assert (today.riders, today.unserved, new.unserved) == pytest.approx((420, 60, 0))


def test_the_ends_of_the_day_must_make_sense():
    with pytest.raises(BadProblem, match="not both"):
        Rules(end=600, last_trip=700)
    with pytest.raises(BadProblem, match="before its first"):
        solve(route_of(first_trip=13 * 60))
