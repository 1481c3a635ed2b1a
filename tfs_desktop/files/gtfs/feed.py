"""The files of a feed, zipped or in a folder, read a row at a time so that size costs no memory."""

import datetime as dt
import math
import re
import time
import zipfile
import zlib
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from tfs_desktop.files import delimited, limits
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.values import BadValue, header_key, parse_number, parse_text, parse_time

MAX_LONG_TABLE_BYTES = 4_000_000_000
"""For stop_times.txt and shapes.txt."""
MAX_TABLE_BYTES = 300_000_000
MAX_COMPRESSION = 200
"""Real feeds shrink by a factor of 5 to 40."""

_NEEDED = ("routes", "trips", "stops", "stop_times")
_SNIFFED_BYTES = 8_000_000


class FeedFile(NamedTuple):
    name: str
    size: int
    zipped_size: int


class FeedTable(NamedTuple):
    encoding: str
    separator: str
    header: list[str]
    rows: Iterator[tuple[int, list[str]]]
    """With their numbers, and as they stand in the file."""

    def place(self, column: str) -> int:
        """-1 where it has no such column."""
        keys = list(map(header_key, self.header))
        return keys.index(header_key(column)) if header_key(column) in keys else -1


class Feed:
    def __init__(self, path: Path) -> None:
        self.path = path.parent if path.suffix.lower() == ".txt" and path.is_file() else path
        self.name = self.path.resolve().name
        self.code_page: str | None = None
        """Set once a file turns out not to be in Unicode."""
        with self._readable():
            self.files = self._own_files(self._listing())
            """By the name of a table, such as "trips", or else of the file."""
        for table in _NEEDED:
            self._check_size(table)

    def has(self, table: str) -> bool:
        return table in self.files

    def written_at(self, table: str) -> dt.datetime:
        """A zip file does not say by whose clock."""
        member = self.files[table].name
        with self._readable():
            if self.path.is_dir():
                return dt.datetime.fromtimestamp((self.path / member).stat().st_mtime, dt.UTC)
            with zipfile.ZipFile(self.path) as archive:
                return dt.datetime.fromtimestamp(
                    time.mktime((*archive.getinfo(member).date_time, 0, 0, -1)), dt.UTC
                )

    def rows(
        self,
        table: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        *,
        only: Container[str] | None = None,
        progress: Report | None = None,
    ) -> Iterator[tuple[int, list[str]]]:
        """Each row's number, and its cells in the order asked for. `only` picks rows by the first of them."""
        if not self.has(table):
            return
        with self.table(table, required, progress) as opened:
            places = [opened.place(column) for column in (*required, *optional)]
            cleaned: dict[str, str] = {}
            for number, row in opened.rows:
                if len(row) <= places[0]:
                    continue
                if (raw := row[places[0]]) not in cleaned:
                    cleaned = {raw: parse_text(raw)}  # The rows of a trip come together.
                if only is None or cleaned[raw] in only:
                    cells = [cell_at(row, at) if at >= 0 else "" for at in places]
                    if any(cells):
                        yield number, cells

    @contextmanager
    def table(
        self, table: str, required: Sequence[str] = (), progress: Report | None = None
    ) -> Iterator[FeedTable]:
        size = self.files[table].size
        with self.open(table) as stream:
            head = stream.read(_SNIFFED_BYTES)
            encoding = self._encoding(head, whole=len(head) == size)
            separator = delimited.find_separator(head[:100_000].decode(encoding, "replace"))
            stream.seek(0)

            def numbered() -> Iterator[tuple[int, list[str]]]:
                for number, row in enumerate(
                    delimited.read_rows(stream, f"{table}.txt", encoding, separator), 1
                ):
                    if progress and not number % 20_000:
                        progress(f"Reading {table}.txt", stream.tell() / size)
                    yield number, row

            rows = numbered()
            header = self._header(table, rows, required)
            yield FeedTable(encoding, separator, header, rows if header else iter(()))

    @contextmanager
    def open(self, file: str) -> Iterator[IO[bytes]]:
        self._check_size(file)
        member = self.files[file].name
        with self._readable():
            if self.path.is_dir():
                with (self.path / member).open("rb") as stream:
                    yield stream
            else:
                with zipfile.ZipFile(self.path) as archive:
                    if archive.getinfo(member).flag_bits & 1:
                        raise BadFile(f"{self.name} has a password. Unpack it, and choose the folder.")
                    with archive.open(member) as unpacked:
                        yield unpacked

    def _check_size(self, file: str) -> None:
        name, size, zipped = self.files[file]
        limit = MAX_LONG_TABLE_BYTES if file in ("stop_times", "shapes") else MAX_TABLE_BYTES
        if size > limit or size > max(20_000_000, MAX_COMPRESSION * zipped):
            raise BadFile(
                f"{name} in {self.name} unpacks to {size / 1e6:,.0f} MB. The limit is "
                f"{limit / 1e6:,.0f} MB, and {MAX_COMPRESSION} times its zipped size. "
                "Use the feed of a single agency."
            )

    def _encoding(self, head: bytes, *, whole: bool) -> str:
        encoding = delimited.find_encoding(head) or "utf-8"
        if not encoding.startswith("utf"):
            self.code_page = self.code_page or encoding
            return self.code_page
        return self.code_page if self.code_page and not whole and head.isascii() else encoding

    def _header(
        self, table: str, rows: Iterator[tuple[int, list[str]]], required: Sequence[str]
    ) -> list[str]:
        """Empty for a file that holds nothing."""
        missing: Sequence[str] = ()
        for number, row in rows:
            keys = [header_key(cell) for cell in row]
            if any(keys):
                if not (absent := [name for name in required if header_key(name) not in keys]):
                    return row
                missing = min(missing or absent, absent, key=len)
            if number > 20:
                break
        if missing:
            raise BadFile(f"{table}.txt in {self.name} has no column {', '.join(missing)}. GTFS requires it.")
        return []

    def _listing(self) -> list[FeedFile]:
        if self.path.is_dir():
            files = [file for depth in ("*.*", "*/*.*") for file in self.path.glob(depth) if file.is_file()]
            sizes = {file.relative_to(self.path).as_posix(): file.stat().st_size for file in files}
            return [FeedFile(name, size, size) for name, size in sizes.items()]
        with zipfile.ZipFile(self.path) as archive:
            infos = [info for info in archive.infolist() if not info.is_dir()]
            return [FeedFile(info.filename, info.file_size, info.compress_size) for info in infos]

    def _own_files(self, listing: list[FeedFile]) -> dict[str, FeedFile]:
        """Those of the one folder that holds a feed."""
        folders: dict[str, dict[str, FeedFile]] = {}
        for member in sorted(listing):
            file = PurePosixPath(member.name.replace("\\", "/"))
            key = file.stem.lower() if file.suffix.lower() in (".txt", ".csv") else file.name
            folders.setdefault(str(file.parent), {})[key] = member
        whole = [folder for folder, files in folders.items() if set(_NEEDED) <= set(files)]
        if len(whole) > 1 and "." not in whole:
            raise BadFile(f"{self.name} holds several feeds ({', '.join(whole)}). Unpack it and choose one.")
        if whole:
            return folders["." if "." in whole else whole[0]]
        missing = min(([t for t in _NEEDED if t not in files] for files in [{}, *folders.values()]), key=len)
        inner = [member.name for member in listing if member.name.lower().endswith(".zip")]
        cure = f"Choose one of the feeds in it: {', '.join(inner[:5])}." if inner else "Choose a GTFS feed."
        raise BadFile(f"{self.name} has no {', '.join(f'{table}.txt' for table in missing)}. {cure}")

    @contextmanager
    def _readable(self) -> Iterator[None]:
        try:
            yield
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise BadFile(
                f"{self.name} is not a zip file, or is damaged. Choose a GTFS feed, or get it again."
            ) from error
        except NotImplementedError as error:
            raise BadFile(
                f"{self.name} is zipped in an unusual way. Unpack it, and choose the folder."
            ) from error
        except OSError as error:
            raise limits.unreadable(Path(error.filename or self.path), error) from error


def cell_at(row: list[str], at: int) -> str:
    cell = row[at] if 0 <= at < len(row) else ""
    return cell.strip() if cell.isascii() else parse_text(cell)


@lru_cache(4096)
def number_or_nan(text: str) -> float:
    try:
        return parse_number(text)
    except BadValue:
        return math.nan


def seconds(table: str, number: int, column: str, text: str) -> float:
    """Since midnight; NaN for a blank."""
    try:
        return _seconds(text)
    except BadValue:
        raise bad_cell(table, number, column, text, "a time such as 07:05:00") from None


@lru_cache(2**17)  # A day's seconds fit.
def _seconds(text: str) -> float:
    if parts := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
        return 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3])
    return round(60 * parse_time(text)) if text else math.nan


def bad_cell(table: str, number: int, column: str, value: str, expected: str) -> BadFile:
    return BadFile(f"{table}.txt, line {number:,}: {column} is '{value}'. It must be {expected}.")
