"""Delimited text as people save it: in any encoding, with any separator and any line ending."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import IO

import numpy as np

from tfs_desktop.files.errors import BadFile

SEPARATORS = ",;\t|"
LONGEST_LINE = 1_000_000
_ENCODINGS = (
    *(
        "ascii",
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "mac-roman",
        "cp850",
        "cp874",
    ),
    *("cp932", "gb18030", "cp949", "big5hkscs", *(f"cp{page}" for page in range(1250, 1259))),
)
"""Those that Excel and Notepad save in. A few accents are too little to tell them from rarer ones."""


def find_encoding(data: bytes) -> str | None:
    """None for what is not text. Plain ASCII counts as UTF-8, so that any name can be written back in it."""
    import chardet  # Here, so that opening a workbook does not wait for it.

    # Chardet rules UTF-8 out for one stray byte, and then names a code page that garbles every accent.
    text = data.decode("utf-8", "replace")
    if (strays := text.count("\ufffd")) and len(text) - len(text.encode("ascii", "ignore")) > 3 * strays:
        data = text.encode()
    found = chardet.detect(data, max_bytes=len(data) + 1, compat_names=False, include_encodings=_ENCODINGS)
    return "utf-8" if found["encoding"] == "ascii" else found["encoding"]


def find_separator(head: str) -> str:
    """The one that splits the most lines alike. A comma loses a tie, as it may be a decimal mark."""
    if declared := re.match(r'"?sep=(.)"?\s', head, re.IGNORECASE):
        return declared[1]
    lines = [line[:50_000] for line in head.splitlines()[:200] if line.strip()]

    def regularity(separator: str) -> tuple[int, int]:
        try:
            widths = Counter(map(len, csv.reader(lines, delimiter=separator, skipinitialspace=True)))
        except csv.Error:
            return 0, 0
        return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))

    return max(reversed(SEPARATORS), key=regularity)


def usual_width(head: str) -> int:
    """How many cells most lines have."""
    separator = find_separator(head)
    rows = (re.sub(r'"[^"]*"', "", line) for line in head.splitlines()[:200])
    widths = Counter(row.count(separator) + 1 for row in rows)
    return max(widths, key=widths.__getitem__, default=1)


def count_lines(stream: IO[bytes], encoding: str, *, stop_above: int) -> int:
    chunks: Iterator[bytes] = iter(partial(stream.read, LONGEST_LINE), b"")
    if "\n".encode(encoding) != b"\n":
        chunks = (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))
    ending, count, last = b"", 0, b""
    for chunk in chunks:
        ending = ending or (b"\r" if b"\r" in chunk and b"\n" not in chunk else b"\n")
        count, last = count + int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ending[0])), chunk[-1:]
        if count > stop_above:
            break
    return count + (last != ending)


def read_rows(stream: IO[bytes], name: str, encoding: str, separator: str) -> Iterator[list[str]]:
    text = io.TextIOWrapper(stream, encoding, errors="replace", newline="")
    reader = csv.reader(_lines(text, name), delimiter=separator, skipinitialspace=True)
    ended = 0
    try:
        for row in reader:
            # A cell may hold a line break, but one that holds whole rows has swallowed them.
            if reader.line_num > ended + 1 and any(_holds_rows(cell, separator) for cell in row):
                raise csv.Error
            ended = reader.line_num
            yield row
    except csv.Error:
        raise BadFile(
            f"{name}, line {ended + 1:,}: a quotation mark opens a cell and none closes it. "
            "Remove the mark, or add the one that is missing."
        ) from None


def _holds_rows(cell: str, separator: str) -> bool:
    first, *rest = cell.splitlines() or [""]
    counts = {line.count(separator) for line in rest[:-1] or rest}
    return (len(counts) == 1 and min(counts) > 1) or len(rest) > 20 or (not rest and separator in first)


def _lines(text: io.TextIOWrapper, name: str) -> Iterator[str]:
    while line := text.readline(LONGEST_LINE):
        if len(line) == LONGEST_LINE:
            raise BadFile(f"{name} has a line of over {LONGEST_LINE:,} characters, so it is not a table.")
        yield line
