"""Exchanges trips on this thread while the ascent raises the bound on another.

They meet only after a fixed amount of work on each side, so the result does not depend on which is quicker.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

from solver_core.arrays import Flags
from solver_core.methods.auto.ascent import Ascent
from solver_core.methods.auto.exchange import Exchange, Guide
from solver_core.methods.auto.paths import PathSearch, suits_paths
from solver_core.methods.auto.tolls import most_vehicles
from solver_core.methods.auto.tuning import Tuning
from solver_core.methods.record import Record
from solver_core.mip.deadline import OutOfTime
from solver_core.models.headways import Headways

_EXCHANGING = "Exchanging trips"


class SideBySide:
    def __init__(self, record: Record, tuning: Tuning, starts: Sequence[Flags]) -> None:
        """The record must have an incumbent."""
        self._record, self._tuning = record, tuning
        self._exchange = Exchange(record, tuning, starts)
        self._has_paths = suits_paths(record.instance, tuning)
        # A path gives a better start than rounding does.
        self._rounds, self._round_at_stalls = 0, tuning.stalls_per_rounding * self._has_paths

    @cached_property
    def _ascent(self) -> Ascent:
        record = self._record
        assert record.incumbent is not None
        raised = [part.raised for part in record.incumbent.parts]
        return Ascent(record.instance, record.scenarios, self._tuning, record.deadline, raised)

    def run(self, *, until_idle: bool = False) -> None:
        """Ends with a proof or `OutOfTime`, or if asked, once both have run out of progress."""
        record, exchange = self._record, self._exchange
        record.begin(_EXCHANGING)
        try:
            with ThreadPoolExecutor(1, "ascent") as beside:
                while not record.proved:
                    before = record.lower
                    self._round(beside)
                    slow = record.lower - before <= self._tuning.slow_rise * (record.upper - record.lower)
                    if until_idle and exchange.stalls and slow and self._rounds > 1:
                        return
        except OutOfTime:
            exchange.price_best()
            raise

    def _round(self, beside: ThreadPoolExecutor) -> None:
        record, ascent, exchange, tuning = self._record, self._ascent, self._exchange, self._tuning
        if self._rounds:
            exchange.follow(Guide(ascent.shares.copy(), ascent.tolls.copy()))
        climbing = None if ascent.settled else beside.submit(self._climb, self._rounds)
        try:
            if self._rounds and exchange.stalls >= self._round_at_stalls:
                self._round_at_stalls = exchange.stalls + tuning.stalls_per_rounding
                exchange.start_afresh()
            for _ in range(tuning.rounds_beside if self._rounds else 1):
                record.deadline.check()
                if not record.proved:
                    exchange.step()
            self._rounds += 1
        finally:
            failure = climbing and climbing.exception()
            record.raise_bound(ascent.bound)
            record.note_prices(ascent.bound, ascent.prices, most_vehicles(record.instance))
        if failure:
            raise failure
        if climbing and (graphs := climbing.result()) and not record.proved:
            PathSearch(record, tuning, graphs=graphs).price_limits()
            record.begin(_EXCHANGING)
        record.end_iteration()

    def _climb(self, rounds: int) -> list[Headways]:
        """Paths take as long to build as a step does, so they come at doubling intervals."""
        self._ascent.step()
        return self._ascent.paths() if self._has_paths and rounds.bit_count() <= 1 else []
