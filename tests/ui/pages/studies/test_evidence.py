from dataclasses import replace
from threading import Event

import openpyxl
import pytest
from PySide6.QtCore import QPointF, Qt

import solver_core
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.pricing import price_run, todays_run
from tfs_desktop.project.runs.solving import solve_project
from tfs_desktop.project.synthetic import Recipe, generate


@pytest.fixture(scope="module")
def project():
    return generate(Recipe(stops=8, days=4, hours=0.75, patterns=1, slot_minutes=7.5, headway=15, load=0.3))


@pytest.fixture
def page(window, project):
    window.document.load(project)
    return window.workspace.go_to("Evidence")


@pytest.fixture
def click(qtbot):
    return lambda button: qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


@pytest.fixture
def run(qtbot, page, click):
    def run_and_wait(tab):
        page.tabs.setCurrentWidget(tab)
        click(tab.run_button)
        assert page.work_in_progress() and tab.stop_button.isEnabled() and not tab.run_button.isEnabled()
        qtbot.waitUntil(lambda: not tab.running, timeout=120_000)
        return tab

    return run_and_wait


def column(tab, index=0):
    return [cells[index] for cells in tab.view.summary.cells.rows]


def test_the_newest_run_is_simulated_saved_and_marked_once_the_inputs_change(
    qtbot, page, run, click, planner, tmp_path
):
    document = page.document
    document.apply(
        document.project.with_run(solve_project(document.project, solver_core.Options(), name="<b>A&B")),
        "solve",
    )
    tab = run(page.boarding)
    assert column(tab) == ["Today", "Even headway", "<b>A&B"]
    assert (
        "<b>A&B" in tab.view.conclusions.text()
        and tab.view.conclusions.textFormat() is Qt.TextFormat.PlainText
    )
    mean = tab.by_day.series[0].y
    tab.measure.setCurrentIndex(1)
    assert (tab.by_day.series[0].y > mean).all()

    planner.will_choose(tmp_path / "riders.xlsx")
    with qtbot.waitSignal(document.announced, timeout=60_000):
        click(tab.save_button)
    assert "Riders by stop" in openpyxl.load_workbook(tmp_path / "riders.xlsx").sheetnames

    assert not tab.banner.text()
    document.apply(document.project.with_setting(schema.BUDGET, 9), "budget")
    assert "inputs have changed" in tab.banner.text()
    document.undo_stack.undo()
    assert not tab.banner.text()


def test_a_study_is_never_saved_over_the_project(page, project, run, click, planner, tmp_path):
    stamp = save_project(project, book := tmp_path / "line.xlsx")
    page.document.mark_saved(project, book, stamp)
    before, tab = book.read_bytes(), run(page.stress)
    assert len(tab.waits.series) == 3
    planner.will_choose(book)
    planner.will("Cancel")
    click(tab.save_button)
    assert "being read" in planner.read[0] and book.read_bytes() == before


def test_held_out_days_compare_the_ticked_models(page, run):
    for model, box in page.held_out.picker.model_boxes.items():
        box.setChecked(model is solver_core.Model.NOMINAL)
    tab = run(page.held_out)
    assert column(tab) == ["Today", "Even headway", "Average day"]
    tab.against.setCurrentText("Even headway")
    saved = float(column(tab, 2)[1]) - float(column(tab, 2)[2])
    assert tab.gains.series[-1].x == pytest.approx([saved], abs=0.011)


def test_a_click_on_the_frontier_opens_that_timetable_once(qtbot, window, page, run):
    page.frontier.points.setValue(3)
    tab = run(page.frontier)
    curve = next(series for series in tab.plot.series if series.subjects)
    for _ in range(2):
        window.workspace.go_to("Evidence")
        tab.plot.grab()
        place = tab.plot.item.getViewBox().mapViewToScene(QPointF(curve.x[-1], curve.y[-1]))
        qtbot.mouseClick(
            tab.plot.view.viewport(), Qt.MouseButton.LeftButton, pos=tab.plot.view.mapFromScene(place)
        )
        qtbot.waitUntil(lambda: not page.isVisible(), timeout=60_000)
        (opened,) = page.document.project.runs
        priced = opened.new.evaluation
        assert (priced.cost_used, priced.mean_wait) == pytest.approx((curve.x[-1], curve.y[-1]))
        assert page.document.selected_run == opened.name and not page.isVisible()


def test_a_suggested_pattern_is_added_once_and_can_be_undone(page, run, click):
    tab = run(page.suggestions)
    project = page.document.project
    tab.view.summary.selectRow(0)
    click(tab.add_button)
    assert page.document.project.patterns == (*project.patterns, column(tab)[0])
    assert not any(fault.blocking for fault in check(page.document.project))
    assert not tab.add_button.isEnabled()
    page.document.undo_stack.undo()
    assert page.document.project is project and tab.add_button.isEnabled()


def test_stop_reaches_the_solver_and_keeps_the_points_so_far(qtbot, page, click):
    page.document.load(generate(Recipe(stops=12, days=4, hours=1, slot_minutes=1)))
    page.tabs.setCurrentWidget(tab := page.frontier)
    tab.points.setValue(50)
    click(tab.run_button)
    qtbot.waitUntil(lambda: tab.progress.value() >= 1, timeout=120_000)
    asked = tab.progress.maximum()
    click(tab.stop_button)
    qtbot.waitUntil(lambda: not tab.running, timeout=120_000)
    assert tab.banner.text().startswith("Stopped early")
    assert 1 <= len(tab.open_buttons) < asked


def test_findings_outlive_saving_and_are_marked_once_their_run_is_edited(window, page, run, tmp_path):
    document = page.document
    solved = solve_project(document.project, solver_core.Options(), name="Plan")
    document.apply(document.project.with_run(solved), "solve")
    shown = [(tab, column(run(tab), 2)) for tab in (page.boarding, page.suggestions)]
    assert document.modified
    save_project(document.project, tmp_path / "line.xlsx")

    document.load(Project())
    page.tabs.setCurrentWidget(page.boarding)
    window.workspace.go_to("Evidence")
    assert not page.boarding.save_button.isEnabled()
    document.load(open_project(tmp_path / "line.xlsx"))
    window.workspace.go_to("Evidence")
    for tab, figures in shown:
        page.tabs.setCurrentWidget(tab)
        assert column(tab, 2) == figures and tab.save_button.isEnabled() and not tab.banner.text()
    assert page.suggestions.add_button.isEnabled()

    page.tabs.setCurrentWidget(page.boarding)
    edited = price_run(document.project, solved, {"": solved.trips[""][:-1]}, {}, Event())
    document.apply(document.project.with_run(edited), "edit")
    assert "Out of date: the run “Plan” has changed" in page.boarding.banner.text()


@pytest.mark.parametrize("damage", [("{", "[", 1), ('"format":1', '"format":2'), ('"stops"', '"halts"')])
def test_findings_that_cannot_be_read_are_said_to_be_so_and_left_alone(page, run, damage):
    project = run(page.boarding).document.project
    kept = project.evidence["simulate"]
    damaged = project.with_evidence("simulate", replace(kept, content=kept.content.replace(*damage)))
    page.document.apply(damaged, "damage")
    assert "cannot be read" in page.boarding.banner.text() and page.boarding.run_button.isEnabled()
    assert page.document.project is damaged


def test_one_click_adopts_a_point_of_the_fleet_frontier_and_one_undo_takes_it_back(qtbot, page, run, click):
    page.document.load(
        generate(Recipe.whole_day(slot_minutes=5, stops=8, days=2, hours=2, headway=10, load=0.3))
    )
    page.fleets.points.setValue(3)
    tab = run(page.fleets)
    before, row = page.document.project, min(tab.adopt_buttons)
    point = tab.kept.findings.figures["points"][row]
    with qtbot.waitSignal(page.document.changed, timeout=60_000):
        click(tab.adopt_buttons[row])
    today = todays_run(page.document.project, solver_core.Options(), Event()).new.evaluation
    assert (today.fleet, today.mean_wait) == (point["fleet"], pytest.approx(point["mean_wait"]))
    assert "is now today's timetable" in tab.banner.text()
    page.document.undo_stack.undo()
    assert page.document.project is before and not tab.banner.text()


def test_what_stands_in_the_way_is_said(page, project, run):
    days = [{"Day": day, "Weight": 0} for day in project.days[1:]]
    page.document.apply(project.with_table(schema.DAYS, days), "days")
    assert "at least 3 days" in run(page.held_out).banner.text()
    page.document.apply(project.with_setting(schema.START, "soon"), "start")
    assert "to mend first" in page.held_out.banner.text() and not page.held_out.run_button.isEnabled()
