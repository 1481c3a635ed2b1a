"""Work for spawned processes, which have to import it by name."""

import os
import signal
import time
from pathlib import Path

from solver_core import BadProblem


def invert(number):
    if number < 0:
        os._exit(7)
    return 1 / number


def meet(place):
    """Returns only once the task for the other place has started too."""
    mine, other = map(Path, place)
    mine.write_text(str(os.getpid()))
    while not other.exists():
        time.sleep(0.01)
    return os.getpid()


def interrupt_itself(number):
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(0.01)
    return number


def refuse():
    raise BadProblem("no")


def until_stopped(stop):
    return "stopped" if stop.wait(60) else "not stopped"
