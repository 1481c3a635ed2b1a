import datetime as dt
import random
import re
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.files.workbook.books import SHEETS, assert_same_data, parts, patch, repack, saved, workbook
from tests.project.routes import problem_of, small_route
from tfs_desktop.files import limits
from tfs_desktop.files.errors import BadFile, NewerFormat, NotAProject
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check

DEMAND_PART = "xl/worksheets/sheet5.xml"


@pytest.fixture
def clean(tmp_path):
    return open_project(saved(workbook(), tmp_path, "clean.xlsx"))


def places(project, blocking=True):
    return [fault.place for fault in check(project) if fault.blocking == blocking]


def test_a_clean_workbook_is_read_as_written(clean):
    problem = problem_of(clean)
    assert check(clean) == ()
    assert problem.line.stops == ("007", "NA", "C", "D")
    assert problem.line.pattern("Fast").stops.tolist() == [0, 2, 3]
    assert (problem.rules.start, problem.rules.end, problem.rules.budget) == (420, 450, 3)
    assert problem.demand.riders.sum(axis=1).tolist() == [14.5, 11]
    assert [trip.departure for trip in problem.today] == [430, 445]


def test_a_workbook_as_people_type_it_reads_the_same(tmp_path, clean):
    demand = [
        ["Riders by day"],
        [],
        [None, "RIDERS ", "time (hh:mm)", "Checked by", " destination", "Origin", "date"],
        [None, "12", "7:05 AM", "planning", "d", 7, "Mon "],
        [],
        [None, "2,5", "07:10:00", None, "C\xa0", "na", "Mon"],
        [None, " ", None, "a remark between the rows"],
        [None, 7, 0.305556, None, "C", "007", "Tue"],
        [None, 4, dt.datetime(2025, 3, 4, 7, 15), None, "D", "C", "Tue"],
    ]
    book = workbook(
        Demand=None,
        Stops=None,
        **{" DEMAND": demand, "stops": [["stop_id", "Stop name"], *SHEETS["Stops"][1:]]},
    )
    project = open_project(saved(book, tmp_path))
    assert check(project) == ()
    assert_same_data(project, clean)


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("shown_as", ["h:mm", "[h]:mm:ss", "General"])
def test_times_after_midnight(tmp_path, from_1904, shown_as):
    book = workbook()
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    for cell, days in (("B2", 1), ("B3", 25.5 / 24)):
        book["Settings"][cell] = days
        book["Settings"][cell].number_format = shown_as
    project = open_project(saved(book, tmp_path))
    assert (project.setting(schema.START), project.setting(schema.END)) == (24 * 60, 25.5 * 60)


def test_among_hour_numbers_1_is_one_o_clock(tmp_path):
    demand = [["Origin", "Destination", "Time", "Riders"], *(["C", "D", hour, 1] for hour in (0, 1, 7))]
    project = open_project(saved(workbook(Demand=demand), tmp_path))
    assert project.table(schema.DEMAND)["Time"].tolist() == [0, 60, 420]


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        (["1.005", "2,5"], [1005, 2.5]),
        (["1,005", "2.5"], [1005, 2.5]),
        (["1.005", "2.5"], [1.005, 2.5]),
        (["1.005", "25"], ["1.005", 25]),
    ],
)
def test_the_column_decides_the_decimal_mark_or_nothing_does(tmp_path, typed, read):
    demand = [["Origin", "Destination", "Time", "Riders"], *(["C", "D", "7:00", riders] for riders in typed)]
    project = open_project(saved(workbook(Demand=demand), tmp_path))
    assert project.table(schema.DEMAND)["Riders"].tolist() == read
    assert places(project) == ["Demand!D2"] * isinstance(read[0], str)


def test_a_day_is_one_day_however_it_is_spelt_or_there_is_a_warning(tmp_path):
    days = ["Mon", "MON", dt.date(2025, 3, 4), dt.datetime(2025, 3, 4, 7, 5), "2025-03-04", "4/3/2025"]
    project = open_project(
        saved(workbook(Demand=[SHEETS["Demand"][0], *([day, "C", "D", "7:05", 1] for day in days)]), tmp_path)
    )
    assert project.days == ("Mon", "2025-03-04", "4/3/2025")
    assert places(project, blocking=False) == ["Demand!A1"]


def test_every_problem_is_listed_with_its_cell_and_a_cure(tmp_path):
    book = workbook()
    wrong = {
        "Settings!B4": "lots",
        "Patterns!B4": 1,
        "Patterns!C3": "#N/A",
        "Vehicles!C2": 5,
        "Demand!B2": "Dpot",
        "Demand!E3": -1,
        "Demand!D4": "7.61",
        "Demand!E4": "=1+1",
        "Demand!C5": "NA",
        "Demand!B4": "Nowhere",
        "Timetable!B3": "Locl",
    }
    for place, value in wrong.items():
        title, cell = place.split("!")
        book[title][cell] = value
    faults = {fault.place: fault for fault in check(open_project(saved(book, tmp_path)))}
    assert faults.keys() == wrong.keys()
    assert [place for place in faults if place.startswith("Demand")][-4:] == [
        "Demand!B4",
        "Demand!D4",
        "Demand!E4",
        "Demand!C5",
    ]
    assert all(fault.cure for fault in faults.values())
    assert "Did you mean 'Local'?" in faults["Timetable!B3"].cure
    assert "#N/A" in faults["Patterns!C3"].message
    assert "formula" in faults["Demand!E4"].message


@pytest.mark.parametrize(
    ("sheets", "place", "words"),
    [
        ({"Vehicles": None}, "Vehicles", "no sheet Vehicles"),
        ({"Vehicles": None, "Vehicle": SHEETS["Vehicles"]}, "Vehicles", "If 'Vehicle' is meant"),
        (
            {"Vehicles": [["Vehicle", "Seats", "Capcity"], ["Bus", 1, 2]]},
            "Vehicles!C1",
            "If 'Capcity' is meant",
        ),
        (
            {"Vehicles": [["Vehicle", "Seats", "Capacity", "seats"], ["Bus", 1, 2, 3]]},
            "Vehicles!D1",
            "two columns",
        ),
        ({"Settings": [*SHEETS["Settings"], ["budget", 9]]}, "Settings!A6", "set twice"),
    ],
)
def test_a_fault_of_layout_is_one_fault(tmp_path, sheets, place, words):
    (fault,) = check(open_project(saved(workbook(**sheets), tmp_path)))
    assert fault.blocking and fault.place == place and words in str(fault)


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Settings": [*SHEETS["Settings"], ["Slot minute", 2]]}, "Did you mean 'Slot minutes'"),
        ({"Vehicles": [["Vehicle", "Seats", "Capacity", "Max trip"], ["Bus", 1, 2, 3]]}, "'Max trip'"),
        ({"Cost": [["Pattern", "Vehicle", "Cost"]]}, "rename it to Costs"),
        ({"Demand 2": SHEETS["Demand"]}, "'Demand 2' is not read"),
        ({"Run times": [["Week", "Observed"], [1, 2]]}, "your own"),
        ({"Patterns": [[*row, "x"] for row in SHEETS["Patterns"]]}, "holds no minutes"),
    ],
)
def test_what_is_passed_over_gets_a_warning(tmp_path, sheets, words):
    (fault,) = check(open_project(saved(workbook(**sheets), tmp_path)))
    assert not fault.blocking and words in str(fault)


def test_a_missing_column_is_mended_in_the_app(tmp_path):
    project = open_project(saved(workbook(Vehicles=[["Vehicle", "Seats"], ["Bus", 10]]), tmp_path))
    mended = project.with_cells(schema.VEHICLES, {(0, "Capacity"): 20})
    save_project(mended, tmp_path / "mended.xlsx")
    assert places(project) == ["Vehicles!C1"]
    assert places(mended) == places(open_project(tmp_path / "mended.xlsx")) == []


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda xml: re.sub(rb' r="[A-Z]*\d+"', b"", xml),
        lambda xml: re.sub(rb'<c (r="\w+")([^>]*)>', rb"<c\2 \1>", xml),
        lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
    ],
    ids=["no addresses", "address last", "prefixed"],
)
def test_the_xml_of_other_writers_is_read_and_edited(tmp_path, clean, rewrite):
    path = saved(workbook(), tmp_path)
    repack(path, {name: rewrite(xml) if "worksheets/" in name else xml for name, xml in parts(path).items()})
    assert_same_data(open_project(path), clean)
    edited = open_project(path).without_rows(schema.DEMAND, [0]).with_cells(schema.DEMAND, {(1, "Riders"): 9})
    save_project(edited, path)
    assert_same_data(open_project(path), edited)


def test_a_newer_format_is_refused_by_name(tmp_path):
    path = saved(workbook(Settings=[*SHEETS["Settings"], ["Format version", 4]], Stops=None), tmp_path)
    with pytest.raises(NewerFormat, match="format version 4"):
        open_project(path)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is empty"),
        (b"a,b\n1,2", "not an Excel workbook"),
        (b"\xd0\xcf\x11\xe0....", "password"),
        (b"PK\x03\x04", "cut short"),
    ],
)
def test_other_files_are_refused_in_plain_words(tmp_path, content, words):
    (tmp_path / "book.xlsx").write_bytes(content)
    with pytest.raises(BadFile, match=words):
        open_project(tmp_path / "book.xlsx")


def test_a_workbook_that_is_no_project_is_refused(tmp_path):
    with pytest.raises(NotAProject):
        open_project(saved(workbook(**dict.fromkeys(SHEETS), Counts=[[1]]), tmp_path))


def test_a_small_zip_that_unpacks_to_much_is_refused(tmp_path):
    path = saved(workbook(), tmp_path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(60 * limits.MB))
    with pytest.raises(BadFile, match="unpacks to 60 MB"):
        open_project(path)


def test_a_zip_that_understates_its_size_is_refused(tmp_path):
    path = saved(workbook(), tmp_path)
    contents = parts(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content + b" " * limits.MB * (name == DEMAND_PART))
        archive.getinfo(DEMAND_PART).file_size = len(contents[DEMAND_PART])
    with pytest.raises(BadFile, match="cannot be unpacked"):
        open_project(path)


def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    with pytest.raises(BadFile, match="larger than the limit"):
        open_project(saved(workbook(), tmp_path))


def test_a_stray_far_cell_is_named_rather_than_allocated(tmp_path):
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    (fault,) = check(open_project(patch(saved(workbook(), tmp_path), DEMAND_PART, b"</sheetData>", far)))
    assert (fault.place, fault.blocking) == ("Demand!XFD1048576", False)


@pytest.mark.parametrize("shown_as", ["General", "[hh]:mm"])
def test_times_without_a_colon_are_read_but_a_bare_number_among_them_is_not_guessed(tmp_path, shown_as):
    book = workbook(
        Timetable=[SHEETS["Timetable"][0], *([time, "Local", "Bus"] for time in (705, 1415, 2530, 35))]
    )
    for (cell,) in book["Timetable"]["A2:A5"]:
        cell.number_format = shown_as
    project = open_project(saved(book, tmp_path))
    assert project.table(schema.TIMETABLE)["Departure"].tolist()[:3] == [425, 855, 1530]
    assert [fault.place for fault in check(project)] == ["Timetable!A5"]


def test_a_route_whose_format_version_was_not_raised_is_read_as_a_route(tmp_path):
    save_project(small_route(), tmp_path / "route.xlsx")
    book = openpyxl.load_workbook(tmp_path / "route.xlsx")
    book["Settings"]["B2"] = None
    project = open_project(saved(book, tmp_path))
    assert check(project) == () and project.directions == ("Out", "Back")


def test_a_far_cell_that_is_only_formatted_is_harmless(tmp_path, clean):
    far = b'<row r="1048576"><c r="XFD1048576" s="1"/></row></sheetData>'
    assert_same_data(
        open_project(patch(saved(workbook(), tmp_path), DEMAND_PART, b"</sheetData>", far)), clean
    )


def test_damage_anywhere_gives_a_message_or_a_project_that_can_be_saved(tmp_path):
    contents, chance, refused = parts(saved(workbook(), tmp_path)), random.Random(0), 0
    for _ in range(30):
        name = chance.choice(sorted(contents))
        at = chance.randrange(len(contents[name]))
        damaged = contents[name][:at] + contents[name][at + chance.choice([1, 3, 40, 10_000]) :]
        try:
            project = open_project(repack(tmp_path / "damaged.xlsx", contents | {name: damaged}))
        except BadFile:
            refused += 1
        else:
            check(project)
            save_project(project.with_rows(schema.STOPS, [{"Stop ID": "Z"}], 0), tmp_path / "again.xlsx")
            assert open_project(tmp_path / "again.xlsx").stop_ids[0] == "Z"
    assert 0 < refused < 30


def test_progress_rises_to_the_end_and_can_cancel(tmp_path):
    path, shares = saved(workbook(), tmp_path), []
    open_project(path, lambda stage, share: shares.append(share))
    assert shares == sorted(shares) and shares[-1] == 1 and len(shares) > 3

    def cancel(stage, share):
        if share > 0.5:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        open_project(path, cancel)
