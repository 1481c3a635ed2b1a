"""A run on the days whose run times were observed, in figures and in words."""

from collections.abc import Callable
from typing import NamedTuple

from solver_core.studies.replay import Replay
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted
from tfs_desktop.reports.figures import EVEN, NEW, TODAY
from tfs_desktop.reports.sheet import Format

MEANING = (
    "Each observed day is replayed with its own run times, and a late vehicle passes its delay on to its "
    "next trip. A start more than a minute behind is late. A vehicle is bunched when it follows the one "
    "ahead by under a quarter of the scheduled headway."
)
_NOTICEABLE = 0.005
"""More late starts than today by this share of the trips."""


class ReplayFigure(NamedTuple):
    title: str
    short: str
    format: Format
    of: Callable[[Replay], float]

    def shown(self, replay: Replay) -> str:
        return f"{self.of(replay):.1%}" if self.format is Format.PERCENT else f"{self.of(replay):.2f}"


WAIT = ReplayFigure("Mean wait, replayed (min)", "Replayed wait", Format.DECIMAL, lambda one: one.mean_wait)
LATE = ReplayFigure("Late starts, replayed", "Late starts", Format.PERCENT, lambda one: one.late_starts)
BUNCHED = ReplayFigure("Bunched calls, replayed", "Bunched", Format.PERCENT, lambda one: one.bunching)
FIGURES = (WAIT, LATE, BUNCHED)


def sides(run: Run) -> dict[str, Replay]:
    """As `figures.sides`; empty without observed times."""
    priced = {NEW: None if run.is_today else run.new, TODAY: run.today, EVEN: run.even}
    return {title: side.replay for title, side in priced.items() if side and side.replay}


def todays(run: Run) -> Replay | None:
    """To compare with."""
    return None if run.is_today or run.today is None else run.today.replay


def finding(run: Run) -> str:
    if (new := run.new.replay) is None:
        return ""
    today = todays(run)
    wait, late = (f.shown(new) + (f" (today {f.shown(today)})" if today else "") for f in (WAIT, LATE))
    days = counted(new.days, "observed day")
    return f"Replayed on {days}, the mean wait is {wait} minutes, and {late} of the trips start late."


def warning(run: Run) -> str:
    """Where it starts late more often than today's timetable, or than the planner allows."""
    if (new := run.new.replay) is None or run.late_share is None:
        return ""
    today, too_many = todays(run), new.late_starts > run.late_share
    more = new.late_starts - today.late_starts if today else 0.0
    cure = "" if run.is_for_observed_times else " Plan for the observed run times, or lengthen the layovers."
    late = f"{LATE.shown(new)} of the trips start late"
    if today and run.today and (more >= _NOTICEABLE or (too_many and more > 0)):
        if (fewer := run.today.evaluation.fleet - run.new.evaluation.fleet) > 0:
            opening = f"With {counted(fewer, 'vehicle')} fewer, this is less reliable than today"
            return f"{opening}: {late}, against {LATE.shown(today)}.{cure}"
        if too_many:
            return f"This is less reliable than today: {late}, against {LATE.shown(today)}.{cure}"
    allowed = f"{100 * run.late_share:g}%"
    return f"On the observed days {late}, more than the {allowed} allowed.{cure}" if too_many else ""


def trade_off(run: Run) -> str:
    """Why a plan for observed run times costs riders more than today's timetable, where that is why."""
    if not (run.is_for_observed_times and run.outcome and run.today and (today := todays(run))):
        return ""
    if (
        today.late_starts <= (run.late_share or 1)
        or run.new.modelled.objective <= run.today.modelled.objective
    ):
        return ""
    return (
        f"Today's timetable costs riders less time, but {LATE.shown(today)} of its trips start late, which a "
        "new one may not. Raise Late starts or Fleet to shorten the wait."
    )


def explanation(run: Run) -> list[str]:
    """Which run times each figure is for."""
    if run.new.replay is None:
        return []
    if not run.is_for_observed_times:
        return [finding(run), MEANING, "All other figures are for the scheduled run times."]
    today = f" (today {run.today.modelled.objective:,.0f})" if run.today and not run.is_today else ""
    return [
        finding(run),
        MEANING,
        f"The objective, {run.new.modelled.objective:,.0f} rider-minutes{today}, and its bound and gap are "
        "for vehicles that leave on time and take the mean observed run times of that time of day. The "
        "bound covers timetables whose layovers allow for late running; it says nothing of the replayed "
        "figures. All other figures, and the times at stops, are as scheduled.",
        "These days were also planned for, so the replay flatters a solved timetable a little. Held-out "
        "days, under Evidence, are the fairer test.",
    ]
