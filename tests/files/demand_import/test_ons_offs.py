import numpy as np
import pytest

from tfs_desktop.files.demand_import.merging import with_demand
from tfs_desktop.files.demand_import.ons_offs import fit

NORTH, SOUTH = ["A,10,0", "B,5,5", "C,0,4", "D,0,6"], ["D,7,0", "C,1,2", "B,1,2", "A,0,5"]
FITTED = {"A>B": 5, "A>C": 2, "B>C": 2, "A>D": 3, "B>D": 3}
HOURLY = {f"{pair} 07:00+60": riders for pair, riders in FITTED.items()}


def table(header, *blocks):
    return "\n".join([header, *(f"{row},{rest}" for rows, rest in blocks for row in rows)])


@pytest.mark.parametrize("seed", range(10))
def test_one_pass_gives_what_iterating_converges_to(seed):
    random = np.random.default_rng(seed)
    stops = random.integers(3, 12)
    truth = np.triu(random.gamma(1, 5, (stops, stops)), 1)
    ons, offs = truth.sum(axis=1), truth.sum(axis=0)
    iterated = np.triu(np.ones_like(truth), 1)
    for _ in range(2000):
        iterated *= (ons / np.maximum(iterated.sum(axis=1), 1e-300))[:, None]
        iterated *= offs / np.maximum(iterated.sum(axis=0), 1e-300)
    fitted = np.transpose([leaving[0] for _, leaving in fit(ons[None], offs[None])])
    assert fitted == pytest.approx(iterated, abs=1e-8)


def test_by_period_and_marked_as_an_estimate(importer):
    content = table("Stop,Boardings,Alightings,Hour", (NORTH, 7))
    assert importer.flows(content) == HOURLY
    assert "estimated" in with_demand(importer.project, importer(content))[0].notes["Estimated demand"]


def test_offs_are_scaled_to_the_ons(importer):
    assert importer.flows("Stop,On,Off,Hour\nA,10,0,7\nB,5,10,7\nC,0,8,7\nD,0,12,7") == HOURLY


@pytest.mark.parametrize(
    ("heading", "ours", "other"), [("Direction", 1, 0), ("X", "SB", "NB"), ("Suunta", 2, 1)]
)
def test_the_counts_themselves_tell_the_direction(importer, heading, ours, other):
    content = table(f"Stop,On,Off,Hour,{heading}", (SOUTH, f"7,{other}"), (NORTH, f"7,{ours}"))
    assert importer.flows(content) == HOURLY
    assert importer.left_out(content) == {"in the other direction": 9}


def test_a_file_of_the_other_direction_is_not_read_as_this_one(importer):
    assert "other direction" in importer(table("Stop,On,Off,Hour", (SOUTH, 7))).problem


def test_both_directions_without_a_column_for_them_are_not_added_up(importer):
    assert importer.flows(table("Stop,On,Off,Hour", (NORTH, 7), (SOUTH, 7))) == HOURLY


@pytest.mark.parametrize(("heading", "trip"), [("Train", "102"), ("Trip start", "7:20"), ("Time", "7:20")])
def test_by_trip_riders_arrive_over_the_headway_before_it(importer, heading, trip):
    content = table(f"Stop,On,Off,{heading}", (NORTH, trip))
    leaves, since = {"A": "07:20", "B": "07:30"}, {"A": "07:00+20", "B": "07:10+20"}
    assert importer.flows(content) == {f"{pair} {since[pair[0]]}": n for pair, n in FITTED.items()}
    assert importer.flows(content, spread_back=False) == {f"{p} {leaves[p[0]]}": n for p, n in FITTED.items()}


def test_trips_with_their_own_time_at_each_stop(importer):
    rows = [f"{row},7:{minute},x9" for row, minute in zip(NORTH, (21, 33, 44, 55), strict=True)]
    flows = importer.flows("\n".join(["Stop,On,Off,Time,Trip ID", *rows]), spread_back=False)
    assert flows == {f"{pair} {'07:21' if pair[0] == 'A' else '07:33'}": n for pair, n in FITTED.items()}


def test_a_pair_of_columns_for_each_period(importer):
    rows = [[None, "7-8", None, "8-9", None], ["Stop", "On", "Off", "On", "Off"]]
    rows += [
        [stop, *map(int, counts), *map(int, counts)] for stop, *counts in (row.split(",") for row in NORTH)
    ]
    later = {flow.replace("07:", "08:"): riders for flow, riders in HOURLY.items()}
    assert importer.flows({"S": [*rows, ["Total", 15, 15, 15, 15]]}) == HOURLY | later


def test_counts_that_do_not_fit_lose_nobody_unreported(importer):
    content = table(
        "Stop,On,Off,Trip",
        (["A,1,0", "B,9,5", "C,2,3", "D,4,4", "X,8,0"], 101),
        (["A,16,0"], 102),
        (NORTH, 999),
    )
    assert importer(content).kept == pytest.approx(12)
    assert importer.left_out(content) == pytest.approx(
        {
            "boarding at the last stop": 4,
            "at a stop that is not on the line": 8,
            "where no offs were counted": 16,
            "on trips that today's timetable lacks": 15,
        }
    )


@pytest.mark.parametrize("rows", [["A,10,0", "B,5,5", "C,0,4", "A,0,6"], ["A,10,6", "B,5,5", "C,0,4"]])
def test_a_loops_terminus_may_have_one_row_or_two(importer, rows):
    importer.on_line(["A", "B", "C", "A#2"])
    flows = importer.flows(table("Stop,On,Off,Hour", (rows, 7)))
    assert flows == {flow.replace("D", "A#2"): riders for flow, riders in HOURLY.items()}
