"""Each route's solves, kept as they end, so that the next search goes on from them, whatever its totals."""

import json
from pathlib import Path

from solver_core.studies.network.shares import Probe
from tfs_desktop.batch.network.routes import RouteFile
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.records import MISFITS, from_record, to_record, to_text
from tfs_desktop.files.saving import stamp_of, write_file
from tfs_desktop.resources import VERSION

FOLDER = "progress"


class RouteJournal:
    def __init__(self, out: Path, file: RouteFile) -> None:
        self.result = out / file.path.name
        self._path = out / FOLDER / f"{file.path.name}.json"
        self._question = f"{file.fingerprint} {VERSION}"
        self.probes: list[Probe] = []
        self._stamp = ""
        try:
            saved = json.loads(read_file(self._path))
            self._stamp = saved["result"]
            if saved["question"] == self._question:
                self.probes = from_record(saved["probes"], list[Probe])
        except (BadFile, *MISFITS):
            pass  # Missing or damaged, which costs only time.

    def add(self, probe: Probe) -> None:
        self.probes.append(probe)
        self._save()

    def note_result(self, stamp: str) -> None:
        self._stamp = stamp
        self._save()

    @property
    def result_is_edited(self) -> bool:
        """Or was never written by a network."""
        try:
            return self.result.exists() and stamp_of(read_file(self.result)) != self._stamp
        except BadFile:
            return True

    def _save(self) -> None:
        saved = {
            "question": self._question,
            "result": self._stamp,
            "probes": to_record(self.probes, list[Probe]),
        }
        write_file(self._path, to_text(saved).encode(), is_scratch=True)
