"""Two small synthetic agencies: one typed by hand, and a town with a feed."""

import contextlib
import io
import json
import zipfile
from threading import Event

from solver_core.studies.workers import Threads
from tfs_desktop.batch.network.folder import read_folder
from tfs_desktop.cli.main import main
from tfs_desktop.files.network.workbook import open_shared, save_shared
from tfs_desktop.files.workbook import save_project
from tfs_desktop.project import schema
from tfs_desktop.project.synthetic import Recipe, generate


def small_route(seed, load):
    recipe = Recipe.whole_day(stops=12, days=1, hours=3, headway=10, slot_minutes=5, load=load, seed=seed)
    return generate(recipe)


def small_network(folder):
    """One route is busier than the other, on the same headway. The third has no demand."""
    folder.mkdir(exist_ok=True)
    save_project(small_route(1, 0.3), folder / "=Busy.xlsx")
    save_project(small_route(2, 0.1), folder / "007.xlsx")
    save_project(small_route(3, 0.1).with_table(schema.DEMAND, ()), folder / "Łódź.xlsx")
    return folder


def town_feed(path, transfers=""):
    """Routes 1 (A, B, Hub) and 02 (Hub, C, D) run every half hour, and meet at the hub.

    Riders from A to D wait there 6 minutes, and those from D to A 16.
    """
    stops = {"A": 0, "B": 1, "Hub": 2, "C": 3, "D": 4}
    ways = (
        ("1", 0, "A B Hub", 0),
        ("1", 1, "Hub B A", 15),
        ("02", 0, "Hub C D", 16),
        ("02", 1, "D C Hub", 19),
    )
    trips = [
        (f"{r}-{way}-{at}", r, way, its, 420 + first + 30 * at)
        for r, way, its, first in ways
        for at in range(6)
    ]
    tables = {
        "agency": ["agency_name,agency_url,agency_timezone", "Town,https://example.com,Etc/UTC"],
        "calendar": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            "week,1,1,1,1,1,0,0,20250303,20250328",
        ],
        "routes": ["route_id,route_short_name,route_type", "1,1,3", "02,02,3"],
        "stops": [
            "stop_id,stop_name,stop_lat,stop_lon",
            *(f"{s},{s} Street,50.{at:02},8" for s, at in stops.items()),
        ],
        "trips": [
            "trip_id,route_id,direction_id,service_id",
            *(f"{t},{r},{way},week" for t, r, way, *_ in trips),
        ],
        "stop_times": [
            "trip_id,stop_id,stop_sequence,arrival_time,departure_time",
            *(
                f"{trip},{stop},{at}" + ",{:02}:{:02}:00".format(*divmod(leaves + 5 * at, 60)) * 2
                for trip, _, _, its, leaves in trips
                for at, stop in enumerate(its.split())
            ),
        ],
    }
    if transfers:
        header = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id,to_route_id"
        tables["transfers"] = [header, transfers]
    with zipfile.ZipFile(path, "w") as archive:
        for name, lines in tables.items():
            archive.writestr(f"{name}.txt", "\n".join(lines))
    return path


def riders_file(path, *rides):
    """Each is an origin, a destination and its riders in each of two hours."""
    rows = (f"{ride},{hour}" for ride in rides for hour in (7, 8))
    path.write_text("\n".join(["Origin,Destination,Riders,Hour", *rows]))
    return path


RIDES = ("A,Hub,10", "Hub,A,10", "Hub,D,10", "D,Hub,10")


def tfs(*arguments, status=0):
    """What it printed, as JSON where that was asked for; or what it said, if it is to fail."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as printed,
        contextlib.redirect_stderr(io.StringIO()) as said,
    ):
        found = main(list(map(str, arguments)))
    assert found == status, said.getvalue()
    if status:
        return said.getvalue()
    return json.loads(printed.getvalue()) if "--json" in arguments else printed.getvalue()


def opened(folder):
    with Threads() as workers:
        return read_folder(folder, workers, lambda _: None, Event())


def change_shared(folder, change):
    save_shared(change(open_shared(folder)), folder)
