import pytest
from PySide6.QtCore import QDate, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from tests.project.routes import small_route
from tests.ui.hands import cells, click, retype, small_line
from tests.ui.wizards.conftest import choose
from tfs_desktop.files.demand_import.mapping import saved_mappings
from tfs_desktop.project import schema
from tfs_desktop.project.problem import to_route
from tfs_desktop.ui.wizards import actions
from tfs_desktop.ui.wizards.demand_wizard import DemandWizard
from tfs_desktop.ui.wizards.gtfs_wizard import GtfsWizard


def test_a_planner_corrects_every_step_of_a_demand_import(
    document, parent, planner, go_on, settle, tmp_path, monkeypatch
):
    path = tmp_path / "counts.csv"
    path.write_text(
        "Date,Route,Here,There,Period,Matkat\n03/04/2024,5,Alder,Dune,AM,12\n"
        "03/04/2024,5,Birchh,Dune,AM,3\n03/04/2024,5,<b>X,Cedar,AM,2\n03/04/2024,6,Alder,Dune,AM,50\n"
    )
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], ""))
    document.load(small_line())

    def work_through(wizard):
        assert not wizard.next.isEnabled()
        click(wizard, "Choose files…")
        go_on(wizard, "Columns")
        assert not wizard.next.isEnabled()
        choose(wizard.step.roles["Matkat"], "Riders")
        settle(wizard)
        choose(wizard.step.questions.boxes[0], "board at Here")
        go_on(wizard, "Rows")
        choose(wizard.step.questions.boxes[0], "5")
        go_on(wizard, "Stops")
        click(wizard, "Accept the near misses")
        settle(wizard)
        step = wizard.step
        step.table.selectRow([row[0] for row in step.table.cells.rows].index("<b>X"))
        spot = step.stops.visualItemRect(step.stops.item(1)).center()
        QTest.mouseClick(step.stops.viewport(), Qt.MouseButton.LeftButton, pos=spot)
        go_on(wizard, "Times")
        retype(wizard.step.periods["AM"], "soon")
        assert "not a period" in wizard.banner.text()
        retype(wizard.step.periods["AM"], "7:00-7:30")
        settle(wizard)
        choose(wizard.step.questions.boxes[0], "Day first")
        go_on(wizard, "Summary")
        assert [line[0] for line in wizard.step.tally.cells.rows] == ["67", "17", "50"]
        assert "other directions, days and hours is kept" in wizard.banner.text()
        choose(wizard.step.existing, "Replace all")
        retype(wizard.step.name, "Counts")
        go_on(wizard)

    planner.will(work_through)
    actions.import_demand(document, parent)
    expected = [
        ["2024-04-03", *ride.split(), "30"] for ride in ("A C 07:00 2", "A D 07:00 12", "B D 07:00 3")
    ]
    assert cells(document.project, schema.DEMAND) == expected
    assert list(saved_mappings(document.project.mappings)) == ["Counts"]

    def next_month(wizard):
        choose(wizard.step.saved, "Counts")
        settle(wizard)
        go_on(wizard, "Summary")
        wizard.step.sample.click()
        go_on(wizard)

    planner.will(lambda wizard: (settle(wizard), next_month(wizard)))
    actions.import_demand(document, parent, [path])
    assert len(document.project.days) == 20
    document.undo_stack.undo()
    assert cells(document.project, schema.DEMAND) == expected


@pytest.mark.parametrize("kind", [DemandWizard, GtfsWizard])
def test_a_bad_file_is_explained_and_goes_no_further(parent, settle, tmp_path, kind):
    wizard = kind(small_line(), parent)
    wizard.show()
    (tmp_path / "bad.zip").write_bytes(b"PK\x03\x04")
    wizard.take_dropped([tmp_path / "bad.zip"])
    settle(wizard)
    assert "damaged" in wizard.banner.text()
    assert not wizard.next.isEnabled()
    wizard.take_dropped([tmp_path / "bad.zip"])
    wizard.reject()
    assert not wizard.task.running


@pytest.mark.parametrize(
    ("feed", "routes", "riders", "kept"),
    [
        ("gtfs-bart.zip", ["01"], "bart-hourly-od.xls", [114_638, 115_916]),
        ("gtfs-caltrain.zip", ["Bu-130", "Li-130", "Lo-130"], "caltrain-ons-offs.csv", [31_762, 32_164]),
    ],
)
def test_an_agencys_files_fill_a_two_way_day(
    window, planner, go_on, settle, shared, feed, routes, riders, kept
):
    def choose_line(wizard):
        settle(wizard)
        for route in routes:
            wizard.step.routes.tick(route)
        wizard.step.calendar.setSelectedDate(QDate(2018, 6, 13))
        go_on(wizard)

    planner.will(choose_line, go_on)
    window.open_files([shared / "inputs" / feed])
    window.open_files([shared / "inputs" / riders])
    route = to_route(window.document.project)
    assert [each.demand.riders.sum() for each in route.directions.values()] == pytest.approx(kept)


def test_unclear_counts_are_asked_about_and_uncounted_trips_can_stay_empty(parent, go_on, settle, tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text("Stop,On,Off,Hour\nA,90,10,7\nB,20,40,7\nC,10,70,7")
    wizard = DemandWizard(small_route(), parent)
    wizard.show()
    wizard.open_files([path])
    go_on(wizard, "Rows")
    assert not wizard.next.isEnabled()
    choose(wizard.step.questions.boxes[0], "both directions")
    go_on(wizard, "Summary")
    assert [line[1] for line in wizard.step.tally.cells.rows[1:]] == ["kept for Out", "kept for Back"]
    assert not wizard.step.fill.isVisible()
    wizard.reject()

    path.write_text("Stop,On,Off,Trip\nA,5,0,7:00\nC,0,5,7:00\nA,5,0,7:40\nC,0,5,7:40")
    wizard = DemandWizard(small_route(), parent)
    wizard.show()
    wizard.open_files([path])
    go_on(wizard, "Summary")
    assert wizard.outcome.demand["Riders"].sum() == pytest.approx(15)
    wizard.step.fill.click()
    settle(wizard)
    assert wizard.outcome.demand["Riders"].sum() == pytest.approx(10)
