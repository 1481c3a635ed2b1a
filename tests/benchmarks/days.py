"""Hard days: many patterns, full trains and the slower models; and days under the rules on their shape."""

import contextlib
import io
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from solver_core import (
    ClockFace,
    HeadwayPeriods,
    LargestHeadwayChange,
    LargestMove,
    LoadStandard,
    Model,
    MostChanges,
    Options,
    Pattern,
    Vehicle,
)
from tests.benchmarks import routes, work
from tests.benchmarks.runs import alone
from tests.benchmarks.tables import CASES, Row, Table, megabytes, units
from tfs_desktop.cli.main import main
from tfs_desktop.project.synthetic import Recipe

INPUTS = CASES.parent / "inputs"
FEEDS = {
    "caltrain": ("gtfs-caltrain.zip", ["Bu-130", "Li-130", "Lo-130"], "caltrain-ons-offs.csv"),
    "bart": ("gtfs-bart.zip", ["01"], "bart-hourly-od.xls"),
}
_SALVADOR = "salvador-12-routes.zip", ["1511"], "salvador-12-routes.zip"
"""Its busiest route."""
SHAPES = {
    "headway-change": ((LargestHeadwayChange(2),), 0.001),
    "six-periods": ((HeadwayPeriods(6),), 0.005),
    "clock-face": ((HeadwayPeriods(6), ClockFace()), 0.005),
    "near-today": ((LargestMove(5), MostChanges(20)), 0.001),
    "load-standard": ((LoadStandard(share_of_seats=1.3, share_of_days=0.9),), 0.001),
}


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


def _hard(make, options):
    run = alone(partial(work.solving, make, options))
    (solution, today), steps = run.result, run.result[0].iterations
    new, near = solution.evaluation, min(s.seconds for s in steps if s.upper <= 1.01 * steps[-1].upper)
    yield (
        *(units(near), f"{options.gap:.1%}", units(solution.seconds), f"{solution.gap:.2%}"),
        *(f"{new.objective:,.0f}", f"{new.mean_wait:.2f} ({today.mean_wait:.2f})", megabytes(run.peak_bytes)),
    )


def _shaped(rules, gap):
    ruled = partial(work.with_rules, partial(work.opened, routes.ROUTE), more=rules)
    solution, _ = alone(partial(work.solving, ruled, Options(gap=gap))).result
    dearer = solution.evaluation.objective / routes.OPTIMA[17] - 1
    yield (
        units(solution.seconds),
        f"{solution.gap:.2%}",
        f"{dearer:.2%}",
        f"{solution.evaluation.mean_wait:.2f}",
    )


_ROUTE = partial(work.opened, routes.ROUTE)
_METRO = partial(work.generated, Recipe.whole_day(kind="rail", stops=37, patterns=3, days=10, headway=5))
TABLES = (
    Table(
        "Hard days",
        ("Within 1% of its last", "Gap asked", "Units", "Gap", "Objective", "Mean wait (today)", "MB"),
        [
            *(
                Row(
                    f"days/{name}",
                    partial(_hard, partial(imported, *feed), Options(gap=0.02)),
                    INPUTS / feed[0],
                )
                for name, feed in FEEDS.items()
            ),
            Row(
                "days/salvador",
                partial(_hard, partial(imported, *_SALVADOR), Options(gap=0.005, time_limit=60)),
                INPUTS / _SALVADOR[0],
            ),
            Row("days/metro", partial(_hard, _METRO, Options(gap=0.01))),
            Row(
                "days/limited",
                partial(_hard, partial(with_limited_and_large, _ROUTE), Options(gap=0.005, time_limit=60)),
                routes.ROUTE,
            ),
            *(
                Row(
                    f"days/{model}",
                    partial(_hard, _ROUTE, Options(model=model, gap=0.01, time_limit=60)),
                    routes.ROUTE,
                )
                for model in (Model.ROBUST, Model.CROWDING)
            ),
        ],
    ),
    Table(
        "Rules on the shape of route-208",
        ("Units", "Gap", "Above the optimum without", "Mean wait"),
        [Row(f"shape/{name}", partial(_shaped, *way), routes.ROUTE) for name, way in SHAPES.items()],
    ),
)
