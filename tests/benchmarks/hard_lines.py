"""The lines that are hard to solve: many patterns, full trains and the slower models."""

import contextlib
import io
import math
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from solver_core import Model, Pattern, Route, Vehicle
from tests.benchmarks import routes, work
from tests.benchmarks.tables import CASES
from tfs_desktop.cli.main import main
from tfs_desktop.project.synthetic import Recipe

INPUTS, _PURPLE = CASES.parent / "inputs", CASES / "metro-purple.xlsx"
ROUTE = partial(work.opened, routes.ROUTE)
BEST_KNOWN = {
    "caltrain": 3_316_867,
    "bart": 6_009_776,
    "salvador": 366_105,
    "metro": 5_509_805,
    "limited": 135_428,
    "robust": 144_745,
    "crowding": 135_636,
    "purple-stochastic": 1_068_208,
    "purple-crowding": 1_175_906,
    "overfull-1": 1_092_940,
    "overfull-2": 296_780,
    "overfull-3": 1_820_408,
    "overfull-4": 97_579,
    "overfull-5": 148_193,
}
"""The least objective of any run so far. Enter each that the benchmark calls a new best."""
MORE_DAYS_BEST = 135_298


class HardLine(NamedTuple):
    """Times are in units."""

    make: Callable[[], Route]
    needs: Path | None
    gap: float
    limit: float
    model: Model = Model.STOCHASTIC
    baseline_limit: float = math.inf
    best: float = math.inf


def imported(feed, names, counts):
    """With no setting touched."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        book = str(Path(folder) / "day.xlsx")
        chosen = [word for name in names for word in ("--route", name)]
        with contextlib.redirect_stderr(io.StringIO()):
            assert (
                main(["import-gtfs", str(INPUTS / feed), *chosen, "--direction", "both", "--out", book]) == 0
            )
            assert main(["import-demand", book, str(INPUTS / counts), "--out", book]) == 0
        return work.opened(Path(book))


def with_limited_and_large(make):
    """A pattern that passes every other stop and saves half a minute at each, and a larger vehicle."""

    def change(problem):
        line, (local,), (bus,) = problem.line, problem.line.patterns, problem.line.vehicles
        stops = len(line.stops)

        def faster(minutes):
            return [
                None if at % 2 and at < stops - 1 else time - 0.5 * (at // 2)
                for at, time in enumerate(minutes)
            ]

        periods = [replace(period, minutes=faster(period.minutes)) for period in local.periods]
        patterns = local, Pattern(name="Limited", minutes=faster(local.minutes), periods=periods)
        vehicles = bus, Vehicle(name="Large", seats=55, capacity=105, available=4)
        costs = {(pattern.name, vehicle.name): 1.0 for pattern in patterns for vehicle in vehicles}
        return replace(problem, line=replace(line, patterns=patterns, vehicles=vehicles, costs=costs))

    return make().changed(change)


def with_more_days(make, times):
    """Each hour of a further day is that of a real day, drawn at random."""
    random = np.random.RandomState(0)  # Unlike a Generator's, its numbers are the same in every NumPy.

    def change(problem):
        demand = problem.demand
        hours, hour = np.unique(demand.time // 60, return_inverse=True)
        count = (times - 1) * len(demand.days)
        drawn = random.choice(len(demand.days), (count, len(hours)), p=demand.probabilities)
        more = replace(
            demand,
            days=(*demand.days, *(f"Resampled {number + 1}" for number in range(count))),
            weights=np.append(demand.weights, np.full(count, demand.weights.mean())),
            riders=np.vstack([demand.riders, np.take_along_axis(demand.riders, drawn[:, hour], axis=0)]),
        )
        return replace(problem, demand=more)

    return make().changed(change)


def _from_feed(feed, names, counts):
    return partial(imported, feed, names, counts), INPUTS / feed


def _overfull(seed, kind, open_edges):
    recipe = Recipe(kind=kind, stops=33 if kind == "rail" else 30, load=1.6, open_edges=open_edges, seed=seed)
    return HardLine(partial(work.generated, recipe), None, 0.02, 120, baseline_limit=15)


_CALTRAIN = _from_feed("gtfs-caltrain.zip", ["Bu-130", "Li-130", "Lo-130"], "caltrain-ons-offs.csv")
_SALVADORS_BUSIEST = _from_feed("salvador-12-routes.zip", ["1511"], "salvador-12-routes.zip")
_METRO = Recipe.whole_day(kind="rail", stops=37, patterns=3, days=10, headway=5)
_OVERFULL = (("rail", True), ("bus", False), ("rail", False), ("bus", True), ("bus", False))
_LINES = {
    "caltrain": HardLine(*_CALTRAIN, 0.02, 120),
    "bart": HardLine(*_from_feed("gtfs-bart.zip", ["01"], "bart-hourly-od.xls"), 0.02, 120),
    "salvador": HardLine(*_SALVADORS_BUSIEST, 0.005, 30),
    "metro": HardLine(partial(work.generated, _METRO), None, 0.01, 120),
    "limited": HardLine(partial(with_limited_and_large, ROUTE), routes.ROUTE, 0.005, 30),
    "robust": HardLine(ROUTE, routes.ROUTE, 0.01, 60, Model.ROBUST),
    "crowding": HardLine(ROUTE, routes.ROUTE, 0.01, 60, Model.CROWDING),
    "purple-crowding": HardLine(partial(work.opened, _PURPLE), _PURPLE, 0.01, 120, Model.CROWDING),
    "purple-stochastic": HardLine(partial(work.opened, _PURPLE), _PURPLE, 0.001, 7),
    **{f"overfull-{seed}": _overfull(seed, *way) for seed, way in enumerate(_OVERFULL, 1)},
}
LINES = {name: line._replace(best=BEST_KNOWN.get(name, math.inf)) for name, line in _LINES.items()}
