"""Whole days in both directions on a fleet, and what is done with a timetable once it is solved."""

from functools import cache, partial

from solver_core import Options
from solver_core.studies import resources
from solver_core.studies.resources import Resource
from tests.benchmarks import work
from tests.benchmarks.baselines import relaxation_on_highs
from tests.benchmarks.runs import alone
from tests.benchmarks.tables import CASES, Row, Table, megabytes, short, units
from tfs_desktop import resources as files
from tfs_desktop.project import schema
from tfs_desktop.project.synthetic import Recipe

ROUTE, BUS_82 = CASES / "route-208.xlsx", CASES / "bus-82.xlsx"
EXAMPLE = files.EXAMPLES / "bus-route.xlsx"
OPTIMA = {17: 135_427.9, 15: 135_701.2, 14: 136_086.7, "any": 135_313.5}
"""Of route-208, computed independently, by fleet."""
COLUMNS = ("Seconds", "Units", "MB", "Gap", "Objective", "Mean wait (today)", "Vehicles (today)")


@cache
def solved(book, settings=()):
    return alone(partial(work.solving, partial(work.opened, book, dict(settings)), Options()))


def figures(run):
    solution, today = run.result
    new = solution.evaluation
    return (
        *(short(solution.seconds), units(solution.seconds), megabytes(run.peak_bytes)),
        *(f"{solution.gap:.2%}", f"{new.objective:,.0f}"),
        f"{new.mean_wait:.2f}" + (f" ({today.mean_wait:.2f})" if today else ""),
        f"{new.fleet} ({today.fleet})" if today else "",
    )


def _with_fleet(vehicles):
    run = solved(ROUTE, ((schema.FLEET, vehicles),))
    solution, optimum = run.result[0], OPTIMA[vehicles]
    assert solution.bound <= 1.0001 * optimum and solution.evaluation.objective >= 0.999 * optimum
    yield figures(run)


def _in_hours():
    yield figures(solved(ROUTE, ((schema.BUDGET_UNIT, "vehicle-hours"),)))


def _against_highs(vehicles):
    ours = solved(ROUTE, ((schema.FLEET, vehicles),)).result[0].seconds
    run = alone(partial(relaxation_on_highs, work.opened(ROUTE), vehicles))
    seconds, bound, columns = run.result
    assert abs(bound / OPTIMA[vehicles] - 1) < 1e-3, f"{bound} is not the relaxation of the same model"
    yield f"{columns:,}", f"{bound:,.0f}", units(seconds), units(ours), f"{seconds / ours:.1f}"


def _frontier(make, resource):
    options, spread = Options(), resources.spread_fleets
    if resource is Resource.BUDGET:
        options, spread = Options(gap=resources.BUDGET_GAP, time_limit=15), resources.spread_budgets
    run = alone(partial(work.tracing, make, options, resource, spread))
    seconds, in_all, points, frontier = run.result
    gap = max(point.solution.gap for point in frontier.points if point.solution)
    remark = f"{points} points, largest gap {gap:.2%}"
    if more := len(frontier.points) - points:
        remark += f"; {units(in_all)} units with {more} more to match today"
    yield short(seconds), units(seconds), megabytes(run.peak_bytes), remark


def _edit(book):
    run = alone(partial(work.pricing_edits, partial(work.opened, book)))
    median, most = run.result
    remark = f"the median; at most {units(most)} units"
    yield f"{median:.3f}", units(median), megabytes(run.peak_bytes), remark


def _rules(patterns):
    line = partial(work.generated, Recipe(stops=28, hours=20, slot_minutes=1, patterns=patterns, days=2))
    ruled = partial(
        work.with_rules, partial(work.with_longest_gap, line, 15), shortest_headway=2, no_overtaking=True
    )
    seconds, peak, rows = alone(partial(work.building_rules, ruled)).result
    yield short(seconds), units(seconds), megabytes(peak), f"{rows:,} rows; the memory is theirs alone"


TABLES = (
    Table(
        "A whole route",
        COLUMNS,
        [
            *(Row(f"route/{fleet}", partial(_with_fleet, fleet), ROUTE) for fleet in OPTIMA),
            Row("route/vehicle-hours", _in_hours, ROUTE),
        ],
    ),
    Table(
        "Against the relaxation alone",
        ("Columns", "Its bound", "HiGHS (units)", "`auto` (units)", "Ratio"),
        [Row(f"relaxation/{fleet}", partial(_against_highs, fleet), ROUTE) for fleet in (17, 15, 14)],
    ),
    Table(
        "Frontiers, edits and rules",
        ("Seconds", "Units", "MB", "Remark"),
        [
            *(
                Row(
                    f"frontier/{kind}/{book.stem}", partial(_frontier, partial(work.opened, book), kind), book
                )
                for kind, book in (
                    (Resource.FLEET, EXAMPLE),
                    (Resource.FLEET, ROUTE),
                    (Resource.BUDGET, BUS_82),
                )
            ),
            *(Row(f"edit/{book.stem}", partial(_edit, book), book) for book in (EXAMPLE, ROUTE, BUS_82)),
            Row("rules/one-pattern", partial(_rules, 1)),
            Row("rules/two-patterns", partial(_rules, 2)),
        ],
    ),
)
