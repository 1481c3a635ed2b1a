"""A line with steady demand from 7:00 to 9:00, whose waits can be worked out by hand."""

import numpy as np

from solver_core import Demand, Line, Pattern, Problem, Rules, Trip, Vehicle

START, END = 420.0, 540.0


def trips_at(*departures, pattern="Local", vehicle="Bus"):
    return tuple(Trip(float(departure), pattern, vehicle) for departure in departures)


def steady_problem(
    flows=((0, 1, 1.0), (0, 2, 1.0), (1, 2, 1.0)), *, days=(1.0,), capacity=500, today=(), **rules
):
    """Each flow is (origin, destination, riders a minute), times the day's factor. Stops are 4 min apart."""
    origin, destination, rate = map(np.array, zip(*flows, strict=True))
    stops = destination.max() + 1
    return Problem(
        line=Line(
            stops=tuple(f"S{stop}" for stop in range(stops)),
            patterns=(Pattern(name="Local", minutes=4.0 * np.arange(stops)),),
            vehicles=(Vehicle(name="Bus", seats=capacity / 2, capacity=capacity),),
            costs={("Local", "Bus"): 1.0},
        ),
        demand=Demand(
            days=tuple(f"Day {day}" for day in range(len(days))),
            weights=np.ones(len(days)),
            origin=origin,
            destination=destination,
            time=np.full(len(flows), 300.0),
            span=np.full(len(flows), 480.0),
            riders=np.outer(days, 480 * rate),
        ),
        rules=Rules(**{"start": START, "end": END, "budget": 12, **rules}),
        today=today,
    )
