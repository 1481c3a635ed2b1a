"""Prints report sheets. One with a wide table lies on its side."""

from collections.abc import Sequence
from pathlib import Path

from tfs_desktop.files.pdf.paper import FAINT, INK, PORTRAIT_WIDTH, Paper
from tfs_desktop.files.pdf.tables import PaperTable
from tfs_desktop.reports.sheet import Heading, Paragraph, ReportSheet, Table

_ROW_ROOM, _HEADING_ROOM = 4.6, 30


def save_sheets(title: str, sheets: Sequence[ReportSheet], path: Path) -> tuple[str, ...]:
    """A sheet starts a page, unless it fits under the first. Returns warnings."""
    paper = Paper(title)
    for number, sheet in enumerate(sheets):
        tables = [block for block in sheet.blocks if isinstance(block, Table)]
        layouts = [PaperTable(paper, table) for table in tables]
        is_wide = not all(layout.fits(PORTRAIT_WIDTH) for layout in layouts)
        height = _HEADING_ROOM + _ROW_ROOM * sum(len(table.rows) for table in tables)
        if number > 1 or (number == 1 and (is_wide or paper.will_page_break(height))):
            paper.new_page(landscape=is_wide)
        heading, points = "", 9.5
        for block in sheet.blocks:
            match block:
                case Heading(text):
                    paper.heading(heading := text, points=11.5 if heading else 15)
                case Paragraph(text):
                    paper.paragraph(text, points, INK if points > 9 else FAINT, gap=2 if points > 9 else 0.8)
                case Table():
                    layouts.pop(0).draw(f"{heading}, continued")
                    points = 8
    return paper.save(path)
