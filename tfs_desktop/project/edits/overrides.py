"""A budget and a fleet that are given for one solve, in place of the workbook's."""

from tfs_desktop.project import schema
from tfs_desktop.project.edits.upgrading import upgraded
from tfs_desktop.project.project import Project


def with_limits(
    project: Project, budget: float | None, fleet: float | str | None
) -> tuple[Project, list[str]]:
    """None leaves the setting as it is. Also returns what the planner should be told."""
    notes: list[str] = []
    if fleet is not None and project.version < schema.FLEET.since:
        project, changes = upgraded(project)
        notes = ["A fleet needs format 2, so the project is planned, and saved, in that format.", *changes]
    for setting, value in ((schema.BUDGET, budget), (schema.FLEET, fleet)):
        if value is not None:
            project = project.with_setting(setting, value)
    return project, notes
