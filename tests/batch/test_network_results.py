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
from tfs_desktop.reports.sheet import Paragraph, ReportSheet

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


def test_an_unreadable_route_leaves_the_totals_unproved_and_its_path_unwritten(folder, plan):
    (folder / "lost.xlsx").mkdir()
    plan(status=2)
    words = [cell.value for cell in openpyxl.load_workbook(folder / "out" / SUMMARY)["Network summary"]["A"]]
    assert any("lost is left out" in str(line) for line in words) and "Proved" not in str(words)
    for path in filter(os.path.isfile, (folder / "out").rglob("*")):
        parts = [path.read_bytes()]
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                parts = list(map(archive.read, archive.namelist()))
        assert os.fsencode(folder.parent) not in b"".join(parts)


@pytest.mark.parametrize("is_edited", [False, True])
def test_the_summary_of_an_earlier_release_is_renewed_unless_it_was_edited(folder, plan, is_edited):
    sheets = [ReportSheet(name, [Paragraph("old")]) for name in ("Network summary", "Routes")]
    save_report(summary := folder / "out" / SUMMARY, sheets)
    if is_edited:
        in_excel(summary, add_a_sheet)
    plan()
    book = openpyxl.load_workbook(summary)
    assert ("Mine" in book) == (book["Routes"]["A1"].value == "old") == is_edited
