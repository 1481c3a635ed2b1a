"""The trips of a run as the planner edits them. Each edit is priced in the background, then kept."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from solver_core import SolverError
from tfs_desktop.project.edits import block_edits, trip_edits
from tfs_desktop.project.edits.trip_edits import Row
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Blocks, Leg, Run
from tfs_desktop.project.values import BadValue
from tfs_desktop.reports.cards import compared
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task, Work
from tfs_desktop.ui.widgets.waiting import wait_briefly

_LONGEST_WAIT_MILLISECONDS = 30_000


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
        self.blocks: Blocks | None = None
        """Those set by hand, which follow an edit as `rows` do."""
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
        old, self.run = self.run, run
        if old and run and run.new is old.new and run.directions is old.directions:  # The same trips.
            self._base = run if self._base is old else self._base
        elif run is not old:
            if self._base not in self._document.project.runs:
                self._task.cancel()
            self._revert()

    def edit(self, step: str, removed: Sequence[Row] = (), added: Sequence[Row] = ()) -> bool:
        """False if it is refused at once. `step` is its name for Undo."""
        if self._base is not self.run:
            self.settle()
        try:
            rows = self.edited(removed, added)
        except BadValue as problem:
            self.refused.emit(str(problem))
            return False
        if rows != self.rows:
            self.rows, self.blocks = rows, self.blocks_after(removed, added)
            self._price(step)
        return True

    def edited(self, removed: Sequence[Row], added: Sequence[Row]) -> list[Row]:
        """What `edit` would make the rows. Raises `BadValue`."""
        assert self.run is not None
        return trip_edits.edited(self._document.project, self.run, self.rows, removed, added)

    def blocks_after(self, removed: Sequence[Row], added: Sequence[Row]) -> Blocks | None:
        old, new = ([row.leg for row in rows] for rows in (removed, added))
        return self.blocks and block_edits.following(self.blocks, old, new)

    def move_to_block(self, leg: Leg, name: str, with_rest: bool = False) -> None:
        self.settle()  # A trip that has just been added or moved has no block until it is priced.
        assert self.run is not None
        if (
            blocks := block_edits.moved(old := self.run.new.blocks, leg, name, with_rest=with_rest)
        ) is not old:
            self.blocks = blocks
            self._price(f"move to block {name}")

    def take_best_blocks(self) -> None:
        self.blocks = None
        self._price("take the best blocks", force=True)

    def work_to_price(self, rows: Sequence[Row], blocks: Blocks | None) -> Work:
        run, project = self.run, self._document.project
        assert run is not None
        trips, fixed = trip_edits.by_direction(run, rows), trip_edits.fixed_by_hand(run, rows)
        return lambda _report, stop: pricing.price_run(project, run, trips, fixed, stop, blocks)

    def price_again(self) -> None:
        """On the inputs as they are now."""
        self._price("price run again", force=True)

    def _price(self, step: str, *, force: bool = False) -> None:
        run, project, self._step = self.run, self._document.project, step
        assert run is not None
        self._base = run
        is_same = trip_edits.by_direction(run, self.rows) == run.trips and self.blocks == block_edits.by_hand(
            run
        )
        if is_same and not force:
            self._task.cancel()
            self._document.apply(project.with_run(trip_edits.with_fixed(run, self.rows)), step)
        else:
            self._task.start(self.work_to_price(self.rows, self.blocks))
        self.changed.emit()

    def _keep(self, priced: Run) -> None:
        old, project = self._base, self._document.project
        if old is None or old not in project.runs:
            return
        priced = replace(priced, name=trip_edits.name_after_edit(project, old, priced))
        if old is self.run and priced.name != self._document.selected_run:
            self._document.select_run(priced.name)  # First, so that the old run is not drawn once more.
        self._document.apply(project.with_run(priced), self._step)
        self._document.announce(compared(priced, old))

    def _refuse(self, error: Exception) -> None:
        self._revert()
        if not isinstance(error, BadProject | SolverError):
            raise error  # A bug, for the application to report, now that the rows match their figures again.
        self.refused.emit(str(error).splitlines()[0])

    def _revert(self) -> None:
        self.rows = trip_edits.rows_of(self.run) if self.run else []
        self.blocks = block_edits.by_hand(self.run) if self.run else None
        self.changed.emit()
