"""The mathematics of setting a line's departures: no Qt, no files, no printing."""

from solver_core.data.demand import Demand
from solver_core.data.line import Line, Pattern, RunTimes, Trip, Vehicle
from solver_core.data.problem import Method, Model, Options, Problem
from solver_core.data.results import Evaluation, Iteration, Progress, Solution, Status, WorstDemand
from solver_core.data.rules import BudgetUnit, LongestGap, RegularPeriod, Rules
from solver_core.errors import BadProblem, Conflict, Interrupted, SolverError, TooLarge
from solver_core.solving import evaluate, solve

__all__ = [
    "BadProblem",
    "BudgetUnit",
    "Conflict",
    "Demand",
    "Evaluation",
    "Interrupted",
    "Iteration",
    "Line",
    "LongestGap",
    "Method",
    "Model",
    "Options",
    "Pattern",
    "Problem",
    "Progress",
    "RegularPeriod",
    "Rules",
    "RunTimes",
    "Solution",
    "SolverError",
    "Status",
    "TooLarge",
    "Trip",
    "Vehicle",
    "WorstDemand",
    "evaluate",
    "solve",
]
