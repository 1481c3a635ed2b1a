"""Something that is wrong with a project: where, what, and what to do about it."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Fault:
    sheet: str
    """The schema's name for it."""
    message: str
    cure: str
    row: int | None = None
    """A position in the project's table."""
    direction: str = ""
    """The one that it was found in, if it is not the whole route's."""
    column: str | None = None
    """The column's name, or the setting's."""
    cell: str = ""
    """Its address in the workbook, such as "B7"."""
    title: str = ""
    """The sheet's name in the workbook, where that differs."""
    blocking: bool = True
    """False for a warning, which does not keep the project from being solved."""
    more_rows: tuple[int, ...] = ()
    """Further rows with a fault of this kind in this column, which are not listed."""

    @property
    def place(self) -> str:
        return f"{self.title or self.sheet}!{self.cell}" if self.cell else self.title or self.sheet

    def __str__(self) -> str:
        return f"{self.place}: {self.message} {self.cure}"


class BadProject(Exception):
    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))
