"""The timetables that a study sets side by side: today's, an even headway, saved ones and each model's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial

import solver_core
from solver_core.boarding.first_come import simulate
from solver_core.data.problem import Method, Model, Options, Problem
from solver_core.data.results import Solution
from solver_core.errors import BadProblem
from solver_core.instance.period import Period
from solver_core.studies.even_headway import Timetable, cost_to_riders, even_timetables
from solver_core.studies.running import Runner, stopped_early


class Baseline(StrEnum):
    TODAY = "today"
    EVEN = "even"


@dataclass(frozen=True, eq=False)
class Entry:
    name: Baseline | Model | str
    """Plain text is the name of a saved timetable."""
    trips: Timetable
    cost: float
    solution: Solution | None = None


def options_for(model: Model, options: Options) -> Options:
    """The same options, less those that the model does not take."""
    benders_alone = options.method is Method.BENDERS and model is not Model.STOCHASTIC
    return replace(
        options,
        model=model,
        method=Method.AUTO if benders_alone else options.method,
        day=options.day if model in (Model.NOMINAL, Model.CROWDING) else None,
    )


def line_up(
    problem: Problem,
    options: Options,
    models: Sequence[Model],
    saved: Mapping[str, Timetable],
    runner: Runner,
) -> list[Entry]:
    """Solves each of `models` on all days."""
    period = Period(problem)

    def entry(name: str, trips: Timetable, solution: Solution | None = None) -> Entry:
        return Entry(name, trips, window_cost(problem, period, trips), solution)

    def even() -> Entry | None:
        def cost(trips: Timetable) -> float:
            days = simulate(problem, trips, stop=runner.stop).by_day
            return float(problem.demand.weights @ cost_to_riders(problem, days))

        choices = even_timetables(problem)
        return entry(Baseline.EVEN, min(choices, key=cost)) if choices else None

    def solved(model: Model) -> Entry:
        solution = solver_core.solve(problem, options_for(model, options), stop=runner.stop)
        return entry(model, solution.evaluation.trips, solution)

    entries = [entry(Baseline.TODAY, problem.today)] if period.own(problem.today) else []
    steps: list[tuple[str, Callable[[], Entry | None]]] = [("Finding the best even headway", even)]
    steps += [("Solving the timetables", partial(solved, model)) for model in dict.fromkeys(models)]
    entries += filter(None, runner.run(steps))
    entries += [entry(name, trips) for name, trips in saved.items()]
    if runner.stopped:
        raise stopped_early()
    if not entries:
        raise BadProblem(
            "There is no timetable to study. Choose a model to solve, or enter today's timetable."
        )
    return entries


def window_cost(problem: Problem, period: Period, trips: Timetable) -> float:
    return float(sum(map(problem.trip_cost, period.own(trips))))
