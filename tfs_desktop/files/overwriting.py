"""The one rule of what may be replaced: an untouched earlier output of the same command, and nothing else.

An output carries a seal, which names the command and holds a digest of the rest of the file. The seal is the
comment of a zip file (a workbook or a feed) or of a PDF, so it survives copying and renaming, but no edit.
A file that is updated rather than replaced, such as a project that is saved onto itself, is not subject to
the rule, and loses its seal: from then on it is the planner's own.
"""

import contextlib
import hashlib
import re
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from tfs_desktop.files.errors import WouldReplace

_SEAL = re.compile(rb"%Written by tfs (?P<command>[ -~]*) (?P<digest>[0-9a-f]{32})\n")
_TAIL_BYTES = 300
_ZIP_END, _ZIP_END_BYTES = b"PK\x05\x06", 22
_PDF_END = b"startxref"


@dataclass(frozen=True)
class OverwriteRule:
    command: str
    inputs: tuple[Path, ...] = ()
    force: bool = False

    @contextlib.contextmanager
    def applied(self) -> Iterator[None]:
        """Meanwhile `write_file` keeps to it, on this thread. A worker must apply it for itself."""
        token = _applied.set(self)
        try:
            yield
        finally:
            _applied.reset(token)

    def is_input(self, path: Path) -> bool:
        return path.exists() and any(each.exists() and each.samefile(path) for each in self.inputs)

    def objection(self, path: Path) -> str | None:
        """Why the file is to be kept. Raises `OSError` if it cannot be read."""
        if self.force or not path.is_file() or not path.stat().st_size:
            return None
        if self.is_input(path):
            return f"{path.name} is one of the files being read."
        if (command := sealed_by(path.read_bytes())) == self.command:
            return None
        if command:
            return f"{path.name} is there already, from tfs {command}."
        return f"{path.name} is there already, and may hold your work."

    def check(self, path: Path) -> None:
        if objection := self.objection(path):
            raise WouldReplace(f"{objection} It is kept: move it, or choose another name.")


_applied: ContextVar[OverwriteRule | None] = ContextVar("overwrite rule", default=None)


def applied_rule() -> OverwriteRule | None:
    """None in the window, whose file chooser asks the planner instead."""
    return _applied.get()


def sealed(content: bytes, command: str) -> bytes:
    """A kind of file that has no place for a seal stays as it is."""
    content = _unsealed(content)
    seal = f"%Written by tfs {command} {_digest(content)}\n".encode()
    if content[-_ZIP_END_BYTES:].startswith(_ZIP_END):
        return content[:-2] + len(seal).to_bytes(2, "little") + seal
    if content.startswith(b"%PDF"):
        body, end, rest = content.rpartition(_PDF_END)
        return body + seal + end + rest
    return content


def sealed_by(content: bytes) -> str | None:
    """The command that wrote it, if nothing has changed it since."""
    seal = _seal_in(content)
    return (
        seal["command"].decode() if seal and seal["digest"].decode() == _digest(_unsealed(content)) else None
    )


def _seal_in(content: bytes) -> re.Match[bytes] | None:
    return _SEAL.search(content, max(0, len(content) - _TAIL_BYTES))


def _unsealed(content: bytes) -> bytes:
    if not (seal := _seal_in(content)):
        return content
    before, after = content[: seal.start()], content[seal.end() :]
    return before + after if after else before[:-2] + b"\0\0"  # A zip gives its comment's length.


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]
