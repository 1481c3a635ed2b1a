import datetime as dt
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from openpyxl.chart import LineChart, Reference

from solver_core import Model, Options
from tests.files.workbook.books import SHEETS, assert_same_data, parts, patch, saved, values, workbook
from tfs_desktop.files.records import to_record
from tfs_desktop.files.workbook import losses, open_project, save_project, save_report
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.edits import references
from tfs_desktop.project.runs.solving import solve_project
from tfs_desktop.reports.sheet import Chart, Column, Format, Heading, ReportSheet, Table

FORMULA = "=SUM(A1)"


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    project = open_project(saved(workbook(), tmp_path_factory.mktemp("results")))
    project = references.renamed(project, schema.VEHICLES, "Bus", FORMULA).with_note(
        "Estimate", "From ons and offs."
    )
    project = project.with_cells(schema.STOPS, {(0, "Name"): FORMULA}).with_setting(
        schema.UNCERTAINTY_BUDGET, 1
    )
    for model in (Model.ROBUST, Model.STOCHASTIC):
        project = project.with_run(solve_project(project, Options(model=model), name=f"{FORMULA} {model}"))
    return project


@pytest.fixture
def path(solved, tmp_path):
    save_project(solved, tmp_path / "result.xlsx")
    return tmp_path / "result.xlsx"


def titles(path):
    return [title for title in openpyxl.load_workbook(path).sheetnames if title.startswith("Result")]


def summary(path):
    return {row[0]: row[1:] for row in values(path, "Result summary")}


def test_the_sheets_hold_the_run(solved, path):
    run, book = solved.runs[-1], openpyxl.load_workbook(path)
    priced, today, said = run.new.evaluation.directions[""], run.today.evaluation, summary(path)
    assert said["Mean wait (min)"][:2] == pytest.approx([priced.mean_wait, today.mean_wait])
    assert said["Mean wait (min)"][-1] == pytest.approx(priced.mean_wait - today.mean_wait)
    assert said[FORMULA][0] == priced.vehicles_needed[FORMULA]
    assert said["Start"][0] == "07:00" and "Estimate: From ons and offs." in said
    assert [row[0] for row in values(path, "Result departures")[1:]] == [
        dt.timedelta(minutes=trip.departure) for trip in priced.trips
    ]
    times = [
        [cell.total_seconds() / 60 if cell else np.nan for cell in row[2:]]
        for row in values(path, "Result timetable")[1:]
    ]
    np.testing.assert_allclose(times, run.new.stop_times("").T)
    np.testing.assert_allclose(
        np.array([row[2:] for row in values(path, "Result loads")[1:]], float), priced.loads.T, atol=1e-9
    )
    assert len(values(path, "Result iterations")) == 1 + len(run.outcome.iterations)
    assert (book["Result timetable"].freeze_panes, book["Result timetable"].print_title_rows) == (
        "C2",
        "$1:$1",
    )
    assert sum(len(sheet._charts) for sheet in book) == 4
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)


def test_runs_come_back_whole(solved, path):
    again = open_project(path)
    assert_same_data(again, solved)
    assert list(map(to_record, again.runs)) == list(map(to_record, solved.runs))
    assert not any(run.is_stale(again) for run in again.runs) and check(again) == ()


def test_another_run_replaces_the_sheets_and_leaves_no_parts_behind(path):
    project, before = open_project(path), parts(path).keys()
    save_project(project, path, run=project.runs[0])
    assert "Result worst demand" in titles(path)
    assert values(path, "Result worst demand")[1][:2] == [FORMULA, "Depot"]
    project = open_project(path)
    save_project(project, path, run=project.runs[1])
    assert len(parts(path)) == len(before)


def test_the_summary_says_when_the_inputs_have_changed(path):
    assert not any("OUT OF DATE" in str(label) for label in summary(path))
    save_project(open_project(path).with_setting(schema.START, "6:30"), path)
    assert any("OUT OF DATE" in str(label) for label in summary(path))
    assert summary(path)["Start"][0] == "07:00"


def test_a_result_sheet_that_the_planner_has_typed_on_is_kept(path):
    book = openpyxl.load_workbook(path)
    book["Result timetable"]["H1"] = "Ask operations"
    book.save(path)
    project = open_project(path)
    save_project(project, path, run=project.runs[-1])
    assert [title for title in titles(path) if "(" in title] == ["Result timetable (2)"]
    assert "Ask operations" in values(path, "Result timetable")[0]


def test_a_result_sheet_that_a_formula_points_at_is_not_removed(path):
    book = openpyxl.load_workbook(path)
    book["Stops"]["F1"] = "='Result runs'!B2"
    book.save(path)
    project = open_project(path)
    save_project(project.without_run(project.runs[1].name), path, run=project.runs[0])
    rows = values(path, "Result runs")
    assert rows[1] == ["Made", "n/a", "n/a"] and rows[-1][0] == "This run has none."


def test_a_run_that_cannot_be_read_is_reported_and_stays_in_the_file(path):
    part = next(name for name, xml in parts(path).items() if b"&quot;robust&quot;" in xml)
    project = open_project(patch(path, part, b"&quot;robust&quot;", b"&quot;future&quot;"))
    assert len(project.runs) == 1 and [fault.blocking for fault in check(project)] == [False]
    save_project(replace(project, runs=()), path)
    assert b"future" in parts(path)[part]


def test_a_damaged_result_sheet_does_not_keep_the_project_from_being_saved(path):
    part = next(name for name, xml in parts(path).items() if b"How it was found" in xml)
    project = open_project(patch(path, part, b"</sheetData>", b"<row")).with_setting(schema.BUDGET, 2)
    assert "cannot be edited" in losses(project, path)[0]
    path = path.with_stem("copy")
    save_project(project, path)
    assert_same_data(open_project(path), project)
    assert len(open_project(path).runs) == 2


def test_a_report_alone(tmp_path):
    table = Table(
        [Column("Budget"), Column("Wait", Format.DECIMAL)],
        [(1, 5.5), (2, float("nan"))],
        [Chart(kind="scatter", title="<&>", x=0, y=[1], y_title="min")],
    )
    save_report(tmp_path / "study.xlsx", [ReportSheet("It's a/b", [Heading(FORMULA), table])])
    assert values(tmp_path / "study.xlsx", "It's a b") == [
        [FORMULA, None],
        ["Budget", "Wait"],
        [1, 5.5],
        [2, None],
    ]
    assert b"'It''s a b'!$B$3:$B$4" in parts(tmp_path / "study.xlsx")["xl/charts/chart1.xml"]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_a_workbook_from_libreoffice_survives_open_solve_save_and_reopen(tmp_path):
    def through_libreoffice(path):
        profile, folder = (tmp_path / "profile").as_uri(), path.parent / "resaved"
        command = ["soffice", f"-env:UserInstallation={profile}", "--headless", "--convert-to", "xlsx"]
        subprocess.run([*command, "--outdir", folder, path], check=True, capture_output=True, timeout=300)
        return folder / path.name

    book, chart = workbook(Notes=[["Buses", 1.5], ["Riders", "=SUM(Demand!E2:E5)"]]), LineChart()
    book["Settings"]["B4"] = "=2*Notes!B1"
    chart.add_data(Reference(book["Demand"], 5, 2, 5, 5))
    book["Notes"].add_chart(chart, "D1")
    path = through_libreoffice(saved(book, tmp_path))
    project = open_project(path)
    assert project.setting(schema.BUDGET) == 3
    project = project.with_rows(
        schema.DEMAND, [dict(zip(SHEETS["Demand"][0], ["Tue", "NA", "D", "7:12:20", 1 / 3], strict=True))]
    )
    project = project.with_run(solve_project(project, Options()))
    assert losses(project, path) == ()
    save_project(project, path)
    assert values(path, "Settings")[3] == ["Budget", "=2*Notes!B1"]
    assert values(path, "Notes", data_only=True)[1] == ["Riders", 25.5]

    for copy in (path, through_libreoffice(path)):
        again = open_project(copy)
        assert_same_data(again, project)
        assert list(map(to_record, again.runs)) == list(map(to_record, project.runs)) and not again.runs[
            0
        ].is_stale(again)
        assert values(copy, "Notes")[1] == ["Riders", "=SUM(Demand!E2:E6)"]
        assert len(openpyxl.load_workbook(copy)["Notes"]._charts) == 1
        save_project(again, copy, run=again.runs[0])
        assert titles(copy) == titles(path) and not any("(" in title for title in titles(copy))
