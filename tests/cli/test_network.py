import contextlib
import io
import json
import shutil

import openpyxl
import pytest

from solver_core.studies.network.shares import Share, ShareLimits
from tests.batch.networks import small_network, small_route
from tests.files.workbook.soundness import assert_sound
from tfs_desktop.batch.network import journal
from tfs_desktop.cli.main import main
from tfs_desktop.files import network_limits
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema


def network(folder, *flags):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert (
            main(["network", str(folder), "--json", "--gap=0.03", "--time-limit=40", *map(str, flags)]) == 0
        )
    plan = json.loads(printed.getvalue())
    return plan, {route["workbook"]: route for route in plan["routes"]}


def solves_kept(folder):
    journals = (folder / "out" / journal.FOLDER / f"{name}.xlsx.json" for name in ("007", "=Busy"))
    return [json.loads(path.read_bytes())["probes"] for path in journals]


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = small_network(tmp_path_factory.mktemp("network"))
    (folder / "broken.xlsx").write_text("no workbook")
    return folder, *network(folder, "--out", folder / "out")


@pytest.fixture
def folder(first, tmp_path):
    return shutil.copytree(first[0], tmp_path / "copy")


def test_service_moves_to_the_busy_route_within_todays_totals(first):
    _, plan, routes = first
    assert plan["status"] == "optimal" and plan["bound"] <= plan["objective"] < plan["alike"]["objective"]
    assert plan["gap_minutes"] == pytest.approx((plan["objective"] - plan["bound"]) / plan["riders"])
    assert plan["alike"]["objective"] <= plan["today"]["objective"]
    for key in ("fleet", "vehicle_hours"):
        assert plan[key] == pytest.approx(sum(route[key] for route in routes.values()))
        assert plan[key] <= plan["today"][key] + 1e-6
    assert plan["objective"] == pytest.approx(sum(route["objective"] for route in routes.values()))
    assert routes["=Busy.xlsx"]["vehicle_hours"] > routes["=Busy.xlsx"]["today"]["vehicle_hours"]
    assert routes["Łódź.xlsx"]["problem"] == "It has no demand." and routes["Łódź.xlsx"]["fleet"] > 0
    assert "not an Excel workbook" in routes["broken.xlsx"]["problem"]
    assert "nobody transfers" in plan["notes"][0]


def test_each_result_opens_alone_with_its_run_and_the_summary_is_sound(first):
    folder, plan, routes = first
    project = open_project(folder / "out" / "=Busy.xlsx")
    (run,) = project.runs
    assert not run.is_stale(project) and run.new.evaluation.broken_rules == ()
    assert run.new.evaluation.objective == pytest.approx(routes["=Busy.xlsx"]["objective"])
    assert project.setting(schema.FLEET) == routes["=Busy.xlsx"]["fleet"]
    assert not open_project(folder / "=Busy.xlsx").runs
    assert_sound(summary := folder / "out" / "Network summary.xlsx")
    sheet = openpyxl.load_workbook(summary)["Routes"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:3]] == [("007", "s"), ("=Busy", "s")]
    assert sum(cell.value for cell in sheet["D"][1:5]) == plan["fleet"]


def test_it_resumes_and_solves_only_a_route_that_has_changed(first, folder):
    before = solves_kept(folder)
    plan, _ = network(folder, "--out", folder / "out")
    assert plan["objective"] <= first[1]["objective"] * (1 + 1e-9)
    for earlier, now in zip(before, solves_kept(folder), strict=True):
        assert earlier and now[: len(earlier)] == earlier and len(now) <= len(earlier) + 2

    save_project(small_route(2, 0.2), folder / "007.xlsx")
    _, routes = network(folder, "--out", folder / "out", "--freeze", "=Busy")
    assert not any(solve in before[0] for solve in solves_kept(folder)[0])
    assert routes["007.xlsx"]["riders"] > 1.5 * first[2]["007.xlsx"]["riders"]
    assert routes["=Busy.xlsx"]["objective"] == pytest.approx(routes["=Busy.xlsx"]["today"]["objective"])


def test_a_cut_keeps_the_floor_in_the_limits_workbook(first, folder):
    today = first[2]["007.xlsx"]["today"]["vehicle_hours"]
    (folder / "broken.xlsx").unlink()
    network_limits.save_limits(folder, {"007.xlsx": ShareLimits(floor=Share(0, today))})
    plan, routes = network(folder, "--hours=90%", "--out", folder / "out")
    assert plan["vehicle_hours"] <= 0.9 * plan["today"]["vehicle_hours"]
    assert routes["007.xlsx"]["vehicle_hours"] > 0.9 * today
    assert network_limits.read_limits(folder / "out", routes) == network_limits.read_limits(folder, routes)
    assert not (folder / "out" / "broken.xlsx").exists()
    assert main(["network", str(folder), "--fleet=2"]) == 3


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--fleet=12"], 2, "The totals cannot be known"),
        (["--hours=95%"], 2, "broken.xlsx"),
        (["--freeze=9"], 2, "No route's workbook is named '9'"),
        (["--out=."], 2, "would replace the workbooks"),
        (["--into=feed.zip"], 2, "--into needs --out"),
    ],
)
def test_what_cannot_be_done_is_explained(folder, capsys, flags, status, message):
    with contextlib.chdir(folder):
        assert main(["network", ".", *flags]) == status
    assert message in capsys.readouterr().err
