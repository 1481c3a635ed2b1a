"""Runs work on a Dask cluster. Dask is an optional extra, which the installer leaves out."""

import importlib
import pickle
import threading
import time
import uuid
from contextlib import suppress
from typing import Any

from solver_core import BadProblem
from solver_core.processes import Crash, Task, pack, run_packed
from solver_core.studies.workers import Workers

_CONNECT_SECONDS = 10


class Cluster(Workers):
    def __init__(self, address: str, count: int | None = None) -> None:
        try:
            self._dask = _dask()
        except ImportError:
            raise BadProblem(
                "--cluster needs Dask, which is not installed. Install this program with pip, as "
                "tfs-desktop[cluster], or leave the flag out to use this computer's cores."
            ) from None
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise BadProblem(
                f"No Dask scheduler answers at {address}. Give the address that `dask scheduler` prints."
            ) from error
        threads = sum(self._client.nthreads().values())
        if not threads:
            self._client.close()
            raise BadProblem(f"The cluster at {address} has no workers. Start some with `dask worker`.")
        self.count = count or threads

    def close(self) -> None:
        self._client.close()

    def _start(self, task: Task) -> Any:
        key = f"tfs-{uuid.uuid4().hex}"
        return self._client.submit(_work, pack(task), key, key=key)

    def _finished(self, handles: list[Any], seconds: float) -> list[Any]:
        if not any(future.done() for future in handles):
            time.sleep(seconds / 4)
        return [future for future in handles if future.done()]

    def _answer(self, handle: Any) -> Any:
        try:
            return pickle.loads(handle.result())
        except Exception as error:  # noqa: BLE001 - Dask has many ways to lose a task
            return Crash(f"the cluster lost it ({type(error).__name__}: {error})")

    def _tell_to_stop(self, handles: list[Any]) -> None:
        for future in handles:
            with suppress(OSError):
                self._dask.Event(future.key, self._client).set()

    def _abandon(self, handles: list[Any]) -> None:
        self._tell_to_stop(handles)
        for future in handles:
            future.release()


def _dask() -> Any:
    """Imported by name, so that PyInstaller does not follow."""
    return importlib.import_module("distributed")


def _work(packed: bytes, key: str) -> bytes:
    """On a worker of the cluster."""
    dask, stop = _dask(), threading.Event()
    signal = dask.Event(key, dask.get_client())

    def listen() -> None:
        with suppress(OSError, RuntimeError):
            while not stop.is_set() and not signal.wait(timeout=1):
                pass
        stop.set()

    threading.Thread(target=listen, daemon=True).start()
    try:
        return run_packed(packed, stop)
    finally:
        stop.set()
