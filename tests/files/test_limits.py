import io

import pytest

from tests.files.workbook.books import patch, saved, workbook
from tfs_desktop.files import limits
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.workbook.opening import open_book
from tfs_desktop.files.xlsx.grid import Grids


@pytest.mark.parametrize(("ending", "encoding"), [("\n", "utf-8"), ("\r", "cp1252"), ("\r\n", "utf-16")])
def test_a_text_is_refused_by_its_count_of_lines(ending, encoding):
    most = limits.MAX_TEXT_CELLS // 2_000
    head = ending.join([",".join("a" * 2_000)] * 60)
    for extra, is_refused in ((0, False), (1, True)):
        stream = io.BytesIO((head + f"{ending}1" * (most - 60 + extra)).encode(encoding))
        if is_refused:
            with pytest.raises(BadFile, match=f"over {most:,} rows"):
                limits.check_text(stream, "taps.csv")
        else:
            limits.check_text(stream, "taps.csv")
            assert stream.tell() == 0


def test_a_file_over_the_row_limit_is_refused_as_it_is_opened(tmp_path):
    (path := tmp_path / "taps.csv").write_bytes(b"a\n" * (limits.MAX_TEXT_ROWS + 1))
    with pytest.raises(BadFile, match=r"taps\.csv has over 10,000,000 rows"):
        limits.read_file(path)


def grids_with(folder, rows):
    more = b""
    for row, columns in rows.items():
        cells = "".join(f'<c r="{column}{row}"><v>1</v></c>' for column in columns)
        more += f'<row r="{row}">{cells}</row>'.encode()
    more += b"</sheetData>"
    path = patch(saved(workbook(), folder), "xl/worksheets/sheet5.xml", b"</sheetData>", more)
    return Grids(open_book(path.read_bytes(), path), path.read_bytes())


@pytest.mark.parametrize(
    "rows", [{1_000_000: ["AW"]}, {999_999: ["E"]}, {900_000: ["Z", "XFD"], 1_048_576: ["A"]}, {400: ["XFD"]}]
)
def test_stray_cells_are_named_and_passed_over_only_for_a_caller_that_listens(tmp_path, rows):
    grids, heard = grids_with(tmp_path, rows), []
    outlying = [f"{column}{row}" for row, columns in rows.items() for column in columns]
    with pytest.raises(BadFile, match=outlying[0]):
        grids.read("Demand")
    grid = grids.read("Demand", on_outlying=heard.extend)
    assert heard == outlying and grid.shape == (5, 5) and grid[1, 1] == "007"


def test_a_cell_that_is_only_apart_is_read(tmp_path):
    assert grids_with(tmp_path, {5_000: ["Z"]}).read("Demand").shape == (5_000, 26)


def test_too_many_far_cells_to_be_strays_are_refused(tmp_path):
    grids = grids_with(tmp_path, {row: ["AW"] for row in range(990_000, 992_000)})
    with pytest.raises(BadFile, match="AW990000"):
        grids.read("Demand", on_outlying=list)


def test_a_file_that_another_program_holds_is_not_blamed_on_permissions(tmp_path, monkeypatch):
    denied = PermissionError(13, "Permission denied")
    assert "no permission" in str(limits.unreadable(tmp_path / "a.xlsx", denied))
    monkeypatch.setattr("tfs_desktop.files.windows._error_on_opening", lambda *_: 32)
    said = str(limits.unreadable(tmp_path / "a.xlsx", denied))
    assert "held by Excel, OneDrive" in said and "ermission" not in said
