"""The network's bound against every plan of tiny synthetic networks."""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from solver_core import Fleet, LongestGap
from solver_core.mip.deadline import Deadline
from solver_core.network.bound import BoundParams, descent, lower_bound
from solver_core.network.data import Resources
from solver_core.network.evaluation import NetworkPricer
from tests.solver_core.network.towns import both_ways, network_of, route_of

QUICK = BoundParams(most_rounds=30)


def tiny_town(seed):
    """Red runs both ways, and Blue one way from a stop on it or a walk from it. Six trips are open."""
    random = np.random.default_rng(seed)

    def pick(*options):
        return options[random.integers(len(options))]

    lines = {
        "Red": both_ways({"A": 0, "B": pick(3, 4.5), "C": pick(7, 9.25)}),
        "Blue": {"Out": {pick("B", "D"): 0, "C": pick(2, 6), "E": 8}},
    }
    fleet = Fleet(
        layover_minutes=pick(0, 2),
        layover_share=0,
        garage_minutes=pick(0, 3),
        garage_break_minutes=pick(None, 8),
    )

    def flows(stops, count):
        for _ in range(count):
            ends = (stops[at] for at in np.sort(random.choice(len(stops), 2, replace=False)))
            yield *ends, random.uniform(415, 450), pick(0, 12), int(random.integers(1, 9))

    routes = {
        name: route_of(
            ways,
            {way: [420, pick(430, 440), 450] for way in ways},
            riders=[(way, *flow) for way in ways for flow in flows(list(ways[way]), 5)],
            capacity=pick(999, 999, 12),
            fleet=fleet,
            dwell=pick(0, 0.5),
            slot_minutes=10,
            **pick(
                {}, {"longest_gaps": (LongestGap(start=420, end=450, minutes=20),)}, {"shortest_headway": 10}
            ),
        )
        for name, ways in lines.items()
    }
    routes["Blue"] = replace(routes["Blue"], floor=Resources(pick(0, 1), 0), frozen=seed % 5 == 4)
    stops = list(dict.fromkeys(stop for member in routes.values() for stop in member.stops))
    journeys = [flow for order in (stops, stops[::-1]) for flow in flows(order, 10)]
    return network_of(
        routes,
        journeys if seed % 3 else None,
        {"A": 0, "B": 1000, "D": 1120, "C": 2000, "E": 3000},
        ride_weight=pick(0.5, 1, 1.5),
        transfer_penalty=pick(0, 5),
        unserved_penalty=pick(15, 500),
        counts_platform_hours=seed % 4 > 0,
    )


def every_plan(pricer):
    """Those that keep the rules."""
    ways, choices = [], []
    for name, route in pricer.instance.routes.items():
        for direction, candidates in zip(route.names, route.candidates, strict=True):
            fixed = candidates.period.fixed
            free = [trip for trip in candidates.trips if trip not in fixed]
            some = [fixed + more for size in range(len(free) + 1) for more in combinations(free, size)]
            ways.append((name, direction))
            choices.append([candidates.period.today] if pricer.network.routes[name].frozen else some)
    for choice in product(*choices):
        trips = {name: {} for name in pricer.network.routes}
        for (name, direction), own in zip(ways, choice, strict=True):
            trips[name][direction] = own
        if not (plan := pricer.evaluate(trips)).broken_rules:
            yield plan


@pytest.mark.parametrize("seed", range(10))
def test_no_plan_within_the_totals_costs_less(seed):
    pricer = NetworkPricer(tiny_town(seed))
    plans, today = sorted(every_plan(pricer), key=lambda plan: plan.uses.hours), pricer.evaluate({})
    totals = [today.uses, plans[0].uses, Resources(math.inf, math.inf)]
    for its, frozen in zip(totals, (["Red"] * (seed % 2), [], []), strict=True):
        fitting = (
            plan
            for plan in plans
            if np.all(np.array(plan.uses) <= np.array(its) + 1e-9)
            and all(plan.trips[name] == today.trips[name] for name in frozen)
        )
        best = min(fitting, key=lambda plan: plan.objective)
        bound = lower_bound(pricer, its, frozen, today, Deadline(), QUICK)
        assert bound <= best.objective
        if not (best.left_behind or best.unserved):  # The bound has room for all.
            assert bound > 0.5 * best.objective


def steady_line(**rules):
    """Two riders a minute each way for four hours, and a bus every 20 minutes."""
    lines = both_ways({"A": 0, "B": 18})
    riders = [("Out", "A", "B", 420, 240, 480), ("In", "B", "A", 420, 240, 480)]
    today = {way: range(420, 661, 20) for way in lines}
    return NetworkPricer(network_of({"Red": route_of(lines, today, riders=riders, **rules)}))


def test_even_headways_for_steady_riders_are_proved_nearly_best():
    pricer = steady_line()
    today = pricer.evaluate({})
    bound = lower_bound(pricer, today.uses, [], today, Deadline())
    assert 0.97 * today.objective < bound <= today.objective
    assert bound == lower_bound(pricer, today.uses, [], today, Deadline())


def test_a_shortest_headway_holds_the_bound_up_however_many_vehicles_there_are():
    free, ruled = steady_line(), steady_line(shortest_headway=20)
    today, totals = ruled.evaluate({}), Resources(8, 32)
    assert lower_bound(free, totals, [], today, Deadline(), QUICK) < 0.8 * today.objective
    assert 0.9 * today.objective < lower_bound(ruled, totals, [], today, Deadline()) <= today.objective


def test_with_every_route_frozen_the_bound_of_legs_is_their_cost():
    pricer = steady_line()
    today = pricer.evaluate({})
    assert lower_bound(pricer, today.uses, ["Red"], today, Deadline()) == pytest.approx(
        today.objective, rel=1e-3
    )


class Countdown(Deadline):
    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def expired(self):
        self.looks -= 1
        return self.looks < 0


def test_it_holds_wherever_it_is_cut_short():
    pricer = steady_line()
    today = pricer.evaluate({})
    none, *bounds = (
        lower_bound(pricer, today.uses, [], today, Countdown(n)) for n in (0, 4, 13, 30, 101, 302)
    )
    assert none is None
    assert 18 * 0.999 * today.riders <= bounds[0] < bounds[-1]
    assert max(bounds) <= today.objective


def test_a_network_that_is_too_large_has_no_bound(monkeypatch):
    pricer = steady_line()
    today = pricer.evaluate({})
    monkeypatch.setattr(descent, "MAX_CALLS", 100)
    assert lower_bound(pricer, today.uses, [], today, Deadline()) is None
