"""Solves of the examples, of the reference cases beside the printed formulation, and of synthetic lines."""

import csv
import math
from dataclasses import replace
from functools import cache, partial

from solver_core import Method, Model, Options
from tests.benchmarks import routes, work
from tests.benchmarks.baselines import printed_on_highs, printed_on_scip
from tests.benchmarks.runs import alone, side_by_side
from tests.benchmarks.tables import CASES, Row, Table, megabytes, units
from tfs_desktop.project.synthetic import Recipe
from tfs_desktop.resources import examples

BUSES, TRAINS = ("bus-82", "bus-208"), ("rail-33", "metro-purple")
RATIO = 300
"""A baseline is stopped once it has had this many times as long, or the time limit for a train line."""
COLUMNS = ("Within 1%", "Proved 1%", "Proved 0.5%", "Proved 0.1%", "Units", "Gap", "Objective", "MB")
_ANYTHING = (0, math.inf)


def _book(case):
    return CASES / f"{case}.xlsx"


def _known_optimum(case, model):
    with (CASES / "expected.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if (row["case"], row["model"]) == (case, model)]
    return (float(rows[0]["optimum_at_least"]), float(rows[0]["optimum_at_most"])) if rows else _ANYTHING


def _figures(run, known=_ANYTHING):
    solution, _ = run.result
    objective, steps = solution.evaluation.objective, solution.iterations
    assert objective >= known[0] - 0.05 and solution.bound <= known[1] + 0.05, (
        objective,
        solution.bound,
        known,
    )
    reached = [[step for step in steps if step.upper <= 1.01 * min(objective, known[1])]]
    reached += [
        [step for step in steps if step.gap is not None and step.gap <= gap] for gap in (0.01, 0.005, 0.001)
    ]
    seconds = [*(since[0].seconds if since else math.inf for since in reached), solution.seconds]
    return *map(units, seconds), f"{solution.gap:.2%}", f"{objective:,.0f}", megabytes(run.peak_bytes)


@cache
def _solved(case, options):
    """The middle of three runs where one is too quick to be trusted."""
    solving = partial(work.solving, partial(work.opened, _book(case)), options)
    runs = [alone(solving) for _ in range(3 if case in BUSES and options == Options() else 1)]
    return sorted(runs, key=lambda run: run.result[0].seconds)[len(runs) // 2]


def _ways(case):
    loose = case in TRAINS
    return {
        "stochastic": Options(),
        "benders": Options(method=Method.BENDERS, gap=0.005 if loose else 0.001),
        "nominal": Options(model=Model.NOMINAL),
        "robust": Options(model=Model.ROBUST, gap=0.01 if loose else 0.001),
        "crowding": Options(model=Model.CROWDING, gap=0.01),
        "robust-static": Options(model=Model.ROBUST_STATIC),
    }


def _example(book):
    yield routes.figures(routes.solved(book))


def _case(case, options):
    yield _figures(_solved(case, options), _known_optimum(case, options.model))


def _against_printed(make, long):
    ours = alone(partial(work.solving, make, Options())).result[0].seconds
    patience, route = Options().time_limit if long else RATIO * ours, make()
    baselines = (
        partial(way, route, Options(time_limit=math.inf)) for way in (printed_on_scip, printed_on_highs)
    )
    runs = side_by_side(*baselines, patience=patience)
    proved = [run.result for run in runs if isinstance(run.result, float)]
    ends = [
        f"{run.result if isinstance(run.result, str) else units(run.result)}, {run.peak_bytes / 1e9:.1f} GB"
        for run in runs
    ]
    yield (
        units(ours),
        units(patience),
        *ends,
        f"{min(proved) / ours:.0f}" if proved else f"over {patience / ours:.0f}",
    )


def _line(make, options):
    yield _figures(alone(partial(work.solving, make, options)))


def _grouped(model):
    whole = _solved("bus-82", options := Options(model=model)).result[0]
    for stops in (82, 40, 20):
        solution = whole if stops == 82 else _solved("bus-82", replace(options, consolidate=stops)).result[0]
        cost = solution.evaluation.objective
        yield stops, units(solution.seconds), f"{cost:,.0f}", f"{cost / whole.evaluation.objective - 1:.2%}"


def _synthetic(**recipe):
    return partial(work.generated, Recipe(**{"stops": 82, **recipe}))


def _with_gap(make):
    return partial(_line, partial(work.with_longest_gap, make, 15), Options(time_limit=60))


EXAMPLES = Table(
    "The examples",
    routes.COLUMNS,
    [Row(f"examples/{book.stem}", partial(_example, book)) for book in examples()],
)
TABLES = (
    Table(
        "Reference cases",
        COLUMNS,
        [
            Row(f"cases/{case}/{name}", partial(_case, case, options), _book(case))
            for case in BUSES + TRAINS
            for name, options in _ways(case).items()
        ],
    ),
    Table(
        "Against the printed formulation",
        ("`auto` (units)", "Baselines stopped at", "SCIP", "HiGHS", "Ratio"),
        [
            Row("printed/synthetic", partial(_against_printed, _synthetic(), False)),
            *(
                Row(
                    f"printed/{case}",
                    partial(_against_printed, partial(work.opened, _book(case)), case in TRAINS),
                    _book(case),
                )
                for case in BUSES + TRAINS
            ),
        ],
    ),
    Table(
        "Synthetic lines",
        COLUMNS,
        [
            Row("scale/two-hours", partial(_line, _synthetic(), Options())),
            Row("scale/220-days", partial(_line, _synthetic(days=220), Options())),
            Row("scale/20-hours", partial(_line, _synthetic(hours=20), Options())),
            Row("scale/one-minute-slots", partial(_line, _synthetic(slot_minutes=1), Options(gap=0.005))),
            Row("scale/ten-patterns", partial(_line, _synthetic(patterns=10), Options(gap=0.005))),
            *(Row(f"seeds/bus-{seed}", _with_gap(_synthetic(seed=seed))) for seed in (1, 2)),
            *(
                Row(
                    f"seeds/rail-{seed}",
                    partial(_line, _synthetic(kind="rail", stops=33, seed=seed), Options(time_limit=60)),
                )
                for seed in (1, 2)
            ),
        ],
    ),
    Table(
        "Reference cases with open edges and a longest gap",
        COLUMNS,
        [
            Row(f"gap/{case}", _with_gap(partial(work.opened, _book(case))), _book(case))
            for case in BUSES + TRAINS
        ],
    ),
    Table(
        "Stop consolidation on bus-82",
        ("Stops", "Units", "Objective", "Above the unreduced"),
        [
            Row(f"consolidation/{model}", partial(_grouped, model), _book("bus-82"))
            for model in (Model.STOCHASTIC, Model.ROBUST)
        ],
    ),
)
