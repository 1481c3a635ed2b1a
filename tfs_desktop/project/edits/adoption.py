"""Makes a run's trips today's timetable."""

import math
from dataclasses import dataclass, replace
from threading import Event

from solver_core import Trip
from solver_core.instance.period import Period
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Run, make_run
from tfs_desktop.project.runs.solving import price_today

_FORMER = "Former timetable"


@dataclass(frozen=True)
class Adoption:
    trips: list[Trip]
    """The run's in the window, and today's outside it."""
    fixed: tuple[Trip, ...]
    former: Run | None
    """The trips that are replaced, so that they outlive Undo."""
    news: str

    def applied_to(self, project: Project) -> Project:
        if self.former is not None:
            project = project.with_run(replace(self.former, name=pricing.free_name(project, _FORMER)))
        return project.with_timetable(self.trips, self.fixed)


def plan_adoption(project: Project, run: Run, stop: Event) -> Adoption:
    problem = pricing.problem_of(project)
    pricing.check_trips(problem, run.evaluation.trips)
    period = Period(problem)
    own = list(period.own(run.evaluation.trips))
    own += [trip for trip in period.own(problem.fixed) if trip not in own]
    news = f"{run.name} is now today's timetable."
    former = None
    today = price_today(problem, pricing.hurried(run.options), stop) if run.is_stale(project) else run.today
    if today is not None and period.own(problem.today) != period.own(own):
        former = make_run("", project, problem, run.options, today, today)
        news += " The one that it replaces is kept as a run."
    cost = sum(map(problem.trip_cost, own))
    if problem.rules.budget is None and period.budget is not None and not math.isclose(cost, period.budget):
        news += f" The budget follows today's cost, so it goes from {period.budget:,g} to {cost:,g}."
    outside = [trip for trip in problem.today if not period.contains(trip)]
    return Adoption([*outside, *own], problem.fixed, former, news)
