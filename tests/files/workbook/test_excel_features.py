"""What each of Excel's features becomes when the rows and columns around it change."""

import re

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.pagebreak import Break

from tests.files.workbook.books import (
    SHEETS,
    add_table,
    assert_same_data,
    calculated,
    parts,
    patch,
    repack,
    saved,
    values,
    with_sparklines,
    workbook,
)
from tests.files.workbook.soundness import assert_sound
from tfs_desktop.files.workbook import losses, open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.edits import references
from tfs_desktop.project.project import Project

STOPS_PART, DEMAND_PART, NOTES_PART = (f"xl/worksheets/sheet{number}.xml" for number in (2, 5, 7))


def imported(path, count):
    rows = [{"Origin": "007", "Destination": "D", "Time": "7:01", "Riders": n + 1} for n in range(count)]
    return open_project(path).with_table(schema.DEMAND, rows)


def resaved(project, *lost):
    """The sound workbook that it gives. Each of `lost` is part of what it says it cannot keep."""
    path, said = project.source.path.with_stem("saved"), []
    save_project(project, path, on_losses=said.extend)
    assert len(said) == len(lost) and all(any(words in each for each in said) for words in lost), said
    assert_sound(path)
    assert_same_data(open_project(path), project)
    return openpyxl.load_workbook(path)


def test_a_pattern_is_added_to_a_workbook_without_their_sheet(tmp_path):
    project = open_project(saved(workbook(Patterns=None), tmp_path))
    resaved(project.with_table(schema.PATTERNS, {"Stop ID": ["007", "D"], "Local": [0, 9]}))


@pytest.mark.parametrize("count", [0, 2, 9])
def test_a_total_row_is_not_data_and_stays_last(tmp_path, count):
    book = workbook()
    add_table(book["Demand"], "Riders", "A1:E5", totals=True)
    path = calculated(saved(book, tmp_path))
    assert len(open_project(path).table(schema.DEMAND)) == 4 and check(open_project(path)) == ()
    demand, last = resaved(imported(path, count))["Demand"], max(count, 1) + 2
    assert (demand.tables["Riders"].ref, demand.max_row) == (f"A1:E{last}", last)
    assert demand.cell(last, 1).value == "Total" and "SUBTOTAL" in demand.cell(last, 5).value


@pytest.mark.parametrize("edit", ["fewer", "more", "swap"])
@pytest.mark.parametrize("top", [1, 3, 8])
def test_a_table_beside_the_data_is_untouched(tmp_path, edit, top):
    book = workbook(Notes=[[f"=Demand!I{top + 1}"]])
    side = [["Kind of day", "Factor"], ["weekday", 1], ["Saturday", 0.6]]
    for row, cells in enumerate(side, top):
        book["Demand"][f"H{row}"], book["Demand"][f"I{row}"] = cells
    add_table(book["Demand"], "Side", f"H{top}:I{top + 2}")
    path = saved(book, tmp_path)
    swapped = open_project(path).with_row_order(schema.DEMAND, [0, 3, 2, 1])
    after = resaved({"fewer": imported(path, 1), "more": imported(path, 20), "swap": swapped}[edit])
    assert [[cell.value for cell in row] for row in after["Demand"][f"H{top}:I{top + 2}"]] == side
    assert after["Notes"]["A1"].value == f"=Demand!I{top + 1}"
    assert parts(tmp_path / "saved.xlsx")["xl/tables/table1.xml"] == parts(path)["xl/tables/table1.xml"]


def test_a_table_over_some_rows_keeps_them(tmp_path):
    book = workbook()
    add_table(book["Demand"], "Monday", "A1:E3")
    project = open_project(saved(book, tmp_path)).with_rows(schema.DEMAND, [{"Riders": 1}], 1)
    assert resaved(project)["Demand"].tables["Monday"].ref == "A1:E4"


def test_a_table_below_the_data_is_not_read_and_goes_down_with_it(tmp_path):
    book = workbook(Demand=[*SHEETS["Demand"], [], ["Kind", "Factor"], ["a", 1]])
    add_table(book["Demand"], "Below", "A7:B8")
    path = saved(book, tmp_path)
    assert check(open_project(path)) == ()
    demand = resaved(imported(path, 9))["Demand"]
    assert demand.tables["Below"].ref == "A12:B13" and demand["B13"].value == 1


@pytest.mark.parametrize("title", ["Demand", "Patterns"])
def test_the_headers_of_a_table_beside_the_data_are_not_the_project_s(tmp_path, title):
    book = workbook()
    for row, cells in enumerate([("Day", "Minutes"), ("Sat", 30), ("Sun", 60)], 1):
        book[title][f"H{row}"], book[title][f"I{row}"] = cells
    add_table(book[title], "Side", "H1:I3")
    project = open_project(saved(book, tmp_path))
    assert check(project) == ()
    assert_same_data(project, open_project(saved(workbook(), tmp_path, "plain.xlsx")))


def test_a_second_table_of_data_is_read_and_goes_with_its_rows(tmp_path):
    book = workbook(Demand=[*SHEETS["Demand"], [], *SHEETS["Demand"][:2]], Notes=[["=SUM(Below[Riders])"]])
    add_table(book["Demand"], "Below", "A7:E8")
    path = saved(book, tmp_path)
    assert open_project(path).table(schema.DEMAND).index[-1] == 8
    after = resaved(imported(path, 9), "Table Below at Demand!A7:E8", "#REF!: Notes!A1")
    assert not after["Demand"].tables


@pytest.mark.parametrize("formula", ["Riders[[#This Row],[Riders]]*2", "E{row}*2"])
def test_a_calculated_column_is_no_loss_and_fills_the_new_rows(tmp_path, formula):
    book = workbook()
    book["Demand"]["F1"] = "Doubled"
    add_table(book["Demand"], "Riders", "A1:F5", formulas={"Doubled": formula})
    demand = resaved(imported(saved(book, tmp_path), 6))["Demand"]
    assert [cell.value for cell in demand["F"][1:]] == [f"={formula.format(row=row)}" for row in range(2, 8)]


def test_a_new_column_joins_the_table_or_the_filter_so_that_a_sort_takes_it_along(tmp_path):
    book = workbook()
    add_table(book["Demand"], "Riders", "A1:E5", totals=True)
    book["Demand"]["J9"] = "A remark far to the right"
    book["Stops"].auto_filter.ref = "A1:B5"
    project = open_project(calculated(saved(book, tmp_path)))
    for sheet in (schema.STOPS, schema.PATTERNS, schema.DEMAND):
        project = project.with_table(sheet, project.table(sheet).assign(Direction="Out"))
    after = resaved(project)
    assert after["Demand"].tables["Riders"].column_names[-1] == after["Demand"]["F1"].value == "Direction"
    assert after["Stops"].auto_filter.ref == "A1:C5"


@pytest.fixture
def patterns_in_a_table(tmp_path):
    book = workbook(Notes=[["=MAX(Minutes[Local])"], ["=MAX(Minutes[Fast])"], ["=Patterns!B5"]])
    book["Patterns"]["D1"] = "Note"
    add_table(book["Patterns"], "Minutes", "A1:D5", formulas={"Note": '"at "&Minutes[[#This Row],[Fast]]'})
    return open_project(calculated(saved(book, tmp_path)))


def test_references_to_a_pattern_follow_its_new_name(patterns_in_a_table):
    project = references.renamed(patterns_in_a_table, schema.PATTERNS, "Local", "All stops")
    after = resaved(references.renamed(project, schema.PATTERNS, "Fast", "X"))
    assert [cell.value for cell in after["Notes"]["A"]] == [
        *("=MAX(Minutes[All stops])", "=MAX(Minutes[X])", "=Patterns!B5")
    ]
    assert after["Patterns"]["D2"].value == '="at "&Minutes[[#This Row],[X]]'


@pytest.mark.parametrize("name", ["a<b>&'c'", "bell\x07", "x_x0041_", "two\nlines", "12", "Rapide, été"])
def test_any_name_can_head_a_table_s_column_and_be_changed_again(patterns_in_a_table, tmp_path, name):
    resaved(references.renamed(patterns_in_a_table, schema.PATTERNS, "Fast", name))
    again = open_project((tmp_path / "saved.xlsx").replace(tmp_path / "again.xlsx"))
    after = resaved(references.renamed(again, schema.PATTERNS, name, "Fast"))
    assert after["Notes"]["A2"].value in ("=MAX(Minutes[Fast])", "=MAX(Minutes[[Fast]])")


def test_references_to_a_removed_pattern_do_not_pass_to_one_that_is_renamed(patterns_in_a_table):
    project = references.removed(patterns_in_a_table, schema.PATTERNS, ["Local"])
    after = resaved(references.renamed(project, schema.PATTERNS, "Fast", "X"), "#REF!: Notes!A1, Notes!A3.")
    assert after["Notes"]["A2"].value == "=MAX(Minutes[X])"


def test_a_name_that_no_table_can_have_is_said(patterns_in_a_table):
    project = references.renamed(patterns_in_a_table, schema.PATTERNS, "Local", "x" * 256)
    resaved(project, "Table Minutes", "#REF!")


@pytest.fixture
def spilled(tmp_path):
    book = workbook(Notes=[["=COUNTA(_xlfn.ANCHORARRAY(Stops!D2))"]])
    for row in range(2, 6):
        book["Stops"][f"D{row}"] = "value"
    book["Stops"]["D2"] = ArrayFormula("D2:D5", '=B2:B5&"!"')
    return patch(calculated(saved(book, tmp_path)), STOPS_PART, b'<c r="D2"', b'<c r="D2" cm="1"')


@pytest.mark.parametrize(("order", "last"), [([4, 0, 1, 2, 3], 6), ([3, 2, 1], 4)])
def test_a_formula_that_fills_a_column_stays_in_its_first_cell(spilled, order, last):
    project = open_project(spilled).with_rows(schema.STOPS, [{"Stop ID": "Z"}])
    after = resaved(project.with_row_order(schema.STOPS, order))
    formula = after["Stops"]["D2"].value
    assert (formula.ref, formula.text) == (f"D2:D{last}", f'=B2:B{last}&"!"')
    assert re.findall(rb'<c r="(\w+)"[^>]* cm=', parts(spilled.with_stem("saved"))[STOPS_PART]) == [b"D2"]
    assert after["Notes"]["A1"].value == "=COUNTA(_xlfn.ANCHORARRAY(Stops!D2))"


def test_an_array_formula_in_the_project_s_cells_gives_way_to_an_edit_of_any(tmp_path):
    book = workbook()
    book["Demand"]["E2"] = ArrayFormula("E2:E5", "=Vehicles!B2:B5")
    project = open_project(calculated(saved(book, tmp_path)))
    assert (
        resaved(project.with_cells(schema.DEMAND, {(2, "Day"): "Wed"}))["Demand"]["E2"].value.ref == "E2:E5"
    )
    after = resaved(project.with_cells(schema.DEMAND, {(2, "Riders"): 1}), "their values: Demand!E2")
    assert [cell.value for cell in after["Demand"]["E"]] == ["Riders", 9, 2.5, 1, 4]


def test_a_formula_that_spills_along_its_row_moves_with_it(tmp_path):
    book = workbook()
    book["Demand"]["G2"] = ArrayFormula("G2:H2", "=D2:E2")
    after = resaved(open_project(saved(book, tmp_path)).with_row_order(schema.DEMAND, [1, 2, 0]))
    assert (after["Demand"]["G4"].value.ref, after["Demand"]["G4"].value.text) == ("G4:H4", "=D4:E4")


def test_a_formula_in_a_replaced_row_is_a_loss(tmp_path):
    book = workbook()
    book["Demand"]["E3"] = "=4+5"
    resaved(imported(calculated(saved(book, tmp_path)), 4), "Demand!E3")


@pytest.mark.filterwarnings("ignore:Sparkline")
def test_sparklines_charts_page_breaks_and_links_follow_the_rows(tmp_path):
    book = workbook(Notes=[["To the sum"], ["To the last row"]])
    chart = BarChart()
    chart.add_data(Reference(book["Demand"], 5, 2, 5, 5))
    book["Demand"].add_chart(chart, "A8")
    book["Demand"].row_breaks.append(Break(6))
    book["Notes"]["A1"].hyperlink = "#Demand!G7"
    book["Notes"]["A2"].hyperlink = Hyperlink("A2", location="Demand!A5")
    path = with_sparklines(saved(book, tmp_path), {"Notes": {"B1": "Demand!E2:E5"}})
    after = resaved(open_project(path).with_rows(schema.DEMAND, [{"Riders": 1}] * 10, 1))
    assert after["Demand"]._charts[0].anchor._from.row + 1 == 18
    assert [each.id for each in after["Demand"].row_breaks.brk] == [16]
    assert after["Notes"]["A1"].hyperlink.target == "#Demand!G17"
    assert after["Notes"]["A2"].hyperlink.location == "Demand!A15"
    assert b"<xm:f>Demand!E2:E15</xm:f>" in parts(tmp_path / "saved.xlsx")[NOTES_PART]


@pytest.mark.filterwarnings("ignore:Sparkline")
def test_a_sparkline_in_a_row_moves_with_it_or_is_said_to_go(tmp_path):
    project = open_project(with_sparklines(saved(workbook(), tmp_path), {"Demand": {"G2": "Demand!D2:E2"}}))
    resaved(project.with_row_order(schema.DEMAND, [1, 2, 0, 3]))
    assert b"Demand!D4:E4</xm:f><xm:sqref>G4<" in parts(tmp_path / "saved.xlsx")[DEMAND_PART]
    resaved(project.without_rows(schema.DEMAND, [0]), "sparkline on Demand!G2")


def test_validations_stay_on_their_own_rows(tmp_path):
    book = workbook()
    for area in ("E2:E3", "E4:E9"):
        book["Demand"].add_data_validation(DataValidation("whole", "0", sqref=area))
    after = resaved(open_project(saved(book, tmp_path)).with_row_order(schema.DEMAND, [0, 2, 1, 3]))
    assert [str(rule.sqref) for rule in after["Demand"].data_validations.dataValidation] == [
        "E2 E4",
        "E3 E5:E9",
    ]


def test_a_cell_that_is_pushed_off_the_sheet_is_a_loss(tmp_path):
    last = b'<row r="1048576"><c r="A1048576"><v>1</v></c></row></sheetData>'
    path = patch(saved(workbook(), tmp_path), DEMAND_PART, b"</sheetData>", last)
    assert "Demand!A1048576" in losses(imported(path, 9), path)[0]


@pytest.mark.parametrize(("letter", "most"), [("a", 32_767), ("🚌", 16_383)])
def test_text_over_excel_s_limit_is_said_to_be_cut(tmp_path, letter, most):
    opened, path = open_project(saved(workbook(), tmp_path)), tmp_path / "long.xlsx"
    assert losses(opened.with_note("Long", letter * most), path) == ()
    text = letter * (most + 1)
    for project, cell in (
        (Project().with_note("Long", text), "Data notes!B2"),
        (opened.with_cells(schema.STOPS, {(1, "Name"): text}), "Stops!B3"),
        (opened.with_setting(schema.LINE, text), "Settings!B7"),
    ):
        said = []
        save_project(project, path, on_losses=said.extend)
        assert said == [f"Texts are cut to Excel's limit of 32,767 characters: {cell}."]
        assert_sound(path)
    assert values(path, "Settings")[6][1].endswith(f"{letter}…")


@pytest.fixture
def solved(tmp_path):
    """With a run on all days, whose result sheets hold one for the days, and a run that has none."""
    from solver_core import Model, Options
    from tfs_desktop.project.runs.solving import solve_project

    project = open_project(saved(workbook(Notes=[["Mine"]]), tmp_path))
    runs = [solve_project(project, Options(model=model)) for model in (Model.STOCHASTIC, Model.NOMINAL)]
    save_project(project.with_run(runs[0]), project.source.path)
    return project.source.path, runs[1]


def test_result_sheets_come_first_and_one_that_a_chart_uses_stays(solved):
    path, nominal = solved
    book, chart = openpyxl.load_workbook(path), BarChart()
    assert book.sheetnames.index("Result days") < book.sheetnames.index("Settings")
    assert book.active.title == "Settings"
    chart.add_data(Reference(book["Result days"], 2, 2, 2, 3))
    book["Notes"].add_chart(chart)
    book.save(path)
    save_project(open_project(path).with_run(nominal), path, run=nominal)
    assert_sound(path)
    titles = openpyxl.load_workbook(path).sheetnames
    assert "Result days" in titles and not any("(2)" in title for title in titles)


def test_new_parts_have_a_type_where_the_workbook_gives_each_its_own(solved, tmp_path):
    path, nominal = saved(workbook(), tmp_path, "typed.xlsx"), solved[1]
    contents = parts(path)
    default = re.search(rb'<Default Extension="rels"( [^>]*>)', contents["[Content_Types].xml"])
    each = (
        b'<Override PartName="/%s"%s' % (name.encode(), default[1])
        for name in contents
        if name.endswith(".rels")
    )
    patch(repack(path, contents), "[Content_Types].xml", default[0], b"".join(each))
    resaved(open_project(path).with_run(nominal))
