"""What a folder that is made from a network's must take with it, beside the routes that are written there."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from tfs_desktop.files import network_limits
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.overwriting import sealed_by
from tfs_desktop.files.saving import check_writable, write_file
from tfs_desktop.files.workbook.opening import damage_explained, open_book


def check_copies(folder: Path, out: Path, workbooks: Iterable[str] = ()) -> None:
    for name in _outdated(folder, out, workbooks):
        check_writable(out / name)


def copy_over(folder: Path, out: Path, workbooks: Iterable[str] = ()) -> None:
    """These workbooks as they are, and the limits. An untouched copy of limits that have gone goes too."""
    for name in _outdated(folder, out, workbooks):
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


def _outdated(folder: Path, out: Path, workbooks: Iterable[str]) -> list[str]:
    def content(path: Path) -> bytes | None:
        return _content(path) if path.exists() else None

    own, there = (network_limits.limits_file(each) for each in (folder, out))
    limits = (
        [own.name] if own.exists() else [there.name] if there.exists() and sealed_by(read_file(there)) else []
    )
    return [name for name in (*workbooks, *limits) if content(folder / name) != content(out / name)]
