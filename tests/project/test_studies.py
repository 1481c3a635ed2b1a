import json
from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from solver_core import BadProblem, Options
from solver_core.studies.candidates import propose_patterns, with_patterns
from solver_core.studies.frontier import solve_point
from solver_core.studies.resources import Resource
from tfs_desktop.project import schema
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.runs.pricing import todays_run
from tfs_desktop.project.studies import (
    adopt_point,
    can_add,
    point_run,
    saved_candidate,
    saved_point,
    saved_timetables,
    with_candidates,
)
from tfs_desktop.project.synthetic import Recipe, generate


def one_way():
    project = generate(Recipe(stops=8, days=2, hours=0.75, patterns=1, slot_minutes=7.5, headway=15))
    (name,), stops = project.patterns, project.stop_ids
    minutes = to_route(project).directions[""].line.patterns[0].minutes
    slow = [
        {"Pattern": name, "From": 440, "To": 460, "Stop ID": stop, "Minutes": 1.5 * minute}
        for stop, minute in zip(stops, minutes, strict=True)
    ]
    rules = [{"Pattern": name, "Stop ID": stop, "No pickup": True} for stop in stops[4:6]]
    project = project.with_table(schema.RUN_TIMES, slow).with_table(schema.STOP_RULES, rules)
    return project.with_table(schema.PATTERN_RULES, [{"Pattern": name, "Cycle minutes": 40}])


def both_ways():
    return generate(Recipe.whole_day(slot_minutes=5, stops=8, days=2, hours=2, headway=10, load=0.3))


def as_reopened(saved):
    return json.loads(json.dumps(saved))


@pytest.mark.parametrize("listed_costs", [True, False])
@pytest.mark.parametrize("make", [one_way, both_ways])
def test_added_patterns_are_the_ones_that_were_tried(make, listed_costs):
    project = make() if listed_costs else make().with_table(schema.COSTS, [])
    candidates = propose_patterns(route := to_route(project), 0.3)
    saved = [as_reopened(saved_candidate(route, new)) for new in candidates]
    widened = with_candidates(project, saved)
    tried, added = with_patterns(route, candidates), to_route(widened)

    assert len(candidates) > 1 and added.fleet == tried.fleet
    assert all(can_add(project, new) and not can_add(widened, new) for new in saved)
    for name, problem in tried.directions.items():
        line = added.directions[name].line
        assert line.costs == problem.line.costs
        for one, other in zip(problem.line.patterns, line.patterns, strict=True):
            for field in ("name", "cycle_minutes", "no_pickup"):
                assert getattr(one, field) == getattr(other, field)
            for departure in range(400, 560, 7):
                np.testing.assert_allclose(one.minutes_at(departure), other.minutes_at(departure))


def test_a_run_that_no_longer_fits_is_named():
    project = one_way()
    project = project.with_run(replace(todays_run(project, Options(), Event()), name="Plan"))
    with pytest.raises(BadProblem, match="'Plan' no longer fits"):
        saved_timetables(project, to_route(both_ways()), ["plan"])


@pytest.fixture(scope="module")
def point():
    """With one vehicle fewer than today."""
    project = both_ways()
    fewer = todays_run(project, Options(), Event()).new.evaluation.fleet - 1
    found = solve_point(to_route(project), Resource.FLEET, fewer, Options(), Event())
    return project, found, as_reopened(saved_point(Resource.FLEET, found, Options()))


def test_a_saved_point_opens_with_its_proof_unless_the_inputs_have_changed(point):
    project, found, saved = point
    run = point_run(project, saved, stale=False, stop=Event())
    assert (run.trips, run.outcome.bound) == (found.outcome.trips, found.solution.bound)
    assert run.new.evaluation.objective == pytest.approx(found.outcome.objective)
    assert point_run(project.with_run(run), saved, stale=False, stop=Event()) is run
    assert (
        point_run(project.with_setting(schema.RIDE_WEIGHT, 2), saved, stale=True, stop=Event()).outcome
        is None
    )


@pytest.mark.parametrize("fleet", [None, 40])
def test_an_adopted_point_is_todays_timetable_on_its_own_fleet(point, fleet):
    project, found, saved = point
    project = project.with_setting(schema.FLEET, fleet)
    adopted = adopt_point(project, saved, stale=bool(fleet), stop=Event()).applied_to(project)
    today = todays_run(adopted, Options(), Event()).new.evaluation
    assert (today.trips, today.broken_rules) == (found.outcome.trips, ())
    assert today.fleet == today.fleet_limit == found.limit
    assert "Former timetable" in [run.name for run in adopted.runs]
