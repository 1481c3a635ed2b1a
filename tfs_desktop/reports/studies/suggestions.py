"""Suggested patterns: what each gains, and at which stops riders pay for it."""

import numpy as np

from solver_core import BudgetUnit, Problem, Status
from solver_core.studies.candidates import Candidate
from solver_core.studies.suggestions import Suggestions, Trial
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted
from tfs_desktop.reports.sheet import Column, Format, Table
from tfs_desktop.reports.studies import findings as say
from tfs_desktop.reports.studies.findings import Findings, Measure, Record

NOTICEABLE_WAIT = 0.1
ALL_TOGETHER = "Solver's choice of all"

_SUMMARY = (
    Measure("name", "Offered", Format.TEXT),
    Measure("verdict", "Verdict", Format.TEXT),
    Measure("new_trips", "Trips on it", Format.WHOLE),
    Measure("gain", "Gain (rider-min a day)", Format.WHOLE),
    Measure("gain_per_rider", "Gain per rider (min)"),
    Measure("wait_change", "Change in wait (min)"),
    Measure("ride_change", "Change in ride (min)"),
    Measure("stops_waiting_longer", "Stops that wait longer", Format.WHOLE),
    Measure("worst_stop", "Most at", Format.TEXT),
    Measure("worst_extra_wait", "By (min)"),
)


def trial_name(trial: Trial) -> str:
    return trial.offered[0].pattern.name if len(trial.offered) == 1 else ALL_TOGETHER


def describe_suggestions(project: Project, problem: Problem, study: Suggestions) -> Findings:
    records = [_record(project, study, trial) for trial in study.trials]
    tables = {"Summary": say.make_table(_SUMMARY, records)}
    if records:
        extra = Measure("extra_wait", "Change in wait (min)")
        series = [(record["name"], record["stops"]) for record in records]
        stop = Column("Stop", Format.TEXT)
        tables["Change in wait by stop"] = say.side_by_side(stop, project.stop_names, series, extra)
        tables["Suggested run times"] = Table(
            [stop, *(Column(f"{new.pattern.name} (min)", Format.TENTHS) for new in study.candidates)],
            [
                [name, *(float(new.pattern.minutes[row]) for new in study.candidates)]
                for row, name in enumerate(project.stop_names)
            ],
        )
    return Findings(
        title="Suggested patterns",
        conclusions=_conclusions(project, study, records),
        tables=tables,
        method=[
            *_method(problem, study),
            *say.setting_notes(project, problem),
        ],
        warnings=say.unfinished_solves(trial.solution for trial in (study.without, *study.trials)),
        figures={
            "study": "suggest-patterns",
            "stop_minutes": study.stop_minutes,
            "patterns": [_pattern(project, candidate) for candidate in study.candidates],
            "trials": records,
        },
    )


def _pattern(project: Project, candidate: Candidate) -> Record:
    pattern = candidate.pattern
    return {
        "name": pattern.name,
        "kind": candidate.kind.value,
        "rider_share": candidate.rider_share,
        "costs": candidate.costs,
        "minutes": {project.stop_ids[stop]: float(pattern.minutes[stop]) for stop in pattern.stops},
    }


def _record(project: Project, study: Suggestions, trial: Trial) -> Record:
    gain, extra = study.gain(trial), study.extra_wait(trial)
    new, old = trial.simulation.overall, study.without.simulation.overall
    longer = np.flatnonzero(extra >= NOTICEABLE_WAIT)
    worst = int(longer[extra[longer].argmax()]) if len(longer) else None
    return {
        "name": trial_name(trial),
        "chosen": [candidate.pattern.name for candidate in trial.chosen],
        "verdict": _verdict(study, trial),
        "new_trips": sum(map(trial.trips_of, trial.offered)),
        "gain": gain,
        "gain_per_rider": gain / new.riders,
        "wait_change": new.mean_wait - old.mean_wait if trial.chosen else 0.0,
        "ride_change": new.mean_ride - old.mean_ride if trial.chosen else 0.0,
        "stops_waiting_longer": len(longer),
        "worst_stop": None if worst is None else project.stop_names[worst],
        "worst_extra_wait": None if worst is None else float(extra[worst]),
        "stops": [
            {"stop": stop, "extra_wait": float(more)}
            for stop, more in zip(project.stop_ids, extra, strict=True)
        ],
        "trips": say.trip_records(trial.solution.evaluation.trips),
    }


def _verdict(study: Suggestions, trial: Trial) -> str:
    if study.gain(trial):
        return "gains" if study.is_proved(trial) else "within the solver's gap"
    if trial.solution.status is Status.TIME_LIMIT:
        return "time ran out"
    return "no gain" if trial.chosen else "not used"


def _conclusions(project: Project, study: Suggestions, records: list[Record]) -> list[str]:
    if not study.candidates:
        return ["The demand suggests no short turn or limited-stop pattern that the line does not have."]
    best = study.best
    if best is None:
        return [
            "No timetable with a suggested pattern was found that does better than the line's own patterns."
        ]
    record = records[study.trials.index(best)]
    runs = say.joined(
        [f"{counted(best.trips_of(new), 'trip')} on “{new.pattern.name}”" for new in best.chosen]
    )
    sentences = [
        f"For the same budget, {runs} would save riders {record['gain']:,.0f} minutes a day, "
        f"{record['gain_per_rider']:.2f} each."
        + ("" if study.is_proved(best) else " That is within the solver's gap, so it is not proved.")
    ]
    if record["worst_stop"] is None:
        return [*sentences, "No stop would wait noticeably longer."]
    return [
        *sentences,
        f"Riders at {counted(record['stops_waiting_longer'], 'stop')} of {len(project.stop_ids)} would wait "
        f"longer, most of all at {record['worst_stop']}: {record['worst_extra_wait']:.1f} min more.",
    ]


def _method(problem: Problem, study: Suggestions) -> list[str]:
    rules = problem.rules
    notes = [
        "Short turns cover the sections with the most riders for their length; limited-stop patterns keep "
        f"the busiest stops. Skipping a stop is taken to save {study.stop_minutes:g} min, and a trip to cost "
        "in proportion to its run time. Check that vehicles can turn where a short turn ends.",
        "The gain is in the model's objective, beside the best timetable of the line's own patterns. Changes "
        f"in wait and ride are first come, first served; a stop waits longer from {NOTICEABLE_WAIT:g} min.",
    ]
    if rules.max_patterns is not None:
        notes.append(
            f"At most {counted(rules.max_patterns, 'pattern')} may run, so a new one may have to replace "
            "another."
        )
    if rules.budget_unit is BudgetUnit.TRIPS:
        notes.append("The budget counts trips, so a short trip costs as much as a full one.")
    if not rules.open_edges:
        notes.append(
            "With closed edges, a short turn gains by reaching stops before the period's first full trip. "
            "Open edges give the fairer figure."
        )
    return notes
