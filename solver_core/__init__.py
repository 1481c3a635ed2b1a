"""The mathematics of setting a line's departures: no Qt, no files, no printing."""

from solver_core.data.demand import Demand
from solver_core.data.line import Line, Pattern, RunTimes, Trip, Vehicle
from solver_core.data.observed import ObservedTrips
from solver_core.data.problem import Method, Model, Options, Problem
from solver_core.data.results import (
    Block,
    BlockTrip,
    Evaluation,
    Iteration,
    Progress,
    RouteEvaluation,
    RouteSolution,
    Solution,
    Status,
    WorstDemand,
)
from solver_core.data.route import Deadhead, Fleet, Route, Terminal, Turn
from solver_core.data.rules import BudgetUnit, LongestGap, RegularPeriod, Rules
from solver_core.data.trunk import OtherRoute
from solver_core.errors import BadProblem, Conflict, Interrupted, SolverError, TooLarge
from solver_core.rules.headway_change import LargestHeadwayChange
from solver_core.rules.load_standard import LoadStandard
from solver_core.rules.near_today import LargestMove, MostChanges
from solver_core.rules.published_headways import ClockFace, HeadwayPeriods
from solver_core.rules.timed_connection import TimedConnection
from solver_core.solving import evaluate, solve
from solver_core.studies.reliability import for_observed_times
from solver_core.studies.replay import Replay, replay

__all__ = [
    "BadProblem",
    "Block",
    "BlockTrip",
    "BudgetUnit",
    "ClockFace",
    "Conflict",
    "Deadhead",
    "Demand",
    "Evaluation",
    "Fleet",
    "HeadwayPeriods",
    "Interrupted",
    "Iteration",
    "LargestHeadwayChange",
    "LargestMove",
    "Line",
    "LoadStandard",
    "LongestGap",
    "Method",
    "Model",
    "MostChanges",
    "ObservedTrips",
    "Options",
    "OtherRoute",
    "Pattern",
    "Problem",
    "Progress",
    "RegularPeriod",
    "Replay",
    "Route",
    "RouteEvaluation",
    "RouteSolution",
    "Rules",
    "RunTimes",
    "Solution",
    "SolverError",
    "Status",
    "Terminal",
    "TimedConnection",
    "TooLarge",
    "Trip",
    "Turn",
    "Vehicle",
    "WorstDemand",
    "evaluate",
    "for_observed_times",
    "replay",
    "solve",
]
