"""A run in a planner's words."""

import math

from solver_core import Model, Status, Trip
from solver_core.arrays import Floats
from tfs_desktop.project import choices
from tfs_desktop.project.runs import Run
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.ui.theme import Tone

LONGEST_NAME = 60
TODAY = "Today"
GAP_MEANING = (
    "The most that any other timetable could still gain on this one, as a share of riders' time. "
    "It is proved, not estimated."
)


def percent(fraction: float) -> str:
    """A gap, rounded up so that what is shown is still proved."""
    return f"{max(0, math.ceil(fraction * 1e4 - 1e-5)) / 1e4:,.2%}"


def trip_name(trip: Trip) -> str:
    return f"{format_time(trip.departure)} {trip.pattern}"


def gist(run: Run) -> str:
    today = "" if run.today is None else f" (today {run.today.mean_wait:.2f})"
    trips = counted(len(run.evaluation.trips), "trip")
    return f"{trips}, with a mean wait of {run.evaluation.mean_wait:.2f} min{today}."


def proof(run: Run) -> str:
    """How much is known about how good the timetable is."""
    if (solution := run.solution) is None:
        return "Edited or priced rather than solved, so a better timetable may exist."
    if run.options.consolidate is not None and solution.bound is None:
        return "Best found on grouped stops, so how far it is from the best possible is not proved."
    if solution.gap is None:
        known = "How far it is from the best possible is not proved."
    elif solution.gap <= 1e-9:
        known = "Within the rules and slots, no timetable is better."
    else:
        known = f"Within the rules and slots, no timetable is better by more than {percent(solution.gap)}."
    return known if solution.status is Status.OPTIMAL else f"{choices.STATUSES[solution.status]}. {known}"


def why_today_is_better(run: Run) -> str:
    """Empty unless today's timetable beats the solved one."""
    solution, today = run.solution, run.today
    if solution is None or today is None or today.objective >= run.evaluation.objective * (1 - 1e-6):
        return ""
    better = "Today's timetable serves riders better"
    if today.broken_rules:
        return f"{better}, but it breaks a rule: {today.broken_rules[0].rstrip('.')}."
    if solution.bound is not None and today.objective < solution.bound:
        # It keeps the rules and beats the bound, so it is not among the timetables that were searched.
        return f"{better}, because it has trips between the slots. Try fewer Slot minutes, on the Rules page."
    return f"{better}. Let the search run further, or try fewer Slot minutes, on the Rules page."


def verdict(run: Run) -> tuple[str, Tone]:
    """A warning where the timetable is unfinished, or no gain on today's."""
    setback = why_today_is_better(run)
    finished = run.solution is None or run.solution.status is Status.OPTIMAL
    return f"{proof(run)} {setback}".strip(), Tone.GOOD if finished and not setback else Tone.WARNING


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
