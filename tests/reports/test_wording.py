import json
from dataclasses import replace

import pytest

from solver_core import Model, Options
from solver_core.studies.margins import Margin, VehicleMargins
from tests.files.workbook.books import SHEETS, saved, workbook
from tests.project.runs.solved import solved_route
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import choices, schema
from tfs_desktop.project.runs.solving import solve_project
from tfs_desktop.project.synthetic import Recipe, generate
from tfs_desktop.reports import figures, tables, wording
from tfs_desktop.reports.figures import Mood
from tfs_desktop.reports.sheet import Table


def line(**changes):
    return generate(Recipe(**{"stops": 4, "days": 3, "hours": 1, "patterns": 1} | changes))


def said(run):
    return " ".join(wording.notes(run))


def test_a_model_that_plans_for_few_riders_is_shown_for_all_of_them():
    run = solve_project(line(), Options(model=Model.ROBUST_STATIC))
    new, modelled = run.new.evaluation, run.new.modelled
    assert modelled.riders < 0.8 * new.riders and new.riders == pytest.approx(run.today.evaluation.riders)
    assert f"{new.mean_wait:.2f} min" in wording.gist(run)
    assert wording.demand_priced(run) == "the mean of 3 days"
    assert f"{modelled.riders / new.riders:.1%} of the riders" in wording.own_measure(run)
    assert choices.MODELS[Model.ROBUST_STATIC].name in wording.proof(run)


def test_a_proved_timetable_that_serves_riders_worse_than_today_is_no_good_news():
    _, run = solved_route(Model.ROBUST)
    worse = replace(run.new.evaluation, objective=1.1 * run.today.evaluation.objective)
    text, mood = wording.verdict(replace(run, new=replace(run.new, evaluation=worse)))
    assert mood is Mood.WARNING and "today's timetable and an even headway cost riders less time" in text
    assert wording.verdict(solved_route()[1])[1] is Mood.GOOD


def test_a_wait_that_leaves_out_more_riders_is_not_compared_in_silence():
    _, run = solved_route()
    today = replace(run.today, evaluation=replace(run.today.evaluation, unserved=40))
    assert "unserved" not in said(run)
    assert "Today's timetable leaves 40 riders unserved and this one 0." in said(replace(run, today=today))


def test_a_gain_on_a_timetable_that_cannot_carry_the_counts_is_put_in_doubt():
    _, run = solved_route()
    full = replace(run.today.evaluation, left_behind=0.16 * run.today.evaluation.riders)
    assert "full vehicles" not in said(run)
    assert "leave 16% of the riders behind" in said(replace(run, today=replace(run.today, evaluation=full)))


def test_the_trip_that_is_assumed_at_the_end_is_named():
    project = line().with_setting(schema.BUDGET, 8)
    assert "assumed" not in said(solve_project(project, Options()))
    assert "at 08:00 is assumed" in said(solve_project(project.with_table(schema.TIMETABLE, []), Options()))


@pytest.mark.parametrize(("headway", "is_long"), [(8, False), (30, True)])
def test_at_long_headways_a_wait_is_called_a_delay(headway, is_long):
    run = solve_project(line(headway=headway, hours=2, load=0.2), Options())
    assert ("really the delay" in said(run)) is is_long


def test_the_period_says_where_it_is_measured_and_what_it_replaces(tmp_path):
    patterns = [["Stop ID", "Local", "Late"], ["007", 0, None], ["NA", 20, None], ["C", 40, 0], ["D", 45, 5]]
    demand = [SHEETS["Demand"][0], ["Mon", "C", "D", "7:43", 9]]
    book = workbook(Settings=SHEETS["Settings"][:4], Patterns=patterns, Demand=demand)
    book["Timetable"].append(["7:50", "Late", "Bus"])
    (text,) = wording.period(solve_project(open_project(saved(book, tmp_path)), Options()))
    assert text.startswith("The period is 07:00 to 07:30 at Quay. It reaches later stops later")
    assert text.endswith("replace today's 3 trips from 07:10 to 07:50.")


def test_margins_in_words():
    _, run = solved_route()

    def words(more, fewer, impossible=False):
        found = VehicleMargins(vehicles=4, one_more=more, one_fewer=fewer, fewer_is_impossible=impossible)
        return wording.margins(replace(run, margins=found))

    def margin(change, unserved=0.0, proved=True):
        return Margin(mean_wait=change, unserved=unserved, objective=change, proved=proved)

    assert words(margin(-0.5), margin(1, 12, proved=False)) == [
        "One more vehicle (5) would cut the mean wait by 0.50 min.",
        "One fewer (3) would raise the mean wait by 1.00 min, and serve 12.0 "
        "fewer riders (the best found in the time; not proved).",
    ]
    assert words(margin(0), None, impossible=True) == [
        "One more vehicle (5) would change the mean wait by less than 0.01 min.",
        "One fewer (3) cannot keep the rules.",
    ]
    assert "no timetable within the time limit" in words(None, None)[1]


@pytest.mark.parametrize(
    ("headline", "new", "old", "text", "mood"),
    [
        (figures.WAIT, 6.24, 6.47, "▼3.6%", Mood.GOOD),
        (figures.WAIT, 6.001, 6.002, "", Mood.INFO),
        (figures.WAIT, 9, 6, "▲50%", Mood.WARNING),
        (figures.VEHICLES, 15, 17, "▼2", Mood.GOOD),
        (figures.UNSERVED, 3, 0, "▲", Mood.WARNING),
    ],
)
def test_a_change_from_today(headline, new, old, text, mood):
    assert figures.change(headline, new, old) == (text, mood)


def test_a_table_survives_json():
    _, run = solved_route()
    for table in (tables.figures(run), tables.days(run), tables.by_stop_and_trip(run, next(iter(run.trips)))):
        again = Table.from_record(json.loads(json.dumps(table.as_record(), allow_nan=False)))
        assert (again.columns, again.figures()) == (table.columns, table.figures())
        assert [(chart.title, list(chart.y)) for chart in again.charts] == [
            (chart.title, list(chart.y)) for chart in table.charts
        ]
