"""Mirror descent on a fractional timetable, whose cuts are averaged into a bound. See docs/bounds.md."""

from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Flags, dot
from solver_core.errors import TooLarge
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.network.bound.gains import MAX_CALLS, JourneyCut, RiderGains
from solver_core.network.bound.paths import VehiclePaths
from solver_core.network.bound.windows import Windows
from solver_core.network.data import Resources, Timetables
from solver_core.network.evaluation import NetworkPricer
from solver_core.network.instance import NetworkInstance, RouteTrip, TripTable
from solver_core.network.results import NetworkEvaluation

_ROUNDING = 1e-3
"""Minutes a rider that are taken off the bound, since riders' running totals have single precision."""


@dataclass(frozen=True, kw_only=True)
class BoundParams:
    """They change how soon the bound rises, never whether it holds."""

    step: float = 5
    """A path that gains 1% more than another becomes so many percent likelier in a turn."""
    settling: float = 50
    """The step has halved after so many rounds, and goes on falling, so that the walk comes to rest."""
    blend: float = 0.08
    """The share of the newest walk in the fractional timetable."""
    penalty: float = 1.0
    """What a rule's shortfall in the fractional timetable adds to its multiplier, in gains of a trip."""
    damping: float = 0.03
    """The same for its shortfall in the newest walk."""
    learning: float = 0.04
    """What stays of a shortfall in the multiplier."""
    patience: float = 100
    """No rider's θ stands for a longer wait. So a hole in the timetable cannot spoil the mean cut."""
    parts: int = 4
    """Of the pairs of places. A turn takes one part, and a round a turn for each."""
    lead: float = 2.5
    """By how many turns the gains are extrapolated."""
    recency: tuple[float, ...] = (2, 5, 12)
    """For each mean of the cuts, the nth round weighs about n to this power."""
    rounds_a_check: int = 10
    most_rounds: int = 400
    worthwhile: float = 0.02
    """It ends when the later half of its rounds has closed less than this share of the gap."""


_PARAMS = BoundParams()


def lower_bound(
    pricer: NetworkPricer,
    totals: Resources,
    frozen: Collection[str],
    incumbent: NetworkEvaluation,
    deadline: Deadline,
    params: BoundParams = _PARAMS,
) -> float | None:
    """No plan that keeps the rules and the totals costs less, if its `frozen` routes are as in `incumbent`.

    None where the network is too large, or time ran out before anything was proved.
    """
    instance, bounds = pricer.instance, list[float]()
    ruled = [name for name, its in pricer.network.routes.items() if not (its.frozen or name in frozen)]
    with suppress(OutOfTime, TooLarge):
        deadline.check()
        table, sure, now = _trips(instance, incumbent.trips, ruled)
        riders = RiderGains(table, pricer.riders, params.patience, deadline)
        bounds.append(riders.floor)
        descent = _Descent(
            table, sure, now, riders, Windows(table, sure, ruled), totals, incumbent.fleet, params
        )
        while descent.rounds < params.most_rounds and descent.can_move:
            with suppress(OutOfTime):
                for _ in range(params.rounds_a_check):
                    descent.run_round(deadline)
            bounds.append(max(bounds[-1], descent.bound()))
            deadline.check()
            gained, gap = bounds[-1] - bounds[len(bounds) // 2 - 1], abs(incumbent.objective - bounds[-1])
            if len(bounds) > 6 and gained <= params.worthwhile * gap:
                break
    return max(bounds[-1] - _ROUNDING * incumbent.riders, 0.0) if bounds else None


def _trips(
    instance: NetworkInstance, trips: Timetables, ruled: Collection[str]
) -> tuple[TripTable, Flags, Flags]:
    """All that a plan could run; which of them every plan runs; and which the timetable `trips` does."""
    periods = (period for name in ruled for period in instance.routes[name].periods)
    calls = (len(its.slots(p.name)) * len(p.stops) for its in periods for p in its.line.patterns)
    if sum(calls) > MAX_CALLS:
        raise TooLarge("The candidate trips make too many calls for a bound.")
    offered, sure, now = Counter[RouteTrip](), Counter[RouteTrip](), Counter(instance.whole_day(trips))
    for name, route in instance.routes.items():
        for at, (direction, period) in enumerate(zip(route.names, route.periods, strict=True)):
            kept = period.fixed if name in ruled else instance.timetable(trips, name)[at]
            sure.update(RouteTrip(name, direction, trip) for trip in (*period.outside, *kept))
            if name in ruled:
                offered.update(RouteTrip(name, direction, trip) for trip in route.candidates[at].trips)
    table = TripTable(instance, (offered | sure | now).elements())
    seen, flags = Counter[RouteTrip](), []
    for trip in table.trips:
        flags.append((seen[trip] < sure[trip], seen[trip] < now[trip]))
        seen[trip] += 1
    always, running = np.array(flags).T
    return table, always, running


class _Descent:
    """Nesterov's method in Tseng's form, with an augmented Lagrangian for the rules."""

    def __init__(
        self,
        table: TripTable,
        sure: Flags,
        now: Flags,
        riders: RiderGains,
        windows: Windows,
        totals: Resources,
        fleet: int,
        params: BoundParams,
    ) -> None:
        """It starts from the trips that run `now` on that `fleet`, spread evenly over the day."""
        self._sure, self._riders, self._windows, self._params = sure, riders, windows, params
        self._paths, self._fleet = VehiclePaths(table, totals), max(min(fleet, totals.vehicles), 1)
        self._minutes, kind = table.movements.free - table.movements.leaves, table.calls.kind
        even = (np.bincount(kind, now & ~sure) + 0.3) / np.bincount(kind)
        self._shares = np.where(sure, 1, even[kind])
        self._walk = self._paths.like(self._shares)._replace(shares=self._shares)
        self._multipliers = np.zeros(len(windows.minutes))
        self._latest = np.zeros((params.parts, len(table)))
        """For each part of the pairs: its gains at its last turn."""
        self._means = np.zeros((len(params.recency), len(table) + 2))
        """Each has a cut's gains, then its constant and λ."""
        self.rounds, self.can_move = 0, True

    def run_round(self, deadline: Deadline) -> None:
        """Only a whole round counts, since only that has every rider once."""
        parts, total = self._params.parts, np.zeros(self._means.shape[1])
        for turn in range(self.rounds * parts, (self.rounds + 1) * parts):
            cut = self._take_turn(turn, deadline)
            total += np.append(cut.gains, [cut.constant, self._walk.price / parts])
        self.rounds, powers = self.rounds + 1, np.array(self._params.recency)[:, None]
        self._means += (powers + 1) / (self.rounds + powers) * (total - self._means)
        self.can_move &= bool(self._latest.any())

    def bound(self) -> float:
        bounds = (mean[-2] - self._paths.most_gained(mean[:-2], mean[-1]) for mean in self._means)
        return float(max(bounds))

    def _take_turn(self, turn: int, deadline: Deadline) -> JourneyCut:
        params, sure, windows = self._params, self._sure, self._windows
        blend = max(params.blend, 2 / (turn + 4))
        ahead = (1 - blend) * self._shares + blend * self._walk.shares
        constant, gains = self._riders.cut(np.where(sure, 1, ahead), turn, params.parts, deadline)
        constant, gains = constant - gains[sure].sum(), np.where(sure, 0, gains)

        # The other parts' gains are some turns old. This part's change leads by more, which damps swings.
        change = (gains - self._latest[turn % params.parts]) * (turn >= params.parts) * params.lead
        self._latest[turn % params.parts] = gains
        steering = self._latest.sum(axis=0) * max(params.parts / (turn + 1), 1) + change
        if (gained := dot(self._latest.sum(axis=0), ahead) * max(params.parts / (turn + 1), 1)) <= 0:
            return JourneyCut(constant, gains)

        scale = windows.minutes * gained / dot(self._minutes, ahead)
        lasting, latest = (scale * windows.shortfalls(shares) for shares in (ahead, self._walk.shares))
        self._multipliers = np.maximum(self._multipliers + params.learning * lasting, 0)
        owed, rewards = windows.priced(
            np.maximum(self._multipliers + params.penalty * lasting + params.damping * latest, 0)
        )
        step = params.step / (1 + self.rounds / params.settling)
        size = step * params.blend / blend * self._fleet / gained
        self._walk = self._paths.step(self._walk, steering + rewards, size)
        self._shares = (1 - blend) * self._shares + blend * self._walk.shares
        return JourneyCut(constant + owed / params.parts, gains + rewards / params.parts)
