"""What the import and export commands share: argument types, and progress on a terminal."""

import argparse
import datetime as dt
import sys
import time

from tfs_desktop.cli import common
from tfs_desktop.project.values import BadValue, parse_time

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text.strip())
    except ValueError:
        raise argparse.ArgumentTypeError(f"give a date as YYYY-MM-DD, not {text}") from None


def clock_time(text: str) -> float:
    try:
        return parse_time(text)
    except BadValue as problem:
        raise argparse.ArgumentTypeError(str(problem)) from None


def weekdays(text: str) -> tuple[int, ...]:
    """mon-fri, sat, or tue,wed,thu. Monday is 0."""
    days: set[int] = set()
    for part in text.lower().split(","):
        ends = [name.strip()[:3] for name in part.split("-")]
        if len(ends) > 2 or not set(ends) <= set(_DAYS) or "weekday" in part:
            raise argparse.ArgumentTypeError(f"give days such as mon-fri or sat,sun, not {text}")
        first, last = _DAYS.index(ends[0]), _DAYS.index(ends[-1])
        days.update((first + n) % 7 for n in range((last - first) % 7 + 1))
    return tuple(sorted(days))


class SlowProgress:
    """Says nothing of work that is over in a moment."""

    def __init__(self) -> None:
        self._every = 1.0 if sys.stderr and sys.stderr.isatty() else 3.0
        self._said = time.monotonic()

    def __call__(self, stage: str, fraction: float) -> None:
        if time.monotonic() - self._said >= self._every:
            self._said = time.monotonic()
            common.say(f"{stage}: {fraction:.0%}")
