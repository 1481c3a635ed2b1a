"""What a folder that is made from a network's must take with it, beside the routes that are written there."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.network import limits, workbook
from tfs_desktop.files.overwriting import sealed_by
from tfs_desktop.files.saving import check_writable, write_file
from tfs_desktop.files.workbook.opening import damage_explained, open_book


def check_copies(folder: Path, out: Path, workbooks: Iterable[str] = ()) -> None:
    for name in _outdated(folder, out, workbooks, with_shared=True):
        check_writable(out / name)


def is_copied(folder: Path, out: Path) -> bool:
    """Whether the network's own workbooks are there as they now are."""
    return not _outdated(folder, out, (), with_shared=True)


def copy_over(folder: Path, out: Path, workbooks: Iterable[str] = (), *, with_shared: bool = True) -> None:
    """These workbooks as they are, and the network's own. An untouched copy of one that has gone goes too."""
    for name in _outdated(folder, out, workbooks, with_shared=with_shared):
        if (folder / name).exists():
            write_file(out / name, _content(folder / name))
        else:
            check_writable(out / name)
            (out / name).unlink()


def _content(path: Path) -> bytes:
    """Packed afresh where it can be, which drops a seal and Excel's note of the folder."""
    content = read_file(path)
    with contextlib.suppress(BadFile), damage_explained(path):
        return open_book(content, path).package.to_bytes(lambda share: None)
    return content


def _outdated(folder: Path, out: Path, workbooks: Iterable[str], *, with_shared: bool) -> list[str]:
    def content(path: Path) -> bytes | None:
        return _content(path) if path.exists() else None

    names = list(workbooks)
    for name in (limits.FILE, *[workbook.FILE] * with_shared):
        own, there = (workbook.file_in(each, name) for each in (folder, out))
        if own.exists() or (there.exists() and sealed_by(read_file(there))):
            names.append(own.name if own.exists() else there.name)
    return [name for name in names if content(folder / name) != content(out / name)]
