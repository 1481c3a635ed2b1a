"""Seeded synthetic projects, for the examples, tests and benchmarks. No real line or rider is behind them."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from solver_core import Trip
from solver_core.arrays import Floats, Ints
from tfs_desktop.project import schema, tables
from tfs_desktop.project.project import Project, new_project


@dataclass(frozen=True, kw_only=True)
class Recipe:
    kind: Literal["bus", "rail"] = "bus"
    stops: int = 30
    days: int = 22
    hours: float = 2.0
    """The length of the period to plan. A short one is the morning peak."""
    patterns: int = 2
    """A line of very few stops may have fewer."""
    slot_minutes: float = 5.0
    headway: float = 8.0
    """Of today's timetable in the peaks, which sets the budget. It is at least one and a half slots."""
    load: float | None = None
    """Riders over today's capacity, on the busiest segment at the height of the peak on an average day.

    None: a bus is seldom full, and some trains are full every day.
    """
    seed: int = 0
    open_edges: bool = True
    """With them, demand and today's timetable go on before and after the period."""
    both_ways: bool = False
    """A route whose service runs for `hours` and is planned whole on today's vehicles."""

    @classmethod
    def whole_day(cls, **changes: Any) -> Self:
        """Both directions from early morning to late evening, on whole minutes."""
        usual = cls(both_ways=True, hours=18, patterns=1, slot_minutes=1, headway=10)
        return replace(usual, **changes)

    @property
    def name(self) -> str:
        return f"Synthetic {'bus route' if self.kind == 'bus' else 'rail line'}"

    @property
    def period(self) -> tuple[float, float]:
        start = 60.0 * (7 if self.hours <= 4 else 6 if self.hours <= 16 else 5)
        return start, start + round(60 * self.hours)

    @property
    def peak_headway(self) -> float:
        return max(self.headway, 1.5 * self.slot_minutes)


class _Mode(NamedTuple):
    vehicles: tuple[tuple[str, int, int, float], ...]
    """Name, seats, capacity and the cost of an all-stop trip. Today's trips run the first."""
    hop_minutes: tuple[float, float]
    dwell_minutes: float
    ride_stops: float
    """How quickly the pull of a destination fades with distance, as a share of the line."""
    load: float
    peak_delay: float
    """How much longer a trip takes at the height of the peak, as a share."""


_MODES = {
    "bus": _Mode(
        (("Standard", 38, 70, 1.0), ("Articulated", 55, 105, 1.3)), (0.5, 1.3), 0.3, 0.12, 0.72, 0.18
    ),
    "rail": _Mode(
        (("Six cars", 230, 600, 1.0), ("Eight cars", 305, 800, 1.25)), (1.5, 2.8), 0.7, 0.5, 0.98, 0.0
    ),
}
_BIN_MINUTES = 5
_DAY_BIN_MINUTES = 15
_MARGIN_MINUTES = 30
_STOPS_BETWEEN_TIMEPOINTS = 5
_Peaks = tuple[tuple[float, float, float], ...]
"""The hour of each, its width in hours, and its height."""
_INBOUND: _Peaks = ((7.9, 0.8, 0.75), (12.5, 3.5, 0.3), (17.3, 1.4, 0.45))
_OUTBOUND: _Peaks = ((8.1, 0.9, 0.18), (13.5, 3.5, 0.28), (17.4, 1.1, 0.7))
_FIRST_DAY = np.datetime64("2025-03-03")
_PLACES = (
    *("Alder", "Birch", "Cedar", "Dune", "Elm", "Fern", "Granite", "Heron", "Iris", "Juniper", "Kestrel"),
    *("Larch", "Maple", "Nettle", "Orchard", "Poplar", "Quarry", "Rowan", "Sorrel", "Thistle"),
)
_WAYS = ("Street", "Park", "Road", "Square", "Bridge", "Hill", "Cross", "Lane", "Gate", "Market")


class _Way(NamedTuple):
    """One direction of the line."""

    stops: dict[str, Any]
    """The columns of Stops."""
    shares: Floats
    """Of the riders, by origin and destination."""
    patterns: dict[str, Floats]
    peaks: _Peaks

    def back(self) -> "_Way":
        return _Way(
            {name: cells[::-1] for name, cells in self.stops.items()},
            self.shares.T[::-1, ::-1],
            {name: (np.nanmax(minutes) - minutes[::-1]).round(1) for name, minutes in self.patterns.items()},
            _OUTBOUND,
        )


def generate(recipe: Recipe) -> Project:
    mode = _MODES[recipe.kind]
    # A stream for each part, so that more days or patterns leave the line as it is.
    line_random, pattern_random, demand_random = np.random.default_rng(recipe.seed).spawn(3)
    stops = [f"S{number:02}" for number in range(1, recipe.stops + 1)]
    hops = line_random.uniform(*mode.hop_minutes, recipe.stops - 1)
    shares = _od_shares(line_random, recipe.stops, mode)
    patterns = {
        name: _minutes(served, hops, mode)
        for name, served in _patterns(pattern_random, shares, recipe).items()
    }
    columns = {"Stop ID": stops, "Name": _names(line_random, recipe.stops), **_positions(hops)}
    way = _Way(columns, shares, patterns, _INBOUND)
    project = (_route if recipe.both_ways else _one_way)(demand_random, recipe, way)
    return project.with_setting(schema.MAX_PATTERNS, 3 if len(patterns) > 3 else None).with_note(
        "Synthetic data",
        f"The line, its riders and its timetable are made up by a generator (seed {recipe.seed}).",
    )


def _route(random: np.random.Generator, recipe: Recipe, inbound: _Way) -> Project:
    mode, (start, end) = _MODES[recipe.kind], recipe.period
    vehicle, seats, capacity, _ = mode.vehicles[0]
    settings = {schema.LINE: recipe.name, schema.BUDGET_UNIT: "vehicle-hours"}
    project = new_project().with_settings(settings)
    if recipe.slot_minutes != project.setting(schema.SLOT_MINUTES):
        project = project.with_setting(schema.SLOT_MINUTES, recipe.slot_minutes)
    project = project.with_table(
        schema.VEHICLES, [{"Vehicle": vehicle, "Seats": seats, "Capacity": capacity}]
    )
    last = recipe.stops - 1
    timepoints = [at % _STOPS_BETWEEN_TIMEPOINTS == 0 or at == last for at in range(recipe.stops)]
    inbound.stops["Timepoint"] = timepoints
    # Outbound trips leave when an inbound vehicle has come in and rested, even in the peak.
    turn = math.ceil(1.1 * inbound.patterns["All stops"][-1] * (1 + mode.peak_delay) + 5)
    ways = {"Inbound": (inbound, 0.0), "Outbound": (inbound.back(), turn % recipe.peak_headway)}
    for (name, (way, offset)), stream in zip(ways.items(), random.spawn(2), strict=True):
        bins = np.arange(start, end, _DAY_BIN_MINUTES)
        line = (
            _with_way(project.direction(name), way)
            .with_table(schema.RUN_TIMES, _run_times(recipe, way))
            .with_table(schema.DEMAND, _demand(stream, recipe, way, bins, _DAY_BIN_MINUTES))
            .with_timetable(
                Trip(float(round(time + offset)), "All stops", vehicle) for time in _clock_face(recipe)
            )
        )
        project = project.with_direction(name, line)
    return project


def _with_way(project: Project, way: _Way) -> Project:
    project = project.with_table(schema.STOPS, way.stops)
    return project.with_table(schema.PATTERNS, {"Stop ID": way.stops["Stop ID"], **way.patterns})


def _clock_face(recipe: Recipe) -> list[float]:
    """As agencies publish them: a few bands of the day, each with one headway, alike in both directions."""
    bands = ((6.5, 2), (9, 1), (15.5, 1.5), (18.5, 1), (21, 2), (math.inf, 3))
    start, end = recipe.period
    times = [start]
    while times[-1] < end:
        factor = next(factor for until, factor in bands if times[-1] < 60 * until)
        times.append(times[-1] + factor * recipe.peak_headway)
    return times


def _run_times(recipe: Recipe, way: _Way) -> list[dict[str, object]]:
    """Hour by hour, slower the more people travel."""
    (start, end), delay = recipe.period, _MODES[recipe.kind].peak_delay
    hours = np.arange(start, end, 60)
    slowness = 1 + np.round(delay * (_profile(hours + 30, way.peaks) - 0.1), 2)
    return [
        {
            "Pattern": name,
            "From": hour,
            "To": hour + 60,
            "Stop ID": stop,
            "Minutes": round(minute * factor, 1),
        }
        for name, minutes in way.patterns.items()
        for hour, factor in zip(hours.tolist(), slowness.tolist(), strict=True)
        for stop, minute in zip(way.stops["Stop ID"], minutes.tolist(), strict=True)
        if factor > 1 and not math.isnan(minute)
    ]


def _one_way(random: np.random.Generator, recipe: Recipe, way: _Way) -> Project:
    """As the paper poses it: one period, a budget in trips' costs, and two vehicle types."""
    mode, (start, end), patterns = _MODES[recipe.kind], recipe.period, way.patterns
    all_stops = patterns["All stops"]
    margin = _MARGIN_MINUTES if recipe.open_edges else 0
    today = _departures(recipe, start, end)
    project = Project().with_settings(
        {
            **schema.PAPER_SETTING,
            schema.LINE: f"{recipe.name}, inbound",
            schema.START: start,
            schema.END: end,
            schema.SLOT_MINUTES: recipe.slot_minutes,
            schema.BUDGET: sum(start <= departure < end for departure in today),
            schema.EDGES: "open" if recipe.open_edges else "closed",
        }
    )
    costs = [
        {
            "Pattern": name,
            "Vehicle": vehicle,
            "Cost": max(0.05, round(20 * cost * np.nanmax(minutes) / all_stops[-1]) / 20),
        }
        for name, minutes in patterns.items()
        for vehicle, _, _, cost in mode.vehicles
    ]
    fleet = [
        {"Vehicle": name, "Seats": seats, "Capacity": capacity} for name, seats, capacity, _ in mode.vehicles
    ]
    fleet[-1]["Max trips"] = max(1, round(project.setting(schema.BUDGET) / 4))
    # With closed edges, nobody comes after the last slot's trip has passed.
    last = end + margin if recipe.open_edges else end - recipe.slot_minutes
    demand = _demand(random, recipe, way, np.arange(start - margin, last + 1e-9, _BIN_MINUTES), _BIN_MINUTES)
    return (
        _with_way(project, way)
        .with_table(schema.VEHICLES, fleet)
        .with_table(schema.COSTS, costs)
        .with_table(schema.DEMAND, demand)
        .with_timetable(Trip(departure, "All stops", mode.vehicles[0][0]) for departure in today)
    )


def _names(random: np.random.Generator, count: int) -> list[str]:
    names = [f"{place} {way}" for place, way in itertools.product(_PLACES, _WAYS)]
    order = random.permutation(len(names))
    return [
        names[order[at % len(names)]] + (f" {at // len(names) + 1}" if at >= len(names) else "")
        for at in range(count)
    ]


def _positions(hops: Floats) -> dict[str, Floats]:
    """In the open Atlantic, so that nobody takes the line for a real one."""
    along = np.concatenate([[0], np.cumsum(hops)]) * 0.004
    return {"Latitude": np.round(30 + 0.01 * np.sin(25 * along), 5), "Longitude": np.round(along - 40, 5)}


def _od_shares(random: np.random.Generator, count: int, mode: _Mode) -> Floats:
    """A gravity model: homes thin out towards a centre near the line's end, and a few stops are hubs."""
    along = np.linspace(0, 1, count)
    size = random.lognormal(0, 0.6, count)
    size[random.choice(count, max(1, count // 8), replace=False)] *= 3
    homes = size * (1.2 - along)
    jobs = size * (0.4 + 2.5 * np.exp(-(((along - 0.8) / 0.18) ** 2)))
    distance = along[None, :] - along[:, None]
    # Few ride for one or two stops, and few from end to end.
    pull = np.where(
        distance > 0, (1 - np.exp(-np.abs(distance) / 0.05)) * np.exp(-np.abs(distance) / mode.ride_stops), 0
    )
    shares = homes[:, None] * jobs[None, :] * pull
    return shares / shares.sum()


def _patterns(random: np.random.Generator, shares: Floats, recipe: Recipe) -> dict[str, Ints]:
    """All stops, then limited-stop patterns through the busiest stops and short turns, by turns."""
    count, activity = recipe.stops, shares.sum(axis=0) + shares.sum(axis=1)
    patterns = {"All stops": np.arange(count)}
    for attempt in range(20 * recipe.patterns):
        if len(patterns) >= recipe.patterns:
            break
        if (len(patterns) + (recipe.kind == "rail") + attempt // (10 * recipe.patterns)) % 2:
            busiest = np.argsort(-activity * random.lognormal(0, 0.15, count))[
                : round(count * random.uniform(0.25, 0.5))
            ]
            stem, served = "Limited", np.union1d(busiest, [0, count - 1])
        else:
            first, last = (round((count - 1) * random.uniform(*ends)) for ends in ((0.15, 0.45), (0.8, 1)))
            stem, served = "Short turn", np.arange(first, last + 1)
        if len(served) > 1 and not any(np.array_equal(served, other) for other in patterns.values()):
            alike = sum(name.startswith(stem) for name in patterns)
            patterns[f"{stem} {alike + 1}" if alike else stem] = served
    return patterns


def _minutes(served: Ints, hops: Floats, mode: _Mode) -> Floats:
    """Each stop that is skipped saves its dwell."""
    skipped = np.diff(served) - 1
    legs = np.diff(np.concatenate([[0], np.cumsum(hops)])[served]) - mode.dwell_minutes * skipped
    minutes = np.full(len(hops) + 1, np.nan)
    minutes[served] = np.round(np.concatenate([[0], np.cumsum(legs)]), 1)
    return minutes


def _profile(minutes: Floats, peaks: _Peaks) -> Floats:
    """Riders by time of day, as a share of the highest peak."""
    hours = minutes / 60
    return 0.11 + np.sum(
        [top * np.exp(-0.5 * ((hours - at) / width) ** 2) for at, width, top in peaks], axis=0
    )


def _departures(recipe: Recipe, start: float, end: float) -> list[float]:
    """One headway in the peaks and wider ones between them and in the evening, rounded to the slots."""
    peak, slot = recipe.peak_headway, recipe.slot_minutes

    def headway(time: float) -> float:
        is_peak = time < 9.5 * 60 or 16 * 60 <= time < 19 * 60
        return peak * (1 if is_peak else 1.5 if time < 21 * 60 else 2.5)

    times = [start - peak * max(1, _MARGIN_MINUTES // peak)]
    while times[-1] < max(end, end + _MARGIN_MINUTES - headway(times[-1])):
        times.append(times[-1] + headway(times[-1]))
    rounded = [start + slot * round((time - start) / slot) for time in times]
    if recipe.open_edges:
        return rounded
    last = start + slot * (math.ceil((end - start) / slot) - 1)
    return [*(time for time in rounded if start < time < last), last]


def _demand(
    random: np.random.Generator, recipe: Recipe, way: _Way, bins: Floats, width: float
) -> pd.DataFrame:
    """Poisson counts. Days differ in their level, in the time of their peak, and stop by stop."""
    mode, shares = _MODES[recipe.kind], way.shares
    origins, destinations = np.nonzero(shares)
    busiest = max(shares[: at + 1, at + 1 :].sum() for at in range(len(shares) - 1))
    load = mode.load if recipe.load is None else recipe.load
    per_bin = load * mode.vehicles[0][2] / recipe.peak_headway * width / busiest
    # The peak travels down the line with the vehicles.
    lag = np.floor(way.patterns["All stops"] / width) * width
    columns = []
    for day, daily in enumerate(random.spawn(recipe.days)):
        by_time = _profile(bins + daily.normal(0, 6), way.peaks) * daily.lognormal(0, 0.1)
        by_pair = shares[origins, destinations] * daily.lognormal(-0.01, 0.15, len(shares))[origins]
        riders = daily.poisson(per_bin * by_time.sum() * by_pair.sum())
        pairs = daily.choice(len(by_pair), riders, p=by_pair / by_pair.sum())
        flows, counts = np.unique(
            pairs * len(bins) + daily.choice(len(bins), riders, p=by_time / by_time.sum()), return_counts=True
        )
        pair, at = np.divmod(flows, len(bins))
        columns.append(
            (
                np.full(len(flows), day),
                origins[pair],
                destinations[pair],
                bins[at] + lag[origins[pair]],
                counts,
            )
        )
    days, origin, destination, time, count = map(np.concatenate, zip(*columns, strict=True))
    dates = np.busday_offset(_FIRST_DAY, np.arange(recipe.days)).astype(str).astype(object)
    names = np.array(way.stops["Stop ID"], dtype=object)
    cells = {
        "Day": dates[days],
        "Origin": names[origin],
        "Destination": names[destination],
        "Time": time,
        "Riders": count,
    }
    if recipe.open_edges or recipe.both_ways:
        cells["Minutes"] = np.full(len(time), float(width))
    return tables.assemble(cells, tables.new_rows(len(time)))
