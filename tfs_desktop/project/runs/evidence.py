"""What a study found, kept with the project."""

from dataclasses import dataclass
from typing import Self

from tfs_desktop.project.runs.fingerprint import Inputs, fingerprint
from tfs_desktop.project.runs.run import now


@dataclass(frozen=True, kw_only=True)
class Evidence:
    created: str
    """Local date and time, in ISO form."""
    fingerprint: str
    content: str
    """JSON that the study understands."""

    @classmethod
    def of(cls, project: Inputs, content: str) -> Self:
        """`project` is the snapshot that was studied."""
        return cls(created=now(), fingerprint=fingerprint(project), content=content)

    def is_stale(self, project: Inputs) -> bool:
        return self.fingerprint != fingerprint(project)
