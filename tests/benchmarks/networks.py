"""An agency's routes on one fleet and one total of hours, on all cores."""

import sys
import tempfile
import time
import zipfile
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from threading import Event

import numpy as np
import psutil

from solver_core import LongestGap
from solver_core.network import loading
from solver_core.network.data import Resources
from solver_core.network.evaluation import NetworkPricer, labels_of
from solver_core.network.instance import TripTable
from solver_core.network.search.annealing import AnnealingParams
from solver_core.network.search.cooling import CoolingParams
from solver_core.network.search.moves import MoveMix
from solver_core.network.solving import solve_network
from solver_core.studies.workers import Processes
from tests.benchmarks import unit
from tests.benchmarks.tables import CASES, Row, Table, megabytes, short, units
from tfs_desktop.batch.network.folder import read_folder
from tfs_desktop.files.workbook import save_project
from tfs_desktop.project.synthetic import Recipe, generate

INPUTS = CASES.parent / "inputs"
SALVADOR, ROOM_FOR_ALL = INPUTS / "salvador-12-routes.zip", "--capacity=100000"
AGENCIES = {
    "bart": (INPUTS / "gtfs-bart.zip", "2018-06-13", INPUTS / "bart-journeys.csv", ROOM_FOR_ALL),
    "saginaw": (INPUTS / "gtfs-saginaw.zip", "2024-02-15", "journeys.csv"),
    "saginaw-doors": (INPUTS / "gtfs-saginaw.zip", "2024-02-15", "board_alight.txt"),
    "salvador": (SALVADOR, "2024-06-05", SALVADOR),
}
ANNEALING = CoolingParams(more_vehicles=())
_PLAIN = replace(MoveMix(*[0] * len(vars(MoveMix()))), shift_trip=3, relocate=1, add=0.3, drop=0.3)
DESCENT = replace(ANNEALING, heats=(1e-12, 1e-12), annealing=AnnealingParams(moves=_PLAIN))
"""A plain local search on the same pricing: it shifts a trip or moves a round trip, where that gains."""


@cache
def _scratch():
    return tempfile.TemporaryDirectory()


def _tfs(*arguments):
    """What it printed, its seconds, and the most memory of all its processes together."""
    command, peak = [sys.executable, "-m", "tfs_desktop.cli", *map(str, arguments)], 0
    with tempfile.TemporaryFile() as printed, tempfile.TemporaryFile() as said:
        started, process = time.perf_counter(), psutil.Popen(command, stdout=printed, stderr=said)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
            time.sleep(0.1)
        seconds = time.perf_counter() - started
        printed.seek(0), said.seek(0)
        assert process.returncode == 0, said.read().decode()
        return printed.read(), seconds, peak


@cache
def _imported(name):
    """Its folder, and the seconds and the memory that the import took."""
    folder, (feed, date, riders, *flags) = Path(_scratch().name, name), AGENCIES[name]
    if isinstance(riders, str):
        riders = zipfile.ZipFile(INPUTS / "saginaw-synthetic.zip").extract(riders, _scratch().name)
    _, first, peak = _tfs("import-gtfs", feed, "--all-routes", "--date", date, *flags, "--out", folder)
    _, second, later = _tfs("import-demand", folder, riders, "--out", folder)
    return folder, first + second, max(peak, later)


@cache
def _network(name):
    with Processes() as workers:
        return read_folder(_imported(name)[0], workers, lambda _: None, Event()).network


def _import(name):
    _, seconds, peak = _imported(name)
    yield short(seconds), units(seconds), megabytes(peak)


def _pricing(name):
    """Every rider's best way, found and followed; then with all else that a timetable's figures hold."""
    pricer = NetworkPricer(_network(name))
    today, riders = pricer.evaluate({}), pricer.riders
    table, started = TripTable(pricer.instance, pricer.instance.whole_day({})), time.perf_counter()
    pieces = loading.pieces_of(labels := labels_of(table, riders), riders)
    loading.load(labels, pieces, riders.journeys.mean, np.full(len(table.calls.leaves), np.inf), 0)
    routed = time.perf_counter()
    pricer.evaluate({})
    figures = (
        f"{today.mean_journey:.2f}",
        f"{today.mean_changes:.3f}",
        today.fleet,
        f"{today.platform_hours:,.1f}",
    )
    yield units(routed - started), units(time.perf_counter() - routed), *figures


def _few_rules(problem):
    """The first and last trips stay, and each stop keeps its longest gap of the day."""
    longest = {}
    for gap in problem.rules.longest_gaps:
        longest[gap.stop] = max(longest.get(gap.stop, 0), gap.minutes)
    gaps = tuple(LongestGap(start=0, end=2880, minutes=most, stop=stop) for stop, most in longest.items())
    rules = replace(problem.rules, longest_gaps=gaps, regular_periods=(), shortest_headway=None)
    return replace(problem, rules=rules)


def _searched(name, limit, *, vehicles=0, hours=1.0, few_rules=False, params=ANNEALING, judged_on=None):
    network = _network(name)
    if few_rules:
        routes = {key: replace(it, route=it.route.changed(_few_rules)) for key, it in network.routes.items()}
        network = replace(network, routes=routes)
    today, found = NetworkPricer(network).evaluate({}), []
    totals, started = Resources(today.fleet + vehicles, today.uses.hours * hours), time.perf_counter()

    def keep(step):
        if step.best:
            found.append((time.perf_counter() - started, step.best.objective))

    with Processes() as workers:
        seconds = limit * unit.of_this_run()
        solution = solve_network(network, totals, workers, time_limit=seconds, progress=keep, params=params)
    new = solution.new
    near = next(seconds for seconds, objective in found if objective <= 1.01 * new.objective)
    gap = "" if solution.bound is None else f"{1 - solution.bound / new.objective:.1%}"
    if judged_on:
        today, new = map(NetworkPricer(_network(judged_on)).evaluate, ({}, new.trips))
    yield (
        units(solution.seconds),
        units(near),
        f"{new.objective / new.riders:.3f} ({today.objective / today.riders:.3f})",
        f"{new.mean_journey:.2f} ({today.mean_journey:.2f})",
        f"{new.fleet} ({today.fleet})",
        f"{new.platform_hours:,.1f} ({today.platform_hours:,.1f})",
        gap,
    )


def _row(name, agency, limit, **more):
    return Row(f"network/{name}", partial(_searched, agency, limit, **more), AGENCIES[agency][0])


def _beside_descent(name, agency, limit, **more):
    yield _row(name, agency, limit, **more)
    yield _row(f"{name}-descent", agency, limit, params=DESCENT, **more)


def synthetic_agency(folder, count):
    """Each ten routes have the same mix of lengths, headways and loads."""
    folder.mkdir()
    for at in range(count):
        mix = {"stops": 20 + 2 * (at % 10), "headway": (10, 15)[at % 2], "load": 0.1 + 0.03 * (3 * at % 10)}
        save_project(generate(Recipe.whole_day(days=3, seed=at, **mix)), folder / f"{at + 1:03}.xlsx")
    return folder


def _synthetic(count):
    folder = synthetic_agency(Path(_scratch().name, str(count)), count)
    _, seconds, peak = _tfs("network", folder, "--json")
    yield short(seconds), units(seconds), megabytes(peak)


MORE = {"vehicles": 3, "hours": 1.2}
TABLES = (
    Table(
        "Pricing a network",
        ("Units to route", "Units in all", "Mean journey", "Changes", "Vehicles", "Platform hours"),
        [
            Row(f"network/price/{name}", partial(_pricing, name), AGENCIES[name][0])
            for name in ("bart", "saginaw")
        ],
    ),
    Table(
        "Planning a network",
        (
            "Units",
            "Within 1% of its best",
            "Cost a rider (today)",
            "Mean journey",
            "Vehicles",
            "Hours",
            "Gap",
        ),
        [
            *_beside_descent("bart/few-rules-30", "bart", 30, few_rules=True),
            _row("bart/few-rules-120", "bart", 120, few_rules=True),
            _row("bart/defaults", "bart", 120),
            *_beside_descent("saginaw/few-rules", "saginaw", 20, few_rules=True),
            *_beside_descent("saginaw/few-rules-more", "saginaw", 20, few_rules=True, **MORE),
            _row("saginaw/defaults", "saginaw", 20),
            _row("saginaw/defaults-more", "saginaw", 20, **MORE),
            _row("saginaw/door-counts", "saginaw-doors", 20, judged_on="saginaw"),
            *_beside_descent("salvador/today", "salvador", 120),
            _row("salvador/cut", "salvador", 120, hours=0.95),
        ],
    ),
    Table(
        "A network through the commands",
        ("Seconds", "Units", "MB"),
        [
            Row("network/salvador/import", partial(_import, "salvador"), SALVADOR),
            *(Row(f"network/synthetic/{count}", partial(_synthetic, count)) for count in (10, 100)),
        ],
    ),
)
