"""Checks that the calls of each observed trip follow the line."""

from collections.abc import Iterator

from tfs_desktop.project import schema
from tfs_desktop.project.checks.consistency.line import STOP_LISTS
from tfs_desktop.project.checks.placing import Check, row_faults
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.observed import unusable_rows
from tfs_desktop.project.project import Project


def _order(project: Project) -> Iterator[Fault]:
    sheet = schema.OBSERVED_TIMES
    table = project.table(sheet)

    def describe(row: int) -> tuple[str, str]:
        trip, day, stop = (table[column].iat[row] for column in ("Trip", "Day", "Stop ID"))
        return (
            f"Trip '{trip}' of {day} has a later time at '{stop}' or a stop before it, so this is not used.",
            "Correct it, or delete the row.",
        )

    return row_faults(project, sheet, unusable_rows(project), "Time", describe, blocking=False)


CHECKS: tuple[Check, ...] = ((_order, (*STOP_LISTS, "Observed times")),)
