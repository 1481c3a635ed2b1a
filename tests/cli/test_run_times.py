import json

import pytest

from solver_core import solve
from solver_core.studies.replay import ReplayedDays
from tests.project.observed import observed_route, scheduled_route, write_records
from tests.project.routes import cells, with_rows
from tfs_desktop.cli.main import main
from tfs_desktop.files.demand_import.mapping import ImportMapping
from tfs_desktop.files.demand_import.reading import read_grids
from tfs_desktop.files.run_time_import.importing import convert, with_records
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.edits.adoption import plan_adoption
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.runs.pricing import todays_trips

QUICKLY = ("--gap", "0.05", "--time-limit", "3")


@pytest.fixture
def tfs(capsys):
    def tfs(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return tfs


def saved(project, tmp_path):
    save_project(project, tmp_path / "route.xlsx")
    return tmp_path / "route.xlsx"


def test_records_go_into_the_workbook_and_a_solve_plans_for_them(tfs, tmp_path):
    book = saved(scheduled_route(), tmp_path)
    before = tfs("evaluate", book)
    account = tfs("import-run-times", book, write_records(tmp_path / "avl.csv"), "--out", book)
    assert (account["read"], account["kept"], account["trips"], account["days"]) == (630, 630, 210, 5)
    assert cells(open_project(book), schema.OBSERVED_TIMES) == cells(observed_route(), schema.OBSERVED_TIMES)

    solved = tfs("solve", book, "--out", book, *QUICKLY)
    today = solved["today"]
    assert [today[key] for key in ("fleet", "mean_wait", "vehicle_hours")] == [
        before[key] for key in ("fleet", "mean_wait", "vehicle_hours")
    ]
    assert solved["planned_for"] == "observed" and solved["fleet"] <= solved["fleet_limit"] == before["fleet"]
    assert solved["replayed"]["late_starts"] <= 0.01 < today["replayed"]["late_starts"]
    assert "of its trips start late, which a new one may not" in solved["notes"][0]
    assert solved["bound"] <= solved["objective"] != solved["all_riders"]["objective"]

    project = open_project(book)
    (run,) = project.runs
    assert (
        vars(run.new.replay) == solved["replayed"] and run.is_for_observed_times and not run.is_stale(project)
    )
    adopted = plan_adoption(project, run, None).applied_to(project)
    assert to_route(adopted).fleet.vehicles == solved["fleet"]


def test_a_plan_on_the_schedule_with_fewer_vehicles_is_warned_of(tfs, tmp_path):
    book = saved(
        observed_route().with_settings({schema.PLAN_FOR: "scheduled", schema.LAYOVER_MINUTES: 8}), tmp_path
    )
    today = tfs("evaluate", book)
    tight = tfs("solve", book, "--fleet", today["fleet"] - 3, *QUICKLY)
    assert tight["planned_for"] == "scheduled"
    assert "vehicles fewer, this is less reliable than today" in tight["notes"][0]


def test_the_studies_report_late_starts_only_where_there_are_records(tfs, tmp_path):
    assert (
        "late_starts" not in tfs("simulate", saved(scheduled_route(), tmp_path), "--today")["timetables"][0]
    )
    book = saved(observed_route(), tmp_path)
    replayed = tfs("evaluate", book)["replayed"]
    studies = (
        ("simulate", "--today"),
        ("stress", "--today", "--scale", 1),
        ("holdout", "--model", "nominal", *QUICKLY),
    )
    simulated, stressed, held = (tfs(study, book, *flags)["timetables"][0] for study, *flags in studies)
    for key in ("mean_wait", "late_starts", "bunching"):
        assert simulated[key] == stressed["scales"][0][key] == pytest.approx(replayed[key])
        assert held[key] == pytest.approx(replayed[key], rel=0.2, abs=0.01)


def test_an_open_question_imports_nothing(tmp_path, capsys):
    (tmp_path / "avl.csv").write_text("Date,Trip,Stop,Time\n03/04/2024,1,A,7:00\n03/04/2024,1,C,7:30")
    command = ["import-run-times", str(saved(scheduled_route(), tmp_path)), str(tmp_path / "avl.csv")]
    assert main([*command, "--out", str(tmp_path / "new.xlsx")]) == 2
    assert "--dates day-first" in capsys.readouterr().err and not (tmp_path / "new.xlsx").exists()


def test_a_real_route_waits_less_and_starts_on_time_on_unseen_days(shared):
    project = open_project(shared / "cases" / "route-208.xlsx")
    outcome = convert(read_grids([shared / "inputs" / "route-208-stop-visits.zip"]), project, ImportMapping())
    project = with_records(project, outcome)

    def without(days):
        return to_route(with_rows(project, schema.DAYS, "Day,Weight", *((day, 0) for day in days)))

    seen, unseen = without(project.days[14:]), without(project.days[:14])
    plan = solve(seen).evaluation
    new, today = (ReplayedDays(unseen, trips, seen) for trips in (plan.trips, todays_trips(seen)))
    assert plan.fleet <= 17 and plan.cost_used == 145
    assert today.overall().mean_wait == pytest.approx(6.85, rel=0.01)
    assert new.overall().mean_wait <= 0.97 * today.overall().mean_wait
    assert new.punctuality().late_starts.mean() <= 0.01
