from dataclasses import replace
from threading import Event

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from solver_core.studies.network.shares import Share, ShareLimits
from solver_core.studies.workers import Threads
from tests.files.gtfs.conftest import Feeds
from tests.ui.hands import click_cell, settle
from tfs_desktop.batch.network.folder import Totals
from tfs_desktop.files.network_limits import read_limits, save_limits
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.runs.pricing import price_run
from tfs_desktop.project.values import format_time
from tfs_desktop.ui.pages.network import page as network_page
from tfs_desktop.ui.pages.network.importing import import_riders

PATIENCE = 120_000


def trips(route, stops):
    for way, calls in enumerate((stops, stops[::-1])):
        for leaves in range(420, 481, 10):
            times = (f"{stop}@{format_time(leaves + 6 * at)}" for at, stop in enumerate(calls))
            yield f"route_id={route} direction_id={way} {' '.join(times)}"


@pytest.fixture
def page(window, planner, tmp_path, monkeypatch, qtbot):
    """From a feed of three routes, and riders on two of them."""
    feeds, folder = Feeds(tmp_path), tmp_path / "routes"
    files = feeds.files(*trips("01", "ABC"), *trips("02", "DEF"), *trips("03", "GXY"))
    feed = feeds.zipped(files | {"routes": files["routes"] + "02,<b>Blue,3\n03,Green,3\n"})
    rows = [f"{ends},7:00,60,{n}" for ends, n in (("A,C", 60), ("C,A", 60), ("D,F", 2), ("F,D", 2))]
    (tmp_path / "riders.csv").write_text("\n".join(["Origin,Destination,Time,Minutes,Riders", *rows]))
    monkeypatch.setattr(network_page, "Processes", Threads)
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(tmp_path / "riders.csv")], ""))
    planner.will_choose(feed)

    def fill(dialog):
        dialog.boxes["capacity"].setText("lots")
        dialog.accept()
        assert dialog.isVisible() and "Capacity" in dialog.problem.text()
        dialog.boxes["capacity"].setText("77")
        dialog.standards.setChecked(False)
        dialog.accept()

    planner.will(fill)
    window.menus.run("Network")
    page = window.workspace.page("Network")
    page.import_network()
    qtbot.waitUntil(lambda: not page.task.running, timeout=PATIENCE)
    return page


def plan(page, qtbot):
    page.form.gap.setValue(5)
    page.window().menus.run("solve")
    assert page.task.running
    qtbot.waitUntil(lambda: not page.task.running, timeout=PATIENCE)


def test_from_a_feed_and_riders_to_a_plan_a_routes_run_and_a_merged_feed(
    page, window, planner, qtbot, tmp_path
):
    assert window.workspace.current == "Network" and not window.document.is_open
    assert "124 riders a day" in page.banner.text() and "Green.xlsx got no demand" in page.banner.text()
    plan(page, qtbot)
    rows = {row[0]: row for row in page.view.table.cells.rows}
    assert (
        float(rows["Red"][8]) < 0 < float(rows["b Blue"][8]) and rows["Green"][-1] == "Keeps today's service"
    )
    assert [series.name for series in page.view.map.series] == ["No change", "Shorter wait", "Longer wait"]
    assert page.view.more.cells.rows[0][0] == "Red" and len(page.view.curve.series[0].x) > 1

    planner.will_choose(tmp_path / "feed.zip", tmp_path / "new.zip")
    planner.will(lambda dialog: dialog.accept())
    page.feed_button.click()
    routes = [trip["route_id"] for trip in Feeds.table(tmp_path / "new.zip", "trips")]
    planned = [
        sum(map(len, page.plan.routes[name].new.trips.values())) for name in ("Red.xlsx", "b Blue.xlsx")
    ]
    assert [routes.count(route) for route in ("01", "02", "03")] == [*planned, 14]

    table, before = page.view.table, page.plan
    table.sort_by(8)
    assert [row[0] for row in table.cells.rows] == ["Red", "b Blue", "Green"]
    click_cell(table, 0, 0)
    assert (window.workspace.current, window.document.path.name) == ("Results", "Red.xlsx")
    assert window.document.project.runs[-1].trips == page.plan.routes["Red.xlsx"].new.trips
    assert page.plan is before

    project = window.document.project
    run = project.runs[-1]
    fewer = {name: (own[0], own[-1]) for name, own in run.trips.items()}
    edited = replace(price_run(project, run, fewer, {}, Event()), name="Network (edited)")
    window.document.apply(project.with_run(edited), "Delete trips")
    window.menus.run("Network")
    window.menus.run("save")
    qtbot.waitUntil(lambda: page.plan is not before, timeout=PATIENCE)
    saved = run.new.evaluation.vehicle_hours - edited.new.evaluation.vehicle_hours
    assert saved > 0 and page.plan.new.uses.hours == pytest.approx(before.new.uses.hours - saved)
    assert "nothing is proved" in page.banner.text()
    planner.will_choose(tmp_path / "feed.zip", tmp_path / "edited.zip")
    planner.will(lambda dialog: dialog.accept())
    page.feed_button.click()
    assert [trip["route_id"] for trip in Feeds.table(tmp_path / "edited.zip", "trips")].count("01") == 4


def test_a_dropped_folder_lists_its_routes_and_takes_a_cut_as_a_share(page, window, qtbot):
    window.workspace.go_to("Start")
    window.open_files([page.routes.folder])
    assert window.workspace.current == "Network" and page.task.running
    settle(qtbot, window)
    assert page.form.totals() == Totals()
    page.form.share.setValue(95)
    assert page.form.hours.value() == round(0.95 * page.routes.today.hours, 1)
    assert page.form.totals().given(Share(9, 200)) == (9, 190)
    page.form.hours.setValue(4.2)
    assert page.form.totals() == Totals(hours=4.2) and page.form.share.value() == 50
    assert page.view.today.cells.rows[1][::6] == ["Green", "It has no demand."]
    click_cell(page.view.today, 1, 0)
    assert window.document.path == page.routes.folder / "Green.xlsx"
    assert window.document.project.table(schema.VEHICLES)["Capacity"].tolist() == [77]


def test_an_edited_route_is_saved_and_read_again_and_the_others_are_not(page, window, planner, qtbot):
    before = page.routes
    page.view.source_chosen.emit("Green.xlsx")
    window.document.apply(window.document.project.with_setting(schema.LAYOVER_MINUTES, 30), "Rest")
    window.menus.run("Network")
    save_limits(before.folder, dict.fromkeys(before.files, ShareLimits(frozen=True)))
    planner.will("Save")
    plan(page, qtbot)
    assert page.routes.files["Red.xlsx"] is before.files["Red.xlsx"]
    assert page.form.fleet.value() == page.plan.totals.fleet == page.routes.today.fleet > before.today.fleet


def test_limits_are_checked_kept_and_obeyed(page, planner, qtbot):
    def fill(dialog):
        dialog.table.item(0, 2).setCheckState(Qt.CheckState.Checked)
        dialog.table.item(2, 4).setText("many")
        dialog.accept()
        assert dialog.isVisible() and dialog.problem.text().startswith("Red. Most vehicles")
        dialog.table.item(2, 4).setText("")
        dialog.accept()

    planner.will(fill)
    page.edit_limits()
    assert read_limits(page.routes.folder, page.routes.files)["b Blue.xlsx"].frozen
    plan(page, qtbot)
    assert page.view.table.cells.rows[0][-1] == "Frozen"
    page.form.fleet.setValue(1)
    plan(page, qtbot)
    assert "Raise the totals" in page.banner.text() and page.plan is None
    assert not page.view.tabs.isTabVisible(0) and not page.feed_button.isEnabled()


def test_a_question_is_answered_once_for_all_routes(window, planner, tmp_path):
    feeds, folder = Feeds(tmp_path), tmp_path / "routes"
    folder.mkdir()
    for name, stops in (("one", "ABC"), ("two", "DEF")):
        save_project(feeds.route(feeds.files(*trips("01", stops))), folder / f"{name}.xlsx")
    rows = [f"{ends},03/04/2024,7:00,60,5" for ends in ("A,C", "C,A", "D,F", "F,D")]
    (tmp_path / "riders.csv").write_text("\n".join(["Origin,Destination,Date,Time,Minutes,Riders", *rows]))

    def answer(wizard):
        wizard.mapping = wizard.mapping.changed(dates="day-first")
        wizard.done(1)

    planner.will(answer)
    (said,) = import_riders(window, folder, [tmp_path / "riders.csv"])
    assert said.startswith("The import gives 20 riders a day")
    assert [list(open_project(path).days) for path in folder.iterdir()] == [["2024-04-03"]] * 2
