"""One import fills both directions, and places each rider once."""

import numpy as np
import pytest

from tfs_desktop.files.demand_import.mapping import Existing
from tfs_desktop.files.demand_import.merging import with_demand
from tfs_desktop.files.demand_import.ons_offs import fit_linked
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.problem import to_route

OUT, BACK = ["A,10,0", "B,5,5", "C,0,4", "D,0,6"], ["D,6,0", "C,0,2", "B,0,1", "A,0,3"]
RIDES = {"Out A>B": 5, "Out A>C": 2, "Out B>C": 2, "Out A>D": 3, "Out B>D": 3}
RIDES |= {"Back D>C": 2, "Back D>B": 1, "Back D>A": 3}
HOURLY = {f"{ride} 07:00+60": riders for ride, riders in RIDES.items()}
GATES = "Hour,Station,Entries,Exits\n7,A,60,20\n7,B,30,20\n7,C,20,30\n7,D,20,60\n"
GATES += "8,A,20,60\n8,B,20,30\n8,C,30,20\n8,D,60,20"
SIDES = {"out": ["A", "B1", "C1", "D"], "back": ["D", "C2", "B2", "A"]}


def table(header, *blocks):
    return "\n".join([header, *(f"{row},{rest}" for rows, rest in blocks for row in rows)])


def on_side(rows, side):
    return [row.replace("B", f"B{side}").replace("C", f"C{side}") for row in rows]


@pytest.fixture
def importer(importer):
    importer.on_route()
    return importer


def test_the_order_of_a_rides_stops_tells_its_direction(importer):
    content = "From,To,Hour,Riders\nA,C,7,1\nC,B,7,2\nB,B,7,4\nB,X,7,8"
    assert importer.flows(content) == {"Out A>C 07:00+60": 1, "Back C>B 07:00+60": 2}
    outcome = importer(content)
    assert [line[:2] for line in outcome.tally()] == [
        ("15", "riders read"),
        ("1", "kept for Out"),
        ("2", "kept for Back"),
        ("8", "at a stop that is not on the line"),
        ("4", "to their own stop"),
    ]
    route = to_route(with_demand(importer.project, outcome)[0])
    assert [problem.demand.riders.sum() for problem in route.directions.values()] == [1, 2]


def test_a_matrix_fills_both_and_one_half_of_it_does_not_tell_which_way_it_runs(importer):
    cells = [["A", 0, 1], ["B", 2, 0]]
    assert importer.flows({"7-8": [["From\\To", "A", "B"], *cells]}) == {
        "Out A>B 07:00+60": 1,
        "Back B>A 07:00+60": 2,
    }
    assert "Which way" in importer.question({"7-8": [[None, "A", "B"], ["A", 0, 1], ["B", 0, 0]]}).text


def test_a_stop_on_the_wrong_side_of_the_street_stands_for_its_twin(importer):
    importer.on_route(**SIDES, names={"B1": "Birch", "B2": "Birch", "C1": "Cedar", "C2": "Cedar"})
    content = "From,To,Time\nB1,C2,7:01\nCedar,Birch,7:02\nB1,B2,7:03\nOld,A,7:04"
    assert importer.flows(content, stops={"Old": "C1"}) == {
        "Out B1>C1 07:01": 1,
        "Back C2>B2 07:02": 1,
        "Back C2>A 07:04": 1,
    }


def test_a_ride_round_a_terminal_loop_is_kept_and_a_senseless_one_is_not(importer):
    importer.on_route(**SIDES)
    content = "From,To,Time\nC1,C2,7:01\nC1,B1,7:02"
    assert importer.flows(content) == {"Out C1>D 07:01": 1}
    assert importer.left_out(content) == {"between stops that no one trip links": 1}


def test_on_two_loops_a_column_tells_the_direction_or_else_the_shorter_ride(importer):
    importer.on_route("ABCDA", "ADCBA")
    assert importer.flows("From,To,Time\nA,B,7:01\nB,A,7:02") == {"Out A>B 07:01": 1, "Back B>A 07:02": 1}
    told = importer("From,To,Time,Direction\nA,B,7:01,back\nB,A,7:02,out")
    route = to_route(with_demand(importer.project, told)[0])
    rides = [(*each.demand.origin, *each.demand.destination) for each in route.directions.values()]
    assert rides == [(1, 4), (0, 3)]


@pytest.mark.parametrize(
    "content",
    [
        table("Stop,On,Off,Hour,Direction", (BACK, "7,0"), (OUT, "7,1")),
        table("Stop,On,Off,Hour,Suunta", (sorted(BACK), "7,x"), (OUT, "7,y")),
        table("Stop,On,Off,Hour,Dir", (OUT, "7,North"), (BACK[:1], "7E+00,south."), (BACK[1:], "7,South")),
        table("Stop,On,Off,Hour", (OUT, 7), (BACK, 7)),
        "Stop,NB On,NB Off,SB On,SB Off,Hour\nA,10,0,0,3,7\nB,5,5,0,1,7\nC,0,4,0,2,7\nD,0,6,6,0,7",
        {
            name: [row.split(",") for row in table("Stop,On,Off,Hour", (rows, 7)).splitlines()]
            for name, rows in (("East", OUT), ("West", BACK))
        },
    ],
)
def test_ons_and_offs_find_their_direction(importer, content):
    assert importer.flows(content) == HOURLY


def test_ons_and_offs_by_the_stops_of_each_side_need_no_column_for_it(importer):
    importer.on_route(**SIDES)
    rows = ["A,10,3", *on_side(OUT[1:3], 1), "D,6,6", *on_side(BACK[1:3], 2)]
    flows = importer.flows(table("Stop,On,Off,Hour", (rows, 7)))
    assert {ride.replace("1", "").replace("2", ""): n for ride, n in flows.items()} == pytest.approx(HOURLY)


@pytest.mark.parametrize(("heading", "out", "back"), [("Train", 102, 202), ("Trip start", "7:20", "7:20")])
def test_each_direction_has_its_own_trips(importer, heading, out, back):
    flows = importer.flows(table(f"Stop,On,Off,{heading}", (OUT, out), (BACK, back)), spread_back=False)
    assert flows == {f"{ride} {'07:30' if ' B>' in ride else '07:20'}": n for ride, n in RIDES.items()}


def test_gate_counts_hold_both_directions(importer):
    """They were made from 90 riders towards D at 7:00 and 40 at 8:00, and the reverse towards A."""
    totals = importer.totals(GATES, by=["Direction", "Time"])
    made_from = {("Out", 420): 90, ("Out", 480): 40, ("Back", 420): 40, ("Back", 480): 90}
    assert totals == pytest.approx(made_from, abs=5)
    assert importer.totals(GATES, by="Origin") == {"A": 80, "B": 50, "C": 50, "D": 80}
    assert importer.totals(GATES, by="Destination") == {"A": 80, "B": 50, "C": 50, "D": 80}
    importer.on_line("ABCD")
    assert importer.totals(GATES, by="Time") == {time: totals["Out", time] for time in (420, 480)}
    assert importer.left_out(GATES) == pytest.approx({"in the other direction": 130})


def test_entries_before_the_first_exit_are_kept(importer):
    assert importer(GATES + "\n5,A,7,0\n5,B,2,0").kept == pytest.approx(269)


def test_counts_that_may_hold_either_are_asked_about(importer):
    content = table("Stop,On,Off,Hour", (["A,90,10", "B,20,30", "C,10,20", "D,10,70"], 7))
    one_way, both_ways = importer.question(content).answers
    assert importer.totals(content, by="Direction", **one_way.changes) == {"Out": 120}
    assert importer(content, **both_ways.changes).kept == pytest.approx(130)


@pytest.mark.parametrize("seed", range(5))
def test_the_two_way_fit_finds_flows_that_are_a_product(seed):
    random = np.random.default_rng(seed)
    linked = 1 - np.eye(8)
    truth = random.gamma(2, 5, (3, 8, 1)) * random.gamma(2, 5, (3, 1, 8)) * linked
    fitted = [riders for _, riders in fit_linked(truth.sum(axis=2), truth.sum(axis=1), linked)]
    assert np.stack(fitted, axis=2) == pytest.approx(truth, abs=1e-5)


def test_the_other_directions_file_can_be_added_later_but_not_twice(importer):
    out, back = (table("Stop,On,Off,Hour", (rows, 7)) for rows in (OUT, BACK))
    importer.project = with_demand(importer.project, importer(out))[0]
    assert any("no riders for Out." in note for note in importer(back).notes)
    both = with_demand(importer.project, importer(back), Existing.ADD)[0]
    assert [each.demand.riders.sum() for each in to_route(both).directions.values()] == [15, 6]
    with pytest.raises(BadFile, match="already has riders at these hours"):
        with_demand(both, importer(back), Existing.ADD)[0]


@pytest.mark.parametrize("seed", range(4))
def test_every_shape_of_the_same_rides_gives_each_direction_its_own_riders(importer, seed):
    random = np.random.default_rng(seed)
    rides = random.integers(0, 9, (4, 4)) * (1 - np.eye(4, dtype=int))
    halves = {"Out": np.triu(rides), "Back": np.tril(rides)}
    listed = [f"{a},{b},7,{rides[i, j]}" for i, a in enumerate("ABCD") for j, b in enumerate("ABCD")]
    by_stop = [
        f"{stop},{half[at].sum()},{half[:, at].sum()},7,{number}"
        for number, half in enumerate(halves.values())
        for at, stop in enumerate("ABCD")
    ]
    for content in (
        "\n".join(["From,To,Hour,Riders", *random.permutation(listed)]),
        "\n".join(["Stop,On,Off,Hour,Dir", *random.permutation(by_stop)]),
        {
            "7-8": [
                ["From\\To", *"ABCD"],
                *([stop, *row] for stop, row in zip("ABCD", rides.tolist(), strict=True)),
            ]
        },
    ):
        assert importer.totals(content, by="Direction") == {name: half.sum() for name, half in halves.items()}
