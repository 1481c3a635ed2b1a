"""What a save cannot keep, gathered so that each kind of loss is one sentence."""

from collections.abc import Iterable
from enum import StrEnum

from tfs_desktop.files.xlsx.addresses import cell_name
from tfs_desktop.files.xlsx.worksheet import MAX_TEXT

_MOST_NAMED = 5


class Loss(StrEnum):
    DELETED = "Your own cells go with their deleted rows or columns"
    OVERWRITTEN = "Formulas give way to the values that were changed in the app"
    FROZEN = "Formulas that refer to deleted cells give way to their values"
    SPLIT = "Array formulas whose cells move apart or change give way to their values"
    BROKEN = "Formulas that refer to deleted cells become #REF!"
    CUT = f"Texts are cut to Excel's limit of {MAX_TEXT:,} characters"


class Ledger:
    def __init__(self) -> None:
        self.cells: dict[Loss, list[tuple[str, int, int]]] = {}
        """Each as its sheet, row and column."""
        self.others: list[str] = []

    def add(self, loss: Loss, title: str, row: int, columns: Iterable[int]) -> None:
        for column in columns:
            self.cells.setdefault(loss, []).append((title, row, column))

    def sentences(self) -> list[str]:
        told = [f"{loss}: {_named(cells)}." for loss, cells in self.cells.items()]
        return [*told, *dict.fromkeys(self.others)]


def _named(cells: list[tuple[str, int, int]]) -> str:
    first = ", ".join(f"{title}!{cell_name(row, column)}" for title, row, column in cells[:_MOST_NAMED])
    return first + (f" and {len(cells) - _MOST_NAMED:,} more" if len(cells) > _MOST_NAMED else "")
