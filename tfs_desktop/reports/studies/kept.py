"""Findings as the project keeps them: the latest of each study, and whether they still hold."""

import hashlib
from dataclasses import dataclass, replace
from typing import Self

from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.evidence import Evidence
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.sheet import ReportSheet
from tfs_desktop.reports.studies.findings import UNREADABLE, Findings


@dataclass(frozen=True, eq=False)
class Kept:
    evidence: Evidence
    findings: Findings

    @classmethod
    def of(cls, project: Project, findings: Findings) -> Self:
        """`project` is the snapshot that was studied."""
        names = [one["name"] for one in findings.figures.get("timetables", ()) if one["timetable"] == "run"]
        runs = {run.name: _digest(run) for run in project.runs if run.name in names}
        findings = replace(findings, details=findings.details | {"runs": runs})
        return cls(Evidence.of(project, findings.as_saved()), findings)

    @classmethod
    def read(cls, evidence: Evidence) -> Self | None:
        """None where it cannot be read. It stays in the project until the study is run again."""
        try:
            return cls(evidence, Findings.from_saved(evidence.content))
        except UNREADABLE:
            return None

    def added_to(self, project: Project) -> Project:
        return project.with_evidence(self.findings.figures["study"], self.evidence)

    def out_of_date(self, project: Project) -> str:
        """A sentence on why it is; empty while it holds."""
        studied = self.findings.details.get("runs", {})
        changed = [
            run.name for run in project.runs if run.name in studied and studied[run.name] != _digest(run)
        ]
        if self.evidence.is_stale(project):
            why = "the inputs have changed"
        elif changed:
            why = f"the run “{changed[0]}” has changed"
        else:
            return ""
        return f"Out of date: {why} since this study of {self.when}."

    @property
    def when(self) -> str:
        return self.evidence.created[:16].replace("T", " ")

    def sheets(self, project: Project) -> list[ReportSheet]:
        warning = self.out_of_date(project)
        return (self.findings.warned(warning) if warning else self.findings).sheets()


def _digest(run: Run) -> str:
    trips = [[(float(one.departure), one.pattern, one.vehicle) for one in own] for own in run.trips.values()]
    return hashlib.sha256(ascii(trips).encode()).hexdigest()[:16]
