"""Finds OD matrices on a sheet, and which way round they run."""

import re
from dataclasses import dataclass, replace

import numpy as np

from solver_core.arrays import Flags, Ints
from tfs_desktop.files.demand_import import words
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.numbers import is_number
from tfs_desktop.files.demand_import.stops import StopFinder, code_key

_OPPOSITE = {Role.ORIGIN: Role.DESTINATION, Role.DESTINATION: Role.ORIGIN}


@dataclass(frozen=True)
class MatrixFrame:
    """Where one matrix lies across the sheet."""

    left: int
    labels: int
    """The column that names each row's stop."""
    stops: dict[int, str]
    """The heading of each column of riders."""
    right: int

    def under(self, header: list[str], finder: StopFinder) -> "MatrixFrame":
        """A matrix further down may list the stops in an order of its own."""
        span = range(min(self.stops), self.right + 1)
        return replace(
            self, stops={at: header[at] for at in span if header[at] and not is_margin(header[at], finder)}
        )


def is_margin(label: str, finder: StopFinder) -> bool:
    """The label of a row or column of totals, which may just say "Entries"."""
    named = len(label) > 2 and words.end_named(label) is not None
    return (named or words.is_total(label)) and not finder.knows(label)


def find_frames(
    grid: CellGrid, header_row: int, finder: StopFinder, *, certain: bool = False
) -> list[MatrixFrame]:
    """The matrices, side by side, that this row heads. If `certain`, the likeliest however unlikely."""
    header = grid.row(header_row)
    below = np.arange(header_row + 1, min(grid.height, header_row + 2001))
    frames: list[MatrixFrame] = []
    left = 0
    while len(below) and (frame := _frame(grid, header, left, below, finder, certain and not frames)):
        frames.append(frame)
        left = frame.right + 1
    return frames


def _frame(
    grid: CellGrid, header: list[str], left: int, below: Ints, finder: StopFinder, certain: bool
) -> MatrixFrame | None:
    best: tuple[float, MatrixFrame] | None = None
    for labels in range(left, min(left + 8, len(header) - 2)):
        names = grid.columns[labels].sample(below, 2000)
        keys = set(map(code_key, names))
        if (
            not certain
            and sum(code_key(text) in keys or finder.knows(text) for text in header[labels + 1 :]) < 2
        ):
            continue
        first_labels = grid.columns[labels].sample(below[:30], 30)
        stops: dict[int, str] = {}
        right = labels
        for at in range(labels + 1, len(header)):
            cells = grid.columns[at].sample(below[:30], 30)
            is_stop = code_key(header[at]) in keys or finder.knows(header[at])
            holds_names = not is_stop and 2 * sum(not is_number(cell) for cell in cells) > len(cells) + 1
            repeats_labels = cells == first_labels and not is_stop
            if stops and (holds_names or repeats_labels):
                break
            right = at
            if header[at] and not holds_names and not is_margin(header[at], finder):
                stops[at] = header[at]
        if len(stops) < 2 or not names:
            continue
        mirrored = sum(code_key(stop) in keys for stop in stops.values()) / len(stops)
        on_line = sum(map(finder.knows, stops.values())) / len(stops) * any(map(finder.knows, names))
        is_data = finder.knows(header[labels]) or (
            code_key(header[labels]) in keys and is_number(header[labels])
        )
        repeats = len(set(stops.values())) < 0.75 * len(stops)
        score = max(mirrored, on_line) + 0.01 * sum(map(finder.knows, names)) / len(names)
        if (certain or (score >= 0.6 and not is_data and not repeats)) and (not best or score > best[0]):
            best = score, MatrixFrame(left, labels, stops, right)
    return best[1] if best else None


def header_rows(grid: CellGrid, frame: MatrixFrame, first: int, finder: StopFinder) -> Flags:
    """The first matrix's, and those of any below it."""
    keys = set(map(code_key, frame.stops.values()))

    def labels_data(text: str) -> bool:
        return code_key(text) in keys or finder.knows(text) or is_number(text) or is_margin(text, finder)

    alike = sum(grid.columns[at].where(lambda text: code_key(text) in keys).astype(int) for at in frame.stops)
    labels = grid.columns[frame.labels]
    is_corner = labels.codes == labels.codes[first]
    found = (alike >= max(2, 0.6 * len(frame.stops))) & (is_corner | ~labels.where(labels_data))
    found[:first], found[first] = False, True
    return found


def rows_hold(
    grid: CellGrid, frame: MatrixFrame, header_row: int, titles: list[int], rows: Ints
) -> set[Role]:
    """What the words around the matrix say its rows are: nothing, one end, or both if they disagree."""
    votes: list[Role | None] = []

    def vote(text: str, *, for_rows: bool) -> None:
        if end := words.end_named(text):
            votes.append(end if for_rows else _OPPOSITE[end])

    first, last = min(frame.stops), max(frame.stops)
    for number in (*titles, header_row):
        for at, text in enumerate(grid.row(number)[frame.left : frame.right + 1], frame.left):
            if said := re.search(
                r"\b(rows?|columns?)\W+(?:(?:are|is|show|give)\W+)?(?:the\W+)?(\w+)", text, re.I
            ):
                vote(said[2], for_rows=said[1].lower().startswith("row"))
            elif len(parts := re.split(r"\s*[\\/|,\n]\s*|(?<=[↓→▼►])\s+", text.strip())) == 2 and at < first:
                for part, usually_rows in zip(parts, (True, False), strict=True):
                    arrow = re.search("[↓▼]|(->|[→►>])", part)
                    if arrow or number == header_row:
                        vote(part, for_rows=not arrow[1] if arrow else usually_rows)
            elif re.search("(->|[→►>])$", text):
                vote(text, for_rows=False)
            elif number == header_row:
                # A column of totals headed "Exits" adds up each row's exits.
                if (at < first or at > last) and text:
                    vote(text, for_rows=True)
            elif at >= first:
                vote(text, for_rows=False)
            elif sum(map(bool, grid.row(number))) > 1:  # Alone in its row, it may be just a title.
                vote(text, for_rows=True)
    for at in range(frame.left, first):
        for text in grid.columns[at].sample(rows, 2000):
            if len(text) > 2 or at != frame.labels:
                vote(text, for_rows=at != frame.labels)
    return {end for end in votes if end}
