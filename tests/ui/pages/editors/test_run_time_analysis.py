from PySide6.QtWidgets import QFileDialog

from solver_core import Options
from tests.project.observed import observed_route, scheduled_route, write_records
from tests.ui.hands import click, open_tab
from tfs_desktop.project import schema
from tfs_desktop.project.runs.pricing import todays_run
from tfs_desktop.ui.pages.editors.timetable_page import TimetablePage
from tfs_desktop.ui.pages.results.cards import HeadlineCards


def test_records_are_imported_analysed_and_adopted_in_one_step_each(
    document, qtbot, planner, tmp_path, monkeypatch
):
    monkeypatch.setattr(
        QFileDialog, "getOpenFileNames", lambda *_: ([str(write_records(tmp_path / "avl.csv"))], "")
    )
    document.load(scheduled_route())
    qtbot.addWidget(page := TimetablePage(document))
    page.show()
    open_tab(page, "Observed run times")

    def work_through(wizard):
        click(wizard, "Choose files…")
        for step in wizard.steps:
            qtbot.waitUntil(lambda: wizard.next.isEnabled(), timeout=30_000)
            assert wizard.step is step
            said = wizard.banner.text()
            wizard.next.click()
        assert said.startswith("Ready to import 210 trips, over 5 days.")

    planner.will(work_through)
    click(page, "Import records…")
    analysis, imported = page.analysis, document.project
    qtbot.waitUntil(analysis.adopt.isEnabled, timeout=30_000)
    assert [row[:3] for row in analysis.table.cells.rows] == [
        ["06:00-08:00", "50", "30.0"],
        ["08:00-10:15", "55", "30.0"],
    ]
    assert {"Median", "95%", "Scheduled", "Proposed"} < {series.name for series in analysis.plot.series}
    assert "Layover share goes from 0%" in analysis.banner.text() and imported.table(schema.RUN_TIMES).empty

    click(page, "Adopt")
    assert len(document.project.table(schema.RUN_TIMES)) == 12 and document.project.setting(
        schema.LAYOVER_SHARE
    )
    document.undo_stack.undo()
    assert document.project is imported
    document.undo_stack.undo()
    assert document.project.table(schema.OBSERVED_TIMES).empty


def test_results_show_the_replay_beside_the_scheduled_wait(qtbot):
    qtbot.addWidget(cards := HeadlineCards())
    run = todays_run(observed_route(), Options(), None)
    cards.show_run(run, completing=False)
    assert (cards.wait.card.title, cards.wait.card.value) == ("Scheduled wait", "6.00")
    assert [aside[:2] for aside in cards.replay.card.asides[:2]] == [
        ("Replayed wait", f"{run.new.replay.mean_wait:.2f}"),
        ("Late starts", f"{run.new.replay.late_starts:.1%}"),
    ]
    cards.show_run(todays_run(scheduled_route(), Options(), None), completing=False)
    assert cards.replay.isHidden()
