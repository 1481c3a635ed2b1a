"""A network's folder of results, as a planner treats it."""

import errno
import json
import os
import shutil
import zipfile
from dataclasses import replace
from threading import Event

import openpyxl
import pytest

from solver_core.studies.workers import Threads
from tests.batch.networks import small_network, small_route
from tests.files.workbook.soundness import assert_sound
from tfs_desktop.batch.network import journal, route_runs
from tfs_desktop.batch.network.results import SUMMARY
from tfs_desktop.batch.output_folder import sole_writer
from tfs_desktop.cli import planning
from tfs_desktop.cli.main import main
from tfs_desktop.files.workbook import open_project, save_project, save_report
from tfs_desktop.project import schema
from tfs_desktop.project.runs.pricing import price_run
from tfs_desktop.reports.sheet import Column, Heading, Paragraph, ReportSheet, Table

pytestmark = pytest.mark.usefixtures("on_threads")


@pytest.fixture(scope="module")
def on_threads():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planning, "Processes", Threads)
        yield


def arguments(folder):
    return ["network", str(folder), "--out", str(folder / "out"), "--json", "--time-limit=2"]


@pytest.fixture(scope="module")
def planned(tmp_path_factory, on_threads):
    folder = small_network(tmp_path_factory.mktemp("network"))
    assert main(arguments(folder)) == 0
    return folder


@pytest.fixture
def folder(planned, tmp_path):
    return shutil.copytree(planned, tmp_path / "Jo Planner")


@pytest.fixture
def plan(folder, capsys):
    def run(*flags, status=0):
        found, printed = main([*arguments(folder), *flags]), capsys.readouterr()
        assert found == status, printed.err
        return printed.err if status else json.loads(printed.out)

    return run


def in_excel(path, change):
    book = openpyxl.load_workbook(path)
    change(book)
    book.save(path)


def add_a_sheet(book):
    book.create_sheet("Mine")["A1"] = "for the board"


def test_the_summary_keeps_what_the_planner_added(folder, plan):
    summary = folder / "out" / SUMMARY
    in_excel(summary, add_a_sheet)
    in_excel(summary, lambda book: book["Departures"].cell(2, 9, "ask the depot"))
    hours = plan("--hours=80%")["hours_limit"]
    assert_sound(summary)
    book = openpyxl.load_workbook(summary)
    assert (book["Mine"]["A1"].value, book["Departures"]["I2"].value) == ("for the board", "ask the depot")
    assert f"{hours:.1f} " in str(list(book["Network summary"].values))
    assert [name for name in book.sheetnames if "(" in name] == ["Departures (2)"]


def test_a_result_that_the_planner_added_to_gets_the_new_run_too(folder, plan):
    in_excel(result := folder / "out" / "=Busy.xlsx", add_a_sheet)
    for hours in ("80%", "90%"):
        route = next(each for each in plan("--hours", hours)["routes"] if each["workbook"] == result.name)
        (run,) = (project := open_project(result)).runs
        assert not run.is_stale(project)
        assert run.new.evaluation.vehicle_hours == pytest.approx(route["vehicle_hours"])
        assert "Mine" in openpyxl.load_workbook(result)


def test_an_edited_timetable_counts_and_the_other_routes_share_the_rest(folder, plan):
    project = open_project(result := folder / "out" / "=Busy.xlsx")
    fewer = {name: own[::2] for name, own in project.runs[0].trips.items()}
    edited = replace(price_run(project, project.runs[0], fewer, {}, Event()), name="Network (edited)")
    save_project(project.with_run(edited), result)
    before, found = result.read_bytes(), plan()
    route = next(each for each in found["routes"] if each["workbook"] == result.name)
    assert route["vehicle_hours"] == pytest.approx(edited.new.evaluation.vehicle_hours)
    assert route["today"]["vehicle_hours"] == pytest.approx(edited.today.evaluation.vehicle_hours)
    assert found["vehicle_hours"] == pytest.approx(sum(each["vehicle_hours"] for each in found["routes"]))
    assert found["today"]["vehicle_hours"] == pytest.approx(found["hours_limit"])
    assert result.read_bytes() == before


def test_a_result_with_other_inputs_stops_the_plan_unless_forced(folder, plan):
    result = folder / "out" / "007.xlsx"
    save_project(open_project(result).with_setting(schema.LAYOVER_MINUTES, 17), result)
    assert "007.xlsx in out has been edited" in plan(status=2)
    assert open_project(result).setting(schema.LAYOVER_MINUTES) == 17
    plan("--force")
    assert open_project(result).setting(schema.LAYOVER_MINUTES) != 17


def test_without_its_progress_the_results_are_still_replaced(folder, plan):
    shutil.rmtree(folder / "out" / journal.FOLDER)
    save_project(changed := small_route(2, 0.2), folder / "007.xlsx")
    plan()
    assert len(open_project(folder / "out" / "007.xlsx").table(schema.DEMAND)) == len(
        changed.table(schema.DEMAND)
    )


def test_a_copied_route_is_refused_by_name(folder, plan):
    save_project(open_project(folder / "007.xlsx").with_setting(schema.FLEET, 9), folder / "007 - Copy.xlsx")
    assert "007 - Copy.xlsx is a copy of 007.xlsx" in plan(status=2)


def test_a_route_that_is_not_saved_is_not_exit_0(plan, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(route_runs, "save_project", full)
    assert "007.xlsx did not get its run" in plan(status=2)


def test_two_runs_cannot_write_to_one_folder(folder, plan):
    with sole_writer(folder / "out" / journal.FOLDER):
        assert "Another run is writing" in plan(status=2)


@pytest.mark.parametrize("command", ["network", "network --fleet=12", "evaluate"])
def test_with_a_damaged_workbook_the_totals_cannot_be_known(folder, capsys, command):
    (folder / "lost.xlsx").write_bytes((folder / "007.xlsx").read_bytes()[:3000])
    assert main([*command.split(), str(folder)]) == 2
    printed = capsys.readouterr()
    assert "totals cannot be known" in printed.err and "lost.xlsx" in printed.err and not printed.out


def test_no_result_holds_a_path(planned):
    for path in filter(os.path.isfile, (planned / "out").rglob("*")):
        parts = [path.read_bytes()]
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                parts = list(map(archive.read, archive.namelist()))
        assert os.fsencode(planned.parent) not in b"".join(parts)


def released_summary(path):
    """As version 0.3.0 laid it out."""

    def table(titles, *labels):
        columns = list(map(Column, titles.split(", ")))
        return Table(columns, [(label, *[-1] * (len(columns) - 1)) for label in labels])

    closing = Paragraph("Each vehicle stays on one route all day.")
    figures = "Vehicle-hours, Vehicles, Mean wait (min), Unserved, Cost to riders (min)"
    words = [Heading("Network plan"), *[Paragraph("old")] * 3, closing]
    sheets = {
        "Network summary": [*words, table(f"Network, {figures}", "The plan", "Its own share", "Today")],
        "Routes": [table("Route, Riders, Vehicles today, Vehicles, Gap, Note", "007"), closing],
        "Curve": [table(figures, 20), Paragraph("The fleet changes in proportion with the hours.")],
        "Departures": [table("Route, Direction, Departure, Pattern, Vehicle", "007")],
    }
    save_report(path, [ReportSheet(name, blocks) for name, blocks in sheets.items()])


def test_formulas_on_the_summary_of_an_earlier_release_read_the_new_plan(folder, plan):
    def work(book):
        book.create_sheet("Mine").append(["='Network summary'!B8", "=Routes!D2"])
        book["Departures"]["F2"] = "ask the depot"
        book["Routes"]["F2"] = "typed over"

    released_summary(summary := folder / "out" / SUMMARY)
    in_excel(summary, work)
    before, found = summary.read_bytes(), plan("--hours=80%")
    assert_sound(summary)
    book = openpyxl.load_workbook(summary)
    for row, side in ((8, found), (10, found["today"])):
        figures = [side[key] for key in ("vehicle_hours", "fleet", "mean_wait", "unserved", "objective")]
        assert [cell.value for cell in book["Network summary"][row][1:6]] == pytest.approx(figures)
    assert book["Routes"]["A2"].value == "007" and book["Routes"]["D2"].value > 0
    assert book["Routes"]["E2"].value == "n/a"  # A formula would take a blank for 0.
    assert [name for name in book.sheetnames if "(" in name or name == "Curve"] == ["Departures (2)"]
    assert book["Departures"]["F2"].value == "ask the depot"
    assert [copy.read_bytes() for copy in summary.parent.glob("Network summary until *")] == [before]
