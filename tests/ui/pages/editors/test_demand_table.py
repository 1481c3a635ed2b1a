from PySide6.QtWidgets import QApplication

from tests.project.routes import small_route
from tests.ui.hands import cells, click, click_cell, paste, retype, small_line
from tfs_desktop.project import schema
from tfs_desktop.project.problem import to_route


def test_four_hourly_columns_land_under_their_headings_with_their_minutes(visit, qtbot):
    page = visit("Demand", "Table")
    table = page.riders
    table.document.load(small_line().with_table(schema.DEMAND, []))
    QApplication.clipboard().setText("Alder\tDune\t7:00\t60\nB\tC\t8:00\t30\n")
    click(page, "Paste from Excel")
    assert cells(table.document.project, schema.DEMAND) == [
        ["", "A", "D", "07:00", "60", "60"],
        ["", "B", "C", "08:00", "30", "60"],
    ]
    qtbot.waitUntil(lambda: "Minutes was filled in" in table.help.text())


def test_a_pasted_matrix_is_asked_for_its_hours_and_added_to_both_directions(visit, planner, qtbot):
    visit("Demand").document.load(small_route())
    table = visit("Demand", "Table").riders
    before = table.document.project

    def give_the_hours(wizard):
        qtbot.waitUntil(lambda: wizard.step.title == "Times")
        retype(wizard.step.periods[""], "9-10")
        for _ in ("Next", "Import"):
            qtbot.waitUntil(wizard.next.isEnabled)
            wizard.next.click()

    planner.will(give_the_hours)
    click_cell(table.table, 0, 0)
    paste("From\\To\tA\tB\tC\nA\t0\t10\t20\nB\t100\t0\t0\nC\t0\t200\t0\n")
    route = to_route(table.document.project)
    assert [each.demand.riders.sum() for each in route.directions.values()] == [7 + 30, 8 + 300]
    table.document.undo_stack.undo()
    assert table.document.project is before
