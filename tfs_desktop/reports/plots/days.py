"""Each day's wait, beside today's timetable's."""

from threading import Event
from typing import NamedTuple

from solver_core import Evaluation
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted
from tfs_desktop.reports.figures import TODAY


class DayWaits(NamedTuple):
    """In one direction."""

    new: Evaluation
    today: Evaluation | None

    def title(self) -> str:
        if self.today is None:
            return "Mean wait on each day"
        shorter = int((self.new.day_waits < self.today.day_waits - 1e-9).sum())
        return f"Mean wait is shorter than today's on {shorter} of {counted(len(self.new.days), 'day')}"

    def tips(self, name: str) -> list[str]:
        waits = {name: self.new.day_waits} | ({TODAY: self.today.day_waits} if self.today else {})
        return [
            "\n".join([day, *(f"{whose}: {minutes[at]:.2f} min" for whose, minutes in waits.items())])
            for at, day in enumerate(self.new.days)
        ]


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
