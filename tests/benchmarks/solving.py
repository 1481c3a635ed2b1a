"""The solver's speed: on the reference cases, against the printed formulation, and on synthetic lines."""

import csv
import math
import statistics
import time
from dataclasses import replace
from functools import cache
from pathlib import Path

from solver_core import LongestGap, Method, Model, Options, evaluate
from tests.benchmarks.runs import measure, on_highs, on_scip
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project.problem import to_problem
from tfs_desktop.project.synthetic import Recipe, generate

CASES = Path(__file__).resolve().parents[3] / "shared" / "cases"
BUSES, TRAINS = ("bus-82", "bus-208"), ("rail-33", "metro-purple")
RATIO = 300
"""A baseline is stopped once it has had this many times as long, or the time limit for a train line."""
COLUMNS = ("Within 1%", "Proved 1%", "Proved 0.5%", "Proved 0.1%", "Seconds", "Gap", "Objective", "MB")


@cache
def case(name):
    return to_problem(open_project(CASES / f"{name}.xlsx"))


@cache
def reference_optima():
    with (CASES / "expected.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {
        (row["case"], row["model"]): (float(row["optimum_at_least"]), float(row["optimum_at_most"]))
        for row in rows
    }


def table(title, *columns):
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |")


def seconds(value):
    if isinstance(value, str):
        return value
    return "–" if math.isinf(value) else f"{value:.2f}" if value < 1 else f"{value:.1f}"


def figures(run, known=(0, math.inf)):
    solution = run.outcome
    objective = solution.evaluation.objective
    if objective < known[0] - 0.05 or solution.bound > known[1] + 0.05 or solution.evaluation.broken_rules:
        raise AssertionError(f"wrong result: {objective}, {solution.bound}, against {known}")
    times = [
        run.seconds_to_within(0.01, min(objective, known[1])),
        *map(run.seconds_to_gap, (0.01, 0.005, 0.001)),
    ]
    gap, memory = f"{solution.gap:.2%}", f"{run.peak_bytes / 1e6:.0f}"
    return *map(seconds, [*times, solution.seconds]), gap, f"{objective:,.0f}", memory


@cache
def stochastic(name):
    """The middle of three runs for the bus cases, which are too quick for one to be trusted."""
    runs = [measure(case(name), Options())[0] for _ in range(3 if name in BUSES else 1)]
    return sorted(runs, key=lambda run: run.outcome.seconds)[len(runs) // 2]


def cases():
    table("Reference cases", "Case", "Model, method", *COLUMNS)
    for name in BUSES + TRAINS:
        loose = name in TRAINS
        row(name, "`stochastic`", *figures(stochastic(name), reference_optima()[name, "stochastic"]))
        for options in (
            Options(method=Method.BENDERS, gap=0.005 if loose else 0.001),
            Options(model=Model.NOMINAL),
            Options(model=Model.ROBUST, gap=0.01 if loose else 0.001),
            Options(model=Model.CROWDING, gap=0.01),
            Options(model=Model.ROBUST_STATIC),
        ):
            label = options.method if options.method is Method.BENDERS else options.model
            known = reference_optima().get((name, options.model), (0, math.inf))
            row(name, f"`{label}`", *figures(measure(case(name), options)[0], known))


def baselines():
    table(
        "Against the printed formulation", "Case", "`auto`", "Baselines stopped at", "SCIP", "HiGHS", "Ratio"
    )
    for name in BUSES + TRAINS:
        ours = stochastic(name).outcome.seconds
        patience = RATIO * ours if name in BUSES else Options().time_limit
        runs = measure(case(name), Options(time_limit=math.inf), (on_scip, on_highs), patience)
        proved = [run.outcome for run in runs if isinstance(run.outcome, float)]
        ratio = f"{min(proved) / ours:.0f}" if proved else f"over {patience / ours:.0f}"
        ends = [f"{seconds(run.outcome)}, {run.peak_bytes / 1e9:.1f} GB" for run in runs]
        row(name, seconds(ours), seconds(patience), *ends, ratio)


def with_longest_gap(problem, minutes):
    rules = problem.rules
    gaps = (LongestGap(start=rules.start, end=rules.end, minutes=minutes),)
    return replace(problem, rules=replace(rules, open_edges=True, longest_gaps=gaps))


def scale():
    table("Synthetic 82-stop route, open edges, `stochastic`", "Change", *COLUMNS)
    for label, change, gap in (
        ("22 days, two hours, two patterns", {}, 0.001),
        ("220 days", {"days": 220}, 0.001),
        ("20 hours", {"hours": 20}, 0.001),
        ("one-minute slots", {"slot_minutes": 1}, 0.005),
        ("ten patterns", {"patterns": 10}, 0.005),
    ):
        row(label, *figures(measure(to_problem(generate(Recipe(stops=82, **change))), Options(gap=gap))[0]))
    if CASES.is_dir():
        problem, times = case("bus-82"), []
        trips = stochastic("bus-82").outcome.evaluation.trips
        for moved in range(len(trips) - 1):
            edited = [
                replace(trip, departure=trip.departure + 2 * (at == moved)) for at, trip in enumerate(trips)
            ]
            began = time.perf_counter()
            evaluate(problem, edited)
            times.append(time.perf_counter() - began)
        median, most = statistics.median(times), max(times)
        print(f"\nPricing bus-82 with one trip moved: median {median:.3f} s, at most {most:.3f} s")


def seeds():
    table("Open edges, a longest gap and other seeds, `stochastic`", "Line", *COLUMNS)
    lines = {f"{name}, gap 15": with_longest_gap(case(name), 15) for name in BUSES + TRAINS if CASES.is_dir()}
    for seed in (1, 2):
        lines[f"bus, seed {seed}, gap 15"] = with_longest_gap(
            to_problem(generate(Recipe(stops=82, seed=seed))), 15
        )
        lines[f"rail, seed {seed}"] = to_problem(generate(Recipe(kind="rail", stops=33, seed=seed)))
    for label, problem in lines.items():
        row(label, *figures(measure(problem, Options(time_limit=60))[0]))


def consolidation():
    table("Stop consolidation on bus-82", "Model", "Stops", "Seconds", "Objective", "Above the unreduced")
    for model in (Model.STOCHASTIC, Model.ROBUST):
        solutions = {
            stops: measure(case("bus-82"), Options(model=model, consolidate=stops))[0].outcome
            for stops in (82, 40, 20)
        }
        for stops, solution in solutions.items():
            cost = solution.evaluation.objective
            above = cost / solutions[82].evaluation.objective - 1
            row(f"`{model}`", stops, seconds(solution.seconds), f"{cost:,.0f}", f"{above:.2%}")


def main(parts):
    for part in (cases, baselines, scale, seeds, consolidation):
        if part.__name__ in parts and (CASES.is_dir() or part in (scale, seeds)):
            part()
        elif part.__name__ in parts:
            print(f"\n{part.__name__}: not measured, since ../shared/cases is absent")
