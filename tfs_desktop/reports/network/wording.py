"""A network's plan in sentences."""

import math

from solver_core import Status
from solver_core.network.data import Resources
from tfs_desktop.project.estimates import caveat, survival
from tfs_desktop.project.values import counted, listed
from tfs_desktop.reports.figures import Mood
from tfs_desktop.reports.network import figures
from tfs_desktop.reports.network.plan import NOTICEABLE, NetworkPlan
from tfs_desktop.reports.wording import in_minutes, percent

_LITTLE = 0.01
"""A share of today's cost to riders, or of its hours."""
LEGS = (
    "The riders were counted by route, so each leg is a journey here and changes are not known. "
    "The connections under Hubs stand in for them."
)


def resources(plan: NetworkPlan, uses: Resources) -> str:
    fleet = "any number of vehicles" if uses.vehicles == math.inf else counted(uses.vehicles, "vehicle")
    return f"{fleet} and {uses.hours:,.1f} {figures.hours(plan).name.lower()}"


def finding(plan: NetworkPlan) -> str:
    """The journey time beside today's, and on what."""
    today, new = plan.today, plan.latest
    if not today.riders:
        return f"Today's timetable takes {resources(plan, today.uses)}. No riders have been imported."
    if not plan.is_planned:
        changes = f", with {today.mean_changes:.2f} changes" * plan.has_journeys
        return (
            f"Today {counted(today.riders, 'rider')} a day take {today.mean_journey:.2f} min a journey"
            f"{changes}, on {resources(plan, today.uses)}."
        )
    if new.trips == today.trips:
        uses = resources(plan, new.uses)
        return f"The plan is today's timetable: {today.mean_journey:.2f} min a journey on {uses}."
    text = (
        f"A journey takes {new.mean_journey:.2f} min on {resources(plan, new.uses)}, against "
        f"{today.mean_journey:.2f} min on {today.fleet:,} and {today.uses.hours:,.1f} today."
    )
    if max(new.unserved, today.unserved) >= 0.5:
        text += f" Unserved: {new.unserved:,.0f}, against {today.unserved:,.0f}."
    if new.mean_journey - today.mean_journey >= NOTICEABLE and plan.gain() >= NOTICEABLE:
        text += f" With the penalties for changes and the unserved, a rider gains {plan.gain():.2f} min."
    elif today.mean_journey - new.mean_journey >= NOTICEABLE and plan.gain() <= -NOTICEABLE:
        text += f" With the penalties for changes and the unserved, a rider loses {-plan.gain():.2f} min."
    return text


def is_about_the_best(plan: NetworkPlan) -> bool:
    """Whether a whole search, on today's totals, saved riders and the agency next to nothing."""
    today = plan.today
    if not plan.is_as_solved or _was_stopped(plan):
        return False
    return abs(today.objective - plan.latest.objective) < _LITTLE * today.objective and all(
        one.vehicles == today.fleet and abs(one.hours - today.uses.hours) < _LITTLE * today.uses.hours
        for one in (plan.totals, plan.latest.uses)
    )


def _was_stopped(plan: NetworkPlan) -> bool:
    return plan.solution is not None and plan.solution.status is Status.STOPPED


def verdict(plan: NetworkPlan) -> str:
    """Empty unless today's timetable is about the best."""
    if not is_about_the_best(plan):
        return ""
    gained = f"only {plan.gain():.2f} min a rider" if plan.gain() >= NOTICEABLE else "nothing"
    if plan.solution and plan.solution.status is Status.TIME_LIMIT:
        return (
            f"So far today's timetable is about the best on these vehicles and hours: "
            f"{plan.solution.seconds:,.0f} s of search gained {gained}."
        )
    return f"Today's timetable is about the best on these vehicles and hours: the search gained {gained}."


def more_vehicles(plan: NetworkPlan) -> str:
    """What the best of the larger fleets would buy."""
    best = min(plan.more_vehicles, key=lambda one: one.objective, default=plan.latest)
    if (saved := plan.latest.mean_journey - best.mean_journey) < NOTICEABLE:
        return "Plan with more vehicles and hours to see what they would buy." * is_about_the_best(plan)
    return f"On {resources(plan, best.uses)}, a short search saved a further {saved:.2f} min a journey."


def proof(plan: NetworkPlan) -> str:
    """A gap as large as the wait itself tells nothing, and is left out."""
    if not plan.is_planned:
        return ""
    if not plan.is_as_solved:
        return f"This includes your edits to {listed(plan.edited)}, so nothing is proved."
    ending = "The search was stopped. " * _was_stopped(plan)
    if plan.gap is None or plan.gap_minutes is None or plan.gap_minutes >= plan.latest.mean_wait:
        return f"{ending}It is not proved that no plan is better."
    if not plan.gap:
        return "Proved the best."
    return (
        f"{ending}Proved: no plan saves a rider more than a further {in_minutes(plan.gap_minutes)} min "
        f"({percent(plan.gap)})."
    )


def summary(plan: NetworkPlan) -> list[str]:
    """To stand beside the figures."""
    return list(filter(None, (verdict(plan) or finding(plan), more_vehicles(plan), proof(plan))))


def mood(plan: NetworkPlan) -> Mood:
    if problems(plan):
        return Mood.WARNING
    return Mood.GOOD if plan.is_gain and not is_about_the_best(plan) else Mood.INFO


def problems(plan: NetworkPlan) -> list[str]:
    """What the planner must know before trusting the figures."""
    said = []
    if not plan.fits:
        said.append(f"This takes more than the {resources(plan, plan.totals)} that were asked for.")
    said += [
        f"{name} keeps today's service. {why}"
        if name in plan.network.routes
        else f"{name} is left out. {why}"
        for name, why in plan.route_problems.items()
    ]
    breaker = "The plan" if plan.is_planned else "Today's timetable"
    return said + [f"{breaker} breaks a rule. {rule}" for rule in plan.latest.broken_rules]


def notes(plan: NetworkPlan) -> list[str]:
    """Who and what the figures are of."""
    said = list(filter(None, [caveat(plan.network.estimated), survival(plan.gain(), plan.other_gains)]))
    said += [LEGS] * (not plan.has_journeys and plan.today.riders > 0)
    if (uncounted := plan.today.uncounted) >= 0.5:
        said.append(
            f"Not counted: {counted(uncounted, 'rider')} a day who could walk, or whom no trips of today "
            "take where they are going."
        )
    return [*said, *plan.notes]
