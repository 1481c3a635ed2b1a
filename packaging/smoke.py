"""Uses an installed app as a planner would, and holds its results against the source tree's.

As a command it checks the `tfs` of a frozen app's folder, on any system.
"""

import argparse
import json
import math
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from threading import Event
from typing import Any, TypeVar

import openpyxl
import psutil
from environment import ROOT
from PyInstaller.archive.readers import CArchiveReader
from pypdf import PdfReader

from solver_core import Options, Route, RouteEvaluation, RouteSolution, Status, evaluate, solve
from solver_core.processes import cores
from solver_core.studies.workers import Threads
from tfs_desktop import resources
from tfs_desktop.batch.network.folder import NetworkFolder, read_folder
from tfs_desktop.batch.network.planning import saved_plan
from tfs_desktop.files.schedule import save_schedule
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.synthetic import Recipe, generate

T = TypeVar("T")

EXAMPLE, TWO_WAY_EXAMPLE = "morning-peak.xlsx", "bus-route.xlsx"
AWKWARD_NAME = "Zoë Łódź"
"""A space, and letters that no one Western code page has."""
BUSY_ROUTE, QUIET_ROUTE = f"{AWKWARD_NAME}.xlsx", "quiet.xlsx"
PATIENCE = 300
"""Seconds to wait for any one step."""
_LASTING_SECONDS = 10


def outside_checkout() -> dict[str, str]:
    """This process's variables, without those that would lead an installed app to the source."""
    return {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "QT_"))}


@dataclass(frozen=True, kw_only=True)
class App:
    programs: Path
    """The folder of `tfs` and `tfs-desktop`."""
    bundled: Path
    """The folder of its resources and help."""
    work: Path
    """Where the planner's files go."""
    launcher: Sequence[str] = ()
    suffix: str = ".exe" if os.name == "nt" else ""
    variables: dict[str, str] = field(default_factory=outside_checkout)

    def start(self, program: str, *arguments: str, **streams: Any) -> "subprocess.Popen[str]":
        command = [*self.launcher, str(self.programs / f"{program}{self.suffix}"), *arguments]
        return subprocess.Popen(
            command, cwd=self.work, env=self.variables, encoding="utf-8", errors="replace", **streams
        )

    def run(self, *arguments: str) -> "subprocess.CompletedProcess[str]":
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        with self.start("tfs", *arguments, **pipes) as process:
            try:
                out, errors = process.communicate(timeout=PATIENCE)
            finally:
                process.kill()
        return subprocess.CompletedProcess(arguments, process.returncode, out, errors)

    def tfs(self, *arguments: str, status: int = 0) -> str:
        ended = self.run(*arguments)
        require(ended.returncode == status, f"tfs {arguments[0]} gave {ended.returncode}:\n{ended.stderr}")
        return ended.stdout

    def copy_example(self, name: str, example: str = EXAMPLE) -> str:
        (self.work / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(self.bundled / "resources" / "examples" / example, self.work / name)
        return name


def frozen_bundle(folder: Path) -> Path:
    return folder / "_internal" / "tfs_desktop" / "bundled"


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise SystemExit(f"FAILED: {otherwise}")


@contextmanager
def step(title: str) -> Iterator[None]:
    print(f"{title} ... ", end="", flush=True)
    started = time.monotonic()
    yield
    print(f"ok ({time.monotonic() - started:.0f} s)", flush=True)


def wait_for(what: str, look: Callable[[], T | None], every: float = 1) -> T:
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        require(time.monotonic() < deadline, f"waited {PATIENCE} s for {what}")
        time.sleep(every)
    return found


def files_in(folder: Path) -> set[Path]:
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


@cache
def source_solution() -> RouteSolution:
    solution = solve(to_route(open_project(resources.EXAMPLES / EXAMPLE)), Options())
    require(solution.status is Status.OPTIMAL, "the source tree did not solve the example in time")
    return solution


def check_saved_run(book: Path) -> None:
    runs = open_project(book).runs
    require(runs, f"{book.name} holds no run")
    found, wanted = runs[-1].new.modelled, source_solution().evaluation
    require(
        found.trips == wanted.trips and math.isclose(found.objective, wanted.objective, rel_tol=1e-9),
        f"{book.name} has {found.objective} for\n{found.trips}\n"
        f"but the source tree has {wanted.objective} for\n{wanted.trips}",
    )


def check_resources(app: App) -> None:
    with step("Examples, template, icons, licences and help are there"):
        for part in ("resources", "docs"):
            missing = files_in(ROOT / part) - files_in(app.bundled / part)
            require(not missing, f"{part} lacks {sorted(map(str, missing))}")


def check_no_dask(app: App) -> None:
    with step("The optional Dask is left out"):
        program = CArchiveReader(str(app.programs / f"tfs{app.suffix}"))
        (archive,) = (name for name in program.toc if name.endswith(".pyz"))
        names = [path.name for path in (app.programs / "_internal").iterdir()]
        names += program.open_embedded_archive(archive).toc
        packages = {re.split("[.-]", name)[0] for name in names}
        require("solver_core" in packages, "the list of its packages lacks even our own")
        require(not (found := packages & {"dask", "distributed", "tornado"}), f"it holds {found}")


def check_solve(app: App) -> None:
    with step("tfs solve gives the source tree's timetable"):
        result = f"{AWKWARD_NAME} result.xlsx"
        (app.work / result).unlink(missing_ok=True)
        answer = json.loads(app.tfs("solve", app.copy_example("line.xlsx"), "--out", result, "--json"))
        require(answer["status"] == "optimal", f"its status is {answer['status']}")
        check_saved_run(app.work / result)


def check_two_way_day(app: App) -> None:
    """Many timetables lie within the gap, so the source tree prices the one that was found."""
    with step("tfs solve plans a two-way day that is better than today's, on no more vehicles"):
        book = app.copy_example("day.xlsx", TWO_WAY_EXAMPLE)
        answer = json.loads(app.tfs("solve", book, "--out", book, "--json"))
        require(answer["status"] == "optimal", f"its status is {answer['status']}")
        project = open_project(app.work / book)
        route = to_route(project)
        found = evaluate(route, project.runs[-1].trips, Options())
        today = _today(route)
        require(len({trip["direction"] for trip in answer["trips"]}) == 2, "it does not run both ways")
        require(all(trip["block"] for trip in answer["trips"]), "a trip has no block")
        require(not found.broken_rules, f"it breaks {found.broken_rules}")
        require(
            math.isclose(answer["objective"], found.objective, rel_tol=1e-9)
            and answer["fleet"] == found.fleet,
            f"it gives {answer['objective']} on {answer['fleet']} vehicles, "
            f"but the source tree {found.objective} on {found.fleet}",
        )
        require(
            found.objective < today.objective and found.fleet <= today.fleet,
            f"today's has {today.objective} on {today.fleet} vehicles",
        )


def check_imports(app: App) -> None:
    """These load libraries and data, such as time zones, that no solve does."""
    with step("GTFS goes out and comes back with both directions, and takes demand from a CSV file"):
        book = app.copy_example("today.xlsx", TWO_WAY_EXAMPLE)
        source = open_project(app.work / book)
        agency = ["--agency=Synthetic", "--url=https://example.com", "--time-zone=Europe/Paris"]
        app.tfs("export-gtfs", book, "--out=feed.zip", "--route=1", "--invent-positions", *agency)
        app.tfs("import-gtfs", "feed.zip", "--route=1", "--direction=both", "--out=imported.xlsx")
        stops = source.direction(source.directions[0]).stop_ids
        row = f"{stops[0]};{stops[1]};07:30;12,5;Compté à l'arrêt"
        (app.work / "riders.csv").write_text(f"Origin;Destination;Time;Riders;Note\n{row}\n", "cp1252")
        app.tfs("import-demand", "imported.xlsx", "riders.csv", "--out=imported.xlsx")
        imported = open_project(app.work / "imported.xlsx")
        found, wanted = (
            [
                sorted(project.direction(name).table(schema.TIMETABLE)["Departure"])
                for name in project.directions
            ]
            for project in (imported, source)
        )
        require(found == wanted, f"the departures are\n{found}\nbut were\n{wanted}")
        riders = imported.table(schema.DEMAND)["Riders"].sum()
        require(math.isclose(riders, 12.5), f"it has {riders} riders")


def check_schedule(app: App, book: str) -> None:
    with step("tfs export-schedule writes the source tree's schedule, as a workbook and a PDF"):
        for name in ("schedule.xlsx", "schedule.pdf"):
            app.tfs("export-schedule", book, "--out", name)
        project = open_project(app.work / book)
        save_schedule(project, project.runs[-1], app.work / "wanted.xlsx")
        found, wanted = (_cells(app.work / name) for name in ("schedule.xlsx", "wanted.xlsx"))
        require(found and found == wanted, f"these cells differ: {sorted(found ^ wanted, key=str)[:10]}")
        _check_names_a_stop(app.work / "schedule.pdf", app.work / book)


def _cells(book: Path) -> set[tuple[str, str, object]]:
    return {
        (sheet.title, cell.coordinate, round(cell.value, 6) if isinstance(cell.value, float) else cell.value)
        for sheet in openpyxl.load_workbook(book)
        for row in sheet
        for cell in row
    }


def _check_names_a_stop(pdf: Path, book: Path) -> None:
    text = " ".join(word for page in PdfReader(pdf).pages for word in page.extract_text().split())
    stop = open_project(book).stop_names[0]
    require(stop in text, f"{pdf.name} does not name the stop {stop}")


def check_network(app: App) -> None:
    with step("tfs network, in two processes, moves service to the busier of two routes"):
        folder, out = make_network(app.work / "network"), app.work / "network results"
        with ThreadPoolExecutor() as meanwhile:
            flags = ["--jobs=2", f"--time-limit={3 * _LASTING_SECONDS}", "--out", out.name, "--json"]
            running, workers = meanwhile.submit(app.tfs, "network", folder.name, *flags), 0
            while workers < 2 and not wait([running], 0.5).done:
                workers = count_workers(app)
        plan = json.loads(running.result())
        require(workers == 2, "it never had two workers at once")
        for key, total in check_planned_routes(out).items():
            require(math.isclose(plan[key], total), f"its {key} is {plan[key]}, the source tree's {total}")
        require((plan["bound"] or 0) <= plan["objective"], "its bound lies above its cost")
        (busy,) = (route for route in plan["routes"] if route["workbook"] == BUSY_ROUTE)
        gained = busy["vehicle_hours"] - busy["today"]["vehicle_hours"]
        require(gained > 0, f"the busy route gains {gained} hours")
        app.tfs("export-schedule", out.name, "--out", "network schedule.xlsx")
        require("Blocks" in openpyxl.load_workbook(app.work / "network schedule.xlsx"), "it has no blocks")


def make_network(folder: Path) -> Path:
    folder.mkdir()
    for name, seed, load in ((BUSY_ROUTE, 1, 0.3), (QUIET_ROUTE, 2, 0.1)):
        recipe = Recipe.whole_day(stops=12, days=1, hours=3, headway=15, slot_minutes=3, load=load, seed=seed)
        save_project(generate(recipe), folder / name)
    return folder


def open_network(folder: Path) -> NetworkFolder:
    with Threads() as workers:
        return read_folder(folder, workers, lambda _: None, Event())


def check_planned_routes(out: Path) -> dict[str, float]:
    """Their totals, as the source tree prices them."""
    plan = saved_plan(open_network(out))
    require(plan.is_planned and not plan.latest.broken_rules, "there is no plan that keeps the rules")
    totals = {key: getattr(plan.latest, key) for key in ("objective", "fleet", "vehicle_hours")}
    for key, total in totals.items():
        require(
            total <= (today := getattr(plan.today, key)) + 1e-6, f"its {key} is {total}, and today's {today}"
        )
    require(plan.gain() > 0, "it gains nothing on today's")
    return totals


def _today(route: Route) -> RouteEvaluation:
    return evaluate(route, {name: problem.today for name, problem in route.directions.items()}, Options())


def count_workers(app: App) -> int:
    return len(worker_processes(app))


def worker_processes(app: App) -> list[psutil.Process]:
    """By their folder, since Wine does not make them children of the program that starts them."""
    return [
        process
        for process in psutil.process_iter(["cmdline", "cwd"])
        if "--worker-process" in " ".join(process.info["cmdline"] or ())
        and Path(process.info["cwd"] or "") == app.work.resolve()
    ]


def make_hard_day(book: Path) -> Path:
    """Its solve takes a second process, and is far from proving the default gap."""
    recipe = Recipe.whole_day(kind="rail", stops=24, patterns=3, days=3, hours=10, load=1.1, seed=1)
    save_project(generate(recipe), book)
    return book


@contextmanager
def second_process(app: App) -> Iterator[None]:
    """A solve does without one that fails, so this watches it last. It must end once the block has."""
    first = wait_for("a second process", lambda: worker_processes(app))
    time.sleep(_LASTING_SECONDS)
    require(set(first) & set(worker_processes(app)), "the second process ended early")
    yield
    wait_for("the second process to end", lambda: not worker_processes(app))


def check_second_process(app: App) -> None:
    with step("tfs solve bounds a day of three patterns in a second process"), ThreadPoolExecutor() as pool:
        book = make_hard_day(app.work / "hard day.xlsx")
        running = pool.submit(app.run, "solve", book.name, f"--time-limit={3 * _LASTING_SECONDS}", "--json")
        with second_process(app):
            gap = json.loads(running.result().stdout)["gap"]
        require(gap < 0.05, f"its gap is {gap}")


def check_command_line(app: App) -> None:
    check_resources(app)
    check_no_dask(app)
    check_solve(app)
    check_two_way_day(app)
    check_schedule(app, "day.xlsx")
    check_imports(app)
    check_network(app)
    if cores() > 1:
        check_second_process(app)
    with step("tfs report writes a PDF"):
        app.tfs("report", "day.xlsx", "--out", "report.pdf")
        _check_names_a_stop(app.work / "report.pdf", app.work / "day.xlsx")
    with step("tfs batch solves two workbooks and reports a third"):
        names = [Path(app.copy_example(f"batch/{name}.xlsx")).name for name in (AWKWARD_NAME, "other")]
        (app.work / "batch" / "bad.xlsx").write_text("not a workbook")
        rows = json.loads(app.tfs("batch", "batch", "--json", status=2))["workbooks"]
        statuses = {row["workbook"]: row["status"] for row in rows}
        require(statuses == dict.fromkeys(names, "optimal") | {"bad.xlsx": "bad_input"}, f"it gave {rows}")
        for name in names:
            check_saved_run(app.work / "batch" / "batch results" / name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder.resolve()
    with tempfile.TemporaryDirectory() as work:
        check_command_line(App(programs=folder, bundled=frozen_bundle(folder), work=Path(work)))


if __name__ == "__main__":
    main()
