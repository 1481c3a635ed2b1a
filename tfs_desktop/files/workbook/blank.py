"""New sheets for a project, ready to be filled in in Excel."""

import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tfs_desktop.files.xlsx import frames
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.frames import HEADER, LINE_POINTS, Frame
from tfs_desktop.files.xlsx.styles import Look, Styles
from tfs_desktop.files.xlsx.worksheet import Entry, Worksheet
from tfs_desktop.project import schema
from tfs_desktop.project.fields import Field, Kind, Layout, Sheet
from tfs_desktop.project.source import SHEET_ROWS, Place, column_letters
from tfs_desktop.reports.sheet import Column, Heading, Paragraph, ReportSheet, Table
from tfs_desktop.resources import APP_NAME

PLACEHOLDER = "Sheet"
"""The one sheet of `empty_workbook`."""

_WIDTHS = {"Name": 32, "Topic": 22, "Note": 100, "Pattern": 22, "Vehicle": 20}
_HELP_WIDTH = 90


def empty_workbook() -> bytes:
    import openpyxl  # Slow to load, and not needed to open a project.

    workbook, buffer = openpyxl.Workbook(), io.BytesIO()
    workbook.properties.creator = APP_NAME
    workbook.save(buffer)
    return buffer.getvalue()


def number_format(field: Field) -> str:
    """Text for IDs, so that Excel leaves 007 alone."""
    return "[hh]:mm" if field.kind is Kind.TIME else "General" if field.numeric else "@"


def table_sheet(book: Book, styles: Styles, sheet: Sheet, place: Place) -> Worksheet:
    fields = {name: sheet.field(name) for name in place.columns}
    frame = Frame(
        widths=[max(_WIDTHS.get(name, 13), min(len(name) + 4, 30)) for name in fields],
        column_styles=[styles.suited(0, number_format(field)) for field in fields.values()],
        frozen_rows=1,
        frozen_columns=int(sheet is schema.PATTERNS),
        tab_colour=frames.ACCENT if sheet.required else None,
    )
    header = {}
    for name, field in fields.items():
        letters = column_letters(place.columns[name])
        text = _help(field) + (f" {sheet.help}" if sheet is schema.PATTERNS and name == "Stop ID" else "")
        frame.validations.append(frames.tip(f"{letters}1", name, text))
        if choices := _choices(field):
            frame.validations.append(frames.pick_list(f"{letters}2:{letters}{SHEET_ROWS}", choices))
        look = replace(HEADER, number_format="@", horizontal="right" if field.numeric else "left")
        header[place.columns[name]] = Entry(name, styles.of(look))
    return _with_header(book, place.title, frame, header)


def settings_sheet(
    book: Book, styles: Styles, title: str, settings: Sequence[Field]
) -> tuple[Worksheet, dict[str, int]]:
    """With every setting blank; and the row of each."""
    rows = {setting.name: row for row, setting in enumerate(settings, 2)}
    frame = Frame(widths=[22, 30, _HELP_WIDTH], frozen_rows=1, tab_colour=frames.ACCENT, landscape=True)
    for setting in settings:
        if choices := _choices(setting):
            frame.validations.append(frames.pick_list(f"B{rows[setting.name]}", choices))
    header = {
        at: Entry(name, styles.of(HEADER)) for at, name in enumerate(("Setting", "Value", "Meaning"), 1)
    }
    sheet = _with_header(book, title, frame, header)
    for setting in settings:
        value = Look(number_format=number_format(setting), horizontal="left", vertical="top", wrap=True)
        entries = {
            1: Entry(setting.name, styles.of(Look(vertical="top"))),
            2: Entry(None, styles.of(value)),
            3: Entry(_help(setting), styles.of(Look(colour="595959", vertical="top", wrap=True))),
        }
        sheet.set_cells(
            rows[setting.name], entries, height=LINE_POINTS * (1 + len(_help(setting)) // _HELP_WIDTH)
        )
    return sheet, rows


def guide(layout: Layout) -> ReportSheet:
    sheets = [
        (sheet.name, "yes" if sheet.required else "", sheet.help)
        for sheet in (schema.SETTINGS, *layout.tables)
    ]
    return ReportSheet(
        "Read me",
        [
            Heading(f"A {APP_NAME} {layout.noun}"),
            Paragraph(
                f"{layout.about} Fill in the sheets here or in the app. "
                "Select a column's header to see what it holds. "
                "Type times as 7:05, or 25:30 for after midnight. Your own sheets, columns, formulas and "
                "charts are kept when the app saves."
            ),
            Table([Column("Sheet"), Column("Required"), Column("What it holds")], sheets),
        ],
    )


def is_guide(grid: np.ndarray) -> bool:
    """Whether a sheet is one that `guide` made, in this release or another."""
    return bool(grid.size) and grid[0, 0] == f"A {APP_NAME} {schema.LAYOUT.noun}"


def _with_header(book: Book, title: str, frame: Frame, header: dict[int, Entry]) -> Worksheet:
    book.empty_sheet(title)
    book.repeat_in_print(title, column_letters(frame.frozen_columns))
    sheet = Worksheet(frame.to_bytes())
    sheet.set_cells(1, header, height=LINE_POINTS + 4)
    return sheet


def _help(field: Field) -> str:
    default = field.if_blank or ("" if field.default is None else field.format(field.default) or "no")
    return f"{field.help} If blank: {default}." if default else field.help


def _choices(field: Field) -> str | None:
    choices = ("yes", "no") if field.kind is Kind.FLAG else () if field.numeric else field.choices
    return f'"{",".join(choices)}"' if choices else None
