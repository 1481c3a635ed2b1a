"""A day under each rule on its shape."""

from functools import partial

from solver_core import (
    ClockFace,
    HeadwayPeriods,
    LargestHeadwayChange,
    LargestMove,
    LoadStandard,
    MostChanges,
    Options,
)
from tests.benchmarks import routes, work
from tests.benchmarks.runs import alone
from tests.benchmarks.tables import Row, Table, units

SHAPES = {
    "headway-change": ((LargestHeadwayChange(2),), 0.001),
    "six-periods": ((HeadwayPeriods(6),), 0.005),
    "clock-face": ((HeadwayPeriods(6), ClockFace()), 0.005),
    "near-today": ((LargestMove(5), MostChanges(20)), 0.001),
    "load-standard": ((LoadStandard(share_of_seats=1.3, share_of_days=0.9),), 0.001),
}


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


TABLE = Table(
    "Rules on the shape of route-208",
    ("Units", "Gap", "Above the optimum without", "Mean wait"),
    [Row(f"shape/{name}", partial(_shaped, *way), routes.ROUTE) for name, way in SHAPES.items()],
)
