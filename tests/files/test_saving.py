import errno
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tfs_desktop.files import saving, windows
from tfs_desktop.files.errors import BadFile, CannotWrite, ChangedOnDisk, DiskFull, Locked
from tfs_desktop.files.limits import read_file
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


@pytest.mark.parametrize(
    ("in_use", "kind", "words"), [(True, Locked, "open in Excel"), (False, CannotWrite, "no permission")]
)
def test_a_file_in_use_is_told_from_one_without_permission(old, monkeypatch, in_use, kind, words):
    with monkeypatch.context() as patched:
        patched.setattr(Path, "open", failing(PermissionError(errno.EACCES, "Permission denied")))
        patched.setattr(windows, "is_in_use", lambda path, to_write: in_use)
        with pytest.raises(CannotWrite, match=words) as raised:
            write_file(old, b"new")
    assert type(raised.value) is kind


def test_a_path_too_long_for_windows_is_not_called_a_missing_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "LONGEST_PATH", 259)
    path = tmp_path / ("a" * 130) / ("b" * 130) / "book.xlsx"
    with pytest.raises(CannotWrite, match="too long for Windows"):
        write_file(path, b"new")
    with pytest.raises(BadFile, match="too long for Windows"):
        read_file(path)


def test_a_name_too_long_for_any_system(tmp_path):
    with pytest.raises(CannotWrite, match="too long"):
        write_file(tmp_path / f"{'a' * 300}.xlsx", b"new")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no modes")
def test_the_new_file_has_the_old_one_s_permissions_and_a_new_time(old):
    old.chmod(0o640)
    os.utime(old, (0, 0))
    write_file(old, b"new")
    assert old.stat().st_mode & 0o777 == 0o640 and old.stat().st_mtime > 0


def test_the_next_save_removes_what_a_killed_one_left_and_nothing_else(old):
    script = (
        "import os, pathlib, sys; from tfs_desktop.files.saving import write_file\n"
        "os.fsync = lambda _: os._exit(9)\n"
        "write_file(pathlib.Path(sys.argv[1]), b'half')"
    )
    assert subprocess.run([sys.executable, "-c", script, old], cwd=Path(__file__).parents[2]).returncode == 9
    (killed,) = old.parent.glob("~*")
    going_on = killed.with_name(re.sub(r"-\d+-", f"-{os.getpid()}-", killed.name))
    recent, stale, unrelated = map(old.with_name, ("~tfs0123abcd.tmp", "~tfs4567abcd.tmp", "~tfs notes.tmp"))
    for path in (going_on, recent, stale, unrelated):
        path.touch()
    for path in (stale, unrelated):
        os.utime(path, (0, 0))
    assert old.read_bytes() == b"old"
    write_file(old, b"new")
    assert set(old.parent.iterdir()) == {old, going_on, recent, unrelated}
