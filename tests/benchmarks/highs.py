"""A whole formulation on HiGHS for so many seconds. It is credited with the start that `auto` has."""

import math
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver_core import TooLarge, evaluate
from solver_core.instance.instance import Instance
from solver_core.methods.record import Record
from solver_core.methods.starts import even_headways, todays_timetable
from solver_core.mip.deadline import Deadline
from solver_core.rules.timetable import keeps_rules
from tests.benchmarks import formulations
from tests.benchmarks.baselines import loaded
from tests.benchmarks.runs import side_by_side, tell

INTERIOR_POINT_COLUMNS = 50_000
"""On larger programs that method solves the root sooner than the simplex does."""
BUILDING_SECONDS, PRICING_SECONDS = 40, 5
"""Only `crowding` on full trains takes so long to price. It then gets an upper bound, as from `auto`."""


@dataclass(frozen=True)
class Attempt:
    name: str
    size: str = "not built"
    start: float | None = None
    """The objective of today's timetable, or else of an even headway."""
    constant: float = 0.0
    bound: float | None = None
    trips: dict | None = None
    """Its last timetable."""
    found: float | None = None
    """The objective of `trips`."""
    remark: str = ""
    peak_bytes: int = 0

    @property
    def objective(self):
        return min(filter(None, (self.start, self.found)), default=None)

    @property
    def gap(self):
        if self.bound is None or self.objective is None:
            return None
        return max(self.objective - self.bound, 0) / (self.objective - self.constant)


def attempts(route, options, seconds):
    """One for each formulation that suits the route, side by side. Building and pricing are not counted."""
    ways = formulations.suited_to(Instance(route))
    works = (partial(attempt, route, options, *way, seconds) for way in ways.items())
    for name, run in zip(
        ways, side_by_side(*works, patience=seconds, to_prepare=BUILDING_SECONDS), strict=True
    ):
        last = (run.told or Attempt(name)) if isinstance(run.result, str) else run.result
        if run.result == "out of memory":
            last = replace(last, remark=run.result)
        elif isinstance(run.result, str) and not run.told:
            last = replace(last, remark=f"still building after {BUILDING_SECONDS} s")
        yield priced(route, options, replace(last, peak_bytes=run.peak_bytes))


def priced(route, options, found):
    if found.trips is None:
        return found
    evaluation = evaluate(route, found.trips, replace(options, time_limit=PRICING_SECONDS))
    if evaluation.broken_rules:  # A load standard learns its rows from such timetables.
        return replace(found, remark="its timetable breaks a rule")
    return replace(found, found=evaluation.objective)


def attempt(route, options, name, add_direction, seconds):
    """It tells each step forward, because HiGHS can overrun its time limit by minutes."""
    instance = Instance(route)
    record = Record(instance, options, Deadline(), lambda _: None)
    starts = [*[todays_timetable(instance)] * any(instance.today), *even_headways(instance)]
    start = record.price(next(chosen for chosen in starts if keeps_rules(instance, chosen)))
    state = Attempt(name, start=start.upper, constant=record.constant)
    try:
        program, columns = formulations.formulate(add_direction, record, start)
    except TooLarge as error:
        return replace(state, size=str(error), remark="too large to build")
    rows = sum(len(family.lower) for family in program.families)
    root = "ipm" if len(program.cost) > INTERIOR_POINT_COLUMNS else "choose"
    highs = loaded(program, time_limit=float(seconds), mip_rel_gap=options.gap / 10, mip_lp_solver=root)
    highs.changeObjectiveOffset(program.constant)

    def note(**news):
        nonlocal state
        if time.perf_counter() <= ends:
            tell(state := replace(state, **news))

    def note_bound(bound):
        if math.isfinite(bound) and bound > (state.bound or 0):
            note(bound=bound)

    def note_timetable(event):
        chosen = np.asarray(event.data_out.mip_solution)[columns.trips] > 0.5
        note(trips=dict(zip(instance.names, instance.timetable(chosen), strict=True)))

    highs.cbMipInterrupt += lambda event: note_bound(event.data_out.mip_dual_bound)
    highs.cbMipImprovingSolution += note_timetable
    ends = time.perf_counter() + seconds
    note(size=f"{len(program.cost):,} columns, {rows:,} rows")
    highs.run()
    note_bound(highs.getInfo().mip_dual_bound)
    return state
