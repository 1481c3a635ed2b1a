"""One solve in a process of its own, so that its memory can be measured and a baseline can be stopped."""

import math
import multiprocessing
import time
from dataclasses import dataclass, replace

import highspy
import numpy as np
import psutil

from solver_core import Method, Solution, TooLarge, solve
from solver_core.instance.candidates import Candidates
from solver_core.instance.flows import Flows
from solver_core.instance.period import Period
from solver_core.instance.scenarios import make_scenarios
from solver_core.methods.direct import formulate
from solver_core.mip.deadline import Deadline

MEMORY_SHARE = 0.4
"""Of the machine's, for each baseline; two run at once."""


@dataclass
class Run:
    outcome: Solution | str | float
    """What a baseline gives instead of a solution: why it ended, or its seconds to the gap."""
    peak_bytes: int

    def seconds_to_gap(self, gap):
        return next((step.seconds for step in self.outcome.iterations if step.gap <= gap), math.inf)

    def seconds_to_within(self, share, best_known):
        steps = self.outcome.iterations
        return next((step.seconds for step in steps if step.upper <= best_known * (1 + share)), math.inf)


def on_scip(problem, options):
    try:
        solution = solve(problem, replace(options, method=Method.DIRECT))
    except TooLarge:
        return "refused as too large"
    return solution.seconds if solution.gap <= options.gap else "unproved"


def on_highs(problem, options):
    began, period = time.perf_counter(), Period(problem)
    candidates, scenarios = Candidates(period), make_scenarios(period, options)
    program, _ = formulate(
        candidates, Flows.of(period, candidates.service.times), scenarios, scenarios.riders, Deadline()
    )
    starts, columns, values = program.matrix()
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", options.gap)
    count, every = len(program.cost), np.arange(len(program.cost))
    highs.addVars(count, program.lower, program.upper)
    highs.changeColsCost(count, every, program.cost)
    highs.changeColsIntegrality(count, every, program.integer.astype(np.uint8))
    highs.addRows(program.row_count, *program.sides(), len(values), starts[:-1], columns, values)
    highs.run()
    return (
        time.perf_counter() - began
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        else "unproved"
    )


def _work(method, problem, options, pipe):
    pipe.send("started")
    pipe.send(method(problem, options))


def measure(problem, options, methods=(solve,), patience=math.inf):
    """Runs the methods side by side, for at most `patience` seconds each."""
    context, started = multiprocessing.get_context("spawn"), []
    for method in methods:
        ours, theirs = context.Pipe()
        process = context.Process(target=_work, args=(method, problem, options, theirs))
        process.start()
        theirs.close()
        ours.recv()
        started.append((process, ours, time.perf_counter() + patience, Run("", 0)))
    most = MEMORY_SHARE * psutil.virtual_memory().total
    while waiting := [entry for entry in started if entry[-1].outcome == ""]:
        for process, pipe, deadline, run in waiting:
            run.peak_bytes = max(run.peak_bytes, psutil.Process(process.pid).memory_info().rss)
            if pipe.poll(0.02):
                run.outcome = pipe.recv()
            elif time.perf_counter() > deadline or run.peak_bytes > most:
                run.outcome = "out of memory" if run.peak_bytes > most else "unproved"
            if run.outcome != "":
                process.kill()
                process.join()
    return [run for *_, run in started]
