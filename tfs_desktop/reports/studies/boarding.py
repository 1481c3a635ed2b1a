"""The first-come, first-served simulation, by timetable, by day and by stop."""

from collections.abc import Sequence

from solver_core import Problem
from solver_core.arrays import Floats
from solver_core.boarding.first_come import Experience
from solver_core.studies.boarding import BoardingStudy
from tfs_desktop.project.project import Project
from tfs_desktop.reports.sheet import Chart, Column, Format
from tfs_desktop.reports.studies import findings as say
from tfs_desktop.reports.studies.findings import Findings, Measure, Record

_BEST = (
    Measure("best_mean_wait", "Best boarding: wait (min)"),
    Measure("best_mean_ride", "Best boarding: ride (min)"),
    Measure("best_unserved", "Best boarding: unserved", Format.TENTHS),
)


def describe_boarding(project: Project, problem: Problem, boardings: Sequence[BoardingStudy]) -> Findings:
    days = [day or "Average day" for day in problem.demand.days]
    stops = [
        {"stop": stop, "stop_name": name}
        for stop, name in zip(project.stop_ids, project.stop_names, strict=True)
    ]
    records = [
        {
            **say.identity(boarding.entry.name),
            "cost": boarding.entry.cost,
            **vars(boarding.first_come.overall),
            "best_mean_wait": boarding.best.mean_wait,
            "best_mean_ride": boarding.best.mean_ride,
            "best_unserved": boarding.best.unserved,
            "trips": say.trip_records(boarding.best.trips),
            "days": experience_records(
                [{"day": day} for day in problem.demand.days], boarding.first_come.by_day
            ),
            "stops": experience_records(stops, boarding.first_come.by_stop),
        }
        for boarding in boardings
    ]
    chart = Chart(kind="bar", title="Waits, first come, first served", x=0, y=(2, 3), y_title="Minutes")
    tables = {
        "Summary": say.make_table(
            (say.TIMETABLE, say.cost_measure(problem), *say.EXPERIENCE, *_BEST), records, chart
        )
    }
    for title, labels, part in (("Day", days, "days"), ("Stop", project.stop_names, "stops")):
        tables[f"Riders by {title.lower()}"] = say.row_by_row(
            Measure("label", title, Format.TEXT), labels, records, part
        )
    series = [(record["name"], record["stops"]) for record in records]
    tables["Mean wait by stop"] = say.side_by_side(
        Column("Stop", Format.TEXT), project.stop_names, series, say.MEAN_WAIT
    )
    return Findings(
        title="What riders meet",
        conclusions=_conclusions(boardings),
        tables=tables,
        method=[
            say.FIRST_COME,
            "Best boarding is what the models assume: riders let a vehicle go if a later one gets them there "
            "sooner, and scarce room goes to those who gain most from it.",
            say.EVEN_HEADWAY,
            "A solved timetable is judged here on the days it was made for. Held-out days are the fairer "
            "test.",
            *say.setting_notes(project, problem),
        ],
        warnings=say.unfinished_solves(boarding.entry.solution for boarding in boardings),
        figures={"study": "simulate", "timetables": records},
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
        behind = f"{met.left_behind:,.1f} a day are" if met.left_behind >= 0.05 else "nobody is"
        never = f"; {met.unserved:,.1f} a day never get on" if met.unserved >= 0.05 else ""
        sentences.append(
            f"With {name}, riders wait {met.mean_wait:.2f} min on average ({boarding.best.mean_wait:.2f} "
            f"with the best boarding), 95% of them at most {met.p95_wait:.1f} min, and {behind} left "
            f"behind{never}."
        )
    return sentences
