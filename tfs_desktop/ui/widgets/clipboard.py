"""Ranges of cells to and from Excel."""

import csv
import io
import re
from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QLocale, QMimeData
from PySide6.QtGui import QGuiApplication

_MOST_CELLS_AS_HTML = 200_000
_NUMBER = re.compile(r"[+-]?[\d,]*\.?\d+(e[+-]?\d+)?%?")
_CLOCK = re.compile(r"\d+:\d\d(:\d\d)?")
_AS_TEXT = """ style='mso-number-format:"\\@"' sdnum="1033;0;@\""""


def copy_cells(rows: Sequence[Sequence[str]], text_columns: Sequence[bool]) -> None:
    """Spreadsheets prefer the HTML form, which keeps 007 and =A1 as text and 2.5 a number in any country."""
    data = QMimeData()
    as_html, mark = len(rows) * len(text_columns) <= _MOST_CELLS_AS_HTML, QLocale.system().decimalPoint()
    if as_html:
        lines = ("".join(map(_html_cell, cells, text_columns)) for cells in rows)
        data.setHtml(f'<meta charset="utf-8"><table><tr>{"</tr><tr>".join(lines)}</tr></table>')
    columns = []
    for at, is_text in enumerate(text_columns):
        cells = [row[at] for row in rows]
        plain = {cell: _plain_cell(cell, is_text, mark, guarded=not as_html) for cell in set(cells)}
        columns.append([plain[cell] for cell in cells])
    text = io.StringIO()
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(zip(*columns, strict=True))
    data.setText(text.getvalue())
    QGuiApplication.clipboard().setMimeData(data)


def pasted_cells() -> list[list[str]]:
    text = QGuiApplication.clipboard().text()
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), "excel-tab", strict=True))
    except csv.Error:  # Excel does not escape a quotation mark in a cell of one line.
        rows = [line.split("\t") for line in text.splitlines()]
    if "'=" in text or "'+" in text or "'-" in text or "'@" in text:
        rows = [[re.sub(r"^'(?=[=+@-])", "", cell) for cell in cells] for cells in rows]
    return [cells or [""] for cells in rows]


def _html_cell(cell: str, is_text: bool) -> str:
    if not is_text and _NUMBER.fullmatch(cell) and not cell.endswith("%"):
        number = cell.replace(",", "")
        shown = number.replace(".", QLocale.system().decimalPoint())
        return f'<td x:num="{number}" sdval="{number}">{shown}</td>'
    plain = _CLOCK.fullmatch(cell) or (not is_text and _NUMBER.fullmatch(cell))
    return f"<td{'' if plain or not cell else _AS_TEXT}>{escape(cell)}</td>"


def _plain_cell(cell: str, is_text: bool, decimal_mark: str, *, guarded: bool) -> str:
    if not is_text and _NUMBER.fullmatch(cell):
        return cell.replace(",", "").replace(".", decimal_mark)
    return f"'{cell}" if guarded and cell.startswith(("=", "+", "-", "@")) else cell
