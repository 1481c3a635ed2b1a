import random

import numpy as np
import pytest

from solver_core import BudgetUnit, LongestGap, RegularPeriod, Trip
from tests.project.routes import problem_of
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.checks.placing import LISTED_ALIKE
from tfs_desktop.project.edits import references
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.fingerprint import fingerprint
from tfs_desktop.project.synthetic import Recipe, generate


def flow(day, origin, destination, time, riders):
    return {"Day": day, "Origin": origin, "Destination": destination, "Time": time, "Riders": riders}


def slow_hour(minutes=(0, 3, 8), start="7:30", end="8:30"):
    return [
        {"Pattern": "Local", "From": start, "To": end, "Stop ID": stop, "Minutes": value}
        for stop, value in zip("ABC", minutes, strict=False)
    ]


def hourly_counts(**more):
    return [flow("Mon", "A", "C", time, 30) | more for time in ("7:00", "8:00")]


@pytest.fixture
def project():
    return (
        Project()
        .with_settings({**schema.PAPER_SETTING, schema.START: "7:00", schema.END: "8:00"})
        .with_table(schema.STOPS, {"Stop ID": list("ABC")})
        .with_table(schema.PATTERNS, {"Stop ID": list("ABC"), "Local": [0, 2, 5], "Fast": [0, None, 4]})
        .with_table(schema.VEHICLES, [{"Vehicle": "Bus", "Seats": 30, "Capacity": 50}])
        .with_table(schema.DEMAND, [flow("Mon", "A", "C", "7:05", 2), flow("Tue", "B", "C", "7:10", 6)])
        .with_timetable([Trip(420, "Local", "Bus"), Trip(460, "Local", "Bus")])
    )


def test_repeated_rows_add_up_and_days_are_weighted(project):
    project = project.with_rows(
        schema.DEMAND, [flow("Mon", "A", "C", "7:05", 1), flow("Wed", "A", "B", "7:00", 9)]
    )
    demand = problem_of(project.with_table(schema.DAYS, {"Day": ["Tue", "Wed"], "Weight": [3, 0]})).demand
    assert demand.days == ("Mon", "Tue")
    assert demand.riders.tolist() == [[3, 0], [0, 6]]
    assert demand.mean.tolist() == [0.75, 4.5]


def test_a_pair_without_a_cost_may_not_run_unless_none_has_one(project):
    assert problem_of(project).line.costs == {("Local", "Bus"): 1, ("Fast", "Bus"): 1}
    priced = project.with_table(schema.COSTS, [{"Pattern": "Local", "Vehicle": "Bus", "Cost": 2}])
    assert problem_of(priced).line.costs == {("Local", "Bus"): 2}


def test_every_rule_reaches_the_solver(project):
    problem = problem_of(
        project.with_settings(
            {schema.SHORTEST_HEADWAY: "2", schema.NO_OVERTAKING: "yes", schema.BUDGET_UNIT: "Money"}
        )
        .with_cells(schema.VEHICLES, {(0, "Available"): 3, (0, "Hourly cost"): 90, (0, "Max trips"): 5})
        .with_cells(schema.TIMETABLE, {(1, "Fixed"): "x"})
        .with_table(schema.PATTERN_RULES, [{"Pattern": "Fast", "Required": "yes", "Cycle minutes": 20}])
        .with_table(schema.LONGEST_GAPS, [{"To": "7:30", "Longest gap": 12}])
        .with_table(schema.REGULAR_HEADWAYS, [{"From": "7:30", "To": "8:00"}])
        .with_table(schema.RUN_TIMES, slow_hour())
    )
    rules, bus = problem.rules, problem.line.vehicle("Bus")
    assert (rules.shortest_headway, rules.no_overtaking, rules.budget_unit) == (2, True, BudgetUnit.MONEY)
    assert rules.longest_gaps == (LongestGap(start=420, end=450, minutes=12),)
    assert rules.regular_periods == (RegularPeriod(start=450, end=480),)
    assert rules.required_patterns == ("Fast",) and problem.line.pattern("Fast").cycle_minutes == 20
    assert (bus.available, bus.hourly_cost, bus.max_trips) == (3, 90, 5)
    assert problem.fixed == (Trip(460, "Local", "Bus"),)
    assert [problem.line.stop_times(trip).tolist() for trip in problem.today] == [
        [420, 422, 425],
        [460, 463, 468],
    ]


def cell_of(setting):
    return f"Settings!B{schema.SETTING_ROWS.index(setting) + 2}"


@pytest.mark.parametrize(
    ("edit", "place", "words"),
    [
        (lambda p: p.with_setting(schema.END, "6:00"), "Settings!B5", "not after Start"),
        (lambda p: p.with_timetable([]), cell_of(schema.BUDGET), "Budget is blank"),
        (lambda p: p.with_setting(schema.MAX_PATTERNS, 1.5), cell_of(schema.MAX_PATTERNS), "whole number"),
        (lambda p: p.with_setting(schema.EDGES, "ajar"), cell_of(schema.EDGES), "open, closed"),
        (lambda p: p.with_setting(schema.BUDGET_UNIT, "money"), "Vehicles!F2", "no hourly cost"),
        (lambda p: p.with_rows(schema.STOPS, [{"Stop ID": "B"}]), "Stops!A5", "listed twice"),
        (lambda p: p.with_cells(schema.PATTERNS, {(0, "Fast"): 1}), "Patterns!C2", "not 0"),
        (lambda p: p.with_cells(schema.PATTERNS, {(2, "Fast"): ""}), "Patterns!C2", "fewer than two"),
        (lambda p: p.with_cells(schema.DEMAND, {(1, "Day"): ""}), "Demand!A3", "other rows have one"),
        (lambda p: p.with_cells(schema.DEMAND, {(1, "Destination"): "A"}), "Demand!C3", "comes before"),
        (
            lambda p: p.with_table(schema.DAYS, {"Day": ["Mon", "Tue"], "Weight": [0, 0]}),
            "Days!B1",
            "weight 0",
        ),
        (lambda p: p.with_table(schema.RUN_TIMES, slow_hour((0, 3))), "Run times!D2", "no minutes for C"),
        (
            lambda p: p.with_table(schema.RUN_TIMES, slow_hour() + slow_hour(start="8:00", end="9:00")),
            "Run times!B5",
            "overlaps",
        ),
    ],
)
def test_one_mistake_is_one_fault(project, edit, place, words):
    with pytest.raises(BadProject) as raised:
        problem_of(edit(project))
    (fault,) = raised.value.faults
    assert fault.place == place and words in str(fault)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (
            lambda p: p.with_settings({schema.START: "17:00", schema.END: "18:00", schema.BUDGET: 1}),
            "from 07:05 to 07:10",
        ),
        (
            lambda p: p.with_settings({schema.START: "23:00", schema.END: "32:00", schema.BUDGET: 1}),
            "counting: 31:05",
        ),
        (lambda p: p.with_cells(schema.PATTERNS, {(2, "Local"): ""}), "serves both 'B' and 'C'"),
        (lambda p: p.with_cells(schema.PATTERNS, {(2, "Local"): 330}), "5.5 hours"),
        (lambda p: p.with_table(schema.DEMAND, hourly_counts()), "give Minutes as 60"),
        (lambda p: p.with_rows(schema.STOPS, [{"Stop ID": "Total"}]), "No pattern serves this stop"),
    ],
)
def test_a_likely_slip_is_one_warning(project, edit, words):
    (fault,) = check(edit(project))
    assert not fault.blocking and words in str(fault)


@pytest.mark.parametrize("minutes", [0, 60])
def test_hourly_counts_that_give_their_minutes_get_no_warning(project, minutes):
    assert check(project.with_table(schema.DEMAND, hourly_counts(Minutes=minutes))) == ()


def test_one_bad_cell_anywhere_is_at_most_one_problem_and_without_one_the_route_can_be_made():
    route, chance = (
        generate(Recipe.whole_day(stops=4, days=1, hours=2, patterns=2, load=0.1)),
        random.Random(0),
    )
    route = route.with_table(schema.TURNS, [{"From stop": "S03", "To stop": "S01", "Minutes": 4}])
    route = route.with_table(schema.COSTS, {"Pattern": route.patterns, "Vehicle": "Standard", "Cost": 1})
    for sheet in (sheet for sheet in schema.TABLES if len(route.table(sheet))):
        for column in route.table(sheet):
            cell = chance.randrange(len(route.table(sheet))), column
            for value in ("", chance.choice(["zz", "#N/A"])):
                spoilt = route.with_cells(sheet, {cell: value})
                problems = [fault for fault in check(spoilt) if fault.blocking]
                assert len(problems) == 1 or (not problems and to_route(spoilt).directions), (cell, value)


def test_a_flood_of_one_fault_is_counted(project):
    faults = check(project.with_rows(schema.DEMAND, [flow("Mon", "A", "C", "7:00", -1)] * 1000))
    assert len(faults) == LISTED_ALIKE and "1,000 in all" in faults[-1].message


def test_renaming_carries_every_reference(project):
    for owner, old in ((schema.STOPS, "C"), (schema.PATTERNS, "Local"), (schema.VEHICLES, "Bus")):
        project = references.renamed(project, owner, old, "New")
    problem = problem_of(project)
    assert problem.today[0] == Trip(420, "New", "New") and problem.demand.riders.sum() == 8


def test_without_its_first_stop_a_trip_passes_the_others_as_before(project):
    project = references.removed(project, schema.PATTERNS, ["Fast"]).with_table(schema.RUN_TIMES, slow_hour())
    problem = problem_of(references.removed(project, schema.STOPS, ["A"]))
    assert [problem.line.stop_times(trip).tolist() for trip in problem.today] == [[422, 425], [463, 468]]
    assert problem.demand.riders.sum() == 6


def test_a_new_timetable_keeps_the_codes_of_the_trips_that_stay(project):
    coded = project.with_cells(schema.TIMETABLE, {(0, "Trip ID"): "t1", (1, "Trip ID"): "t2"})
    table = coded.with_timetable([Trip(460, "Local", "Bus"), Trip(430, "Fast", "Bus")]).table(
        schema.TIMETABLE
    )
    assert table["Trip ID"].tolist() == ["", "t2"]


def test_the_fingerprint_ignores_labels_and_row_order(project):
    same = (
        project.with_setting(schema.LINE, "Route 1")
        .with_setting(schema.RIDE_WEIGHT, 1)
        .with_cells(schema.STOPS, {(0, "Name"): "Quay"})
        .with_cells(schema.TIMETABLE, {(0, "Trip ID"): "t1"})
        .with_row_order(schema.DEMAND, np.array([1, 0]))
        .with_note("Source", "Counts")
    )
    assert fingerprint(same) == fingerprint(project)


def test_the_fingerprint_changes_with_every_input(project):
    edited = [
        project,
        project.with_setting(schema.BUDGET, 2),
        project.with_setting(schema.NO_OVERTAKING, True),
        project.with_row_order(schema.STOPS, [1, 0, 2]),
        project.with_cells(schema.DEMAND, {(0, "Riders"): 6, (1, "Riders"): 2}),
        project.with_rows(schema.DEMAND, [flow("Mon", "A", "C", "7:05", 2)]),
        project.with_cells(schema.PATTERNS, {(1, "Fast"): 2}),
        project.with_cells(schema.TIMETABLE, {(0, "Fixed"): True}),
        project.with_table(schema.LONGEST_GAPS, [{"Longest gap": 12}]),
    ]
    assert len(set(map(fingerprint, edited))) == len(edited)


def test_a_layover_that_makes_blocks_of_cycles_changes_the_fingerprint_even_at_its_default(project):
    assert fingerprint(project.with_setting(schema.LAYOVER_MINUTES, 5)) != fingerprint(project)
