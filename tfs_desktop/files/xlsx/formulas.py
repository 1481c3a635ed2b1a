"""Rewrites the references in a formula's text: those to cells, and those to the columns of Excel Tables."""

import re
from collections.abc import Iterator, Mapping

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.addresses import Area
from tfs_desktop.files.xlsx.moves import SheetMoves
from tfs_desktop.project.source import SHEET_ROWS

BROKEN = "#REF!"

NewNames = Mapping[str, Mapping[str, str | None] | None]
"""By Table and by column, in lower case: the new name. None for a column or a Table that is gone."""

_TEXT, _QUOTED = r'"(?:[^"]|"")*"', r"'(?:[^']|'')+'"
_NAME = r"(?:'.|[^\[\]'])*"
_BRACKETS = rf"\[(?:'.|[^\[\]']|\[{_NAME}\])*\]"
_LETTERS, _ROW = r"\$?[A-Z]{1,3}", r"\$?\d+"
_AREA = rf"{_LETTERS}{_ROW}(?::{_LETTERS}{_ROW})?|{_ROW}:{_ROW}|{_LETTERS}:{_LETTERS}"
_RELATIVE_ROW = re.compile(r"(?<![$\d])\d+")
# What is matched without a group is matched only to be passed over.
_REFERENCE = re.compile(
    rf"""{_TEXT}
    | (?P<spill>ANCHORARRAY\()? (?<![\w.$])
      (?:(?P<sheet>{_QUOTED}|(?:\[\d+\])?[\w.]+(?::[\w.]+)?|\#REF)!)? (?P<area>{_AREA})(?![\w.(\[!$])
    | {_QUOTED} | {_BRACKETS}""",
    re.VERBOSE | re.DOTALL,
)
_TABLE_REFERENCE = re.compile(
    rf"""{_TEXT} | {_QUOTED} | ![\w.\\]+(?:{_BRACKETS})?
    | (?:(?P<table>[\w.\\]++)|(?=\[)) (?P<columns>{_BRACKETS})?+ (?![\w(!])""",
    re.VERBOSE | re.DOTALL,
)
_COLUMN = re.compile(rf"\[(@?)({_NAME})\]", re.DOTALL)


def followed(
    formula: str, own: SheetMoves | None, moves: Mapping[str, SheetMoves], shift: int | None = None
) -> str:
    """The formula with its references following the rows. `moves` is by title, in lower case.

    A rule for a range, such as a conditional format, is written for the range's first row. For those, rows
    without a $ mean "so far from here", and go by the `shift` of that first row.
    """

    def follow(found: re.Match[str]) -> str:
        if not (text := found["area"]):
            return found[0]
        if shift is not None and _RELATIVE_ROW.search(text):
            text = _RELATIVE_ROW.sub(lambda row: str(max(1, int(row[0]) + shift)), text)
        elif moved := moves.get(_title(found["sheet"])) if found["sheet"] else own:
            area = Area.of(text)
            if not (found["spill"] and (area.top, area.left) in moved.spills):
                new = None if moved.is_emptied(area) else moved.area(text)
                text = _with_rows(text, new) if new else BROKEN
        return found[0][: found.start("area") - found.start()] + text

    return _REFERENCE.sub(follow, formula)


def followed_link(location: str, own: SheetMoves | None, moves: Mapping[str, SheetMoves]) -> str:
    """A link to a row that is deleted leads to where it was."""
    found = _REFERENCE.fullmatch(location)
    if not (
        found and found["area"] and (moved := moves.get(_title(found["sheet"])) if found["sheet"] else own)
    ):
        return location
    area = Area.of(found["area"])
    row = min(moved.level(area.top, area.left), SHEET_ROWS)
    new = moved.area(found["area"]) or area._replace(top=row, bottom=row)
    return location[: found.start("area")] + _with_rows(found["area"], new)


def areas_on(formula: str, title: str) -> Iterator[Area]:
    """Those that it refers to on its own sheet, which has this title."""
    for found in _REFERENCE.finditer(formula):
        if found["area"] and _title(found["sheet"] or title) == title.lower():
            yield Area.of(found["area"])


def renamed(formula: str, names: NewNames, within: str = "") -> str:
    """`within` is the Table that the formula lies in, whose columns it may name alone."""

    def rename(found: re.Match[str]) -> str:
        table = (found["table"] or (within if found["columns"] else "")).lower()
        if table not in names:
            return found[0]
        if (columns := names[table]) is None:
            return BROKEN
        old = found["columns"] or ""
        if any(columns.get(_column_name(column[2]), "") is None for column in _COLUMN.finditer(old)):
            return BROKEN
        return (found["table"] or "") + _COLUMN.sub(lambda column: _renamed_column(column, columns), old)

    return _TABLE_REFERENCE.sub(rename, formula) if names else formula


def _renamed_column(column: re.Match[str], names: Mapping[str, str | None]) -> str:
    if column[2].startswith("#") or not (name := names.get(_column_name(column[2]))):
        return column[0]
    written = re.sub(r"[\[\]#'@]", r"'\g<0>", markup.encoded(name))
    # A name with punctuation needs brackets of its own, which one inside a longer reference has already.
    is_alone = column[0] == column.string
    if is_alone and not re.fullmatch(r"\w+" if column[1] else r"[\w ]+", name):
        return f"[{column[1]}[{written}]]"
    return f"[{column[1]}{written}]"


def _column_name(written: str) -> str:
    return re.sub(r"'(.)", r"\1", markup.decoded(written)).lower()


def _title(sheet: str) -> str:
    return re.sub("^'|'$", "", sheet).replace("''", "'").lower()


def _with_rows(text: str, area: Area) -> str:
    rows = iter((area.top, area.bottom))
    return re.sub(r"\d+", lambda _: str(next(rows)), text)
