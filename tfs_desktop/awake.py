"""Keeps a laptop from falling asleep during long work. The screen may still turn off and lock."""

import contextlib
import sys


def kept_awake() -> contextlib.AbstractContextManager[object]:
    """Only on Windows: elsewhere it would take a socket, and the app opens none."""
    if sys.platform != "win32":
        return contextlib.nullcontext()
    from wakepy import keep

    return keep.running(on_fail="pass")
