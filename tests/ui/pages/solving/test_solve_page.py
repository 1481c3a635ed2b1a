from dataclasses import replace

import pytest

from solver_core import Iteration, Method, Model, Options, Progress, Trip
from tests.ui.solved import SOLVE, hold_next_solve, three_stops, two_ways, with_solved_run
from tfs_desktop.project import schema
from tfs_desktop.project.edits.trip_edits import Row, with_fixed
from tfs_desktop.project.project import Project
from tfs_desktop.ui.pages.solving.page import SolvePage
from tfs_desktop.ui.state import tasks


@pytest.fixture
def page(qtbot, document):
    document.load(three_stops())
    page = SolvePage(document)
    qtbot.addWidget(page)
    page.resize(1150, 560)
    page.show()
    return page


def finished(qtbot, page):
    qtbot.waitUntil(lambda: not page.running, timeout=60_000)


def solved(qtbot, page):
    page.solve_button.click()
    finished(qtbot, page)
    return page.document.project.runs[-1]


def test_a_solve_is_autosaved_first_and_kept_under_its_name(qtbot, page, document):
    page.name.setText("Peak")
    with qtbot.waitSignal(document.autosave_requested):
        run = solved(qtbot, page)
    assert [trip.departure for trip in run.trips[""]] == [430, 450, 470]
    assert page.banner.text().startswith(
        "Peak: 3 trips on 1 vehicle (today 1), with a mean wait of 0.00 min (today 5.00)."
    )
    upper, lower = page.monitor.bounds.series
    assert upper.y[-1] == pytest.approx(300) == lower.y[-1]
    assert (page.monitor.gap.card.value, page.monitor.gap_minutes.card.value) == ("0.00%", "0.00")
    page.name.setText("Peak")
    assert solved(qtbot, page).name == "Peak 1"
    assert solved(qtbot, page).name == "Run 1"


def test_the_gap_is_also_shown_in_minutes_a_rider_while_there_is_a_bound(page):
    step = Iteration(seconds=1, lower=29_700, upper=30_000, gap=0.01)
    for steps, shown in (((step,), "0.25"), ((), "–")):
        progress = Progress(stage="Searching", seconds=1, iterations=steps, riders=1200)
        page.monitor.show_progress(progress, stopping=False)
        assert page.monitor.gap_minutes.card.value == shown


def test_each_choice_reaches_the_solver(qtbot, page):
    settings = page.settings
    settings.models[Model.CROWDING].click()
    settings.day.setCurrentText("Tue")
    settings.advanced.click()
    settings.method.setCurrentText("Direct")
    settings.time_limit.setValue(45)
    settings.gap.setValue(2)
    run = solved(qtbot, page)
    assert run.options == Options(
        model=Model.CROWDING, method=Method.DIRECT, day="Tue", gap=0.02, time_limit=45
    )
    assert run.new.evaluation.riders == 36


def test_one_day_of_demand_offers_only_the_models_that_differ(page, document):
    def offered():
        return [model for model, choice in page.settings.models.items() if choice.isVisible()]

    page.settings.models[Model.ROBUST].click()
    assert len(offered()) == len(Model)
    page.settings.show_project(document.project.with_table(schema.DAYS, [{"Day": "Tue", "Weight": 0}]))
    assert offered() == [Model.STOCHASTIC, Model.CROWDING]
    assert page.settings.options().model is Model.STOCHASTIC


def test_benders_plots_its_cuts_and_is_offered_for_its_models_only(qtbot, page):
    page.settings.set_options(Options(method=Method.BENDERS))
    run = solved(qtbot, page)
    assert page.monitor.cuts.isVisible()
    assert page.monitor.cuts.series[0].y.tolist() == [step.cuts for step in run.outcome.iterations]
    page.settings.models[Model.ROBUST].click()
    assert page.settings.options().method is Method.AUTO


def test_groups_of_stops_are_previewed(qtbot, page, planner):
    seen = []

    def read(dialog):
        qtbot.waitUntil(lambda: bool(dialog.table.cells.rows), timeout=30_000)
        seen.extend(dialog.table.cells.rows)
        dialog.reject()

    page.settings.set_options(Options(consolidate=2))
    planner.will(read)
    page.settings.preview.click()
    assert (len(seen), seen[0][1], seen[-1][2], seen[0][4]) == (2, "Alder", "Cedar", "30.0")


def test_solving_again_keeps_the_fixed_trips_and_the_model(qtbot, page, document):
    project, fixed = with_solved_run(three_stops(), model=Model.NOMINAL), Trip(435, "Local", "Bus")
    todays = replace(project.runs[0], new=project.runs[0].today)
    document.apply(project.with_run(with_fixed(todays, [Row("", fixed, True)])), "fix")
    document.select_run("Run 1")
    page.solve_again()
    finished(qtbot, page)
    run = document.project.runs[-1]
    assert (run.name, run.options.model, run.fixed_trips[""]) == ("Run 2", Model.NOMINAL, (fixed,))
    assert [trip.departure for trip in run.trips[""]] == [435, 450, 470]
    assert not run.is_stale(document.project)


@pytest.mark.parametrize(
    ("setting", "value", "reason"),
    [(schema.SLOT_MINUTES, 18, "between the slots"), (schema.BUDGET, 1, "but breaks a rule")],
)
def test_a_run_that_is_worse_than_today_says_why(qtbot, page, document, setting, value, reason):
    document.apply(document.project.with_setting(setting, value), "type")
    solved(qtbot, page)
    assert "Today's timetable is better for riders" in page.banner.text()
    assert reason in page.banner.text()


def test_a_conflict_names_its_rules_and_remedies(qtbot, page, document):
    document.apply(document.project.with_table(schema.LONGEST_GAPS, [{"Longest gap": 10}]), "rule")
    page.solve()
    finished(qtbot, page)
    assert page.conflict.isVisible()
    assert all(word in page.conflict.rules.text().lower() for word in ("budget", "gap"))
    assert "budget" in page.conflict.remedies.text().lower()
    assert not document.project.runs


def test_the_fleet_that_is_typed_counts_without_enter(qtbot, page, document):
    document.load(two_ways())
    with qtbot.waitActive(page):
        page.activateWindow()
    page.settings.fleet.input.setFocus()
    qtbot.keyClicks(page.settings.fleet.input, "1")
    page.solve()
    finished(qtbot, page)
    (run,) = document.project.runs
    assert (run.new.evaluation.fleet, run.new.evaluation.mean_wait) == (1, pytest.approx(17.5))
    assert not run.is_stale(document.project)


def test_benders_closes_in_on_a_route(qtbot, page, document):
    document.load(two_ways())
    page.settings.set_options(Options(method=Method.BENDERS))
    solved(qtbot, page)
    upper, lower = page.monitor.bounds.series
    assert upper.y[-1] == pytest.approx(350) == lower.y[-1]
    assert page.monitor.cuts.isVisible()


def test_a_conflict_with_the_fleet_is_explained(qtbot, page, document):
    project = two_ways().with_table(schema.LONGEST_GAPS, [{"Longest gap": 20}])
    document.load(project.with_setting(schema.FLEET, 1))
    page.solve()
    finished(qtbot, page)
    assert all(word in page.conflict.rules.text().lower() for word in ("fleet of 1", "gap"))
    assert "Raise the fleet to 2" in page.conflict.remedies.text()
    assert page.fleet_button.isVisible()


def test_a_bug_in_the_solver_is_reported_and_leaves_the_page_usable(qtbot, page, monkeypatch):
    monkeypatch.setattr(SOLVE, lambda *_, **__: 1 / 0)
    with qtbot.captureExceptions() as raised:
        page.solve()
        finished(qtbot, page)
    assert [kind for kind, *_ in raised] == [ZeroDivisionError]
    assert page.monitor.stage.card.value == "No timetable"
    assert page.solve_button.isEnabled()


def test_faults_are_named_in_place_of_a_solve(qtbot, page, document):
    document.apply(document.project.with_setting(schema.END, "later"), "type")
    assert not page.solve_button.isEnabled()
    assert "'later' is not a clock time" in page.banner.text()
    with qtbot.waitSignal(document.fault_requested) as asked:
        page.fault_button.click()
    assert asked.args[0].column == "End"
    document.undo_stack.undo()
    assert page.solve_button.isEnabled()


def test_inputs_edited_during_a_solve_are_kept_and_outdate_its_run(qtbot, page, document, monkeypatch):
    hold_next_solve(monkeypatch)
    page.solve()
    qtbot.waitUntil(lambda: len(page.monitor.bounds.series[0].x) > 0, timeout=30_000)
    document.apply(document.project.with_setting(schema.BUDGET, 2), "budget")
    page.stop_button.click()
    finished(qtbot, page)
    assert document.project.setting(schema.BUDGET) == 2
    assert document.project.runs[0].is_stale(document.project)


def test_a_solve_never_lands_in_another_project(qtbot, page, document, monkeypatch):
    hold_next_solve(monkeypatch)
    page.solve()
    assert page.work_in_progress()
    document.load(Project())
    with qtbot.assertNotEmitted(document.changed, wait=50):
        tasks.stop_all()
    assert page.monitor.stage.card.value == "Ready"
