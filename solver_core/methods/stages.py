"""The order in which a method's stages run."""

from typing import assert_never

from solver_core.arrays import Flags
from solver_core.data.problem import Method
from solver_core.methods.auto.paths import PathSearch, suits_paths
from solver_core.methods.auto.refinement import Refinement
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


def _decompose(record: Record, starts: list[Flags], tuning: Tuning, cuts: Cuts | None) -> None:
    instance = record.instance
    if any(len(candidates.departures) >= tuning.long_day for candidates in instance.candidates):
        record.try_all(starts)
        if suits_paths(instance, tuning):
            PathSearch(record, tuning, cuts).run()
    if not record.proved:
        start = record.incumbent.chosen if record.incumbent else starts[0]
        (Benders(record, tuning, cuts) if cuts else Refinement(record, tuning)).run(start)
