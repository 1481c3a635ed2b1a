"""The hidden sheet that keeps what has no table: runs, evidence, import mappings, and the sheets written.

A sheet survives any spreadsheet program; a part of our own in the file would not. Each row is a kind, a
number and a piece of JSON, because a cell holds only so much.
"""

import json
import weakref
from collections.abc import Sequence
from dataclasses import dataclass, field

from tfs_desktop.files.records import MISFITS, from_record, to_record, to_text
from tfs_desktop.files.workbook.migrations import Record, migrated_run
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.frames import Frame
from tfs_desktop.files.xlsx.grid import Grids
from tfs_desktop.files.xlsx.worksheet import Entry, Worksheet
from tfs_desktop.project import schema
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.runs.evidence import Evidence
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import parse_text

TITLE = "TFS data"
_HEADER = ("Kind", "Number", "JSON (written by the app; do not edit)")

_PIECE = 30_000
_run_texts: weakref.WeakKeyDictionary[Run, str] = weakref.WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class ResultSheets:
    """The result sheets that were last written."""

    run: str = ""
    state: str = ""
    """Changes when they would read differently."""
    sheets: dict[str, tuple[str, str]] = field(default_factory=dict)
    """For each: its title, and a digest that tells whether the planner has changed it."""


@dataclass(frozen=True, kw_only=True)
class Contents:
    titles: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """Of the tables that are not on one sheet of their own name."""
    mappings: dict[str, str] = field(default_factory=dict)
    results: ResultSheets = ResultSheets()
    evidence: dict[str, Evidence] = field(default_factory=dict)
    """By study."""


@dataclass(frozen=True, kw_only=True)
class Store:
    title: str | None = None
    contents: Contents = Contents()
    runs: tuple[Run, ...] = ()
    unread: tuple[tuple[str, str], ...] = ()
    """The kind and text of records that this release does not understand. They are saved again."""

    @property
    def faults(self) -> list[Fault]:
        cure = (
            "It stays in the file. If it was a run, solve again, or open it with the release that saved it."
        )
        return [
            Fault(sheet=TITLE, message=f"A saved record ({kind}) cannot be read.", cure=cure, blocking=False)
            for kind, _ in self.unread
        ]


def read(grids: Grids) -> Store:
    for title in grids.titles:
        if title.startswith(TITLE) and (grid := grids.read(title)).size and tuple(grid[0, :3]) == _HEADER:
            break
    else:
        return Store()
    pieces: dict[tuple[str, str], list[str]] = {}
    for kind, number, piece in grid[1:, :3]:
        if kind:
            pieces.setdefault((parse_text(kind), parse_text(number)), []).append(str(piece)[1:])
    contents, runs, unread = Contents(), [], []
    for (kind, _), parts in pieces.items():
        text = "".join(parts)
        try:
            record = json.loads(text)
            if kind == "contents":
                contents = from_record(record, Contents)
            else:
                runs.append({"run": read_run}[kind](record))
                if record.get("version") == schema.FORMAT_VERSION:
                    _run_texts[runs[-1]] = text
        except MISFITS:
            unread.append((kind, text))
    return Store(title=title, contents=contents, runs=tuple(runs), unread=tuple(unread))


def write(
    book: Book, title: str, contents: Contents, runs: Sequence[Run], unread: Sequence[tuple[str, str]]
) -> None:
    records = [
        ("contents", _cell_text(to_record(contents))),
        *(("run", run_text(run)) for run in runs),
        *unread,
    ]
    rows: list[tuple[str | float, ...]] = [_HEADER]
    for number, (kind, text) in enumerate(records, 1):
        # The bar keeps a piece from starting like a number or a formula.
        rows += ((kind, number, f"|{text[at : at + _PIECE]}") for at in range(0, len(text), _PIECE))
    sheet = Worksheet(Frame(widths=[12, 10, 60]).to_bytes())
    for number, row in enumerate(rows, 1):
        sheet.set_cells(number, dict(enumerate(map(Entry, row), 1)))
    book.package.write(book.empty_sheet(title, hidden=True), sheet.to_bytes(len(_HEADER)))


def run_text(run: Run) -> str:
    """Remembered, for autosave."""
    if run not in _run_texts:
        _run_texts[run] = _cell_text({"version": schema.FORMAT_VERSION, **to_record(run)})
    return _run_texts[run]


def read_run(record: Record) -> Run:
    run = from_record(migrated_run(record), Run)
    for priced in filter(None, (run.new, run.today, run.even)):
        # A record that hangs together badly is refused here, and not by the page that shows it.
        if any(len(j.times) != len(run.directions[j.direction].stop_ids) for j in priced.timed_trips):
            raise ValueError("its trips do not fit its stops")
    return run


def _cell_text(record: Record) -> str:
    """Without spaces and Excel's escapes, which spreadsheet programs would not all leave alone."""
    return to_text(record).replace(" ", r"\u0020").replace("_x", r"\u005fx")
