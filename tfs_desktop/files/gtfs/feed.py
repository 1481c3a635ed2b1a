"""The files of a feed, zipped or in a folder, read a row at a time so that size costs no memory."""

import zipfile
import zlib
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from tfs_desktop.files import delimited
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.values import header_key, parse_text

MAX_STOP_TIMES_BYTES = 4_000_000_000
MAX_TABLE_BYTES = 300_000_000
MAX_COMPRESSION = 200
"""Real feeds shrink by a factor of 5 to 40."""

_NEEDED = ("routes", "trips", "stops", "stop_times")
_READ = (*_NEEDED, "agency", "calendar", "calendar_dates", "frequencies")
_SNIFFED_BYTES = 8_000_000


class Feed:
    def __init__(self, path: Path) -> None:
        self.path = path.parent if path.suffix.lower() == ".txt" and path.is_file() else path
        self.name = self.path.resolve().name
        self.code_page: str | None = None
        """Set once a file turns out not to be in Unicode."""
        with self._readable():
            self._files = self._tables(self._listing())
        for table, (_, size, packed) in self._files.items():
            limit = MAX_STOP_TIMES_BYTES if table == "stop_times" else MAX_TABLE_BYTES
            if size > limit or size > max(20_000_000, MAX_COMPRESSION * packed):
                raise BadFile(
                    f"{table}.txt in {self.name} unpacks to {size / 1e6:,.0f} MB. The limit is "
                    f"{limit / 1e6:,.0f} MB, and {MAX_COMPRESSION} times its zipped size. "
                    "Use the feed of a single agency."
                )

    def has(self, table: str) -> bool:
        return table in self._files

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
        member, size, _ = self._files[table]
        with self._readable(), self._open(member) as stream:
            head = stream.read(_SNIFFED_BYTES)
            encoding = self._encoding(head, whole=len(head) == size)
            separator = delimited.find_separator(head[:100_000].decode(encoding, "replace"))
            stream.seek(0)
            rows = enumerate(delimited.read_rows(stream, f"{table}.txt", encoding, separator), 1)
            places = self._header(table, rows, required, optional)
            cleaned: dict[str, str] = {}
            for number, row in rows:
                if progress and not number % 20_000:
                    progress(f"Reading {table}.txt", stream.tell() / size)
                if len(row) <= places[0]:
                    continue
                if (raw := row[places[0]]) not in cleaned:
                    cleaned = {raw: parse_text(raw)}  # The rows of a trip come together.
                if only is None or cleaned[raw] in only:
                    cells = [_clean(row[at]) if 0 <= at < len(row) else "" for at in places]
                    if any(cells):
                        yield number, cells

    def _encoding(self, head: bytes, *, whole: bool) -> str:
        encoding = delimited.find_encoding(head)
        if not encoding.startswith("utf"):
            self.code_page = self.code_page or encoding
            return self.code_page
        return self.code_page if self.code_page and not whole and head.isascii() else encoding

    def _header(
        self,
        table: str,
        rows: Iterator[tuple[int, list[str]]],
        required: Sequence[str],
        optional: Sequence[str],
    ) -> list[int]:
        missing: Sequence[str] = ()
        for number, row in rows:
            keys = [header_key(cell) for cell in row]
            absent = [name for name in required if header_key(name) not in keys]
            if not absent:
                wanted = map(header_key, (*required, *optional))
                return [keys.index(key) if key in keys else -1 for key in wanted]
            if any(keys):
                missing = min(missing or absent, absent, key=len)
            if number > 20:
                break
        if missing:
            raise BadFile(f"{table}.txt in {self.name} has no column {', '.join(missing)}. GTFS requires it.")
        return [0]

    def _listing(self) -> list[tuple[str, int, int]]:
        """Each file's name, size and zipped size."""
        if self.path.is_dir():
            files = [file for depth in ("*.*", "*/*.*") for file in self.path.glob(depth) if file.is_file()]
            sizes = {file.relative_to(self.path).as_posix(): file.stat().st_size for file in files}
            return [(name, size, size) for name, size in sizes.items()]
        with zipfile.ZipFile(self.path) as archive:
            return [(info.filename, info.file_size, info.compress_size) for info in archive.infolist()]

    def _tables(self, listing: list[tuple[str, int, int]]) -> dict[str, tuple[str, int, int]]:
        folders: dict[str, dict[str, tuple[str, int, int]]] = {}
        for entry in sorted(listing):
            file = PurePosixPath(entry[0].replace("\\", "/").lower())
            if file.stem in _READ and file.suffix in (".txt", ".csv"):
                folders.setdefault(str(file.parent), {})[file.stem] = entry
        whole = [folder for folder, tables in folders.items() if set(_NEEDED) <= set(tables)]
        if len(whole) > 1 and "." not in whole:
            raise BadFile(f"{self.name} holds several feeds ({', '.join(whole)}). Unpack it and choose one.")
        tables = (
            folders["." if "." in whole else whole[0]] if whole else max([{}, *folders.values()], key=len)
        )
        if missing := [f"{table}.txt" for table in _NEEDED if table not in tables]:
            inner = [name for name, *_ in listing if name.lower().endswith(".zip")]
            cure = (
                f"Choose one of the feeds in it: {', '.join(inner[:5])}." if inner else "Choose a GTFS feed."
            )
            raise BadFile(f"{self.name} has no {', '.join(missing)}. {cure}")
        return tables

    @contextmanager
    def _open(self, member: str) -> Iterator[IO[bytes]]:
        if self.path.is_dir():
            with (self.path / member).open("rb") as stream:
                yield stream
        else:
            with zipfile.ZipFile(self.path) as archive:
                if archive.getinfo(member).flag_bits & 1:
                    raise BadFile(f"{self.name} has a password. Unpack it, and choose the folder.")
                with archive.open(member) as unpacked:
                    yield unpacked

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
            raise BadFile(
                f"{self.path} cannot be read: {error.strerror}. Check its name and place."
            ) from error


def _clean(cell: str) -> str:
    return cell.strip() if cell.isascii() else parse_text(cell)


def bad_cell(table: str, number: int, column: str, value: str, expected: str) -> BadFile:
    return BadFile(f"{table}.txt, line {number:,}: {column} is '{value}'. It must be {expected}.")
