import openpyxl
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font, PatternFill
from openpyxl.workbook.defined_name import DefinedName

from tests.files.workbook.books import add_table, calculated, parts, saved, workbook
from tests.files.workbook.soundness import assert_sound
from tfs_desktop.cli.main import main
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project.checks.finding import check


def planners_workbook(folder, name, colour):
    book = workbook()
    notes = book.create_sheet("Notes")
    for row in (["Depot", "Buses"], [f"{name} <depot>", 3], ["Other", 4]):
        notes.append(row)
    add_table(notes, "Depots", "A1:B3")
    notes["D1"], notes["D2"] = '=SUM(Demand!E2:E4)+SUM(Depots[Buses])*Rate+LEN("Demand!A1")', 0.25
    notes["D2"].number_format, notes["D2"].font = "0.0%", Font(bold=True, color=colour)
    notes["D2"].comment = Comment(f"Agreed for {name}", "planner")
    rule = CellIsRule(operator="greaterThan", formula=["Rate"], fill=PatternFill(bgColor=colour))
    notes.conditional_formatting.add("B2:B3", rule)
    book.defined_names["Rate"] = DefinedName("Rate", attr_text="Notes!$D$2")
    for sheet in (notes, book.create_chartsheet("Picture")):
        chart = BarChart()
        chart.add_data(Reference(book["Demand"], min_col=5, min_row=2, max_row=4))
        sheet.add_chart(chart)
    book["Stops"]["H1"], book["Stops"]["H2"] = "Shelter", name
    return calculated(saved(book, folder, f"{name}.xlsx"))


def test_join_keeps_the_planners_own_sheets_of_both(tmp_path, capsys):
    first, second = (
        planners_workbook(tmp_path, *each) for each in (("Up", "FFFF0000"), ("Down", "FF0000FF"))
    )
    out = tmp_path / "route.xlsx"
    assert main(["join", str(first), str(second), "--names", "Up", "Down", "--out", str(out)]) == 0
    assert "share one budget" in capsys.readouterr().out
    project, book = open_project(out), openpyxl.load_workbook(out)
    assert project.directions == ("Up", "Down") and not any(fault.blocking for fault in check(project))
    assert_sound(out)
    copies = [title for title in book.sheetnames if title.startswith("Down")]
    assert copies == ["Down - Stops", "Down - Demand", "Down - Notes", "Down - Picture"]
    assert (book["Stops"]["H2"].value, book["Down - Stops"]["H2"].value) == ("Up", "Down")
    notes = book["Down - Notes"]
    assert notes["D1"].value == "=SUM('Down - Demand'!E2:E4)+SUM(Depots_2[Buses])*Rate_2+LEN(\"Demand!A1\")"
    assert (notes["A2"].value, list(notes.tables)) == ("Down <depot>", ["Depots_2"])
    cell, ((rule,),) = notes["D2"], (each.rules for each in notes.conditional_formatting)
    assert (cell.number_format, cell.font.color.rgb, cell.comment.text) == (
        "0.0%",
        "FF0000FF",
        "Agreed for Down",
    )
    assert (rule.formula, rule.dxf.fill.bgColor.rgb) == (["Rate_2"], "FF0000FF")
    assert book.defined_names["Rate_2"].attr_text == "'Down - Notes'!$D$2"
    assert sum(b"'Down - Demand'!" in xml for name, xml in parts(out).items() if "charts/" in name) == 2


def test_what_cannot_be_joined_is_refused_and_nothing_is_written(tmp_path, capsys):
    line, route = saved(workbook(), tmp_path), tmp_path / "route.xlsx"
    assert main(["join", str(line), str(line), "--names", "Up", "up", "--out", str(route)]) == 2
    assert "Two directions" in capsys.readouterr().err and not route.exists()
    assert main(["join", str(line), str(line), "--out", str(route)]) == 0
    assert main(["join", str(route), str(line), "--out", str(tmp_path / "three.xlsx")]) == 2
    assert main(["check", str(route)]) == 0 and "Inbound has 4 stops" in capsys.readouterr().out


def test_upgrade_saves_in_the_newest_format(tmp_path):
    line = saved(workbook(), tmp_path)
    assert main(["upgrade", str(line), "--out", str(line)]) == 0
    assert (open_project(line).source.written["Format version"], check(open_project(line))) == (3, ())
