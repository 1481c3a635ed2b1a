import zipfile

import openpyxl
import pytest

from tfs_desktop.batch.network.copies import copy_over
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.network.limits import COLUMNS, FILE, SHEET
from tfs_desktop.files.network.workbook import open_shared, save_shared

ROUTES = ["007", "B"]


def read_limits(folder, routes):
    limits = {
        name: [row[each] or None for each in COLUMNS[1:]]
        for name, row in open_shared(folder, routes).of_routes(routes).items()
    }
    return {name: own for name, own in limits.items() if any(own)}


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
        ([7, None, 2, 3, None, "4,5"], {"007": [None, 2, 3, None, 4.5]}),
        (["007.XLSX", "Yes"], {"007": [True, None, None, None, None]}),
        (["007", None, 3, 2], "row 2. Fewest vehicles is more than Most vehicles"),
        (["007", None, 2.5], "row 2. Fewest vehicles: .*a whole number"),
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
    assert read_limits(tmp_path, ROUTES) == {"B": [None, 2, 4, 8, None]}


@pytest.mark.parametrize(
    ("heading", "message"),
    [("No more than", "'No more than' is not understood"), ("Max fleet", "two columns")],
)
def test_a_column_that_may_hold_limits_is_never_passed_over(tmp_path, heading, message):
    typed(tmp_path, ["Route", "Most vehicles", heading], ["B", None, 4])
    with pytest.raises(BadFile, match=message):
        read_limits(tmp_path, ROUTES)


def test_whichever_was_changed_last_holds(tmp_path):
    typed(tmp_path, COLUMNS, ["B", "yes", 2])
    before = (tmp_path / FILE).read_bytes()
    save_shared(open_shared(tmp_path, ROUTES).with_routes({"B": {"Frozen": False}}), tmp_path)
    assert read_limits(tmp_path, ROUTES) == {"B": [None, 2, None, None, None]}
    assert (tmp_path / FILE).read_bytes() == before
    typed(tmp_path, COLUMNS, ["B", None, None, 3])
    assert read_limits(tmp_path, ROUTES) == {"B": [None, None, 3, None, None]}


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
    assert read_limits(out, ROUTES)["B"][0]
    for folder in (tmp_path, out):
        with zipfile.ZipFile(folder / FILE) as book:
            assert (b"Users" in book.read("xl/workbook.xml")) == (folder is tmp_path)
