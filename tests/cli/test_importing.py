import json

import pytest

from tfs_desktop.cli.main import main
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import schema
from tfs_desktop.project.reading import todays_trips

FEED = {
    "agency": "agency_name,agency_url,agency_timezone\nHarbour,https://example.org,Europe/Paris",
    "routes": "route_id,route_long_name,route_type\n5,Harbour,3",
    "calendar_dates": "service_id,date,exception_type\nW,20240306,1",
    "stops": "stop_id,stop_lat,stop_lon\nA,45,5\nB,45,5.01\nC,45,5.02\nX,45.02,5.01",
    "trips": "route_id,service_id,trip_id,direction_id\n5,W,1,0\n5,W,2,0",
    "stop_times": "trip_id,departure_time,stop_id,stop_sequence\n"
    "1,7:00:00,A,1\n1,7:05:00,B,2\n1,7:10:00,C,3\n2,7:30:00,A,1\n2,7:35:00,B,2\n2,7:40:00,X,3",
}


@pytest.fixture
def tfs(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        found, printed = main(list(map(str, arguments))), capsys.readouterr()
        assert found == status, printed.err
        return printed.err if status else printed.out

    return run


@pytest.fixture
def feed(tmp_path):
    (tmp_path / "feed").mkdir()
    for name, text in FEED.items():
        (tmp_path / "feed" / f"{name}.txt").write_text(text)
    return tmp_path / "feed"


@pytest.fixture
def book(tfs, feed, tmp_path):
    tfs("import-gtfs", feed, "--route", "harbour", "--direction", 0, "--capacity", 30, "--out", "line.xlsx")
    return tmp_path / "line.xlsx"


def test_routes_are_listed_and_come_with_every_branch(tfs, feed, tmp_path):
    assert "Harbour (2 trips)" in tfs("import-gtfs", feed)
    assert "2 patterns and 2 trips" in tfs("import-gtfs", feed, "--route", 5, "--out", "line.xlsx")
    assert open_project(tmp_path / "line.xlsx").setting(schema.START) is None


def test_every_open_question_comes_with_its_flag_and_the_answers_can_be_kept(tfs, book, tmp_path):
    for month in (3, 4):
        (tmp_path / f"m{month}.csv").write_text(f"Date,From,To,Period,Riders\n05/0{month}/2024,Old,C,AM,4\n")
    command = ("import-demand", book, "m3.csv", "--out", book, "--stop", "Old=A")
    message = tfs(*command, status=2)
    assert "--dates day-first" in message
    assert "--period AM=" in message
    tfs(*command, "--dates", "day-first", "--period", "AM=6-9", "--save-mapping", "Monthly")
    printed = tfs("import-demand", book, "m4*.csv", "--out", book, "--mapping", "Monthly", "--add")
    assert printed.startswith("  4 riders read\n= 4 kept\n")
    assert open_project(book).table(schema.DEMAND).loc[:, "Day":].to_numpy().tolist() == [
        [day, "A", "C", 360, 4, 180] for day in ("2024-03-05", "2024-04-05")
    ]


def test_an_export_imports_back(tfs, book, tmp_path):
    assert "2 trips" in tfs("export-gtfs", book, "--out", "out.zip", "--days", "tue-thu")
    tfs(
        "import-gtfs", "out.zip", "--route", 5, "--direction", 0, "--date", "2024-03-06", "--out", "back.xlsx"
    )
    assert todays_trips(open_project(tmp_path / "back.xlsx")) == todays_trips(open_project(book))
    assert "ends in .zip" in tfs("export-gtfs", book, "--out", book, status=2)


@pytest.mark.parametrize(
    ("feed_name", "routes", "riders", "kept", "left_out", "note"),
    [
        (
            "gtfs-bart.zip",
            ["01"],
            "bart-hourly-od.xls",
            114_638,
            {
                "in the other direction": 115_916,
                "to their own stop": 1_463,
                "at a stop that is not on the line": 185_847,
            },
            "MCAR to MCAR_S",
        ),
        (
            "gtfs-caltrain.zip",
            ["Bu-130", "Li-130", "Lo-130"],
            "caltrain-ons-offs.csv",
            31_762,
            {"in the other direction": 32_164},
            "31,762.0 ons and 31,742.0 offs",
        ),
    ],
)
def test_from_an_agencys_files_to_a_solved_morning_peak(
    tfs, shared, feed_name, routes, riders, kept, left_out, note
):
    line = [word for route in routes for word in ("--route", route)]
    tfs(
        "import-gtfs",
        shared / "inputs" / feed_name,
        *line,
        "--direction",
        0,
        "--date",
        "2018-06-13",
        "--out",
        "a.xlsx",
    )
    account = json.loads(
        tfs("import-demand", "a.xlsx", shared / "inputs" / riders, "--out", "b.xlsx", "--json")
    )
    assert account["kept"] == pytest.approx(kept)
    assert {part["reason"]: part["riders"] for part in account["left_out"]} == left_out
    assert note in " ".join(account["notes"])
    solved = json.loads(tfs("solve", "b.xlsx", "--gap", 0.5, "--time-limit", 600, "--json"))
    assert solved["trips"]
    assert 0.05 * kept < solved["riders"] < 0.5 * kept
    assert solved["unserved"] < 0.05 * solved["riders"]
