"""The first-come, first-served simulation, by timetable, by day and by stop."""

from collections.abc import Sequence

from solver_core.arrays import Floats
from solver_core.boarding.first_come import Experience
from solver_core.studies.boarding import BoardingStudy
from solver_core.studies.timetables import punctuality
from tfs_desktop.project.values import counted
from tfs_desktop.reports.sheet import Chart, Column, Format
from tfs_desktop.reports.studies import findings as say
from tfs_desktop.reports.studies.findings import Findings, Metric, Record
from tfs_desktop.reports.studies.subject import Subject

_BEST = (
    Metric("best_mean_wait", "Best boarding: wait (min)"),
    Metric("best_mean_ride", "Best boarding: ride (min)"),
    Metric("best_unserved", "Best boarding: unserved", Format.TENTHS),
)


def describe_boarding(subject: Subject, boardings: Sequence[BoardingStudy]) -> Findings:
    records = [
        {
            **say.identity(boarding.entry.name),
            **subject.usage(boarding.entry.usage),
            **vars(boarding.first_come.overall),
            **subject.timely(timely),
            "best_mean_wait": boarding.best.mean_wait,
            "best_mean_ride": boarding.best.mean_ride,
            "best_unserved": boarding.best.unserved,
            "trips": subject.trips(boarding.best.trips),
            "days": experience_records(subject.day_labels(timely), boarding.first_come.by_day),
            "stops": experience_records(subject.stops, boarding.first_come.by_stop),
        }
        for boarding in boardings
        for timely in [punctuality(subject.route, boarding.entry.trips)]
    ]
    measures = (
        say.TIMETABLE,
        *subject.usage_measures,
        say.MEAN_WAIT,
        *subject.timely_measures,
        *say.EXPERIENCE[1:],
        *_BEST,
    )
    waits = [measures.index(wait) for wait in (say.MEAN_WAIT, say.P95_WAIT)]
    chart = Chart(kind="bar", title="Waits, first come, first served", x=0, y=waits, y_title="Minutes")
    tables = {"Summary": say.make_table(measures, records, chart)}
    for title, labels, part in (("Day", subject.days, "days"), ("Stop", subject.stop_labels, "stops")):
        tables[f"Riders by {title.lower()}"] = say.row_by_row(
            Metric("label", title, Format.TEXT), labels, records, part
        )
    series = [(record["name"], record["stops"]) for record in records]
    tables["Mean wait by stop"] = say.side_by_side(
        Column("Stop", Format.TEXT), subject.stop_labels, series, say.MEAN_WAIT
    )
    return Findings(
        title="What riders meet",
        conclusions=[*_conclusions(boardings), *say.late_running([records[-1], records[0]])],
        tables=tables,
        method=[
            say.FIRST_COME,
            *subject.replay_notes,
            "Best boarding is what the models assume: riders let a vehicle go if a later one gets them there "
            "sooner, and scarce room goes to those who gain most from it."
            + " It has every vehicle on time."
            * bool(subject.replay_notes),
            subject.even_headway_note,
            "A solved timetable is judged here on the days it was made for. Held-out days are the fairer "
            "test.",
            *subject.notes(records[-1]["mean_wait"]),
        ],
        warnings=say.unfinished_solves(boarding.entry.solution for boarding in boardings),
        figures={"study": "simulate", "timetables": records},
        details={"stop_labels": subject.stop_labels},
    )


def experience_records(labels: Sequence[Record], experience: Experience[Floats]) -> list[Record]:
    figures = vars(experience)
    return [label | {key: float(figures[key][row]) for key in figures} for row, label in enumerate(labels)]


def _conclusions(boardings: Sequence[BoardingStudy]) -> list[str]:
    """On the last timetable, which is the planner's own choice, beside the first."""
    sentences = []
    for boarding in dict.fromkeys([boardings[-1], boardings[0]]):
        met, name = boarding.first_come.overall, say.in_a_sentence(boarding.entry.name)
        if not met.mean_wait >= 0:
            sentences.append(f"With {name}, no rider is served.")
            continue
        on = f" on {counted(boarding.best.fleet, 'vehicle')}" if boarding.best.blocks else ""
        behind = f"{met.left_behind:,.1f} a day are" if met.left_behind >= 0.05 else "nobody is"
        never = f"; {met.unserved:,.1f} a day never get on" if met.unserved >= 0.05 else ""
        sentences.append(
            f"With {name}{on}, riders wait {met.mean_wait:.2f} min on average ({boarding.best.mean_wait:.2f} "
            f"with the best boarding), 95% of them at most {met.p95_wait:.1f} min, and {behind} left "
            f"behind{never}."
        )
    return sentences
