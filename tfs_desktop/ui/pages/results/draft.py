"""The trips of a run as the planner edits them. Each edit is priced in the background, then kept."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from solver_core import SolverError, Trip
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.reading import todays_trips
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Run
from tfs_desktop.ui.pages.results.wording import trip_name
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets.waiting import wait_briefly

_LONGEST_WAIT_MILLISECONDS = 30_000


class Row(NamedTuple):
    trip: Trip
    fixed: bool


class Draft(QObject):
    """`rows` follows an edit at once, and `run` when it has been priced.

    The first edit of a solved run makes a copy, so that the solver's timetable and its proof are kept.
    """

    changed = Signal()
    refused = Signal(str)

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.run: Run | None = None
        self.rows: list[Row] = []
        self._document = document
        self._step = ""
        self._base: Run | None = None
        """The run whose edit is being priced."""
        self._task = Task(self, expected=(Exception,))
        self._task.succeeded.connect(self._keep)
        self._task.failed.connect(self._refuse)

    @property
    def pricing(self) -> bool:
        return self._task.running

    def settle(self) -> None:
        """Wait for the latest edit's figures, before the run is handed on."""
        if self.pricing:
            wait_briefly(self._task, _LONGEST_WAIT_MILLISECONDS)

    def follow(self, run: Run | None) -> None:
        """An edit that is still being priced is dropped if its run has gone, as by Undo."""
        if run is not self.run:
            if self._base not in self._document.project.runs:
                self._task.cancel()
            self.run = run
            self._revert()

    def edit(self, step: str, removed: Iterable[Row] = (), added: Iterable[Row] = ()) -> bool:
        """False if it is refused at once. `step` is its name for Undo."""
        removed, added = list(removed), list(added)
        if self._base is not self.run:
            self.settle()
        always = todays_trips(self._document.project, only_fixed=True)
        if locked := [row.trip for row in removed if row.trip in always and row not in added]:
            self.refused.emit(
                f"The {trip_name(locked[0])} is fixed in today's timetable, so every run keeps it. "
                "To change it, clear its Fixed box there."
            )
            return False
        rows = list(self.rows)
        for row in removed:
            rows.remove(row)
        for row in added:
            if any(trip_name(row.trip) == trip_name(other.trip) for other in rows):
                self.refused.emit(f"There is already a {trip_name(row.trip)}. Choose another time.")
                return False
            rows.append(row)
        if sorted(rows) != self.rows:
            self.rows = sorted(rows)
            self._price(step)
        return True

    def price_again(self) -> None:
        """On the inputs as they are now."""
        self._price("price run again", force=True)

    def _price(self, step: str, *, force: bool = False) -> None:
        run, project, self._step = self.run, self._document.project, step
        assert run is not None
        self._base, (way, direction) = run, next(iter(run.directions.items()))
        trips = tuple(row.trip for row in self.rows)
        fixed = tuple(row.trip for row in self.rows if row.fixed)
        if trips == tuple(sorted(run.evaluation.trips)) and not force:
            self._task.cancel()
            self._document.apply(
                project.with_run(replace(run, directions={way: replace(direction, fixed=fixed)})), step
            )
        else:
            self._task.start(
                lambda _report, stop: pricing.price_run(project, run, {way: trips}, {way: fixed}, stop)
            )
        self.changed.emit()

    def _keep(self, priced: Run) -> None:
        old, project = self._base, self._document.project
        if old is None or old not in project.runs:
            return
        if old.solution is not None:
            same = priced.evaluation.trips == old.evaluation.trips
            name = f"{old.name} ({'priced again' if same else 'edited'})"
            priced = replace(priced, name=pricing.free_name(project, name))
        if old is self.run:
            self._document.select_run(priced.name)  # First, so that the old run is not drawn once more.
        self._document.apply(project.with_run(priced), self._step)
        before, after = old.evaluation.mean_wait, priced.evaluation.mean_wait
        self._document.announce(f"Mean wait: {before:.2f} min before this change, {after:.2f} min after it.")

    def _refuse(self, error: Exception) -> None:
        self._revert()
        if not isinstance(error, BadProject | SolverError):
            raise error  # A bug, for the application to report, now that the rows match their figures again.
        self.refused.emit(str(error).splitlines()[0])

    def _revert(self) -> None:
        run = self.run
        self.rows = sorted(Row(trip, trip in run.fixed) for trip in run.evaluation.trips) if run else []
        self.changed.emit()
