"""The stress test: how much growth each timetable takes."""

from collections.abc import Iterator, Sequence

from solver_core.boarding.first_come import Experience
from solver_core.studies.compared import Baseline
from solver_core.studies.stress import Stress
from solver_core.studies.timetables import punctuality
from tfs_desktop.project.estimates import survival
from tfs_desktop.reports.sheet import Column, Format, Table
from tfs_desktop.reports.studies import findings as say
from tfs_desktop.reports.studies.findings import Findings
from tfs_desktop.reports.studies.subject import Subject

STRAINED = 0.01
"""A timetable is under strain once it leaves this share of the riders behind, or unserved."""
DEMAND = Column("Demand (% of recorded)")


def describe_stress(subject: Subject, stress: Stress) -> Findings:
    records = [
        {
            **say.identity(entry.name),
            **subject.usage(entry.usage),
            **timely,
            "strained_at": _strained_at(stress.scales, outcomes),
            "scales": [
                {"scale": scale, **vars(met), **timely}
                for scale, met in zip(stress.scales, outcomes, strict=True)
            ],
        }
        for entry, outcomes in stress.outcomes.items()
        for timely in [subject.timely(punctuality(subject.route, entry.trips))]
    ]
    scale = say.Metric("percent", DEMAND.title, DEMAND.format)
    percents = [round(100 * factor, 6) for factor in stress.scales]
    series = [(record["name"], record["scales"]) for record in records]
    groups: dict[float | None, list[str]] = {}
    for entry, record in zip(stress.outcomes, records, strict=True):
        groups.setdefault(record["strained_at"], []).append(say.in_a_sentence(entry.name))
    costs = {name or "as estimated": own for name, own in stress.costs.items()}
    columns = [
        Column("Riders"),
        *(Column(f"{record['name']} (min a rider)", Format.DECIMAL) for record in records),
    ]
    by_estimate = Table(columns, [[name.capitalize(), *own] for name, own in costs.items()])
    return Findings(
        title="Stress test",
        conclusions=[
            *(_conclusion(stress.scales, strained, names) for strained, names in groups.items()),
            *_survival(stress),
            *say.late_running([records[-1], records[0]]),
        ],
        tables={
            "Summary": say.row_by_row(scale, percents, records, "scales"),
            "Wait by demand": say.side_by_side(DEMAND, percents, series, say.MEAN_WAIT),
            "Left behind by demand": say.side_by_side(DEMAND, percents, series, say.LEFT_BEHIND),
            **({"Cost on other estimates": by_estimate} if costs else {}),
        },
        method=[
            "All riders of every day are multiplied by the same factor; the timetables stay as they are.",
            say.FIRST_COME,
            *(f"{note} More riders do not make a trip slower here." for note in subject.replay_notes),
            subject.even_headway_note,
            *subject.notes(records[-1]["scales"][0]["mean_wait"]),
        ],
        key_columns=2,
        warnings=say.unfinished_solves(entry.solution for entry in stress.outcomes),
        figures={"study": "stress", "timetables": records} | ({"estimates": costs} if costs else {}),
    )


def _survival(stress: Stress) -> Iterator[str]:
    """Of each timetable's gain on today's."""
    names = [entry.name for entry in stress.outcomes]
    for at, name in enumerate(names) if Baseline.TODAY in names and None in stress.costs else ():
        gains = {
            estimate: own[names.index(Baseline.TODAY)] - own[at] for estimate, own in stress.costs.items()
        }
        others = {estimate: gain for estimate, gain in gains.items() if estimate}
        if others and any(gains.values()):
            yield f"{say.label(name)}: {survival(gains[None], others)}"


def _strained_at(scales: Sequence[float], outcomes: Sequence[Experience[float]]) -> float | None:
    pairs = zip(scales, outcomes, strict=True)
    return next(
        (scale for scale, met in pairs if max(met.left_behind, met.unserved) > STRAINED * met.riders), None
    )


def _conclusion(scales: Sequence[float], strained: float | None, names: Sequence[str]) -> str:
    opening, share = f"With {say.joined(names)},", f"{STRAINED:.0%} of the riders are left behind or unserved"
    if strained is None:
        return f"{opening} fewer than {share} even at {scales[-1]:.0%} of the demand."
    if strained == scales[0]:
        return f"{opening} more than {share} already at {strained:.0%} of the demand."
    below = scales[scales.index(strained) - 1]
    return f"{opening} fewer than {share} at {below:.0%} of the demand, and more at {strained:.0%}."
