"""Lays a sheet of results out over the one that it replaces, so that every figure keeps its cell.

A figure is known by its table's heading, its column's title and, in a table of labelled rows, its label.
What is new goes to the right or below, and a figure that is gone leaves "n/a". No formula is rewritten, so
lookups, INDIRECT and charts go on working as well as plain references.
"""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tfs_desktop.files.workbook.migrations import RETITLED
from tfs_desktop.reports.sheet import Column, Figure, Heading, Paragraph, ReportSheet, Table, Value

ABSENT = "n/a"

_Block = Heading | Paragraph | Table
_LABELS = ("", "Figure", "Vehicle", "Route", "Workbook", "Network")
_VARYING = re.compile(r", at most(?= \()|(?<=^Cost used) \(.*")
_CONTINUED, _MORE = ", continued", "More figures"


class SheetLabels:
    """Tells which texts on the old sheet and the new one name the same thing."""

    def __init__(self, before: Sequence[str] = (), after: Sequence[str] = ()) -> None:
        """Takes the directions of each, which may have been renamed, added or removed in between."""
        spare = (name for name in after if name not in before)
        now = {name: name if name in after else next(spare, name) for name in before}
        # A direction that is alone is not named.
        unnamed = now[before[0]] if len(before) == 1 else after[0] if len(after) == 1 else None
        self._before, self._after = (
            {name: "" if meant == unnamed else meant for name, meant in names.items() if len(names) > 1}
            for names in (now, {name: name for name in after})
        )

    def old(self, text: str) -> str:
        return self._key(text, self._before)

    def new(self, text: str) -> str:
        return self._key(text, self._after)

    @staticmethod
    def _key(text: str, directions: dict[str, str]) -> str:
        if "\n" in text:  # A trip, which is known by its position.
            return "\n"
        for name, meant in directions.items():
            rest, found = re.subn(rf",? {re.escape(name)}(?=$| \()|^{re.escape(name)}(?=: )", "", text)
            if found:
                text = f"{rest}\t{meant}"
                break
        key = " ".join(_VARYING.sub("", text).split())
        return RETITLED.get(key, key)


@dataclass(kw_only=True)
class _Section:
    """A table with the heading above it and the paragraphs below."""

    heading: str
    table: Table
    top: int = 0
    """The row that it must start in, if any."""
    notes: list[Paragraph] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class _Found:
    """A table on the old sheet."""

    heading: str
    top: int
    rows: list[list[str]]

    @property
    def name(self) -> str:
        return "" if self.heading == _MORE else self.heading.removesuffix(_CONTINUED)


def kept_in_place(report: ReportSheet, old: np.ndarray, labels: SheetLabels, *, is_read: bool) -> ReportSheet:
    """`is_read` says that the workbook refers to the sheet. If not, only a plain first table stays put."""
    found = list(_tables_on(old))
    if not is_read:
        found = [] if report.frozen_top or report.frozen_columns else found[:1]
    if not found:
        return report
    opening, sections = _sections(report)
    placed, loose = [], []
    for section in sections:
        if parts := [each for each in found if labels.old(each.name) == labels.new(section.heading)]:
            pinned, rest = _spread(section, parts, found, labels, is_read)
            placed += pinned
            loose += rest
        else:
            loose.append(section)
    taken = {section.top for section in placed}
    placed += (_emptied(each) for each in found if is_read and each.top not in taken)
    if not placed:
        return report
    rows = _arranged(opening, sorted(placed, key=lambda section: section.top), loose)
    return replace(report, blocks=[block for _, block in rows], tops=[top for top, _ in rows])


def _tables_on(grid: np.ndarray) -> Iterator[_Found]:
    """A blank row follows each. Words take one cell, and those right above a table are its heading."""
    texts = ([str(cell) for cell in row] for row in grid)
    for is_filled, group in itertools.groupby(enumerate(texts, 1), lambda row: any(row[1])):
        rows = list(group)
        start = next((at for at, (_, cells) in enumerate(rows) if any(cells[1:])), None)
        if is_filled and start is not None:
            heading = rows[start - 1][1][0] if start else ""
            yield _Found(heading=heading, top=rows[start][0], rows=[cells for _, cells in rows[start:]])


def _sections(report: ReportSheet) -> tuple[list[Heading | Paragraph], list[_Section]]:
    """The words that open the sheet, and the rest."""
    opening: list[Heading | Paragraph] = []
    sections: list[_Section] = []
    heading = ""
    for block, following in itertools.zip_longest(report.blocks, report.blocks[1:]):
        if isinstance(block, Table):
            sections.append(_Section(heading=heading, table=block))
            heading = ""
        elif isinstance(block, Heading) and isinstance(following, Table):
            heading = block.text
        elif sections:
            sections[-1].notes.append(Paragraph(block.text))
        else:
            opening.append(block)
    return opening, sections


def _matches(old: Iterable[str], new: Iterable[str], labels: SheetLabels) -> list[int | None]:
    """For each old text, its position among the new. Equal texts pair off in order."""

    def numbered(texts: Iterable[str], key: Callable[[str], str]) -> Iterator[tuple[str, int]]:
        seen: Counter[str] = Counter()
        for each in map(key, texts):
            seen[each] += 1
            yield each, seen[each]

    positions = {key: at for at, key in enumerate(numbered(new, labels.new))}
    return [positions.get(key) for key in numbered(old, labels.old)]


def _trimmed(order: list[int | None]) -> list[int | None]:
    return order[: max((at + 1 for at, kept in enumerate(order) if kept is not None), default=0)]


def _is_labelled(first_title: str, heading: str) -> bool:
    """Whether a table's rows are known by their labels. Those of a list are known by their positions."""
    return first_title in _LABELS or (first_title == "Direction" and bool(heading))


def _spread(
    section: _Section, parts: list[_Found], every: list[_Found], labels: SheetLabels, is_read: bool
) -> tuple[list[_Section], list[_Section]]:
    """The table in the places of its old parts, and a further part if those leave too little room."""
    table = section.table
    header = int(table.has_header)
    is_labelled = _is_labelled(table.columns[0].title, section.heading)
    absent = ABSENT if is_labelled and not table.charts else None
    old_labels = [row[0] for part in parts for row in part.rows[header:]]
    rows = list(table.rows)
    if is_labelled:
        order = _matches(old_labels, (str(row[0]) for row in rows), labels)
        order = order if is_read else _trimmed(order)
        gone = [absent] * (len(table.columns) - 1)
        rows = [
            (label, *gone) if at is None else (label, *rows[at][1:]) if label in RETITLED else rows[at]
            for label, at in zip(old_labels, order, strict=False)
        ] + [row for at, row in enumerate(rows) if at not in order]
    elif len(every) > 1:  # A shorter list holds on to its rows, or the next table could take them.
        rows += [(ABSENT, *[None] * (len(table.columns) - 1))] * (len(old_labels) - len(rows))
    table = replace(table, rows=rows)
    if header:
        titles = list(filter(None, parts[0].rows[0]))
        table = _with_columns(table, titles, labels, ABSENT if is_labelled else None, is_read)
    pinned: list[_Section] = []
    done = 0
    for part in parts:
        count = len(part.rows) - header
        if part is parts[-1]:
            below = (each.top - bool(each.heading) for each in every if each.top > part.top)
            room = next(below, part.top + len(rows) + 4) - part.top - header - 1
            count = max(count, room - 2 * bool(section.notes and not pinned))
        own = replace(table, rows=table.rows[done : done + count], charts=() if done else table.charts)
        heading = part.heading if pinned else section.heading
        pinned.append(
            _Section(heading=heading, table=own, top=part.top, notes=[] if pinned else section.notes)
        )
        done += count
    rest = replace(table, rows=table.rows[done:], charts=())
    heading = f"{section.heading}{_CONTINUED}" if section.heading else _MORE
    return pinned, [_Section(heading=heading, table=rest)] if rest.rows else []


def _with_columns(
    table: Table, titles: list[str], labels: SheetLabels, absent: Value, is_read: bool
) -> Table:
    """In the order of the old `titles`, which stay as they were so that a lookup still finds them."""
    order = _matches(titles, (column.title for column in table.columns), labels)
    order = order if is_read and "\n" not in titles[-1] else _trimmed(order)
    columns = [
        Column(title)
        if at is None
        else replace(table.columns[at], title=title)
        if title in RETITLED
        else table.columns[at]
        for title, at in zip(titles, order, strict=False)
    ]
    kept = set(order)
    added = [at for at in range(len(table.columns)) if at not in kept]
    order += added

    def cells(row: Sequence[Value | Figure]) -> list[Value | Figure]:
        return [absent if at is None else row[at] if at < len(row) else None for at in order]

    return replace(
        table,
        columns=[*columns, *(table.columns[at] for at in added)],
        rows=list(map(cells, table.rows)),
        charts=[
            replace(chart, x=order.index(chart.x), y=[order.index(y) for y in chart.y])
            for chart in table.charts
        ],
    )


def _emptied(found: _Found) -> _Section:
    """A table that this run lacks."""
    titles = list(filter(None, found.rows[0]))
    rows = [[row[0], *[ABSENT] * (len(titles) - 1)] for row in found.rows[1:]]
    rows = rows if _is_labelled(titles[0], found.heading) else [[ABSENT] * len(titles)] * len(rows)
    return _Section(heading=found.heading, table=Table(list(map(Column, titles)), rows), top=found.top)


def _arranged(
    opening: list[Heading | Paragraph], placed: list[_Section], loose: list[_Section]
) -> list[tuple[int, _Block]]:
    """Each block with its row, or 0 where it just follows the one before. Notes go where there is room."""
    room = max(0, placed[0].top - bool(placed[0].heading) - 2)
    if 1 < room < len(opening):  # They may say that the run is out of date, and so stay at the top.
        opening[room - 1 :] = [Paragraph("\n".join(block.text for block in opening[room - 1 :]))]
    body: list[tuple[int, _Block]] = []
    words = list(opening)
    for section, following in itertools.zip_longest(every := [*placed, *loose], every[1:]):
        if section.heading:
            body.append((section.top and section.top - 1, Heading(section.heading)))
        fitting = len(section.notes)
        if following and following.top:
            end = section.top + section.table.has_header + len(section.table.rows)
            fitting = max(0, following.top - bool(following.heading) - end - 2)
        body += [(section.top, section.table), *((0, note) for note in section.notes[:fitting])]
        words += section.notes[fitting:]
    closing: list[_Block] = [Heading("More notes"), *words[room:]] if words[room:] else []
    return [*((0, block) for block in words[:room]), *body, *((0, block) for block in closing)]
