import contextlib
import shutil

import openpyxl
import pytest

from solver_core.network.search.cooling import Coolings
from tests.batch.networks import change_shared, opened, small_network, small_route, tfs
from tests.files.workbook.soundness import assert_sound
from tfs_desktop.batch.network import journal
from tfs_desktop.cli.main import main
from tfs_desktop.files.workbook import open_project, save_project


def network(folder, *flags):
    plan = tfs("network", folder, "--json", "--time-limit=5", *flags)
    return plan, {route["workbook"]: route for route in plan["routes"]}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = small_network(tmp_path_factory.mktemp("network"))
    return folder, *network(folder, "--out", folder / "out")


@pytest.fixture
def folder(first, tmp_path):
    return shutil.copytree(first[0], tmp_path / "copy")


def test_service_moves_to_the_busy_route_within_todays_totals(first):
    _, plan, routes = first
    assert plan["objective"] < plan["today"]["objective"]
    assert plan["gap"] is None if plan["bound"] is None else plan["bound"] <= plan["objective"]
    for key in ("platform_hours", "vehicle_hours"):
        assert plan[key] == pytest.approx(sum(route.get(key, 0) for route in routes.values()))
    assert plan["fleet"] <= plan["today"]["fleet"] and plan["vehicle_hours"] <= plan["hours_limit"] + 1e-6
    assert plan["hours_limit"] == plan["today"]["vehicle_hours"]  # As the routes' budgets count them.
    assert routes["=Busy.xlsx"]["vehicle_hours"] > routes["=Busy.xlsx"]["today"]["vehicle_hours"]
    assert routes["Łódź.xlsx"]["problem"] == "It has no demand." and routes["Łódź.xlsx"]["fleet"] > 0


def test_each_result_opens_alone_with_its_run_and_the_summary_is_sound(first):
    folder, _, routes = first
    project = open_project(folder / "out" / "=Busy.xlsx")
    (run,) = project.runs
    assert not run.is_stale(project) and run.new.evaluation.broken_rules == ()
    assert run.new.evaluation.objective == pytest.approx(routes["=Busy.xlsx"]["objective"])
    assert len(run.new.evaluation.blocks) == routes["=Busy.xlsx"]["fleet"]
    assert run.new.evaluation.platform_hours == pytest.approx(routes["=Busy.xlsx"]["platform_hours"])
    assert not open_project(folder / "=Busy.xlsx").runs
    assert_sound(summary := folder / "out" / "Network summary.xlsx")
    sheet = openpyxl.load_workbook(summary)["Routes"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:3]] == [("007", "s"), ("=Busy", "s")]


def test_it_resumes_but_for_a_route_that_has_changed(first, folder, monkeypatch):
    monkeypatch.setattr(Coolings, "improve", lambda *_: False)
    monkeypatch.setattr(Coolings, "try_each", lambda *_: None)
    plan, _ = network(folder, "--out", folder / "out")
    assert plan["objective"] == pytest.approx(first[1]["objective"])

    monkeypatch.undo()
    save_project(small_route(2, 0.2), folder / "007.xlsx")
    assert journal.PlanJournal(folder / "out", opened(folder).files).starts[0].keys() == {"=Busy", "Łódź"}
    _, routes = network(folder, "--out", folder / "out", "--freeze", "=Busy")
    assert routes["007.xlsx"]["riders"] > 1.5 * first[2]["007.xlsx"]["riders"]
    assert routes["=Busy.xlsx"]["objective"] == pytest.approx(routes["=Busy.xlsx"]["today"]["objective"])


def test_a_cut_keeps_the_floor_in_the_networks_workbook(first, folder):
    today = first[2]["007.xlsx"]["today"]["vehicle_hours"]
    change_shared(folder, lambda shared: shared.with_routes({"007": {"Fewest hours": today}}))
    plan, routes = network(folder, "--hours=90%", "--out", folder / "out")
    assert plan["vehicle_hours"] <= 0.9 * plan["today"]["vehicle_hours"]
    assert routes["007.xlsx"]["vehicle_hours"] > 0.9 * today
    assert opened(folder / "out").network.routes["007"].floor.hours == pytest.approx(today)
    assert main(["network", str(folder), "--fleet=2"]) == 3


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--freeze=9"], 2, "No route's workbook is named '9'"),
        (["--out=."], 2, "would replace the workbooks"),
        (["--into=feed.zip"], 2, "--into needs --out"),
    ],
)
def test_what_cannot_be_done_is_explained(folder, capsys, flags, status, message):
    with contextlib.chdir(folder):
        assert main(["network", ".", *flags]) == status
    assert message in capsys.readouterr().err
