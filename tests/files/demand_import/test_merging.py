import pytest

from tfs_desktop.files.demand_import.mapping import Existing
from tfs_desktop.files.demand_import.merging import with_demand
from tfs_desktop.project import schema
from tfs_desktop.project.problem import to_route


@pytest.fixture
def take(importer):
    importer.on_route()

    def take(*rows, existing=Existing.UPDATE, **mapping):
        heading = "Day," * (rows[0].count(",") > 3) + "From,To,Time,Riders"
        outcome = importer("\n".join([heading, *rows]), **mapping)
        importer.project = with_demand(importer.project, outcome, existing)[0]
        directions = to_route(importer.project).directions.values()
        return [round(own.demand.riders.sum() / len(own.demand.days), 6) for own in directions]

    return take


def test_the_other_direction_is_kept_unless_all_is_replaced(take):
    take("A,D,7-8,30")
    assert take("D,A,7-8,20") == [30, 20]
    assert take("D,A,7-8,25") == [30, 25]
    assert take("D,A,7-8,5", existing=Existing.REPLACE) == [0, 5]


def test_last_month_is_kept_and_a_day_given_again_is_replaced(take, importer):
    take("2024-03-04,A,D,7-8,30")
    assert take("2024-04-01,A,D,7-8,10") == [20, 0]
    assert take("2024-03-04,B,D,7-8,50") == [30, 0]
    assert take("A,D,7-8,6") == [22, 0]
    assert importer.project.days == ("2024-04-01", "2024-03-04", "riders")


def test_other_hours_are_kept_even_within_a_longer_period(take, importer):
    take("A,D,6:00-13:00,70")
    assert take("A,D,9:00-10:00,50") == [110, 0]
    rows = importer.project.table(schema.DEMAND)[["Time", "Minutes", "Riders"]]
    assert sorted(rows.to_numpy().tolist()) == [[360, 180, 30], [540, 60, 50], [600, 180, 30]]


@pytest.mark.parametrize("out", [["Mon,A,D,7-8,30", "Tue,A,D,7-8,50"], ["A,D,7-8,40"]])
def test_directions_counted_on_different_days_keep_their_riders_a_day(take, out):
    take(*out)
    assert take("Wed,D,A,7-8,1", "Thu,D,A,7-8,2", "Fri,D,A,7-8,6") == [40, 3]


def test_observed_days_take_the_place_of_sampled_ones(take, importer):
    take("A,D,7-8,30", sample_days=3)
    assert take("Mon,A,D,7-8,12") == [12, 0]
    assert "Sampled days" not in importer.project.notes
