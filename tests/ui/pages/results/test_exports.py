import pypdf

from tests.ui.hands import retype, write
from tests.ui.solved import two_ways, with_solved_run
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import schema


def test_the_run_on_show_is_saved_to_excel(qtbot, page, document, planner, tmp_path):
    document.apply(with_solved_run(document.project, "Newer"), "solve")
    planner.will_choose(tmp_path / "plan")
    page.excel_button.click()
    assert page.banner.text() == "Saved plan.xlsx."
    assert page.open_button.isVisible()
    assert open_project(tmp_path / "plan.xlsx").runs[0].trips[""] == page.run.trips[""]
    assert document.modified


def test_an_edit_that_is_still_being_priced_is_in_the_export(page, planner, tmp_path):
    page.view.departures.table.selectRow(0)
    page.view.departures.buttons["Later"].click()
    planner.will_choose(tmp_path / "plan.xlsx")
    page.excel_button.click()
    assert open_project(tmp_path / "plan.xlsx").runs[-1].trips[""][0].departure == 435


def test_a_failed_save_offers_another_place(qtbot, page, planner, tmp_path):
    (tmp_path / "file").write_text("not a folder")
    planner.will_choose(tmp_path / "file" / "plan.pdf", tmp_path / "plan.pdf")
    planner.will("Save elsewhere…")
    page.pdf_button.click()
    assert "plan.pdf was not saved" in planner.read[0]
    assert "07:30" in "".join(sheet.extract_text() for sheet in pypdf.PdfReader(tmp_path / "plan.pdf").pages)


def test_the_projects_own_file_is_left_to_the_windows_save(qtbot, page, document, planner, tmp_path):
    document.load(document.project, tmp_path / "line.xlsx")
    planner.will_choose(tmp_path / "line.xlsx")
    with qtbot.waitSignal(document.command_requested) as asked:
        page.excel_button.click()
    assert asked.args == ["save"]
    assert not (tmp_path / "line.xlsx").exists()


def test_the_schedule_takes_the_settings_typed_in_its_dialog(page, document, planner, tmp_path):
    document.load(with_solved_run(two_ways()))

    def answer(dialog):
        retype(dialog.fields[schema.DAY_TYPE].input, "Sundays")
        write("\n")
        dialog.pdf.click()

    planner.will(answer)
    planner.will_choose(tmp_path / "schedule.pdf")
    page.schedule_button.click()
    assert page.banner.text() == "Saved schedule.pdf."
    assert "Sundays" in pypdf.PdfReader(tmp_path / "schedule.pdf").pages[0].extract_text()
