"""The order in which a method's stages run."""

import math
from contextlib import suppress
from typing import assert_never

from solver_core.arrays import Flags
from solver_core.data.problem import Method
from solver_core.errors import TooLarge
from solver_core.instance.instance import Instance
from solver_core.methods.auto.day_cost import DayCost
from solver_core.methods.auto.guessed_path import guessed_path
from solver_core.methods.auto.paths import PathSearch, suits_paths
from solver_core.methods.auto.refinement import Refinement
from solver_core.methods.auto.side_by_side import SideBySide, start_ascent
from solver_core.methods.auto.tuning import Tuning
from solver_core.methods.benders import Benders
from solver_core.methods.cuts import Cuts
from solver_core.methods.direct import solve_directly
from solver_core.methods.record import Record


def run_stages(record: Record, method: Method, starts: list[Flags], tuning: Tuning) -> None:
    """From timetables that keep the rules. It ends with a proof, or with `OutOfTime`."""
    match method:
        case Method.DIRECT:
            solve_directly(record, starts[0])
        case Method.AUTO:
            _decompose(record, starts, tuning, None)
        case Method.BENDERS:
            _decompose(record, starts, tuning, Cuts(record))
        case other:
            assert_never(other)


def search_paths(record: Record, tuning: Tuning) -> None:
    """Where they apply. They need no timetable to start from."""
    _search_true_paths(record, tuning, None)
    _search_guessed_paths(record, tuning)


def _wants_paths(record: Record, tuning: Tuning) -> bool:
    return not record.proved and _is_long(record.instance, tuning) and suits_paths(record.instance, tuning)


def _search_true_paths(record: Record, tuning: Tuning, cuts: Cuts | None) -> None:
    if _wants_paths(record, tuning):
        with suppress(TooLarge):
            PathSearch(record, tuning, cuts).run()


def _search_guessed_paths(record: Record, tuning: Tuning) -> None:
    if _wants_paths(record, tuning) and record.lower < math.inf:
        graphs = []
        for candidates, days in zip(record.instance.candidates, record.scenarios, strict=True):
            record.deadline.check()
            graphs.append(guessed_path(DayCost(candidates, days, tuning), tuning))
        if (chosen := PathSearch(record, tuning, graphs=graphs).propose()) is not None:
            record.try_all([chosen])


def _is_long(instance: Instance, tuning: Tuning) -> bool:
    """A master is weak where vehicles turn, so there it comes last on far shorter periods too."""
    departures = max(len(candidates.departures) for candidates in instance.candidates)
    return departures >= min(tuning.long_day, tuning.long_with_fleet if instance.places else math.inf)


def _decompose(record: Record, starts: list[Flags], tuning: Tuning, cuts: Cuts | None) -> None:
    instance = record.instance
    if not _is_long(instance, tuning):
        _refine(record, starts[0], tuning, cuts)
        return
    record.try_all(starts[:1])
    _search_true_paths(record, tuning, cuts)
    if record.proved or (tuning.paths_suffice and suits_paths(instance, tuning)):
        _search_guessed_paths(record, tuning)
        return
    record.deadline.check()
    with start_ascent(record, tuning) as ascent:
        _search_guessed_paths(record, tuning)
        both = SideBySide(record, tuning, starts, ascent)
        if _suits_master(instance, tuning):
            both.run(until_idle=True)
            with suppress(TooLarge):
                _refine(record, starts[0], tuning, cuts)
        both.run()


def _refine(record: Record, start: Flags, tuning: Tuning, cuts: Cuts | None) -> None:
    if not record.proved:
        start = record.incumbent.chosen if record.incumbent else start
        (Benders(record, tuning, cuts) if cuts else Refinement(record, tuning)).run(start)


def _suits_master(instance: Instance, tuning: Tuning) -> bool:
    sizes = [each.period.pair_count * len(each.departures) for each in instance.candidates]
    return max(sizes) <= tuning.largest_master
