"""Each route's solves, kept as they end, so that the next search goes on from them, whatever its totals."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from solver_core import SolverError, Trip
from solver_core.data.results import Tangent
from solver_core.methods.record import Prices
from solver_core.studies.network.shares import Probe, RouteService, Share
from tfs_desktop.batch.network.routes import RouteFile
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.saving import stamp_of, write_file
from tfs_desktop.resources import VERSION

FOLDER = "progress"
_DAMAGE = (BadFile, SolverError, ValueError, TypeError, LookupError, AttributeError)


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
                self.probes = list(map(_probe, saved["probes"]))
        except _DAMAGE:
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
        saved = {"question": self._question, "result": self._stamp, "probes": list(map(_record, self.probes))}
        write_file(
            self._path, json.dumps(saved, default=lambda number: number.tolist()).encode(), is_scratch=True
        )


def _record(probe: Probe) -> dict[str, Any]:
    record = dict(vars(probe))
    if probe.service:
        trips = {
            name: [list(asdict(trip).values()) for trip in own] for name, own in probe.service.trips.items()
        }
        record["service"] = vars(probe.service) | {"trips": trips}
    return record


def _probe(record: dict[str, Any]) -> Probe:
    if service := record["service"]:
        trips = {name: tuple(Trip(*trip) for trip in own) for name, own in service["trips"].items()}
        service = RouteService(**service | {"trips": trips, "uses": Share(*service["uses"])})
    kinds = {"tangent": Tangent, "market_tangent": Tangent, "guessed_prices": Prices}
    slopes = {key: record[key] and kind(*record[key]) for key, kind in kinds.items()}
    plain = {key: record[key] for key in ("bound", "proved", "failure")}
    return Probe(share=Share(*record["share"]), service=service, **slopes, **plain)
