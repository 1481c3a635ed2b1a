"""The budget frontier: wait against cost, and the cheapest way to today's wait."""

from solver_core import Evaluation, Problem
from solver_core.studies.frontier import NEGLIGIBLE_RIDERS, Frontier, Point
from tfs_desktop.project.project import Project
from tfs_desktop.reports.sheet import Chart, Column, Format, Table
from tfs_desktop.reports.studies import findings as say
from tfs_desktop.reports.studies.findings import Findings, Measure, Record


def describe_frontier(project: Project, problem: Problem, frontier: Frontier) -> Findings:
    points = [_record(frontier, point) for point in frontier.points]
    today = frontier.today and _outcome(frontier.today)
    match = frontier.cheapest_match
    cost = say.cost_measure(problem)
    measures = (
        say.cost_measure(problem, "budget", "Budget"),
        cost,
        Measure("trip_count", "Trips", Format.WHOLE),
        say.MEAN_WAIT,
        say.MEAN_RIDE,
        say.LEFT_BEHIND,
        say.UNSERVED,
        Measure("gap", "Proved within", Format.PERCENT),
        Measure("remark", "Remark", Format.TEXT),
    )
    rows = [*points, today | {"remark": "Today's timetable"}] if today else points
    summary = say.make_table(measures, rows)
    # Today has a column of its own, so that Excel marks it as a series.
    chart = Chart(
        kind="scatter", title="Mean wait against cost", x=0, y=(1, 2) if today else (1,), y_title="Minutes"
    )
    curve = [[point["cost"], point["mean_wait"], None] for point in points if "cost" in point]
    curve[:0] = [[today["cost"], None, today["mean_wait"]]] if today else []
    titles = [cost.title, "Best for the budget", "Today"][: 3 if today else 2]
    plotted = Table(
        [Column(title, Format.DECIMAL) for title in titles], [row[: len(titles)] for row in curve], [chart]
    )
    return Findings(
        title="Budget frontier",
        conclusions=_conclusions(frontier),
        tables={"Summary": summary, "Wait against cost": plotted},
        method=[
            "Each budget is solved afresh under the same rules. The solver weighs riding and unserved riders "
            "as well as waiting, so the wait alone need not fall at every step.",
            "Every timetable, today's too, is priced over all days with the best boarding, on the days it "
            "was made for. Held-out days are the fairer test of a gain.",
            "A budget matches today if its mean wait is no longer and it leaves no more riders unserved. The "
            f"search for the cheapest goes in steps of {frontier.step:g}.",
            *say.setting_notes(project, problem),
        ],
        warnings=say.unfinished_solves(point.solution for point in frontier.points),
        figures={
            "study": "frontier",
            "points": points,
            "today": today,
            "cheapest_match": match and points[frontier.points.index(match)],
        },
    )


def _outcome(evaluation: Evaluation) -> Record:
    keys = ("mean_wait", "mean_ride", "left_behind", "unserved")
    return {
        "cost": evaluation.cost_used,
        "trip_count": len(evaluation.trips),
        **{key: getattr(evaluation, key) for key in keys},
        "trips": say.trip_records(evaluation.trips),
    }


def _record(frontier: Frontier, point: Point) -> Record:
    matches = frontier.matches_today(point)
    record = {"budget": point.budget, "matches_today": matches, "remark": point.failure}
    if point.solution is None or point.outcome is None:
        return record
    remark = "Cheapest to match today" if point is frontier.cheapest_match else ""
    solution = point.solution
    return (
        record
        | _outcome(point.outcome)
        | {"status": solution.status.value, "gap": solution.gap, "remark": remark}
    )


def _conclusions(frontier: Frontier) -> list[str]:
    solved = [point.outcome for point in frontier.points if point.outcome is not None]
    today, match = frontier.today, frontier.cheapest_match
    if today is None:
        sentences = ["The period has no trips in today's timetable, so there is no wait to match."]
    elif match is None or match.outcome is None:
        sentences = [
            f"No budget tried, up to {frontier.points[-1].budget:,g}, matches today's mean wait of "
            f"{today.mean_wait:.2f} min, which costs {today.cost_used:,g}."
        ]
    else:
        change = match.outcome.cost_used / today.cost_used - 1 if today.cost_used else 0
        compared = (
            f"{abs(change):.1%} {'less' if change < 0 else 'more'} than"
            if abs(change) > 1e-6
            else "the same as"
        )
        sentences = [
            f"The cheapest budget found to match today's mean wait of {today.mean_wait:.2f} min is "
            f"{match.outcome.cost_used:,g}, {compared} today's {today.cost_used:,g}. Riders then wait "
            f"{match.outcome.mean_wait:.2f} min and ride {match.outcome.mean_ride:.2f} (today "
            f"{today.mean_ride:.2f})."
        ]
    if today is not None and today.broken_rules:
        sentences.append("Today's timetable breaks rules that the new ones keep, so it may be hard to match.")
    cheap, dear = solved[0], solved[-1]
    if dear.cost_used > cheap.cost_used:
        sentences.append(
            f"From a cost of {cheap.cost_used:,g} to {dear.cost_used:,g}, the mean wait goes from "
            f"{cheap.mean_wait:.2f} to {dear.mean_wait:.2f} min."
        )
    if stranding := [outcome for outcome in solved if strands_riders(frontier, outcome)]:
        sentences.append(
            f"With {len(stranding)} of the budgets, up to {max(one.unserved for one in stranding):,.1f} "
            "riders a day go unserved, and their wait is not in the mean."
        )
    return sentences


def strands_riders(frontier: Frontier, outcome: Evaluation) -> bool:
    """Whether it leaves riders unserved whom a larger budget carries."""
    fewest = min(point.outcome.unserved for point in frontier.points if point.outcome is not None)
    return outcome.unserved > fewest + NEGLIGIBLE_RIDERS
