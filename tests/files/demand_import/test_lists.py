"""Long tables, and the forms in which people save them."""

import datetime as dt
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tfs_desktop.files import limits
from tfs_desktop.files.demand_import.mapping import Existing, ImportMapping, Role
from tfs_desktop.files.demand_import.merging import with_demand
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check

CLEAN = "Origin,Destination,Time,Riders\nAsh Avenue,Béziers,7:05,2.5\nBéziers,Dock,7:12,3\n"
FLOWS = {"A>B 07:05": 2.5, "B>D 07:12": 3}


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(page) for page in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in ("\t", "|", " , ")),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n", ",,\n,,,,\n")),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.upper(),
        CLEAN.replace("é", "e\u0301").replace(" ", "\xa0"),
        CLEAN.replace("Ash Avenue", "ash ave.").replace("é", "e"),
        "Riders by origin\nRoute: 5,Printed: 9:41\n\n" + CLEAN + "Total,,,5.5\nSource: our counts",
        CLEAN.replace("\nBé", "\nOrigin,Destination,Time,Riders\nBé"),
        CLEAN.replace("7:05", "7:05:00 AM").replace("7:12", "07h12"),
        CLEAN.replace("7:05", "0705").replace("7:12", "0712"),
        CLEAN.replace("2.5", '"=""2.5"""').replace(",3", ",'3"),
        "pax,to_stop_id,boarding_time,from_stop_id,alighting_time\n2.5,B,7:05,A,7:15\n3,D,7:12,B,7:32\n",
        "Von;Nach;Uhrzeit;Fahrgäste\nA;B;7:05;2,5\nB;D;7:12;3\n",
        "O,D,Hour,Minute,N\nA,B,7,5,2.5\nB,D,7,12,3\n",
        "Origin,Destination,Time,Adult riders,Total riders\nA,B,7:05,1,2.5\nB,D,7:12,1,3\n",
        'Origin,Destination,Time,Riders,Note\nA,B,7:05,2.5,"two\nlines"\nB,D,7:12,3,\n',
    ],
)
def test_the_form_of_a_file_changes_nothing(importer, content):
    assert importer.flows(content) == FLOWS


@pytest.mark.parametrize("page", ["cp1251", "cp1250", "cp932", "mac_roman"])
def test_other_code_pages(importer, page):
    names = {
        "cp1251": ["Вокзал", "Рынок"],
        "cp1250": ["Łódź", "Plzeň"],
        "cp932": ["新宿", "渋谷"],
        "mac_roman": ["Zürich", "Genève"],
    }[page]
    importer.on_line("AB", names)
    assert importer.flows(f"From,To,Time\n{names[0]},{names[1]},7:05".encode(page)) == {"A>B 07:05": 1}


def test_ids_that_spreadsheets_mangle(importer):
    importer.on_line(["007", "NA", "19", "1E5"])
    rows = [["From", "To", "Time"], [7, "NA", "7:05"], ["na", 19.0, "7:06"], ["007", "1E5", "7:07"]]
    assert importer.flows({"S": rows}) == {"007>NA 07:05": 1, "NA>19 07:06": 1, "007>1E5 07:07": 1}


def test_numbered_stops_are_not_taken_for_counts_or_a_matrix(importer):
    importer.on_line("1234")
    assert importer.flows("Entry,Exit,Hour,Num\n1,2,7,3\n2,3,8,4\n3,4,8,1\n") == {
        "1>2 07:00+60": 3,
        "2>3 08:00+60": 4,
        "3>4 08:00+60": 1,
    }


def test_excel_times_in_either_calendar(importer):
    rows = [["Date", "From", "To", "Time"]]
    rows += [[dt.date(2024, 3, 4), "A", "B", t] for t in (dt.time(7, 5), dt.timedelta(hours=25, minutes=30))]
    expected = {"2024-03-04 A>B 07:05": 1, "2024-03-04 A>B 25:30": 1}
    path = importer.file({"S": rows})
    assert importer.flows(path) == expected
    book = openpyxl.load_workbook(path)
    book.epoch = CALENDAR_MAC_1904
    book.save(path)
    assert importer.flows(path) == expected


def test_a_label_merged_over_rows_holds_for_each(importer):
    path = importer.file(
        {"S": [["From", "To", "Time", "Riders"], ["A", "B", "7:05", 1], [None, "C", "7:05", 2]]}
    )
    book = openpyxl.load_workbook(path)
    book.active.merge_cells("A2:A3")
    book.save(path)
    assert importer.flows(path) == {"A>B 07:05": 1, "A>C 07:05": 2}


def test_rows_that_cannot_be_used_are_counted_and_placed(importer):
    rows = [
        ["From", "To", "Time", "Riders"],
        ["A", "B", "7:05", 1],
        ["A", "X", "7:05", 2],
        ["B", "A", "7:05", 4],
    ]
    rows += [["B", "B", "7:05", 8], ["A", "B", "7:75", 16], ["A", "B", "7:05", -32], ["A", None, "7:05", 64]]
    rows += [["A", "C", "7:05", count] for count in ("<5", "#N/A", "=1+1", None)]
    outcome = importer({"S": rows})
    assert (outcome.read, outcome.kept) == (63, 1)
    assert {part.reason: (part.riders, part.rows) for part in outcome.left_out} == {
        "at a stop that is not on the line": (2, 1),
        "in the other direction": (4, 1),
        "to their own stop": (8, 1),
        "with no time that can be read": (16, 1),
        "in rows with a negative count": (-32, 1),
        "with no stop given": (64, 1),
        "in rows whose count is blank or not a number": (0, 4),
    }
    assert "riders.xlsx, sheet S, row 3: 'X'" in [part.example for part in outcome.left_out]


def test_one_row_per_rider(importer):
    taps = "card_id,tap_on_time,tap_on_stop,tap_off_time,tap_off_stop,fare\n" + "".join(
        f"{card},2024-03-0{day} 07:05:30,A,2024-03-0{day} 07:25:00,C,2\n" for card, day in enumerate("445")
    )
    assert importer.flows(taps) == {"2024-03-04 A>C 07:05:30": 2, "2024-03-05 A>C 07:05:30": 1}


def test_a_column_for_each_hour_or_day(importer):
    assert importer.flows("From,To,7,8,Total\nA,B,1,2,3\n") == {"A>B 07:00+60": 1, "A>B 08:00+60": 2}
    assert importer.flows("From,To,Time,Mon,Tue\nA,B,7:05,1,2\n") == {"Mon A>B 07:05": 1, "Tue A>B 07:05": 2}


def test_an_unknown_heading_over_numbers_is_not_taken_for_one_rider_a_row(importer):
    content = "From,To,Time,Matkat\nA,B,7:05,12\n"
    counted, _ = importer.question(content).answers
    assert importer.flows(content, **counted.changes) == {"A>B 07:05": 12}


def test_without_a_header_the_planner_says_which_way(importer):
    content = "7:05,x,A,B\n7:06,x,C,B\n"
    forwards, backwards = importer.question(content).answers
    assert importer.flows(content, **forwards.changes) == {"A>B 07:05": 1}
    assert importer.flows(content, **backwards.changes) == {"B>C 07:06": 1}


@pytest.mark.parametrize(
    ("counts", "total"),
    [(["1.234", "2,5"], 1236.5), (["1.234", "2.5"], 3.734), (["1 234", "1.000,5"], 2234.5)],
)
def test_other_numbers_tell_the_decimal_mark(importer, counts, total):
    assert importer("From;To;Time;Riders\n" + "".join(f"A;B;7:05;{n}\n" for n in counts)).kept == total


def test_a_lone_ambiguous_number_is_asked_about(importer):
    content = "From;To;Time;Riders\nA;B;7:05;1.234\n"
    assert "1.234" in importer.question(content).text
    assert [importer(content, decimal=mark).kept for mark in ("point", "comma")] == [1.234, 1234]


def test_routes_and_types_of_day_are_never_added_up_unasked(importer):
    content = "Route,Day type,From,To,Time,Riders\n5,Weekday,A,B,7:05,1\n"
    content += "5,Saturday,A,B,7:05,2\n6,Weekday,A,B,7:05,4\n"
    assert len(importer(content).open_questions) == 2
    assert importer(content, filters={"route": ("06",)}).kept == 4
    assert importer(content, filters={"Route": (), "Day type": ("weekday",)}).kept == 5
    assert "It holds: 5, 6" in importer(content, filters={"Route": ("7",)}).problem
    importer.from_feed()
    assert importer.left_out(content) == {"on other routes": 4, "where Day type is not Weekday": 2}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("From,To,Time,Riders\nA,B,7:05,2,5\n", "row 2 has more cells than the header"),
        (
            "From,To,Time\nA,B,7:05\nTo,From,Time\nA,B,7:05\n",
            "row 3 starts a table with its columns in another",
        ),
        ("From,To,Time,Riders\nA,B,7:05,\n", "blank or not a number"),
        ("From,To,Time,Riders\nA,B,7:05,#REF!\n", "blank or not a number"),
        ("From,To,Time,,From,To,Time\nA,B,7:05,,A,C,7:05\n", "side by side"),
    ],
)
def test_what_would_be_misread_stops_the_import(importer, content, cause):
    outcome = importer(content)
    assert not outcome.is_ready
    assert cause in outcome.problem + "".join(question.text for question in outcome.open_questions)


def test_repeated_flows_add_up_and_it_is_said(importer):
    outcome = importer("From,To,Time,Riders,Fare type\nA,B,7:05,1,child\nA,B,7:05,2,adult\n")
    assert outcome.kept == 3
    assert any("differ in Fare type" in note for note in outcome.notes)


def test_a_date_written_as_midnight_is_not_the_time(importer):
    assert importer.flows("Date,Hour,From,To\n2024-03-04 00:00:00,7,A,B") == {"2024-03-04 A>B 07:00+60": 1}


def test_a_sheet_that_lists_the_stops_is_passed_over(importer):
    stops = [
        ["Stop ID", "Name"],
        *map(list, zip(importer.project.stop_ids, importer.project.stop_names, strict=True)),
    ]
    assert importer.flows({"Stops": stops, "Riders": [row.split(",") for row in CLEAN.splitlines()]}) == FLOWS


def test_many_files(importer):
    dated = [importer.file(CLEAN, f"od_2024-03-0{day}.csv") for day in (4, 5)]
    assert set(importer(*dated).demand["Day"]) == {"2024-03-04", "2024-03-05"}
    undated = [importer.file(CLEAN, name) for name in ("north.csv", "south.csv")]
    assert "cover the same" in importer.question(*undated).text
    assert importer.flows(*undated, tables="parts") == {flow: 2 * n for flow, n in FLOWS.items()}
    assert set(importer(*undated, tables="days").demand["Day"]) == {"north", "south"}
    with pytest.raises(BadFile, match="twice"):
        importer(dated[0], dated[0])


def test_titles_between_rows_name_their_days(importer):
    content = "From,To,Time,Riders\nMonday\nA,B,7:05,1\nTuesday\nA,B,7:05,2\n"
    assert importer.flows(content) == {"Monday A>B 07:05": 1, "Tuesday A>B 07:05": 2}


def test_stops_match_by_station_code_and_platform(importer):
    importer.on_line(["AA_1", "20", "30", "D"], Station=["", "HUB; 21", "", ""], Code=["", "", "20", "400"])
    assert importer.flows("From,To,Time\nAA,HUB,7:01\n21,30,7:02\n20,D,7:03") == {
        "AA_1>20 07:01": 1,
        "20>30 07:02": 1,
        "20>D 07:03": 1,
    }
    assert importer.flows("From,To,Time\n20,400,7:01") == {"30>D 07:01": 1}


def test_a_near_miss_is_suggested_and_not_assumed(importer):
    content = "From,To,Time\nAsh Avenue,Dock,7:01\nCedra St,Dock,7:02\n"
    outcome = importer(content)
    assert (outcome.kept, outcome.stops[0].label, outcome.stops[0].suggestions) == (1, "Cedra St", [2])
    assert importer(content, stops={"cedra st": "C"}).kept == 2
    assert importer(content, stops={"Ash Avenue": ""}).problem.startswith("No rider can be kept")


def test_on_a_loop_riders_take_the_visit_that_fits(importer):
    importer.on_line(["A", "B", "C", "A#2"], ["Hub", "B", "C", "Hub"])
    content = "From,To,Time\nA,B,7:01\nC,Hub,7:02\nA,A,7:03\n"
    assert importer.flows(content) == {"A>B 07:01": 1, "C>A#2 07:02": 1}


def test_sampled_days_are_seeded_labelled_and_keep_the_mean(importer):
    content = "From,To,Hour,Riders\nA,B,7,100\nA,C,8,50\n"
    assert any("uncertainty cannot be measured" in note for note in importer(content).notes)
    outcome = importer(content, sample_days=200)
    assert importer.flows(content, sample_days=5) == importer.flows(content, sample_days=5)
    assert importer.flows(content, sample_days=5) != importer.flows(content, sample_days=5, seed=2)
    assert outcome.demand["Riders"].sum() / 200 == pytest.approx(150, rel=0.03)
    project = with_demand(importer.project, outcome)[0]
    assert project.days[0] == "Sampled 001"
    assert "not observed" in project.notes["Sampled days"]
    assert "Sampled days" not in with_demand(project, importer(content))[0].notes
    assert not check(project)


def test_next_months_days_can_be_added_but_not_twice(importer):
    march, april = (importer(f"Date,From,To,Time\n2024-0{month}-15,A,B,7:05") for month in (3, 4))
    project = with_demand(with_demand(importer.project, march)[0], april, Existing.ADD)[0]
    assert list(project.table(schema.DEMAND)["Day"]) == ["2024-03-15", "2024-04-15"]
    with pytest.raises(BadFile, match="already has 2024-04-15"):
        with_demand(project, april, Existing.ADD)[0]


def test_a_mapping_survives_being_saved():
    mapping = ImportMapping(
        sheets=("é",),
        header_row=0,
        columns={"x": Role.ONS},
        filters={"d": ("N",)},
        periods={"AM": (300.0, 540.0)},
    ).changed(stops={"a": ""}, spread_back=False, weekdays=(0, 1), dates="day-first")
    assert ImportMapping.from_json(mapping.to_json(), "m") == mapping
    for wrong in (
        "[]",
        "{",
        '{"demand_mapping": 1, "periods": {"a": 3}}',
        '{"demand_mapping": 1, "rows": "up"}',
    ):
        with pytest.raises(BadFile):
            ImportMapping.from_json(wrong, "m")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"<html><table>", "neither a workbook"),
        (bytes(range(256)) * 9, "neither a workbook"),
        ('From,To,Time\nA,"B,7:05\nA,B,7:06\nA,B,7:07\n', "line 2: a quotation mark"),
    ],
)
def test_a_file_that_is_no_table_is_refused_with_the_cause(importer, content, cause):
    with pytest.raises(BadFile, match=cause):
        importer(content)


def test_a_missing_column_is_named(importer):
    assert "destination" in importer("Origin,Time,Riders\nA,7:05,3\n").problem
    assert "no column 'Pax'" in importer(CLEAN, columns={"Pax": Role.RIDERS}).problem


def test_input_beyond_the_limits_is_refused(importer, monkeypatch):
    with zipfile.ZipFile(importer.folder / "bomb.ods", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("content.xml", bytes(60_000_000))
    with pytest.raises(BadFile, match="unpacks to 60 MB"):
        importer(importer.folder / "bomb.ods")
    monkeypatch.setattr(limits, "MAX_TEXT_ROWS", 2)
    with pytest.raises(BadFile, match="over 2 rows"):
        importer(CLEAN)
