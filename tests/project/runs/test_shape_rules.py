from dataclasses import replace
from threading import Event

import pytest

from solver_core import Interrupted, LoadStandard, Options
from tests.project.routes import small_route, with_rows
from tfs_desktop.cli.main import main
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.runs.pricing import price_run
from tfs_desktop.project.runs.solving import complete_run, is_complete, solve_project
from tfs_desktop.reports import wording

EXACT = Options(gap=1e-6)
COLUMNS = "Direction,From,To,Highest load,Share of days"


def route():
    return small_route().with_setting(schema.FLEET, "any").with_setting(schema.SLOT_MINUTES, 5)


def test_load_standards_are_saved_and_reach_their_directions(tmp_path):
    rows = ("", "", "", "125%", ""), ("Back", "7:00", "7:30", 1, "90%")
    save_project(with_rows(route(), schema.LOAD_STANDARDS, COLUMNS, *rows), tmp_path / "route.xlsx")
    directions = to_route(open_project(tmp_path / "route.xlsx")).directions
    always = LoadStandard(share_of_seats=1.25)
    assert directions["Out"].rules.more == (always,)
    assert set(directions["Back"].rules.more) == {
        always,
        LoadStandard(share_of_seats=1, share_of_days=0.9, start=420, end=450),
    }


@pytest.mark.parametrize(
    ("row", "column", "cure"),
    [
        (("", "", "", 125, ""), "Highest load", "125%"),
        (("", "", "", "", 1), "Highest load", "Fill it in"),
        (("", "", "", 1, 90), "Share of days", "90%"),
        (("", "8:00", "7:00", 1, 1), "To", "later"),
        (("", "", "0:00", 1, 1), "To", "24:00"),
    ],
)
def test_a_bad_load_standard_is_named_with_its_cure(row, column, cure):
    (fault,) = (f for f in check(with_rows(route(), schema.LOAD_STANDARDS, COLUMNS, row)) if f.blocking)
    assert (fault.sheet, fault.column) == ("Load standards", column) and cure in fault.cure


def test_each_rule_is_priced_against_the_route_without_it_alone(tmp_path):
    project = route().with_setting(schema.LARGEST_MOVE, 0).with_setting(schema.LARGEST_HEADWAY_CHANGE, 60)
    run = solve_project(project, EXACT, with_prices=False)
    assert not is_complete(run, project) and all("not been worked out" in s for s in wording.rule_prices(run))
    (stop := Event()).set()
    with pytest.raises(Interrupted):
        complete_run(project, run, stop)

    done = complete_run(project, run, so_far=(early := []).append)
    slack, binding = done.rule_prices
    free = solve_project(project.with_setting(schema.LARGEST_MOVE, None), EXACT).new.evaluation
    assert binding.objective == pytest.approx(run.new.evaluation.objective - free.objective)
    assert binding.objective > 1 and slack.objective == pytest.approx(0) and is_complete(done, project)
    assert early[0].rule_prices == done.rule_prices and early[0].margins is None
    nothing, some = wording.rule_prices(done)
    assert "change costs riders nothing" in nothing and some.startswith("Largest move costs riders")
    assert (
        "not proved" in wording.rule_prices(replace(done, rule_prices=(replace(binding, proved=False),)))[0]
    )

    save_project(project.with_run(done), tmp_path / "route.xlsx")
    assert open_project(tmp_path / "route.xlsx").runs[0].rule_prices == done.rule_prices
    assert price_run(project, done, free.trips, {}, Event()).rule_prices == ()


def test_the_command_prints_the_headway_table_and_the_price(tmp_path, capsys):
    save_project(route().with_setting(schema.MOST_CHANGES, 0), tmp_path / "route.xlsx")
    assert main(["solve", str(tmp_path / "route.xlsx")]) == 0
    printed = capsys.readouterr()
    assert (
        "every 20 minutes, 07:00 to 07:40" in printed.out and "Most trips changed costs riders" in printed.err
    )
