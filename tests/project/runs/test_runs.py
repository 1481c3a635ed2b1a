from dataclasses import replace
from pathlib import Path
from threading import Event

import pytest

from solver_core import BadProblem, Model, Options, Status, Trip, solve
from tests.project.routes import small_route
from tests.project.runs.solved import route, solved_route
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import reading, schema
from tfs_desktop.project.edits.adoption import plan_adoption
from tfs_desktop.project.edits.direction_edits import renamed
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.fingerprint import fingerprint
from tfs_desktop.project.runs.solving import complete_run, is_complete, solve_project

GO = Event()


def test_a_run_holds_both_directions_with_a_block_for_every_trip():
    project, run = solved_route()
    assert list(run.directions) == list(project.directions) and len(run.directions) == 2
    assert len(run.new.timed_trips) == sum(map(len, run.trips.values()))
    assert len({timed.block for timed in run.new.timed_trips}) == run.new.evaluation.fleet
    assert all(timed.times[timed.stops[0]] == timed.trip.departure for timed in run.new.timed_trips)
    for name, direction in run.directions.items():
        assert direction.arrivals.sum() == pytest.approx(run.new.evaluation.directions[name].riders)
    assert run.new.evaluation.objective <= min(run.today.evaluation.objective, run.even.evaluation.objective)


@pytest.mark.parametrize("model", sorted(set(Model) - {Model.STOCHASTIC}))
def test_the_figures_are_for_the_same_riders_under_every_model(model):
    project, usual = solved_route()
    run = pricing.todays_run(project, Options(model=model), GO)
    assert run.is_today and run.new.modelled.model is model
    for priced, same in ((run.new, usual.today), (run.even, usual.even)):
        assert priced.evaluation.riders == pytest.approx(usual.new.evaluation.riders)
        assert priced.evaluation.mean_wait == pytest.approx(same.evaluation.mean_wait)


@pytest.mark.parametrize("side", ["new", "today"])
def test_a_search_that_was_cut_short_in_boarding_is_shown_with_the_best_boarding(side):
    project, run = solved_route()
    exact = getattr(run, side).evaluation
    rough = replace(exact, exact=False, mean_wait=1.0, objective=2 * exact.objective)
    made = pricing.make_run("", project, pricing.route_of(project), run.options, rough)
    assert made.new.modelled is rough and made.new.evaluation.mean_wait == pytest.approx(exact.mean_wait)


def test_an_edit_is_priced_and_blocked_and_keeps_what_it_is_compared_with():
    project, run = solved_route(margins=True)
    name = project.directions[1]
    extra = replace(run.trips[name][1], departure=run.trips[name][1].departure + 0.5)
    edited = pricing.price_run(
        project, run, run.trips | {name: (*run.trips[name], extra)}, {name: [extra]}, GO
    )
    assert edited.new.evaluation.mean_wait < run.new.evaluation.mean_wait
    assert edited.new.evaluation.broken_rules and edited.fixed_trips[name] == (extra,)
    assert all(timed.block for timed in edited.new.timed_trips)
    assert (edited.today, edited.even, edited.outcome, edited.margins) == (run.today, run.even, None, None)
    assert is_complete(edited, project)


def test_a_stale_run_is_priced_again_with_what_it_is_compared_with():
    project, run = solved_route()
    changed = project.with_setting(schema.RIDE_WEIGHT, 2)
    again = pricing.price_run(changed, run, run.trips, {}, GO)
    assert run.is_stale(changed) and not again.is_stale(changed)
    assert again.today.evaluation.objective > run.today.evaluation.objective


def test_a_run_follows_a_direction_that_was_renamed():
    project, run = solved_route()
    old, other = project.directions
    again = pricing.price_run(renamed(project, old, "Uptown"), run, run.trips, {}, GO)
    assert again.trips == {"Uptown": run.trips[old], other: run.trips[other]}
    assert again.new.evaluation.objective == pytest.approx(run.new.evaluation.objective)


def test_a_run_for_other_directions_is_refused_in_words():
    with pytest.raises(BadProblem, match="one direction alone, and the project now has Out and Back"):
        pricing.check_trips(pricing.route_of(small_route()), {"": [Trip(430, "Local", "Bus")]})


def test_a_solve_keeps_the_trips_fixed_for_it():
    project, run = solved_route()
    name = project.directions[1]
    odd = replace(run.trips[name][1], departure=run.trips[name][1].departure + 0.25)
    again = solve_project(project, Options(), fixed={name: [odd]}, compare=False)
    assert odd in again.trips[name] and again.fixed_trips[name] == (odd,)


def test_margins_are_filled_in_afterwards():
    (project, run), (_, completed) = solved_route(), solved_route(margins=True)
    assert not is_complete(run, project) and is_complete(completed, project)
    assert completed.margins.vehicles == run.new.evaluation.fleet and completed.new is run.new
    assert is_complete(run, project.with_setting(schema.RIDE_WEIGHT, 2))
    assert is_complete(replace(run, outcome=replace(run.outcome, status=Status.STOPPED)), project)


def test_margins_keep_to_the_budget_of_their_run():
    project = small_route().with_settings({schema.BUDGET: 10, schema.FLEET: "any", schema.SLOT_MINUTES: 5})
    lean = replace(pricing.route_of(project), budget=4)
    run = pricing.make_run("", project, lean, Options(), solve(lean, Options(gap=0)))
    assert complete_run(project, run).margins.one_more.objective == 0


@pytest.mark.parametrize("stale", [False, True])
def test_adopting_writes_both_directions_with_their_blocks(stale):
    project, run = solved_route()
    project = project.with_setting(schema.RIDE_WEIGHT, 2) if stale else project
    adopted = plan_adoption(project, run, GO).applied_to(project)
    table = adopted.table(schema.TIMETABLE)
    assert sorted(table[["Direction", "Departure", "Block"]].itertuples(index=False, name=None)) == sorted(
        (timed.direction, timed.trip.departure, timed.block) for timed in run.new.timed_trips
    )
    assert adopted.runs[-1].trips == run.today.evaluation.trips


def test_the_trips_around_a_period_are_listed_blocked_and_kept_by_adoption():
    project = route().with_settings({schema.START: "7:15", schema.END: "7:45"})
    run = solve_project(project, Options())
    outside = [timed for timed in run.new.timed_trips if not timed.in_period]
    assert outside and all(timed.block for timed in outside)
    adopted = plan_adoption(project, run, GO).applied_to(project)
    for name in project.directions:
        listed = [timed.trip for timed in run.new.timed_trips if timed.direction == name]
        assert sorted(reading.todays_trips(adopted.direction(name))) == listed


def test_what_outdates_the_run_of_a_route():
    project = small_route()
    same = [
        project.with_cells(schema.STOPS, {(0, "Name"): "Quay", (1, "Timepoint"): "yes"}),
        project.with_cells(schema.TIMETABLE, {(0, "Block"): "7"}),
        project.with_row_order(schema.STOPS, [0, 3, 1, 4, 2, 5]),
    ]
    other = [
        project.with_cells(schema.STOPS, {(1, "Station"): "A"}),
        project.with_row_order(schema.STOPS, [0, 1, 2, 4, 3, 5]),
        project.with_cells(schema.TIMETABLE, {(0, "Direction"): "Back"}),
        project.with_setting(schema.FLEET, "any"),
        project.with_setting(schema.SLOT_MINUTES, 5),
        project.with_setting(schema.LAYOVER_SHARE, 0.2),
    ]
    assert {fingerprint(one) for one in same} == {fingerprint(project)}
    assert len({fingerprint(one) for one in (project, *other)}) == 1 + len(other)


def test_an_edit_of_a_run_without_pull_outs_blocks_todays_trips_anew_too():
    project = open_project(Path(__file__).parents[2] / "files" / "workbook" / "format-2.xlsx")
    run = next(run for run in project.runs if run.lacks_pull_outs and not run.is_stale(project))
    again = pricing.price_run(project, run, run.today.evaluation.trips, {}, GO)
    assert again.today.evaluation.blocks == again.new.evaluation.blocks
