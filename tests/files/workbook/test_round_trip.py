import io
import random
import re

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.drawing.image import Image
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import PatternFill
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.table import Table
from PIL import Image as Picture

from tests.files.workbook.books import SHEETS, assert_same_data, parts, patch, repack, saved, values, workbook
from tfs_desktop.files.errors import WouldLose
from tfs_desktop.files.workbook import losses, open_project, save_project
from tfs_desktop.project import schema, source
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.edits import references
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.fingerprint import fingerprint
from tfs_desktop.project.synthetic import Recipe, generate

PATTERNS_PART, DEMAND_PART, NOTES_PART = (f"xl/worksheets/sheet{number}.xml" for number in (3, 5, 7))


@pytest.fixture
def annotated(tmp_path):
    """With what a planner adds, and formulas that have values, as Excel leaves them."""
    book = workbook(
        Notes=[["Total", "=SUM(Demand!E2:E5)"], ["Third", "=Demand!$E$4"], ["Text", '="Demand!E4"']]
    )
    demand = book["Demand"]
    for row, (remark, doubled) in enumerate(
        [("Remark", "Doubled"), *((f"r{n}", f"=E{n}*2") for n in range(2, 6))], 1
    ):
        demand[f"F{row}"], demand[f"G{row}"] = remark, doubled
    demand["G7"] = "=SUM(G2:G5)"
    demand["E4"].comment = Comment("Counted twice?", "Planning")
    demand["E4"].fill = PatternFill("solid", fgColor="FFFF00")
    demand["F4"].hyperlink = "#Notes!A1"
    demand.conditional_formatting.add("A2:G5", FormulaRule(formula=["$E2>$E$3"]))
    demand.add_table(Table(displayName="Riders", ref="A1:G5"))
    book.defined_names["Third"] = DefinedName("Third", attr_text="Demand!$E$4")
    book["Patterns"]["B5"] = "=B4+3"
    chart, picture = BarChart(), io.BytesIO()
    chart.add_data(Reference(demand, 5, 2, 5, 5))
    Picture.new("RGB", (4, 4)).save(picture, "png")
    book["Notes"].add_chart(chart, "D1")
    book["Notes"].add_image(Image(picture), "D20")
    path = saved(book, tmp_path)
    patch(path, PATTERNS_PART, b"B4+3</f><v />", b"B4+3</f><v>9</v>")
    return patch(path, NOTES_PART, b"E5)</f><v />", b"E5)</f><v>25.5</v>")


def resaved(project, path):
    save_project(project, path, on_losses=lambda lost: None, is_spare=True)
    again = open_project(path)
    assert_same_data(again, project)
    return again


def test_sheets_that_are_not_edited_stay_byte_for_byte(annotated):
    before = parts(annotated)
    project = open_project(annotated).with_setting(schema.BUDGET, 4)
    assert losses(project, annotated) == ()
    resaved(project, annotated)
    after = parts(annotated)
    changed = {name for name in before if before[name] != after[name]}
    assert changed <= {"xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml", "[Content_Types].xml"}
    assert any("media/" in name for name in after)
    assert values(annotated, "Notes", data_only=True)[0][1] == 25.5


def test_everything_follows_its_row(annotated):
    new = {"Day": "Mon", "Origin": "C", "Destination": "D", "Time": "7:00:30", "Riders": 1}
    project = (
        open_project(annotated).with_row_order(schema.DEMAND, [2, 0, 1, 3]).with_rows(schema.DEMAND, [new], 2)
    )
    assert losses(project, annotated) == ()
    resaved(project, annotated)
    book = openpyxl.load_workbook(annotated)
    demand = book["Demand"]
    assert [cell.value for cell in demand["F"]][1:6] == ["r4", "r2", None, "r3", "r5"]
    assert [cell.value for cell in demand["G"]][1:] == [
        "=E2*2",
        "=E3*2",
        None,
        "=E5*2",
        "=E6*2",
        None,
        "=SUM(G2:G6)",
    ]
    assert demand["E2"].comment.text == "Counted twice?" and demand["E4"].comment is None
    assert demand["E2"].fill.fgColor.rgb == "00FFFF00"
    assert demand["F2"].hyperlink is not None
    assert demand["D4"].number_format == "h:mm:ss"
    (rules,) = demand.conditional_formatting
    assert (str(rules.sqref), rules.rules[0].formula) == ("A2:G6", ["$E2>$E$5"])
    assert demand.tables["Riders"].ref == "A1:G6"
    assert book.defined_names["Third"].attr_text == "Demand!$E$2"
    assert [row[1] for row in values(annotated, "Notes")] == [
        "=SUM(Demand!E2:E6)",
        "=Demand!$E$2",
        '="Demand!E4"',
    ]
    after = parts(annotated)
    assert b"$E$2:$E$6" in after["xl/charts/chart1.xml"]
    assert b":Row>1<" in next(xml for name, xml in after.items() if name.endswith(".vml"))
    assert values(annotated, "Notes", data_only=True)[0][1] == 25.5


def test_what_a_deleted_row_takes_with_it_is_said_first(annotated):
    project = references.removed(
        open_project(annotated).without_rows(schema.DEMAND, [2]), schema.STOPS, ["C"]
    )
    said = "\n".join(losses(project, annotated))
    for words in (
        "Demand!F3",
        "#REF!: Notes!B2",
        "values: Patterns!B5",
        "comment on Demand!E4",
        "name Third",
    ):
        assert words in said
    resaved(project, annotated)
    assert values(annotated, "Patterns")[-1] == ["D", 9, 7.5]
    assert values(annotated, "Notes")[0][1] == "=SUM(Demand!E2:E2)"


def test_a_time_after_midnight_shows_as_such_in_a_cell_formatted_as_a_clock(annotated):
    resaved(open_project(annotated).with_setting(schema.END, "25:30"), annotated)
    assert openpyxl.load_workbook(annotated)["Settings"]["B3"].number_format == "[hh]:mm"


def test_typing_over_a_formula_is_said_first(annotated):
    project = open_project(annotated).with_cells(schema.PATTERNS, {(3, "Local"): 10})
    (loss,) = losses(project, annotated)
    assert "Patterns!B5" in loss
    before = annotated.read_bytes()
    for listener in (None, lambda lost: None):
        with pytest.raises(WouldLose, match="Patterns!B5"):
            save_project(project, annotated, on_losses=listener)
    assert annotated.read_bytes() == before
    with pytest.warns(UserWarning, match="Patterns!B5"):
        save_project(project, annotated.with_stem("unheard"))
    resaved(project, annotated)


def test_filled_down_formulas_survive_the_loss_of_their_first_row(annotated):
    patch(annotated, DEMAND_PART, b"<f>E2*2</f>", b'<f t="shared" ref="G2:G5" si="0">E2*2</f>')
    for row in (3, 4, 5):
        patch(annotated, DEMAND_PART, b"<f>E%d*2</f>" % row, b'<f t="shared" si="0"/>')
    resaved(open_project(annotated).with_row_order(schema.DEMAND, [3, 1, 2]), annotated)
    assert [row[6] for row in values(annotated, "Demand")[1:4]] == ["=E2*2", "=E3*2", "=E4*2"]


def test_a_stop_that_is_imported_again_keeps_its_extra_columns(tmp_path):
    path = saved(workbook(Stops=[[*row, f"about {row[0]}"] for row in SHEETS["Stops"]]), tmp_path)
    project = open_project(path).with_table(schema.STOPS, {"Stop ID": ["Z", "007", "NA", "C", "D"]})
    assert losses(project, path) == ()
    resaved(project, path)
    assert [row[2] for row in values(path, "Stops")[1:3]] == [None, "about 007"]


def test_patterns_are_renamed_and_removed_inside_an_excel_table(tmp_path):
    book = workbook()
    book["Patterns"].add_table(Table(displayName="Minutes", ref="A1:C5"))
    book["Patterns"]["C5"] = "=B5-1.5"
    path = patch(saved(book, tmp_path), PATTERNS_PART, b"1.5</f><v />", b"1.5</f><v>7.5</v>")
    project = references.removed(open_project(path), schema.PATTERNS, ["Local"])
    assert "Patterns!C5" in losses(project, path)[0]
    project = references.renamed(resaved(project, path), schema.PATTERNS, "Fast", "Express")
    resaved(project, path)
    sheet = openpyxl.load_workbook(path)["Patterns"]
    assert (
        sheet.tables["Minutes"].column_names
        == [cell.value for cell in sheet[1]]
        == ["Stop ID", "Column2", "Express"]
    )
    assert sheet["C5"].value == 7.5


@pytest.mark.parametrize(
    "name", ["=SUM(A1)", "+1", "007", "1e3", "a<b>&\"c'", "x_x0041_", "line\nbreak", "bell\x07", "日本 ё"]
)
def test_text_stays_text(tmp_path, name):
    project = references.renamed(open_project(saved(workbook(), tmp_path)), schema.PATTERNS, "Local", name)
    project = references.renamed(project, schema.STOPS, "C", name + "z").with_setting(schema.LINE, name)
    for variant in (project, Project(settings=project.settings, tables=project.tables)):
        assert resaved(variant.with_mapping(name, name), tmp_path / "out.xlsx").mappings == {name: name}
        assert not any(re.search(b"<f[ >]", xml) for xml in parts(tmp_path / "out.xlsx").values())


def test_an_unfinished_project_is_saved_as_it_was_typed(tmp_path):
    project = (
        Project()
        .with_setting(schema.START, "soon")
        .with_cells(schema.DEMAND, {(0, "Time"): "7.5", (0, "Riders"): "a few"})
    )
    assert list(map(str, check(resaved(project, tmp_path / "new.xlsx")))) == list(map(str, check(project)))


def test_saving_again_and_again_adds_no_styles(tmp_path):
    path = saved(workbook(), tmp_path)
    sizes = []
    for minute in range(3):
        resaved(
            open_project(path).with_setting(schema.LINE, f"L{minute}").with_note("Source", f"n{minute}"), path
        )
        sizes.append(len(parts(path)["xl/styles.xml"]))
    assert sizes[0] == sizes[2]


def test_a_planner_s_sheet_with_the_name_of_ours_is_left_alone(tmp_path):
    path = saved(workbook(**{"Data notes": [["Ask about March"]]}), tmp_path)
    assert resaved(open_project(path).with_note("Source", "Counts"), path).notes == {"Source": "Counts"}
    assert values(path, "Data notes") == [["Ask about March"]]


def test_demand_beyond_the_row_limit_goes_on_in_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "FULL_SHEET_ROWS", 100)
    path, project = tmp_path / "long.xlsx", generate(Recipe(stops=4, days=2, hours=1))
    assert len(project.table(schema.DEMAND)) > 150
    project = resaved(project, path)
    assert len(values(path, "Demand")) == 100 and len(values(path, "Demand 2")) > 50
    wrong = project.with_cells(schema.DEMAND, {(100, "Riders"): -1})
    assert [fault.place for fault in check(wrong)] == ["Demand 2!E3"]
    project = resaved(project.without_rows(schema.DEMAND, range(5, 50)), path)
    grown = project.with_rows(schema.DEMAND, project.table(schema.DEMAND).reset_index(drop=True), 3)
    assert check(resaved(grown, path)) == ()


def test_macros_are_kept_in_xlsm_and_their_loss_is_said_for_xlsx(tmp_path):
    path = saved(workbook(), tmp_path, "book.xlsm")
    kind = b"http://schemas.microsoft.com/office/2006/relationships/vbaProject"
    link = b'<Relationship Id="m" Type="%s" Target="vbaProject.bin"/>' % kind
    patch(path, "xl/_rels/workbook.xml.rels", b"</Relationships>", link + b"</Relationships>")
    project = open_project(repack(path, parts(path) | {"xl/vbaProject.bin": b"code"}))
    assert losses(project, path) == () and "macros" in losses(project, tmp_path / "plain.xlsx")[0]
    for name, kept in (("copy.xlsm", True), ("plain.xlsx", False)):
        resaved(project, tmp_path / name)
        after = parts(tmp_path / name)
        assert ("xl/vbaProject.bin" in after) == (b"macroEnabled" in after["[Content_Types].xml"]) == kept


def test_a_strict_workbook_is_read_and_what_cannot_be_kept_is_said(tmp_path):
    path = saved(workbook(), tmp_path)
    old, new = (
        b"schemas.openxmlformats.org/spreadsheetml/2006/main",
        b"purl.oclc.org/ooxml/spreadsheetml/main",
    )
    project = open_project(repack(path, {name: xml.replace(old, new) for name, xml in parts(path).items()}))
    assert "Strict" in losses(project, path)[0]
    resaved(project, tmp_path / "copy.xlsx")


@pytest.mark.parametrize("seed", range(6))
def test_any_edits_read_back_and_extra_cells_stay_with_their_rows(tmp_path, seed):
    chance, sheet = random.Random(seed), schema.DEMAND
    header, *rows = SHEETS["Demand"]
    lines = [["Counts"], [*header, "Tag"]]
    for number in range(1, 9):
        lines += [[*rows[number % 4][:4], number, f"tag {number}"]] + [[]] * chance.choice([0, 0, 1])
    path = saved(workbook(Demand=[*lines, [], [None] * 5 + ["the end"]]), tmp_path)
    project = open_project(path)
    for _ in range(6):
        count = len(project.table(sheet))
        match chance.randrange(4):
            case 0:
                project = project.with_row_order(
                    sheet, chance.sample(range(count), chance.randint(count // 2, count))
                )
            case 1:
                project = project.with_rows(
                    sheet, [{"Origin": "C", "Riders": 0.5}] * chance.randint(1, 4), chance.randint(0, count)
                )
            case 2 if count:
                column = chance.choice(["Minutes", "Time", "Day"])
                project = project.with_cells(
                    sheet, {(chance.randrange(count), column): chance.choice(["", "7", "?"])}
                )
            case _:
                again = resaved(project, path)
                assert fingerprint(again) == fingerprint(project)
                project = chance.choice([project, again])
    resaved(project, path)
    after = values(path, "Demand")
    assert after[-1][5] == "the end"
    assert all(row[5] == (f"tag {row[4]}" if (row[4] or 0) >= 1 else None) for row in after[2:-1])
