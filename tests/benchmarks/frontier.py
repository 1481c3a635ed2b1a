"""A ten-point budget frontier, and the first-come simulation, on the reference cases.

python -m tests.benchmarks.frontier
"""

import time
from dataclasses import replace
from pathlib import Path

from solver_core import Options, solve
from solver_core.boarding.first_come import simulate
from solver_core.studies.frontier import GAP, spread_budgets, trace_frontier
from solver_core.studies.running import Runner
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project.problem import to_problem

BUS_82 = Path(__file__).resolve().parents[3] / "shared" / "cases" / "bus-82.xlsx"


def measure(problem, edges, unit):
    budgets, ten_points, began = spread_budgets(problem), [], time.perf_counter()

    def note(step):
        if step.done == len(budgets):
            ten_points.append(time.perf_counter() - began)

    frontier = trace_frontier(problem, Options(gap=GAP, time_limit=15 * unit), budgets, Runner(note))
    seconds, extra = time.perf_counter() - began, len(frontier.points) - len(budgets)
    gap = max(point.solution.gap for point in frontier.points if point.solution)
    measured = (
        f"{ten_points[0] / unit:.1f} units; {seconds / unit:.1f} with {extra} more solves to match today; "
        f"largest gap {gap:.1%}"
    )
    print(f"| a ten-point budget frontier, bus-82, {edges} edges | 5 units | {measured} |")


def main():
    if not BUS_82.exists():
        print("| a ten-point budget frontier, bus-82 | 5 units | not measured: the case is absent |")
        return
    problem = to_problem(open_project(BUS_82))
    unit = max(1.0, solve(problem).seconds)
    measure(problem, "closed", unit)
    measure(replace(problem, rules=replace(problem.rules, open_edges=True)), "open", unit)
    began = time.perf_counter()
    simulate(problem, problem.today)
    print(f"| first-come simulation of all days, bus-82 | none | {time.perf_counter() - began:.2f} s |")


if __name__ == "__main__":
    main()
