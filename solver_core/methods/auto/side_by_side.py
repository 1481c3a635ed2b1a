"""Exchanges trips in this process while the ascent raises the bound in another.

They meet only after a fixed amount of work on each side, so the result does not depend on which is quicker,
nor on whether there is a second core.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from solver_core.ahead import Ahead
from solver_core.arrays import Flags, Floats
from solver_core.instance.instance import Instance
from solver_core.instance.scenarios import Scenarios
from solver_core.methods.auto.ascent import Ascent
from solver_core.methods.auto.exchange import Exchange, Guide
from solver_core.methods.auto.paths import PathSearch, suits_paths
from solver_core.methods.auto.tolls import most_vehicles
from solver_core.methods.auto.tuning import Tuning
from solver_core.methods.record import Prices, Record
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.models.headways import Headways

_EXCHANGING = "Exchanging trips"


class Climb(NamedTuple):
    """Where a step of the ascent ended."""

    rounds: int
    bound: float
    prices: Prices
    guide: Guide
    paths: list[Headways]


def start_ascent(record: Record, tuning: Tuning) -> Ahead[Climb]:
    """The record must have an incumbent."""
    assert record.incumbent is not None
    instance, raised = record.instance, [part.raised for part in record.incumbent.parts]
    size = sum(len(each.trips) * each.period.pair_count for each in instance.candidates)
    climbs = partial(_climbs, instance, record.scenarios, tuning, raised)
    return Ahead(climbs, record.deadline, apart=size >= tuning.worth_a_process)


def _climbs(
    instance: Instance,
    scenarios: Sequence[Scenarios],
    tuning: Tuning,
    raised: Sequence[Floats | None],
    deadline: Deadline,
) -> Iterator[Climb]:
    ascent, has_paths = Ascent(instance, scenarios, tuning, deadline, raised), suits_paths(instance, tuning)
    while not ascent.settled:
        ascent.step()
        since = ascent.rounds - tuning.first_rounds
        is_due = since >= 0 and (since < tuning.rounds_per_path or since % tuning.rounds_per_path == 0)
        paths = ascent.paths() if has_paths and is_due else []
        yield Climb(ascent.rounds, ascent.bound, ascent.prices, Guide(ascent.shares, ascent.tolls), paths)


class SideBySide:
    def __init__(self, record: Record, tuning: Tuning, starts: Sequence[Flags], ascent: Ahead[Climb]) -> None:
        """The record must have an incumbent."""
        assert record.incumbent is not None
        self._record, self._tuning, self._ascent = record, tuning, ascent
        self._exchange = Exchange(record, tuning, starts)
        choice = len(chosen := record.incumbent.chosen) // max(int(chosen.sum()), 1)
        self._more_steps = min(choice // tuning.candidates_per_round, tuning.most_more_rounds)
        self._rounds = 0
        """Of the ascent."""
        # A path gives a better start than rounding does.
        self._round_at_stalls = tuning.stalls_per_rounding * suits_paths(record.instance, tuning)

    def run(self, *, until_idle: bool = False) -> None:
        """Ends with a proof or `OutOfTime`, or if asked, once both have run out of progress."""
        record, exchange, tuning = self._record, self._exchange, self._tuning
        record.begin(_EXCHANGING)
        try:
            while not record.proved:
                before = record.lower
                self._exchange_trips()
                if not record.proved and (climb := self._ascent.take()):
                    self._learn(climb)
                slow = record.lower - before <= tuning.slow_rise * (record.upper - record.lower)
                if until_idle and exchange.stalls and slow and self._rounds > tuning.first_rounds:
                    return
        except OutOfTime:
            exchange.price_best()
            raise

    def _exchange_trips(self) -> None:
        """For about as long as the ascent's step takes. Before its first, a start may be slow to improve."""
        record, exchange, tuning = self._record, self._exchange, self._tuning
        if self._rounds >= tuning.first_rounds and exchange.stalls >= self._round_at_stalls:
            exchange.start_afresh(if_better=not self._round_at_stalls)
            self._round_at_stalls = exchange.stalls + tuning.stalls_per_rounding
        for _ in range(max(self._more_steps + tuning.rounds_beside * bool(self._rounds), 1)):
            record.deadline.check()
            if not record.proved:
                exchange.step()

    def _learn(self, climb: Climb) -> None:
        record, self._rounds = self._record, climb.rounds
        self._exchange.follow(climb.guide)
        record.raise_bound(climb.bound)
        record.note_prices(climb.bound, climb.prices, most_vehicles(record.instance))
        if climb.paths and not record.proved:
            PathSearch(record, self._tuning, graphs=climb.paths).price_limits()
            record.begin(_EXCHANGING)
        record.end_iteration()
