"""Formulas that fill several cells. Excel takes one for corrupt unless it lies in the first of them."""

import html
import re
from dataclasses import dataclass

from tfs_desktop.files.xlsx.addresses import Area, cell_name
from tfs_desktop.files.xlsx.worksheet import CELL, FORMULA, Worksheet

_KIND = re.compile(rb"""\st=["'](array|dataTable)["']""")
_AREA = re.compile(rb"""\sref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_STYLE_OR_SPILL = re.compile(rb'\s(?:s|cm)="\d+"')
_CALCULATED = re.compile(rb'(?:\s(?:s="\d+"|t="(?:n|str|b|e)"))*')


@dataclass(frozen=True)
class Array:
    area: Area
    formula: str
    """Blank for a what-if table."""

    @property
    def block(self) -> Area:
        """A what-if table also takes its inputs from the row above and the column to its left."""
        area = self.area
        return area if self.formula else area._replace(top=max(1, area.top - 1), left=max(1, area.left - 1))


def arrays_on(sheet: Worksheet) -> list[Array]:
    formulas = (found for xml in sheet.rows.values() if b"<f " in xml for found in FORMULA.finditer(xml))
    arrays = (
        Array(Area.of(area[1].decode()), html.unescape((found[2] or b"").decode()))
        for found in formulas
        if _KIND.search(found[1] or b"") and (area := _AREA.search(found[1]))
    )
    return [array for array in arrays if array.area.left in sheet.cells(array.area.top)]


def lift(sheet: Worksheet, array: Array) -> bytes:
    """Leaves its values, and returns its first cell for `put_back`."""
    cell = sheet.cells(array.area.top)[array.area.left][0]
    sheet.freeze(array.area.top, array.area.left)
    return cell


def put_back(sheet: Worksheet, lifted: bytes, row: int, column: int) -> None:
    """With the value that has moved there, or else an empty text, until Excel calculates."""
    old, formula, here = CELL.match(lifted), FORMULA.search(lifted), sheet.cells(row).get(column)
    assert old and formula
    kind, value = b' t="str"', b"<v></v>"
    if here and here[3] and _CALCULATED.fullmatch(here[2]):
        kind, value = _STYLE_OR_SPILL.sub(b"", here[2]), here[3]
    attributes = b"".join(_STYLE_OR_SPILL.findall(old[2])) + kind
    address = cell_name(row, column).encode()
    sheet.put(row, {column: b'<c r="%s"%s>%s%s</c>' % (address, attributes, formula[0], value)})
