import zipfile

import pytest

from tests.files.gtfs.conftest import Feeds
from tfs_desktop.cli.main import main
from tfs_desktop.files.gtfs.feed import Feed
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema


@pytest.fixture
def tfs(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        found, printed = main(list(map(str, arguments))), capsys.readouterr()
        assert found == status, printed.err
        return printed.out + printed.err

    return run


@pytest.fixture
def feed(tmp_path):
    feeds = Feeds(tmp_path)
    files = feeds.files(
        *("A@7:00 C@7:10", "direction_id=1 C@7:20 A@7:30", "service_id=X A@9:00 C@9:10"),
        *("route_id=2 A@7:00 B@7:05 E@7:20", "route_id=2 A@8:00 B@8:05 Y@8:20"),
        *("route_id=3 A@7:00 B@7:75", "route_id=4 A@7:00 Q@7:05", "route_id=6 F@7:00 G@7:05"),
    )
    routes = "route_id,route_short_name\n01,Red\n2,A/B\n3,Late\n4,Lost\n5,Idle\n6,red\n"
    return feeds.zipped(files | {"routes": routes, "calendar": feeds.calendar(W="1111100", X="1111100")})


def test_a_stale_run_must_be_named_and_a_timetable_can_start_on_a_date(tfs, feed, tmp_path):
    (tmp_path / "riders.csv").write_text("origin,destination,time,riders\nA,C,7:20,9\n")
    tfs("import-gtfs", feed, "--route", "01", "--out", "route.xlsx")
    tfs("import-demand", "route.xlsx", "riders.csv", "--out", "route.xlsx")
    tfs("solve", "route.xlsx", "--out", "route.xlsx")
    book = tmp_path / "route.xlsx"
    save_project(open_project(book).with_setting(schema.FLEET, 1.0), book)
    command = ("export-gtfs", "route.xlsx", "--out", "new.zip")
    assert '--run "Run 1"' in tfs(*command, "--into", feed, status=2)
    assert not (tmp_path / "new.zip").exists()
    assert "from 2024-09-02 to 2024-12-31" in tfs(
        *command, "--into", feed, "--run", "Run 1", "--from", "2024-09-01"
    )
    assert "from 2040-01-01 to 2040-12-31" in tfs(*command, "--today", "--from", "2040-01-01")


def test_both_directions_go_in_and_back_into_the_feed(tfs, feed, tmp_path):
    command = ("import-gtfs", feed, "--route", "01", "--direction", "both", "--out", "route.xlsx")
    assert "W (2 trips), X (1 trip)" in tfs(*command)
    assert "2 trips in two directions" in tfs(*command, "--service", "W")
    printed = tfs("export-gtfs", "route.xlsx", "--into", feed, "--out", "new.zip")
    assert "2 unchanged" in printed
    assert "not imported stay in the feed: t2" in printed
    assert "stop_times.txt" in zipfile.ZipFile(tmp_path / "new.zip").namelist()
    assert "Leave out --agency" in tfs(
        "export-gtfs", "route.xlsx", "--into", feed, "--out", "x.zip", "--agency", "A", status=2
    )
    assert "not a time zone" in tfs(
        "export-gtfs", "route.xlsx", "--out", "x.zip", "--time-zone", "Factory", status=2
    )


def test_all_routes_are_read_in_one_pass_and_a_bad_one_stops_no_other(tfs, feed, tmp_path, monkeypatch):
    opened, real = [], Feed.open
    monkeypatch.setattr(Feed, "open", lambda self, file: opened.append(file) or real(self, file))
    printed = tfs("import-gtfs", feed, "--all-routes", "--out", "routes")
    assert len(opened) == len(set(opened))
    assert sorted(path.name for path in (tmp_path / "routes").iterdir()) == [
        "A B.xlsx",
        "Network settings.xlsx",
        "Red (01).xlsx",
        "red (6).xlsx",
    ]
    assert len(open_project(tmp_path / "routes" / "Red (01).xlsx").directions) == 2
    for reason in ("Not imported: Late, Lost, Idle", "'7:75:00'", "stop 'Q'"):
        assert reason in printed
    (tmp_path / "routes" / "A B.xlsx").write_text("my work")
    assert "A B.xlsx is there already" in tfs(
        "import-gtfs", feed, "--all-routes", "--out", "routes", status=2
    )
    assert (tmp_path / "routes" / "A B.xlsx").read_text() == "my work"
    assert "Leave out --route" in tfs(
        "import-gtfs", feed, "--all-routes", "--route", 2, "--out", "x", status=2
    )


def test_reserved_names_make_workbooks_that_hold_no_path(tfs, tmp_path):
    feeds = Feeds(tmp_path)
    files = feeds.files("A@7:00 B@7:05", "route_id=2 A@8:00 B@8:05")
    feed = feeds.zipped(files | {"routes": "route_id,route_short_name\n01,Network limits\n2,COM¹\n"})
    tfs("import-gtfs", feed, "--all-routes", "--out", "routes")
    books = sorted((tmp_path / "routes").glob("*.xlsx"))
    assert [book.stem for book in books] == ["Network settings", "Route COM¹", "Route Network limits"]
    with zipfile.ZipFile(books[1]) as archive:
        text = b"".join(map(archive.read, archive.namelist()))
    assert (b"feed.zip" in text, tmp_path.name.encode() in text) == (True, False)
