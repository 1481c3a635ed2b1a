"""Journeys through a GTFS feed by nigiri, a router that shares nothing with ours."""

import datetime as dt
import zipfile
import zoneinfo

import numpy as np
import pandas as pd
import pynigiri

_PENALTY = 5


class Router:
    """Nobody walks, and staying in a vehicle for its next trip is a change."""

    def __init__(self, feed, date, places, scratch):
        """Stops with the same name in `places` are one."""
        tables = _tables(feed)
        stops, calls = tables["stops.txt"], tables["stop_times.txt"]
        station = (
            stops["stop_id"]
            .groupby(stops["stop_id"].map(lambda stop: places.get(stop, stop)))
            .transform("min")
        )
        place = dict(zip(stops["stop_id"], station, strict=True))
        self._place = place
        calls["stop_id"] = calls["stop_id"].map(place)
        # nigiri would join stops by their names, and trips by their blocks.
        tables["stops.txt"] = stops.assign(
            stop_id=station, stop_name=station, parent_station=""
        ).drop_duplicates("stop_id")
        tables["trips.txt"] = tables["trips.txt"].assign(block_id="")
        if (transfers := tables.get("transfers.txt")) is not None:
            transfers = transfers[transfers["transfer_type"].isin(["1", "2"])].replace(place)
            seconds = transfers["min_transfer_time"].where(transfers["transfer_type"] == "2", "0")
            tables["transfers.txt"] = transfers.assign(transfer_type="2", min_transfer_time=seconds)
        scratch.mkdir()
        for name, table in tables.items():
            table.to_csv(scratch / name, index=False)
        config = pynigiri.LoaderConfig()
        config.link_stop_distance = 0
        days = (str(date + dt.timedelta(days=shift)) for shift in (0, 2))
        self._timetable = pynigiri.load_timetable([pynigiri.TimetableSource("", str(scratch), config)], *days)
        zone = zoneinfo.ZoneInfo(tables["agency.txt"]["agency_timezone"][0])
        self._midnight = int(dt.datetime.combine(date, dt.time(), zone).timestamp()) // 60

    def costs(self, origin, destination):
        """Of those who come in each minute of the day, with the penalty; infinite if unserved."""
        query = pynigiri.Query()
        query.start, query.destination = (
            [pynigiri.Offset(self._timetable.find_location(self._place[stop]), 0, 0)]
            for stop in (origin, destination)
        )
        query.start_time = self._midnight, self._midnight + 26 * 60
        query.start_match_mode = query.dest_match_mode = pynigiri.LocationMatchMode.EXACT
        query.max_transfers, query.max_travel_time = 6, 600
        finish = np.full(26 * 60, np.inf)
        for journey in pynigiri.route(self._timetable, query):
            leaves, arrives = journey.start_time - self._midnight, journey.dest_time - self._midnight
            if arrives < 27 * 60:
                finish[:leaves] = np.minimum(finish[:leaves], arrives + _PENALTY * journey.transfers)
        return finish - (np.arange(len(finish)) + 0.5)


def mean_costs(routers, journeys):
    """Of those among riders by the hour whom the first router serves."""
    riders, sums = 0.0, np.zeros(len(routers))
    for (origin, destination), rows in journeys.groupby(["Origin", "Destination"]):
        coming = np.repeat(np.bincount(rows["Hour"], rows["Riders"], 26), 60) / 60
        costs = np.array([router.costs(origin, destination) for router in routers])
        served = np.isfinite(costs[0]) & (coming > 0)
        riders, sums = (
            riders + coming[served].sum(),
            sums + np.minimum(costs[:, served], 1000) @ coming[served],
        )
    return sums / riders


def _tables(feed):
    with zipfile.ZipFile(feed) as archive:
        names = (name for name in archive.namelist() if not name.startswith(("shapes", "fare")))
        return {name: pd.read_csv(archive.open(name), dtype=str, keep_default_na=False) for name in names}


def trips_on(feed, date):
    tables, day = _tables(feed), f"{date:%Y%m%d}"
    weeks = tables["calendar.txt"]
    runs = (
        (weeks[date.strftime("%A").lower()] == "1")
        & (weeks["start_date"] <= day)
        & (day <= weeks["end_date"])
    )
    services = set(weeks["service_id"][runs])
    for row in tables.get("calendar_dates.txt", pd.DataFrame()).to_dict("records"):
        if row["date"] == day:
            (services.add if row["exception_type"] == "1" else services.discard)(row["service_id"])
    return tables["trips.txt"][tables["trips.txt"]["service_id"].isin(services)]
