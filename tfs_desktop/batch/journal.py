"""The workbooks that a batch has solved, so that the next one can go on from there."""

import json
from pathlib import Path

from tfs_desktop.batch.outcome import Job, Outcome
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.records import MISFITS, from_record, to_record, to_text
from tfs_desktop.files.saving import stamp_of, write_file
from tfs_desktop.resources import VERSION


class Journal:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "progress.json"
        self._questions: dict[Job, str] = {}
        try:
            self._entries = from_record(json.loads(read_file(self._path)), dict[str, tuple[str, Outcome]])
        except (BadFile, *MISFITS):
            self._entries = {}  # Missing or damaged, which costs only time.

    def settled(self, job: Job) -> Outcome | None:
        """Its outcome, unless it has to be solved. To be asked before it is."""
        # Stamped now: a workbook that is edited during its solve must not pass as solved.
        self._questions[job] = f"{_stamp(job.book)} {job.options} {job.budget} {job.fleet} {VERSION}"
        if job.book.name not in self._entries or not job.result.exists():
            return None
        question, outcome = self._entries[job.book.name]
        return outcome if question == self._questions[job] else None

    def record(self, job: Job, outcome: Outcome) -> None:
        """Failures are not kept: they are tried again each time."""
        if outcome.is_solved:
            self._entries[job.book.name] = self._questions[job], outcome
            write_file(self._path, to_text(to_record(self._entries)).encode(), is_scratch=True)


def _stamp(path: Path) -> str | None:
    try:
        return stamp_of(read_file(path))
    except BadFile:
        return None
