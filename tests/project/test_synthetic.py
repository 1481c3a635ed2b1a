import pytest

from tests.project.routes import problem_of
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.runs.fingerprint import fingerprint
from tfs_desktop.project.synthetic import Recipe, generate


@pytest.mark.parametrize(
    "recipe",
    [
        Recipe(stops=82, days=3, hours=20, patterns=10),
        Recipe(kind="rail", stops=3, days=1, hours=0.5, patterns=1, open_edges=False),
        Recipe(kind="rail", stops=12, days=2, patterns=5, slot_minutes=1, seed=7),
        Recipe(stops=250, days=1, hours=24, slot_minutes=60),
    ],
)
def test_a_project_is_sound_labelled_and_as_asked(recipe):
    project = generate(recipe)
    problem = problem_of(project)
    assert check(project) == () and "Synthetic data" in project.notes
    assert len(set(project.stop_names)) == recipe.stops
    assert (len(problem.demand.days), len(problem.line.patterns)) == (recipe.days, recipe.patterns)
    assert problem.rules.end - problem.rules.start == 60 * recipe.hours
    assert problem.rules.budget == sum(
        problem.rules.start <= trip.departure < problem.rules.end for trip in problem.today
    )


def test_the_seed_decides_all_and_more_days_leave_the_first_as_they_were():
    short, again, other, long = (
        generate(Recipe(stops=8, days=days, seed=seed)) for days, seed in ((2, 1), (2, 1), (2, 2), (4, 1))
    )
    assert fingerprint(short) == fingerprint(again) != fingerprint(other)
    assert fingerprint(
        long.with_row_order(schema.DEMAND, range(len(short.table(schema.DEMAND))))
    ) == fingerprint(short)


def test_load_is_the_share_of_today_s_capacity_at_the_peak():
    problem = problem_of(generate(Recipe(kind="rail", stops=10, days=40, load=0.8)))
    demand, run_time = problem.demand, problem.line.patterns[0].minutes
    at_first_stop = demand.time - run_time[demand.origin] // 5 * 5
    peak = (at_first_stop >= 465) & (at_first_stop < 485)
    busiest = max(
        demand.mean[peak & (demand.origin <= at) & (demand.destination > at)].sum() for at in range(9)
    )
    assert busiest / (20 / 8 * problem.line.vehicles[0].capacity) == pytest.approx(0.8, rel=0.1)


def test_a_whole_day_runs_both_ways_with_opposite_peaks():
    project = generate(Recipe.whole_day(stops=8, days=2, patterns=2))
    inbound, outbound = to_route(project).directions.values()
    assert check(project) == () and inbound.rules.start is None
    assert inbound.line.stops == outbound.line.stops[::-1]
    assert len(inbound.today) == len(outbound.today) > 60
    mornings = [
        way.demand.mean[way.demand.time < 600].sum() / way.demand.mean.sum() for way in (inbound, outbound)
    ]
    assert mornings[0] > 1.4 * mornings[1]
    local = inbound.line.patterns[0]
    assert local.run_time(480) > 1.1 * local.run_time(1320)
