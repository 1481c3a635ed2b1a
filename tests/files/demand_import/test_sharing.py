import pytest

from solver_core import evaluate
from tfs_desktop.files.demand_import.mapping import Existing, ImportMapping
from tfs_desktop.files.demand_import.network import NetworkImport
from tfs_desktop.files.demand_import.reading import read_grids
from tfs_desktop.project import schema
from tfs_desktop.project.network.shared import Shared
from tfs_desktop.project.problem import to_route


def shared(importer, content, **departures):
    projects = {}
    for name, times in departures.items():
        importer.on_line("ABCD", departures=times)
        trips = importer.project.table(schema.TIMETABLE)
        trips = trips.assign(**{"Trip name": [f"{name}{n}" for n in range(len(times))]})
        project = importer.project.with_table(schema.TIMETABLE, trips)
        projects[name] = project.with_settings({schema.START: None, schema.END: None})
    network = NetworkImport(read_grids([importer.file(content)]), projects, Shared())
    for name in projects:
        network.convert(name, ImportMapping(fill_trips=False))
    network.divide_shared()
    lines = [to_route(network.with_demand(name, Existing.UPDATE)[0]).directions[""] for name in projects]
    return network, [evaluate(line, line.today) for line in lines]


@pytest.mark.parametrize(
    "content",
    ["From,To,Time,Riders\nA,D,7:00-11:00,240", "Time,Stop,Ons,Offs\n7:00-11:00,A,240,0\n7:00-11:00,D,0,240"],
)
def test_riders_wait_for_a_rare_route_only_if_it_comes_first(importer, content):
    _, routes = shared(importer, content, often=range(360, 720, 6), rare=range(363, 724, 120))
    assert [route.riders for route in routes] == pytest.approx([234, 6])
    assert sum(route.riders * route.mean_wait for route in routes) / 240 == pytest.approx(2.925)


def test_a_count_of_a_known_trip_belongs_to_its_route_alone(importer):
    rows = ("a1,A,7:20,5,0", "a1,D,7:50,0,5", "b1,A,7:19,3,0", "b1,D,7:49,0,3")
    network, _ = shared(importer, "\n".join(["Trip,Stop,Time,Ons,Offs", *rows]), a=(420, 440), b=(421, 441))
    assert [outcome.kept for outcome in network.outcomes.values()] == [5, 3]


def test_the_account_leads_with_the_riders_that_the_figures_count(importer):
    content = "Day,From,To,Time,Riders\nMon,A,D,7-8,60\nTue,A,D,7-8,120\nMon,A,D,20-21,30\nMon,A,Z,7-8,4"
    network, (route,) = shared(importer, content, only=(420, 450, 480))
    assert route.riders == pytest.approx(90)
    assert network.account() == (
        "The import gives 90 riders a day to plan for. Another 15 a day travel before or after the hours "
        "that are planned. Of the 214 in the files, 4 were left out."
    )


def test_a_stop_of_another_route_is_not_taken_for_a_misspelling(importer):
    projects = {}
    for name, stops in (("north", ("Hub", "165A", "Park")), ("south", ("Hub", "605A", "Mill"))):
        importer.on_line(stops, names=list(stops))
        projects[name] = importer.project
    content = "From,To,Time,Riders\nHub,Park,7:10,5\nHub,605A,7:10,5\nHub,166A,7:10,1"
    network = NetworkImport(read_grids([importer.file(content)]), projects, Shared())
    stops = network.convert("north", ImportMapping()).stops
    assert [stop.label for stop in stops if stop.suggestions] == ["166A"]
