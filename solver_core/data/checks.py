"""Refuses data that the mathematics would silently get wrong. The app checks workbooks long before this."""

from collections.abc import Iterable

import numpy as np

from solver_core.data.line import Line, Trip
from solver_core.data.problem import Method, Model, Options, Problem
from solver_core.errors import BadProblem

MAX_SLOTS = 5000


def _require(condition: object, message: str) -> None:
    if not condition:
        raise BadProblem(message)


def _none_negative(*values: object) -> bool:
    arrays = [np.asarray(value, dtype=float) for value in values if value is not None]
    return all(np.isfinite(array).all() and (array >= 0).all() for array in arrays)


def check_problem(problem: Problem) -> None:
    line, demand, rules = problem.line, problem.demand, problem.rules
    _check_line(line)
    check_trips(line, problem.today + problem.fixed)
    _require(rules.slot_minutes > 0, "Slot minutes must be above zero.")
    if rules.start is not None and rules.end is not None:
        _require(rules.start < rules.end, "End must be later than Start.")
        _require(
            (rules.end - rules.start) / rules.slot_minutes <= MAX_SLOTS,
            f"The window has more than {MAX_SLOTS:,} slots. Use longer slots or a shorter window.",
        )
    for name in rules.required_patterns:
        _require(name in [p.name for p in line.patterns], f"The required pattern {name} is not on the line.")
    weights = (
        problem.ride_weight,
        problem.unserved_penalty,
        problem.crowding_weight,
        problem.uncertainty_budget,
    )
    _require(_none_negative(rules.budget, *weights), "The budgets, weights and penalty must be zero or more.")
    _require(
        len(demand.days) and (demand.weights > 0).all(), "The demand needs a day, and weights above zero."
    )
    _require(demand.riders.shape == (len(demand.days), len(demand.time)), "Riders must be days by flows.")
    _require(_none_negative(demand.riders, demand.span), "Riders and their spans must be zero or more.")
    _require(
        (
            (demand.origin >= 0)
            & (demand.origin < demand.destination)
            & (demand.destination < len(line.stops))
        ).all(),
        "Each flow must go from a stop of the line to a later one.",
    )


def _check_line(line: Line) -> None:
    _require(line.patterns and line.vehicles, "The line needs a pattern and a vehicle type.")
    for pattern in line.patterns:
        for minutes in (pattern.minutes, *(period.minutes for period in pattern.periods)):
            _require(
                len(minutes) == len(line.stops)
                and len(pattern.stops) > 1
                and np.array_equal(np.isnan(minutes), np.isnan(pattern.minutes))
                and (np.diff(minutes[pattern.stops]) >= 0).all(),
                f"{pattern.name} must serve two stops or more, the same at all times, "
                "with minutes that never fall.",
            )
    for vehicle in line.vehicles:
        _require(
            0 <= vehicle.seats <= vehicle.capacity, f"The capacity of {vehicle.name} must include its seats."
        )
    _require(_none_negative(list(line.costs.values())), "The cost of a trip must be zero or more.")


def check_trips(line: Line, trips: Iterable[Trip]) -> None:
    patterns, vehicles = {p.name for p in line.patterns}, {v.name for v in line.vehicles}
    for trip in trips:
        _require(
            trip.pattern in patterns, f"A trip runs the pattern {trip.pattern}, which is not on the line."
        )
        _require(
            trip.vehicle in vehicles, f"A trip uses the vehicle {trip.vehicle}, which is not in the fleet."
        )


def check_options(options: Options) -> None:
    _require(0 <= options.gap < 1, "The gap must be at least 0 and below 1, such as 0.001 for 0.1%.")
    _require(options.time_limit >= 0, "The time limit must be zero or more seconds.")
    _require(options.consolidate is None or options.consolidate >= 2, "Consolidate to two stops or more.")
    _require(
        options.method is not Method.BENDERS or options.model not in (Model.CROWDING, Model.ROBUST),
        f"Benders decomposition does not solve the {options.model} model. "
        "Choose the stochastic model, or the auto method.",
    )
