"""Work in a process of its own, so that it starts cold, its memory can be measured and it can be stopped."""

import math
import multiprocessing
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from tests.benchmarks.tables import megabytes

MEMORY_SHARE = 0.4
"""Of the machine's, for each process; two baselines run at once."""
_RUNNING = object()


@dataclass
class Run:
    result: object = _RUNNING
    """What the work gave, or in words why it was stopped."""
    peak_bytes: int = 0


def _own_peak_bytes():
    """As the system recorded it, since polling misses a short peak. 0 where it does not tell."""
    if (status := Path("/proc/self/status")).exists():
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return getattr(psutil.Process().memory_info(), "peak_wset", 0)


def _work(work, pipe):
    pipe.send("started")
    pipe.send((work(), _own_peak_bytes()))


def side_by_side(*works, patience=math.inf):
    """Each may take `patience` seconds."""
    context, started = multiprocessing.get_context("spawn"), []
    for work in works:
        ours, theirs = context.Pipe()
        process = context.Process(target=_work, args=(work, theirs), daemon=True)
        process.start()
        theirs.close()
        ours.recv()
        started.append((process, ours, time.perf_counter() + patience, Run()))
    most = MEMORY_SHARE * psutil.virtual_memory().total
    while waiting := [entry for entry in started if entry[-1].result is _RUNNING]:
        for process, pipe, deadline, run in waiting:
            run.peak_bytes = max(run.peak_bytes, psutil.Process(process.pid).memory_info().rss)
            if pipe.poll(0.05):
                run.result, peak = pipe.recv()
                run.peak_bytes = max(run.peak_bytes, peak)
            elif time.perf_counter() > deadline or run.peak_bytes > most:
                run.result = "out of memory" if run.peak_bytes > most else "unproved"
            if run.result is not _RUNNING:
                process.kill()
                process.join()
    return [run for *_, run in started]


def alone(work):
    (run,) = side_by_side(work)
    if isinstance(run.result, str):
        raise MemoryError(f"{megabytes(run.peak_bytes)} MB is too much for this machine")
    return run
