"""Solves a `Program` on SCIP, in a thread of its own so that Stop never waits for it."""

import math
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple, Protocol, Self

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT, SCIP_STAGE
from pyscipopt.scip import Expr, ExprCons, Term

from solver_core.arrays import Floats, Ints
from solver_core.errors import SolverError
from solver_core.mip.deadline import Deadline
from solver_core.mip.program import Program

STACK_BYTES = 32 * 2**20
"""SCIP recurses deeply, and a thread gets as little as 1 MB on Windows."""
_STARTING = threading.Lock()
POLL_SECONDS = 0.05
PATIENCE_SECONDS = 0.2
"""SCIP hears an interruption only between its steps. After this long it is left to end by itself."""
_SLOW_HEURISTICS = (
    *("adaptivediving", "alns", "conflictdiving", "crossover", "distributiondiving", "farkasdiving"),
    *("feaspump", "gins", "guideddiving", "linesearchdiving", "mpec", "objpscostdiving", "rens"),
    *("rootsoldiving", "veclendiving"),
)
SMALL_PROGRAM = {
    "misc/usesymmetry": 0,
    "presolving/maxrestarts": 0,
    "separating/maxroundsroot": 5,
    "separating/maxrounds": 0,
    "conflict/enable": False,
    "branching/relpscost/maxreliable": 1.0,
    "branching/relpscost/sbiterquot": 0.1,
    "branching/relpscost/sbiterofs": 5000,
    **{f"heuristics/{name}/freq": -1 for name in _SLOW_HEURISTICS},
}
"""Where a node takes a millisecond, branching is cheaper than SCIP's many rounds of cuts and heuristics."""
ONLY_BRANCHING = {
    **SMALL_PROGRAM,
    "presolving/maxrounds": 0,
    "separating/maxroundsroot": 0,
    "branching/pscost/priority": 100_000,
}
"""Without presolving, cuts or trial branches."""
# Not DUALBOUNDIMPROVED: SCIP also sends that while it clears an unfinished tree, with a bound that is false.
_EVENTS = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.LPEVENT, SCIP_EVENTTYPE.NODESOLVED]
_FINISHED = ("optimal", "infeasible", "gaplimit")
_UNFINISHED = ("userinterrupt", "timelimit", "nodelimit", "sollimit")


class CuttingPlane(NamedTuple):
    """The sum of the columns is at least so much."""

    columns: Ints
    least: float


class Separator(Protocol):
    """Rows that every whole solution keeps, and that are too many to write down."""

    columns: Ints

    def broken(self, values: Floats) -> list[CuttingPlane]:
        """By these values of its columns."""
        ...


class _Separating(pyscipopt.Sepa):
    def __init__(self, separator: Separator, variables: list[pyscipopt.Variable]) -> None:
        self._separator, self._variables = separator, variables

    def sepaexeclp(self) -> dict[str, object]:
        model, variables = self.model, self._variables
        values = [model.getSolVal(None, variables[column]) for column in self._separator.columns.tolist()]
        rows, infeasible = self._separator.broken(np.array(values)), False
        for columns, least in rows:
            row = model.createEmptyRowSepa(
                self, "separated", lhs=least, rhs=None, local=False, removable=False
            )
            for column in columns.tolist():
                model.addVarToRow(row, model.getTransformedVar(variables[column]), 1.0)
            infeasible |= model.addCut(row, forcecut=True)
            model.releaseRow(row)
        found = SCIP_RESULT.SEPARATED if rows else SCIP_RESULT.DIDNOTFIND
        return {"result": SCIP_RESULT.CUTOFF if infeasible else found}


class Search:
    """A branch-and-bound search that can be paused, looked at and resumed. Use it in a `with` block."""

    def __init__(
        self, program: Program, wanted: Ints, deadline: Deadline, settings: Mapping[str, float] = {}
    ) -> None:
        """Raises `OutOfTime` where the deadline expires while the program is being loaded."""
        self.bound = -math.inf
        """Proved. Infinite where there is no solution; the cutoff where none is better."""
        self.objective = math.inf
        self.values: Floats | None = None
        """The `wanted` columns of the best solution found."""
        self.finished = False
        self.nodes = 0
        self.model, self.variables = _load(program, deadline)
        self.model.setParams({"misc/catchctrlc": False, **settings})
        self.model.attachEventHandlerCallback(self._on_event, _EVENTS)
        self._wanted = [self.variables[column] for column in wanted]
        self._deadline = deadline
        self._cutoff, self._separators = math.inf, 0
        self._error: Exception | None = None
        self._busy = self._closed = False
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed = True
            if not self._busy:
                self.model.free()

    def separate(self, separator: Separator) -> None:
        """At the root. It must be given before the search begins."""
        self._separators += 1
        plugin = _Separating(separator, self.variables)
        self.model.includeSepa(plugin, f"own{self._separators}", "", priority=1000, freq=0)

    def advance(
        self,
        *,
        nodes: int | None = None,
        solutions: int | None = None,
        tolerance: float = 0.0,
        cutoff: float = math.inf,
        on_bound: Callable[[float], None] = lambda bound: None,
    ) -> None:
        """Searches so many more nodes, or until it has so many solutions, or until the bound reaches `cutoff`
        or comes within `tolerance` of the best solution, or until the deadline expires."""
        if self._deadline.expired or self.model.getStage() == SCIP_STAGE.SOLVED:
            return
        self.model.setParam("limits/absgap", tolerance)
        self.model.setParam("limits/solutions", solutions or -1)
        self.model.setParam("limits/nodes", -1 if nodes is None else self.nodes + nodes)
        self.model.setParam(
            "limits/time", min(self.model.getSolvingTime() + self._deadline.remaining + 1, 1e9)
        )
        if cutoff < self._cutoff:
            self._cutoff = cutoff
            self.model.setObjlimit(cutoff)
        self._busy = True
        thread = _start_with_deep_stack(self._run)
        try:
            while thread.is_alive() and not self._deadline.expired:
                thread.join(POLL_SECONDS)
                on_bound(self.bound)
        finally:
            with self._lock:
                if self._busy:
                    self._interrupt()
            thread.join(PATIENCE_SECONDS)
        if self._error:
            raise SolverError(f"The solver failed: {self._error}") from self._error
        # SCIP's own clock counts the time that the computer slept.
        if not self._deadline.expired and self.model.getStatus() == "timelimit":
            self.advance(
                nodes=nodes, solutions=solutions, tolerance=tolerance, cutoff=cutoff, on_bound=on_bound
            )

    def _run(self) -> None:
        try:
            self.model.optimizeNogil()
            status = self.model.getStatus()
            if status not in _FINISHED + _UNFINISHED:
                raise SolverError(f"SCIP ended with status {status}.")
            self._read_solution()
            self._read_bound(math.inf if status == "infeasible" else self.model.getDualbound())
            self.nodes = self.model.getNNodes()
            self.finished = status in _FINISHED
        except Exception as error:  # noqa: BLE001 - PySCIPOpt raises plain exceptions; `advance` re-raises
            self._error = error
        finally:
            with self._lock:
                self._busy = False
                if self._closed:
                    self.model.free()

    def _interrupt(self) -> None:
        """SCIP refuses between presolving and solving, and forgets before it begins. Its events ask again."""
        if self.model.getStage() != SCIP_STAGE.INITSOLVE:
            with suppress(Exception):
                self.model.interruptSolve()

    def _on_event(self, model: pyscipopt.Model, event: pyscipopt.scip.Event) -> None:
        if self._closed or self._deadline.expired:
            self._interrupt()
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self._read_solution()
        else:
            self._read_bound(model.getDualbound())

    def _read_solution(self) -> None:
        if self.model.getNSols():
            solution = self.model.getBestSol()
            objective = self.model.getSolObjVal(solution)
            if objective < min(self.objective, self._cutoff):
                self.values = np.array([self.model.getSolVal(solution, v) for v in self._wanted])
                self.objective = objective

    def _read_bound(self, bound: float) -> None:
        if bound > -self.model.infinity():
            self.bound = max(self.bound, min(bound, self._cutoff, self.objective))


def _start_with_deep_stack(work: Callable[[], None]) -> threading.Thread:
    """The stack size is the process's, and holds for whichever thread starts next."""
    thread = threading.Thread(target=work, name="SCIP", daemon=True)
    with _STARTING:
        usual = threading.stack_size(STACK_BYTES)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    return thread


def _load(program: Program, deadline: Deadline) -> tuple[pyscipopt.Model, list[pyscipopt.Variable]]:
    model = pyscipopt.Model()
    model.hideOutput()
    variables: list[pyscipopt.Variable] = []
    columns = (program.cost, program.lower, program.upper, program.integer, program.priority)
    for cost, lower, upper, integer, rank in zip(*(part.tolist() for part in columns), strict=True):
        if len(variables) % 4096 == 0:
            deadline.check()
        kind = "C" if not integer else "B" if upper <= 1 else "I"
        variables.append(model.addVar(vtype=kind, lb=_finite(lower), ub=_finite(upper), obj=cost))
        if rank:
            model.chgVarBranchPriority(variables[-1], rank)
        if kind == "I":  # It is there to be branched on, so presolving must not substitute it away.
            model.markDoNotMultaggrVar(variables[-1])
    model.addObjoffset(program.constant)

    terms = [Term(variable) for variable in variables]
    for name, indices, values, lower, upper in program.rows():
        deadline.check()
        total = dict(zip(map(terms.__getitem__, indices), values, strict=True))
        model.addCons(ExprCons(Expr(total), lhs=_finite(lower), rhs=_finite(upper)), name)
    return model, variables


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
