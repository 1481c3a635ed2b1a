"""Counts of riders. Whether a comma is a decimal mark is judged from all of a table's numbers together."""

import math
import re
from collections.abc import Iterable

from tfs_desktop.files.demand_import.inquiry import Inquiry, Topic
from tfs_desktop.project import values
from tfs_desktop.project.values import BadValue, parse_number, parse_text

_NOBODY = ("", "-", "–", "—", "--", ".")


def decimal_mark(cells: Iterable[object], separator: str, inquiry: Inquiry) -> str:
    texts = [parse_text(cell) for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)]
    unclear = [text for text in texts if values.is_ambiguous(text)]
    if not unclear and not inquiry.mapping.decimal:
        return ""
    shown = values.decimal_mark(texts)
    # Where commas separate the cells, the decimal mark is a point, unless a number says otherwise.
    if not shown and separator == "," and not any(values.decimal_mark([text]) for text in texts):
        shown = "."
    evident = {",": "comma", ".": "point"}.get(shown or "")
    question = (
        f"Is the number {unclear[0]} more than a thousand?" if unclear else "Which is the decimal mark?"
    )
    mark = "," if inquiry.choose(Topic.COLUMNS, "decimal", question, evident=evident) == "comma" else "."
    if grouped := next((text for text in unclear if mark not in text), None):
        inquiry.note(f"Numbers such as {grouped} were read as {re.sub('[.,]', '', grouped)}.")
    return mark


def read_count(cell: object, mark: str) -> float:
    """0 for a blank or a dash, and NaN for what is not a number."""
    if isinstance(cell, float) and math.isfinite(cell):
        return cell
    if isinstance(cell, str):
        cell = re.sub(r"^\((.+)\)$", r"-\1", parse_text(cell).removeprefix("=").strip('"'))
        if cell in _NOBODY:
            return 0.0
    try:
        return parse_number(cell, mark or None)
    except BadValue:
        return math.nan


def is_number(text: str) -> bool:
    return re.fullmatch(r"[+-]?[\d.,' ’]*\d(?:[eE][+-]?\d+)?", text) is not None
