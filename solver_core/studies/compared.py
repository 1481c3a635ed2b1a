"""The timetables that a study sets side by side: today's, an even headway, saved ones and each model's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from threading import Event

from solver_core.data.problem import Method, Model, Options
from solver_core.data.results import RouteSolution
from solver_core.data.route import Route
from solver_core.errors import BadProblem
from solver_core.solving import even_headway, solve
from solver_core.studies.running import Runner, stopped_early
from solver_core.studies.timetables import Trips, Usage, todays_trips, usage


class Baseline(StrEnum):
    TODAY = "today"
    EVEN = "even"


@dataclass(frozen=True, eq=False)
class ComparedTimetable:
    name: Baseline | Model | str
    """Plain text is the name of a saved timetable."""
    trips: Trips
    usage: Usage
    solution: RouteSolution | None = None


def options_for(model: Model, options: Options) -> Options:
    """The same options, less those that the model does not take."""
    return replace(
        options,
        model=model,
        method=options.method if options.method.takes(model) else Method.AUTO,
        day=options.day if model in (Model.NOMINAL, Model.CROWDING) else None,
    )


def make_entry(
    route: Route, name: Baseline | Model, options: Options, stop: Event
) -> ComparedTimetable | None:
    """A model's timetable or a baseline; None for a baseline that the route does not have."""
    if isinstance(name, Model):
        solution = solve(route, options_for(name, options), stop=stop)
        return ComparedTimetable(
            name, solution.evaluation.trips, usage(route, solution.evaluation.trips), solution
        )
    if name is Baseline.TODAY:
        trips = todays_trips(route)
    else:
        trips = even.trips if (even := even_headway(route, stop=stop)) else None
    return None if trips is None else ComparedTimetable(name, trips, usage(route, trips))


def compared_timetables(
    route: Route, options: Options, models: Sequence[Model], saved: Mapping[str, Trips], runner: Runner
) -> list[ComparedTimetable]:
    """Solves each of `models` on all days."""
    make = partial(make_entry, route, options=options, stop=runner.stop)
    steps = [("Finding the best even headway", partial(make, Baseline.EVEN))]
    steps += [("Solving the timetables", partial(make, model)) for model in dict.fromkeys(models)]
    entries = list(filter(None, [make(Baseline.TODAY), *runner.run(steps)]))
    entries += [ComparedTimetable(name, trips, usage(route, trips)) for name, trips in saved.items()]
    if runner.stopped:
        raise stopped_early()
    if not entries:
        raise BadProblem(
            "There is no timetable to study. Choose a model to solve, or enter today's timetable."
        )
    return entries
