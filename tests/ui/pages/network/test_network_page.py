import subprocess
import sys
from dataclasses import replace
from functools import partial
from threading import Event

import openpyxl
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFileDialog

from solver_core import Status
from solver_core.network import solving
from solver_core.network.data import Resources
from solver_core.studies.workers import Threads
from tests.files.gtfs.conftest import Feeds
from tests.ui.hands import click, click_cell, open_tab, retype, settle
from tfs_desktop.batch.network.planning import Totals, plan_network
from tfs_desktop.files.network.workbook import open_shared, save_shared
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.network import schema as shared
from tfs_desktop.project.runs.pricing import price_run
from tfs_desktop.project.values import format_time
from tfs_desktop.reports.network import figures
from tfs_desktop.ui.pages.network import page as network_page
from tfs_desktop.ui.pages.network.importing import import_riders

PATIENCE = 120_000


def trips(route, stops, first=420, every=10):
    for way, calls in enumerate((stops, stops[::-1])):
        for leaves in range(first + 15 * way, first + 15 * way + 6 * every + 1, every):
            times = (f"{stop}@{format_time(leaves + 6 * at)}" for at, stop in enumerate(calls))
            yield f"route_id={route} direction_id={way} {' '.join(times)}"


@pytest.fixture
def page(window, planner, tmp_path, monkeypatch, qtbot):
    """Red and Blue leave A together for C, where Red's riders change to Blue's last stop. Green has none."""
    feeds = Feeds(tmp_path)
    files = feeds.files(*trips("01", "EABC", 414, 30), *trips("02", "ABCD", 420, 30), *trips("03", "GXY"))
    feed = feeds.zipped(files | {"routes": files["routes"] + "02,<b>Blue,3\n03,Green,3\n"})
    rows = [f"{ends},7:30,120,{n}" for ends, n in (("A,C", 120), ("C,A", 20), ("E,D", 2), ("D,E", 2))]
    (tmp_path / "riders.csv").write_text("\n".join(["Origin,Destination,Time,Minutes,Riders", *rows]))
    monkeypatch.setattr(network_page, "Processes", Threads)
    brief = solving.CoolingParams(least_draws=300, growth=1, patience=1)
    monkeypatch.setattr(solving, "solve_network", partial(solving.solve_network, params=brief))
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(tmp_path / "riders.csv")], ""))
    planner.will_choose(feed)

    def fill(dialog):
        dialog.boxes["capacity"].setText("lots")
        dialog.accept()
        assert dialog.isVisible() and "Capacity" in dialog.problem.text()
        dialog.boxes["capacity"].setText("77")
        dialog.standards.setChecked(False)
        click(dialog, "Choose…")
        dialog.accept()

    planner.will(fill)
    window.menus.run("Network")
    page = window.workspace.page("Network")
    page.import_network()
    qtbot.waitUntil(lambda: not page.task.running, timeout=PATIENCE)
    return page


def plan(page, qtbot):
    page.window().menus.run("solve")
    assert page.task.running
    qtbot.waitUntil(lambda: not page.task.running, timeout=PATIENCE)


def read(table):
    """By the text of the first column, and then by heading."""
    return {row[0]: dict(zip(table.cells.tips, row, strict=True)) for row in table.cells.rows}


def export(page, planner, path):
    planner.will_choose(path.parent / "feed.zip", path)
    planner.will(lambda dialog: dialog.accept())
    page.feed_button.click()
    return [trip["route_id"] for trip in Feeds.table(path, "trips")]


def type_in(editor, row, **texts):
    names = [column.name for column in editor.grid.columns]
    for name, text in texts.items():
        editor.grid.setData(editor.grid.index(row, names.index(name.replace("_", " "))), text)


def test_from_a_feed_and_riders_to_a_plan_a_routes_run_and_a_merged_feed(
    page, window, planner, qtbot, tmp_path
):
    assert window.workspace.current == "Network" and not window.document.is_open
    assert "144 journeys a day" in page.banner.text() and "Green keeps today's" in page.banner.text()
    journey, today = page.view.cards[figures.JOURNEY], page.plan.today
    assert f"{today.mean_journey:.2f}" in journey.accessibleDescription() and today.mean_changes > 0
    assert not page.feed_button.isEnabled()
    plan(page, qtbot)
    new = page.plan.new
    assert new.mean_journey < today.mean_journey - 1 and f"{new.mean_journey:.2f} min" in page.banner.text()
    assert f"{new.mean_journey:.2f}" in journey.accessibleDescription()
    assert read(page.view.routes.table)["Green"]["Note"].startswith("Keeps today's service")
    for title in ("Map", "Trunks", "Blocks"):
        open_tab(page, title)
        settle(qtbot, window)
    assert "Gain over 2 min" in [series.name for series in page.view.map.map.series]
    trunk = next(iter(read(page.view.trunks.table).values()))
    assert float(trunk["Wait (min)"]) < float(trunk["Wait today (min)"]) == 15
    assert len(page.view.blocks.plot.y_axis.axis.names) == new.fleet
    routes = export(page, planner, tmp_path / "new.zip")
    planned = [new.routes[name].trips for name in ("Red", "b Blue", "Green")]
    assert [routes.count(route) for route in ("01", "02", "03")] == planned

    planner.will_choose(tmp_path / "schedule.xlsx")
    page.schedule_button.menu().actions()[0].trigger()
    assert "Blocks" in openpyxl.load_workbook(tmp_path / "schedule.xlsx").sheetnames

    open_tab(page, "Routes")
    table, before = page.view.routes.table, page.plan
    for _ in range(2):
        table.sort_by(0)
    assert list(read(table)) == ["Red", "Green", "b Blue"]
    click_cell(table, 0, 0)
    assert (window.workspace.current, window.document.path.name) == ("Results", "Red.xlsx")
    assert window.document.project.runs[-1].trips == new.trips["Red"]
    assert page.plan is before

    project = window.document.project
    run = project.runs[-1]
    fewer = {name: (own[0], own[-1]) for name, own in run.trips.items()}
    edited = replace(price_run(project, run, fewer, {}, Event()), name="Network (edited)")
    window.document.apply(project.with_run(edited), "Delete trips")
    window.menus.run("Network")
    qtbot.waitUntil(lambda: page.plan is not before, timeout=PATIENCE)
    saved = run.new.evaluation.vehicle_hours - edited.new.evaluation.vehicle_hours
    assert saved > 0 and page.plan.new.vehicle_hours == pytest.approx(new.vehicle_hours - saved)
    assert page.plan.new.mean_journey > new.mean_journey
    assert f"{page.plan.new.mean_journey:.2f}" in journey.accessibleDescription()
    assert "nothing is proved" in page.banner.text()
    planner.will("Save")
    assert export(page, planner, tmp_path / "edited.zip").count("01") == 4

    edited = page.plan
    page.open_folder(page.opened.path)
    settle(qtbot, window)
    assert (
        page.plan is not edited and page.plan.new.trips == edited.new.trips and page.plan.edited == ("Red",)
    )
    save_shared(page.opened.shared.with_routes({"Red": {"Most vehicles": 1}}), page.opened.path)
    page.open_folder(page.opened.path)
    settle(qtbot, window)
    assert not page.plan.is_planned


def test_a_dropped_folder_lists_its_routes_and_takes_a_cut_as_a_share(page, window, qtbot):
    window.workspace.go_to("Start")
    window.open_files([page.opened.path])
    assert window.workspace.current == "Network" and page.task.running
    settle(qtbot, window)
    hours = page.plan.today.platform_hours
    assert page.form.totals() == Totals()
    page.form.share.setValue(95)
    assert page.form.hours.value() == pytest.approx(0.95 * hours, abs=0.051)
    assert page.form.totals().given(Resources(9, 200)) == (9, 190)
    page.form.hours.setValue(4.2)
    assert page.form.totals() == Totals(hours=4.2)
    assert page.form.share.value() == pytest.approx(420 / hours, abs=0.051)
    click_cell(page.view.routes.table, 1, 0)
    assert window.document.path == page.opened.path / "Green.xlsx"
    assert window.document.project.table(schema.VEHICLES)["Capacity"].tolist() == [77]


def test_an_edited_route_is_saved_and_read_again_and_the_others_are_not(page, window, planner, qtbot):
    before = page.opened
    page.open_route("Green")
    window.document.apply(window.document.project.with_setting(schema.LAYOVER_MINUTES, 30), "Rest")
    window.menus.run("Network")
    window.menus.run("save")
    qtbot.waitUntil(lambda: page.plan.today.fleet > before.today.today.fleet, timeout=PATIENCE)
    assert "your changes to Green" in page.banner.text()
    before = page.opened
    window.document.apply(window.document.project.with_setting(schema.LAYOVER_MINUTES, 50), "Rest")
    save_shared(before.shared.with_routes({name: {"Frozen": True} for name in before.files}), before.path)
    planner.will("Save")
    plan(page, qtbot)
    assert page.opened.files["Red"] is before.files["Red"]
    assert page.form.fleet.value() == page.plan.totals.vehicles > before.today.today.fleet


def test_limits_standards_and_settings_are_checked_kept_and_obeyed(page, window, planner, qtbot):
    def fill(dialog):
        routes, standards = dialog.editors[shared.ROUTES], dialog.editors[shared.STANDARDS]
        routes.grid.setData(routes.grid.index(0, 2), Qt.CheckState.Checked, Qt.ItemDataRole.CheckStateRole)
        assert routes.grid.note(2, 5) == f"today {page.plan.today.routes['Red'].vehicles}"
        type_in(routes, 2, Class="Trunk", Most_vehicles="many")
        dialog.accept()
        assert dialog.isVisible() and "many" in dialog.problem.text()
        type_in(routes, 2, Most_vehicles="")
        open_tab(dialog, "Standards")
        assert standards.grid.choices(0)[0] == "Trunk"
        type_in(standards, 0, Applies_to="Trunks", Longest_gap="35")
        open_tab(dialog, "Settings")
        dialog.accept()
        assert "no class or route" in dialog.problem.text() and standards.isVisible()
        type_in(standards, 0, Applies_to="Trunk")
        open_tab(dialog, "Settings")
        assert "unless Journeys" in dialog.fields[shared.TIMED_CONNECTIONS].input.currentText()
        retype(dialog.fields[shared.TRANSFER_PENALTY].input, "9")
        dialog.accept()

    page.form.share.setValue(110)
    planner.will(fill)
    page.settings_button.click()
    settle(qtbot, window)
    network = page.opened.network
    assert network.transfer_penalty == 9 and page.form.share.value() == 110
    assert open_shared(page.opened.path).has_journeys
    gaps = {
        name: next(iter(one.route.directions.values())).rules.longest_gaps
        for name, one in network.routes.items()
    }
    assert [gap.minutes for gap in gaps["Red"]] == [35] and not gaps["b Blue"]
    plan(page, qtbot)
    assert read(page.view.routes.table)["b Blue"]["Note"] == "Frozen"
    page.form.fleet.setValue(1)
    plan(page, qtbot)
    assert "vehicles or more" in page.banner.text() and not page.plan.is_planned
    assert "Trips today" not in page.view.routes.table.cells.tips and not page.feed_button.isEnabled()


def test_a_connection_is_kept_lifted_weighted_added_and_counted(page, window, planner, qtbot, tmp_path):
    hubs = page.view.hubs

    def choose(action):
        click_cell(hubs.connections, 0, 0)
        click(hubs, action)
        settle(qtbot, window)
        return dict(zip(hubs.connections.cells.tips, hubs.connections.cells.rows[0], strict=True))

    def weight(dialog):
        editor = dialog.editors[shared.CONNECTIONS]
        editor.grid.setData(editor.table.currentIndex(), "40")
        dialog.accept()

    def add(dialog):
        editor = dialog.editors[shared.CONNECTIONS]
        type_in(editor, editor.table.currentIndex().row(), From_route="Red", To_route="Green")
        dialog.accept()
        assert "Nobody can change from Red to Green" in dialog.problem.text()
        planner.will("Discard")
        QTimer.singleShot(0, dialog.reject)

    open_tab(page, "Hubs")
    click_cell(hubs.hubs, 0, 0)
    kept = choose("Keep")
    assert kept["Must connect"] == kept["Connecting"] != "0%"
    assert choose("Lift")["Must connect"] == ""
    planner.will(weight)
    assert choose("Weight…")["Riders"] == "40"
    assert choose("Keep")["Must connect"] == kept["Connecting"]
    assert len(page.opened.shared.table(shared.CONNECTIONS)) == 1
    planner.will(add)
    click(hubs, "Add…")
    assert not page.task.running

    planner.will("OK")
    click(hubs, "Import transfer counts…")
    assert "From route, To route and Riders" in planner.read[-1]
    (tmp_path / "riders.csv").write_text("From route,To route,Transfers\nRed,b Blue,12\n")
    click(hubs, "Import transfer counts…")
    settle(qtbot, window)
    assert sum(link.riders for link in page.opened.network.connections) == pytest.approx(52)


def test_stop_keeps_the_best_plan_so_far_and_the_next_goes_on_from_it(page, qtbot, monkeypatch):
    def until_better(*arguments, progress, stop, **others):
        def watch(step):
            progress(step)
            if step.best and step.best.objective < page.plan.today.objective:
                stop.set()

        return plan_network(*arguments, progress=watch, stop=stop, **others)

    monkeypatch.setattr(network_page, "plan_network", until_better)
    seen = []
    page.task.progressed.connect(lambda: seen.append(page.progress.stage.text()))
    plan(page, qtbot)
    first = page.plan
    assert first.solution.status is Status.STOPPED and first.is_gain and page.summary_button.isEnabled()
    assert "stopped" in page.banner.text() and "Plan again" in page.banner.text()
    assert any(f"Best so far: {first.new.mean_journey:.2f}" in text for text in seen)
    plan(page, qtbot)
    assert page.plan.new.trips == first.new.trips


def test_the_page_opens_without_loading_the_compiler():
    code = "import sys, tfs_desktop.ui.pages.network.page; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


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
    assert [list(open_project(path).days) for path in folder.glob("???.xlsx")] == [["2024-04-03"]] * 2
