"""The gap in minutes a rider."""

from dataclasses import replace
from pathlib import Path

import pytest

from solver_core import Iteration, Model, Progress
from solver_core.data.results import gap_minutes
from tests.project.runs.solved import solved_route
from tfs_desktop.cli.solve import ProgressPrinter
from tfs_desktop.files.workbook import open_project
from tfs_desktop.reports import tables, wording
from tfs_desktop.reports.records import run_record


def unfinished(run, minutes):
    modelled = run.new.modelled
    bound = modelled.objective - minutes * modelled.riders
    return replace(run, outcome=replace(run.outcome, bound=bound, gap=0.0125))


def in_summary(run):
    return {title: getattr(cell, "value", cell) for title, cell in tables.outcome(run).rows}


@pytest.mark.parametrize(
    ("objective", "bound", "riders", "minutes"),
    [(30_000, 29_700, 1200, 0.25), (100, 100.001, 10, 0), (100, None, 10, None), (0, 0, 0, None)],
)
def test_it_is_what_is_not_proved_shared_among_the_riders(objective, bound, riders, minutes):
    assert gap_minutes(objective, bound, riders) == minutes


def test_what_is_shown_is_never_less_than_is_proved():
    assert [wording.minutes_up(minutes) for minutes in (0, 0.001, 0.07, 0.071)] == [0, 0.01, 0.07, 0.08]
    assert wording.gap_with_minutes(0, 0) == wording.gap_with_minutes(0, None) == "0.00%"


@pytest.mark.parametrize("model", [Model.STOCHASTIC, Model.ROBUST])
def test_it_is_beside_the_gap_in_words_in_the_summary_and_in_json(model):
    run = unfinished(solved_route(model)[1], 0.421)
    assert "by more than 1.25% (worth 0.43 min of waiting a rider)" in wording.proof(run)
    assert any(wording.GAP_MINUTES_MEANING in lines for lines in wording.details(run).values())
    assert in_summary(run)[wording.GAP_MINUTES_TITLE] == 0.43
    assert run_record(run)["gap_minutes"] == pytest.approx(0.421)


def test_it_is_not_shown_without_a_bound():
    _, run = solved_route()
    unproved = replace(run, outcome=replace(run.outcome, bound=None, gap=None))
    assert run_record(unproved)["gap_minutes"] is None
    for each in (unproved, replace(run, outcome=None)):
        assert "a rider" not in wording.proof(each) and wording.GAP_MINUTES_TITLE not in in_summary(each)


@pytest.mark.parametrize("name", ["format-1.xlsx", "format-2.xlsx"])
def test_runs_that_earlier_releases_saved_have_it(name):
    runs = open_project(Path(__file__).parents[1] / "files" / "workbook" / name).runs
    proved = [run for run in runs if run.outcome and run.outcome.bound is not None]
    assert proved
    for run in proved:
        each = run.new.modelled.objective / run.new.modelled.riders
        assert 0 <= run.gap_minutes <= (run.outcome.gap + 1e-7) * each
        assert wording.GAP_MINUTES_TITLE in in_summary(run)


def test_the_command_line_gives_it_while_it_solves(capsys):
    step = Iteration(seconds=1, lower=29_700, upper=30_000, gap=0.01)
    ProgressPrinter()(Progress(stage="Searching", seconds=1, iterations=(step,), riders=1200))
    assert "gap 1.00% (worth 0.25 min of waiting a rider)" in capsys.readouterr().err
