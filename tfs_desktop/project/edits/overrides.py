"""A budget and a fleet that are given for one solve, in place of the workbook's."""

from tfs_desktop.project import schema
from tfs_desktop.project.project import Project


def with_limits(project: Project, budget: float | None, fleet: float | str | None) -> Project:
    """None leaves the setting as it is."""
    given = {schema.BUDGET: budget, schema.FLEET: fleet}
    return project.with_settings({setting: value for setting, value in given.items() if value is not None})
