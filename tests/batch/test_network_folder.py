"""A town's feed and riders, and what the planner says of them in the network's workbook."""

import shutil
import zipfile
from collections import defaultdict
from pathlib import Path

import openpyxl
import pytest

from solver_core.studies.workers import Threads
from tests.batch.networks import RIDES, change_shared, opened, riders_file, small_network, tfs, town_feed
from tests.files.gtfs.conftest import Feeds
from tests.files.workbook.soundness import assert_sound
from tfs_desktop.batch.network.planning import saved_plan
from tfs_desktop.batch.network.routes import open_route
from tfs_desktop.cli import network as command
from tfs_desktop.cli import planning
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.network.workbook import FILE, open_shared
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import schema as route
from tfs_desktop.project.network import schema


@pytest.fixture(autouse=True)
def on_threads(monkeypatch):
    for module in (planning, command):
        monkeypatch.setattr(module, "Processes", Threads)


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    tfs("import-gtfs", town_feed(folder / "town.zip"), "--all-routes", "--out", folder / "bare")
    for name, rides in (("legs", RIDES), ("journeys", (*RIDES, "A,D,30", "D,A,30"))):
        tfs(
            "import-demand",
            folder / "bare",
            riders_file(folder / f"{name}.csv", *rides),
            "--out",
            folder / name,
        )
    return folder


@pytest.fixture
def town(imported, tmp_path):
    return shutil.copytree(imported, tmp_path / "town")


def with_rows(folder, sheet, *rows):
    change_shared(folder, lambda shared: shared.with_rows(sheet, rows))


def links(folder):
    return {
        (c.from_route, c.to_route, c.stop): (c.share, c.riders) for c in opened(folder).network.connections
    }


def test_a_folder_without_riders_has_its_vehicles_counted(imported):
    today = tfs("evaluate", imported / "bare", "--json")
    assert (today["riders"], today["vehicle_hours"]) == (0, 4) and today["fleet"] > 0
    assert "import their demand" in tfs("network", imported / "bare", status=2)


def test_journeys_are_imported_whole_and_each_route_still_has_its_own_riders(imported):
    today = opened(imported / "journeys").today.today
    assert today.riders + today.uncounted == pytest.approx(200)
    assert today.mean_changes == pytest.approx(0.6)
    # Half a headway; and then 10 minutes on one route, or 20 on two with 6 or 16 at the hub.
    assert today.mean_journey == pytest.approx(15 + 0.4 * 10 + 0.3 * 26 + 0.3 * 36)
    assert open_project(imported / "journeys" / "1.xlsx").table(route.DEMAND)["Riders"].sum() == 40
    assert_sound(imported / "journeys" / FILE)
    assert "what a network's routes share" in tfs("check", imported / "journeys" / FILE, status=2)


def test_timed_connections_are_kept_only_where_nobody_is_known_to_change(town):
    assert links(town / "legs") == {("1", "02", "Hub"): (1, 0)}
    assert opened(town / "legs").network.journeys is None
    assert links(town / "journeys") == {("1", "02", "Hub"): (0, 0)}
    change_shared(town / "legs", lambda shared: shared.with_setting(schema.TIMED_CONNECTIONS, "lifted"))
    assert links(town / "legs") == {("1", "02", "Hub"): (0, 0)}


def test_a_connection_is_lifted_added_and_weighted(town):
    folder = town / "legs"
    lifted, added = (
        {"From route": 1, "To route": 2, "Least share": 0},
        {"From route": "02.xlsx", "To route": 1},
    )
    with_rows(folder, schema.CONNECTIONS, lifted, added | {"Least share": "50%"})
    assert links(folder) == {("1", "02", "Hub"): (0, 0), ("02", "1", "Hub"): (0.5, 0)}
    (counts := town / "changes.csv").write_text(
        "Survey\nDate,From line,To line,Transfers\n3/3/25,1,2,10\n4/3/25,1,2,30\n4/3/25,9,2,8\n,Total,,48"
    )
    for _ in range(2):
        tfs("import-demand", folder, counts, "--out", folder)
    assert links(folder)["1", "02", "Hub"] == (0, 20)


def test_a_route_that_the_journeys_lack_keeps_its_own_riders(town):
    other = small_network(town / "typed") / "007.xlsx"
    shutil.copy(other, town / "bare")
    tfs("import-demand", town / "bare", town / "journeys.csv", "--out", town / "bare")
    own = open_project(other).table(route.DEMAND)["Riders"].sum()
    assert opened(town / "bare").network.journeys.mean.sum() == pytest.approx(200 + own)


def test_counts_take_the_place_of_journeys_only_when_asked_to(town):
    call = ("import-demand", town / "journeys", town / "legs.csv", "--out", town / "journeys")
    (town / "legs.csv").write_text("Stop,Direction,Hour,Ons,Offs\n" + "\n".join(
        f"{stop},{way},7,{ons},{offs}"
        for way, ends in ((0, "A Hub D"), (1, "D Hub A"))
        for stop, ons, offs in zip(ends.split(), (9, 9, 0), (0, 9, 9), strict=True)
    ))  # fmt: skip
    tfs(*call)
    assert open_shared(town / "journeys").has_journeys
    tfs(*call, "--replace")
    assert not open_shared(town / "journeys").has_journeys


def test_the_feeds_transfers_are_kept(tmp_path):
    rows = "Hub,Hub,2,420,,\nHub,Hub,1,,1,02\nA,B,0,,,\nB,C,1,,1,02\nQ,Q,1,,,\nD,D,3,,,"
    tfs("import-gtfs", town_feed(tmp_path / "town.zip", rows), "--all-routes", "--out", tmp_path / "routes")
    found = {(t.from_stop, t.to_stop): t.minutes for t in opened(tmp_path / "routes").network.transfers}
    assert found == {("Hub", "Hub"): 7, ("B", "C"): 0, ("D", "D"): 1440}


def test_typed_routes_share_a_stop_only_where_the_planner_says_so(tmp_path):
    def places():
        network = opened(tmp_path).network
        return [{network.stops[key].station for key in own.stops.values()} for own in network.routes.values()]

    stop = open_project(small_network(tmp_path) / "007.xlsx").stop_ids[3]
    first, second, _ = places()
    assert not first & second
    with_rows(tmp_path, schema.SHARED_STOPS, {"Place": "Market", "Stop ID": stop})
    assert len(set.intersection(*places())) == 1
    change_shared(
        tmp_path, lambda s: s.with_routes({name: {"Shares stop IDs": "yes"} for name in ("007", "=Busy")})
    )
    first, second, third = places()
    assert first == second and len(first & third) == 1


def test_one_id_in_two_feeds_of_the_same_name_is_two_stops(town):
    project = open_project(path := town / "legs" / "02.xlsx")
    stops = project.table(route.STOPS)
    save_project(project.with_table(route.STOPS, stops.assign(Longitude=9.0)), path)
    network = opened(town / "legs").network
    assert len({network.stops[own.stops["Hub"]].station for own in network.routes.values()}) == 2


def test_standards_replace_an_imports_rules_and_never_the_planners(town):
    def rules(name):
        file = opened(folder).files[name]
        project = open_route(file.path, file.standards)
        gaps = {(row["From"], row["To"], row["Longest gap"]) for row in project.records(route.LONGEST_GAPS)}
        return gaps, project.setting(route.CLOCK_FACE)

    folder = town / "legs"
    with_rows(folder, schema.STANDARDS, {"Longest gap": 45, "Clock-face headways": "yes"})
    assert rules("1") == rules("02") == ({(None, None, 45)}, True)
    change_shared(folder, lambda shared: shared.with_routes({"1": {"Class": "Frequent"}}))
    with_rows(
        folder, schema.STANDARDS, {"Applies to": "frequent", "From": "8:00", "To": "9:00", "Longest gap": 20}
    )
    assert {(420, 480, 30), (480, 540, 20), (540, 570, 30)} <= rules("1")[0]
    assert any("20 minutes" in rule for rule in opened(folder).today.today.broken_rules)
    own = open_project(folder / "02.xlsx").with_table(route.LONGEST_GAPS, [{"Longest gap": 50}])
    save_project(own, folder / "02.xlsx")
    assert rules("02") == ({(None, None, 50)}, True)


@pytest.mark.parametrize(
    ("sheet", "row", "message"),
    [
        (schema.ROUTES, {"Route": "9", "Frozen": "yes"}, "Routes!A4: No route's workbook is named '9'"),
        (schema.ROUTES, {"Route": "2", "Frozen": "yes"}, "Routes!A4: 02 has a row already"),
        (schema.ROUTES, {"Route": "9", "Fewest hours": 3, "Most hours": 2}, "must be at most Most hours"),
        (schema.STANDARDS, {"Applies to": "Night", "Longest gap": 60}, "Standards!A2: 'Night' is no class"),
        (schema.STANDARDS, {"Longest gap": "often"}, "Standards!D2"),
        (schema.CONNECTIONS, {"From route": 1, "To route": 2, "Stop ID": "A"}, "Nobody can change from 1"),
        (schema.CONNECTIONS, {"From route": 1, "To route": 2, "To direction": "Up"}, "no direction 'Up'"),
        (schema.SHARED_STOPS, {"Place": "X", "Route": 1, "Stop ID": "D"}, "Shared stops!C2"),
    ],
)
def test_a_mistake_is_named_with_its_cell(town, sheet, row, message):
    with_rows(town / "legs", sheet, row)
    with pytest.raises(BadFile, match=f"{FILE}, .*{message}"):
        opened(town / "legs")


def test_an_import_keeps_what_the_planner_has_in_the_networks_workbook(town):
    book = openpyxl.load_workbook(path := town / "bare" / FILE)
    book.create_sheet("Mine")["A1"] = "=SUM(Journeys!E:E)"
    next(row for row in book["Settings"] if row[0].value == "Change minutes")[1].value = 7
    book.save(path)
    tfs("import-demand", town / "bare", town / "journeys.csv", "--out", town / "new")
    assert openpyxl.load_workbook(town / "new" / FILE)["Mine"]["A1"].value == "=SUM(Journeys!E:E)"
    assert opened(town / "new").network.change_minutes == 7


def test_a_folder_of_the_second_release_opens_with_its_limits_and_is_planned_again(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("network-format-2.zip")) as archive:
        archive.extractall(tmp_path)
    network = opened(tmp_path).network
    assert network.routes["02"].frozen and not network.counts_platform_hours
    assert (network.routes["1"].floor, network.routes["1"].ceiling) == ((1, 1.5), (2, 3))
    assert network.routes["1"].stops["Hub"] == network.routes["02"].stops["Hub"]
    plan = tfs("network", tmp_path, "--out", tmp_path / "Network plan", "--time-limit=2", "--json")
    assert (plan["hours_limit"], plan["today"]["fleet"]) == (4, 3)
    (run,) = (result := open_project(tmp_path / "Network plan" / "1.xlsx")).runs
    assert not run.is_stale(result)


def test_stations_of_the_same_name_are_one_place_only_if_they_are_near(town):
    for name, stop in (("1", "A"), ("02", "D")):
        project = open_project(path := town / "legs" / f"{name}.xlsx")
        stops = project.table(route.STOPS)
        named = stops["Station"].mask(stops["Stop ID"] == stop, "School")
        save_project(project.with_table(route.STOPS, stops.assign(Station=named)), path)
    stops = opened(town / "legs").network.stops
    assert stops["A"].station != stops["D"].station


def test_the_schedule_and_the_feed_have_each_vehicle_across_its_routes(town):
    # Route 1 gets a late trip from the hub, when only a bus of 02 stands there.
    out, project = town / "plan", open_project(path := town / "journeys" / "1.xlsx")
    trips = project.table(route.TIMETABLE)
    last = trips.iloc[trips["Departure"].argmax()]
    late = {name: last[name] for name in ("Direction", "Pattern", "Vehicle")} | {"Departure": 610.0}
    project = project.with_cells(route.TIMETABLE, {(int(trips["Departure"].argmax()), "Fixed"): True})
    save_project(project.with_rows(route.TIMETABLE, [late]), path)
    plan = tfs(
        "network", town / "journeys", "--out", out, "--into", town / "town.zip", "--time-limit=2", "--json"
    )
    tfs("export-schedule", out, "--out", town / "schedule.xlsx")
    assert_sound(town / "schedule.xlsx")
    rows = [row for row in openpyxl.load_workbook(town / "schedule.xlsx")["Blocks"].values if row[1]]
    assert rows[0][:3] == ("Block", "Route", "Trip")
    printed, published = defaultdict(list), defaultdict(list)
    for block, name, trip, *_ in rows[1:]:
        printed[block] += [name] * (not trip.startswith("Pull"))
    for trip in Feeds.table(out / "town planned.zip", "trips"):
        published[trip["block_id"]].append(trip["route_id"])
    assert sorted(map(sorted, printed.values())) == sorted(map(sorted, published.values()))
    assert len(published) == plan["fleet"] and any(len(set(own)) > 1 for own in published.values())
    assert saved_plan(opened(out)).latest.objective == pytest.approx(plan["objective"])
