"""How fast a project opens: against openpyxl reading the same cells, and as its rows grow tenfold."""

import gc
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import openpyxl

from tests.benchmarks.tables import CASES
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.synthetic import Recipe, generate

METRO = CASES / "metro-purple.xlsx"
ROWS = 100_000


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least processor time, which other work on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        gc.collect()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def load(path: Path, times: int = 1) -> None:
    """All the way to a checked problem."""
    for _ in range(times):
        to_route(open_project(path))


def read_cells(path: Path) -> None:
    """In openpyxl's quickest way."""
    workbook = openpyxl.load_workbook(path, read_only=True, data_only=True)
    for sheet in workbook:
        for _ in sheet.iter_rows(values_only=True):
            pass
    workbook.close()


def main() -> None:
    project = generate(Recipe(stops=82, days=220, hours=20))
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.xlsx"), Path(folder, "large.xlsx")
        save_project(project.with_row_order(schema.DEMAND, range(ROWS)), small)
        saving = seconds(
            lambda: save_project(project.with_row_order(schema.DEMAND, range(10 * ROWS)), large), 1
        )
        case = METRO if METRO.exists() else small
        ours, theirs = seconds(lambda: load(case)), seconds(lambda: read_cells(case), 1)
        # In turns, and as many rows each time, so that both meet the same changes in the machine's speed.
        turns = [
            (seconds(lambda: load(small, 10), 1) / 10, seconds(lambda: load(large), 1)) for _ in range(3)
        ]
        few, many = map(min, zip(*turns, strict=True))
    name = case.name if case == METRO else f"{ROWS:,} synthetic rows"
    print(f"Open and check {name}\t{ours:.2f} s, {theirs / ours:.1f} times faster than openpyxl reads it")
    print(f"Open and check {10 * ROWS:,} rows\t{many:.1f} s, {many / few:.1f} times as long as {ROWS:,}")
    print(f"Save {10 * ROWS:,} new rows\t{saving:.1f} s")


if __name__ == "__main__":
    main()
