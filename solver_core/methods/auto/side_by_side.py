"""Exchanges trips on this thread while the ascent raises the bound on another.

They meet only after a fixed amount of work on each side, so the result does not depend on which is quicker.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

from solver_core.arrays import Flags
from solver_core.methods.auto.ascent import Ascent
from solver_core.methods.auto.exchange import Exchange, Guide
from solver_core.methods.auto.tolls import most_vehicles
from solver_core.methods.auto.tuning import Tuning
from solver_core.methods.record import Record
from solver_core.mip.deadline import OutOfTime


class SideBySide:
    def __init__(self, record: Record, tuning: Tuning, starts: Sequence[Flags]) -> None:
        """The record must have an incumbent."""
        self._record, self._tuning = record, tuning
        self._exchange = Exchange(record, tuning, starts)
        self._rounds, self._round_at_stalls = 0, 0

    @cached_property
    def _ascent(self) -> Ascent:
        record = self._record
        assert record.incumbent is not None
        raised = [part.raised for part in record.incumbent.parts]
        return Ascent(record.instance, record.scenarios, self._tuning, record.deadline, raised)

    def run(self, *, until_idle: bool = False) -> None:
        """Ends with a proof or `OutOfTime`, or if asked, once both have run out of progress."""
        record, exchange = self._record, self._exchange
        record.begin("Exchanging trips")
        try:
            with ThreadPoolExecutor(1, "ascent") as beside:
                while not record.proved:
                    before = self._ascent.bound
                    self._round(beside)
                    slow = self._ascent.bound - before <= self._tuning.slow_rise * (
                        record.upper - record.lower
                    )
                    if until_idle and exchange.stalls and slow:
                        return
        except OutOfTime:
            exchange.price_best()
            raise

    def _round(self, beside: ThreadPoolExecutor) -> None:
        record, ascent = self._record, self._ascent
        exchange, tuning = self._exchange, self._tuning
        if self._rounds:
            exchange.follow(Guide(ascent.shares.copy(), ascent.tolls.copy()))
        climbing = None if ascent.settled else beside.submit(ascent.step)
        try:
            if self._rounds >= tuning.first_rounding and exchange.stalls >= self._round_at_stalls:
                self._round_at_stalls = exchange.stalls + tuning.stalls_per_rounding
                exchange.start_afresh()
            self._rounds += 1
            for _ in range(tuning.rounds_beside):
                record.deadline.check()
                if not record.proved:
                    exchange.step()
        finally:
            failure = climbing and climbing.exception()
            record.raise_bound(ascent.bound)
            record.note_prices(ascent.bound, *ascent.prices, most_vehicles(record.instance))
        if failure:
            raise failure
        record.end_iteration()
