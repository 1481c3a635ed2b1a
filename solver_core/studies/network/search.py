"""Finds each route's share and timetable, in rounds that solve the routes side by side.

A solve gives a timetable and bounds (`Probe`). The best mix of the timetables is the plan, and the best mix
under the bounds is a bound for the whole network. docs/network.md describes the rounds.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from threading import Event

from solver_core.clock import waking_seconds
from solver_core.data.problem import Options
from solver_core.data.results import Status
from solver_core.errors import Interrupted
from solver_core.methods.record import Prices
from solver_core.methods.stages import AutoParams
from solver_core.processes import Crash
from solver_core.studies.network import steering
from solver_core.studies.network.plan import Plan, plan_of
from solver_core.studies.network.probing import PARAMS, probe
from solver_core.studies.network.shares import Probe, RouteService, Share
from solver_core.studies.network.standing import Mix, Network, Standing
from solver_core.studies.workers import Workers

GAP = 0.005
_ROUTE_GAP = 1 / 3
"""Of the network's."""
_SLOW_ROUTE_GAP = 0.7
"""The same, for the first proof of routes that would otherwise take all the time."""
_REACHES = (0.24, 0.08)
"""How far a route's share may move in each of the first rounds, and in the later ones."""
_LAST_REACH = 0.04
_LEARNING_REACH = 0.2
"""A bound needs tangents on both sides of a route's share, and far enough apart."""
_FIRST_SHARE = 0.22
"""Of the time: the most that the first round takes."""
_MARGINS_SHARE = 0.2
"""Of the time: kept for a vehicle more and one fewer on each route."""
_LEAST_SECONDS, _GRACE_SECONDS = 1.0, 3.0
_MOST_CRASHES = 2
_AMPLE = 3
"""Times today's share: a route without a timetable even then has rules that conflict."""


@dataclass(frozen=True)
class NetworkProgress:
    stage: str
    done: int
    total: int
    """Of this stage."""
    bound: float = 0.0
    gap: float = math.inf


def solve_network(
    network: Network,
    totals: Share,
    workers: Workers,
    *,
    gap: float = GAP,
    time_limit: float = math.inf,
    margins: bool = True,
    progress: Callable[[NetworkProgress], None] = lambda step: None,
    on_probe: Callable[[str, Probe], None] = lambda name, probe: None,
    stop: Event | None = None,
    params: AutoParams = PARAMS,
) -> Plan:
    """Raises `Conflict` where no timetables fit the totals, and `Interrupted` where none were found."""
    started, standing, stop = waking_seconds(), Standing(network, totals, gap), stop or Event()
    search = _Search(standing, workers, _Until(stop, started + time_limit), progress, on_probe, params)
    in_time = search.run(_MARGINS_SHARE * time_limit if margins and time_limit < math.inf else 0)
    if standing.chosen is None:
        raise Interrupted(
            "No timetables that fit the totals were found in time. Allow more time, or raise the totals."
        )
    if margins:
        search.try_margins()
    unproved = Status.STOPPED if in_time or stop.is_set() else Status.TIME_LIMIT
    status = Status.OPTIMAL if standing.proved else unproved
    return plan_of(standing, search.alike, status, waking_seconds() - started)


class _Until(Event):
    """Set by Stop, or by the clock."""

    def __init__(self, stop: Event, end: float) -> None:
        super().__init__()
        self._stop, self._end = stop, end

    @property
    def remaining(self) -> float:
        return self._end - waking_seconds()

    def is_set(self) -> bool:
        return self._stop.is_set() or self.remaining <= 0


class _Search:
    def __init__(
        self,
        standing: Standing,
        workers: Workers,
        until: _Until,
        progress: Callable[[NetworkProgress], None],
        on_probe: Callable[[str, Probe], None],
        params: AutoParams,
    ) -> None:
        self._standing, self._curves, self._workers, self._until = standing, standing.curves, workers, until
        self._progress, self._on_probe, self._params = progress, on_probe, params
        self._gap = _ROUTE_GAP * standing.wanted_gap
        self._crashes: Counter[str] = Counter()
        self.alike: dict[str, Share] = {}

    def run(self, margins_seconds: float) -> bool:
        """False where the time ran out."""
        standing = self._standing
        standing.update()
        reaches = list(_REACHES if self._solve_alike() else ())
        standing.update()
        rounds, idle, reach, by_prices = 0, 0, _LAST_REACH, True
        while not standing.proved and idle < 2:
            quick = 1 - len(self._slow()) / max(len(self._curves), 1)
            seconds = self._until.remaining - (quick * margins_seconds if standing.chosen else 0)
            if self._until.is_set() or (standing.chosen and seconds < self._shortest_round()):
                return False
            if quick >= 0.5 or (reaches and len(self._guessed()) >= len(self._slow()) / 2):
                seconds /= len(reaches) + 1.5
            elif rounds == 0:  # Solves that take all their time do better with few and long rounds.
                seconds, reaches = seconds / 2.2, [sum(reaches) / 2] if reaches else []
            rounds, roughly = rounds + 1, standing.chosen is not None and bool(reaches)
            if by_prices := standing.chosen is not None and bool(reaches or not by_prices):
                reach = reaches.pop(0) if reaches else _LAST_REACH
                shares = self._by_prices(reach)
            else:
                shares = self._to_learn()
            before = standing.chosen
            gap = _SLOW_ROUTE_GAP * standing.wanted_gap if not roughly and self._unbounded() else None
            solved = self._solve(f"Round {rounds + 1}", shares.items(), seconds, roughly=roughly, gap=gap)
            idle = 0 if solved or reaches else idle + 1
            standing.update()
            if reaches and before and self._largest_move(before) > 0.75 * reach:
                reaches.insert(0, reach)  # The best shares may lie further yet.
        return True

    def try_margins(self) -> None:
        """The plan stays as it is, so that the margins are its own. A slow route's are only estimated."""
        chosen, slow = self._standing.chosen, self._slow()
        assert chosen is not None
        shares = [
            (name, share)
            for name, curve in self._curves.items()
            for change in (1, -1)
            if name not in slow and (share := steering.with_a_vehicle(curve, chosen[name], change))
        ]
        stage, seconds = "Trying a vehicle more and one fewer", self._until.remaining / 1.2
        if self._solve(stage, shares, seconds, gap=self._standing.wanted_gap):
            self._standing.prove()

    def _largest_move(self, before: Mix) -> float:
        """As a share of a route's hours."""
        now = self._standing.chosen or before
        return max((abs(now[n].uses.hours / before[n].uses.hours - 1) for n in self._curves), default=0)

    def _slow(self) -> set[str]:
        """The routes whose last solve ended far from a proof."""
        near = max(self._standing.wanted_gap, GAP)
        return {
            name
            for name, curve in self._curves.items()
            if curve.probes and not curve.is_known(curve.probes[-1].share, near)
        }

    def _guessed(self) -> set[str]:
        """The slow routes that get a good timetable at once, and only need time for its proof."""
        return {name for name in self._slow() if self._curves[name].probes[-1].guessed_prices}

    def _unbounded(self) -> bool:
        """Whether some of those have had no proof tried yet."""
        return any(not self._curves[name].tangents for name in self._guessed())

    def _shortest_round(self) -> float:
        """In less, slow solves would only get started."""
        return _LEAST_SECONDS * (1 + 2 * len(self._slow()) / self._workers.count)

    def _solve_alike(self) -> bool:
        """Every route gets a timetable, or keeps today's. False where an earlier search has done that."""
        standing, curves = self._standing, self._curves
        if not curves:
            return False
        shares = steering.alike(list(curves.values()), standing.left(standing.totals))
        self.alike = dict(zip(curves, shares, strict=True))
        new = [(n, s) for n, s in self.alike.items() if all(p.share != s for p in curves[n].probes)]
        self._solve("Round 1", new, _FIRST_SHARE * self._until.remaining, roughly=True)
        ample = {
            name: Share(*(_AMPLE * part for part in curves[name].survey.today.uses)).at_least(
                self.alike[name]
            )
            for name in self._without_timetable()
        }
        stage = "Looking for timetables that keep the rules"
        self._solve(stage, ample.items(), _FIRST_SHARE * self._until.remaining)
        for name in self._without_timetable():
            failures = [one.failure for one in curves[name].probes] or ["Stop or the time limit came first."]
            standing.problems.setdefault(name, failures[-1])
            standing.keep(name)
        return bool(new)

    def _without_timetable(self) -> list[str]:
        return [
            name
            for name, curve in self._curves.items()
            if curve.survey.broken_rules and not any(one.service for one in curve.probes)
        ]

    def _by_prices(self, reach: float) -> dict[str, Share]:
        standing, curves = self._standing, self._curves
        assert standing.chosen is not None
        services = [standing.chosen[name] for name in curves]
        shares = steering.by_prices(list(curves.values()), services, standing.left(standing.totals), reach)
        return dict(zip(curves, shares, strict=True))

    def _to_learn(self) -> dict[str, Share]:
        """A slow route is better served by more work on the timetable that it has."""
        wanted = dict(zip(self._curves, self._standing.relaxation.shares, strict=False))
        own = self._by_prices(0) if self._standing.chosen else {}
        shares = {name: own[name] for name in sorted(self._slow() & own.keys())}
        for name, curve in self._curves.items():
            if name in wanted and (name not in shares or curve.is_known(shares[name], self._gap)):
                share = steering.to_learn(curve, wanted[name], own.get(name), _LEARNING_REACH, self._gap)
                shares |= {name: share} if share else {}
        return shares

    def _solve(
        self,
        stage: str,
        shares: Iterable[tuple[str, Share]],
        seconds: float,
        *,
        roughly: bool = False,
        gap: float | None = None,
    ) -> bool:
        """Those that are not known yet, and whether there were any. To steer by, `roughly` is enough."""
        standing, curves, gap = self._standing, self._curves, gap or self._gap
        wanted = [
            (name, share)
            for name, share in shares
            if self._crashes[name] < _MOST_CRASHES and not curves[name].is_known(share, gap)
        ]
        if not wanted or self._until.is_set():
            return False
        # A route's time goes with the root of its cost. The longest go first, so that none is left alone.
        weights = {name: math.sqrt(curves[name].survey.today.objective + 1) for name, _ in wanted}
        wanted.sort(key=lambda pair: -weights[pair[0]])
        each = self._workers.count / sum(weights[name] for name, _ in wanted)
        params, market = replace(self._params, paths_suffice=roughly), None if roughly else self._market()
        tasks = []
        for name, share in wanted:
            options = Options(gap=gap, time_limit=max(seconds * min(each * weights[name], 1), _LEAST_SECONDS))
            route, outside = standing.network.members[name].route, curves[name].survey.outside_hours
            known = self._starts(name, share)
            tasks.append(partial(probe, route, outside, share, known, options, params, market, self._until))
        report = partial(NetworkProgress, stage, total=len(tasks), bound=standing.bound, gap=standing.gap)
        self._progress(report(done=0))
        for done, (at, answer) in enumerate(self._workers.run(tasks, self._until, grace=_GRACE_SECONDS), 1):
            name = wanted[at][0]
            if isinstance(answer, Crash):
                self._crashes[name] += 1
                standing.problems[name] = f"A solve failed: {answer.reason}."
            else:
                curves[name].probes.append(answer)
                self._on_probe(name, answer)
            self._progress(report(done=done))
        for name in [name for name in curves if self._crashes[name] >= _MOST_CRASHES]:
            if not curves[name].probes:
                standing.keep(name)
        return True

    def _market(self) -> Prices | None:
        standing, curves = self._standing, self._curves
        if standing.chosen is None:
            return None
        services = [standing.chosen[name] for name in curves]
        return steering.market(list(curves.values()), services, standing.left(standing.totals))

    def _starts(self, name: str, share: Share) -> list[RouteService]:
        curve, chosen = self._curves[name], self._standing.chosen or {}
        larger = Share(max(share.fleet + 2, 1.25 * share.fleet), 1.3 * share.hours)
        near = curve.best(share), curve.best(larger), chosen.get(name)
        return list(dict.fromkeys(filter(None, near))) or [curve.survey.today]
