import json

import numpy as np
import openpyxl
import pytest

from solver_core import Options
from solver_core.studies.intervals import Estimate
from tfs_desktop.cli.main import main
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.runs.solving import solve_project
from tfs_desktop.project.synthetic import Recipe, generate
from tfs_desktop.reports.studies.held_out import verdict
from tfs_desktop.reports.studies.kept import Kept

FORMULA = "=SUM(A1)"


@pytest.fixture(scope="module")
def project():
    made = generate(Recipe(stops=8, days=4, hours=0.75, patterns=1, slot_minutes=7.5, headway=15, load=0.3))
    made = made.with_cells(schema.STOPS, {(1, "Name"): FORMULA})
    return made.with_run(solve_project(made, Options(), name="Plan A"))


@pytest.fixture
def book(project, tmp_path):
    save_project(project, tmp_path / "line.xlsx")
    return tmp_path / "line.xlsx"


@pytest.fixture
def tfs(book, capsys):
    def run(command, *flags, status=0):
        assert main([command, str(book), *map(str, flags)]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in flags else out

    return run


@pytest.mark.parametrize(
    "command",
    [
        ["simulate", "--run", "plan a"],
        ["holdout", "--model", "stochastic", "--folds", "2"],
        ["stress", "--today"],
        ["frontier", "--points", "3"],
        ["suggest-patterns"],
    ],
    ids=lambda command: command[0],
)
def test_each_study_prints_its_conclusion_and_saves_it_with_a_chart(tfs, book, command):
    before, out = book.read_bytes(), book.with_name("study.xlsx")
    printed = " ".join(tfs(*command, "--out", out).split())
    sheets = openpyxl.load_workbook(out).worksheets
    conclusion = next(cell.value for cell in sheets[0]["A"][1:] if cell.value)
    assert conclusion in printed and "ynthetic" in printed
    assert any(sheet._charts for sheet in sheets)
    assert all(cell.data_type != "f" for sheet in sheets for row in sheet.iter_rows() for cell in row)
    assert book.read_bytes() == before


def test_simulate_gives_every_day_and_stop_and_they_add_up(tfs, project):
    today, even, run = tfs("simulate", "--run", "Plan A", "--json")["timetables"]
    assert [one["timetable"] for one in (today, even, run)] == ["today", "even", "run"]
    assert run["best_mean_wait"] == pytest.approx(project.runs[0].new.evaluation.mean_wait)
    assert sum(stop["riders"] for stop in run["stops"]) == pytest.approx(today["riders"])
    assert np.mean([day["riders"] for day in run["days"]]) == pytest.approx(today["riders"])
    assert run["stops"][-1]["mean_wait"] is None


def test_holdout_says_within_the_noise_exactly_where_the_interval_holds_zero(tfs):
    result = tfs("holdout", "--model", "stochastic", "--model", "nominal", "--folds", "2", "--json")
    waits = {one["timetable"]: one["mean_wait"] for one in result["timetables"]}
    assert len(result["comparisons"]) == 6
    for pair in result["comparisons"]:
        assert pair["wait_saved"] == pytest.approx(
            waits[pair["against"]] - waits[pair["timetable"]], abs=1e-9
        )
        holds_zero = pair["wait_saved_low"] <= 1e-6 and pair["wait_saved_high"] >= -1e-6
        assert (pair["wait_verdict"] == "within the noise") == holds_zero


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (0.1, 0.5, "better"),
        (-0.5, -0.1, "worse"),
        (-0.01, 9, "within the noise"),
        (1e-12, 2e-12, "within the noise"),
    ],
)
def test_verdicts(low, high, expected):
    assert verdict(Estimate((low + high) / 2, low, high)) == expected


def test_solves_that_the_time_limit_ended_are_the_first_thing_said(tfs):
    assert tfs("simulate", "--time-limit", "0.000001").startswith("The time limit ended 1 solve early")


def test_the_cheapest_match_is_what_solve_gives_for_that_budget(tfs):
    result = tfs("frontier", "--points", "3", "--gap", "0", "--json")
    match = result["cheapest_match"]
    assert match["mean_wait"] <= result["today"]["mean_wait"]
    solved = tfs("solve", "--budget", match["budget"], "--gap", "0", "--json")
    assert solved["mean_wait"] == pytest.approx(match["mean_wait"])


def test_out_naming_the_book_adds_sheets_and_keeps_the_project(tfs, book, project):
    tfs("stress", "--today", "--scale", "1.5", "--out", book)
    assert "Stress test" in openpyxl.load_workbook(book).sheetnames
    reopened = open_project(book)
    assert not project.runs[0].is_stale(reopened)
    kept = Kept.read(reopened.evidence["stress"])
    assert kept.findings.figures["timetables"][0]["scales"][0]["scale"] == 1.5
    assert not kept.out_of_date(reopened)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["simulate", "--run", "Plan B"], "no run named 'Plan B'. It has: Plan A"),
        (["stress", "--scale", "0"], "above 0"),
        (["stress", "--today", "--model", "robust"], "cannot go with"),
        (["holdout", "--folds", "1"], "at least 2"),
        (["frontier", "--lowest", "2"], "from a lower"),
        (["fleet-frontier"], "no fleet to vary"),
        (["fleet-frontier", "--fleet", "4", "--fewest", "5", "--most", "3"], "from fewer vehicles"),
        (["suggest-patterns", "--add"], "needs --out"),
    ],
)
def test_bad_arguments_are_explained(tfs, command, words):
    assert words in tfs(*command, status=2)


@pytest.mark.usefixtures("on_threads")
class TestOnARoute:
    @pytest.fixture(scope="class")
    @classmethod
    def project(cls):
        return generate(Recipe.whole_day(slot_minutes=5, stops=6, days=3, hours=1.5, headway=15, load=0.3))

    def test_the_simulation_covers_both_directions_and_agrees_with_evaluate(self, tfs, project):
        priced, (today, even) = tfs("evaluate", "--json"), tfs("simulate", "--today", "--json")["timetables"]
        for key in ("riders", "mean_wait", "fleet", "vehicle_hours"):
            assert today[key] == pytest.approx(priced[key], rel=0.01 if key == "mean_wait" else None)
        assert even["fleet"] <= today["fleet"] and even["cost"] <= today["cost"] + 1e-6
        for part in ("stops", "trips"):
            assert tuple(dict.fromkeys(one["direction"] for one in today[part])) == project.directions

    def test_each_point_of_the_fleet_frontier_is_what_solve_gives_for_that_fleet(self, tfs):
        result = tfs("fleet-frontier", "--points", "3", "--gap", "0", "--json")
        points = [point for point in result["points"] if "fleet" in point]
        assert len(points) > 1 and all(point["fleet"] <= point["fleet_limit"] for point in points)
        solved = tfs("solve", "--fleet", points[0]["fleet_limit"], "--gap", "0", "--json")
        assert solved["mean_wait"] == pytest.approx(points[0]["mean_wait"])
        assert result["today"]["platform_hours"] == pytest.approx(solved["today"]["platform_hours"])
        assert f"against today's {solved['today']['platform_hours']:.1f}." in result["conclusions"][0]

    @pytest.mark.parametrize(
        "command",
        [
            ["holdout", "--model", "nominal", "--folds", "2"],
            ["stress", "--today", "--scale", "2"],
            ["frontier", "--points", "2", "--time-limit", "0.2"],
            ["suggest-patterns", "--add", "--time-limit", "0.2"],
        ],
        ids=lambda command: command[0],
    )
    def test_what_a_study_printed_is_kept_in_the_project(self, tfs, book, command):
        printed = tfs(*command, "--out", book, "--json")
        kept = Kept.read(open_project(book).evidence[command[0]])
        assert kept.findings.conclusions == printed["conclusions"] != []
        assert "Inbound: planned from" in " ".join(kept.findings.method)
