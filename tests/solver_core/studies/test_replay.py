"""The replay against a plain one that takes each event in turn, and planning for observed run times."""

import heapq
from dataclasses import replace
from itertools import pairwise
from threading import Event

import numpy as np
import pytest

from solver_core import (
    BadProblem,
    Demand,
    Fleet,
    Interrupted,
    Line,
    Model,
    ObservedTrips,
    Options,
    Pattern,
    Problem,
    Route,
    Rules,
    RunTimes,
    Trip,
    Vehicle,
    evaluate,
    for_observed_times,
    replay,
    solve,
)
from solver_core.instance.observations import samples
from solver_core.studies.compared import Baseline
from solver_core.studies.held_out import hold_out
from solver_core.studies.reliability import as_scheduled, for_timetable
from solver_core.studies.replay import paired
from solver_core.studies.timetables import simulate, todays_trips

MINUTES = np.array([0.0, 6, 11, 20, 26])


def synthetic(seed, *, days=3, spread=0.2, capacity=999, headway=12, hours=3, span=0.0, slow=1.0, **fleet):
    """Two directions, whose trips take `slow` times the schedule, give or take `spread`."""
    random, names = np.random.default_rng(seed), tuple(f"Day {day}" for day in range(days))
    departures = 420.0 + np.arange(0, 60 * hours + 1, headway)

    def direction(stops, offset):
        leaves = np.tile(departures + offset, days) + random.uniform(-3, 3, days * len(departures))
        pace = slow * np.exp(
            random.normal(0, spread, (len(leaves), 1)) + random.normal(0, spread / 2, (len(leaves), 4))
        )
        times = leaves[:, None] + np.pad(np.cumsum(np.diff(MINUTES) * pace, axis=1), ((0, 0), (1, 0)))
        times[:, 1:-1][random.random((len(times), 3)) < 0.15] = np.nan
        origin = random.integers(4, size=80)
        demand = Demand(
            days=names,
            weights=random.uniform(1, 2, days),
            origin=origin,
            destination=random.integers(origin + 1, 5),
            time=(MINUTES[origin] + offset + random.uniform(421, departures[-1] - 20, 80)).round(),
            span=np.full(80, span),
            riders=random.integers(0, 4, (days, 80)),
        )
        line = Line(
            stops=tuple(stops),
            patterns=[Pattern(name="Local", minutes=MINUTES)],
            vehicles=[Vehicle(name="Bus", seats=5, capacity=capacity)],
            costs={("Local", "Bus"): 1},
        )
        return Problem(
            line=line,
            demand=demand,
            rules=Rules(slot_minutes=2),
            today=[Trip(time + offset, "Local", "Bus") for time in departures],
            observed=ObservedTrips(days=np.repeat(names, len(departures)).tolist(), times=times),
        )

    return Route(directions={"Out": direction("ABCDE", 0), "In": direction("EDCBA", 6)}, fleet=Fleet(**fleet))


def observed_minutes(problem, day, departure):
    trips = [
        times for own, times in zip(problem.observed.days, problem.observed.times, strict=True) if own == day
    ]
    times = min(trips, key=lambda times: abs(times[0] - departure))
    seen = ~np.isnan(times)
    return np.interp(MINUTES, MINUTES[seen], times[seen]) - times[0]


def event_by_event(route, blocks, day):
    """Riders, their minutes of waiting, late starts and bunched calls."""
    events, waiting, calls, late, served, waited = [], {}, {}, 0, 0.0, 0.0
    for name, problem in route.directions.items():
        demand = problem.demand
        flows = zip(
            demand.origin, demand.time, demand.destination, demand.riders[demand.days.index(day)], strict=True
        )
        for origin, time, destination, riders in flows:
            waiting.setdefault((name, origin), []).append([time, destination, riders])
    for number, block in enumerate(blocks):
        heapq.heappush(events, (block.trips[0].trip.departure, number, 0, 0, [0.0] * 5))
    while events:
        now, number, turn, stop, on_board = heapq.heappop(events)
        leg = blocks[number].trips[turn]
        problem, due = route.directions[leg.direction], leg.trip.departure
        late += stop == 0 and now > due + 1
        calls.setdefault((leg.direction, stop), []).append((due, now))
        on_board[stop], queue = 0.0, waiting.get((leg.direction, stop), [])
        for moment in sorted({time for time, _, _ in queue if time <= now}):
            together = [group for group in queue if group[0] == moment and group[2]]
            room = max(problem.line.vehicles[0].capacity - sum(on_board), 0)
            share = min(1, room / sum(group[2] for group in together)) if together else 0
            for group in together:
                boarding = share * group[2]
                on_board[group[1]] += boarding
                group[2] -= boarding
                served, waited = served + boarding, waited + boarding * (now - moment)
        if stop < 4:
            step = np.diff(observed_minutes(problem, day, due))[stop]
            heapq.heappush(events, (now + step, number, turn, stop + 1, on_board))
        elif turn + 1 < len(blocks[number].trips):
            leaves = max(now + 2, blocks[number].trips[turn + 1].trip.departure)
            heapq.heappush(events, (leaves, number, turn + 1, 0, [0.0] * 5))
    pairs = [pair for at_stop in calls.values() for pair in pairwise(sorted(at_stop))]
    bunched = sum(second[1] - first[1] < (second[0] - first[0]) / 4 for first, second in pairs)
    return served, waited, late / sum(len(block.trips) for block in blocks), bunched / len(pairs)


@pytest.mark.parametrize("seed", range(8))
def test_the_replay_agrees_with_one_that_takes_each_event_in_turn(seed):
    route = synthetic(seed, capacity=[999, 7][seed % 2], layover_minutes=seed // 2, layover_share=0)
    trips, demand = todays_trips(route), route.directions["Out"].demand
    route = route.changed(lambda one: replace(one, demand=replace(one.demand, weights=demand.weights)))
    blocks = evaluate(route, trips).blocks
    days = np.array([event_by_event(route, blocks, day) for day in demand.days])
    served, waited, late, bunched = demand.probabilities @ days
    found = replay(route, trips)
    assert late > 0 and bunched > 0 and (found.left_behind > 0) == bool(seed % 2)
    assert (found.mean_wait, found.late_starts, found.bunching) == pytest.approx(
        (waited / served, late, bunched), rel=1e-5
    )
    assert simulate(route, trips).by_day.mean_wait == pytest.approx(days[:, 1] / days[:, 0], rel=1e-5)


def alike(route):
    return route.changed(
        lambda one: replace(one, demand=replace(one.demand, weights=np.ones(len(one.demand.days))))
    )


def test_records_that_keep_the_schedule_change_nothing():
    route = alike(synthetic(1, spread=0, span=10))
    found, scheduled = replay(route, todays_trips(route)), evaluate(route, todays_trips(route))
    assert (found.mean_wait, found.late_starts, found.bunching) == pytest.approx((scheduled.mean_wait, 0, 0))


def test_days_without_records_share_out_the_others():
    assert paired("ab", "abc") == [["a"], ["b"]]
    assert paired("x", "abc") == [["a", "b", "c"]]
    assert paired("axy", "ab") == [["a"], ["b"], ["b"]]
    assert paired("abx", "ab") == [["a"], ["b"], ["a", "b"]]


def test_a_trip_lends_its_delays_to_other_patterns_and_a_short_one_is_passed_over():
    problem = synthetic(0).directions["Out"]
    express = Pattern(name="Express", minutes=[0, np.nan, 8, np.nan, 18])
    local = replace(problem.line.patterns[0], periods=[RunTimes(start=600, end=700, minutes=2 * MINUTES)])
    times = [
        420 + MINUTES + [0, 1, 2, 3, 4],
        [480, np.nan, 489, np.nan, 504],
        [450, 470, np.nan, np.nan, np.nan],
    ]
    line = replace(problem.line, patterns=[local, express])
    found = samples(replace(problem, line=line, observed=ObservedTrips(days=["a", "a", "a"], times=times)))
    leaving = np.array([449.0, 470, 650])
    assert found["Express"].on_day("a", leaving)[:, -1].tolist() == [22, 24, 18]
    assert found["Local"].on_day("a", leaving)[:, -1].tolist() == [30, 32, 52]
    assert found["Local"].on_day("another", leaving)[:, -1].tolist() == [26, 26, 52]


def test_riders_meet_smooth_run_times_and_the_published_ones_stay():
    def stepped(problem):
        slow = RunTimes(start=480, end=540, minutes=1.5 * MINUTES)
        patterns = [replace(problem.line.patterns[0], periods=[slow])]
        return replace(problem, line=replace(problem.line, patterns=patterns))

    route = for_observed_times(alike(synthetic(2, days=10, spread=0.05, slow=1.2)).changed(stepped))
    pattern, minutes = route.directions["Out"].line.patterns[0], np.arange(420.0, 600)
    met = pattern.times(minutes)[:, -1] - minutes
    assert np.abs(np.diff(met)).max() < 0.05 and met == pytest.approx(1.2 * 26, abs=1)
    assert (pattern.run_time(479), pattern.run_time(480)) == (26, 39)
    assert as_scheduled(route).directions["Out"].line.patterns[0].times(minutes)[60, -1] == 480 + 39


@pytest.mark.parametrize("share", [0.01, 0.08])
def test_a_plan_keeps_late_starts_down_on_the_fleet_that_today_really_has(share):
    route = alike(
        synthetic(3, days=20, spread=0.15, slow=1.1, layover_minutes=2, layover_share=0, late_share=share)
    )
    today, planned = todays_trips(route), for_observed_times(route)
    real = evaluate(route, today).fleet
    assert replay(route, today).late_starts > 0.1
    assert planned.fleet.vehicles == evaluate(for_timetable(planned, today), today).fleet == real
    found = solve(planned, Options(gap=0.05, time_limit=2)).evaluation
    assert found.fleet <= real and not found.broken_rules
    assert replay(planned, found.trips).late_starts <= share
    assert all(
        b.trip.departure >= a.trip.departure + 28 for one in found.blocks for a, b in pairwise(one.trips)
    )


def test_a_punctual_timetable_stays_allowed_though_some_layovers_are_short():
    def with_a_tight_turn(problem):
        first, second, *rest = problem.today
        return replace(problem, today=[first, replace(second, departure=second.departure + 8), *rest])

    route = alike(
        synthetic(
            4, days=20, spread=0.05, headway=18, hours=6, layover_minutes=0, layover_share=0, late_share=0.02
        )
    )
    route = replace(route, directions={**route.directions, "Out": with_a_tight_turn(route.directions["Out"])})
    today, planned = todays_trips(route), for_observed_times(route)
    assert evaluate(planned, today).fleet == evaluate(route, today).fleet
    assert not evaluate(planned, today).broken_rules


def test_today_has_the_vehicles_of_its_blocks_as_far_as_it_can_use_them():
    route = alike(synthetic(3, days=20, spread=0.15, layover_minutes=2, layover_share=0))
    fewest = evaluate(route, todays_trips(route)).fleet
    fleets = [
        for_observed_times(replace(route, fleet=replace(route.fleet, blocks_today=n))).fleet.vehicles
        for n in (1, fewest + 1, 99)
    ]
    assert fleets[:2] == [fewest, fewest + 1] and fewest < fleets[2] < fewest + 4


def test_held_out_days_are_not_planned_for():
    def with_a_slow_day(problem):
        times, slow = problem.observed.times.copy(), np.array(problem.observed.days) == "Day 2"
        times[slow] += MINUTES
        return replace(problem, observed=replace(problem.observed, times=times))

    route = for_observed_times(alike(synthetic(5, spread=0.02, vehicles="any")).changed(with_a_slow_day))
    study = hold_out(route, Options(gap=0.05, time_limit=2), [Model.STOCHASTIC])
    late = contender(study, Model.STOCHASTIC).punctuality.late_starts
    assert late[:2].tolist() == [0, 0] and late[2] > 0.3
    assert contender(study, Baseline.TODAY).punctuality.late_starts[2] > 0.3


def test_bad_records_are_refused_and_a_replay_can_be_stopped():
    route = alike(synthetic(0))
    for times in ([[1, np.nan]], [[2, 1]], [[1, np.inf]], [[1, 2], [3, 4]]):
        with pytest.raises(BadProblem, match="observed trip"):
            ObservedTrips(days=["a"], times=times)
    with pytest.raises(BadProblem, match="times for 2 stops"):
        replace(route.directions["Out"], observed=ObservedTrips(days=["a"], times=[[1, 2]]))
    with pytest.raises(BadProblem, match="late starts"):
        Fleet(late_share=5)
    with pytest.raises(BadProblem, match="no observed trips"):
        replay(route.changed(lambda one: replace(one, observed=None)), {})
    (stop := Event()).set()
    with pytest.raises(Interrupted):
        replay(route, todays_trips(route), stop=stop)


def contender(study, name):
    return next(one for one in study.contenders if one.name is name)


def test_longer_layovers_give_a_plan_no_more_platform_hours_than_today_has():
    route = synthetic(0, slow=1.15, garage_minutes=5, garage_break_minutes=40, headway=20)
    route = route.changed(lambda one: replace(one, rules=replace(one.rules, budget_unit="platform-hours")))
    today, planned = evaluate(route, todays_trips(route)), for_observed_times(route)
    assert evaluate(planned, today.trips).platform_hours > today.platform_hours
    assert evaluate(for_timetable(planned, today.trips), today.trips).platform_hours <= today.platform_hours
    found = solve(planned, Options(gap=0.05)).evaluation
    assert found.platform_hours <= found.budget + 1e-6 <= today.platform_hours + 2e-6
