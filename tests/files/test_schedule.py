from dataclasses import replace
from threading import Event

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

from solver_core import Options, Trip
from tests.files.workbook.soundness import assert_sound
from tests.project.routes import small_route, with_rows
from tfs_desktop.cli.main import main
from tfs_desktop.files.gtfs.shapes import with_roads
from tfs_desktop.files.schedule import save_schedule
from tfs_desktop.files.schedule.sheets import day_type, schedule_sheets
from tfs_desktop.files.workbook import save_project
from tfs_desktop.project import schema
from tfs_desktop.project.edits.adoption import plan_adoption
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.runs.pricing import Baselines, make_run, price, price_today, todays_trips
from tfs_desktop.project.synthetic import Recipe, generate
from tfs_desktop.reports import wording
from tfs_desktop.reports.schedule.headways import bands, has_few_periods
from tfs_desktop.reports.schedule.timepoints import timepoints
from tfs_desktop.reports.schedule.trips import Trips
from tfs_desktop.reports.sheet import Paragraph, Table, shown


def priced(project, **trips):
    route = to_route(project)
    new = price(route, todays_trips(route) | trips, Options())
    return make_run("Plan", project, route, Options(), new, Baselines(price_today(route, Options())))


def local(*times):
    return [Trip(time, "Local", "Bus") for time in times]


def read(project, run):
    """By sheet: its first table's rows, and its words."""
    return {
        sheet.name: (
            [
                list(map(shown, row))
                for row in next(b for b in sheet.blocks if isinstance(b, Table)).figures()
            ],
            " ".join(block.text for block in sheet.blocks if isinstance(block, Paragraph)),
        )
        for sheet in schedule_sheets(project, run)
    }


@pytest.fixture(scope="module")
def run():
    """One trip is moved, one added and one removed."""
    return priced(
        small_route(), Out=[*local(420, 443, 460), Trip(430, "Express", "Bus")], Back=local(420, 460)
    )


def test_trips_are_numbered_blocked_and_compared_with_today(run):
    sheets = read(small_route(), run)
    assert [[row[0], *row[2:]] for row in sheets["Out"][0]] == [
        ["1", "Local", "07:00", "07:04", "07:10"],
        ["3", "Express", "07:10", "–", "07:18"],
        ["5", "Local", "07:23", "07:27", "07:33"],
        ["7", "Local", "07:40", "07:44", "07:50"],
    ]
    assert [(row[0], row[1], *row[4:]) for row in sheets["Changes"][0]] == [
        ("Out", "3", "", "07:10", "added"),
        ("Out", "5", "07:20", "07:23", "3 min later"),
        ("Back", "", "07:20", "", "removed"),
    ]
    legs = sheets["Blocks"][0]
    blocks = {row[0]: row[1] for name in ("Out", "Back") for row in sheets[name][0]}
    assert {row[1]: row[0] for row in legs if row and row[1].isdigit()} == blocks
    second = next(at for at, row in enumerate(legs) if row[1:2] == ["5"])
    assert legs[second - 1][-3:] == ["A", "07:12", "11"]


def test_a_block_goes_to_the_garage_for_a_long_break():
    project = small_route().with_settings({schema.GARAGE_MINUTES: 2, schema.GARAGE_BREAK_MINUTES: 20})
    legs = read(project, priced(project, Out=local(420), Back=local(460)))["Blocks"][0]
    assert [[row[1], *row[-5:]] for row in legs] == [
        ["Pull-out", "Garage", "06:58", "A", "07:00", ""],
        ["1", "A", "07:00", "C", "07:10", ""],
        ["Pull-in", "C", "07:10", "Garage", "07:12", ""],
        ["Pull-out", "Garage", "07:38", "C", "07:40", ""],
        ["2", "C", "07:40", "A", "07:52", ""],
        ["Pull-in", "A", "07:52", "Garage", "07:54", ""],
    ]


def test_a_moved_trip_keeps_its_name_and_a_new_one_takes_none_of_todays(run):
    names = {(row, "Trip name"): name for row, name in enumerate(("101", "102", "103", "N1", "105", "106"))}
    sheets = read(project := small_route().with_cells(schema.TIMETABLE, names), run)
    adopted = plan_adoption(project, run, Event()).applied_to(project).direction("Out")
    assert adopted.table(schema.TIMETABLE)["Trip name"].tolist() == ["101", "", "103", "105"]
    assert [row[0] for row in sheets["Out"][0]] == ["101", "N3", "103", "105"]
    assert sheets["Changes"][0][-1][1] == "N1"


def test_a_figure_is_unknown_until_its_settings_are_given_and_they_outdate_no_run(run):
    project = small_route()
    rows, words = read(project, run)["Summary"]
    assert {row[0] for row in rows if row[1] == "unknown"} >= {"Cost a year", "Kilometres in service a day"}
    assert all(cure in words for cure in ("Service days", "Cost per hour", "Latitude", "Day type"))

    places = {(row, "Latitude"): 0.1 * at for row, at in enumerate((0, 1, 2, 2, 1, 0))}
    project = project.with_cells(schema.STOPS, places | {(row, "Longitude"): 0.0 for row in range(6)})
    for setting, value in zip(schema.SCHEDULE_SETTINGS, ("School days", 200, 60, 2), strict=True):
        project = project.with_setting(setting, value)
    rows, words = read(project, run)["Summary"]
    kilometres = 6 * 0.2 * 111.2
    in_service = project.with_setting(schema.MONEY_PAYS_FOR, "vehicle-hours")
    platform = [60 * side.evaluation.platform_hours for side in (run.new, run.today)]
    for table, minutes in ((rows, platform), (read(in_service, run)["Summary"][0], (38 + 24, 30 + 36))):
        new, today = (200 * (own + 2 * kilometres) for own in minutes)
        assert ["Cost a year", f"{new:,.0f}", f"{today:,.0f}", f"{new - today:,.0f}"] in table
    assert "School days" in words and "straight lines" in words and not run.is_stale(project)

    bend = np.array([[-0.05, 0.0]])
    rows, words = read(with_roads(project, {("A", "B"): bend, ("B", "A"): bend}), run)["Summary"]
    assert [
        "Kilometres in service a day",
        *[f"{1.5 * kilometres:.0f}"] * 2,
        "0",
    ] in rows and "shapes" in words


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (["2024-03-04", "2024-03-08"], "Weekdays"),
        (["2024-03-09"], "Saturdays"),
        (["2024-03-08", "2024-03-09"], None),
        (["Rainy"], None),
    ],
)
def test_the_type_of_day_is_told_by_the_dates(days, expected):
    rides = [(day, "A", "C", "7:05", 1) for day in days]
    assert (
        day_type(with_rows(small_route(), schema.DEMAND, "Day,Origin,Destination,Time,Riders", *rides))
        == expected
    )


def test_trips_that_leave_together_are_pointed_out(run):
    together = priced(small_route(), Out=[*local(420, 440, 460), Trip(440, "Express", "Bus")])
    assert any("leave A together at 07:20" in note for note in wording.notes(together))
    assert not any("together" in note for note in wording.notes(run))


def test_headways_read_as_planners_publish_them():
    few = priced(small_route(), Out=local(420, 428, 436, 444, 448, 452, 456, 460))
    assert has_few_periods(few)
    assert list(map(str, bands(few, "Out"))) == [
        "every 8 minutes, 07:00 to 07:24",
        "every 4 minutes, 07:24 to 07:40",
    ]
    jagged = priced(small_route(), Out=local(420, 422, 425, 427, 430, 432, 441, 451, 460))
    assert not has_few_periods(jagged)
    assert list(map(str, bands(jagged, "Out"))) == [
        "every 2 to 3 minutes, 07:00 to 07:12",
        "every 9 to 10 minutes, 07:12 to 07:40",
    ]


@pytest.fixture(scope="module")
def long_line():
    project = generate(Recipe(stops=34, days=1, hours=1, patterns=3))
    return project, priced(project, **{"": todays_trips(to_route(project))[""][1:]})


def test_timepoints_hold_every_end_of_a_trip_and_are_minutes_apart(long_line):
    _, run = long_line
    points = timepoints(run, "")
    assert {stop for one in run.new.timed_trips for stop in (one.stops[0], one.stops[-1])} <= set(points)
    slowest = max(run.new.timed_trips, key=lambda one: len(one.stops))
    assert 7 <= np.diff(slowest.times[points]).mean() <= 11


@pytest.mark.parametrize("marked", [29, 34])
def test_a_brief_timetable_has_every_mark_that_a_page_holds_or_else_the_busiest(long_line, marked):
    _, run = long_line
    for busiest in range(1, 29):
        direction = replace(
            run.directions[""], timepoints=tuple(range(marked)), riders=1 + np.eye(34)[busiest]
        )
        points = timepoints(replace(run, directions={"": direction}), "", brief=True)
        assert busiest in points and (len(points) >= 29) == (marked == 29)


def test_holds_count_towards_the_width_of_a_page(long_line):
    project, run = long_line
    arrivals = {"": {trip: times - 2 for trip, times in run.new.times[""].items()}}
    trips = Trips(project, replace(run, new=replace(run.new, arrivals=arrivals)))
    parts = [points for _, points in trips.parts("", list(range(20)))]
    assert parts == [list(range(11)), list(range(10, 20))]


def test_no_name_is_cut_short_on_paper_however_many_stops_are_timepoints(long_line, tmp_path):
    project, run = long_line
    names = [f"Avenue of the Twenty-Ninth of February at Gate{at}x" for at in range(34)]
    cells = {(at, "Name"): name for at, name in enumerate(names)}
    marked = {(at, "Timepoint"): True for at in range(34)}
    project = project.with_cells(schema.STOPS, cells | marked)
    save_schedule(project.with_setting(schema.LINE, "Route 9"), run, tmp_path / "schedule.pdf")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "schedule.pdf").pages]
    text = "".join(pages)
    assert all(f"Gate{at}x" in text for at in range(34)) and "…" not in text and "part 2 of 2" in text
    assert all("Route 9" in page for page in pages)


def test_the_command_writes_a_sound_workbook_and_never_over_the_project(run, tmp_path, capsys):
    book, out = tmp_path / "route.xlsx", tmp_path / "schedule.xlsx"
    save_project(small_route().with_cells(schema.STOPS, {(0, "Name"): "=1+1"}).with_run(run), book)
    before = book.read_bytes()
    assert main(["export-schedule", str(book), "--run", "plan", "--out", str(out)]) == 0
    assert_sound(out)
    written = openpyxl.load_workbook(out)
    assert written.sheetnames == ["Summary", "Headways", "Out", "Back", "Blocks", "Changes"]
    assert written["Out"].print_title_rows == "$1:$4" and written["Out"]["D4"].data_type == "s"
    assert written["Out"]["D4"].value == "=1+1"
    for flags, cure in (
        (["--out", book], "another name"),
        (["--out", tmp_path / "a.csv"], ".xlsx or .pdf"),
        (["--run", "B", "--out", out], "Plan"),
    ):
        assert main(["export-schedule", str(book), *map(str, flags)]) != 0
        assert cure in capsys.readouterr().err
    assert book.read_bytes() == before


def test_without_a_run_the_schedule_is_todays(tmp_path):
    save_project(small_route(), book := tmp_path / "route.xlsx")
    assert main(["export-schedule", str(book), "--out", str(tmp_path / "today.xlsx")]) == 0
    written = openpyxl.load_workbook(tmp_path / "today.xlsx")
    assert "Changes" not in written and "Today's timetable" in written["Out"]["A2"].value
