"""Plans on platform hours, and blocking. All of this runs on one core, so it is timed in CPU seconds."""

import tempfile
import time
import zipfile
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd

from solver_core import Deadhead, Fleet, Options, evaluate, solve
from solver_core.instance.blocking import best_blocking
from solver_core.instance.movements import Movements, Places
from solver_core.studies.days import days_of
from solver_core.studies.frontier import trace_frontier
from solver_core.studies.held_out import split_days
from solver_core.studies.replay import ReplayedDays
from solver_core.studies.resources import Resource, spread_budgets
from solver_core.studies.timetables import todays_trips
from tests.benchmarks import work
from tests.benchmarks.baselines import relaxation_on_highs
from tests.benchmarks.runs import alone
from tests.benchmarks.tables import CASES, Row, Table, units
from tfs_desktop.cli.main import main
from tfs_desktop.project import schema
from tfs_desktop.project.choices import PLATFORM_GAP

ROUTE = CASES / "route-208.xlsx"
RECORDS, AGENCY = (
    CASES.parent / "inputs" / name for name in ("route-208-stop-visits.zip", "salvador-agency.zip")
)
SETTINGS = {schema.BUDGET_UNIT: "platform-hours", schema.GARAGE_MINUTES: 10, schema.GARAGE_BREAK_MINUTES: 60}
OPTIONS = Options(gap=PLATFORM_GAP)
GOOD_COST, RELAXATION = 134_300, 133_689.6
"""Of route-208: a timetable as good as a long dive on the relaxation finds, and the relaxation itself."""
HELD_DAYS = 7


def _timed(call):
    began = time.process_time()
    result = call()
    seconds = time.process_time() - began
    return (f"{seconds:.3g}", units(seconds)), result


def _solving():
    """The solution, today's timetable, and the CPU seconds at each iteration and at the end."""
    route, seen = work.opened(ROUTE, SETTINGS), {}
    began = time.process_time()

    def watch(progress):
        for step in progress.iterations[-1:]:
            seen.setdefault(step, time.process_time() - began)

    solution = solve(route, OPTIONS, progress=watch)
    return solution, seen, time.process_time() - began, evaluate(route, todays_trips(route))


def _on_todays_hours():
    solution, seen, seconds, today = alone(_solving).result
    new = solution.evaluation
    assert solution.bound <= RELAXATION + 1 <= new.objective and not new.broken_rules
    assert new.fleet <= today.fleet and new.platform_hours <= today.platform_hours + 1e-3
    for what, reached in (
        (f"A cost of at most {GOOD_COST:,}", lambda step: step.upper <= GOOD_COST),
        (f"Proved to {PLATFORM_GAP:.1%}", lambda step: step.gap <= PLATFORM_GAP),
    ):
        at = min((at for step, at in seen.items() if reached(step)), default=np.inf)
        yield f"{at:.3g}", units(at), what
    yield (
        *(f"{seconds:.3g}", units(seconds)),
        f"The whole solve: cost {new.objective:,.0f} ({today.objective:,.0f}), gap {solution.gap:.2%}, "
        f"wait {new.mean_wait:.2f} ({today.mean_wait:.2f}), {new.fleet} vehicles ({today.fleet}), "
        f"{new.platform_hours:.1f} platform hours ({today.platform_hours:.1f})",
    )


def _on_highs():
    seconds, bound, columns = alone(partial(relaxation_on_highs, work.opened(ROUTE, SETTINGS), 16)).result
    assert abs(bound - RELAXATION) < 1, f"{bound} is not the relaxation of the same model"
    yield (
        f"{seconds:.3g}",
        units(seconds),
        f"HiGHS on the relaxation alone: {bound:,.0f}, with {columns:,} columns",
    )


def _on_observed_times():
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(StringIO()), redirect_stderr(StringIO()):
        assert main(["import-run-times", str(ROUTE), str(RECORDS), "--out", f"{folder}/book.xlsx"]) == 0
        route = work.opened(Path(folder) / "book.xlsx", SETTINGS)
    seen, unseen = split_days(route, days_of(route)[0][-HELD_DAYS:])
    times, solution = _timed(partial(solve, seen, OPTIONS))
    new = solution.evaluation
    plan, today = (ReplayedDays(unseen, trips, seen) for trips in (new.trips, todays_trips(route)))
    waits = [each.overall().mean_wait for each in (plan, today)]
    late = [each.punctuality().late_starts.mean() for each in (plan, today)]
    yield (
        *times,
        f"Replayed on the last {HELD_DAYS} days: wait {waits[0]:.2f} ({waits[1]:.2f}), "
        f"{1 - waits[0] / waits[1]:.1%} less; {late[0]:.2%} late starts ({late[1]:.2%}); "
        f"{new.fleet} vehicles, {new.platform_hours:.1f} of {new.budget:.1f} platform hours",
    )


def _todays_wait():
    route = work.opened(ROUTE, SETTINGS)
    limits = spread_budgets(route, 3, 0.85, 1)
    times, frontier = _timed(partial(trace_frontier, route, OPTIONS, Resource.BUDGET, limits))
    new, today = frontier.cheapest_match.outcome, frontier.today
    yield (
        *times,
        f"Today's wait on {new.platform_hours:.1f} platform hours ({today.platform_hours:.1f}), "
        f"{1 - new.platform_hours / today.platform_hours:.1%} fewer, and {new.fleet} vehicles "
        f"({today.fleet}); {len(frontier.points)} solves",
    )


def agency_day(kilometres):
    """A real agency's trips, with a deadhead at 20 km/h between any two of their ends that are this close."""
    with zipfile.ZipFile(AGENCY) as feed:
        calls, stops = (
            pd.read_csv(feed.open(name), dtype={"stop_id": str}) for name in ("stop_times.txt", "stops.txt")
        )
    by_trip = calls.sort_values("stop_sequence").groupby("trip_id")
    first, last = by_trip.first(), by_trip.last()
    ends = pd.Index(sorted({*first.stop_id, *last.stop_id}))
    where = stops.set_index("stop_id").loc[ends, ["stop_lat", "stop_lon"]].to_numpy() * 111
    apart = np.hypot(*(where[:, None] - where).T)
    deadheads = [
        Deadhead(from_stop=ends[here], to_stop=ends[there], minutes=3 * apart[here, there])
        for here, there in np.argwhere((apart < kilometres) & ~np.eye(len(ends), dtype=bool))
    ]
    leaves, arrives = (
        pd.to_timedelta(times).dt.total_seconds().to_numpy() / 60
        for times in (first.departure_time, last.arrival_time)
    )
    moves = Movements(
        origin=ends.get_indexer(first.stop_id),
        destination=ends.get_indexer(last.stop_id),
        leaves=leaves,
        arrives=arrives,
        free=arrives + 5,
        vehicle=np.full(len(leaves), "Bus", dtype=object),
    )
    fleet = Fleet(garage_minutes=10, garage_break_minutes=60, turns=deadheads)
    return moves, Places({stop: at for at, stop in enumerate(ends)}, fleet)


def _blocking(trips, kilometres):
    moves, places = agency_day(kilometres)
    moves = moves.take(slice(trips))
    times, blocking = _timed(partial(best_blocking, moves, places))
    assert not blocking.late.any()
    yield (
        *times,
        f"{len(moves):,} trips, deadheads of up to {kilometres:g} km: {blocking.vehicles} vehicles, "
        f"{blocking.platform_hours:,.1f} platform hours",
    )


TABLES = (
    Table(
        "Platform hours",
        ("Seconds", "Units", "Result (today)"),
        [
            Row("platform/route-208", _on_todays_hours, ROUTE),
            Row("platform/relaxation", _on_highs, ROUTE),
            Row("platform/observed", _on_observed_times, RECORDS),
            Row("platform/todays-wait", _todays_wait, ROUTE),
            Row("blocking/300", partial(_blocking, 300, 3), AGENCY),
            Row("blocking/7000", partial(_blocking, None, 3), AGENCY),
            Row("blocking/7000-anywhere", partial(_blocking, None, 50), AGENCY),
        ],
    ),
)
