"""Networks against enumeration, and what is promised however their search ends."""

import math
import threading
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from solver_core import Conflict, LongestGap, Options, Status, evaluate
from solver_core.methods.dual_ascent.ascent import DualAscentParams
from solver_core.methods.lagrangian.path_search import PathSearchParams
from solver_core.methods.lagrangian.volume import VolumeParams
from solver_core.studies.network import probing
from solver_core.studies.network.probing import survey, with_share
from solver_core.studies.network.search import solve_network
from solver_core.studies.network.shares import RouteService, Share, ShareLimits
from solver_core.studies.network.standing import Member, Network
from solver_core.studies.network.thinning import thinned
from solver_core.studies.workers import Threads
from tests.solver_core.routes import FIRST, SLOT, SOON_IDLE, every_day, fewest_vehicles, tiny_route
from tests.solver_core.ruled_lines import THOROUGH

SHAPES = ({"loop": True, "slots": 3}, {"slots": 2}, {"loop": True, "slots": 2, "roomy": True})
FEW_STEPS = replace(
    probing.PARAMS,
    paths=PathSearchParams(arcs=(12,), max_close_pairs=99, volume=VolumeParams(steps=8)),
    primal_dual=replace(SOON_IDLE, rounds_beside=2, ascent=DualAscentParams(fitting_steps=2)),
)


@cache
def route(number):
    return tiny_route(number, **SHAPES[number % len(SHAPES)])


@cache
def every_timetable(number):
    """Vehicles, hours and cost."""
    problems, found = route(number).directions, []
    days = [[(day, evaluate(one, day).objective) for day in every_day(one, 99)] for one in problems.values()]
    for choice in product(*days):
        timetable = {name: day for name, (day, _) in zip(problems, choice, strict=True)}
        times = [problems[name].line.stop_times(trip) for name, day in timetable.items() for trip in day]
        hours = sum(np.nanmax(each) - np.nanmin(each) for each in times) / 60
        found.append((fewest_vehicles(route(number), timetable), hours, sum(cost for _, cost in choice)))
    return np.array(found)


def optimum(limits, totals):
    sums = np.zeros((1, 3))
    for number, own in limits.items():
        rows = every_timetable(number)
        if own.frozen:
            today = survey(route(number)).today
            rows = np.array([[*today.uses, today.objective]])
        rows = np.maximum(rows[(rows[:, :2] <= own.ceiling).all(axis=1)], [*own.floor, 0])
        sums = (sums[:, None] + rows).reshape(-1, 3)
    return sums[(sums[:, :2] <= np.add(totals, 1e-9)).all(axis=1), 2].min(initial=math.inf)


def network_of(limits, **changes):
    routes = {number: changes.get(f"route_{number}", route(number)) for number in limits}
    return Network(
        members={str(n): Member(route=one, survey=survey(one), limits=limits[n]) for n, one in routes.items()}
    )


def solved(network, totals=None, kind=Threads, **how):
    with kind(1) as workers:
        return solve_network(
            network, totals or network.today, workers, **{"margins": False, "params": FEW_STEPS, **how}
        )


@pytest.mark.parametrize("seed", range(40) if THOROUGH else (0, 1, 3))
def test_the_optimum_is_that_of_enumeration(seed):
    random = np.random.default_rng(seed)
    today = survey(route(seed)).today.uses
    special = (
        ShareLimits(),
        ShareLimits(floor=Share(today.fleet + 1, 1.2 * today.hours)),
        ShareLimits(ceiling=Share(today.fleet, 0.9 * today.hours)),
        ShareLimits(frozen=True),
    )
    limits = {seed: special[seed % 4], seed + 1: ShareLimits(), seed + 2: ShareLimits()}
    network = network_of(limits)
    fleet = (network.today.fleet + random.integers(-1, 3), math.inf)[seed % 5 == 4]
    totals = Share(fleet, network.today.hours * random.uniform(0.85, 1.3))
    if (best := optimum(limits, totals)) == math.inf:
        with pytest.raises(Conflict):
            solved(network, totals, gap=0)
        return
    steps = []
    plan = solved(network, totals, gap=0, progress=steps.append)
    assert plan.status is Status.OPTIMAL
    assert plan.new.objective == pytest.approx(best, rel=1e-6)
    assert plan.bound == pytest.approx(best, rel=1e-5)
    assert all(step.bound <= best * (1 + 1e-6) for step in steps)
    assert plan.new.uses.within(totals)
    for name, own in plan.routes.items():
        priced = evaluate(with_share(route(int(name)), own.holds, 0), own.new.trips)
        assert (priced.objective, priced.broken_rules) == (pytest.approx(own.new.objective), ())


def test_stop_at_once_gives_todays_service():
    network, stop = network_of({0: ShareLimits(), 1: ShareLimits()}), threading.Event()
    stop.set()
    plan = solved(network, stop=stop)
    assert (plan.status, plan.new) == (Status.STOPPED, plan.today)
    assert 0 < plan.bound <= optimum({0: ShareLimits(), 1: ShareLimits()}, network.today)


def test_a_second_search_needs_none_of_the_first_ones_solves_and_margins_are_exact():
    network, probes = network_of({0: ShareLimits(), 2: ShareLimits()}), {"0": [], "2": []}
    first = solved(network, gap=0, margins=True, on_probe=lambda name, one: probes[name].append(one))
    known = {name: replace(member, probes=probes[name]) for name, member in network.members.items()}
    second = solved(Network(members=known), gap=0, margins=True, on_probe=lambda *_: pytest.fail("solved"))
    assert (second.status, second.new.objective) == (Status.OPTIMAL, pytest.approx(first.new.objective))
    for name, own in first.routes.items():
        fleet, hours = own.new.uses
        best = optimum({int(name): ShareLimits()}, Share(fleet + 1, hours + hours / fleet))
        assert own.new.objective + own.one_more.objective == pytest.approx(best)
    assert first.new in first.curve
    assert np.diff([point.objective for point in first.curve]).max() < 0


def test_a_route_that_crashes_or_conflicts_keeps_todays_service():
    def out_of_memory():
        raise MemoryError

    class Fragile(Threads):
        def _start(self, task):
            return super()._start(out_of_memory if task.args[0] is route(0) else task)

    impossible = (LongestGap(start=FIRST, end=FIRST + 3 * SLOT, minutes=1),)
    strict = route(3).changed(lambda one: replace(one, rules=replace(one.rules, longest_gaps=impossible)))
    network = network_of({0: ShareLimits(), 2: ShareLimits(), 3: ShareLimits()}, route_3=strict)
    plan = solved(network, kind=Fragile, gap=0)
    assert "MemoryError" in plan.routes["0"].problem and "cannot all be met" in plan.routes["3"].problem
    assert all(plan.routes[name].new is network.members[name].survey.today for name in "03")
    alone = optimum({2: ShareLimits()}, network.members["2"].survey.today.uses)
    assert plan.routes["2"].new.objective == pytest.approx(alone)


def test_totals_below_what_must_run_are_a_conflict_that_says_how_much_that_is():
    with pytest.raises(Conflict, match=r"take 2 vehicles and 0\.\d hours"):
        solved(network_of({0: ShareLimits(), 2: ShareLimits()}), Share(1, 9))


def test_a_thinned_timetable_fits_its_smaller_share():
    full = {name: max(every_day(one, 99), key=len) for name, one in route(1).directions.items()}
    fleet, hours = RouteService.of(evaluate(route(1), full)).uses
    for share in (Share(fleet - 1, hours), Share(fleet, 0.8 * hours)):
        smaller = with_share(route(1), share, 0)
        priced = evaluate(smaller, thinned(smaller, full), Options())
        assert priced.broken_rules == () and priced.vehicle_hours > 0.5 * hours
