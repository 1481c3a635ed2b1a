import pytest

from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.pasting import read_paste


@pytest.fixture
def paste(importer):
    def paste(text, direction=""):
        found = read_paste([row.split(",") for row in text.split("\n")], importer.project, direction)
        return "import" if isinstance(found, CellGrid) else "\n".join(map(",".join, found.cells))

    return paste


@pytest.mark.parametrize(
    "text",
    [
        "A,C,7:00,60\nB,D,8:00,30",
        "A,C,7:00,60,\nB,D,8:00,30,",
        "A,C,7,60\nB,D,8,30",
        "7-8,ash ave,Cedar St,60\n8-9,Beziers,Dock,30",
        "From,To,Hour,Pax\nA,C,7,60\nB,D,8,30",
    ],
)
def test_hourly_rides_get_their_columns_and_their_minutes(paste, text):
    assert paste(text) == "Origin,Destination,Time,Riders,Minutes\nA,C,07:00,60,60\nB,D,08:00,30,60"


def test_moments_given_minutes_and_slips_go_in_as_they_are(paste):
    heading = "Day,Origin,Destination,Time,Riders"
    for rows in ("Mon,A,C,7:03,1\nMon,B,X,7:75,many", "Mon,C,A,7:03,1", "Mon,A,B,7:10,1\nMon,A,B,7:30,1"):
        assert paste(rows) == f"{heading}\n{rows}"
    rows = "Mon,A,C,7:00,1,5\nMon,A,C,8:00,1,"
    assert paste(rows) == f"{heading},Minutes\n{rows}"


def test_numbered_stops_and_days_are_told_apart_by_where_the_time_is(importer, paste):
    importer.on_line("1234")
    assert paste("1,2,3,7:03,4") == "Day,Origin,Destination,Time,Riders\n1,2,3,7:03,4"
    assert paste("2,3,7:03,4") == "Origin,Destination,Time,Riders\n2,3,7:03,4"


@pytest.mark.parametrize("text", ["Mon\nTue", "A,B\nB,C", "x,y,z\n1,2,3"])
def test_what_is_no_demand_is_left_alone(paste, text):
    assert paste(text) == text


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C\nA,0,1,2\nB,0,0,3\nC,0,0,0",
        "From\\To,A,B,C\nA,0,1,2\nB,0,0,3\nC,0,0,0",
        "Stop,On,Off,Hour\nA,3,0,7\nB,0,3,7",
        "From,To,7,8\nA,B,1,2",
        "From,To,Time,Riders,Season\nA,B,7:05,1,Fall\nA,B,7:05,1,Spring",
        "From,To,Time,Riders\nA,B,7:05,1\nTotal,,,1",
        "A,B,AM,5\nA,B,PM,6",
        "A,B,2024-03-04 07:05,5",
    ],
)
def test_what_is_more_than_a_list_goes_to_the_import(paste, text):
    assert paste(text) == "import"


def test_rides_of_the_other_direction_go_to_the_import(importer, paste):
    importer.on_route()
    assert paste("C,A,7:03,1", "Back") == "Origin,Destination,Time,Riders\nC,A,7:03,1"
    assert paste("C,A,7:03,1\nA,C,7:04,1", "Back") == "import"
