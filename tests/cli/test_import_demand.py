import json

import openpyxl
import pytest

from tests.project.routes import small_route
from tfs_desktop.cli.main import main
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project.problem import to_route


def riders_in(book):
    return [each.demand.riders.sum() for each in to_route(open_project(book)).directions.values()]


@pytest.fixture
def book(tmp_path):
    save_project(small_route(), tmp_path / "route.xlsx")
    return tmp_path / "route.xlsx"


def test_one_import_fills_both_directions_and_takes_the_flags_that_it_names(book, tmp_path, capsys):
    rows = [f"{row},{batch}" for row in ("A,C,7,3", "C,B,7,5") for batch in "xy"]
    (tmp_path / "new.csv").write_text("\n".join(["From,To,Hour,Riders,Batch", *rows]))
    command = ["import-demand", str(book), str(tmp_path / "new.csv"), "--out", str(book)]
    assert main(command) == 2
    assert "--as-days Batch" in capsys.readouterr().err
    assert main([*command, "--as-days", "batch", "--replace"]) == 0
    assert capsys.readouterr().out.startswith("  16 riders read\n=  6 kept for Out\n+ 10 kept for Back\n")
    assert (riders_in(book), open_project(book).days) == ([6, 10], ("x", "y"))


def test_an_import_onto_its_own_file_does_not_lose_the_planners_cells(book, tmp_path, capsys):
    workbook = openpyxl.load_workbook(book)
    workbook["Demand"]["J1"], workbook["Demand"]["J2"] = "Checked by", "Survey team"
    workbook.save(book)
    before = book.read_bytes()
    (tmp_path / "new.csv").write_text("From,To,Hour,Riders\nA,C,7,3")
    command = ["import-demand", str(book), str(tmp_path / "new.csv"), "--out"]
    assert main([*command, str(book), "--save-mapping", str(tmp_path / "m.json")]) == 2
    assert "would lose" in capsys.readouterr().err
    assert (book.read_bytes(), (tmp_path / "m.json").exists()) == (before, False)
    assert main([*command, str(tmp_path / "copy.xlsx")]) == 0
    assert "not kept in copy.xlsx" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("feed", "routes", "riders", "kept", "left_out"),
    [
        ("gtfs-bart.zip", ["01"], "bart-hourly-od.xls", [114_638, 115_916], [185_847, 1_463]),
        ("gtfs-caltrain.zip", ["Bu-130", "Li-130", "Lo-130"], "caltrain-ons-offs.csv", [31_762, 32_164], []),
    ],
)
def test_an_agencys_files_fill_a_two_way_day(shared, tmp_path, capsys, feed, routes, riders, kept, left_out):
    book = tmp_path / "route.xlsx"
    line = [*(f"--route={route}" for route in routes), "--direction=both", "--date=2018-06-13"]
    assert main(["import-gtfs", str(shared / "inputs" / feed), *line, "--out", str(book)]) == 0
    capsys.readouterr()
    assert main(["import-demand", str(book), str(shared / "inputs" / riders), f"--out={book}", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert list(printed["kept_by_direction"].values()) == pytest.approx(kept)
    assert riders_in(book) == pytest.approx(kept)
    assert [part["riders"] for part in printed["left_out"]] == left_out
    assert printed["read"] == pytest.approx(sum(kept) + sum(left_out))


def test_a_folder_of_routes_takes_one_file_and_counts_no_rider_twice(book, tmp_path, capsys):
    (tmp_path / "twin.xlsx").write_bytes(book.read_bytes())
    (tmp_path / "broken.xlsx").write_bytes(b"PK")
    (tmp_path / "new.csv").write_text("From,To,Hour,Riders\nA,C,7,3\nC,B,7,5")
    out = tmp_path / "out"
    assert main(["import-demand", str(tmp_path), str(tmp_path / "new.csv"), f"--out={out}", "--json"]) == 0
    printed = capsys.readouterr()
    assert sum(route["kept"] for route in json.loads(printed.out)["routes"]) == 8
    assert json.loads(printed.out)["failed"] == ["broken.xlsx"]
    assert "route.xlsx, twin.xlsx share riders" in printed.err
    assert [riders_in(path) for path in (out / "route.xlsx", out / "twin.xlsx")] == [[1.5, 2.5], [1.5, 2.5]]
