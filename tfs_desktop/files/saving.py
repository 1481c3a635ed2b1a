"""Replaces a file in one step, so that a failure leaves the old one intact."""

import contextlib
import errno
import hashlib
import os
import re
import secrets
import shutil
import sys
import time
import zlib
from pathlib import Path

from tfs_desktop.files import windows
from tfs_desktop.files.errors import CannotWrite, ChangedOnDisk, DiskFull, Locked
from tfs_desktop.files.overwriting import applied_rule, sealed

_FULL = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
# A virus scanner or a search indexer holds a new file for a moment on Windows.
_RETRY_SECONDS = (0.05, 0.2, 0.5)
_TEMPORARY = re.compile(r"~tfs(?:(?P<computer>[0-9a-f]{4})-(?P<process>\d{1,9})-)?[0-9a-f]{4,8}\.tmp")
_ABANDONED_SECONDS = 3600


def stamp_of(content: bytes) -> str:
    """Tells whether a file has changed; times of change do not, on network and synced folders."""
    return hashlib.sha256(content).hexdigest()


def write_file(path: Path, content: bytes, *, expect: str | None = None, is_scratch: bool = False) -> str:
    """Returns the new stamp. A file that is there is replaced only as the applied `OverwriteRule` allows.

    With `expect` it is instead updated from the version that has this stamp, and must still be that version.
    `is_scratch` is for the app's own files, such as journals, which nobody names and nobody edits.
    """
    rule = None if expect or is_scratch else applied_rule()
    if rule:
        content = sealed(content, rule.command)
    target = Path(os.path.realpath(path))
    temporary = _temporary(target)
    _remove_abandoned(target.parent)
    try:
        if target.exists():
            _check_replaceable(target)
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            if expect is not None and stamp_of(target.read_bytes()) != expect:
                raise ChangedOnDisk(
                    f"{target.name} has been changed by another program since it was opened. "
                    "Save under another name to keep both versions."
                )
            if rule:
                rule.check(target)
            _copy_permissions(target, temporary)
        _replace(temporary, target)
    except OSError as error:
        raise _explained(error, target) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
    return stamp_of(content)


def check_writable(path: Path, *, is_update: bool = False) -> None:
    """Raises now what `write_file` would raise after the work is done, as far as that can be known."""
    target = Path(os.path.realpath(path))
    try:
        if target.exists():
            _check_replaceable(target)
            if not is_update and (rule := applied_rule()):
                rule.check(target)
        probe = _temporary(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise _explained(error, target) from error


def _temporary(target: Path) -> Path:
    """Its name tells who writes it, so that a later save knows whether anyone still does."""
    return target.parent / f"~tfs{_computer()}-{os.getpid()}-{secrets.token_hex(2)}.tmp"


def _computer() -> str:
    if sys.platform == "win32":
        name = os.environ.get("COMPUTERNAME", "")
    else:
        name = os.uname().nodename
    return f"{zlib.crc32(os.fsencode(name)) & 0xFFFF:04x}"


def _remove_abandoned(folder: Path) -> None:
    """What killed saves have left. On a shared drive, only its age tells of another computer's."""
    with contextlib.suppress(OSError):
        for path in list(folder.glob("~tfs*.tmp")):
            if name := _TEMPORARY.fullmatch(path.name):
                import psutil

                has_ended = name["computer"] == _computer() and not psutil.pid_exists(int(name["process"]))
                with contextlib.suppress(OSError):
                    if has_ended or time.time() - path.stat().st_mtime > _ABANDONED_SECONDS:
                        path.unlink()


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as the drive keeps any."""
    if sys.platform == "win32":
        windows.copy_access_list(old, new)
        return
    for owner in (old.stat().st_uid, -1):  # Only root may give a file away; anyone may keep its group.
        with contextlib.suppress(OSError):
            os.chown(new, owner, old.stat().st_gid)
    with contextlib.suppress(OSError):
        shutil.copystat(old, new)  # The mode and access lists, but also the time.
        os.utime(new)


def _check_replaceable(target: Path) -> None:
    if not target.is_file():
        raise CannotWrite(f"{target} is not a file. Give the name of a file to write.")
    if not target.stat().st_mode & 0o222:
        raise CannotWrite(f"{target.name} is read-only. Save under another name.")
    try:
        target.open("r+b").close()
    except PermissionError as error:
        if windows.is_in_use(target, to_write=True):
            raise _locked(target) from error
        raise CannotWrite(
            f"You have no permission to change {target.name}. Save under another name, or ask its owner."
        ) from error
    # Windows enforces locks, and the marker that a crash leaves there means nothing. Elsewhere it is all.
    if sys.platform != "win32":
        for name in (f"~${target.name}", f".~lock.{target.name}#"):
            if os.path.lexists(target.with_name(name)):
                raise _locked(target, f" If it is not open, delete {name} beside it.")


def _replace(temporary: Path, target: Path) -> None:
    for pause in (*_RETRY_SECONDS, None):
        try:
            temporary.replace(target)
            return
        except PermissionError as error:
            if pause is None:  # Windows gives one error for a program that only reads it, and for this.
                more = " If it is not open, you lack the permission to replace files in its folder."
                raise _locked(target, more) from error
            time.sleep(pause)


def _locked(target: Path, more: str = "") -> Locked:
    return Locked(
        f"{target.name} is open in Excel or another program, or OneDrive is synchronising it. "
        f"Close it there and try again, or save under another name.{more}"
    )


def _explained(error: OSError, target: Path) -> CannotWrite:
    if error.errno in _FULL:
        return DiskFull(f"The disk has no room for {target.name}. Free some space, or save on another drive.")
    if too_long := windows.too_long(error, target, _temporary(target)):
        return CannotWrite(f"{too_long} Choose a shorter name, or a folder with a shorter path.")
    if isinstance(error, PermissionError):
        return CannotWrite(f"You have no permission to write in {target.parent}. Save in another folder.")
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return CannotWrite(f"There is no folder {target.parent}. Create it, or save in another.")
    return CannotWrite(f"{target} cannot be written ({error.strerror}). Choose another name or folder.")
