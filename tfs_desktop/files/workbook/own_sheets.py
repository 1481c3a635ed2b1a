"""The sheets that the app writes afresh each time, in a workbook that the planner works in too."""

from collections.abc import Mapping, Sequence

import numpy as np

from tfs_desktop.files.workbook.placement import SheetLabels, kept_in_place
from tfs_desktop.files.workbook.reports import digest_of, write_report
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.grid import Grids
from tfs_desktop.files.xlsx.styles import Styles
from tfs_desktop.reports.sheet import Paragraph, ReportSheet

OldSheets = dict[str, tuple[str, np.ndarray]]
"""The title and the cells of each, by name."""


def untouched(opened: Book, grids: Grids, written: Mapping[str, tuple[str, str]]) -> OldSheets:
    """A sheet that the planner has worked on is theirs from then on."""
    found = {}
    for name, (title, digest) in written.items():
        if title in grids.titles and not opened.has_additions(title):
            outlying: list[str] = []
            grid = grids.read(title, on_outlying=outlying.extend)
            if not outlying and digest_of(opened, title, grid) == digest:
                found[name] = title, grid
    return found


def renew(
    book: Book,
    styles: Styles,
    sheets: Sequence[ReportSheet],
    old: OldSheets,
    labels: SheetLabels | None = None,
) -> dict[str, tuple[str, str]]:
    """Puts `sheets` in the place of the `old` ones. Returns the title and the digest of each."""
    labels = labels or SheetLabels()
    linked = book.referred_to([title for title, _ in old.values()]) if old else set()
    if linked:
        book.recalculate_on_load()
    # A sheet that formulas or charts use keeps its title when its direction gets another name.
    renamed = {labels.new(sheet.name): sheet.name for sheet in sheets}
    ours = {
        renamed.get(labels.old(name), name) if title in linked else name: (title, grid)
        for name, (title, grid) in sorted(old.items(), key=lambda item: item[1][0] in linked)
    }
    # It stays, empty, if this run has no use for it.
    unused = [name for name, (title, _) in ours.items() if title in linked and name not in renamed.values()]
    written: dict[str, tuple[str, str]] = {}
    previous = None
    for sheet in [*sheets, *(ReportSheet(name, [Paragraph("This run has none.")]) for name in unused)]:
        if sheet.name in ours:
            title, grid = ours[sheet.name]
            sheet = kept_in_place(sheet, grid, labels, is_read=title in linked)
        else:
            title = book.unused_title(sheet.name)
        written[sheet.name] = title, write_report(book, styles, title, sheet)
        if sheet.name not in ours:
            book.move_sheet(title, after=previous)
        previous = title
    for title in {title for title, _ in old.values()} - {title for title, _ in written.values()}:
        book.remove_sheet(title)
    return written
