"""Small synthetic lines, drawn from a seed, on which every timetable can be listed."""

from itertools import product

import numpy as np

from solver_core import Demand, Line, Options, Pattern, Problem, Route, Rules, Trip, Vehicle
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.methods.record import Record
from solver_core.mip.deadline import Deadline
from solver_core.rules.timetable import violations

START = 420.0


def random_problem(seed, *, stops=4, slots=3, patterns=2, days=3, flows=9, open_edges=False, spans=False):
    """Tight enough for budget and capacity to bind. Its ride weight, penalty and Γ vary with the seed."""
    random = np.random.default_rng(seed)
    line = _line(random, stops, patterns)
    origin = random.integers(stops - 1, size=flows)
    destination = random.integers(origin + 1, stops)
    time = START + line.patterns[0].minutes[origin] + random.integers(-4, 5 * slots - 3, size=flows)
    demand = Demand(
        days=tuple(f"Day {day + 1}" for day in range(days)),
        weights=random.integers(1, 4, size=days).astype(float),
        origin=origin,
        destination=destination,
        time=time,
        span=random.choice([0.0, 4.0, 7.5], size=flows) * spans,
        riders=random.integers(1, 10, size=(days, flows)) * (random.random((days, flows)) < 0.8) * 1.0,
    )
    rules = Rules(
        start=START,
        end=START + 5 * slots,
        budget=float(random.choice([0.6, 0.8, 1.1]) * slots),
        max_patterns=int(random.integers(1, patterns + 1)),
        open_edges=open_edges,
    )
    return Problem(
        line=line,
        demand=demand,
        rules=rules,
        ride_weight=float(random.choice([0, 0.5, 1, 2])),
        unserved_penalty=float(random.choice([20, 60, 200])),
        crowding_weight=float(random.choice([1, 4])),
        uncertainty_budget=float(random.choice([0.5, 1, 2, 2.5])),
    )


def _line(random, stops, patterns):
    local = np.concatenate([[0], np.cumsum(random.integers(2, 9, size=stops - 1) / 2)])
    express = local * random.choice([0.5, 0.8])
    express[random.integers(1, stops - 1)] = np.nan
    short = np.where(np.arange(stops) >= 1, local - local[1], np.nan)
    others = [Pattern(name="Express", minutes=express), Pattern(name="Short", minutes=short)]
    chosen = (Pattern(name="Local", minutes=local), *(others[at] for at in random.permutation(2)))[:patterns]
    costs = {
        ("Local", "Small"): 1.0,
        ("Local", "Large"): 1.5,
        ("Express", "Small"): 0.75,
        ("Short", "Small"): 0.5,
    }
    return Line(
        stops=tuple("ABCDEFGHIJKL"[:stops]),
        patterns=chosen,
        vehicles=(
            Vehicle(name="Small", seats=5, capacity=9),
            Vehicle(name="Large", seats=9, capacity=16, max_trips=int(random.integers(1, 3))),
        ),
        costs={pair: cost for pair, cost in costs.items() if pair[0] in [p.name for p in chosen]},
    )


def every_timetable(problem):
    """All that keep the rules, for a problem without fixed trips."""
    period = Period(problem)
    choices = [
        [
            (),
            *(
                (Trip(float(slot), name, vehicle),)
                for name, vehicle in problem.line.costs
                if name == pattern.name
            ),
        ]
        for pattern in problem.line.patterns
        for slot in period.slots(pattern.name)
    ]
    timetables = (tuple(sorted(sum(choice, ()))) for choice in product(*choices))
    instance = Instance(Route.of(problem))
    return [trips for trips in timetables if not any(violations(instance, (trips,)))]


def record_of(problem, **options):
    route = problem if isinstance(problem, Route) else Route.of(problem)
    return Record(Instance(route), Options(gap=0, **options), Deadline(), lambda _: None)
