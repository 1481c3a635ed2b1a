"""Time and peak memory of `tfs import-gtfs` on a synthetic feed the size of a big city's."""

import contextlib
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import psutil

from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import schema

ROUTES, TRIPS, STOPS = 250, 400, 50
"""Trips and stops are per route."""


def write_feed(path: Path) -> None:
    rng = random.Random(1)
    routes = range(ROUTES)
    days = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    tables = {
        "agency": ["agency_name,agency_url,agency_timezone", "Synthetic,https://example.com,UTC"],
        "calendar": [f"service_id,{days},start_date,end_date", "W,1,1,1,1,1,0,0,20240101,20241231"],
        "routes": ["route_id,route_type", *(f"{route},3" for route in routes)],
        "stops": ["stop_id,stop_name,stop_lat,stop_lon"]
        + [f"{r}-{s},Stop {r}-{s},{40 + r / 500},{s / 300}" for r in routes for s in range(STOPS)],
        "trips": ["route_id,service_id,trip_id,direction_id"]
        + [f"{r},W,weekday-{r}-{t},{t % 2}" for r in routes for t in range(TRIPS)],
    }
    clock = [f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}" for second in range(100_000)]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, lines in tables.items():
            archive.writestr(f"{name}.txt", "\n".join(lines))
        with archive.open("stop_times.txt", "w") as file:
            file.write(b"trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled\n")
            for route in routes:
                lines = []
                for trip in range(TRIPS):
                    second = 5 * 3600 + 170 * trip
                    for call in range(STOPS):
                        second += rng.randrange(50, 110)
                        stop = f"{route}-{STOPS - 1 - call if trip % 2 else call}"
                        at = clock[second]
                        lines.append(f"weekday-{route}-{trip},{at},{at},{stop},{call},{0.31 * call:.2f}\n")
                file.write("".join(lines).encode())


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        feed, book = Path(folder, "feed.zip"), Path(folder, "line.xlsx")
        write_feed(feed)
        options = ["--route", "125", "--direction", "0", "--date", "2024-03-06", "--out", str(book)]
        command = [sys.executable, "-m", "tfs_desktop.cli", "import-gtfs", str(feed), *options]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        peak = seconds = 0.0
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                # On Windows a virtual environment's python.exe only starts the real one.
                family = [process, *process.children()]
                peak = max(peak, sum(each.memory_info().rss for each in family))
                seconds = sum(sum(each.cpu_times()[:2]) for each in family)
            time.sleep(0.02)
        if process.returncode or len(open_project(book).table(schema.TIMETABLE)) != TRIPS // 2:
            raise SystemExit("The import failed.")
    print(
        f"Import one route of a synthetic GTFS feed of {ROUTES * TRIPS * STOPS:,} stop times\t"
        f"{seconds:.0f} s of processor time, {peak / 1e6:.0f} MB"
    )


if __name__ == "__main__":
    main()
