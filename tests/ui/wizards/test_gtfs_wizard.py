import datetime as dt

import pytest
from PySide6.QtCore import QDate

from solver_core import Options
from tests.files.gtfs.conftest import Feeds
from tests.ui.hands import cells, click, retype, small_line
from tests.ui.wizards.conftest import choose
from tfs_desktop.files.gtfs.standards import Standard
from tfs_desktop.project import schema
from tfs_desktop.project.runs.solving import solve_project
from tfs_desktop.ui.wizards import actions


@pytest.fixture
def feeds(tmp_path):
    return Feeds(tmp_path)


def two_way_feed(feeds):
    there = [f"A@7:{minute:02} C@7:{minute + 8:02}" for minute in (0, 10, 20)]
    back = [f"direction_id=1 C@7:{minute} A@7:{minute + 8}" for minute in (15, 25, 35)]
    files = feeds.files(*there, *back, "service_id=X A@9:00 B@9:05")
    return feeds.zipped(files | {"calendar": feeds.calendar(W="1111100", X="1111100")})


def test_by_default_it_takes_both_directions_and_the_whole_day(document, parent, planner, go_on, feeds):
    document.load(small_line())
    planner.will(go_on)
    actions.import_gtfs(document, parent, two_way_feed(feeds))
    project = document.project
    assert (len(project.directions), len(project.table(schema.TIMETABLE))) == (2, 7)
    settings = (schema.START, schema.END, schema.BUDGET_UNIT, schema.LARGEST_HEADWAY_CHANGE)
    assert [project.setting(field) for field in settings] == [None, None, "platform-hours", None]


def test_services_and_values_are_chosen_and_the_route_goes_back_into_its_feed(
    document, parent, planner, go_on, settle, feeds
):
    def work_through(wizard):
        go_on(wizard, "Line")
        wizard.step.services.tick("X", False)
        wizard.step.services.tick("W", False)
        assert "at least one" in wizard.banner.text()
        wizard.step.services.tick("W")
        go_on(wizard, "Starting values")
        retype(wizard.step.boxes["layover_minutes"], "soon")
        assert not wizard.next.isEnabled()
        retype(wizard.step.boxes["layover_minutes"], "3")
        retype(wizard.step.boxes["start"], "7:05")
        go_on(wizard, "Standards")
        assert len(wizard.imported.project.table(schema.LONGEST_GAPS)) == 2
        wizard.step.ticks[Standard.LONGEST_GAPS].click()
        go_on(wizard)

    planner.will(work_through)
    actions.import_gtfs(document, parent, two_way_feed(feeds))
    settings = (schema.START, schema.END, schema.LAYOVER_MINUTES)
    assert [document.project.setting(field) for field in settings] == [425, None, 3]
    assert document.project.table(schema.LONGEST_GAPS).empty

    def export(dialog):
        dialog.into.first.is_given.click()
        dialog.into.first.box.setDate(QDate(2024, 9, 2))
        click(dialog, "Export…")
        assert "from 2024-09-02 to 2024-12-31. Trips: 5 unchanged, 1 moved" in dialog.banner.text()
        click(dialog, "Close")

    planner.will(export)
    planner.will_choose(feeds.folder / "new.zip")
    actions.export_gtfs(
        document.project.with_cells(schema.TIMETABLE, {(1, "Departure"): "7:12"}), None, parent
    )
    assert len(feeds.table(feeds.folder / "new.zip", "trips")) == 8


def test_a_stale_run_is_exported_only_once_the_planner_says_so(parent, planner, feeds):
    riders = [{"Origin": "A", "Destination": "C", "Time": "7:00", "Riders": 9}]
    project = feeds.route(feeds.files("A@7:00 C@7:10")).with_table(schema.DEMAND, riders)
    run, path = solve_project(project, Options(time_limit=30), name="Run 1"), feeds.folder / "new.zip"

    def export(dialog):
        dialog.into.feed.setText(str(feeds.folder / "feed.zip"))
        click(dialog, "Export…")
        assert "out of date" in dialog.banner.text()
        assert not path.exists()
        dialog.stale.click()
        click(dialog, "Export…")
        click(dialog, "Close")

    planner.will(export)
    planner.will_choose(path)
    actions.export_gtfs(project.with_setting(schema.FLEET, 3.0), run, parent)
    assert len(feeds.table(path, "trips")) == 1


def test_one_forked_direction_is_imported_and_exported(document, parent, planner, go_on, settle, feeds):
    feed = feeds.zipped(
        feeds.files("A@7:00 B@7:01 C@7:02", "A@7:10 B@7:11 X@7:12") | {"stops": "stop_id\nA\nB\nC\nX"}
    )
    document.load(small_line())

    def work_through(wizard):
        settle(wizard)
        choose(wizard.step.direction, "Only direction 0")
        go_on(wizard, "Line")
        go_on(wizard, "Starting values")
        retype(wizard.step.boxes["capacity"], "10")
        settle(wizard)
        assert not wizard.next.isEnabled()
        retype(wizard.step.boxes["seats"], "8")
        go_on(wizard, "Standards")
        assert "replaces the project's stops" in wizard.banner.text()
        go_on(wizard)

    planner.will(work_through)
    actions.import_gtfs(document, parent, feed)
    assert document.project.stop_ids == ("A", "B", "X", "C")
    assert cells(document.project, schema.VEHICLES)[0][1:3] == ["8", "10"]

    def export(dialog):
        dialog.tabs.setCurrentWidget(dialog.own)
        dialog.own.first.setDate(QDate(2024, 1, 1))
        click(dialog, "Export…")
        assert "latitude" in dialog.banner.text()
        dialog.own.invent.click()
        click(dialog, "Export…")
        click(dialog, "Close")

    path = feeds.folder / "out.zip"
    planner.will(export)
    planner.will_choose(path, path)
    actions.export_gtfs(document.project, None, parent)
    assert len(feeds.line(path, date=dt.date(2024, 3, 6)).directions["0"].trips) == 2


def test_timed_connections_are_listed_and_can_be_lifted(document, parent, planner, go_on, settle, feeds):
    own = [f"A@{hour}:00 C@{hour}:10" for hour in (7, 8, 9)]
    onward = [f"route_id=02 A@{hour}:02 C@{hour}:15 X@{hour}:25" for hour in (7, 8, 9)]
    path = feeds.zipped(feeds.files(*own, *onward) | {"routes": "route_id,route_type\n01,1\n02,1\n"})

    def work_through(wizard):
        settle(wizard)
        wizard.step.routes.tick("01")
        go_on(wizard, "Standards")
        assert wizard.step.ticks[Standard.TIMED_CONNECTIONS].isVisibleTo(wizard)
        assert len(wizard.imported.project.table(schema.CONNECTIONS)) == 1
        wizard.step.ticks[Standard.TIMED_CONNECTIONS].click()
        go_on(wizard)

    planner.will(work_through)
    actions.import_gtfs(document, parent, path)
    tables = (schema.CONNECTIONS, schema.OTHER_ROUTES)
    assert [len(document.project.table(sheet)) for sheet in tables] == [0, 2]
