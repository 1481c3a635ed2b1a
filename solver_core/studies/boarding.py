"""What riders do on each timetable, beside the best boarding that the models assume."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import solver_core
from solver_core.boarding.first_come import Simulation, simulate
from solver_core.data.problem import Model, Options, Problem
from solver_core.data.results import Evaluation
from solver_core.studies.lineup import Entry
from solver_core.studies.running import Runner, stopped_early


@dataclass(frozen=True, eq=False)
class BoardingStudy:
    entry: Entry
    first_come: Simulation
    best: Evaluation


def compare_boarding(problem: Problem, entries: Sequence[Entry], runner: Runner) -> list[BoardingStudy]:
    def board(entry: Entry) -> BoardingStudy:
        first_come = simulate(problem, entry.trips, stop=runner.stop)
        best = solver_core.evaluate(problem, entry.trips, Options(model=Model.STOCHASTIC), stop=runner.stop)
        return BoardingStudy(entry, first_come, best)

    done = list(
        filter(None, runner.run([("Simulating the riders", partial(board, entry)) for entry in entries]))
    )
    if not done:
        raise stopped_early()
    return done
