"""A run in a planner's words."""

import math

from solver_core import Model, Status
from solver_core.arrays import Floats
from tfs_desktop.project import choices
from tfs_desktop.project.runs.run import Run, trip_name
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.ui.widgets.theme import Tone

LONGEST_NAME = 60
TODAY = "Today"
GAP_MEANING = (
    "The most that any other timetable could still gain on this one, as a share of riders' time. "
    "It is proved, not estimated."
)


def percent(fraction: float) -> str:
    """A gap, rounded up so that what is shown is still proved."""
    return f"{max(0, math.ceil(fraction * 1e4 - 1e-5)) / 1e4:,.2%}"


def gist(run: Run) -> str:
    today = "" if run.today is None else f" (today {run.today.mean_wait:.2f})"
    trips = counted(len(run.evaluation.trips), "trip")
    return f"{trips}, with a mean wait of {run.evaluation.mean_wait:.2f} min{today}."


def proof(run: Run) -> str:
    """How much is known about how good the timetable is."""
    if (solution := run.solution) is None:
        return "Edited or priced rather than solved, so a better timetable may exist."
    outcome = f"{choices.outcome(solution, run.options)}."
    if solution.gap is None:
        return outcome
    margin = "" if solution.gap <= 1e-9 else f" by more than {percent(solution.gap)}"
    known = f"Within the rules and slots, no timetable is better{margin}."
    return known if solution.status is Status.OPTIMAL else f"{outcome} {known}"


def verdict(run: Run) -> tuple[str, Tone]:
    """With the solver's notes. It is a warning where the search is unfinished, or lost to today's trips."""
    text = " ".join([proof(run), *run.new.modelled.notes])
    if run.solution is None:
        return text, Tone.INFO
    beaten = run.today is not None and run.today.objective * (1 + 1e-9) < run.evaluation.objective
    return text, Tone.GOOD if run.solution.status is Status.OPTIMAL and not beaten else Tone.WARNING


def demand_priced(run: Run) -> str:
    """The demand that the run's figures are for."""
    match run.options.model:
        case Model.STOCHASTIC if len(run.evaluation.days) > 1:
            return f"the mean of {counted(len(run.evaluation.days), 'day')}"
        case Model.ROBUST:
            return "the worst demand found"
        case Model.ROBUST_STATIC:
            return f"{run.evaluation.planned_share or 0:.1%} of the riders"
    return f"day {run.options.day}" if run.options.day else "the average day"


def describe_load(run: Run, loads: Floats, row: int, stop: int) -> str:
    """Hover text for a trip as it leaves or passes a stop."""
    trip, time, place = run.evaluation.trips[row], run.stop_times[row, stop], run.stop_names[stop]
    lines = [
        f"{trip_name(trip)}, {trip.vehicle}",
        f"Passes {place}" if math.isnan(time) else f"{place} at {format_time(time, seconds=False)}",
        f"{loads[row, stop]:,.1f} riders on board",
    ]
    for vehicle in run.vehicles:
        if vehicle.name == trip.vehicle:
            lines[-1] += f" ({vehicle.seats:,g} seats, room for {vehicle.capacity:,g})"
    return "\n".join(lines)
