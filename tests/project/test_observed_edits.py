import pytest

from solver_core import replay
from tests.project.observed import observed_route
from tests.project.routes import with_rows
from tfs_desktop.project import schema
from tfs_desktop.project.edits.observed_edits import propose
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.runs.pricing import todays_trips
from tfs_desktop.reports import run_times


def test_the_proposal_finds_the_periods_and_keeps_the_hours_that_were_not_observed():
    old = [
        ("Out", "Local", "9:00", "12:00", stop, minutes)
        for stop, minutes in zip("ABC", (0, 9, 20), strict=True)
    ]
    project = with_rows(observed_route(), schema.RUN_TIMES, "Direction,Pattern,From,To,Stop ID,Minutes", *old)
    adopted = to_route(propose(project).applied_to(project))
    periods = [
        (one.start, one.end, one.minutes[-1]) for one in adopted.directions["Out"].line.patterns[0].periods
    ]
    assert periods == [
        (360, 480, pytest.approx(33, abs=0.5)),
        (480, 615, pytest.approx(39, abs=0.5)),
        (615, 720, 20),
    ]
    assert propose(project, 85).periods["Out"]["Local"][0].run_time > periods[0][2]


def test_adopted_run_times_and_layovers_let_today_start_on_time():
    def late(project):
        route = to_route(project.with_setting(schema.PLAN_FOR, "scheduled"))
        return replay(route, todays_trips(route)).late_starts

    project = observed_route()
    proposal = propose(project)
    assert proposal.layover_share > 0
    assert late(proposal.applied_to(project)) <= 0.01 < late(project)
    assert propose(project.with_setting(schema.LAYOVER_SHARE, 0.5)).layover_share == 0.5


def test_only_numbered_blocks_raise_the_default_fleet():
    project = observed_route()

    def fleet(prefix, count):
        rows = range(len(project.table(schema.TIMETABLE)))
        blocks = {(row, "Block"): f"{prefix}{row % count + 1}" for row in rows}
        return to_route(project.with_cells(schema.TIMETABLE, blocks)).fleet.vehicles

    needed = to_route(project).fleet.vehicles
    assert (fleet("", needed + 1), fleet("Bus ", needed + 1)) == (needed + 1, needed)


def test_stretches_run_between_timepoints():
    project = observed_route().with_cells(schema.STOPS, {(1, "Timepoint"): "yes"})
    sample = propose(project).samples["Out"]["Local"]
    assert run_times.stretches(project.direction("Out"), sample) == [(0, 2), (0, 1), (1, 2)]
    series = {each.name: each.y for each in run_times.drawing(sample, (), (1, 2)).series}
    assert set(series["Scheduled"].tolist()) == {18}
    assert series["Median"][[0, -2]] == pytest.approx([1.1 * 18, 1.3 * 18], abs=0.5)
