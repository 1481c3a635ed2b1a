"""The order in which a method's stages run."""

from typing import assert_never

from solver_core.arrays import Flags
from solver_core.data.problem import Method
from solver_core.methods.auto.refinement import Refinement
from solver_core.methods.auto.tuning import Tuning
from solver_core.methods.benders import Benders, Cuts
from solver_core.methods.direct import solve_directly
from solver_core.methods.record import Record


def run_stages(record: Record, method: Method, start: Flags, tuning: Tuning) -> None:
    """From a timetable that keeps the rules. It ends with a proof, or with `OutOfTime`."""
    match method:
        case Method.DIRECT:
            solve_directly(record, start)
        case Method.AUTO:
            Refinement(record, tuning).run(start)
        case Method.BENDERS:
            Benders(record, tuning, Cuts(record)).run(start)
        case other:
            assert_never(other)
