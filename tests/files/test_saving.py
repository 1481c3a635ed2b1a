import errno
import os
import sys
from pathlib import Path

import pytest

from tfs_desktop.files import saving
from tfs_desktop.files.errors import CannotWrite, ChangedOnDisk, DiskFull, Locked
from tfs_desktop.files.saving import stamp_of, write_file


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "book.xlsx"
    path.write_bytes(b"old")
    return path


def failing(error):
    def fail(*_):
        raise error

    return fail


def assert_refused(path, kind, words, **options):
    before = sorted(path.parent.iterdir())
    with pytest.raises(kind, match=words):
        write_file(path, b"new", **options)
    assert path.read_bytes() == b"old"
    assert sorted(path.parent.iterdir()) == before


def test_each_save_gives_the_stamp_for_the_next(old):
    stamp = write_file(old, b"new", expect=stamp_of(b"old"))
    write_file(old, b"newer", expect=stamp)
    assert old.read_bytes() == b"newer" and list(old.parent.iterdir()) == [old]


def test_changed_on_disk(old):
    assert_refused(old, ChangedOnDisk, "changed by another program", expect=stamp_of(b"as opened"))


def test_disk_full(old, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(OSError(errno.ENOSPC, "No space left on device")))
    assert_refused(old, DiskFull, "no room")


def test_locked_as_windows_reports_it(old, monkeypatch):
    monkeypatch.setattr(saving, "_RETRY_SECONDS", (0,))
    monkeypatch.setattr(Path, "replace", failing(PermissionError(errno.EACCES, "Access is denied")))
    assert_refused(old, Locked, "open in Excel")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows enforces the lock itself")
@pytest.mark.parametrize("marker", ["~$book.xlsx", ".~lock.book.xlsx#"])
def test_locked_by_a_marker(old, marker):
    old.with_name(marker).touch()
    assert_refused(old, Locked, "open in Excel")


def test_read_only(old):
    old.chmod(0o444)
    assert_refused(old, CannotWrite, "read-only")


def test_no_such_folder(tmp_path):
    with pytest.raises(CannotWrite, match="no folder"):
        write_file(tmp_path / "missing" / "book.xlsx", b"new")
