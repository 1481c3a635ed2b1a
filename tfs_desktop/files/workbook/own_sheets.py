"""The sheets that the app writes afresh each time, in a workbook that the planner works in too."""

from collections.abc import Mapping, Sequence

from tfs_desktop.files.workbook.reports import digest_of, write_report
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.grid import Grids
from tfs_desktop.files.xlsx.styles import Styles
from tfs_desktop.reports.sheet import Paragraph, ReportSheet


def untouched(opened: Book, grids: Grids, written: Mapping[str, tuple[str, str]]) -> dict[str, str]:
    """Their titles, by name. A sheet that the planner has worked on is theirs from then on."""

    def digest(title: str) -> str | None:
        strays: list[str] = []
        grid = grids.read(title, on_strays=strays.extend)
        return None if strays or opened.has_additions(title) else digest_of(opened, title, grid)

    return {
        name: title
        for name, (title, was) in written.items()
        if title in grids.titles and digest(title) == was
    }


def renew(
    book: Book, styles: Styles, sheets: Sequence[ReportSheet], old: Mapping[str, str]
) -> dict[str, tuple[str, str]]:
    """Puts `sheets` in the place of the `old` ones. Returns the title and the digest of each."""
    ours = dict(old)
    linked = book.referred_to(ours.values()) if ours else set()
    if linked:
        book.recalculate_on_load()
    # A sheet that this run has no use for stays, empty, while the planner's formulas or charts use it.
    unused = [name for name in ours if ours[name] in linked and all(sheet.name != name for sheet in sheets)]
    written: dict[str, tuple[str, str]] = {}
    previous = None
    for sheet in [*sheets, *(ReportSheet(name, [Paragraph("This run has none.")]) for name in unused)]:
        title = ours.pop(sheet.name, None) or book.unused_title(sheet.name)
        is_new = title not in book.tabs()
        written[sheet.name] = title, write_report(book, styles, title, sheet)
        if is_new:
            book.move_sheet(title, after=previous)
        previous = title
    for title in ours.values():
        book.remove_sheet(title)
    return written
