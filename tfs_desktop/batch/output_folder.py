"""What a batch's and a network's folder of results have in common."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

import locket

from tfs_desktop.files.errors import CannotWrite, Locked


@contextlib.contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Makes the folder, and keeps other runs out of it. The system lifts the lock of a run that is killed."""
    lock = locket.lock_file(os.path.realpath(folder / ".lock"), timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except locket.LockError:
        raise Locked(f"Another run is writing to {folder}. Wait for it to end, or stop it.") from None
    except OSError as error:
        raise CannotWrite(f"{folder} cannot be used ({error.strerror}). Name another folder.") from error
    try:
        yield
    finally:
        lock.release()


def without_paths(message: str, *folders: Path) -> str:
    """For a message that goes into a summary, which is passed on: a path may hold the user's name."""
    places = {form(folder) for folder in folders for form in (Path.absolute, Path.resolve)}
    for place in sorted(places, key=lambda place: -len(place.parts)):
        if place.name:
            message = message.replace(str(place), place.name)
    return message.replace(str(Path.home()), "~") if Path.home().name else message
