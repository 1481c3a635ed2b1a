"""Offers the solver new patterns, one at a time and all together, and measures what riders gain and lose."""

from dataclasses import dataclass
from functools import partial

import solver_core
from solver_core.arrays import Floats
from solver_core.boarding.first_come import Simulation, simulate
from solver_core.data.problem import Options, Problem
from solver_core.data.results import Solution
from solver_core.errors import BadProblem, Interrupted
from solver_core.studies.candidates import Candidate, minutes_per_stop, propose_patterns, with_patterns
from solver_core.studies.running import Runner, stopped_early


@dataclass(frozen=True, kw_only=True, eq=False)
class Trial:
    offered: tuple[Candidate, ...]
    solution: Solution
    simulation: Simulation

    def trips_of(self, candidate: Candidate) -> int:
        return sum(trip.pattern == candidate.pattern.name for trip in self.solution.evaluation.trips)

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
    problem: Problem, options: Options, stop_minutes: float | None = None, runner: Runner | None = None
) -> Suggestions:
    """Budget and rules stay as they are. `options.time_limit` holds for each solve."""
    runner = runner or Runner()
    stop_minutes = minutes_per_stop(problem.line) if stop_minutes is None else stop_minutes
    if not stop_minutes >= 0:
        raise BadProblem("The minutes saved by skipping a stop must be zero or more.")
    candidates = propose_patterns(problem, stop_minutes)

    def trial(offered: list[Candidate]) -> Trial | None:
        widened = with_patterns(problem, offered)
        try:
            solution = solver_core.solve(widened, options, stop=runner.stop)
        except Interrupted:
            return None
        simulation = simulate(widened, solution.evaluation.trips, stop=runner.stop)
        return Trial(offered=tuple(offered), solution=solution, simulation=simulation)

    offers: dict[str, list[Candidate]] = {"Solving with the line's own patterns": []}
    offers |= {f"Trying {candidate.pattern.name}": [candidate] for candidate in candidates}
    if len(candidates) > 1:
        offers["Letting the solver choose among them all"] = candidates
    without, *trials = runner.run([(stage, partial(trial, offered)) for stage, offered in offers.items()])
    if without is None:
        raise stopped_early()
    return Suggestions(
        stop_minutes=stop_minutes,
        candidates=tuple(candidates),
        without=without,
        trials=tuple(filter(None, trials)),
    )
