"""Files of riders that come packed: in a zip file, a GTFS-ride feed, or gzip."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, cast

from tfs_desktop.files import limits
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.xlsx.package import ZIP_ERRORS

_GZIP = b"\x1f\x8b"
_TEXTS = (".csv", ".tsv", ".txt", ".tab", ".dat")
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_OF_A_WORKBOOK = {"[Content_Types].xml", "xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_LOOKUPS = {
    **dict.fromkeys(("stop_visits", "passenger_events", "fare_transactions"), "trips_performed"),
    **dict.fromkeys(("board_alight", "rider_trip"), "trips"),
}
"""The tables of TIDES and GTFS-ride that have riders or calls, and where each looks up its trips."""


def is_archive(content: bytes) -> bool:
    """A workbook is a zip file too. A damaged one is left for the reader of workbooks to explain."""
    try:
        return content.startswith(_GZIP) or (
            content.startswith(b"PK")
            and _OF_A_WORKBOOK.isdisjoint(zipfile.ZipFile(io.BytesIO(content)).namelist())
        )
    except ZIP_ERRORS:
        return False


def is_feed(path: Path) -> bool:
    """Whether a zip file is for the GTFS import, which also explains one that cannot be read."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = [Path(name.lower()) for name in archive.namelist()]
    except (*ZIP_ERRORS, OSError):
        return True
    has_tables = any(name.suffix in _TEXTS + _WORKBOOKS for name in names)
    return not has_tables or any(name.stem in ("stop_times", "routes") for name in names)


def with_lookups(paths: Sequence[Path]) -> list[Path]:
    """An unpacked table of TIDES or GTFS-ride brings the table of trips that lies beside it."""
    beside = (
        path.with_stem(_LOOKUPS[path.stem])
        for path in paths
        if path.stem in _LOOKUPS and path.suffix in _TEXTS
    )
    given = {path.resolve() for path in paths}
    return [
        *paths,
        *(path for path in dict.fromkeys(beside) if path.is_file() and path.resolve() not in given),
    ]


def members(content: bytes, path: Path) -> Iterator[tuple[Path, bytes]]:
    """The name and the content of each table. Nothing is written to disk."""
    try:
        if content.startswith(_GZIP):
            name = Path(path.stem)
            yield name, _unpacked(gzip.GzipFile(fileobj=io.BytesIO(content)), name, path)
            return
        archive = zipfile.ZipFile(io.BytesIO(content))
        limits.check_zip(archive, path.name)
        for member in _tables(archive, path):
            if member.flag_bits & 1:
                raise BadFile(f"{path.name} has a password. Unpack it, and import the files that it holds.")
            name = Path(member.filename)
            yield name, _unpacked(archive.open(member), name, path)
    except (*ZIP_ERRORS, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise BadFile(
            f"{path.name} is damaged, or packed in an unusual way ({error}). "
            "Unpack it, and import the files that it holds."
        ) from error


def _tables(archive: zipfile.ZipFile, path: Path) -> list[zipfile.ZipInfo]:
    names = {member: Path(member.filename.lower()) for member in archive.infolist()}
    tables = [
        member
        for member, name in names.items()
        if name.suffix in _TEXTS + _WORKBOOKS and not name.name.startswith((".", "~$"))
    ]
    if kinds := _LOOKUPS.keys() & {names[member].stem for member in tables}:
        return [member for member in tables if names[member].stem in {*kinds, *map(_LOOKUPS.get, kinds)}]
    if any(name.name == "stop_times.txt" for name in names.values()):
        raise BadFile(f"{path.name} is a GTFS feed without board_alight.txt, so it has no riders or records.")
    if not tables:
        raise BadFile(f"{path.name} holds no CSV file or workbook. Choose another file.")
    return sorted(tables, key=names.__getitem__)


def _unpacked(stream: IO[bytes] | gzip.GzipFile, name: Path, path: Path) -> bytes:
    with stream:
        if name.suffix.lower() not in _WORKBOOKS:
            limits.check_text(cast("IO[bytes]", stream), name.name)
        parts, size = [], 0
        while part := stream.read(10 * limits.MB):
            parts.append(part)
            if (size := size + len(part)) > limits.MAX_FILE_BYTES:
                raise BadFile(
                    f"{name.name} in {path.name} is larger than the limit of "
                    f"{limits.MAX_FILE_BYTES // limits.MB} MB. Keep one line and fewer days in it."
                )
    return b"".join(parts)
