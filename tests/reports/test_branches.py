"""A line that forks at B, for C and for Y, and holds its trips there for three minutes."""

from dataclasses import replace

import numpy as np
import pytest

from solver_core import Options
from tfs_desktop.files.schedule.distances import measure
from tfs_desktop.project import schema
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.project import new_project
from tfs_desktop.project.runs.pricing import Baselines, make_run, price, price_today
from tfs_desktop.reports import wording
from tfs_desktop.reports.plots.diagram import Diagram
from tfs_desktop.reports.plots.route_map import riders_carried
from tfs_desktop.reports.schedule.costs import Costs
from tfs_desktop.reports.schedule.headways import bands
from tfs_desktop.reports.schedule.trips import Trips
from tfs_desktop.reports.sheet import shown

MINUTES = {"Main": {"A": 0, "B": 10, "C": 20}, "Side": {"A": 0, "B": 10, "X": 14, "Y": 25}}
LATITUDES = {"A": 0, "B": 0.1, "C": 0.2, "X": 0.3, "Y": 0.5, "P": 0.7, "Q": 0.8}


def forked(listing, *, shuttle=False):
    back = {name: {stop: max(own.values()) - own[stop] for stop in own} for name, own in MINUTES.items()}
    ways = {"Out": (listing, MINUTES), "Back": (listing[::-1], back)}
    ways |= {"Shuttle": ("PQ", {"Main": {"P": 0, "Q": 5}})} if shuttle else {}
    stops = [(way, stop) for way, (order, _) in ways.items() for stop in order]
    sheets = {
        schema.STOPS: [
            {"Direction": way, "Stop ID": stop, "Latitude": LATITUDES[stop], "Longitude": 0}
            for way, stop in stops
        ],
        schema.PATTERNS: [
            {"Direction": way, "Stop ID": stop}
            | {name: ways[way][1].get(name, {}).get(stop, "") for name in MINUTES}
            for way, stop in stops
        ],
        schema.VEHICLES: [{"Vehicle": "Bus", "Seats": 30, "Capacity": 40}],
        schema.DEMAND: [
            {"Direction": "Out", "Origin": "A", "Destination": stop, "Time": "7:06", "Riders": riders}
            for stop, riders in (("C", 4), ("Y", 7))
        ],
        schema.TIMETABLE: [
            {"Direction": way, "Departure": f"7:{minute:02}", "Pattern": name, "Vehicle": "Bus"}
            for way, (_, patterns) in ways.items()
            for name, minutes in (("Main", (0, 11, 30, 42)), ("Side", (5, 25, 36, 55)))
            for minute in minutes
            if name in patterns
        ],
    }
    project = new_project()
    for sheet, rows in sheets.items():
        project = project.with_table(sheet, rows)
    route = to_route(project)
    out = route.directions["Out"]
    held = [replace(one, dwell=3.0 * (np.array(list(listing)) == "B")) for one in out.line.patterns]
    route = replace(
        route, directions={**route.directions, "Out": replace(out, line=replace(out.line, patterns=held))}
    )
    today = price_today(route, Options())
    return project, make_run("Today", project, route, Options(), today, Baselines(today))


@pytest.fixture(scope="module", params=["ABCXY", "ABXYC", "ABXCY"])
def case(request):
    return forked(request.param)


def names_passed(diagram, number):
    """The names on the axis that a trip's line reaches."""
    places, names = diagram.track.labels(diagram.shown[0])
    spans = np.sort(diagram.legs.places[diagram.legs.trip == number])
    return {
        name
        for place, name in zip(places, names, strict=True)
        for low, high in spans
        if low - 1e-6 <= place <= high + 1e-6
    }


@pytest.mark.parametrize("shown", [["Out", "Back"], ["Back", "Out"]])
def test_no_trip_is_drawn_through_another_branch(case, shown):
    diagram = Diagram(case[1], shown)
    for number, one in enumerate(diagram.trips):
        assert names_passed(diagram, number) == set(MINUTES[one.trip.pattern])


def test_a_third_direction_has_a_lane_of_its_own():
    _, run = forked("ABCXY", shuttle=True)
    diagram = Diagram(run, ["Shuttle", "Out", "Back"])
    for number, one in enumerate(diagram.trips):
        assert names_passed(diagram, number) == (set("PQ") if one.direction == "Shuttle" else set())


def test_a_hold_is_a_level_line_and_two_columns(case):
    project, run = case
    legs = Diagram(run, ["Out"]).legs
    assert legs.times[legs.trip == 0].tolist() == [[420, 427], [427, 430], [430, 440]]
    table = Trips(project, run).timetable("Out", range(5))
    titles = [column.title for column in table.columns]
    first = dict(zip(titles, map(shown, table.figures()[0]), strict=True))
    assert [first[title] for title in ("B arr.", "B dep.", "C", "X", "Y")] == [
        "07:07",
        "07:10",
        "07:20",
        "",
        "",
    ]


def test_loads_headways_and_distances_follow_each_branch(case):
    project, run = case
    names = run.directions["Out"].stop_names
    carried = {names[a] + names[b]: riders for (a, b), riders in riders_carried(run, "Out").items()}
    assert carried == pytest.approx({"AB": 11, "BC": 4, "BX": 7, "XY": 7})
    assert {names[band.stop] for band in bands(run, "Out")} == {"A", "C", "X"}
    rows = {row[0]: row[1] for row in Costs(project, run, measure(project, run)).table().rows}
    assert rows["Kilometres in service a day"].value == pytest.approx(8 * 0.7 * 111.2)


def test_an_even_headway_that_strands_a_branch_is_not_compared(case):
    project, run = case
    main = {name: [trip for trip in own if trip.pattern == "Main"] for name, own in run.trips.items()}
    run = replace(run, today=None, even=price(to_route(project), main, Options()))
    assert "even headway" not in wording.finding(run)
    assert not any("even headway" in note for note in wording.notes(run))
    assert "even headway" in wording.finding(replace(run, even=run.new))
