"""Held-out days: each timetable's figures, and which differences stand out from the noise between days."""

from collections.abc import Sequence

import numpy as np

from solver_core import Model
from solver_core.arrays import SAME_TIME
from solver_core.studies.compared import Baseline
from solver_core.studies.held_out import Contender, HeldOut
from solver_core.studies.intervals import CONFIDENCE, Estimate
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, Series
from tfs_desktop.reports.sheet import Chart, Column, Format
from tfs_desktop.reports.studies import findings as say
from tfs_desktop.reports.studies.boarding import experience_records
from tfs_desktop.reports.studies.findings import Findings, Metric, Record
from tfs_desktop.reports.studies.subject import Subject

BETTER, WORSE, NOISE = "better", "worse", "within the noise"
_NOTICEABLE_RIDERS = 0.05
_LOOKS = {BETTER: (colours.GREEN, "o"), NOISE: (colours.GREY, "d"), WORSE: (colours.VERMILION, "s")}


def describe_held_out(subject: Subject, study: HeldOut) -> Findings:
    records = [_record(subject, study, contender) for contender in study.contenders]
    baselines = [contender for contender in study.contenders if isinstance(contender.name, Baseline)]
    models = [contender for contender in study.contenders if isinstance(contender.name, Model)]
    pairs = [
        (contender, reference)
        for index, reference in enumerate([*baselines, *models[:1]])
        for contender in study.contenders[index + 1 :]
    ]
    comparisons = {pair: _compare(study, *pair) for pair in pairs}
    leading = (*subject.usage_measures, *_with_interval(say.MEAN_WAIT), *subject.timely_measures)
    summary = (say.TIMETABLE, *leading, *say.EXPERIENCE[1:])
    gains = (
        say.TIMETABLE,
        Metric("against_name", "Against", Format.TEXT),
        *_with_interval(Metric("wait_saved", "Wait saved (min)")),
        Metric("wait_verdict", "Wait is", Format.TEXT),
        *_with_interval(Metric("journey_saved", "Wait and ride saved (min)")),
        Metric("journey_verdict", "Wait and ride are", Format.TEXT),
        Metric("extra_unserved", "More unserved a day", Format.TENTHS),
    )
    series = [(record["name"], record["days"]) for record in records]
    chart = Chart(
        kind="bar", title="Mean wait on unseen days", x=0, y=[summary.index(say.MEAN_WAIT)], y_title="Minutes"
    )
    return Findings(
        title="Held-out days",
        conclusions=[
            *_conclusions(subject, study, baselines, models, comparisons),
            *say.late_running([*records[len(baselines) :][:1], records[0]]),
        ],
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
            f"A gain is measured day by day, and its range is a {CONFIDENCE:.0%} confidence interval. Ranges "
            "cover the differences between days like these, not a change of season or an error in the "
            "data. The 95th percentile is the mean of each day's.",
            say.FIRST_COME,
            *subject.replay_notes,
            subject.even_headway_note,
            *subject.notes(records[-1]["mean_wait"]),
        ],
        warnings=say.unfinished_solves(entry.solution for model in models for entry in model.entries),
        figures={
            "study": "holdout",
            "folds": [list(fold) for fold in study.folds],
            "timetables": records,
            "comparisons": list(comparisons.values()),
            "unfinished": [model.value for model in study.unfinished],
        },
    )


def waits_drawing(records: Sequence[Record]) -> Drawing:
    looks = [("", colour, "o") for colour in colours.by_name(record["name"] for record in records)]
    return _intervals("Mean wait on unseen days", "Minutes", records, "mean_wait", looks)


def gains_drawing(against: str, pairs: Sequence[Record]) -> Drawing:
    looks = [(pair["wait_verdict"].capitalize(), *_LOOKS[pair["wait_verdict"]]) for pair in pairs]
    return _intervals(
        f"Wait saved against “{against}”", "Minutes saved per rider", pairs, "wait_saved", looks
    )


def _intervals(
    title: str, unit: str, records: Sequence[Record], key: str, looks: Sequence[tuple[str, str, str]]
) -> Drawing:
    """A row for each timetable: a line along its interval, and a mark of a kind, colour and symbol."""
    series = [Series("", [0, 0], [-0.5, len(records) - 0.5], colours.GREY, dashed=True, tips=["", ""])]
    for row, (one, (kind, colour, symbol)) in enumerate(zip(records, looks, strict=True)):
        mean, low, high = (one[key + end] for end in ("", "_low", "_high"))
        tip = f"{one['name']}\n{mean:z.2f} min ({low:z.2f} to {high:z.2f})"
        series.append(Series("", [low, high], [row, row], colour, tips=[tip, tip]))
        series.append(Series(kind, [mean], [row], colour, Mark.POINTS, symbol=symbol, tips=[tip]))
    x = Axis(f"{unit}, with {CONFIDENCE:.0%} intervals")
    return Drawing(title, x, Axis(names=[one["name"] for one in records]), series)


def verdict(saved: Estimate) -> str:
    """Rounding errors are no evidence, however steady they are."""
    return BETTER if saved.low > 1e-6 else WORSE if saved.high < -1e-6 else NOISE


def _with_interval(measure: Metric) -> list[Metric]:
    ends = (("low", f"From ({CONFIDENCE:.0%})"), ("high", f"To ({CONFIDENCE:.0%})"))
    return [measure, *(Metric(f"{measure.key}_{end}", title) for end, title in ends)]


def _spread(key: str, estimate: Estimate) -> Record:
    return {key: estimate.mean, f"{key}_low": estimate.low, f"{key}_high": estimate.high}


def _record(subject: Subject, study: HeldOut, contender: Contender) -> Record:
    record = {**say.identity(contender.name), **subject.usage(contender.usage)}
    record |= subject.timely(contender.punctuality)
    for measure in say.EXPERIENCE:
        average = (
            study.per_rider if measure in (say.MEAN_WAIT, say.P95_WAIT, say.MEAN_RIDE) else study.per_day
        )
        record |= _spread(measure.key, average(getattr(contender.days, measure.key)))
    gaps = [entry.solution.gap for entry in contender.entries if entry.solution]
    return record | {
        "largest_gap": None if None in gaps else max(filter(None, gaps), default=0.0 if gaps else None),
        "days": experience_records(subject.day_labels(contender.punctuality), contender.days),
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
    subject: Subject,
    study: HeldOut,
    baselines: Sequence[Contender],
    models: Sequence[Contender],
    comparisons: dict[tuple[Contender, Contender], Record],
) -> list[str]:
    """The first model against each baseline, then the other models against it."""
    sentences = []
    if models:
        lead = models[0]
        sentences += [
            _against(subject, lead, baseline, comparisons[lead, baseline]) for baseline in baselines
        ]
        if any(
            comparisons[lead, baseline]["journey_verdict"] == WORSE and _is_out_of_reach(subject, baseline)
            for baseline in baselines
        ):
            slot = subject.instance.periods[0].rules.slot_minutes
            sentences.append(
                f"The better timetable is not tied to the {slot:g}-minute slots, as "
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


def _is_out_of_reach(subject: Subject, contender: Contender) -> bool:
    """Whether it has trips off the slots, where the models may not put one."""
    instance = subject.instance
    return not subject.route.offers_today and any(
        np.abs(period.slots(trip.pattern) - trip.departure).min() > SAME_TIME
        for entry in contender.entries
        for period, trips in zip(instance.periods, instance.own(entry.trips), strict=True)
        for trip in trips
    )


def _against(subject: Subject, model: Contender, baseline: Contender, comparison: Record) -> str:
    def change(key: str) -> str:
        mean, low, high = (comparison[f"{key}_saved{end}"] for end in ("", "_low", "_high"))
        if np.isnan(low):
            return "cannot be compared, since too few days have riders who are served"
        if comparison[f"{key}_verdict"] == NOISE:
            return f"is within the noise ({-high:+z.2f} to {-low:+z.2f} min)"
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
    new, old = model.usage, baseline.usage
    if not np.isclose(new.cost, old.cost, rtol=0.02):
        sentence += f" The costs differ: {subject.amount(new.cost)} against {subject.amount(old.cost)}."
    if new.fleet != old.fleet:
        sentence += f" The vehicles needed differ: {round(new.fleet, 1):g} against {round(old.fleet, 1):g}."
    return sentence
