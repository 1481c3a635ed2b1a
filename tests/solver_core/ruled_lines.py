"""Random lines that are small enough to enumerate, and a random instance of each rule to put on them."""

import os
from dataclasses import replace

import numpy as np

from solver_core import (
    BudgetUnit,
    Demand,
    Line,
    LongestGap,
    Pattern,
    Problem,
    RegularPeriod,
    Rules,
    RunTimes,
    Trip,
    Vehicle,
)

THOROUGH = bool(os.environ.get("TFS_THOROUGH"))
"""More seeds, and every model and method on each: minutes instead of seconds."""
STOPS, FLOWS, SLOT = 4, 5, 5.0


def small_problem(random, open_edges, start=420.0, slots=4):
    """An all-stop pattern, and one that is faster, starts later or ends sooner."""
    end = start + SLOT * slots
    full = np.concatenate([[0], np.cumsum(random.integers(20, 45, STOPS - 1) / 5)])
    served = np.array(
        [[1, 0, 0, 1], [1, 0, 1, 1], [0, 1, 1, 1], [1, 1, 1, 0]][random.integers(4)], dtype=bool
    )
    other = np.where(served, (full - full[served][0]) * random.choice([0.5, 0.75, 1]), np.nan)
    line = Line(
        stops=tuple("ABCD"),
        patterns=(Pattern(name="Full", minutes=full), Pattern(name="Other", minutes=other)),
        vehicles=(
            Vehicle(name="Small", seats=8, capacity=16, hourly_cost=60),
            Vehicle(name="Large", seats=14, capacity=30, hourly_cost=85),
        ),
        costs={("Full", "Small"): 1.0, ("Full", "Large"): 1.4, ("Other", "Small"): 0.8},
    )
    ends = np.sort(
        [random.choice(np.flatnonzero(served | (flow % 2)), 2, replace=False) for flow in range(FLOWS)]
    )
    demand = Demand(
        days=("Mon", "Tue", "Wed"),
        weights=random.integers(1, 3, 3).astype(float),
        origin=ends[:, 0],
        destination=ends[:, 1],
        time=start
        + full[ends[:, 0]]
        + random.choice(np.arange(-6, end - start - 3, 0.5), FLOWS, replace=False),
        span=random.choice([0.0, 0.0, 8.0], FLOWS),
        riders=random.integers(2, 14, (3, FLOWS)).astype(float),
    )
    around = (
        Trip(start - 7, "Full", "Small"),
        Trip(start - 31, "Other", "Large"),
        Trip(end + 1.5, "Full", "Small"),
    )
    return Problem(
        line=line,
        demand=demand,
        rules=Rules(
            start=start,
            end=end,
            slot_minutes=SLOT,
            budget=random.choice([3.0, 3.6, 4.0]),
            open_edges=open_edges,
        ),
        today=tuple(sorted(around[side] for side in [[], [0], [2], [0, 1, 2]][random.integers(4)])),
        ride_weight=random.choice([0.5, 1.0]),
        unserved_penalty=random.choice([60.0, 1000.0]),
        crowding_weight=3.0,
        uncertainty_budget=1.0,
    )


def with_rules(problem, **changes):
    return replace(problem, rules=replace(problem.rules, **changes))


def with_line(problem, **changes):
    return replace(problem, line=replace(problem.line, **changes))


def with_vehicle(problem, name, **changes):
    vehicles = (
        replace(vehicle, **changes) if vehicle.name == name else vehicle for vehicle in problem.line.vehicles
    )
    return with_line(problem, vehicles=tuple(vehicles))


def longest_gaps(random, problem):
    start = problem.rules.start
    periods = [(start, start + 8), (start + 8, problem.rules.end)][random.integers(2) :]
    gaps = (
        LongestGap(start=since, end=until, minutes=random.choice([5.0, 7.0, 10.0]))
        for since, until in periods
    )
    return with_rules(problem, longest_gaps=tuple(gaps))


def fixed(random, problem):
    """One in the window, on a slot or off it, and sometimes one after it."""
    trips = [Trip(problem.rules.start + random.choice([10, 12.5]), random.choice(["Full", "Other"]), "Small")]
    trips += [Trip(problem.rules.end + 12, "Full", "Large")] * random.integers(2)
    return replace(problem, fixed=tuple(trips), today=tuple(sorted([*problem.today, *trips])))


def available(random, problem):
    patterns = (
        replace(pattern, cycle_minutes=random.choice([None, 10.0, 17.0])) for pattern in problem.line.patterns
    )
    problem = with_line(problem, patterns=tuple(patterns))
    return with_vehicle(
        with_vehicle(problem, "Small", available=int(random.integers(1, 4))), "Large", available=1
    )


def regular_periods(random, problem):
    start, end = problem.rules.start, problem.rules.end
    periods = [[(start, end)], [(start, start + 15)], [(start + 4, end)]][random.integers(3)]
    return with_rules(problem, regular_periods=tuple(RegularPeriod(start=a, end=b) for a, b in periods))


def budget_in(unit, per_hour):
    def rule(random, problem):
        hours = problem.line.patterns[0].minutes[-1] / 60
        return with_rules(problem, budget_unit=unit, budget=random.choice([2.0, 2.6]) * hours * per_hour)

    return rule


def slower_from_the_middle(random, problem):
    """Not a rule: run times by period. Then a trip may be overtaken by an earlier one of its own pattern."""
    since, until = problem.rules.start + 5, problem.rules.start + random.choice([15, 60])
    patterns = (
        replace(
            pattern,
            periods=(RunTimes(start=since, end=until, minutes=pattern.minutes * random.choice([0.6, 1.4])),),
        )
        for pattern in problem.line.patterns
    )
    return with_line(problem, patterns=tuple(patterns))


RULES = {
    "longest_gaps": longest_gaps,
    "shortest_headway": lambda random, problem: with_rules(
        problem, shortest_headway=random.choice([2.0, 5.0, 6.0])
    ),
    "no_overtaking": lambda random, problem: with_rules(problem, no_overtaking=True),
    "fixed": fixed,
    "required_patterns": lambda random, problem: with_rules(problem, required_patterns=("Other",)),
    "available": available,
    "regular_periods": regular_periods,
    "max_patterns": lambda random, problem: with_rules(problem, max_patterns=1),
    "max_trips": lambda random, problem: with_vehicle(problem, "Small", max_trips=int(random.integers(3))),
    "trips": lambda random, problem: with_rules(problem, budget_unit=BudgetUnit.TRIPS, budget=3),
    "vehicle_hours": budget_in(BudgetUnit.VEHICLE_HOURS, 1),
    "money": budget_in(BudgetUnit.MONEY, 60),
}
