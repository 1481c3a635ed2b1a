import numpy as np
import pytest

from solver_core import Options
from solver_core.data.demand import Estimated
from solver_core.network.estimates import gains_on_other_estimates
from solver_core.studies.estimates import on_estimate, other_estimates
from tests.batch.networks import opened, tfs, town_feed
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import estimates, schema
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.runs.solving import solve_project
from tfs_desktop.reports import cards
from tfs_desktop.reports.network import wording


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    feed = town_feed(folder / "feed.zip")
    tfs(
        "import-gtfs",
        feed,
        "--all-routes",
        "--no-standards",
        "--date",
        "2025-03-04",
        "--out",
        folder / "bare",
    )
    (folder / "counts.csv").write_text("Route,Boardings\n1,200\n02,100")
    tfs("import-demand", folder / "bare", folder / "counts.csv", "--out", folder / "routes")
    return folder


@pytest.fixture
def project(folder):
    return open_project(folder / "routes" / "1.xlsx")


@pytest.mark.parametrize(
    "kind, kept",
    [(Estimated.ORIGINS, (0, 0)), (Estimated.DESTINATIONS, (1, 0)), (Estimated.TIMES, (10, 1))],
)
def test_each_other_estimate_differs_and_keeps_what_was_counted(project, kind, kept):
    route = to_route(project)
    before, seen = next(iter(route.directions.values())).demand, []
    groups = kept[0] * before.origin + kept[1] * before.destination
    for name in other_estimates([kind]):
        after = next(iter(on_estimate(route, [kind], name).directions.values())).demand
        assert np.bincount(groups, after.mean) == pytest.approx(np.bincount(groups, before.mean))
        assert not any(np.allclose(after.mean, other) for other in (before.mean, *seen))
        seen.append(after.mean)
    assert len(seen) >= 2


def test_a_flat_day_is_flat(project):
    demand = next(
        iter(on_estimate(to_route(project), [Estimated.TIMES], "a flat day").directions.values())
    ).demand
    rate = (demand.mean / demand.span)[(demand.origin == 0) & (demand.destination == 2)]
    assert len(rate) > 2 and rate == pytest.approx(rate[0], rel=1e-3)  # The profile is rounded.


def test_a_gain_that_one_estimate_undoes_is_not_said_to_survive():
    said = estimates.survival(0.4, {"a flat day": -0.2, "longer rides": 0.5})
    assert "does not survive 1 of 2" in said and "With a flat day, this timetable costs 0.20 more" in said
    assert "survives all 2" in estimates.survival(0.4, {"a flat day": 0.2, "longer rides": 0.5})


def test_a_run_says_that_it_is_an_estimate_and_whether_its_gain_survives(project):

    richer = project.with_settings({schema.FLEET: 3, schema.BUDGET: 9})
    banner = cards.verdict(solve_project(richer, Options(gap=0.05, time_limit=20), with_prices=False))[0]
    assert "The riders are an estimate" in banner and "survives all 8 other plausible estimates" in banner


def test_the_stress_test_prices_every_estimate(folder):
    found = tfs("stress", folder / "routes" / "1.xlsx", "--scale", "1", "--gap", "0.2", "--json")
    assert (
        len(found["estimates"]) == 9
        and found["estimates"]["longer rides"][0] > found["estimates"]["as estimated"][0]
    )


def test_a_networks_plan_is_tried_on_other_estimates(folder):

    plan = opened(folder / "routes").today
    assert "The riders are an estimate" in wording.notes(plan)[0]
    fewer = {"1": {way: (*trips[:1], *trips[2:]) for way, trips in plan.today.trips["1"].items()}}
    gains = gains_on_other_estimates(plan.network, fewer)
    assert len(gains) == 8 and max(gains.values()) < 0 and gains["a flat day"] != gains["sharper peaks"]


def test_a_route_without_counts_is_costed_and_exported_but_not_solved(folder, tmp_path):
    book = folder / "bare" / "1.xlsx"
    counted, bare = (tfs("evaluate", each, "--json") for each in (folder / "routes" / "1.xlsx", book))
    assert (bare["riders"], bare["fleet"], bare["platform_hours"]) == (
        0,
        counted["fleet"],
        counted["platform_hours"],
    )
    tfs("export-schedule", book, "--out", tmp_path / "schedule.xlsx")
    assert (tmp_path / "schedule.xlsx").exists()
    assert all("There is no demand" in tfs(command, book, status=2) for command in ("solve", "stress"))
