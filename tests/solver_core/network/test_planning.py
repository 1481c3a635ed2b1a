"""Plans of tiny networks: against enumeration, and what is promised however a search ends."""

import threading
from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from solver_core import Conflict, LongestGap, RegularPeriod, Status, Trip
from solver_core.network.connections import timed_connections
from solver_core.network.data import Resources
from solver_core.network.evaluation import NetworkPricer
from solver_core.network.search.cooling import CoolingParams
from solver_core.network.solving import solve_network
from solver_core.processes import Crash
from solver_core.studies.workers import Processes, Threads
from tests.solver_core.network.towns import both_ways, evaluate_network, network_of, random_town, route_of

QUICKLY = CoolingParams(least_draws=400, growth=1.5, more_vehicles=(), bound_share=0)
HOURS = np.arange(420, 720, 60)


def plan(network, vehicles=0, hours=1.0, workers=None, params=QUICKLY, **more):
    today = evaluate_network(network).uses
    with workers or Threads(1) as pool:
        return solve_network(
            network, Resources(today.vehicles + vehicles, today.hours * hours), pool, params=params, **more
        )


def town(west=None, east=None, **rules):
    """Two hourly routes from a hub. The west is far busier, and some of its riders go on to the east."""
    routes = {
        name: replace(
            route_of(both_ways({"Hub": 0, name: 25}), {"Out": HOURS, "In": HOURS + 30}, **rules),
            **(own or {}),
        )
        for name, own in (("West", west), ("East", east))
    }
    flows = [("West", "Hub", 300), ("Hub", "West", 300), ("West", "East", 40), ("Hub", "East", 10)]
    return network_of(routes, [(*pair, 420, 240, riders) for *pair, riders in flows])


@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_network_gets_most_of_the_gain_that_enumeration_finds(seed):
    random, ends = np.random.default_rng(seed), (420, 460)
    lines = {"Red": {"A": 0, "Hub": 6, "B": 9}, "Blue": {"B": 0, "Hub": 4, "A": 8}}
    routes = {
        name: route_of({"": own}, {"": (420, 430, 460)}, slot_minutes=10) for name, own in lines.items()
    }
    pairs = [("A", "Hub"), ("A", "B"), ("B", "A"), ("Hub", "A"), ("Hub", "B")]
    network = network_of(
        routes, [(*pair, time, 5, random.integers(20)) for pair in pairs for time in range(420, 460, 8)]
    )
    solution, pricer = plan(network), NetworkPricer(network)
    days = [
        {"": tuple(Trip(float(time), "All", "Bus") for time in sorted((*ends, *between)))}
        for count in range(4)
        for between in combinations((430, 440, 450), count)
    ]
    every = [pricer.evaluate({"Red": red, "Blue": blue}) for red, blue in product(days, days)]
    fitting = [
        each
        for each in every
        if each.fleet <= solution.totals.vehicles and each.uses.hours <= solution.totals.hours + 1e-9
    ]
    best, today = min(each.objective for each in fitting), solution.today.objective
    assert best - 1e-6 <= solution.new.objective <= best + (today - best) / 4


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_beats_today_within_its_totals_in_blocks_that_can_be_driven(seed):
    network = random_town(seed, may_change=seed != 3, spans=True, capacity=999 if seed else 12)
    solution = plan(network)
    new, today = solution.new, solution.today
    assert (new.objective < today.objective, new.riders, new.broken_rules) == (True, today.riders, ())
    assert new.fleet <= today.fleet and new.platform_hours <= today.platform_hours + 1e-6
    assert sum(block.platform_hours for block in new.blocks) == pytest.approx(new.platform_hours)
    for block in new.blocks:
        assert all(
            one.free + other.empty_minutes <= other.trip.departure + 1e-6
            for one, other in pairwise(block.trips)
        )


def test_another_bus_goes_to_the_busy_route_at_a_regular_headway():
    regular = (RegularPeriod(start=420, end=700, clock_face=True),)
    solution = plan(town(regular_periods=regular), vehicles=1, hours=1.5)
    headways = {
        name: set(np.diff([trip.departure for trip in own["Out"]]))
        for name, own in solution.new.trips.items()
    }
    assert headways == {"West": {30}, "East": {60}}


def test_a_cut_falls_on_the_quiet_route_unless_it_has_a_floor_or_is_frozen():
    def trips(**east):
        new = plan(town(east=east), hours=0.9).new
        assert new.platform_hours <= 0.9 * evaluate_network(town()).platform_hours + 1e-6
        return new.routes["West"].trips, new.routes["East"].trips

    assert trips()[0] >= 10 > trips()[1]
    assert trips(frozen=True)[0] < 10 == trips(frozen=True)[1]
    assert trips(floor=Resources(1, 5.1))[0] < 10


def test_a_ceiling_holds_and_a_route_kept_apart_shares_no_vehicle():
    new = plan(town(west={"ceiling": Resources(1, np.inf)}), vehicles=2, hours=2).new
    assert (new.routes["West"].vehicles, new.routes["East"].vehicles) == (1, new.fleet - 1)
    assert new.routes["East"].trips > 10


def test_totals_that_the_frozen_routes_pass_are_a_conflict():
    with pytest.raises(Conflict, match="Allow 2 vehicles"):
        plan(town(west={"frozen": True}, east={"frozen": True}), vehicles=-1)


def test_a_route_is_brought_within_a_new_standard_and_one_that_cannot_be_is_named():
    gaps = (LongestGap(start=420, end=600, minutes=40),)
    network, impossible = town(longest_gaps=gaps), town(longest_gaps=gaps, shortest_headway=50)
    solution = plan(
        replace(network, routes=network.routes | {"East": impossible.routes["East"]}), vehicles=1, hours=1.5
    )
    assert list(solution.problems) == ["East"]
    assert solution.new.trips["East"] == solution.today.trips["East"]
    assert all(sentence.startswith("East: ") for sentence in solution.new.broken_rules)


def test_with_ons_and_offs_a_trunk_is_shared_and_timed_connections_stay():
    riders = [("Out", "Hub", "Mall", 420, 240, 200)]
    routes = {
        name: route_of(
            both_ways({"Hub": 0, "Mall": 10, name: 25}), {"Out": HOURS, "In": HOURS + 30}, riders=riders
        )
        for name in ("West", "East")
    }
    free = network_of(routes)
    tied = plan(replace(free, connections=timed_connections(free)), hours=1.1)
    assert tied.today.mean_wait == pytest.approx(30)
    assert tied.new.mean_wait < 23 and len(tied.new.connections) == 2
    assert all(its.connecting >= link.share * its.arrivals for link, its in tied.new.connections.items())


def test_trains_of_two_routes_keep_their_distance_and_their_own_track():
    def line(name, start, **more):
        today = {"Out": HOURS + start, "In": HOURS + start + 30}
        return replace(route_of(both_ways({"Hub": 0, **more, name: 25}), today), is_rail=True)

    routes = {"West": line("West", 0, Mall=10), "East": line("East", 9, Mall=10), "Port": line("Port", 0)}
    journeys = [("Hub", end, time, 0, 50) for end in ("West", "East") for time in HOURS[1:-1] + 4]
    new = plan(network_of(routes, [*journeys, ("Hub", "West", 420, 240, 9)], track_minutes=3), hours=1.05).new
    leaves = sorted(trip.departure for name in ("West", "East") for trip in new.trips[name]["Out"])
    assert (np.diff(leaves).min(), new.mean_wait < 15) == (3, True)
    routes_worked = [{each.route for each in block.trips} for block in new.blocks]
    assert [worked for worked in routes_worked if "Port" in worked] == [{"Port"}]


def test_stop_keeps_the_best_of_today_and_the_starts():
    network, stop = random_town(1, spans=True), threading.Event()
    stop.set()
    stopped, found = plan(network, stop=stop), plan(network).new
    assert (stopped.status, stopped.new.trips) == (Status.STOPPED, stopped.today.trips)
    assert plan(network, stop=stop, starts=[found.trips]).new.objective == pytest.approx(found.objective)


def test_the_plan_does_not_depend_on_the_workers_and_shows_what_more_vehicles_buy():
    params = replace(QUICKLY, more_vehicles=(0.5,), bound_share=0.5)
    here, there = (plan(town(), workers=workers, params=params) for workers in (Threads(1), Processes(2)))
    assert (here.status, here.new.trips) == (None, there.new.trips)
    assert 0 < here.bound < here.new.objective
    (more,) = here.more_vehicles
    assert more.fleet == 3 and more.objective < here.new.objective


def test_a_worker_that_dies_does_not_change_the_plan():
    class Dying(Threads):
        answers = 0

        def _answer(self, handle):
            self.answers += 1
            return Crash("it died") if self.answers in (2, 5) else super()._answer(handle)

    workers = Dying(1)
    assert plan(town(), workers=workers).new.trips == plan(town()).new.trips
    assert workers.answers > 5
