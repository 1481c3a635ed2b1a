"""A network's pricing against a plain search, and the search's quick figures against the full ones."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from solver_core import LongestGap, Trip
from solver_core.network.connections import timed_connections
from solver_core.network.data import Resources
from solver_core.network.evaluation import NetworkPricer
from solver_core.network.labels import empty_labels
from solver_core.network.results import gains_by_route
from solver_core.network.scan import exchange
from solver_core.network.search.dispatch import block, empty_dispatch, reschedule
from solver_core.network.search.moves import MoveMix, Moves
from solver_core.network.search.space import SearchSpace
from solver_core.network.search.spacing import empty_gates, respace
from tests.solver_core.network.towns import (
    both_ways,
    evaluate_network,
    network_of,
    plain_objective,
    random_town,
    route_of,
    today_of,
)


def thinned(network, seed):
    """Today's trips, some of them moved and some dropped."""
    random = Random(seed)
    return {
        name: {
            direction: tuple(
                sorted(
                    {
                        replace(t, departure=t.departure + random.randint(-9, 9))
                        for t in trips
                        if random.random() < 0.8
                    }
                )
            )
            for direction, trips in own.items()
        }
        for name, own in today_of(network).items()
    }


@pytest.mark.parametrize("seed", range(12))
def test_riders_cost_what_a_plain_search_finds(seed):
    network = random_town(seed, may_change=seed % 4 != 3, spans=seed % 3 == 0)
    for trips in (today_of(network), thinned(network, seed)):
        result = evaluate_network(network, trips)
        assert (result.riders, result.objective) == pytest.approx(plain_objective(network, trips), rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_no_trip_carries_more_than_its_capacity(seed):
    roomy, tight = (
        evaluate_network(random_town(seed, may_change=seed % 2, capacity=room)) for room in (999, 5)
    )
    assert max(route.peak_load for route in roomy.routes.values()) > 5
    assert max(route.peak_load for route in tight.routes.values()) == pytest.approx(5)
    assert (tight.riders, roomy.unserved, roomy.left_behind) == (roomy.riders, 0, 0)
    assert tight.left_behind + tight.unserved > 0
    assert tight.objective > roomy.objective


def hub(**settings):
    """Two hourly routes that meet at the hub, where 12 riders change from the first to the second."""
    hours = np.arange(420, 660, 60)
    routes = {
        "West": route_of(both_ways({"Hub": 0, "W": 25}), {"Out": hours, "In": hours + 30}, **settings),
        "East": route_of(both_ways({"Hub": 0, "E": 25}), {"Out": hours, "In": hours + 30}, **settings),
    }
    return network_of(routes, [("W", "E", 450, 0, 12)])


def test_those_who_find_a_trip_full_take_the_next():
    result = evaluate_network(hub(capacity=8))
    assert (result.left_behind, result.mean_changes, result.mean_journey) == pytest.approx((4, 1, 55 + 20))
    assert result.objective == pytest.approx(12 * (75 + 5))


def test_a_missed_connection_is_a_loss_for_the_route_on_which_riders_begin():
    network = hub()
    early = {"Out": tuple(Trip(float(time), "All", "Bus") for time in (420, 476, 540, 600))}
    today, new = (
        evaluate_network(network),
        evaluate_network(network, {"East": today_of(network)["East"] | early}),
    )
    assert gains_by_route(today, new) == {"West": (12, -60), "East": (0, 0)}


def test_timed_connections_are_found_and_must_be_kept():
    network = replace(hub(), journeys=None)
    links = timed_connections(network)
    assert {(each.from_route, each.from_direction, each.to_route, each.share) for each in links} == {
        ("West", "In", "East", 0.75),
        ("East", "In", "West", 0.75),
    }
    late = {"Out": tuple(Trip(float(time), "All", "Bus") for time in (420, 486, 540, 600))}
    result = evaluate_network(replace(network, connections=links), {"East": today_of(network)["East"] | late})
    assert result.broken_rules == ("At Hub, 2 of 4 arrivals of West connect with East, and 75% must.",)


@pytest.mark.parametrize("seed", range(8))
def test_the_searchs_running_figures_are_those_of_the_full_check(seed):
    network = random_town(seed, may_change=seed % 4 != 3, spans=True)
    gaps = (LongestGap(start=0, end=2000, minutes=75),)

    def ruled(member):
        route = member.route.changed(
            lambda each: replace(
                each, rules=replace(each.rules, longest_gaps=gaps, shortest_headway=seed % 2)
            )
        )
        return replace(member, route=route, is_rail=seed % 2 == 0)

    network = replace(network, routes={name: ruled(member) for name, member in network.routes.items()})
    links = timed_connections(network)
    pricer = NetworkPricer(
        replace(network, connections=(*links[:1], *(replace(each, share=0, riders=3) for each in links[1:])))
    )
    space = SearchSpace(pricer, pricer.instance.today, ())
    table, trips = space.table, np.array(space.numbers({}))
    room, moves = np.bincount(table.calls.kind), Moves(space, trips.tolist(), Random(seed))
    labels, gates = (
        empty_labels(table.calls, room, space.riders, space.riders.journeys.mean),
        empty_gates(table, room, space.track_limits),
    )
    dispatch, removed, added = empty_dispatch(table, np.full(4, np.inf)), trips[:0], trips
    cost, constant = 0.0, None
    drawn = filter(None, moves.draw(400, MoveMix()))
    for _ in range(25):
        cost += exchange(labels, table.calls, removed, added)
        faults, linking = respace(gates, table.calls, removed, added)
        reschedule(dispatch, removed, added)
        minutes = block(dispatch, np.inf, moves.links)[1]
        full = pricer.evaluate(space.timetables(moves.trips()))
        assert (faults > 0) == bool(full.broken_rules)
        quick = Resources(dispatch.uses[:, 0].sum(), minutes / 60)
        assert full.uses <= (quick.vehicles, quick.hours + 1e-9)
        if not full.unserved:
            constant = cost + linking - full.objective if constant is None else constant
            assert cost + linking - constant == pytest.approx(full.objective, rel=1e-5)
        moves.make(move := next(drawn))
        removed, added = (np.array(part, dtype=np.intp) for part in move)


def test_a_vehicle_stays_on_its_route_where_that_costs_nothing():
    hours = np.arange(420, 660, 60)
    routes = {
        name: route_of(both_ways({"Hub": 0, name: minutes}), {"Out": hours, "In": hours + 30})
        for name, minutes in (("East", 25), ("West", 20))
    }
    blocks = evaluate_network(network_of(routes)).blocks
    assert [{each.route for each in block.trips} for block in blocks] == [{"East"}, {"West"}]
