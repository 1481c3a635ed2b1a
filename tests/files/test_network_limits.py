import zipfile

import openpyxl
import pytest

from solver_core.studies.network.shares import Share, ShareLimits
from tests.files.workbook.soundness import assert_sound
from tfs_desktop.batch.network.copies import copy_over
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.network_limits import COLUMNS, FILE, SHEET, read_limits, save_limits

ROUTES = ["007.xlsx", "B.xlsx"]
INF = float("inf")


def typed(folder, *rows, name=FILE):
    book = openpyxl.Workbook()
    book.active.title = SHEET
    for row in rows:
        book.active.append(row)
    book.create_sheet("Mine")["A1"] = "for the board"
    book.save(folder / name)


@pytest.mark.parametrize(
    ("row", "outcome"),
    [
        ([7, None, 2, 3, None, "4,5"], {"007.xlsx": ShareLimits(floor=Share(2, 0), ceiling=Share(3, 4.5))}),
        (["007.XLSX", "Yes"], {"007.xlsx": ShareLimits(frozen=True)}),
        (["007", None, 3, 2], "row 2. Fewest vehicles is more than Most vehicles"),
        (["007", None, 2.5], "row 2. Fewest vehicles: give a whole number"),
        (["007", None, None, None, "many"], "row 2. Fewest hours: "),
        (["8", "yes"], "row 2. No route's workbook is named '8'"),
    ],
)
def test_limits_as_typed_in_excel(tmp_path, row, outcome):
    typed(tmp_path, COLUMNS, row)
    if isinstance(outcome, dict):
        assert read_limits(tmp_path, ROUTES) == outcome
    else:
        with pytest.raises(BadFile, match=outcome):
            read_limits(tmp_path, ROUTES)


def test_headings_in_the_planners_words_are_read_below_a_title(tmp_path):
    headings = ["Route", "Min. vehicles", "Hours (max)", "MAX BUSES", "Vehicle-hours minimum", "Why"]
    typed(tmp_path, ["Limits for 2027"], headings, ["B", 2, None, 4, 8, "school"], name=FILE.lower())
    assert read_limits(tmp_path, ROUTES) == {"B.xlsx": ShareLimits(floor=Share(2, 8), ceiling=Share(4, INF))}


@pytest.mark.parametrize(
    ("heading", "message"),
    [("No more than", "'No more than' is not understood"), ("Max fleet", "two columns")],
)
def test_a_column_that_may_hold_limits_is_never_passed_over(tmp_path, heading, message):
    typed(tmp_path, ["Route", "Most vehicles", heading], ["B", None, 4])
    with pytest.raises(BadFile, match=message):
        read_limits(tmp_path, ROUTES)


def test_saving_changes_only_the_limits(tmp_path):
    typed(
        tmp_path, ["Why", "Route", "Min vehicles", "Max vehicles"], ["school", "B", 2, 4], ["Agreed in May"]
    )
    limits = {"007.xlsx": ShareLimits(frozen=True), "B.xlsx": ShareLimits(floor=Share(2, 7.5))}
    save_limits(tmp_path, limits)
    assert read_limits(tmp_path, ROUTES) == limits
    assert_sound(tmp_path / FILE)
    book = openpyxl.load_workbook(tmp_path / FILE)
    assert book["Mine"]["A1"].value == "for the board"
    assert list(book[SHEET].values) == [
        ("Why", "Route", "Min vehicles", "Max vehicles", "Frozen", "Fewest hours"),
        ("school", "B", 2, None, None, 7.5),
        ("Agreed in May", None, None, None, None, None),
        (None, "007", None, None, "yes", None),
    ]


def test_a_copy_lacks_excels_note_of_the_folder(tmp_path):
    note = (
        '<mc:AlternateContent xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006">'
        '<mc:Choice Requires="x15"><x15ac:absPath url="C:\\Users\\Jo\\" xmlns:x15ac="urn:x15ac"/></mc:Choice>'
        "</mc:AlternateContent><bookViews"
    )
    typed(tmp_path, COLUMNS, ["B", "yes"], name="plain.xlsx")
    with zipfile.ZipFile(tmp_path / "plain.xlsx") as plain, zipfile.ZipFile(tmp_path / FILE, "w") as noted:
        for part in plain.namelist():
            noted.writestr(part, plain.read(part).replace(b"<bookViews", note.encode()))
    (out := tmp_path / "out").mkdir()
    copy_over(tmp_path, out)
    assert read_limits(out, ROUTES)["B.xlsx"].frozen
    for folder in (tmp_path, out):
        with zipfile.ZipFile(folder / FILE) as book:
            assert (b"Users" in book.read("xl/workbook.xml")) == (folder is tmp_path)
