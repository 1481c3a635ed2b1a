"""What the rows time. A route is made by a call, so that its workbook is read in the measured process."""

import statistics
import threading
import time
import tracemalloc
from contextlib import suppress
from dataclasses import replace
from functools import partial

import psutil

from solver_core import Interrupted, LongestGap, evaluate, solve
from solver_core.instance.instance import Instance
from solver_core.methods.record import Record
from solver_core.mip.deadline import Deadline
from solver_core.mip.program import Program
from solver_core.rules.timetable import add_timetable
from solver_core.studies.frontier import trace_frontier
from solver_core.studies.running import Runner
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.synthetic import generate

_EDITS = 15


def opened(book, settings=None):
    return to_route(open_project(book).with_settings(settings or {}))


def generated(recipe):
    return to_route(generate(recipe))


def with_rules(make, **rules):
    return make().changed(lambda problem: replace(problem, rules=replace(problem.rules, **rules)))


def with_longest_gap(make, minutes):
    def change(problem):
        gaps = (LongestGap(start=problem.rules.start, end=problem.rules.end, minutes=minutes),)
        return replace(problem, rules=replace(problem.rules, open_edges=True, longest_gaps=gaps))

    return make().changed(change)


def solving(make, options):
    """The solution, and today's timetable priced."""
    return _solved(make(), options)


def solving_hard(make, options):
    """Also the part of the cost that the gap leaves out."""
    solved = _solved(route := make(), options)
    return *solved, Record(Instance(route), options, Deadline(), lambda _: None).constant


def solving_to(make, options, gap):
    """The solve that the options ask for, stopped once it has passed this gap."""
    stop = threading.Event()

    def watch(progress):
        if progress.iterations and progress.iterations[-1].gap < gap:
            stop.set()

    return solve(make(), options, progress=watch, stop=stop)


def stopping(make, options, seconds):
    """How long the solve goes on after a Stop at that time, and its stage then. None if it ends before."""
    route, stop, stages = make(), threading.Event(), ["starting"]
    timer, due = threading.Timer(seconds, stop.set), time.perf_counter() + seconds
    timer.start()
    with suppress(Interrupted):
        solve(route, options, progress=lambda step: stop.is_set() or stages.append(step.stage), stop=stop)
    late = time.perf_counter() - due
    timer.cancel()
    return (late, stages[-1]) if late > 0 else None


def on_cores(count, work):
    """Threads and processes that the work starts are held to those cores too."""
    process = psutil.Process()
    process.cpu_affinity(process.cpu_affinity()[:count])
    return work()


def _solved(route, options):
    solution, today = solve(route, options), {name: one.today for name, one in route.directions.items()}
    assert not solution.evaluation.broken_rules
    return solution, evaluate(route, today) if route.fleet else None


def tracing(make, options, resource, spread):
    """The seconds to solve the points, those with the search for today's wait, and the frontier."""
    route, ends = make(), []
    limits, began = spread(route), time.perf_counter()

    def note(step):
        if step.done == len(limits):
            ends.append(time.perf_counter() - began)

    frontier = trace_frontier(route, options, resource, limits, Runner(note))
    return ends[0], time.perf_counter() - began, len(limits), frontier


def pricing_edits(make):
    """The median and the most seconds to price and block today's timetable with one trip moved."""
    instance, timings = Instance(route := make()), []
    today, name = dict(zip(instance.names, instance.today, strict=True)), instance.names[0]
    for trip in today[name][1 : -1 : max(1, len(today[name]) // _EDITS)]:
        moved = [replace(one, departure=one.departure + 2) if one is trip else one for one in today[name]]
        timings.append(_timed(partial(evaluate, route, today | {name: moved})))
    return statistics.median(timings), max(timings)


def building_rules(make):
    """The seconds and the most bytes that it takes to write the rules' rows, and how many there are."""
    route = make()
    seconds = _timed(lambda: add_timetable(Program(), Instance(route)))
    tracemalloc.start()
    add_timetable(program := Program(), Instance(route))
    return seconds, tracemalloc.get_traced_memory()[1], sum(len(rows.lower) for rows in program.families)


def _timed(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began
