"""An agency's routes on one fleet and one total of hours, through the commands, on all cores."""

import json
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import psutil

from tests.benchmarks import unit
from tests.benchmarks.tables import CASES, Row, Table, megabytes, short, units
from tfs_desktop.files.workbook import save_project
from tfs_desktop.project.synthetic import Recipe, generate

SALVADOR = CASES.parent / "inputs" / "salvador-12-routes.zip"
UNITS = 180


@cache
def _scratch():
    return tempfile.TemporaryDirectory()


def _tfs(*arguments):
    """What it printed, its seconds, and the most memory of all its processes together."""
    command, peak = [sys.executable, "-m", "tfs_desktop.cli", *map(str, arguments)], 0
    with tempfile.TemporaryFile() as printed, tempfile.TemporaryFile() as said:
        started, process = time.perf_counter(), psutil.Popen(command, stdout=printed, stderr=said)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
            time.sleep(0.1)
        seconds = time.perf_counter() - started
        printed.seek(0), said.seek(0)
        assert process.returncode == 0, said.read().decode()
        return printed.read(), seconds, peak


@cache
def _salvador():
    folder = Path(_scratch().name, "salvador")
    _, feed, first = _tfs("import-gtfs", SALVADOR, "--all-routes", "--out", folder)
    _, riders, second = _tfs("import-demand", folder, SALVADOR, "--out", folder)
    assert len(list(folder.glob("*.xlsx"))) == 13
    return folder, feed + riders, max(first, second)


def _import():
    _, seconds, peak = _salvador()
    yield short(seconds), units(seconds), megabytes(peak)


def _planned(folder, *flags):
    printed, seconds, peak = _tfs("network", folder, "--json", "--gap=0.01", *flags)
    return json.loads(printed), seconds, peak


def _cells(plan, seconds, peak):
    today = plan["today"]
    return (
        *(
            short(seconds),
            units(seconds),
            megabytes(peak),
            "" if plan["gap"] is None else f"{plan['gap']:.2%}",
        ),
        f"{plan['mean_wait']:.2f} ({today['mean_wait']:.2f})",
        f"{1 - plan['objective'] / today['objective']:.2%}",
    )


def _agency(share):
    folder = _salvador()[0]
    flags = f"--hours={100 * share}%", f"--time-limit={UNITS * unit.of_this_run()}"
    yield _cells(*_planned(folder, *flags))


def synthetic_agency(folder, count):
    """Each ten routes have the same mix of lengths, headways and loads."""
    folder.mkdir()
    for at in range(count):
        mix = {"stops": 20 + 2 * (at % 10), "headway": (10, 15)[at % 2], "load": 0.1 + 0.03 * (3 * at % 10)}
        save_project(generate(Recipe.whole_day(days=3, seed=at, **mix)), folder / f"{at + 1:03}.xlsx")
    return folder


def _synthetic(count):
    plan, seconds, peak = _planned(synthetic_agency(Path(_scratch().name, str(count)), count))
    yield _cells(plan, seconds, peak)


TABLE = Table(
    "Networks",
    ("Seconds", "Units", "MB", "Gap", "Mean wait (today)", "Gain over today"),
    [
        Row("network/salvador/import", _import, SALVADOR),
        Row("network/salvador/today", partial(_agency, 1), SALVADOR),
        Row("network/salvador/cut", partial(_agency, 0.95), SALVADOR),
        *(Row(f"network/synthetic/{count}", partial(_synthetic, count)) for count in (10, 100)),
    ],
)
