"""Offers the solver new patterns, one at a time and all together, and measures what riders gain and lose."""

from dataclasses import dataclass
from functools import partial
from threading import Event

from solver_core.arrays import Floats
from solver_core.boarding.first_come import Simulation
from solver_core.data.problem import Options
from solver_core.data.results import RouteSolution
from solver_core.data.route import Route
from solver_core.errors import BadProblem, Interrupted
from solver_core.solving import solve_route
from solver_core.studies.candidates import Candidate, minutes_per_stop, propose_patterns, with_patterns
from solver_core.studies.running import Runner, stopped_early
from solver_core.studies.timetables import Trips, simulate


@dataclass(frozen=True, kw_only=True, eq=False)
class Trial:
    offered: tuple[Candidate, ...]
    solution: RouteSolution
    simulation: Simulation

    def trips_of(self, candidate: Candidate) -> int:
        directions = self.solution.evaluation.trips.values()
        return sum(trip.pattern == candidate.name for trips in directions for trip in trips)

    @property
    def chosen(self) -> tuple[Candidate, ...]:
        return tuple(filter(self.trips_of, self.offered))


@dataclass(frozen=True, kw_only=True, eq=False)
class Suggestions:
    stop_minutes: float
    candidates: tuple[Candidate, ...]
    without: Trial
    """The best with the line's own patterns."""
    trials: tuple[Trial, ...]
    """Each candidate alone, then all together; without those cut short by Stop or the time limit."""

    def gain(self, trial: Trial) -> float:
        """Rider-minutes a day, by the model's objective. A gain without a new pattern is noise."""
        saved = self.without.solution.evaluation.objective - trial.solution.evaluation.objective
        return max(0.0, saved) if trial.chosen else 0.0

    def is_proved(self, trial: Trial) -> bool:
        """Whether no timetable of the line's own patterns could do as well."""
        bound = self.without.solution.bound
        return self.gain(trial) > 0 and bound is not None and trial.solution.evaluation.objective < bound

    def extra_wait(self, trial: Trial) -> Floats:
        """Minutes by stop, first come, first served; NaN where nobody boards."""
        changed = trial if trial.chosen else self.without
        return changed.simulation.by_stop.mean_wait - self.without.simulation.by_stop.mean_wait

    @property
    def best(self) -> Trial | None:
        return max(filter(self.gain, self.trials), key=self.gain, default=None)


def suggest_patterns(
    route: Route, options: Options, stop_minutes: float | None = None, runner: Runner | None = None
) -> Suggestions:
    """Budget, fleet and rules stay as they are. `options.time_limit` holds for each solve."""
    runner = runner or Runner()
    stop_minutes = minutes_per_stop(route) if stop_minutes is None else stop_minutes
    if not stop_minutes >= 0:
        raise BadProblem("The minutes saved by skipping a stop must be zero or more.")
    candidates = propose_patterns(route, stop_minutes)
    trial = partial(_trial, route, options, runner.stop)
    (without,) = runner.run([("Solving with the line's own patterns", partial(trial, [], []))])
    if without is None:
        raise stopped_early()
    offers = {f"Trying {candidate.name}": [candidate] for candidate in candidates}
    if len(candidates) > 1:
        offers["Letting the solver choose among them all"] = candidates
    starts: list[Trips] = [without.solution.evaluation.trips]
    trials = runner.run([(stage, partial(trial, offered, starts)) for stage, offered in offers.items()])
    return Suggestions(
        stop_minutes=stop_minutes,
        candidates=tuple(candidates),
        without=without,
        trials=tuple(filter(None, trials)),
    )


def _trial(
    route: Route, options: Options, stop: Event, offered: list[Candidate], starts: list[Trips]
) -> Trial | None:
    widened = with_patterns(route, offered)
    try:
        solution = solve_route(widened, options, stop=stop, starts=starts)
    except Interrupted:
        return None
    simulation = simulate(widened, solution.evaluation.trips, stop)
    return Trial(offered=tuple(offered), solution=solution, simulation=simulation)
