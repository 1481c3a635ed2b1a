"""`tfs solve`, `evaluate`, `batch` and `report` on a route, and the files that they write."""

import json
import signal

import openpyxl
import pytest
from pypdf import PdfReader

from tests.files.workbook.books import saved, values, workbook
from tests.project.runs.solved import route, solved_route
from tfs_desktop.batch.outcome import Job, solve_workbook
from tfs_desktop.batch.summary import save_summary
from tfs_desktop.cli import common
from tfs_desktop.cli.main import main
from tfs_desktop.files.overwriting import OverwriteRule
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.values import format_time, parse_time


@pytest.fixture
def tfs(capsys):
    def run(*arguments, status=0):
        returned = main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert returned == status, err
        return json.loads(out) if "--json" in arguments else out + err

    return run


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    save_project(route(), path := tmp_path_factory.mktemp("route") / "route.xlsx")
    return path


@pytest.fixture(scope="module")
def result(tmp_path_factory, book):
    _, run = solved_route(margins=True)
    path = tmp_path_factory.mktemp("result") / "result.xlsx"
    save_project(open_project(book).with_run(run), path, run=run)
    return path, run


def rows(path, title):
    header, *body = values(path, title)
    return [dict(zip(header, row, strict=True)) for row in body]


def test_the_json_of_a_route(tfs, book):
    solved, today = tfs("solve", book, "--json"), tfs("evaluate", book, "--json")
    for record in (solved, today):
        assert all(
            t.keys() == {"direction", "block", "departure", "pattern", "vehicle"} for t in record["trips"]
        )
        assert {trip["direction"] for trip in record["trips"]} == set(route().directions)
        assert len({trip["block"] for trip in record["trips"]}) == record["fleet"]
        for key in ("objective", "mean_wait", "fleet", "vehicle_hours"):
            assert record["today"][key] == pytest.approx(today[key])
    assert len(today["trips"]) == len(route().table(schema.TIMETABLE))
    assert solved["objective"] < today["objective"] and solved["fleet"] <= today["fleet"]
    assert solved["even_headway"]["fleet"] <= today["fleet"] and "margins" not in solved


def test_a_route_without_any_trip_has_the_same_keys(tfs, tmp_path):
    settings = {schema.START: "7:00", schema.END: "7:30", schema.BUDGET: 0, schema.EDGES: "closed"}
    save_project(
        route().with_table(schema.TIMETABLE, []).with_settings(settings), path := tmp_path / "a.xlsx"
    )
    solved = tfs("solve", path, "--out", path, "--json")
    assert (solved["trips"], solved["fleet"], solved["vehicle_hours"], solved["today"]) == ([], 0, 0, None)
    tfs("report", path, "--out", tmp_path / "a.pdf")


def test_only_the_objective_depends_on_the_model(tfs, book):
    usual, few = (
        tfs("evaluate", book, "--model", model, "--json") for model in ("stochastic", "robust-static")
    )
    assert (
        few["objective"] == few["today"]["objective"] == few["as_modelled"]["objective"] > usual["objective"]
    )
    assert few["mean_wait"] == few["today"]["mean_wait"] == pytest.approx(usual["mean_wait"])
    assert few["as_modelled"]["riders"] == pytest.approx(few["planned_share"] * few["riders"])


def test_fleet_and_margins(tfs, book):
    solved = tfs("solve", book, "--fleet", 2, "--margins", "--json")
    assert solved["fleet"] == solved["fleet_limit"] == 2 < solved["today"]["fleet"]
    assert solved["margins"]["one_more"]["proved"] and solved["margins"]["fewer_is_impossible"]
    assert "Raise the fleet to 2" in tfs("solve", book, "--fleet", 1, status=3)
    assert tfs("solve", book, "--fleet", "ANY", "--json")["fleet_limit"] is None
    for wrong in ("0", "2.5", "many"):
        assert "whole number of vehicles, or any" in tfs("solve", book, "--fleet", wrong, status=2)


def test_ctrl_c_during_the_margins_keeps_the_timetable(tfs, book, monkeypatch):
    def press(text):
        if "one vehicle more" in text:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(common, "say", press)
    solved = tfs("solve", book, "--margins", "--json")
    assert solved["status"] == "optimal" and solved["trips"] and "margins" not in solved


def test_with_a_fleet_cycles_become_blocks(tfs, tmp_path):
    path, out = saved(workbook(), tmp_path), tmp_path / "out.xlsx"
    assert "Give --fleet too" in tfs("solve", path, "--margins", status=2)
    tfs("solve", path, "--fleet", 1, "--out", out)
    project = open_project(out)
    assert len(project.runs[0].new.evaluation.blocks) == 1
    assert not project.runs[0].is_stale(project)


def test_the_text_ends_with_waiting_vehicles_and_hours(tfs, book):
    header, *lines = tfs("solve", book).split("\n\n")[-1].splitlines()
    assert " ".join(header.split()) == "Figure New timetable Today Even headway Change from today"
    assert [line.split("  ")[0] for line in lines[:3]] == [
        "Mean wait (min)",
        "Vehicles needed",
        "Platform hours",
    ]


def test_the_workbook_opens_at_the_new_timetable(result, book):
    path, run = result
    opened = openpyxl.load_workbook(path)
    assert opened.active.title == opened.sheetnames[0] == f"New timetable {next(iter(run.directions))}"
    assert values(path, "Timetable") == values(book, "Timetable")
    first = [row for name in run.directions for row in values(path, f"New timetable {name}")]
    assert opened.active.freeze_panes == "A5" and opened.active["A4"].value == "Trip"
    assert any("today's service is on the Timetable sheet" in str(row[0]) for row in first)
    listed = [(row[1], row[2].total_seconds() / 60) for row in first if str(row[0]).isdigit()]
    assert sorted(listed) == sorted((timed.block, timed.trip.departure) for timed in run.new.timed_trips)


def test_the_sheets_carry_both_directions_and_the_blocks(result):
    path, run = result
    expected = sorted(
        (one.direction, one.block, format_time(one.trip.departure)) for one in run.new.timed_trips
    )
    for title in ("Result departures", "Result blocks"):
        listed = [
            (row["Direction"], row["Block"], format_time(row["Departure"].total_seconds() / 60))
            for row in rows(path, title)
            if row["Block"]
        ]
        assert sorted(listed) == expected
    assert min(filter(None, (row["Layover after it (min)"] for row in rows(path, "Result blocks")))) >= 5
    hours = [row[5] for row in values(path, "Result vehicles") if str(row[0]).isdigit()]
    assert (len(hours), sum(hours)) == pytest.approx(
        (run.new.evaluation.fleet, run.new.evaluation.vehicle_hours)
    )
    for name, direction in run.directions.items():
        header, *stops = values(path, f"Result timetable {name}")
        assert tuple(row[0] for row in stops) == direction.stop_ids
        assert [parse_time(title.split()[0]) for title in header[2:]] == [
            t.departure for t in run.trips[name]
        ]
    assert any("One more vehicle" in str(row[0]) for row in values(path, "Result summary"))


def test_today_s_timetable_is_never_headed_as_a_new_one(tfs, book, tmp_path):
    assert "New timetable" not in tfs("evaluate", book, "--out", tmp_path / "today.xlsx")
    assert not any("New" in title for title in openpyxl.load_workbook(tmp_path / "today.xlsx").sheetnames)


def test_the_report_carries_both_directions_and_the_blocks(tfs, result):
    path, run = result
    tfs("report", path, "--out", path.with_suffix(".pdf"))
    text = "\n".join(page.extract_text() for page in PdfReader(path.with_suffix(".pdf")).pages)
    assert all(f"Timetable: {name}" in text for name in run.directions)
    assert all(words in text for words in ("What each vehicle does", "Layover", "Platform hours"))
    assert all(format_time(timed.trip.departure) in text for timed in run.new.timed_trips)
    assert "Even headway" in text and "One more vehicle" in text


def test_a_batch_carries_both_directions(book, tmp_path):
    _, run = solved_route()
    job = Job(
        book=book,
        result=tmp_path / "route.xlsx",
        options=run.options,
        budget=None,
        fleet="any",
        rule=OverwriteRule("batch"),
    )
    outcome = solve_workbook(job)
    save_summary(tmp_path / "batch.xlsx", [outcome], job.options, None, job.fleet)
    departures = rows(tmp_path / "batch.xlsx", "Departures")
    assert {row["Direction"] for row in departures} == set(run.directions)
    first = rows(tmp_path / "batch.xlsx", "Batch summary")[0]
    assert len({row["Block"] for row in departures}) == first["Vehicles needed"]
    assert first["Vehicles today"] == run.today.evaluation.fleet
    assert open_project(job.result).setting(schema.FLEET) == "any"
