"""Solve on some days and judge on the others, in turn, so that every day is judged once and unseen."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np

import solver_core
from solver_core.arrays import Floats
from solver_core.boarding.first_come import Experience, simulate
from solver_core.data.problem import Model, Options, Problem
from solver_core.data.results import Solution
from solver_core.errors import BadProblem, Interrupted
from solver_core.instance.period import Period
from solver_core.studies.even_headway import Timetable, cost_to_riders, even_timetables
from solver_core.studies.intervals import Estimate, estimate
from solver_core.studies.lineup import Baseline, options_for, window_cost
from solver_core.studies.running import Runner, stopped_early

FEWEST_DAYS = 3
FOLDS = 3
MODELS = (Model.STOCHASTIC, *(model for model in Model if model is not Model.STOCHASTIC))
"""The usual one first: the others are compared with it."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Contender:
    name: Baseline | Model
    timetables: tuple[Timetable, ...]
    """One for each fold, made without its days."""
    cost: float
    """Of the window's trips, averaged over the folds."""
    days: Experience[Floats]
    """First come, first served, on each day by the timetable that never saw it."""
    solutions: tuple[Solution, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class HeldOut:
    days: tuple[str, ...]
    weights: Floats
    folds: tuple[tuple[str, ...], ...]
    contenders: tuple[Contender, ...]
    """Today's timetable if there is one, the even headway, then the models."""
    unfinished: tuple[Model, ...]
    """Models without a timetable for every fold, because of Stop or the time limit."""

    def contender(self, name: Baseline | Model) -> Contender | None:
        return next((contender for contender in self.contenders if contender.name is name), None)

    def per_day(self, counts: Floats) -> Estimate:
        return estimate(counts, self.weights)

    def per_rider(self, minutes: Floats) -> Estimate:
        """Busy days count for more. Pass a day-by-day difference to compare two contenders."""
        return estimate(minutes, self.weights * self.contenders[0].days.riders)


def hold_out(
    problem: Problem,
    options: Options,
    models: Sequence[Model] = MODELS,
    folds: int = FOLDS,
    runner: Runner | None = None,
) -> HeldOut:
    """The folds are runs of consecutive days. `options.time_limit` holds for each solve."""
    runner, period, days = runner or Runner(), Period(problem), problem.demand.days
    if len(days) < FEWEST_DAYS:
        raise BadProblem(
            f"Holding days out takes at least {FEWEST_DAYS} days of demand, and this project has "
            f"{len(days)}. Import more days, or give weight to those that are left out."
        )
    if folds < 2:
        raise BadProblem("The days must be split into at least 2 groups: one to solve on, one to judge on.")
    groups = [
        tuple(days[day] for day in part) for part in np.array_split(range(len(days)), min(folds, len(days)))
    ]
    models = list(dict.fromkeys(models))
    evens = even_timetables(problem)
    today = [problem.today] if period.own(problem.today) else []
    runner.expect(len(today) + len(evens) + len(models) * len(groups))

    def contender(
        name: Baseline | Model, timetables: Sequence[Timetable], parts: Sequence[Experience[Floats]]
    ) -> Contender:
        costs = [window_cost(problem, period, trips) for trips in timetables]
        joined = {
            field.name: np.concatenate([getattr(part, field.name) for part in parts])
            for field in fields(Experience)
        }
        return Contender(
            name=name, timetables=tuple(timetables), cost=float(np.mean(costs)), days=Experience(**joined)
        )

    stage = "Simulating the timetables to compare with"
    ran = runner.run(
        [(stage, partial(simulate, problem, trips, stop=runner.stop)) for trips in today + evens]
    )
    simulated = [simulation.by_day for simulation in ran if simulation is not None]
    if len(simulated) < len(ran):
        raise stopped_early()
    contenders = [contender(Baseline.TODAY, today * len(groups), simulated[:1])] if today else []
    if evens:
        choices = simulated[len(today) :]
        costs = np.array([cost_to_riders(problem, choice) for choice in choices]) * problem.demand.weights
        judged = [np.isin(days, group) for group in groups]
        best = [int(costs[:, ~held].sum(axis=1).argmin()) for held in judged]
        parts = [_on(choices[index], held) for index, held in zip(best, judged, strict=True)]
        contenders.append(contender(Baseline.EVEN, [evens[index] for index in best], parts))

    trials = runner.run(
        [
            (
                f"Solving model {turn} of {len(models)} without group {number} of {len(groups)}",
                partial(_trial, problem, options, model, group, runner),
            )
            for turn, model in enumerate(models, 1)
            for number, group in enumerate(groups, 1)
        ]
    )
    unfinished = []
    for index, model in enumerate(models):
        done = [trial for trial in trials[index * len(groups) : (index + 1) * len(groups)] if trial]
        if len(done) < len(groups):
            unfinished.append(model)
            continue
        solutions, parts_judged = zip(*done, strict=True)
        timetables = [solution.evaluation.trips for solution in solutions]
        contenders.append(replace(contender(model, timetables, parts_judged), solutions=solutions))
    if not contenders:
        raise stopped_early()
    return HeldOut(
        days=days,
        weights=problem.demand.weights,
        folds=tuple(groups),
        contenders=tuple(contenders),
        unfinished=tuple(unfinished),
    )


def _trial(
    problem: Problem, options: Options, model: Model, held: tuple[str, ...], runner: Runner
) -> tuple[Solution, Experience[Floats]] | None:
    seen = problem.demand.on_days([day for day in problem.demand.days if day not in held])
    options = options_for(model, replace(options, day=None))
    try:
        solution = solver_core.solve(replace(problem, demand=seen), options, stop=runner.stop)
    except Interrupted:
        return None
    unseen = replace(problem, demand=problem.demand.on_days(held))
    return solution, simulate(unseen, solution.evaluation.trips, stop=runner.stop).by_day


def _on(days: Experience[Floats], chosen: np.ndarray) -> Experience[Floats]:
    return Experience(**{name: values[chosen] for name, values in vars(days).items()})
