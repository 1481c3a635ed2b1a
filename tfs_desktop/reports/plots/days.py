"""Each day's wait, beside today's timetable's."""

from dataclasses import replace
from threading import Event
from typing import NamedTuple

from solver_core import Evaluation
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted
from tfs_desktop.reports import tables
from tfs_desktop.reports.figures import NEW, TODAY
from tfs_desktop.reports.plots.drawing import Drawing


class DayWaits(NamedTuple):
    """In one direction."""

    new: Evaluation
    today: Evaluation | None

    def drawing(self) -> Drawing:
        new, today = self
        if today is None:
            return tables.day_waits(new.days, {NEW: new.day_waits}).drawing()
        drawing = tables.day_waits(new.days, {TODAY: today.day_waits, NEW: new.day_waits}).drawing()
        shorter = f"{(new.day_waits < today.day_waits - 1e-9).sum()} of {counted(len(new.days), 'day')}"
        return replace(drawing, title=f"Mean wait is shorter than today's on {shorter}")


def as_planned(run: Run, direction: str) -> DayWaits:
    today = run.today.evaluation.directions[direction] if run.today else None
    return DayWaits(run.new.evaluation.directions[direction], today)


def on_every_day(project: Project, run: Run, direction: str, stop: Event) -> DayWaits:
    """For a run that planned for one day, and was made from the project as it is."""
    new, today = (
        pricing.price_on_every_day(project, priced.evaluation.trips, stop).directions[direction]
        if priced
        else None
        for priced in (run.new, run.today)
    )
    assert new is not None
    return DayWaits(new, today)
