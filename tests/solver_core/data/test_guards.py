import datetime
import math
from dataclasses import replace

import numpy as np
import pytest

from solver_core import (
    BadProblem,
    BudgetUnit,
    Deadhead,
    Demand,
    Fleet,
    Line,
    Method,
    Model,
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

NAN, INF = math.nan, math.inf
TRIP = Trip(420, "Local", "Bus")
PEAK = RunTimes(start=420, end=440, minutes=[0, 5, 11])
LOCAL = Pattern(name="Local", minutes=[0, 4, 9])
BUS = Vehicle(name="Bus", seats=37, capacity=70)
LINE = Line(stops=["A", "B", "C"], patterns=[LOCAL], vehicles=[BUS], costs={("Local", "Bus"): 1})
DEMAND = Demand(
    days=["Monday", "Tuesday"],
    weights=[1, 1],
    origin=[0, 1],
    destination=[2, 2],
    time=[420, 424],
    span=[60, 60],
    riders=[[120, 60], [150, 40]],
)
PROBLEM = Problem(line=LINE, demand=DEMAND, rules=Rules(start=420, end=480, budget=6))
DEADHEAD = Deadhead(from_stop="C", to_stop="A", minutes=7)
ROUTE = Route(directions={"Out": PROBLEM, "Back": PROBLEM}, fleet=Fleet(turns=[DEADHEAD]))
OTHER_BUS = replace(PROBLEM, line=replace(LINE, vehicles=[replace(BUS, seats=20)]))
OTHER_UNIT = replace(PROBLEM, rules=replace(PROBLEM.rules, budget_unit=BudgetUnit.TRIPS))
NO_AMOUNT = [-1, NAN, INF, "5", [1], True]

SENSELESS = [
    (TRIP, "departure", [NAN, INF, "07:00", None, datetime.time(7)], "departure"),
    (PEAK, "start", [NAN, 440, 500, None], "period"),
    (PEAK, "minutes", [[0, 5, 4], [0, NAN, NAN]], "minutes"),
    (LOCAL, "name", [None, ["Local"], NAN], "name"),
    (
        LOCAL,
        "minutes",
        [[0, 5, 4], [0], [0, 4, INF], [3, 4, 9], [-1, 4, 9], ["0", "4"], [[0, 4]]],
        "Local",
    ),
    (LOCAL, "periods", [PEAK, [(420, 440)], [replace(PEAK, minutes=[0, NAN, 9])]], "Local"),
    (LOCAL, "cycle_minutes", [0, *NO_AMOUNT], "cycle"),
    (LOCAL, "no_pickup", [[3], [-1], [0.5], ["B"], [False, True, False]], "no_pickup"),
    (LOCAL, "no_drop_off", [[3], 1], "no_drop_off"),
    (BUS, "seats", [-1, NAN, 71, None], "seats"),
    (BUS, "capacity", [0, NAN, 36], "capacity"),
    (BUS, "max_trips", [2.5, *NO_AMOUNT], "most trips"),
    (BUS, "available", [2.5, *NO_AMOUNT], "available"),
    (BUS, "hourly_cost", NO_AMOUNT, "hourly cost"),
    (LINE, "stops", ["ABC", ["A", "B"], ["A", "A", "C"], ["A", None, "C"]], "stop"),
    (LINE, "patterns", [[], [LOCAL, LOCAL], LOCAL, ["Local"]], "pattern"),
    (LINE, "vehicles", [[], [BUS, replace(BUS, seats=1)]], "vehicle"),
    (LINE, "costs", [{}, [1], {"Local": 1}, {("local", "Bus"): 1}, {("Local", "Buss"): 1}], "cost"),
    (LINE, "costs", [{("Local", "Bus"): cost} for cost in NO_AMOUNT], "cost of Local"),
    (LINE, "stations", [{"D": "Central"}, {"A": None}, ["A"]], "station"),
    (DEMAND, "days", [[], ["Monday"], ["Monday", "Monday"], "Mo"], "day"),
    (DEMAND, "weights", [[1], [1, 0], [1, -1], [1, NAN], [1, INF]], "weight"),
    (DEMAND, "origin", [[0], [0, 2], [0, 0.5], [0, -1], np.array([0, -1]), ["A", "B"]], "origin|flow"),
    (DEMAND, "destination", [[2, 0], [2, NAN], [2, 1e30]], "destination|flow"),
    (DEMAND, "time", [[420], [420, NAN], [420, INF], [420, None], ["7:00", "7:04"]], "time"),
    (DEMAND, "span", [[60], [60, -1], [60, NAN], 60], "span"),
    (DEMAND, "riders", [[1, 2], [[1, 2]], [[1, 2], [3]], [[1, 2], [3, NAN]], [[1, 2], [3, -4]]], "riders"),
    (PROBLEM, "line", [None, DEMAND], "line"),
    (PROBLEM, "demand", [None, replace(DEMAND, destination=[2, 3])], "demand|stop 3"),
    (PROBLEM, "rules", [{}, replace(PROBLEM.rules, required_patterns=("Express",))], "rules"),
    (PROBLEM, "today", [TRIP, [420], [Trip(420, "Fast", "Bus")], [Trip(420, ["Local"], "Bus")]], "trip"),
    (PROBLEM, "fixed", [[Trip(420, "Local", "Tram")]], "Tram"),
    (PROBLEM, "ride_weight", [None, *NO_AMOUNT], "ride weight"),
    (PROBLEM, "unserved_penalty", NO_AMOUNT, "unserved penalty"),
    (PROBLEM, "crowding_weight", NO_AMOUNT, "crowding weight"),
    (PROBLEM, "uncertainty_budget", NO_AMOUNT, "uncertainty budget"),
    (Options(), "model", ["typo", None, 2, Method.AUTO], "one of nominal, crowding"),
    (Options(), "method", ["simplex", Model.ROBUST], "one of auto, benders"),
    (Options(), "day", [["Monday"]], "day"),
    (Options(), "gap", [1, *NO_AMOUNT], "gap"),
    (Options(), "time_limit", [-1, NAN, None], "time limit"),
    (Options(), "consolidate", [1, 2.5, *NO_AMOUNT], "groups"),
    (Options(), "boarding_weight", NO_AMOUNT, "boardings"),
    (Options(), "alighting_weight", NO_AMOUNT, "alightings"),
    (DEADHEAD, "to_stop", ["C", None], "deadhead"),
    (DEADHEAD, "minutes", NO_AMOUNT, "deadhead from C to A"),
    (Fleet(), "vehicles", [0, 2.5, None, "all", *NO_AMOUNT], "fleet"),
    (Fleet(), "layover_minutes", NO_AMOUNT, "layover minutes"),
    (Fleet(), "layover_share", NO_AMOUNT, "layover share"),
    (Fleet(), "turns", [DEADHEAD, [("C", "A", 7)]], "deadheads"),
    (ROUTE, "directions", [{}, [PROBLEM], {"Out": LINE}], "direction"),
    (ROUTE, "directions", [{"Out": PROBLEM, "Back": OTHER_BUS}], "same vehicle types"),
    (ROUTE, "directions", [{"Out": PROBLEM, "Back": OTHER_UNIT}], "same budget unit"),
    (ROUTE, "budget", NO_AMOUNT, "budget"),
    (ROUTE, "fleet", [17, "any"], "Fleet"),
    (
        ROUTE,
        "fleet",
        [Fleet(turns=[replace(DEADHEAD, **{end: "Z"})]) for end in ("from_stop", "to_stop")],
        "'Z'",
    ),
    (ROUTE, "offers_today", ["no", None], "offers_today"),
]


@pytest.mark.parametrize(
    ("sound", "field", "values", "named"),
    SENSELESS,
    ids=[f"{type(sound).__name__}.{field}" for sound, field, *_ in SENSELESS],
)
def test_a_senseless_value_is_refused_where_it_is_made(sound, field, values, named):
    for value in values:
        with pytest.raises(BadProblem, match=named):
            replace(sound, **{field: value})


def test_a_string_that_names_a_member_is_that_member():
    options = Options(model="robust-static", method="DIRECT")
    assert options.model is Model.ROBUST_STATIC
    assert options.method is Method.DIRECT


def test_lists_solve_as_arrays_do():
    solution = solve(PROBLEM, Options(model="stochastic"))
    assert solution.evaluation.model is Model.STOCHASTIC
    assert [trip.departure for trip in solution.evaluation.trips] == [420, 430, 440, 450, 460, 470]


def test_unusual_values_that_make_sense_give_the_same_result():
    loop = Line(
        stops=np.array([7, 8, 7]),
        patterns=iter([replace(LOCAL, periods=[RunTimes(start=-INF, end=INF, minutes=LOCAL.minutes)])]),
        vehicles=[replace(BUS, capacity=10**6, seats=np.int32(37), max_trips=6.0)],
        costs={("Local", "Bus"): np.float32(1)},
    )
    dates = [datetime.date(2024, 1, day) for day in (1, 2)]
    unusual = replace(PROBLEM, line=loop, demand=replace(DEMAND, days=dates, origin=np.array([0.0, 1.0])))
    options = Options(model="nominal", day=dates[0], time_limit=INF)
    expected = solve(PROBLEM, Options(model="nominal", day="Monday")).evaluation.objective
    assert solve(unusual, options).evaluation.objective == pytest.approx(expected)


def test_the_riders_are_not_copied():
    assert replace(DEMAND, weights=[1, 2]).riders is DEMAND.riders


@pytest.mark.parametrize("model", Model)
def test_benders_solves_the_models_that_it_takes_and_any_can_be_priced(model):
    options = Options(model=model, method=Method.BENDERS)
    assert evaluate(PROBLEM, [TRIP], options).model is model
    if Method.BENDERS.takes(model):
        assert solve(PROBLEM, options).method is Method.BENDERS
    else:
        with pytest.raises(BadProblem, match="auto method"):
            solve(PROBLEM, options)


def test_trips_for_a_route_must_be_of_its_directions():
    assert ROUTE.checked({"Back": [TRIP]}) == {"Out": (), "Back": (TRIP,)}
    for trips, named in (([TRIP], "by direction"), ({"In": [TRIP]}, "Out, Back"), ({"Out": [420]}, "Trip")):
        with pytest.raises(BadProblem, match=named):
            ROUTE.checked(trips)


def test_a_day_that_the_demand_lacks_is_named():
    with pytest.raises(BadProblem, match=r"Sunday.*Monday, Tuesday"):
        DEMAND.on_days(["Sunday"])
