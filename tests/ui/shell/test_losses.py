"""An edit that takes a cell of the planner's with it must not stop the recovery copies."""

from tests.files.workbook.books import SHEETS, saved, workbook
from tests.ui.hands import click, settle
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import schema


def test_recovered_work_goes_on_being_copied(make_window, own_folders, qtbot):
    (folder := own_folders / "recovery" / "left").mkdir(parents=True)
    copy = saved(workbook(Demand=[[*row, "Remark"] for row in SHEETS["Demand"]]), folder, "project.xlsx")
    window = make_window()
    click(window, "Recover")
    window.document.apply(window.document.project.without_rows(schema.DEMAND, [0]), "Delete a row")
    window.document.autosave()
    settle(qtbot, window)
    assert len(open_project(copy).table(schema.DEMAND)) == 3
