"""The benchmark: prints the tables of docs/performance.md.

python -m tests.benchmarks [PART ...]
"""

import argparse
import os
import platform
import subprocess
import sys

import psutil

from tfs_desktop.resources import VERSION  # Before NumPy, which then runs as it does in the app.

SOLVER_PARTS = ("cases", "baselines", "scale", "seeds", "consolidation")
APP_PARTS = ("frontier", "startup", "editing", "responsiveness", "loading", "big_feed")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(SOLVER_PARTS + APP_PARTS))
    parts = parser.parse_args().parts or SOLVER_PARTS + APP_PARTS
    if unknown := set(parts) - {*SOLVER_PARTS, *APP_PARTS}:
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    sys.stdout.reconfigure(encoding="utf-8", line_buffering=True)
    memory = psutil.virtual_memory().total / 2**30
    print(f"Version {VERSION} on {platform.platform()}, Python {platform.python_version()}", end=", ")
    print(f"{os.cpu_count()} cores, {memory:.0f} GB")

    if chosen := [part for part in SOLVER_PARTS if part in parts]:
        from tests.benchmarks import solving

        solving.main(chosen)
    for part in (part for part in APP_PARTS if part in parts):
        print(f"\n### {part}\n")
        command = [sys.executable, "-X", "utf8", "-m", f"tests.benchmarks.{part}"]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
