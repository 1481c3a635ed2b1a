"""Delimited text as people save it: in any encoding, with any separator and any line ending."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from functools import partial
from typing import IO

import numpy as np

from tfs_desktop.files.errors import BadFile

SEPARATORS = ",;\t|"
LONGEST_LINE = 1_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "cp850", "mac_roman"),
)


def find_encoding(data: bytes, expected: Collection[str] = ()) -> str:
    """`data` may be just the start of a file. Names `expected` in it decide between code pages."""
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if wide := wide_encoding(data):
        return wide
    if data.isascii() or _decodes(data, "utf-8"):
        return "utf-8"
    lines = (line for line in io.BytesIO(data) if not line.isascii())
    sample = b"".join(line for line, _ in zip(lines, range(5000), strict=False))
    # UTF-8 with a stray byte: text in a code page is hardly ever valid UTF-8 by chance.
    lenient = sample.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd"):
        return "utf-8"
    pages = [page for page in _CODE_PAGES if _decodes(sample, page)]
    names = [name.casefold() for name in expected if not name.isascii()]
    texts = {page: sample.decode(page, "replace").casefold() for page in pages}
    found = {page: sum(name in text for name in names) for page, text in texts.items()}
    if any(found.values()):
        return max(pages, key=found.__getitem__)
    # An accent here and there is all that Western text has, and too little for statistics to go by.
    words = re.findall(rb"[A-Za-z\x80-\xff]{3,}", sample)
    foreign = sum(sum(byte > 127 for byte in word) > 0.6 * len(word) for word in words)
    if "cp1252" in pages and foreign <= len(words) / 20:
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else pages[0]


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if it is in one of them. In any other, a line ends as it does in ASCII."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    for encoding, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) > len(high) / 3 and low.count(0) < len(low) / 20:
            return encoding
    return None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(data)
    except UnicodeDecodeError:
        return False
    return True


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


def count_lines(stream: IO[bytes], wide: str | None, *, stop_above: int) -> int:
    """`wide` is what `wide_encoding` gives."""
    chunks: Iterator[bytes] = iter(partial(stream.read, LONGEST_LINE), b"")
    if wide:
        chunks = (text.encode() for text in codecs.iterdecode(chunks, wide, "replace"))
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
