"""Held-out days: each timetable's figures, and which differences stand out from the noise between days."""

from collections.abc import Sequence

import numpy as np

from solver_core import Model, Problem
from solver_core.arrays import SAME_TIME
from solver_core.instance.period import Period
from solver_core.studies.held_out import Contender, HeldOut
from solver_core.studies.intervals import CONFIDENCE, Estimate
from solver_core.studies.lineup import Baseline
from tfs_desktop.project.project import Project
from tfs_desktop.reports.sheet import Chart, Column, Format
from tfs_desktop.reports.studies import findings as say
from tfs_desktop.reports.studies.boarding import experience_records
from tfs_desktop.reports.studies.findings import Findings, Measure, Record

BETTER, WORSE, NOISE = "better", "worse", "within the noise"
_NOTICEABLE_RIDERS = 0.05


def describe_held_out(project: Project, problem: Problem, study: HeldOut) -> Findings:
    records = [_record(study, contender) for contender in study.contenders]
    baselines = [contender for contender in study.contenders if isinstance(contender.name, Baseline)]
    models = [contender for contender in study.contenders if isinstance(contender.name, Model)]
    pairs = [
        (contender, reference)
        for index, reference in enumerate([*baselines, *models[:1]])
        for contender in study.contenders[index + 1 :]
    ]
    comparisons = {pair: _compare(study, *pair) for pair in pairs}
    summary = (say.TIMETABLE, say.cost_measure(problem), *_with_interval(say.MEAN_WAIT), *say.EXPERIENCE[1:])
    gains = (
        say.TIMETABLE,
        Measure("against_name", "Against", Format.TEXT),
        *_with_interval(Measure("wait_saved", "Wait saved (min)")),
        Measure("wait_verdict", "Wait is", Format.TEXT),
        *_with_interval(Measure("journey_saved", "Wait and ride saved (min)")),
        Measure("journey_verdict", "Wait and ride are", Format.TEXT),
        Measure("extra_unserved", "More unserved a day", Format.TENTHS),
    )
    series = [(record["name"], record["days"]) for record in records]
    chart = Chart(kind="bar", title="Mean wait on unseen days", x=0, y=(2,), y_title="Minutes")
    return Findings(
        title="Held-out days",
        conclusions=_conclusions(problem, study, baselines, models, comparisons),
        tables={
            "Summary": say.make_table(summary, records, chart),
            "Held-out gains": say.make_table(gains, comparisons.values()),
            "Held-out wait by day": say.side_by_side(
                Column("Day", Format.TEXT), study.days, series, say.MEAN_WAIT
            ),
        },
        method=[
            f"The {len(study.days)} days are split into {len(study.folds)} groups of consecutive days. Each "
            "group is judged on timetables that were made from the other days only.",
            f"Intervals are {CONFIDENCE:.0%} Student intervals over the days; a gain is measured day by day. "
            "They cover the differences between days like these, not a change of season or an error in the "
            "data. The 95th percentile is the mean of each day's.",
            say.FIRST_COME,
            say.EVEN_HEADWAY,
            *say.setting_notes(project, problem),
        ],
        warnings=say.unfinished_solves(one for model in models for one in model.solutions),
        figures={
            "study": "holdout",
            "folds": [list(fold) for fold in study.folds],
            "timetables": records,
            "comparisons": list(comparisons.values()),
            "unfinished": [model.value for model in study.unfinished],
        },
    )


def verdict(saved: Estimate) -> str:
    """Rounding errors are no evidence, however steady they are."""
    return BETTER if saved.low > 1e-6 else WORSE if saved.high < -1e-6 else NOISE


def _with_interval(measure: Measure) -> list[Measure]:
    ends = (("low", f"From ({CONFIDENCE:.0%})"), ("high", f"To ({CONFIDENCE:.0%})"))
    return [measure, *(Measure(f"{measure.key}_{end}", title) for end, title in ends)]


def _spread(key: str, estimate: Estimate) -> Record:
    return {key: estimate.mean, f"{key}_low": estimate.low, f"{key}_high": estimate.high}


def _record(study: HeldOut, contender: Contender) -> Record:
    record = {**say.identity(contender.name), "cost": contender.cost}
    for measure in say.EXPERIENCE:
        average = (
            study.per_rider if measure in (say.MEAN_WAIT, say.P95_WAIT, say.MEAN_RIDE) else study.per_day
        )
        record |= _spread(measure.key, average(getattr(contender.days, measure.key)))
    gaps = [solution.gap for solution in contender.solutions]
    return record | {
        "largest_gap": None if None in gaps else max(filter(None, gaps), default=0.0 if gaps else None),
        "days": experience_records([{"day": day} for day in study.days], contender.days),
    }


def _compare(study: HeldOut, contender: Contender, reference: Contender) -> Record:
    new, old = contender.days, reference.days
    wait = study.per_rider(old.mean_wait - new.mean_wait)
    journey = study.per_rider(old.mean_wait + old.mean_ride - new.mean_wait - new.mean_ride)
    return {
        **say.identity(contender.name),
        "against": reference.name.value,
        "against_name": say.label(reference.name),
        **_spread("wait_saved", wait),
        "wait_verdict": verdict(wait),
        **_spread("journey_saved", journey),
        "journey_verdict": verdict(journey),
        "extra_unserved": study.per_day(new.unserved - old.unserved).mean,
    }


def _conclusions(
    problem: Problem,
    study: HeldOut,
    baselines: Sequence[Contender],
    models: Sequence[Contender],
    comparisons: dict[tuple[Contender, Contender], Record],
) -> list[str]:
    """The first model against each baseline, then the other models against it."""
    sentences = []
    if models:
        lead = models[0]
        sentences += [_against(lead, baseline, comparisons[lead, baseline]) for baseline in baselines]
        if any(
            comparisons[lead, baseline]["journey_verdict"] == WORSE and _is_off_slots(problem, baseline)
            for baseline in baselines
        ):
            sentences.append(
                f"The better timetable is not tied to the {problem.rules.slot_minutes:g}-minute slots, as "
                "the models are. Try shorter slots."
            )
        verdicts: dict[str, list[str]] = {}
        for model in models[1:]:
            verdicts.setdefault(comparisons[model, lead]["journey_verdict"], []).append(
                say.in_a_sentence(model.name)
            )
        if verdicts:
            parts = [f"{verdict} with {say.joined(names)}" for verdict, names in verdicts.items()]
            sentences.append(f"Beside that model, wait and ride together are {'; '.join(parts)}.")
    if study.unfinished:
        names = say.joined([say.in_a_sentence(model) for model in study.unfinished])
        sentences.append(f"Stop or the time limit left no result for {names}.")
    return sentences


def _is_off_slots(problem: Problem, contender: Contender) -> bool:
    period = Period(problem)
    trips = [trip for timetable in contender.timetables for trip in period.own(timetable)]
    return any(np.abs(period.slots(trip.pattern) - trip.departure).min() > SAME_TIME for trip in trips)


def _against(model: Contender, baseline: Contender, comparison: Record) -> str:
    def change(key: str) -> str:
        mean, low, high = (comparison[f"{key}_saved{end}"] for end in ("", "_low", "_high"))
        if np.isnan(low):
            return "cannot be compared, since too few days have riders who are served"
        if comparison[f"{key}_verdict"] == NOISE:
            return f"is within the noise ({0 - high:+.2f} to {0 - low:+.2f} min)"
        least, most = sorted([abs(low), abs(high)])
        return f"is {abs(mean):.2f} min {'shorter' if mean > 0 else 'longer'} ({least:.2f} to {most:.2f})"

    sentence = (
        f"With {say.in_a_sentence(model.name)} instead of {say.in_a_sentence(baseline.name)}, the mean wait "
        f"{change('wait')}, and wait plus ride {change('journey')}."
    )
    if abs(unserved := comparison["extra_unserved"]) >= _NOTICEABLE_RIDERS:
        sentence += (
            f" It leaves {abs(unserved):,.1f} {'more' if unserved > 0 else 'fewer'} riders a day unserved."
        )
    if not np.isclose(model.cost, baseline.cost, rtol=0.02):
        sentence += f" The costs differ: {model.cost:,.2f} against {baseline.cost:,.2f}."
    return sentence
