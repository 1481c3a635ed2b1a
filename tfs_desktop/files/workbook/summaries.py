"""A workbook that sums up a batch or a network. It is brought up to date around the planner's additions."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.saving import check_writable, stamp_of, write_file
from tfs_desktop.files.workbook import migrations, own_sheets, store
from tfs_desktop.files.workbook.opening import damage_explained, open_book
from tfs_desktop.files.workbook.reports import digest_of
from tfs_desktop.files.workbook.writing import new_book
from tfs_desktop.files.xlsx.book import Book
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
            listed = kept.contents.results.sheets if kept.title else _of_a_release(opened, grids)
            old = own_sheets.untouched(opened, grids, listed)
            # Without digests, a cell that the planner typed over cannot be told, so a copy stays.
            copy = path.with_stem(f"{path.stem} until {dt.date.today()}")
            if old and not kept.title and not copy.exists():
                write_file(copy, content, is_scratch=True)
        written = own_sheets.renew(book, Styles(book), sheets, old)
        contents = store.Contents(results=store.ResultSheets(sheets=written))
        store.write(book, kept.title or book.unused_title(store.TITLE), contents, (), ())
        book.open_at(written[sheets[0].name][0])
    write_file(path, book.package.to_bytes(lambda share: None), expect=stamp_of(content) if content else None)


def _of_a_release(book: Book, grids: Grids) -> dict[str, tuple[str, str]]:
    """The titles and digests that it would have listed. A sheet with a formula has no digest."""
    sheets = {title: grids.read(title, on_outlying=lambda _: None) for title in grids.titles}
    return {
        title: (title, digest)
        for title, grid in sheets.items()
        if migrations.is_released_summary_sheet(title, grid) and (digest := digest_of(book, title, grid))
    }
