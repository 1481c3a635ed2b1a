"""Forks and shared trunks against enumeration, in any order of listing."""

from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pytest

from solver_core import (
    BadProblem,
    Demand,
    Fleet,
    Line,
    Method,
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
    solve,
)
from solver_core.instance.observations import samples
from solver_core.solving import even_headway
from tests.solver_core.plain import plain_cost

SHAPES = {
    "a fork": {"North": "T U N1 N2", "South": "T U S1"},
    "a junction": {"North": "N1 N2 T U", "South": "S1 T U"},
    "a shared trunk": {"Red": "R1 T U R2", "Blue": "B1 T U B2"},
    "two ways round": {"Hill": "T H1 H2 U", "Vale": "T V1 U"},
    "a shuttle on a branch": {"Main": "T U N1", "Shuttle": "U S1 S2"},
}
BUS = Vehicle(name="Bus", seats=8, capacity=14)
START, SLOT, SLOTS = 420.0, 8.0, 3


def listings(patterns):
    """Every order of the stops in which all patterns run forwards."""
    stops = sorted({stop for calls in patterns.values() for stop in calls})
    for order in permutations(stops):
        if all([stop for stop in order if stop in calls] == list(calls) for calls in patterns.values()):
            yield order


def line_of(patterns, stops, dwell=None):
    """`patterns` give the minutes at each of their stops."""
    made = [
        Pattern(
            name=name,
            minutes=[calls.get(stop, np.nan) for stop in stops],
            dwell=[(dwell or {}).get(stop, 0) for stop in stops],
        )
        for name, calls in patterns.items()
    ]
    return Line(stops=stops, patterns=made, vehicles=[BUS], costs={(name, "Bus"): 1 for name in patterns})


def demand_of(flows, stops):
    origin, destination, time, riders = zip(*flows, strict=True)
    return Demand(
        days=("Monday", "Tuesday"),
        weights=[1, 1],
        origin=[stops.index(stop) for stop in origin],
        destination=[stops.index(stop) for stop in destination],
        time=time,
        span=np.zeros(len(time)),
        riders=np.transpose(riders),
    )


def random_problems(shape, seed, **rules):
    """One problem, as each listing of its stops and of its patterns gives it."""
    random, patterns = np.random.default_rng(seed), {}
    for name, calls in SHAPES[shape].items():
        legs = random.integers(3, 15, size=len(calls.split()) - 1)
        patterns[name] = dict(zip(calls.split(), np.append(0.0, legs.cumsum()), strict=True))
    flows = [
        (*pair, START + calls[pair[0]] + random.integers(SLOT * SLOTS), random.integers(9, size=2))
        for calls in patterns.values()
        for pair in combinations(calls, 2)
    ]
    rules = Rules(start=START, end=START + SLOT * SLOTS, slot_minutes=SLOT, budget=3, **rules)
    for turn, stops in enumerate(listings(patterns)):
        listed = dict(list(patterns.items())[:: 1 if turn % 2 else -1])
        line, demand = line_of(listed, stops, {"U": 2}), demand_of(flows, stops)
        yield Problem(line=line, demand=demand, rules=rules, unserved_penalty=90, crowding_weight=2)


def best_by_enumeration(problem, model):
    line, shifts = problem.line, problem.line.all_stop_minutes * problem.rules.open_edges
    trips = [
        Trip(
            START + SLOT * slot + shifts[pattern.stops[0]],
            pattern.name,
            "Bus",
        )
        for pattern, slot in product(line.patterns, range(SLOTS))
    ]
    timetables = (chosen for count in (1, 2, 3) for chosen in combinations(trips, count))
    allowed = [chosen for chosen in timetables if not evaluate(problem, chosen).broken_rules]
    return min(plain_cost(problem, chosen, model) for chosen in allowed)


@pytest.mark.parametrize("open_edges", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_optimum_is_enumerations_in_any_order_of_listing(shape, open_edges):
    seed = 2 * list(SHAPES).index(shape) + open_edges
    model = [Model.STOCHASTIC, Model.CROWDING, Model.NOMINAL][seed % 3]
    problems = list(random_problems(shape, seed, open_edges=open_edges, no_overtaking=seed % 4 == 1))
    best = best_by_enumeration(problems[0], model)
    for turn, problem in enumerate(problems):
        options = Options(model=model, method=Method.AUTO if turn else Method.DIRECT, gap=0)
        assert solve(problem, options).evaluation.objective == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_bad_day_and_the_loads_do_not_depend_on_the_listing(shape):
    figures = set()
    for problem in random_problems(shape, 7):
        trips = [Trip(START + 16, pattern.name, "Bus") for pattern in problem.line.patterns]
        result = evaluate(problem, trips, Options(model=Model.ROBUST))
        passed = {
            (trip.pattern, stop)
            for trip, loads in zip(result.trips, result.loads, strict=True)
            for stop, load in zip(problem.line.stops, loads, strict=True)
            if not np.isnan(load)
        }
        assert passed <= {(name, stop) for name, calls in SHAPES[shape].items() for stop in calls.split()}
        figures.add((result.uncertainty_budget, round(result.objective, 4)))
    assert len(figures) == 1


def test_branches_reach_their_junction_together():
    patterns = {"North": {"N1": 0, "N2": 20, "T": 30, "U": 35}, "South": {"S1": 0, "T": 4, "U": 9}}
    for stops in listings(patterns):
        line = line_of(patterns, stops)
        assert dict(zip(stops, line.all_stop_minutes, strict=True)) == patterns["North"] | {"S1": 26}
        assert [[stops[at] for at in own] for own in line.branches] == [*map(list, patterns.values())]
        assert not line.connects[stops.index("N1"), stops.index("S1")]


def test_patterns_that_skip_stops_or_turn_short_make_no_branch():
    patterns = {"Early": {"A": 0, "B": 2, "C": 4}, "Late": {"C": 0, "E": 2}, "Fast": {"A": 0, "E": 5}}
    (branch,) = line_of(patterns, tuple("ABCDE")).branches
    assert branch.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("north_end", ["N", "N, across the road"])
def test_a_vehicle_turns_at_the_end_of_its_own_branch(north_end):
    out = {"North": {"T": 0, "U": 5, "N": 10}, "South": {"T": 0, "U": 5, "S": 10}}
    back = {"North": {north_end: 0, "U": 5, "T": 10}, "South": {"S": 0, "U": 5, "T": 10}}
    rules = Rules(start=START, end=START + 60, open_edges=False, budget=9)
    for there, home in product(listings(out), listings(back)):
        directions = {
            name: Problem(
                line=line_of(own, stops), demand=demand_of([(*ends, START, (1, 1))], stops), rules=rules
            )
            for name, own, stops, ends in (("Out", out, there, "TU"), ("In", back, home, "UT"))
        }
        route = Route(directions=directions, fleet=Fleet(vehicles="any"))
        for first, then in product(out, back):
            trips = {"Out": [Trip(START, first, "Bus")], "In": [Trip(START + 20, then, "Bus")]}
            assert evaluate(route, trips).fleet == (1 if first == then else 2)


def test_any_number_of_directions_share_a_fleet():
    rules = Rules(start=START, end=START + 60, open_edges=False, budget=1)
    directions = {
        here + there: Problem(
            line=line_of({"All": {here: 0, there: 10}}, (here, there)),
            demand=demand_of([(here, there, START, (5, 5))], (here, there)),
            rules=rules,
        )
        for here, there in ("AB", "BC", "CA")
    }
    result = solve(Route(directions=directions, fleet=Fleet(vehicles=1)), Options(gap=0)).evaluation
    assert (result.fleet, result.unserved, result.mean_wait) == (1, 0, pytest.approx(15))


def test_a_hold_is_riding_only_for_those_who_stay_on():
    stops = ("A", "Hub", "B")
    peak = RunTimes(start=480, end=540, minutes=[0, 15, 25], dwell=[0, 1, 0])
    line = line_of({"All": {"A": 0, "Hub": 15, "B": 25}}, stops, {"Hub": 5})
    line = replace(line, patterns=[replace(line.patterns[0], periods=[peak])])
    rules = Rules(start=360, end=600, open_edges=False, budget=1)

    def ride(destination, time):
        problem = Problem(line=line, demand=demand_of([("A", destination, time, (1, 1))], stops), rules=rules)
        result = evaluate(problem, [Trip(time, "All", "Bus")])
        assert result.objective == result.mean_ride
        return result.mean_ride

    assert (ride("Hub", 360.0), ride("B", 360.0), ride("Hub", 490.0)) == (10, 25, 14)
    assert line.arrival_times(Trip(360, "All", "Bus")).tolist() == [360, 370, 385]
    with pytest.raises(BadProblem, match="before it has left"):
        line_of({"All": {"A": 0, "Hub": 4, "B": 25}}, stops, {"Hub": 5})


def test_a_delay_on_one_branch_is_not_lent_to_another():
    patterns = {"North": {"T": 0, "U": 5, "N": 25}, "South": {"T": 0, "U": 5, "S": 25}}
    seen = [{"T": 420, "U": 425, "N": 460}, {"T": 430, "U": 436, "S": 456}]
    for stops in listings(patterns):
        times = [[trip.get(stop, np.nan) for stop in stops] for trip in seen]
        problem = Problem(
            line=line_of(patterns, stops),
            demand=demand_of([("T", "U", START, (1, 1))], stops),
            rules=Rules(start=START, end=START + 60),
            observed=ObservedTrips(days=("Monday", "Monday"), times=times),
        )
        run_times = {name: sample.run_times.tolist() for name, sample in samples(problem).items()}
        assert run_times == {"North": [40], "South": [26]}


def whole_day_of_a_fork():
    """The south branch stops an hour before the north. Three riders come for it after that."""
    stops = ("T", "U", "N", "S")
    line = line_of({"North": {"T": 0, "U": 5, "N": 9}, "South": {"T": 0, "U": 5, "S": 9}}, stops)
    flows = [("T", end, time, (3, 3)) for end in "NS" for time in (440, 470, 520)]
    today = [Trip(float(time), "North", "Bus") for time in range(420, 541, 20)]
    today += [Trip(float(time), "South", "Bus") for time in (430, 450, 480)]
    problem = Problem(line=line, demand=demand_of(flows, stops), rules=Rules(slot_minutes=1), today=today)
    return Route(directions={"": problem}, fleet=Fleet(vehicles="any")), {"": today}


def test_riders_count_while_their_own_branch_runs():
    result = evaluate(*whole_day_of_a_fork())
    assert (result.riders, result.unserved) == (15, 0)


def test_an_even_headway_serves_the_branches_in_turn():
    patterns = [trip.pattern for trip in even_headway(whole_day_of_a_fork()[0]).trips[""]]
    assert patterns.count("North") == patterns.count("South")
