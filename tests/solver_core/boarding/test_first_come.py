import itertools
import math
import threading
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pytest

from solver_core import Demand, Interrupted
from solver_core.boarding import first_come
from solver_core.boarding.first_come import WAIT_STEP
from solver_core.instance.service import Service

NAN = math.nan


@dataclass(eq=False)
class Group:
    origin: int
    destination: int
    came: tuple[float, float]
    count: float
    seen: bool = False


def service_of(times, capacity, seats=None):
    capacity = np.broadcast_to(capacity, len(times)).astype(float)
    return Service.plain(
        times=np.array(times, float),
        capacity=capacity,
        seats=capacity if seats is None else np.full(len(times), seats),
    )


def one_day(*flows):
    """Each flow is (origin, destination, time, span, riders)."""
    origin, destination, time, span, riders = map(np.array, zip(*flows, strict=True))
    return Demand(
        days=("",),
        weights=np.ones(1),
        origin=origin,
        destination=destination,
        time=time.astype(float),
        span=span.astype(float),
        riders=riders[None].astype(float),
    )


def random_case(seed, spans):
    random = np.random.default_rng(seed)
    stops, trips, flows, days = random.integers([2, 0, 1, 1], [7, 8, 25, 4])
    times = random.integers(0, 30, (trips, 1)) + np.cumsum(random.integers(0, 9, (trips, stops)) / 2, axis=1)
    times[random.random(times.shape) < 0.25] = NAN
    capacity = random.integers(1, 25, trips).astype(float)
    ends = np.sort([random.choice(stops, 2, replace=False) for _ in range(flows)])
    demand = Demand(
        days=tuple(map(str, range(days))),
        weights=random.integers(1, 4, days).astype(float),
        origin=ends[:, 0],
        destination=ends[:, 1],
        time=random.integers(0, 12, flows) * 2.5,
        span=random.choice([0, 0.75, 7.5], flows) if spans else np.zeros(flows),
        riders=random.integers(0, 8, (days, flows)).astype(float),
    )
    service = Service.plain(times=times, capacity=capacity, seats=capacity // 2)
    service.no_pickup[::3, 0] = service.no_drop_off[::4, 1] = seed % 2
    return service, demand


def board_first_come(service, demand, **how):
    return first_come.board_first_come([(service, demand)], **how)


def plain_day(service, demand, day):
    """Follows the clock, one vehicle's call at a time. Gives totals by (figure, stop), and every wait.

    Groups at a stop come over the same stretch of time or over different ones, and never overlap in part.
    """
    totals, waits, waiting = defaultdict(float), [], []
    for flow, riders in enumerate(demand.riders[day]):
        origin, begin, span = demand.origin[flow], demand.time[flow], demand.span[flow]
        times = (*demand.time, *(demand.time + demand.span), *service.times[:, origin])
        inner = {time for time in times if begin < time < begin + span}
        for low, high in itertools.pairwise([begin, *sorted(inner), begin + span]):
            count = riders * (high - low) / span if span else riders
            waiting.append(Group(origin, demand.destination[flow], (low, high), count))
        totals["riders", origin] += riders
    aboard = [defaultdict(float) for _ in service.times]
    for time, stop, trip in sorted(
        (time, stop, trip) for (trip, stop), time in np.ndenumerate(service.times) if time >= 0
    ):
        calls = service.times[trip]
        aboard[trip].pop(stop, None)
        here = [g for g in waiting if g.origin == stop and g.came[1] <= time and service.boards[trip, stop]]
        queue = [g for g in here if service.drop_offs[trip, g.destination] >= 0]
        for low, high in sorted({group.came for group in queue}):
            together = [group for group in queue if group.came == (low, high)]
            room = max(service.capacity[trip] - sum(aboard[trip].values()), 0)
            wanting = sum(group.count for group in together)
            share = 1 if wanting <= room + 1e-9 else room / wanting
            moment = low + share * (high - low)
            for group in here:
                if group.came == (low, high) and low < moment < high and group not in together:
                    waiting.append(replace(group, came=(low, moment), count=group.count * share))
                    group.came, group.count = (moment, high), group.count * (1 - share)
            for group in together:
                boarding = group.count * share
                group.came, group.count = (moment, high), group.count - boarding
                aboard[trip][group.destination] += boarding
                totals["wait", stop] += boarding * (time - (low + moment) / 2)
                totals["ride", stop] += boarding * (calls[group.destination] - time)
                totals["left_behind", stop] += 0 if group.seen else group.count
                group.seen = True
                waits.append((time - moment, time - low, boarding, stop))
        onward = [later for later in calls[stop + 1 :] if later >= 0] or [time]
        totals["standing_minutes", stop] += max(0, sum(aboard[trip].values()) - service.seats[trip]) * (
            onward[0] - time
        )
    for group in waiting:
        totals["unserved", group.origin] += group.count
    return totals, waits


def plain_figures(days, weights, stops):
    def total(figure):
        return sum(
            weight * totals[figure, stop]
            for (totals, _), weight in zip(days, weights, strict=True)
            for stop in stops
        )

    figures = {figure: total(figure) for figure in ("riders", "unserved", "left_behind", "standing_minutes")}
    waits = [
        (shortest, longest, weight * riders)
        for (_, day), weight in zip(days, weights, strict=True)
        for shortest, longest, riders, stop in day
        if stop in stops
    ]
    served = sum(riders for *_, riders in waits)
    if served < 1e-9:
        return figures | {"mean_wait": NAN, "mean_ride": NAN, "p95_wait": NAN}
    low, p95 = -1, 100
    while p95 - low > 1e-10:
        wait = (low + p95) / 2
        within = sum(n * (1 if wait >= b else max(wait - a, 0) / (b - a or 1)) for a, b, n in waits)
        low, p95 = (low, wait) if within >= 0.95 * served - 1e-9 else (wait, p95)
    return figures | {
        "mean_wait": total("wait") / served,
        "mean_ride": total("ride") / served,
        "p95_wait": p95,
    }


@pytest.mark.parametrize("spans", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_equals_a_plain_simulation_overall_by_day_and_by_stop(seed, spans):
    service, demand = random_case(seed, spans)
    result = board_first_come(service, demand)
    days = [plain_day(service, demand, day) for day in range(len(demand.days))]
    stops = range(service.times.shape[1])
    pairs = [(vars(result.overall), plain_figures(days, demand.probabilities, stops))]
    for day, plain in enumerate(days):
        pairs.append(
            ({key: row[day] for key, row in vars(result.by_day).items()}, plain_figures([plain], [1], stops))
        )
    for stop in stops:
        found = {key: row[stop] for key, row in vars(result.by_stop).items()}
        pairs.append((found, plain_figures(days, demand.probabilities, [stop])))
    for found, expected in pairs:
        slack = WAIT_STEP / 2 + 1e-6 if spans else 1e-9
        assert found["p95_wait"] == pytest.approx(expected.pop("p95_wait"), abs=slack, nan_ok=True)
        assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-7, nan_ok=True)


def test_those_who_came_first_board_first_and_the_rest_are_left_behind_once():
    service = service_of([[10, 15], [20, 25], [30, 35]], capacity=4, seats=3)
    met = board_first_come(service, one_day((0, 1, 9, 0, 10), (0, 1, 2, 0, 3))).overall
    assert (met.left_behind, met.unserved) == (9, 1)
    assert met.mean_wait == pytest.approx((3 * 8 + 1 * 1 + 4 * 11 + 4 * 21) / 12)
    assert (met.p95_wait, met.standing_minutes) == (21, 3 * 1 * 5)


def test_riders_take_the_first_vehicle_though_a_later_one_overtakes_it():
    met = board_first_come(service_of([[1, 20, 40], [2, NAN, 10]], 50), one_day((0, 2, 0, 0, 5))).overall
    assert (met.mean_wait, met.mean_ride) == (1, 39)


def test_a_vehicle_that_skips_the_destination_leaves_nobody_behind():
    met = board_first_come(service_of([[1, NAN, 9], [5, 7, 19]], 50), one_day((0, 1, 0, 0, 5))).overall
    assert (met.mean_wait, met.left_behind) == (5, 0)


@pytest.mark.parametrize("headway", [2.5, 7, 10])
def test_steady_riders_wait_half_the_headway_and_one_in_twenty_nearly_all_of_it(headway):
    service = service_of([[420.3 + headway * k, 430.3 + headway * k] for k in range(1, 11)], 1000)
    met = board_first_come(service, one_day((0, 1, 420.3, 10 * headway, 600))).overall
    assert met.mean_wait == pytest.approx(headway / 2)
    assert met.p95_wait == pytest.approx(0.95 * headway, abs=WAIT_STEP)


def test_stop_ends_it():
    stop = threading.Event()
    stop.set()
    with pytest.raises(Interrupted):
        board_first_come(*random_case(1, False), stop=stop)
