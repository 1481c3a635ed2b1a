"""What a folder of results keeps for the next search: its best plans, and which workbooks it wrote."""

import contextlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from solver_core import Status, Trip
from solver_core.network.data import Resources, Timetables
from solver_core.network.results import NetworkEvaluation, NetworkSolution
from tfs_desktop.batch.network.routes import RouteFile
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.records import MISFITS, from_record, to_record, to_text
from tfs_desktop.files.saving import stamp_of, write_file

FOLDER = "progress"
_PLANS = "plans"
_MOST_PLANS = 4


@dataclass(frozen=True, kw_only=True)
class KeptPlan:
    fingerprints: dict[str, str]
    """By route, as are `trips`."""
    trips: dict[str, dict[str, tuple[Trip, ...]]]
    objective: float
    vehicles: float | None
    """Allowed, as are `hours`. None is any."""
    hours: float
    status: Status | None = Status.STOPPED
    bound: float | None = None
    seconds: float = 0.0
    problems: dict[str, str] = field(default_factory=dict)
    more_vehicles: tuple[dict[str, dict[str, tuple[Trip, ...]]], ...] = ()


class PlanJournal:
    """The best plan for each of the last few totals, saved whenever it improves."""

    def __init__(self, out: Path, files: Mapping[str, RouteFile]) -> None:
        self._path = out / FOLDER / _PLANS
        self.fingerprints = {name: file.fingerprint for name, file in files.items() if file.member}
        self._plans: list[KeptPlan] = []
        with contextlib.suppress(BadFile, *MISFITS):  # Missing or damaged, which costs only time.
            self._plans = from_record(json.loads(read_file(self._path)), list[KeptPlan])

    @property
    def last(self) -> KeptPlan | None:
        return next(iter(self._plans), None)

    @property
    def starts(self) -> list[Timetables]:
        """Without the routes that have changed since."""
        return [
            {
                name: own
                for name, own in trips.items()
                if plan.fingerprints[name] == self.fingerprints.get(name)
            }
            for plan in self._plans
            for trips in (plan.trips, *plan.more_vehicles)
        ]

    def keep(self, best: NetworkEvaluation, totals: Resources) -> None:
        self._save(self._plan(best, totals))

    def finish(self, solution: NetworkSolution) -> None:
        plan = replace(
            self._plan(solution.new, solution.totals),
            status=solution.status,
            bound=solution.bound,
            seconds=solution.seconds,
            problems=dict(solution.problems),
            more_vehicles=tuple(map(_trips_of, solution.more_vehicles)),
        )
        self._save(plan)

    def _plan(self, priced: NetworkEvaluation, totals: Resources) -> KeptPlan:
        return KeptPlan(
            fingerprints=self.fingerprints,
            trips=_trips_of(priced),
            objective=priced.objective,
            vehicles=totals.vehicles if totals.vehicles < math.inf else None,
            hours=totals.hours,
        )

    def _save(self, plan: KeptPlan) -> None:
        others = [each for each in self._plans if (each.vehicles, each.hours) != (plan.vehicles, plan.hours)]
        self._plans = [plan, *others][:_MOST_PLANS]
        write_file(self._path, to_text(to_record(self._plans, list[KeptPlan])).encode(), is_scratch=True)


def _trips_of(priced: NetworkEvaluation) -> dict[str, dict[str, tuple[Trip, ...]]]:
    return {name: dict(own) for name, own in priced.trips.items()}


class ResultStamp:
    """Of a route's result workbook as it was written."""

    def __init__(self, out: Path, workbook: str) -> None:
        self.result, self._path = out / workbook, out / FOLDER / f"{workbook}.json"

    def note(self, stamp: str) -> None:
        write_file(self._path, to_text({"result": stamp}).encode(), is_scratch=True)

    @property
    def is_edited(self) -> bool:
        """Or was never written by a network."""
        try:
            return (
                self.result.exists()
                and stamp_of(read_file(self.result)) != json.loads(read_file(self._path))["result"]
            )
        except (BadFile, *MISFITS):
            return True
