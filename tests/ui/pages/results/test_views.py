from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from solver_core import Model, Options
from tests.ui.solved import NAMES, opened, three_stops, with_solved_run
from tfs_desktop.project import schema
from tfs_desktop.project.runs.solving import solve_project


def compared(page):
    cells = opened(page, "Compare").table.cells
    rows = {"": cells.headings, **dict(zip(cells.row_headings, cells.rows, strict=True))}
    kept = [at for at, name in enumerate(cells.headings) if name != "Even headway"]
    return {title: [texts[at] for at in kept] for title, texts in rows.items()}


def test_headline_figures_stand_beside_todays(page):
    cards = page.view.headline
    assert cards.wait.accessibleDescription() == "Mean wait 0.00 min\nToday 5.00 ▼100%"
    assert (cards.vehicles.card.value, cards.vehicles.card.asides[0].value) == ("1", "1")
    assert (cards.hours.card.value, cards.hours.card.asides[0].change) == ("0.5", "")
    assert cards.comfort.accessibleDescription() == (
        "Left behind 0 as today\nUnserved 0 as today\nStanding (min) 45 as today"
    )
    assert not cards.margins.isVisible()


@pytest.mark.parametrize("model", list(Model))
def test_every_model_is_judged_on_the_same_riders(page, document, model):
    document.load(with_solved_run(three_stops(), model=model))
    assert page.view.headline.wait.card.asides[0].value == "5.00"
    assert compared(page)["Riders (a day)"] == ["30", "30"]


def test_the_timetable_has_a_row_for_each_trip(page):
    tab = opened(page, "Timetable")
    assert tuple(tab.table.cells.tips[1:]) == NAMES
    assert tab.table.cells.rows[1] == ["5 min earlier", "07:30", "07:35", "07:40"]
    tab.which.setCurrentText("Today")
    tab.redraw()
    assert tab.table.cells.rows[0] == ["5 min earlier", "07:15", "07:20", "07:25"]
    assert "today's 3 trips from 07:15 to 07:55" in tab.period.text()


def test_the_trip_assumed_at_the_end_is_shown(page, document):
    document.load(with_solved_run(three_stops().with_setting(schema.EDGES, "open")))
    assert "08:00 is assumed" in page.banner.text()
    assert "Assumed" in opened(page, "Diagram").plot.legend.text()
    assert "assumed at 08:00" in opened(page, "Timetable").period.text()


def test_loads_are_the_mean_or_the_fullest_day(page):
    diagram = opened(page, "Diagram")
    assert "Alder at 07:30\n10.0 riders on board (9 seats, room for 40)" in diagram.plot.describe(452, 2)
    assert diagram.plot.describe(444, 2) == ""
    loads = opened(page, "Loads")
    loads.fullest.click()
    assert "12.0 riders" in loads.plot.describe(1, 1)


def test_headways_are_drawn_for_the_chosen_stop(qtbot, page):
    tab = opened(page, "Headways")
    qtbot.keyClick(tab.stop, Qt.Key.Key_Down)
    today, new = tab.plot.series
    assert (today.x[0], new.x[0], set(new.y)) == (440, 435, {20})


@pytest.mark.parametrize("options", [{}, {"model": Model.NOMINAL, "day": "Mon"}])
def test_every_run_shows_each_days_wait(qtbot, page, document, options):
    document.load(with_solved_run(three_stops(), **options))
    plot = opened(page, "Days").plot
    qtbot.waitUntil(lambda: bool(plot.series), timeout=30_000)
    assert [series.y.tolist() for series in plot.series] == [pytest.approx([5, 5]), pytest.approx([0, 0])]
    assert "2 of 2 days" in plot.accessibleName()


def test_a_robust_run_shows_where_its_worst_demand_bites(page, document):
    tabs = page.view.tabs
    worst = [tabs.tabText(at) for at in range(tabs.count())].index("Worst demand")
    assert not tabs.isTabVisible(worst)
    project = three_stops().with_cells(schema.DEMAND, {(4, "Riders"): 20})
    document.load(with_solved_run(project.with_setting(schema.UNCERTAINTY_BUDGET, 1), model=Model.ROBUST))
    assert tabs.isTabVisible(worst)
    tab = opened(page, "Worst demand")
    assert tab.table.cells.rows[0][:5] == ["Alder", "Cedar", "07:30", "14.00", "8.49"]
    assert "Alder, 07:30 to 07:35" in tab.summary.text()


@pytest.mark.parametrize(
    ("model", "words"), [(Model.ROBUST, "uncertainty budget"), (Model.ROBUST_STATIC, "% of")]
)
def test_the_robust_models_say_what_they_plan_for(page, document, model, words):
    document.load(with_solved_run(three_stops(), model=model))
    assert words in opened(page, "Details").text.toPlainText().lower()


def test_regular_headways_come_with_their_price_and_their_table(qtbot, page, document):
    project = three_stops().with_table(schema.REGULAR_HEADWAYS, [{"From": "7:00", "To": "8:00"}])
    document.load(project.with_run(solve_project(project, Options(), with_prices=False)))
    qtbot.waitUntil(lambda: page.run.rule_prices[0].objective is not None)
    assert "Regular headways cost riders" in page.banner.text() and "not been" not in page.banner.text()
    periods = opened(page, "Headways").periods
    assert periods.isVisible() and periods.cells.rows[0][1].startswith("every ")


def test_runs_are_compared_and_marked_when_their_inputs_change(page, document):
    document.apply(document.project.with_setting(schema.BUDGET, 2), "budget")
    assert "inputs have changed" in page.banner.text()
    document.apply(with_solved_run(document.project, "Two trips"), "solve")
    document.select_run("Two trips")
    table = compared(page)
    assert table[""] == ["Today", "Run 1", "Two trips"]
    assert table["Inputs"] == ["Current", "Changed since", "Current"]
    assert table["Input: Budget"][2] == "2" and not page.view.tab.caution.text()
    assert table["Mean wait (min)"] == ["5.00", "0.00", "6.67"]
    assert [page.runs.itemText(at) for at in range(2)] == ["Run 1 (inputs changed)", "Two trips"]


def test_six_runs_and_a_budget_of_many_digits_fit_the_page(page, document):
    project = with_solved_run(three_stops().with_setting(schema.BUDGET, 3 + 23 / 60))
    for at in range(5):
        project = project.with_run(
            replace(project.runs[0], name=f"A run with a rather long name, number {at}")
        )
    document.load(project)
    assert compared(page)["Budget"][1] == "3.38"
    assert page.view.tab.table.horizontalScrollBar().maximum() == 0
    assert "Budget: 3.38\n" in opened(page, "Details").text.toPlainText()


def test_runs_can_be_compared_on_the_same_demand(qtbot, page, document):
    document.apply(with_solved_run(document.project, "Monday", model=Model.NOMINAL, day="Mon"), "solve")
    assert compared(page)["Riders (a day)"] == ["30", "30", "24"]
    assert "not like for like" in page.view.tab.caution.text()
    page.view.tab.same_demand.click()
    qtbot.waitUntil(lambda: compared(page)["Riders (a day)"] == ["30"] * 3, timeout=30_000)
    document.apply(document.project.with_setting(schema.END, "7:45"), "shorten")
    qtbot.waitUntil(lambda: compared(page)["Inputs"][1:] == ["Trips no longer fit"] * 2, timeout=30_000)


def test_a_stale_run_is_priced_again_on_a_copy(qtbot, page, document):
    document.apply(document.project.with_cells(schema.DEMAND, {(0, "Riders"): 50}), "riders")
    with qtbot.waitSignal(document.changed, timeout=30_000):
        page.price_button.click()
    assert page.run.name == "Run 1 (priced again)"
    assert page.view.headline.comfort.card.asides[0].value == "5"
    assert not page.run.is_stale(document.project)
    assert not page.price_button.isVisible()


def test_a_run_outlives_its_line(page, document):
    document.apply(document.project.with_table(schema.STOPS, []).with_table(schema.VEHICLES, []), "clear")
    for tab in range(page.view.tabs.count()):
        opened(page, page.view.tabs.tabText(tab))
    assert opened(page, "Timetable").table.cells.tips[1:] == list(NAMES)


def test_runs_are_renamed_and_deleted(page, document, planner):
    def answer(name):
        return lambda dialog: (dialog.setTextValue(name), dialog.accept())

    document.apply(with_solved_run(document.project, "Other"), "solve")
    planner.will(answer("Other"), answer("<i>Peak</i>"))
    page.rename_button.click()
    assert "Another run is named" in page.banner.text()
    page.rename_button.click()
    assert [run.name for run in document.project.runs] == ["<i>Peak</i>", "Other"]
    document.undo_stack.undo()
    assert page.run.name == "Run 1"
    page.delete_button.click()
    assert [run.name for run in document.project.runs] == ["Other"]


def test_details_show_notes_as_typed(page, document):
    document.apply(document.project.with_note("Demand", "<img src=x> counted"), "note")
    text = opened(page, "Details").text.toPlainText()
    assert "<img src=x> counted" in text
    assert "Bus: 1 (today 1" in text


def test_without_a_run_editing_can_start_from_today(qtbot, page, document):
    document.load(three_stops())
    assert not page.view.isVisible()
    with qtbot.waitSignal(document.run_selected, timeout=30_000):
        page.today_button.click()
    assert page.view.isVisible()
    assert page.view.headline.wait.card.value == "5.00"
