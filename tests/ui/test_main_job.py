"""The main job, through the real window."""

import datetime as dt

import openpyxl
import pytest
from PySide6.QtCore import Qt

from solver_core import Status
from tests.ui.solved import hold_next_solve, two_ways
from tfs_desktop.files.workbook import save_project
from tfs_desktop.project.synthetic import Recipe, generate


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path = tmp_path_factory.mktemp("book") / "line.xlsx"
    # Trains so full that the first timetable found is not the best, which leaves Stop something to cut short.
    save_project(generate(Recipe(kind="rail", stops=4, days=2, hours=0.5, load=1.4)), path)
    return path


def click(qtbot, button):
    assert button.isVisible() and button.isEnabled()
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


def opened(window, planner, path):
    planner.will_choose(path)
    window.menus.run("open")
    return window.workspace.go_to("Solve")


def start_held_solve(qtbot, solve, monkeypatch):
    hold_next_solve(monkeypatch)
    click(qtbot, solve.solve_button)
    qtbot.waitUntil(lambda: len(solve.monitor.bounds.series[0].x) > 0, timeout=60_000)


def test_open_solve_stop_solve_save_and_reopen(qtbot, window, planner, book, tmp_path, monkeypatch):
    solve, document = opened(window, planner, book), window.document
    start_held_solve(qtbot, solve, monkeypatch)
    best_so_far = solve.monitor.bounds.series[0].y[-1]
    assert not solve.solve_button.isEnabled()
    click(qtbot, solve.stop_button)
    qtbot.waitUntil(lambda: not solve.running, timeout=60_000)
    (stopped,) = document.project.runs
    assert stopped.outcome.status is Status.STOPPED
    assert stopped.new.evaluation.objective <= best_so_far * (1 + 1e-9)
    assert solve.monitor.stage.card.value == "Stopped"

    click(qtbot, solve.solve_button)
    qtbot.waitUntil(lambda: not solve.running, timeout=60_000)
    solved = document.project.runs[1]
    assert solved.outcome.status is Status.OPTIMAL
    assert solved.outcome.bound <= stopped.new.evaluation.objective * (1 + 1e-9)

    click(qtbot, solve.results_button)
    results = window.workspace.page("Results")
    planner.will_choose(tmp_path / "plan.xlsx")
    click(qtbot, results.excel_button)
    departures = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Result departures"]["A"][1:]
    assert [cell.value for cell in departures] == [
        dt.timedelta(minutes=trip.departure) for trip in solved.trips[""]
    ]

    planner.will("Don't save")
    opened(window, planner, tmp_path / "plan.xlsx")
    window.workspace.go_to("Results")
    assert document.path.name == "plan.xlsx"
    assert [results.runs.itemText(at) for at in range(results.runs.count())] == ["Run 1", "Run 2"]
    assert [row.trip for row in results.view.departures.model.rows] == list(solved.trips[""])
    assert results.view.headline.wait.card.value == f"{solved.new.evaluation.mean_wait:.2f}"


def test_fixing_a_moved_trip_and_solving_around_it(qtbot, window, planner, book):
    solve = opened(window, planner, book)
    click(qtbot, solve.solve_button)
    qtbot.waitUntil(lambda: bool(window.document.project.runs), timeout=60_000)
    results = window.workspace.go_to("Results")
    departures = results.view.departures
    departures.model.setData(departures.model.index(1, 0), "7:11")
    click(qtbot, departures.buttons["Fix"])
    click(qtbot, results.solve_button)
    assert window.workspace.current == "Solve"
    qtbot.waitUntil(lambda: not solve.running, timeout=60_000)
    click(qtbot, solve.results_button)
    assert results.run.name == "Run 2"
    assert [row.trip.departure for row in departures.model.rows if row.fixed] == [431]


def test_a_route_is_solved_around_a_trip_of_its_way_back_and_saved(qtbot, window, planner, tmp_path):
    save_project(two_ways(), tmp_path / "route.xlsx")
    solve = opened(window, planner, tmp_path / "route.xlsx")
    click(qtbot, solve.solve_button)
    qtbot.waitUntil(lambda: bool(window.document.project.runs), timeout=60_000)
    results = window.workspace.go_to("Results")
    departures = results.view.departures
    click(qtbot, window.workspace.switch.buttons[1])
    departures.model.setData(departures.model.index(1, 0), "7:27")
    click(qtbot, departures.buttons["Fix"])
    click(qtbot, results.solve_button)
    qtbot.waitUntil(lambda: not solve.running, timeout=60_000)
    click(qtbot, solve.results_button)
    planner.will_choose(tmp_path / "plan.xlsx")
    click(qtbot, results.excel_button)

    planner.will("Don't save")
    opened(window, planner, tmp_path / "plan.xlsx")
    window.workspace.go_to("Results")
    assert [row.trip.departure for row in departures.model.rows] == [420, 430, 465, 480]
    click(qtbot, window.workspace.switch.buttons[1])
    assert [row.trip.departure for row in departures.model.rows if row.fixed] == [435, 447, 495]
    assert (results.run.name, results.view.headline.wait.card.value) == ("Run 2", "0.50")


def test_closing_during_a_solve_asks_and_ends_it(qtbot, window, planner, book, monkeypatch):
    solve = opened(window, planner, book)
    start_held_solve(qtbot, solve, monkeypatch)
    planner.will("Cancel")
    assert not window.close()
    assert solve.running
    planner.will("Stop it")
    assert window.close()
    assert not solve.running
