"""What is left to check when a solve begins."""

from collections.abc import Iterable

from solver_core.data import guards
from solver_core.data.guards import require
from solver_core.data.line import Line, Trip
from solver_core.data.problem import Options, Problem

MAX_SLOTS = 5000


def check_problem(problem: Problem) -> None:
    rules = problem.rules
    guards.positive(rules.slot_minutes, "Slot minutes")
    if rules.start is not None and rules.end is not None:
        require(rules.start < rules.end, "End must be later than Start.")
        require(
            (rules.end - rules.start) / rules.slot_minutes <= MAX_SLOTS,
            f"The window has more than {MAX_SLOTS:,} slots. Use longer slots or a shorter window.",
        )
    if rules.budget is not None:
        guards.amount(rules.budget, "The budget")


def check_trips(line: Line, trips: Iterable[Trip]) -> None:
    line.checked(trips)


def check_options(options: Options) -> None:
    options.require_solvable()
