"""The benchmark. It prints the figures of docs/performance.md, as Markdown."""

import argparse
import os
import platform
import sys
from fnmatch import fnmatchcase

import tfs_desktop  # noqa: F401 - before NumPy, which then runs as it does in the app

# isort: split
import numpy as np
import psutil
import pyscipopt

from tests.benchmarks import app, hard, networks, platform_hours, routes, shapes, solving, unit
from tests.benchmarks.tables import line
from tfs_desktop.resources import VERSION

TABLES = (
    solving.EXAMPLES,
    *routes.TABLES,
    *platform_hours.TABLES,
    *hard.TABLES,
    shapes.TABLE,
    *networks.TABLES,
    *solving.TABLES,
    *app.TABLES,
)


def is_chosen(name, wanted):
    return any(fnmatchcase(f"{name}/", f"{pattern.rstrip('/')}/*") for pattern in wanted)


def main():
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help="such as route/15, route or 'cases/*/robust'")
    parser.add_argument("--list", action="store_true", help="name the rows instead of measuring them")
    arguments = parser.parse_args()
    wanted, names = arguments.rows or ["*"], [row.name for table in TABLES for row in table.rows]
    if unknown := [one for one in wanted if not any(is_chosen(name, [one]) for name in names)]:
        parser.error(f"no such row: {', '.join(unknown)}; see --list")
    sys.stdout.reconfigure(encoding="utf-8", line_buffering=True)
    if arguments.list:
        print("\n".join(name for name in names if is_chosen(name, wanted)))
        return
    print(
        f"Version {VERSION} on {platform.system()} {platform.machine()}, {os.cpu_count()} cores and "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB, with Python {platform.python_version()}, "
        f"NumPy {np.__version__} and SCIP {pyscipopt.Model().version()}. "
        f"One unit is {unit.of_this_run():.2f} s."
    )
    for table in TABLES:
        if rows := [row for row in table.rows if is_chosen(row.name, wanted)]:
            print(
                f"\n### {table.title}\n\n{line('Row', *table.columns)}\n|{'---|' * (len(table.columns) + 1)}"
            )
        for row in rows:
            absent = row.needs is not None and not row.needs.exists()
            for cells in [[f"not measured: {row.needs.name} is absent"]] if absent else row.measure():
                print(line(f"`{row.name}`", *cells, *[""] * (len(table.columns) - len(cells))))
    print(f"\nTimed again at the end, one unit was {unit.seconds():.2f} s.")


if __name__ == "__main__":
    main()
