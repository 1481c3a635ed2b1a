"""Random edits to synthetic feeds, checked by driving each block on every date, and by the validator."""

import datetime as dt
import itertools
import math
import os
import random
from collections import Counter

import pytest

from tests.files.gtfs.conftest import PLACES
from tests.files.gtfs.merges import Read, minutes
from tfs_desktop.files.gtfs.departures import new_timetable
from tfs_desktop.files.gtfs.importing import Choices, to_project
from tfs_desktop.files.gtfs.merge.merging import Replacement, merge_into_feed
from tfs_desktop.project import schema

SEEDS = 160 if os.environ.get("TFS_THOROUGH") else 24
DATES = [dt.date(2024, 3, 4) + dt.timedelta(day) for day in range(21)]
SCHOOL_WEDNESDAY = DATES[2]
ROADS = {"01": "ABC", "02": "CDE"}
GARAGE, EMPTY = "X", "/pickup_type=1/drop_off_type=1"
ZONE = "/location_group_id=zone/pickup_type=2/drop_off_type=2"


def clock(minute):
    return f"{minute // 60}:{minute % 60:02}"


def random_block(rng, block, links):
    """A vehicle's day on two routes that meet at C."""
    place, now, trips, last = rng.choice("ACE"), rng.randrange(380, 450), [], None
    leaves_by, returns_by = (rng.choice(("deadhead", "calls", None)) for _ in range(2))

    def add(calls, service="W", route="01"):
        trips.append(
            f"trip_id={block}{len(trips)} block_id={block} service_id={service} route_id={route} {calls}"
        )
        return f"{block}{len(trips) - 1}"

    def deadhead(start, end, minute, service="W"):
        add(f"{start}@{clock(minute)}{EMPTY} {end}@{clock(minute + 9)}{EMPTY}", service)

    def in_service(minute, service="W", before="", pulls_in=False):
        route = rng.choice([route for route, road in ROADS.items() if place in road])
        stops = ROADS[route][:: 1 if place == ROADS[route][0] else -1]
        calls = [f"{stop}@{clock(minute + 5 * at)}" for at, stop in enumerate(stops)]
        if route == "02":
            opens, closes = (f"_pickup_drop_off_window={clock(minute + later)}:00" for later in (5, 10))
            calls.insert(2, f"{ZONE}/start{opens}/end{closes}")
        after = f"{GARAGE}@{clock(minute + 20)}{EMPTY}" * pulls_in
        way = f"direction_id={int(stops != ROADS[route])} trip_headsign={stops[-1]}"
        return add(f"{way} {before} {' '.join(calls)} {after}", service, route), stops[-1]

    if leaves_by == "deadhead":
        deadhead(GARAGE, place, now - 12)
    count = rng.randrange(3, 7)
    for number in range(count):
        before = f"{GARAGE}@{clock(now - 10)}{EMPTY}" * (number == 0 and leaves_by == "calls")
        trip, end = in_service(now, before=before, pulls_in=number == count - 1 and returns_by == "calls")
        if last and rng.random() < 0.6:
            links.append(f"{place},{place},{last},{trip},{rng.choice('145')}")
        last, place, now = trip, end, now + 10 + rng.choice((0, 3, 10, 25))
        if number < count - 1 and rng.random() < 0.15:
            deadhead(place, GARAGE, now)
            deadhead(GARAGE, place := rng.choice("ACE"), now + 40)
            last, now = None, now + 52
    if returns_by == "deadhead":
        deadhead(place, GARAGE, now, "NotFri")
        deadhead(in_service(now, "Fri")[1], GARAGE, now + 12, "Fri")
    return trips


def random_feed(feeds, rng):
    links = []
    trips = [trip for block in "pqr" for trip in random_block(rng, block, links)]
    trips += [
        "trip_headsign=C A@12:00 B@12:05 C@12:10",
        "trip_headsign=E route_id=02 C@12:00 D@12:05 E@12:10",
    ]
    trips += ["service_id=School trip_headsign=C A@15:00 B@15:05 C@15:10"]
    span = "20240304 20240324"
    return feeds.files(*trips) | {
        "routes": "route_id,route_short_name,route_type\n01,Red,3\n02,Blue,3\n",
        "calendar": feeds.calendar(
            W=f"1111110 {span}", NotFri=f"1111010 {span}", Fri=f"0000100 {span}", School=f"1111100 {span}"
        ),
        "calendar_dates": "service_id,date,exception_type\n"
        "School,20240312,2\nW,20240321,2\nNotFri,20240321,2",
        "transfers": "\n".join(["from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type", *links]),
        "attributions": "attribution_id,trip_id,organization_name,is_operator\n"
        + "\n".join(f"a{block},{block}1,Contractor,1" for block in "pqr"),
        "translations": "table_name,field_name,language,translation,record_id\ntrips,trip_headsign,fr,E,p1",
        "location_groups": "location_group_id,location_group_name\nzone,Zone",
        "feed_info": "feed_publisher_name,feed_publisher_url,feed_lang\nA,https://example.org,en",
    }


def shaken(project, rng):
    for name in project.directions:
        line, rows = project.direction(name), []
        for row in line.table(schema.TIMETABLE).to_dict("records"):
            moved = row | {"Departure": row["Departure"] + rng.choice((-25, -4, 2, 7, 40))}
            added = moved | {"Trip ID": "", "Block": rng.choice(("p", "q", "new", ""))}
            regrouped = row | {"Block": rng.choice(("p", "q", "new", ""))}
            rows += rng.choices(([row], [moved], [row, added], [regrouped], []), (8, 3, 1, 1, bool(rows)))[0]
        project = project.with_direction(name, line.with_table(schema.TIMETABLE, rows))
    return project


def served(feed, trip):
    """Each stop at which riders get on or off, with its minute."""
    rows = (row for row in feed.rows[trip] if row["stop_id"] and row.get("pickup_type") != "1")
    return tuple((row["stop_id"], minutes(row["departure_time"])) for row in rows)


def drive(feed, trips):
    """At up to 60 km/h between trips. A vehicle leaves the garage only if it went there."""
    for before, after in itertools.pairwise(trips):
        (here, arrives), (there, leaves) = feed.ends(before)[1], feed.ends(after)[0]
        assert leaves - arrives >= math.dist(PLACES[here], PLACES[there]), (before, after)
        assert (here == GARAGE) == (there == GARAGE), (before, after)
        assert here == there or (served(feed, before) and served(feed, after)), (before, after)


def check_links(feed, date):
    running, blocks = feed.on(date), feed.blocks(date)
    for row in feed["transfers"]:
        first, second = row["from_trip_id"], row["to_trip_id"]
        if first in running and second in running:
            assert feed.ends(first)[1][1] <= feed.ends(second)[0][1], row
            own = {feed.trips[trip]["block_id"] for trip in (first, second)}
            if row["transfer_type"] in "45" and all(own):
                assert (first, second) in itertools.pairwise(blocks[own.pop()]), row


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_merged_feed_tells_the_truth_on_every_date(feeds, seed):
    rng = random.Random(seed)
    source, path = feeds.zipped(random_feed(feeds, rng)), feeds.folder / "new.zip"
    routes, first_date = rng.choice((["01"], ["02"], ["01", "02"])), rng.choice((None, DATES[9]))
    timetables = {}
    for route in routes:
        project = to_project(feeds.line(source, [route], "both", SCHOOL_WEDNESDAY), Choices()).project
        timetables[route] = new_timetable(shaken(project, rng), None)
    replacements = [Replacement(timetable, name=route) for route, timetable in timetables.items()]
    report = " ".join(merge_into_feed(replacements, source, path, first_date=first_date))
    old, new = Read(source), Read(path)

    for date in DATES:
        is_new = date.weekday() < 5 and date >= (first_date or date) and date != DATES[17]
        replaced = {route for route in routes if is_new and (route, date) != ("01", DATES[8])}
        expected = [
            (old.trips[trip]["route_id"], served(old, trip))
            for trip in old.on(date)
            if old.trips[trip]["route_id"] not in replaced or old.trips[trip]["service_id"] == "Fri"
        ]
        for route in replaced:
            project = timetables[route].project
            for trip in timetables[route].trips:
                stops = [project.direction(trip.direction).stop_ids[stop] for stop in trip.stops]
                expected.append((route, tuple(zip(stops, (s / 60 for s in trip.seconds), strict=True))))
        found = [(new.trips[trip]["route_id"], served(new, trip)) for trip in new.on(date)]
        assert Counter(its for its in found if its[1]) == Counter(its for its in expected if its[1]), date
        for trips in new.blocks(date).values():
            drive(new, trips)
        check_links(new, date)
        if not replaced:
            days = [
                (
                    {block: list(map(feed.calls, trips)) for block, trips in feed.blocks(date).items()},
                    sum(
                        {row["from_trip_id"], row["to_trip_id"]} <= set(feed.on(date))
                        for row in feed["transfers"]
                    ),
                    sum(feed.runs(row["trip_id"], date) for row in feed["attributions"]),
                )
                for feed in (old, new)
            ]
            assert days[0] == days[1], date

    for rows in new.rows.values():
        for before, zone, after in zip(rows, rows[1:], rows[2:], strict=False):
            if zone["location_group_id"]:
                window = [minutes(zone[f"{edge}_pickup_drop_off_window"]) for edge in ("start", "end")]
                assert window == [minutes(before["departure_time"]), minutes(after["arrival_time"])]
    last = set(new.on(DATES[16]))
    kept = sum({row["from_trip_id"], row["to_trip_id"]} <= last for row in new["transfers"])
    assert (kept < len(old["transfers"])) <= ("out of transfers.txt" in report)
    if seed % 8 == 0:
        assert feeds.errors(path) == set()
