"""Limits on the size of a file, far above real use, so that a wrong one is refused before it fills memory."""

import zipfile
from pathlib import Path
from typing import IO

from tfs_desktop.files import delimited, windows
from tfs_desktop.files.errors import BadFile

MB = 1_000_000
MAX_FILE_BYTES = 500 * MB
MAX_UNPACKED_BYTES = 2_000 * MB
MAX_PARTS = 20_000
MAX_RATIO = 200
"""Real sheets pack to a tenth or a thirtieth of their size."""
MAX_SHEET_CELLS = 50_000_000
"""In the rectangle from A1 to the last row and column in use."""
MAX_TEXT_ROWS = 10_000_000
MAX_TEXT_CELLS = 200_000_000

_HARMLESS_BYTES = 50 * MB
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_file(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise BadFile(f"{path} is a folder. Choose a file in it.")
        with path.open("rb") as file:
            if path.stat().st_size <= MAX_FILE_BYTES:
                if path.is_file() and not file.peek(4).startswith(_WORKBOOKS):
                    check_text(file, path.name)
                # A pipe has no size, so the read is capped as well.
                content = file.read() if path.is_file() else file.read(MAX_FILE_BYTES + 1)
                if len(content) <= MAX_FILE_BYTES:
                    return content
    except OSError as error:
        raise unreadable(path, error) from error
    raise BadFile(
        f"{path.name} is larger than the limit of {MAX_FILE_BYTES // MB} MB. Keep one line and fewer days "
        "in it."
    )


def unreadable(path: Path, error: OSError) -> BadFile:
    if too_long := windows.too_long(error, path):
        return BadFile(f"{too_long} Move it to a folder with a shorter path.")
    if isinstance(error, FileNotFoundError):
        return BadFile(f"There is no file {path}. Check its name and folder.")
    if windows.is_in_use(path):
        return BadFile(
            f"{path.name} is held by Excel, OneDrive or another program. Close it there, or use a copy."
        )
    if isinstance(error, PermissionError):
        return BadFile(f"You have no permission to read {path}. Ask its owner for it.")
    return BadFile(f"{path} cannot be read ({error.strerror}). Check its drive, or use another copy.")


def check_text(stream: IO[bytes], name: str) -> None:
    """Counts lines, which is far quicker than reading them and takes no memory. Rewinds the stream."""
    head = stream.read(200_000)
    encoding = delimited.find_encoding(head) or "latin-1"
    stream.seek(0)
    width = delimited.usual_width(head.decode(encoding, "replace"))
    most = min(MAX_TEXT_ROWS, MAX_TEXT_CELLS // width)
    if delimited.count_lines(stream, encoding, stop_above=most) > most:
        raise BadFile(
            f"{name} has over {most:,} rows; the limits are {MAX_TEXT_ROWS:,} rows and {MAX_TEXT_CELLS:,} "
            "cells. Keep only this line's rows, or fewer days."
        )
    stream.seek(0)


def check_zip(archive: zipfile.ZipFile, name: str) -> None:
    """Goes by the sizes that the zip states, which is all that `zipfile` will unpack."""
    parts = archive.infolist()
    if len(parts) > MAX_PARTS:
        raise BadFile(
            f"{name} has {len(parts):,} parts; the limit is {MAX_PARTS:,}. Check that it is the right file."
        )
    unpacked, packed = sum(part.file_size for part in parts), sum(part.compress_size for part in parts)
    if unpacked > MAX_UNPACKED_BYTES:
        raise BadFile(
            f"{name} unpacks to {unpacked // MB:,} MB; the limit is {MAX_UNPACKED_BYTES // MB:,} MB. Keep "
            "one line and fewer days in it."
        )
    if unpacked > max(_HARMLESS_BYTES, MAX_RATIO * packed):
        raise BadFile(
            f"{name} unpacks to {unpacked // MB:,} MB, over {MAX_RATIO} times its size, which no real "
            "workbook does. Ask for a new copy of it."
        )
