"""Work in a process of its own, so that it starts cold, its memory can be measured and it can be stopped."""

import math
import multiprocessing
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from tests.benchmarks.tables import megabytes

MEMORY_SHARE = 0.4
"""Of the machine's, for each process; two baselines run at once."""
_RUNNING = object()
_pipe = None


@dataclass
class Run:
    result: object = _RUNNING
    """What the work gave, or in words why it was stopped."""
    peak_bytes: int = 0
    told: object = None
    """The last that the work told."""
    began: float = math.inf

    def hear(self, kind, news):
        if kind == "told":
            self.told, self.began = news, min(self.began, time.perf_counter())
        else:
            self.result, self.peak_bytes = news[0], max(self.peak_bytes, news[1])


def _own_peak_bytes():
    """As the system recorded it, since polling misses a short peak. 0 where it does not tell."""
    if (status := Path("/proc/self/status")).exists():
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return getattr(psutil.Process().memory_info(), "peak_wset", 0)


def tell(news):
    """From work, what is to be kept even if it is stopped."""
    if _pipe:
        _pipe.send(("told", news))


def _work(work, pipe):
    global _pipe
    (_pipe := pipe).send("started")
    pipe.send(("ended", (work(), _own_peak_bytes())))


def _bytes_now(process):
    """With any processes of its own."""
    total = 0
    with suppress(psutil.Error):
        for member in (parent := psutil.Process(process.pid), *parent.children(recursive=True)):
            total += member.memory_info().rss
    return total


def _end(process):
    with suppress(psutil.Error):
        for child in psutil.Process(process.pid).children(recursive=True):
            child.kill()
    process.kill()
    process.join()


def side_by_side(*works, patience=math.inf, to_prepare=0):
    """Each may take `patience` seconds, from when it first tells something or has had those `to_prepare`."""
    context, started = multiprocessing.get_context("spawn"), []
    most = MEMORY_SHARE * psutil.virtual_memory().total
    with ExitStack() as ending:
        for work in works:
            ours, theirs = context.Pipe()
            process = context.Process(target=_work, args=(work, theirs))
            process.start()
            ending.callback(process.kill)
            theirs.close()
            ours.recv()
            started.append((process, ours, Run(began=time.perf_counter() + to_prepare)))
        while waiting := [entry for entry in started if entry[-1].result is _RUNNING]:
            for process, pipe, run in waiting:
                run.peak_bytes = max(run.peak_bytes, _bytes_now(process))
                if pipe.poll(0.1):
                    run.hear(*pipe.recv())
                elif time.perf_counter() > run.began + patience or run.peak_bytes > most:
                    run.result = "out of memory" if run.peak_bytes > most else "unproved"
                if run.result is not _RUNNING:
                    _end(process)
    return [run for *_, run in started]


def alone(work):
    (run,) = side_by_side(work)
    if isinstance(run.result, str):
        raise MemoryError(f"{megabytes(run.peak_bytes)} MB is too much for this machine")
    return run
