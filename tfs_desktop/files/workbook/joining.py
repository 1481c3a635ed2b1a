"""Brings the planner's own sheets from the workbook of a direction that was joined to the project."""

import re

from tfs_desktop.files.workbook import blank, store
from tfs_desktop.files.workbook.opening import open_book
from tfs_desktop.files.workbook.reports import digest_of
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.copying import copy_sheets, needed_by
from tfs_desktop.files.xlsx.grid import Grids
from tfs_desktop.files.xlsx.markup import Damaged
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.source import Place, Source
from tfs_desktop.project.values import header_key, is_blank


def add_joined_sheets(book: Book, project: Project) -> list[str]:
    """Returns what could not be kept, in words. Call it last: it adds to the workbook's styles."""
    lost = []
    for direction, source in project.joined:
        other = open_book(source.content, source.path)
        try:
            if other.is_strict:
                raise Damaged("it is in the Strict Open XML format")
            titles = _titles(direction, source, other, book)
        except Damaged as error:
            lost.append(f"Your own sheets in {source.path.name} cannot be copied, because {error}.")
        else:
            lost += (
                [f"{source.path.name}: {loss}" for loss in copy_sheets(other, book, titles)] if titles else []
            )
    return lost


def _titles(direction: str, source: Source, other: Book, book: Book) -> dict[str, str]:
    """A sheet of the project's is copied as it was, if the planner added to it or refers to it."""
    grids = Grids(other, source.content)
    kept = store.read(grids)
    places = {place.title: (name, place) for name, parts in source.places.items() for place in parts}
    results = {
        title: digest for title, digest in kept.contents.results.sheets.values() if title in grids.titles
    }
    ours = {
        title for title, digest in results.items() if digest_of(other, title, grids.read(title)) == digest
    }
    ours |= {
        title for title, (name, place) in places.items() if not _has_additions(other, grids, name, place)
    }
    if (guide := blank.guide(schema.LAYOUT)).name in grids.titles and blank.is_guide(grids.read(guide.name)):
        ours.add(guide.name)
    taken = {header_key(name) for name in (*book.tabs(), *places, *results, *(s.name for s in schema.TABLES))}
    return {
        title: f"{direction[:12]} - {title}" if header_key(title) in taken else title
        for title in needed_by(other, (title for title in other.tabs() if title not in (*ours, kept.title)))
    }


def _has_additions(book: Book, grids: Grids, sheet: str, place: Place) -> bool:
    """Notes, charts, formulas, or cells beside or above the project's own."""
    part = book.worksheets()[place.title]
    if any(link.kind not in ("printerSettings", "table") for link in book.package.links(part)):
        return True
    if re.search(rb"<(?:\w+:)?(?:f|hyperlink)[\s>]", book.package.read(part)):
        return True
    own = list(place.columns.values())
    if sheet == schema.SETTINGS.name:
        own.append(3)  # Meaning.
    if place.header_row == 1 and set(range(1, place.width + 1)) <= set(own):
        return False
    grid = grids.read(place.title, on_outlying=lambda _: None)
    grid[place.header_row - 1 :, [column - 1 for column in own if column <= grid.shape[1]]] = ""
    return not all(map(is_blank, set(grid.ravel())))
