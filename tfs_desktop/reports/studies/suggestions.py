"""Suggested patterns: what each gains, and at which stops riders pay for it."""

from itertools import groupby

import numpy as np

from solver_core import BudgetUnit, Status
from solver_core.studies.candidates import Candidate, OneWay
from solver_core.studies.suggestions import Suggestions, Trial
from solver_core.studies.timetables import usage_of
from tfs_desktop.project.studies import saved_candidate
from tfs_desktop.project.values import counted
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Series
from tfs_desktop.reports.sheet import Column, Format, Table
from tfs_desktop.reports.studies import findings as say
from tfs_desktop.reports.studies.findings import Findings, Metric, Record
from tfs_desktop.reports.studies.subject import Subject

NOTICEABLE_WAIT = 0.1
ALL_TOGETHER = "Solver's choice of all"

_SUMMARY = (
    Metric("name", "Offered", Format.TEXT),
    Metric("verdict", "Verdict", Format.TEXT),
    Metric("new_trips", "Trips on it", Format.WHOLE),
    Metric("gain", "Gain (rider-min a day)", Format.WHOLE),
    Metric("gain_per_rider", "Gain per rider (min)"),
    Metric("wait_change", "Change in wait (min)"),
    Metric("ride_change", "Change in ride (min)"),
    Metric("stops_waiting_longer", "Stops that wait longer", Format.WHOLE),
    Metric("worst_stop", "Most at", Format.TEXT),
    Metric("worst_extra_wait", "By (min)"),
)


def trial_name(trial: Trial) -> str:
    return trial.offered[0].name if len(trial.offered) == 1 else ALL_TOGETHER


def describe_suggestions(subject: Subject, study: Suggestions) -> Findings:
    records = [_record(subject, study, trial) for trial in study.trials]
    tables = {"Summary": say.make_table(_SUMMARY, records)}
    minutes = {new.name: _minutes(subject, new) for new in study.candidates}
    if records:
        extra = Metric("extra_wait", "Change in wait (min)")
        series = [(record["name"], record["stops"]) for record in records]
        stop = Column("Stop", Format.TEXT)
        tables["Change in wait by stop"] = say.side_by_side(stop, subject.stop_labels, series, extra)
        tables["Suggested run times"] = Table(
            [stop, *(Column(f"{name} (min)", Format.TENTHS) for name in minutes)],
            list(zip(subject.stop_labels, *minutes.values(), strict=True)),
        )
    return Findings(
        title="Suggested patterns",
        conclusions=_conclusions(subject, study, records),
        tables=tables,
        method=[
            *_method(subject, study),
            *subject.notes(study.without.simulation.overall.mean_wait),
        ],
        warnings=say.unfinished_solves(trial.solution for trial in (study.without, *study.trials)),
        figures={
            "study": "suggest-patterns",
            "stop_minutes": study.stop_minutes,
            "patterns": [
                _pattern(subject, new, *cut) for new in study.candidates for cut in new.cuts.items()
            ],
            "trials": records,
        },
        details={
            "stop_labels": subject.stop_labels,
            "minutes": minutes,
            "candidates": {new.name: saved_candidate(subject.route, new) for new in study.candidates},
            "to_add": [[new.name for new in _in_question(trial)] for trial in study.trials],
            "best": study.trials.index(study.best) if study.best else 0,
        },
    )


def best_candidates(findings: Findings) -> list[Record]:
    """The patterns of the trial that gains most, as `with_candidates` takes them; none where none gains."""
    best = max(findings.figures["trials"], key=lambda trial: trial["gain"], default=None)
    return [findings.details["candidates"][name] for name in best["chosen"]] if best and best["gain"] else []


def strips_drawing(findings: Findings, trial: int) -> Drawing:
    """The stops of each suggested pattern. Those of this trial stand out."""
    patterns, labels = findings.details["minutes"], findings.details["stop_labels"]
    directions = [stop.get("direction") for stop in findings.figures["trials"][trial]["stops"]]
    series = []
    for row, (name, minutes) in enumerate(patterns.items()):
        colour = colours.BLUE if name in findings.details["to_add"][trial] else colours.GREY
        for _, calls in groupby(np.flatnonzero(~np.isnan(minutes)).tolist(), directions.__getitem__):
            stops = list(calls)
            tips = [f"{name}\n{labels[stop]}: {minutes[stop]:g} min" for stop in stops]
            series.append(Series("", stops, [row] * len(stops), colour, symbol="o", tips=tips))
    x, y = (Axis(names=list(names), limits=(-0.5, len(names) - 0.5)) for names in (labels, patterns))
    return Drawing("Stops served", x, y, series)


def _in_question(trial: Trial) -> tuple[Candidate, ...]:
    return trial.offered if len(trial.offered) == 1 else trial.chosen


def _minutes(subject: Subject, candidate: Candidate) -> list[float]:
    """At every stop of the route; NaN where it does not call."""
    parts = [
        candidate.cuts[name].pattern.minutes if name in candidate.cuts else [np.nan] * len(problem.line.stops)
        for name, problem in subject.route.directions.items()
    ]
    return np.hstack(parts).tolist()


def _pattern(subject: Subject, candidate: Candidate, direction: str, cut: OneWay) -> Record:
    pattern, stops = cut.pattern, subject.route.directions[direction].line.stops
    return {
        **subject.direction(direction),
        "name": pattern.name,
        "kind": candidate.kind.value,
        "rider_share": cut.rider_share,
        "costs": cut.costs,
        "minutes": {stops[stop]: float(pattern.minutes[stop]) for stop in pattern.stops},
    }


def _record(subject: Subject, study: Suggestions, trial: Trial) -> Record:
    gain, extra = study.gain(trial), study.extra_wait(trial)
    new, old = trial.simulation.overall, study.without.simulation.overall
    longer = np.flatnonzero(extra >= NOTICEABLE_WAIT)
    worst = int(longer[extra[longer].argmax()]) if len(longer) else None
    return {
        "name": trial_name(trial),
        "chosen": [candidate.name for candidate in trial.chosen],
        "verdict": _verdict(study, trial),
        "new_trips": sum(map(trial.trips_of, trial.offered)),
        "gain": gain,
        "gain_per_rider": gain / new.riders,
        "wait_change": new.mean_wait - old.mean_wait if trial.chosen else 0.0,
        "ride_change": new.mean_ride - old.mean_ride if trial.chosen else 0.0,
        "stops_waiting_longer": len(longer),
        "worst_stop": None if worst is None else subject.stop_labels[worst],
        "worst_extra_wait": None if worst is None else float(extra[worst]),
        "stops": [
            stop | {"extra_wait": float(more)} for stop, more in zip(subject.stops, extra, strict=True)
        ],
        **subject.usage(usage_of(trial.solution.evaluation)),
        "trips": subject.trips(trial.solution.evaluation.trips),
    }


def _verdict(study: Suggestions, trial: Trial) -> str:
    if study.gain(trial):
        return "gains" if study.is_proved(trial) else "within the solver's gap"
    if trial.solution.status is Status.TIME_LIMIT:
        return "time ran out"
    return "no gain" if trial.chosen else "not used"


def _conclusions(subject: Subject, study: Suggestions, records: list[Record]) -> list[str]:
    if not study.candidates:
        return ["The demand suggests no short turn or limited-stop pattern that the line does not have."]
    best = study.best
    if best is None:
        return [
            "No timetable with a suggested pattern was found that does better than the line's own patterns."
        ]
    record = records[study.trials.index(best)]
    runs = say.joined([f"{counted(best.trips_of(new), 'trip')} on “{new.name}”" for new in best.chosen])
    limits = "budget and vehicles" if subject.has_fleet else "budget"
    sentences = [
        f"For the same {limits}, {runs} would save riders {record['gain']:,.0f} minutes a day, "
        f"{record['gain_per_rider']:.2f} each."
        + ("" if study.is_proved(best) else " That is within the solver's gap, so it is not proved.")
    ]
    if record["worst_stop"] is None:
        return [*sentences, "No stop would wait noticeably longer."]
    return [
        *sentences,
        f"Riders at {counted(record['stops_waiting_longer'], 'stop')} of {len(subject.stops)} would wait "
        f"longer, most of all at {record['worst_stop']}: {record['worst_extra_wait']:.1f} min more.",
    ]


def _method(subject: Subject, study: Suggestions) -> list[str]:
    rules = subject.instance.periods[0].rules
    notes = [
        "Short turns cover the sections with the most riders for their length; limited-stop patterns keep "
        f"the busiest stops. Skipping a stop is taken to save {study.stop_minutes:g} min, and a trip to cost "
        "in proportion to its run time. Check that vehicles can turn where a short turn ends.",
        "The gain is in all that the model weighs: waiting, riding and unserved riders. It is beside the "
        "best timetable of the line's own patterns. Changes in wait and ride are first come, first served; "
        f"a stop waits longer from {NOTICEABLE_WAIT:g} min.",
    ]
    if deadheads := dict.fromkeys(each for new in study.candidates for each in new.deadheads):
        runs = say.joined([f"{one.from_stop} to {one.to_stop} in {one.minutes:g} min" for one in deadheads])
        notes.append(f"To start again after a short turn, vehicles are taken to deadhead from {runs}.")
    if rules.max_patterns is not None:
        notes.append(
            f"At most {counted(rules.max_patterns, 'pattern')} may run, so a new one may have to replace "
            "another."
        )
    if rules.budget_unit is BudgetUnit.TRIPS:
        notes.append("The budget counts trips, so a short trip costs as much as a full one.")
    if not rules.open_edges:
        notes.append(
            "With no service before the period, a short turn gains by reaching stops ahead of the first full "
            "trip. The figure is fairer with today's service around the period."
        )
    return notes
