"""A budget and a fleet that are given for one solve, in place of the workbook's."""

from solver_core import BadProblem
from tfs_desktop.project import schema
from tfs_desktop.project.edits.upgrading import upgraded
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import BadValue


def with_limits(
    project: Project, budget: float | None, fleet: float | str | None
) -> tuple[Project, list[str]]:
    """None leaves the setting as it is. Also returns what the planner should be told."""
    for setting, value in ((schema.BUDGET, budget), (schema.FLEET, fleet)):
        if value is not None:
            project = project.with_setting(setting, value)
    if fleet is None or project.version >= schema.FLEET.since:
        return project, []
    try:
        project, notes = upgraded(project)
    except BadValue as obstacle:
        raise BadProblem(f"A fleet needs format 2. {obstacle}") from obstacle
    return project, ["A fleet needs format 2, so the project is planned, and saved, in that format.", *notes]
