"""A frontier: wait against cost or against vehicles, and the least that gives today's wait."""

from collections.abc import Iterator

from solver_core import BudgetUnit, Options, RouteEvaluation
from solver_core.studies.frontier import NEGLIGIBLE_RIDERS, Frontier, Point, PointFailure
from solver_core.studies.resources import Resource
from solver_core.studies.timetables import usage_of
from tfs_desktop.project.studies import saved_point
from tfs_desktop.project.values import counted, format_amount
from tfs_desktop.reports.sheet import Chart, Column, Format, Table
from tfs_desktop.reports.studies import findings as say
from tfs_desktop.reports.studies.findings import Findings, Metric, Record
from tfs_desktop.reports.studies.subject import VEHICLES, Subject
from tfs_desktop.reports.wording import GAP_MINUTES_TITLE

_FAILURES = {
    PointFailure.CONFLICT: "The rules cannot be met",
    PointFailure.OUT_OF_TIME: "None found in time",
    PointFailure.NOBODY_SERVED: "Nobody is served",
}


class _Words:
    """What differs between the two frontiers."""

    def __init__(self, subject: Subject, resource: Resource) -> None:
        self.subject, self.of_budget = subject, resource is Resource.BUDGET
        if self.of_budget:
            self.title, self.command, self.against = "Budget frontier", "frontier", "cost"
            self.limit, self.across = subject.cost_measure("budget", "Budget"), subject.cost_measure()
            self.least, self.match = "cheapest budget", "Cheapest to match today"
        else:
            self.title, self.command, self.against = "Fleet frontier", "fleet-frontier", "vehicles"
            self.limit = self.across = Metric("fleet_limit", "Vehicles allowed", Format.WHOLE)
            self.least, self.match = "smallest fleet", "Fewest to match today"
        self.curve = f"Best for the {resource}"

    def amount(self, used: float) -> str:
        return self.subject.amount(used) if self.of_budget else counted(used, "vehicle")


def describe_frontier(subject: Subject, frontier: Frontier, options: Options) -> Findings:
    """`options` are those that its points were solved with."""
    words, resource, match = _Words(subject, frontier.resource), frontier.resource, frontier.cheapest_match
    points = [_record(words, frontier, point) for point in frontier.points]
    today = frontier.today and _outcome(subject, frontier.today)
    used = Metric("fleet", "Vehicles used", Format.WHOLE)
    measures = (
        words.limit,
        *(used if one is VEHICLES and not words.of_budget else one for one in subject.usage_measures),
        *([] if subject.budget_unit is BudgetUnit.TRIPS else [Metric("trip_count", "Trips", Format.WHOLE)]),
        say.MEAN_WAIT,
        say.MEAN_RIDE,
        say.LEFT_BEHIND,
        say.UNSERVED,
        Metric("gap", "Proved within", Format.PERCENT),
        Metric("gap_minutes", GAP_MINUTES_TITLE, Format.DECIMAL),
        Metric("remark", "Remark", Format.TEXT),
    )
    summary = say.make_table(measures, [*points, today | {words.limit.key: "Today"}] if today else points)
    across = [point.get(words.across.key) if "cost" in point else None for point in points]
    same = f"rules and {'vehicles' if words.of_budget else 'budget'}" if subject.has_fleet else "rules"
    return Findings(
        title=words.title,
        conclusions=list(_conclusions(words, frontier)),
        tables={"Summary": summary, f"Wait against {words.against}": _curve(words, frontier, across)},
        method=[
            f"Each {resource} is solved afresh with the same {same}. The solver weighs riding and "
            "unserved riders as well as waiting, so the wait alone need not fall at every step.",
            "Every timetable, today's too, is priced over all days with the best boarding, on the days it "
            "was made for. Held-out days are the fairer test of a gain.",
            f"A {resource} matches today if its mean wait is no longer and it leaves no more riders "
            f"unserved. The search for the {words.least} goes in steps of {frontier.step:g}.",
            *_limits_by_type(subject, resource),
            *subject.notes(min(point["mean_wait"] for point in points if "mean_wait" in point)),
        ],
        warnings=say.unfinished_solves(point.solution for point in frontier.points),
        figures={
            "study": words.command,
            "points": points,
            "today": today,
            "cheapest_match": match and points[frontier.points.index(match)],
        },
        details={
            "match": words.match,
            "points": [
                {
                    "across": place,
                    "used": words.amount(frontier.used(point)),
                    "strands": point.outcome is not None and _strands_riders(frontier, point.outcome),
                    "timetable": saved_point(resource, point, options),
                }
                for point, place in zip(frontier.points, across, strict=True)
            ],
        },
    )


def _curve(words: _Words, frontier: Frontier, across: list[float | None]) -> Table:
    rows = [
        [x, point.outcome.mean_wait]
        for x, point in zip(across, frontier.points, strict=True)
        if point.outcome
    ]
    titles = [words.across.title, words.curve]
    if today := frontier.today:  # In a column of its own, so that Excel marks it as a series.
        rows = [[frontier.resource.used(today), None, today.mean_wait], *([*row, None] for row in rows)]
        titles.append("Today")
    title = f"Mean wait against {words.against}"
    chart = Chart(kind="scatter", title=title, x=0, y=range(1, len(titles)), y_title="Mean wait (min)")
    formats = [words.across.format, Format.DECIMAL, Format.DECIMAL]
    return Table(list(map(Column, titles, formats)), rows, [chart])


def _outcome(subject: Subject, evaluation: RouteEvaluation) -> Record:
    return {
        **subject.usage(usage_of(evaluation)),
        "trip_count": sum(map(len, evaluation.trips.values())),
        **{key: getattr(evaluation, key) for key in ("mean_wait", "mean_ride", "left_behind", "unserved")},
        "trips": subject.trips(evaluation.trips),
    }


def _record(words: _Words, frontier: Frontier, point: Point) -> Record:
    record = {words.limit.key: point.limit, "matches_today": frontier.matches_today(point)}
    if point.solution is None or point.outcome is None:
        return record | {"remark": point.failure and _FAILURES[point.failure]}
    return {
        **record,
        **_outcome(words.subject, point.outcome),
        "status": point.solution.status.value,
        "gap": point.solution.gap,
        "gap_minutes": say.gap_minutes_of(point.solution),
        "remark": words.match if point is frontier.cheapest_match else "",
    }


def _conclusions(words: _Words, frontier: Frontier) -> Iterator[str]:
    solved = [point.outcome for point in frontier.points if point.outcome is not None]
    resource, today = frontier.resource, frontier.today
    if today is None:
        yield "The period has no trips in today's timetable, so there is no wait to match."
    else:
        yield _against_today(words, frontier, today)
        if today.broken_rules:
            yield "Today's timetable breaks rules that the new ones keep, so it may be hard to match."
    least, most = resource.used(solved[0]), resource.used(solved[-1])
    if most > least:
        opening = "From a cost of" if words.of_budget else "On the same budget, from"
        yield (
            f"{opening} {format_amount(least)} to {words.amount(most)}, the mean wait goes from "
            f"{solved[0].mean_wait:.2f} to {solved[-1].mean_wait:.2f} min."
        )
    if resource is Resource.FLEET and today is not None and least < today.fleet:
        yield "Fewer vehicles leave less slack for late running, which these figures do not include."
    if stranding := [outcome for outcome in solved if _strands_riders(frontier, outcome)]:
        yield (
            f"With {len(stranding)} of the {resource}s, up to {max(one.unserved for one in stranding):,.1f} "
            "riders a day go unserved, and their wait is not in the mean."
        )


def _against_today(words: _Words, frontier: Frontier, today: RouteEvaluation) -> str:
    match, now = frontier.cheapest_match, frontier.resource.used(today)
    if match is None or match.outcome is None:
        return (
            f"No {frontier.resource} tried, up to {words.amount(frontier.points[-1].limit)}, matches "
            f"today's mean wait of {today.mean_wait:.2f} min, which takes {words.amount(now)}."
        )
    change = (used := frontier.used(match)) - now
    if abs(change) <= 1e-6 * now or not now:
        compared = "the same as"
    elif words.of_budget:
        compared = f"{abs(change) / now:.1%} {'less' if change < 0 else 'more'} than"
    else:
        compared = f"{abs(change):g} {'fewer' if change < 0 else 'more'} than"
    paid = ""
    if today.blocks and not (words.of_budget and words.subject.budget_unit.counts_platform_hours):
        hours = f"{match.outcome.platform_hours:,.1f} against today's {today.platform_hours:,.1f}"
        paid = f" In platform hours, which are what is paid for, that is {hours}."
    untried = (
        " Fewer were not tried." if not words.of_budget and match is frontier.points[0] and used > 1 else ""
    )
    return (
        f"The {words.least} found to match today's mean wait of {today.mean_wait:.2f} min is "
        f"{words.amount(used)}, {compared} today's {format_amount(now)}. Riders then wait "
        f"{match.outcome.mean_wait:.2f} min and ride {match.outcome.mean_ride:.2f} (today "
        f"{today.mean_ride:.2f}).{untried}{paid}"
    )


def _limits_by_type(subject: Subject, resource: Resource) -> Iterator[str]:
    vehicles = subject.instance.periods[0].line.vehicles
    limits = [f"{one.available} of {one.name}" for one in vehicles if one.available is not None]
    if resource is Resource.FLEET and limits:
        yield f"However large the fleet, no more than {say.joined(limits)} are available."


def _strands_riders(frontier: Frontier, outcome: RouteEvaluation) -> bool:
    """Whether it leaves riders unserved whom a larger limit carries."""
    fewest = min(point.outcome.unserved for point in frontier.points if point.outcome is not None)
    return outcome.unserved > fewest + NEGLIGIBLE_RIDERS
