"""Counts that are easily taken for what they are not: of several seasons, a sample, halves, or packed."""

import gzip
import io
import zipfile

import openpyxl
import pytest

from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.merging import with_demand
from tfs_desktop.files.errors import BadFile

TRIP = ["A,6,0", "B,4,2", "C,2,4", "D,0,6"]
RIDES = "From,To,Time,Riders\nA,C,7:05,5\n"


def counts(header, *rests, rows=TRIP):
    return "\n".join([f"Stop,On,Off,{header}", *(f"{row},{rest}" for rest in rests for row in rows)])


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("season", "Fall 2024", "Fall 2025"),
        ("Fiscal year", "2024", "2025"),
        ("SERVICE_CHANGE_NUM", "241", "243"),
        ("Service period", "Spring 24", "Winter 24"),
        ("Service", "Saturday", "Sunday"),
    ],
)
def test_seasons_are_days_and_are_not_added_up(importer, heading, first, second):
    rests = [f"7:{minute},{season}" for season in (first, second) for minute in ("00", 20, 50)]
    content = counts(f"Trip start,{heading}", *rests)
    assert importer.totals(content) == {first: 36, second: 36}
    assert any(f"{heading} tells the rows apart" in note for note in importer(content).notes)
    assert importer.totals(content, filters={heading: (second,)}) == {"": 36}


def test_seasons_are_told_apart_where_no_row_repeats(importer):
    assert importer.totals("From,To,Time,Year\nA,B,7:01,2024\nA,C,7:09,2025") == {"2024": 1, "2025": 1}


def test_a_year_beside_a_date_and_a_season_ticket_make_no_days(importer):
    content = "Date,From,To,Time,Year,Season ticket\n2024-12-31,A,B,7:01,2024,y\n2024-12-31,A,B,7:01,2024,n\n"
    assert importer.totals(content + "2025-01-02,A,B,7:01,2025,n") == {"2024-12-31": 2, "2025-01-02": 1}


def test_an_unknown_column_that_repeats_the_counts_is_asked_about(importer):
    content = counts("Hour,Batch", "7,x", "7,y", "7,z")
    as_days, added, only_x, *_ = importer.question(content).answers
    assert importer.totals(content, **as_days.changes) == {"x": 12, "y": 12, "z": 12}
    assert importer.totals(content, **added.changes) == {"": 36}
    assert importer.totals(content, **only_x.changes) == {"": 12}


def test_a_column_is_named_even_if_its_rows_have_other_times(importer):
    outcome = importer("From,To,Time,Riders,Batch\nA,B,7:01,5,x\nA,B,7:02,6,y")
    assert any("differ in Batch (x, y) were added up" in note for note in outcome.notes)


def test_a_season_that_the_planner_ignores_is_added_up_with_a_note(importer):
    outcome = importer(counts("Hour,Season", "7,a", "7,b"), columns={"Season": Role.IGNORE})
    assert (outcome.days, any("differ in Season" in note for note in outcome.notes)) == (1, True)


def test_trips_without_a_counter_get_their_average(importer):
    content = counts("Trip,Day", "101,Mon", "102,Mon", "103,Tue", "101,Wed", "103,Wed")
    assert importer.totals(content) == {"Mon": 36, "Tue": 36, "Wed": 36}
    outcome = importer(content)
    assert (outcome.kept, outcome.filled) == pytest.approx((60, 48))
    assert "cover 5 of 9 trips" in with_demand(importer.project, outcome)[0].notes["Uncounted trips"]
    assert importer.totals(content, fill_trips=False) == {"Mon": 24, "Tue": 12, "Wed": 24}
    assert any("left empty" in note for note in importer(content, fill_trips=False).notes)


@pytest.mark.parametrize(("cells", "riders"), [(",", 36), ("0,0", 24)])
def test_blank_counts_are_missing_and_zeros_are_nobody(importer, cells, riders):
    content = counts("Trip", 101, 103) + "".join(f"\n{stop},{cells},102" for stop in "ABCD")
    assert importer.totals(content) == {"": riders}


def test_hours_that_were_not_surveyed_are_not_made_up(importer):
    importer.on_line("ABCD", departures=(420, 440, 470, 500, 600))
    outcome = importer(counts("Trip", 101, 103))
    assert outcome.filled == pytest.approx(12)
    assert any("too few counts near them: 2 trips" in note for note in outcome.notes)


def test_a_trip_that_was_filtered_out_is_not_filled_in(importer):
    assert importer.totals(counts("Trip", 101, 102, 103), filters={"Trip": ("101", "103")}) == {"": 24}


def test_other_routes_trips_are_left_out_even_if_their_ids_look_like_periods(importer):
    content = counts("Trip", 101, 102, 103, "30002_1053_11_I", "7-9")
    assert importer.left_out(content) == {"on trips that today's timetable lacks": 24}


@pytest.mark.parametrize("heading", ["Trip start", "Time"])
def test_a_sample_is_found_by_its_times_too(importer, heading):
    content = counts(f"{heading},Day", "7:02,Mon", "7:19,Mon", "7:53,Tue")
    assert importer.totals(content) == {"Mon": 36, "Tue": 36}


def test_a_sample_may_have_a_file_for_each_day(importer):
    files = [
        importer.file(counts("Trip", 101, other), f"{name}.csv") for name, other in (("a", 102), ("b", 103))
    ]
    assert importer.totals(*files, tables="days") == {"a": 36, "b": 36}


def test_a_day_with_another_timetable_is_not_filled_in_but_it_is_said(importer):
    content = counts("Trip start", "7:00", "7:35")
    assert importer.totals(content) == {"": 24}
    assert any("2 trips a day, where today's timetable has 3" in note for note in importer(content).notes)


def test_a_list_of_rides_is_filled_in_only_on_request(importer):
    content = "From,To,Trip,Riders\nA,B,101,4\nA,B,103,4"
    assert any("cover 2 of 3 trips" in note for note in importer(content).notes)
    assert [importer.totals(content, fill_trips=fill)[""] for fill in (None, True)] == [8, 12]


def test_riders_through_a_loops_terminus_are_kept_once(importer):
    importer.on_line([*"ABCDE", "A#2"], [*"ABCDE", "A"])
    content = "From,To,Time,Riders\nA,C,7:00,10\nD,A,7:05,10\nE,B,7:08,30"
    assert importer.flows(content) == {"A>C 07:00": 10, "D>A#2 07:05": 10, "E>A#2 07:08": 30}
    outcome = importer(content)
    assert (outcome.kept, any("terminus: 30 riders" in note for note in outcome.notes)) == (50, True)
    by_stop = counts("Hour", 7, rows=["A,0,0", "B,0,30", "C,5,0", "D,0,5", "E,30,0"])
    assert importer.flows(by_stop) == {"C>D 07:00+60": 5, "E>A#2 07:00+60": 30}


def by_hour(counts):
    rows = [["2026-03-04", stop, n, 2 * n, n, 4 * n] for stop, n in zip("ABCD", counts, strict=True)]
    return [["Date", "Station", "H07", "H08", "H09", "Total"], *rows]


def text(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


ENTRIES, EXITS = by_hour([6, 4, 2, 0]), by_hour([0, 2, 4, 6])


@pytest.mark.parametrize(
    "files",
    [
        {"gates.xlsx": {"Entries": ENTRIES, "Exits": EXITS}},
        {"gates.xlsx": {"S": [["Boardings"], *ENTRIES, [], ["Alightings"], *EXITS]}},
        {"march_exits.csv": text(EXITS), "march_entries.csv": text(ENTRIES)},
        {"gates.zip": zipped(**{"ons.csv": text(ENTRIES), "offs.csv": text(EXITS)})},
        {
            "gates.csv": text(
                [["Kind", *ENTRIES[0]]]
                + [["Entry", *r] for r in ENTRIES[1:]]
                + [["Exit", *r] for r in EXITS[1:]]
            )
        },
        {
            f"{name}.csv": f"Stop,Hour,{heading}\n"
            + text([row[1], hour, row[hour - 5]] for row in rows[1:] for hour in (7, 8, 9))
            for name, heading, rows in (("a", "Boardings", ENTRIES), ("b", "Alightings", EXITS))
        },
    ],
)
def test_entries_and_exits_may_lie_apart(importer, files):
    paths = [importer.file(content, name) for name, content in files.items()]
    assert importer.totals(*paths, by="Time") == {420: 12, 480: 24, 540: 12}
    assert importer.totals(*paths, by="Destination") == {"B": 8, "C": 16, "D": 24}


def test_a_summary_of_boardings_beside_the_counts_is_not_read_as_well(importer):
    sheets = {"Trips": [row.split(",") for row in counts("Hour", 7).splitlines()]}
    assert importer(sheets | {"Entries": ENTRIES, "Exits": EXITS}).kept == pytest.approx(12)
    assert importer({"Entries": ENTRIES}).kept == pytest.approx(48)


def test_every_period_is_listed_and_none_is_guessed_amid_unusual_ones(importer):
    names = ["VERY_EARLY", "EARLY_AM", "AM_PEAK", "MIDDAY", "SCHOOL_MIDDAY", "PM_PEAK", "EVENING"]
    names += ["PM Nite", "OWL"]
    question = importer.question(counts("Period", *names))
    assert all(name in question.text and f"{name}=FROM-TO" in question.answers[0].flags for name in names)
    usual = importer.question(counts("Period", "AM peak", "PM")).answers[0].flags
    assert usual == '--period "AM peak=06:00-09:00" --period PM=15:00-19:00'


@pytest.mark.parametrize(
    "content",
    [
        zipped(**{"data/riders.csv": RIDES, "__MACOSX/data/._riders.csv": "\0", "README.txt": "By the city"}),
        gzip.compress(RIDES.encode("utf-16")),
    ],
    ids=["zip", "gz"],
)
def test_a_packed_file_is_read(importer, content):
    assert importer.flows(importer.file(content, "riders.csv.zip")) == {"A>C 07:05": 5}


def test_the_files_of_an_archive_may_be_workbooks_and_name_their_days(importer):
    book = importer.file({"S": [row.split(",") for row in RIDES.splitlines()]}).read_bytes()
    content = zipped(**{"od 2024-03-04.csv": RIDES, "od 2024-03-05.xlsx": book})
    assert importer.totals(content) == {"2024-03-04": 5, "2024-03-05": 5}


def test_of_a_gtfs_ride_feed_only_the_counts_are_read(importer):
    feed = {"stop_times.txt": "trip_id,stop_id,pickup_type,drop_off_type\n101,A,1,1\n101,B,1,1"}
    assert importer(zipped(**feed, **{"board_alight.txt": counts("Hour", 7)})).kept == pytest.approx(12)
    with pytest.raises(BadFile, match="so it has no riders"):
        importer(zipped(**feed))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped(**{"map.pdf": "%PDF"}), "holds no CSV"),
        (zipped(**{"a.csv": "0" * 60_000_000}), "unpacks to 60 MB"),
        (gzip.compress(RIDES.encode())[:-9], "damaged"),
    ],
    ids=["no table", "too large", "cut short"],
)
def test_an_archive_that_cannot_be_used_is_explained(importer, content, cause):
    with pytest.raises(BadFile, match=cause):
        importer(content)


def test_a_stray_cell_is_named_and_passed_over(importer):
    path = importer.file({"S": [row.split(",") for row in RIDES.splitlines()]})
    book = openpyxl.load_workbook(path)
    book.active["AW1000000"] = "x"
    book.save(path)
    outcome = importer(path)
    assert (outcome.kept, any("AW1000000" in note for note in outcome.notes)) == (5, True)
