"""A workbook that sums up a batch or a network. It is brought up to date around the planner's additions."""

from collections.abc import Sequence
from pathlib import Path

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.saving import check_writable, stamp_of, write_file
from tfs_desktop.files.workbook import migrations, own_sheets, store
from tfs_desktop.files.workbook.opening import damage_explained, open_book
from tfs_desktop.files.workbook.writing import new_book
from tfs_desktop.files.xlsx.grid import Grids
from tfs_desktop.files.xlsx.styles import Styles
from tfs_desktop.reports.sheet import ReportSheet


def is_summary(path: Path, first_sheet: str) -> bool:
    """One of the kind that begins with this sheet, in a form that can be edited."""
    try:
        with damage_explained(path):
            book = open_book(read_file(path), path)
            return first_sheet in book.tabs() and not book.is_strict
    except BadFile:
        return False


def check_summary(path: Path, first_sheet: str) -> None:
    """Raises now what `save_summary` would raise after the work is done, as far as that can be known."""
    check_writable(path, is_update=is_summary(path, first_sheet))


def save_summary(path: Path, sheets: Sequence[ReportSheet]) -> None:
    content = read_file(path) if is_summary(path, sheets[0].name) else None
    with damage_explained(path):
        book, kept, old = new_book(path), store.Store(), {}
        if content:
            book, opened = open_book(content, path), open_book(content, path)
            kept = store.read(grids := Grids(opened, content))
            old = own_sheets.untouched(opened, grids, kept.contents.results.sheets)
            if not kept.title and migrations.is_summary_as_written(content):
                old = {title: (title, grids.read(title)) for title in grids.titles}
        written = own_sheets.renew(book, Styles(book), sheets, old)
        contents = store.Contents(results=store.ResultSheets(sheets=written))
        store.write(book, kept.title or book.unused_title(store.TITLE), contents, (), ())
        book.open_at(written[sheets[0].name][0])
    write_file(path, book.package.to_bytes(lambda share: None), expect=stamp_of(content) if content else None)
