"""Whether each step is done, in a mark and a few words."""

from typing import NamedTuple

from tfs_desktop.project import reading, schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.ui.shell.steps import STEPS, ShellStep, step_of
from tfs_desktop.ui.state.document import Document


class State(NamedTuple):
    mark: str
    """The name of an icon, or empty."""
    words: str


def states(document: Document) -> dict[str, State]:
    project = document.project
    blocking = [step_of(fault).title for fault in document.faults if fault.blocking]
    found = {}
    for step in STEPS:
        if not step.sheets:
            continue
        if not _begun(project, step):
            optional = schema.TIMETABLE.name in step.sheets
            found[step.title] = State("", "Optional") if optional else State("todo", "To do")
        elif count := blocking.count(step.title):
            found[step.title] = State("error", counted(count, "problem"))
        else:
            found[step.title] = State("good", _summary(project, step.title))
    runs = counted(len(project.runs), "run")
    if document.is_solved:
        found["Solve"], found["Results"] = State("good", "Solved"), State("good", runs)
    else:
        found["Solve"] = State("todo", "Not ready" if blocking else "Ready")
        found["Results"] = (
            State("warning", f"{runs}, out of date") if project.runs else State("todo", "None yet")
        )
    found["Evidence"] = State("", "Optional")
    return found


def _begun(project: Project, step: ShellStep) -> bool:
    if step.title == "Rules":
        given = {schema.START.name, schema.END.name, schema.BUDGET.name} & project.settings.keys()
        return bool(given) or not project.table(schema.TIMETABLE).empty
    return not project.tables[step.sheets[0]].empty


def _summary(project: Project, title: str) -> str:
    match title:
        case "Line" if len(project.directions) > 1:
            stops = (len(project.direction(name).stop_ids) for name in project.directions)
            return f"{' and '.join(map(str, stops))} stops"
        case "Line":
            return f"{counted(len(project.stop_ids), 'stop')}, {counted(len(project.patterns), 'pattern')}"
        case "Fleet":
            return counted(len(project.vehicles), "vehicle type")
        case "Today's timetable":
            return counted(len(reading.todays_trips(project)), "trip")
        case "Demand":
            return counted(sum(weight > 0 for weight in reading.day_weights(project).values()), "day")
    start, end = project.setting(schema.START), project.setting(schema.END)
    if start is None:
        return "The whole day" if end is None else f"Until {format_time(end)}"
    return f"From {format_time(start)}" if end is None else f"{format_time(start)} to {format_time(end)}"
