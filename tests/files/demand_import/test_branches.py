import numpy as np
import pytest

from tfs_desktop.files.demand_import.mapping import ImportMapping
from tfs_desktop.files.demand_import.reading import read_grids
from tfs_desktop.files.run_time_import.importing import convert
from tfs_desktop.project import schema


@pytest.fixture(params=["ABCDXY", "ABXYCD", "ABXCYD"])
def forked(importer, request):
    """A, B and then C, D on trip 101, or X, Y on trip 102."""
    ids = request.param
    importer.on_line(ids, list(ids))
    minutes = {way: [10.0 * way.index(s) if s in way else np.nan for s in ids] for way in ("ABCD", "ABXY")}
    trips = [
        {"Departure": at, "Pattern": way, "Vehicle": "Bus", "Trip name": name}
        for at, way, name in ((420.0, "ABCD", "101"), (440.0, "ABXY", "102"))
    ]
    importer.project = importer.project.with_table(schema.PATTERNS, {"Stop ID": list(ids), **minutes})
    importer.project = importer.project.with_table(schema.TIMETABLE, trips)
    return importer


def pairs(importer, content):
    return {"".join(k): n for k, n in importer.totals(content, by=["Origin", "Destination"]).items()}


def test_a_ride_from_one_branch_to_the_other_is_left_out_and_named(forked):
    content = "From,To,Hour,Riders\nA,Y,7,1\nC,Y,7,2\nX,D,7,4\nD,A,7,8"
    assert pairs(forked, content) == {"AY": 1}
    assert forked.left_out(content) == {
        "in the other direction": 8,
        "between stops that no one trip links": 6,
    }


def test_ons_and_offs_of_a_period_stay_on_their_branches(forked):
    counts = ("A,12,0", "B,0,0", "C,3,2", "D,0,5", "X,1,4", "Y,0,5")
    found = pairs(forked, "Hour,Stop,Ons,Offs\n" + "\n".join(f"7,{count}" for count in counts))
    assert found == pytest.approx({"AC": 2, "AD": 2, "AX": 4, "AY": 4, "CD": 3, "XY": 1}, abs=1e-5)


def test_whoever_boards_after_the_last_off_rides_to_the_end_of_their_trip(forked):
    content = "Trip,Stop,Ons,Offs\n101,A,2,0\n101,B,1,2\n102,A,2,0\n102,B,4,2\n102,Y,1,0"
    assert pairs(forked, content) == {"AB": 4, "BD": 1, "BY": 4}
    assert forked.left_out(content) == {"boarding at the last stop": 1}


def test_a_vehicle_keeps_to_one_branch_and_misses_no_call_on_the_other(forked):
    calls = [f"1,{stop},7:{n}0" for n, stop in enumerate("ABCD")] + ["1,X,7:15"]
    calls += [f"2,{stop},8:{n}0" for n, stop in enumerate("ABXY")]
    path = forked.file("\n".join(["Trip,Stop,Time", *calls]))
    outcome = convert(read_grids([path]), forked.project, ImportMapping())
    assert "".join(outcome.calls["Stop ID"]) == "ABCDABXY"
    assert (outcome.missing_calls, outcome.short_trips) == (0, 0)


def test_three_directions(importer):
    importer.on_route("ABCD", "DCBA", "AXYZ")
    rows = ("101,A,1,0", "101,D,0,1", "201,D,2,0", "201,A,0,2", "301,A,4,0", "301,Z,0,4")
    outcome = importer("\n".join(["Trip,Stop,Ons,Offs", *rows]), fill_trips=False)
    assert outcome.kept_by_direction == {"Out": 1, "Back": 2, "Spur": 4}
    assert importer("From,To,Hour\nA,Y,7\nC,A,7").kept_by_direction == {"Out": 0, "Back": 1, "Spur": 1}
