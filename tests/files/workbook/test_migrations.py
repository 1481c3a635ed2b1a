"""Workbooks as the releases saved them, with synthetic data, runs, evidence and result sheets."""

import json
from pathlib import Path

import openpyxl
import pytest

from solver_core import Model, Options
from tests.files.workbook.books import SHEETS, parts, saved, workbook
from tests.files.workbook.soundness import assert_sound
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.files.workbook.opening import open_book
from tfs_desktop.files.workbook.placement import ABSENT
from tfs_desktop.files.xlsx.frames import Frame
from tfs_desktop.files.xlsx.worksheet import Entry, Worksheet
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.edits import direction_edits
from tfs_desktop.project.edits.joining import joined
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.runs.solving import solve_project

HERE = Path(__file__).parent
RELEASED = ("format-1-results.xlsx", "format-1-later-results.xlsx", "format-2-results.xlsx")
QUICK = Options(model=Model.NOMINAL, gap=0.2)


def resaved(project, tmp_path, **how):
    save_project(project, tmp_path / "again.xlsx", **how)
    assert_sound(tmp_path / "again.xlsx")
    return open_project(tmp_path / "again.xlsx")


def with_board(name, tmp_path):
    """With a sheet of the planner's that refers to every result sheet."""
    book = open_book((HERE / name).read_bytes(), HERE / name)
    sheet = Worksheet(Frame(widths=[10]).to_bytes())
    for row, title in enumerate(result_titles(book.tabs()), 1):
        sheet.set_cells(row, {1: Entry(f"'{title}'!B6", is_formula=True)})
    book.package.write(book.empty_sheet("Board"), sheet.to_bytes(1))
    (tmp_path / name).write_bytes(book.package.to_bytes(lambda share: None))
    return open_project(tmp_path / name)


def result_titles(titles):
    return [title for title in titles if title.startswith(("Result", "New timetable"))]


def results(project):
    book = openpyxl.load_workbook(project.source.path)
    return {title: list(book[title].values) for title in result_titles(book.sheetnames)}


def figure(rows, label, column=1):
    return next(row[column] for row in rows if row[0] == label)


def assert_nothing_moved(before, after, renamed=lambda text: text):
    """Each figure of the summary still has its label, and each list its titles."""
    for old, new in zip(before["Result summary"], after["Result summary"], strict=False):
        if old[1] is not None:
            assert renamed(new[0]).replace(", at most", "") == renamed(old[0]).replace(", at most", "")
        if old[0] in ("Figure", "Vehicle", "Direction") and old[2]:
            assert all(title in (None, now) for title, now in zip(old, new, strict=False))
    for title, rows in before.items():
        if title != "Result summary":
            top = next(at for at, row in enumerate(rows) if row[1])
            for old, new in zip(rows[top], after[title][top], strict=False):
                assert old is None or "\n" in old or renamed(new) == renamed(old)


@pytest.mark.parametrize("name", RELEASED)
def test_runs_and_evidence_are_as_up_to_date_as_they_were(name, tmp_path):
    project = open_project(HERE / name)
    for each in (project, again := resaved(project, tmp_path)):
        assert check(each) == () and each.runs and bool(each.evidence) == (name != RELEASED[0])
        assert not any(found.is_stale(each) for found in (*each.runs, *each.evidence.values()))
    assert again.source.written["Format version"] == 3 and again.settings == project.settings

    book = openpyxl.load_workbook(HERE / name)
    book["Vehicles"]["B2"] = 7
    edited = open_project(saved(book, tmp_path))
    for each in (edited, resaved(edited, tmp_path)):
        assert all(found.is_stale(each) for found in (*each.runs, *each.evidence.values()))


@pytest.mark.parametrize("name", RELEASED)
def test_a_figure_keeps_its_cell_through_saves_and_solves(name, tmp_path):
    """A label or title that is reworded fails here, until `RETITLED` has it."""
    project = with_board(name, tmp_path)
    before = results(project)
    project = resaved(project, tmp_path)
    assert_nothing_moved(before, after := results(project))
    for title, rows in after.items():
        assert title not in before or not any(ABSENT in row for row in rows)
    for title, rows in before.items():
        if title.startswith(("Result departures", "Result blocks", "Result days", "Result load profile")):
            assert [row[: len(rows[0])] for row in after[title]] == rows

    project = project.with_setting(schema.LAYOVER_MINUTES, 4).with_note("More", "A further paragraph.")
    for stale in (True, False):
        run = project.runs[0] if stale else solve_project(project, QUICK)
        project = resaved(project.with_run(run), tmp_path, run=run)
        assert_nothing_moved(before, after := results(project))
        summary = after["Result summary"]
        assert any("OUT OF DATE" in str(row[0]) for row in summary[:4]) == stale
        assert any("A further paragraph." in str(row[0]) for row in summary)
        assert figure(summary, "Mean wait (min)") == pytest.approx(run.new.evaluation.mean_wait)
        assert figure(summary, "Vehicle-hours") == pytest.approx(run.new.evaluation.vehicle_hours)


def test_after_a_join_formulas_read_the_run_and_the_direction_that_they_read(tmp_path):
    project = with_board(RELEASED[0], tmp_path)
    before = results(project)
    route = resaved(joined(project, open_project(HERE / RELEASED[1]), ("Up", "Down"))[0], tmp_path)
    after = results(route)
    assert after["Result timetable"] == before["Result timetable"]

    for name in ("Up", "North"):
        route = direction_edits.renamed(route, "Up", name).with_setting(schema.FLEET, "any")
        run = solve_project(route, QUICK)
        route = resaved(route.with_run(run), tmp_path, run=run)
        after = results(route)
        assert_nothing_moved(before, after, lambda text, name=name: text.replace(f", {name}", ""))
        assert after["Result timetable"][0][1] == f"Stop, {name}" and "Result timetable Down" in after
        waits = run.new.evaluation.directions[name].day_waits
        assert after["Result days"][1][1] == pytest.approx(waits[0])


def with_column(sheet, name, value):
    header, *rows = SHEETS[sheet]
    return [[*header, name], *([*row, *[None] * (len(header) - len(row)), value] for row in rows)]


def test_the_planners_own_names_stay_theirs_when_a_later_format_has_them(tmp_path):
    own = {
        "Demand": with_column("Demand", "Direction", "NB"),
        "Timetable": with_column("Timetable", "Block", "mine"),
        "Turns": [["From stop", "To stop", "Minutes"], ["Depot", "Yard", 3]],
        "Settings": [*SHEETS["Settings"], ["Fleet", "Blue buses"]],
    }
    project = resaved(open_project(saved(workbook(**own), tmp_path)), tmp_path)
    assert to_route(project).fleet is None and [fault.blocking for fault in check(project)] == [False]

    project = project.with_cells(schema.TIMETABLE, {(0, "Block"): "1"}).with_setting(schema.FLEET, 4)
    project = project.with_table(schema.TURNS, [{"From stop": "D", "To stop": "007", "Minutes": 5}])
    project = resaved(project, tmp_path)
    fleet = to_route(project).fleet
    assert (fleet.vehicles, [turn.minutes for turn in fleet.turns]) == (4, [5])
    assert project.table(schema.TIMETABLE)["Block"].tolist() == ["1", ""]
    book = openpyxl.load_workbook(project.source.path)
    assert list(book["Turns"].values)[1] == ("Depot", "Yard", 3)
    assert list(book["Timetable"].values)[1][-2:] == ("mine", "1")
    assert {("Fleet", "Blue buses"), ("Fleet (app)", 4)} <= {row[:2] for row in book["Settings"].values}


def test_what_format_3_adds_is_the_planners_own_in_format_2(tmp_path):
    book = openpyxl.load_workbook(HERE / RELEASED[2])
    book.create_sheet("Terminals").append(["Stop ID", "Layover minutes"])
    book["Terminals"].append(["Depot", 99])
    book["Run times"].cell(1, 9, "Dwell minutes"), book["Run times"].cell(2, 9, "ask Pat")
    project = resaved(open_project(saved(book, tmp_path)), tmp_path)
    assert check(project) == () and project.table(schema.TERMINALS).empty
    assert set(project.source.not_read) == {"Terminals", "Run times!Dwell minutes"}
    assert not project.runs[0].is_stale(project)


@pytest.mark.parametrize("name", RELEASED[::2])
def test_platform_hours_may_be_typed_into_any_format(name, tmp_path):
    book = openpyxl.load_workbook(HERE / name)
    for row in book["Settings"]:
        row[1].value = {"Budget": None, "Budget unit": "platform-hours"}.get(row[0].value, row[1].value)
    book["Settings"].append(["Garage minutes", 12])
    project = open_project(saved(book, tmp_path))
    fleet = to_route(project).fleet
    assert fleet.garage_minutes == 12 and (len(project.directions) > 1 or fleet.turns)
    assert project.runs[0].is_stale(project)


def test_the_path_of_a_feed_leaves_with_the_next_save(tmp_path):
    project = open_project(HERE / RELEASED[2])
    project = project.with_mapping("GTFS feed", json.dumps({"path": r"C:\Users\planner7\feed.zip"}))
    book = openpyxl.load_workbook(resaved(project, tmp_path).source.path)
    book["Settings"]["B2"] = 2
    old = saved(book, tmp_path)
    assert any(b"planner7" in part for part in parts(old).values())
    again = resaved(open_project(old), tmp_path)
    assert json.loads(again.mappings["GTFS feed"]) == {"path": "feed.zip"}
    assert not any(b"planner7" in part for part in parts(again.source.path).values())


def test_a_direction_may_be_named_like_one_of_excels_escapes(tmp_path):
    project = open_project(HERE / RELEASED[2])
    project = direction_edits.renamed(project, project.directions[0], "Main_x000D_")
    run = solve_project(project, QUICK)
    assert resaved(project.with_run(run), tmp_path, run=run).directions[0] == "Main_x000D_"
