"""Whether each step is done, in a mark and a few words."""

from typing import NamedTuple

from tfs_desktop.project import reading, schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.ui.shell.steps import STEPS, step_of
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
        if not _begun(project, step.title):
            found[step.title] = State("todo", "To do")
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


def _begun(project: Project, title: str) -> bool:
    if title == "Rules":
        return bool({schema.START.name, schema.END.name, schema.BUDGET.name} & project.settings.keys())
    sheet = {"Line": schema.STOPS, "Fleet": schema.VEHICLES, "Demand": schema.DEMAND}[title]
    return not project.table(sheet).empty


def _summary(project: Project, title: str) -> str:
    if title == "Line":
        return f"{counted(len(project.stop_ids), 'stop')}, {counted(len(project.patterns), 'pattern')}"
    if title == "Fleet":
        return counted(len(project.vehicles), "vehicle type")
    if title == "Demand":
        return counted(sum(weight > 0 for weight in reading.day_weights(project).values()), "day")
    times = (project.setting(schema.START), project.setting(schema.END))
    return " to ".join(format_time(time) for time in times if time is not None)
