"""What riders do on each timetable, beside the best boarding that the models assume."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from threading import Event

from solver_core.boarding.first_come import Simulation
from solver_core.data.results import RouteEvaluation
from solver_core.data.route import Route
from solver_core.studies.compared import ComparedTimetable
from solver_core.studies.running import Runner, stopped_early
from solver_core.studies.timetables import on_every_day, simulate


@dataclass(frozen=True, eq=False)
class BoardingStudy:
    entry: ComparedTimetable
    first_come: Simulation
    best: RouteEvaluation


def compare_boarding(
    route: Route, entries: Sequence[ComparedTimetable], runner: Runner
) -> list[BoardingStudy]:
    steps = [("Simulating the riders", partial(_board, route, entry, runner.stop)) for entry in entries]
    if not (done := list(filter(None, runner.run(steps)))):
        raise stopped_early()
    return done


def _board(route: Route, entry: ComparedTimetable, stop: Event) -> BoardingStudy:
    return BoardingStudy(entry, simulate(route, entry.trips, stop), on_every_day(route, entry.trips, stop))
