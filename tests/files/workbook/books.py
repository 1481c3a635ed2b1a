"""A small valid workbook, written as another program would, for tests to vary."""

import datetime as dt
import re
import zipfile

import openpyxl
import pandas as pd
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.filters import AutoFilter
from openpyxl.worksheet.table import Table, TableColumn, TableFormula

from tfs_desktop.project import schema

SHEETS = {
    "Settings": [
        ["Setting", "Value"],
        ["Start", dt.time(7)],
        ["End", dt.time(7, 30)],
        ["Budget", 3],
        ["Edges", "closed"],
    ],
    "Stops": [["Stop ID", "Name"], ["007", "Quay"], ["NA", "Mill"], ["C", "Church"], ["D", "Depot"]],
    "Patterns": [["Stop ID", "Local", "Fast"], ["007", 0, 0], ["NA", 2.5, None], ["C", 6, 5], ["D", 9, 7.5]],
    "Vehicles": [["Vehicle", "Seats", "Capacity"], ["Bus", 10, 20]],
    "Demand": [
        ["Day", "Origin", "Destination", "Time", "Riders"],
        ["Mon", "007", "D", dt.time(7, 5), 12],
        ["Mon", "NA", "C", dt.time(7, 10), 2.5],
        ["Tue", "007", "C", dt.time(7, 20), 7],
        ["Tue", "C", "D", dt.time(7, 15), 4],
    ],
    "Timetable": [
        ["Departure", "Pattern", "Vehicle"],
        [dt.time(7, 10), "Local", "Bus"],
        [dt.time(7, 25), "Local", "Bus"],
    ],
}


def workbook(**sheets):
    """A sheet given as None is left out."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (SHEETS | sheets).items():
        if rows is not None:
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
    return book


def saved(book, folder, name="book.xlsx"):
    book.save(folder / name)
    return folder / name


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repack(path, contents):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return path


def patch(path, part, old, new):
    contents = parts(path)
    assert old in contents[part]
    return repack(path, contents | {part: contents[part].replace(old, new)})


def add_table(sheet, name, area, *, totals=False, formulas=None):
    """An Excel Table. `formulas` are those of calculated columns, by header, and may hold {row}."""
    cells = CellRange(area)
    top, bottom = cells.min_row, cells.max_row
    table = Table(displayName=name, ref=area, autoFilter=AutoFilter(area))
    for number, at in enumerate(range(cells.min_col, cells.max_col + 1), 1):
        column = TableColumn(id=number, name=sheet.cell(top, at).value)
        table.tableColumns.append(column)
        if formula := (formulas or {}).get(column.name):
            column.calculatedColumnFormula = TableFormula(attr_text=formula.format(row=top + 1))
            for row in range(top + 1, bottom + 1):
                sheet.cell(row, at, f"={formula.format(row=row)}")
        if totals and at == cells.max_col:
            column.totalsRowFunction = "sum"
            sheet.cell(bottom + 1, at, f'=SUBTOTAL(109,[{column.name}])&""')
        elif totals and number == 1:
            column.totalsRowLabel = sheet.cell(bottom + 1, at, "Total").value
    if totals:
        cells.expand(down=1)
        table.ref, table.totalsRowCount = cells.coord, 1
    sheet.add_table(table)


def calculated(path):
    """Gives formulas a value, as Excel would: a text to one that joins texts, and 9 to any other."""

    def with_value(cell):
        kind, value = (b' t="str"', b"text") if b"&amp;" in cell[2] else (b"", b"9")
        return b"%s%s>%s<v>%s</v>" % (cell[1], kind, cell[2], value)

    formula = re.compile(rb"(<c [^>]*)>(<f[^>]*>[^<]*</f>)<v\s*/>")
    return repack(path, {name: formula.sub(with_value, xml) for name, xml in parts(path).items()})


def with_sparklines(path, sparklines):
    """By sheet and by cell: what each shows."""
    titles = openpyxl.load_workbook(path, read_only=True).sheetnames if sparklines else []
    for title, cells in sparklines.items():
        listed = "".join(
            f"<x14:sparkline><xm:f>{shown}</xm:f><xm:sqref>{cell}</xm:sqref></x14:sparkline>"
            for cell, shown in cells.items()
        )
        extension = (
            '<extLst><ext uri="{05C60535-1F16-4fd2-B633-F4F36F0B64E0}" '
            'xmlns:x14="http://schemas.microsoft.com/office/spreadsheetml/2009/9/main">'
            '<x14:sparklineGroups xmlns:xm="http://schemas.microsoft.com/office/excel/2006/main">'
            f"<x14:sparklineGroup><x14:sparklines>{listed}</x14:sparklines></x14:sparklineGroup>"
            "</x14:sparklineGroups></ext></extLst></worksheet>"
        )
        patch(path, f"xl/worksheets/sheet{titles.index(title) + 1}.xml", b"</worksheet>", extension.encode())
    return path


def values(path, title, **options):
    return [list(row) for row in openpyxl.load_workbook(path, **options)[title].iter_rows(values_only=True)]


def assert_same_data(one, other):
    assert one.settings.keys() - {"Format version"} == other.settings.keys() - {"Format version"}
    assert all(one.setting(setting) == other.setting(setting) for setting in schema.SETTING_FIELDS)
    for sheet in schema.TABLES:
        left, right = (project.table(sheet).reset_index(drop=True) for project in (one, other))
        pd.testing.assert_frame_equal(left, right, check_like=True, rtol=1e-12)
