"""What Python does not tell or keep on Windows. Elsewhere these functions have little or nothing to do."""

import ctypes
import errno
import os
import sys
from pathlib import Path

LONGEST_PATH = 259 if sys.platform == "win32" else None
"""MAX_PATH without its closing null. It holds unless an administrator has turned long paths on."""

_READ_WRITE, _READ, _OPEN_EXISTING = 0xC000_0000, 0x8000_0000, 3
_SHARE_READ_WRITE = 3
"""As `open` does. Were deleting shared too, a file that Excel or OneDrive holds could seem to be free."""
_SHARING_VIOLATION, _LOCK_VIOLATION, _NAME_TOO_LONG = 32, 33, 206
_ACCESS_LIST = 4
"""DACL_SECURITY_INFORMATION"""


def too_long(error: OSError, path: Path, longest_used: Path | None = None) -> str | None:
    """In words, if that is why the path failed. Windows reports such a path as one that is not there."""
    length, needed = (len(str(each.absolute())) for each in (path, longest_used or path))
    if error.errno == errno.ENAMETOOLONG or getattr(error, "winerror", 0) == _NAME_TOO_LONG:
        return f"The name or the path of {path.name} is too long ({length} characters in all)."
    if LONGEST_PATH and error.errno in (errno.ENOENT, errno.EINVAL) and max(length, needed) > LONGEST_PATH:
        most = LONGEST_PATH - max(0, needed - length)
        return f"The path of {path.name} is too long for Windows: it has {length} characters, over {most}."
    return None


def is_in_use(path: Path, *, to_write: bool = False) -> bool:
    """Whether another program keeps us out. Python raises the same error for that as for no permission."""
    return _error_on_opening(path, _READ_WRITE if to_write else _READ) in (
        _SHARING_VIOLATION,
        _LOCK_VIOLATION,
    )


def _error_on_opening(path: Path, access: int) -> int:
    if sys.platform != "win32":
        return 0
    kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    kernel.CreateFileW.restype = ctypes.c_ssize_t
    handle = kernel.CreateFileW(
        os.fspath(path), ctypes.c_uint32(access), _SHARE_READ_WRITE, None, _OPEN_EXISTING, 0, None
    )
    if handle == -1:
        return ctypes.get_last_error()
    kernel.CloseHandle(ctypes.c_ssize_t(handle))
    return 0


def copy_access_list(source: Path, target: Path) -> None:
    """A new file has only the permissions of its folder. A drive that keeps none is no error.

    ReplaceFile would keep them too, but it takes several steps, between which the file has another name.
    """
    if sys.platform != "win32":
        return
    security, size = ctypes.WinDLL("advapi32"), ctypes.c_uint32()
    security.GetFileSecurityW(os.fspath(source), _ACCESS_LIST, None, 0, ctypes.byref(size))
    descriptor = ctypes.create_string_buffer(size.value)
    if size.value and security.GetFileSecurityW(
        os.fspath(source), _ACCESS_LIST, descriptor, size, ctypes.byref(size)
    ):
        security.SetFileSecurityW(os.fspath(target), _ACCESS_LIST, descriptor)
