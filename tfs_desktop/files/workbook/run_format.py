"""How a run is saved. Every key and word here is part of the workbook format.

A key may be added if its attribute has a default, and is never renamed or removed. Any other change needs a
new version, and a step that upgrades the one before.

- Version 1 has no `version` key. It holds one direction, priced under the run's model alone.
- Version 2 holds a route.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

from solver_core import (
    Block,
    BlockTrip,
    BudgetUnit,
    Evaluation,
    Iteration,
    Method,
    Model,
    Options,
    RouteEvaluation,
    Status,
    Trip,
    Vehicle,
    WorstDemand,
)
from solver_core.arrays import Floats
from solver_core.data.results import Outcome
from solver_core.studies.margins import Margin, VehicleMargins
from solver_core.studies.replay import Replay
from solver_core.studies.rule_prices import RulePrice
from tfs_desktop.files.workbook.records import (
    FLAG,
    NUMBER,
    NUMBERS,
    POSITIONS,
    TEXT,
    WHOLE,
    Shape,
    by_name,
    choice,
    fields,
    optional,
    pair,
    several,
)
from tfs_desktop.project.runs.run import Direction, Priced, Run
from tfs_desktop.project.values import parse_time

VERSION = 2

_MODEL = choice(
    {
        "nominal": Model.NOMINAL,
        "crowding": Model.CROWDING,
        "stochastic": Model.STOCHASTIC,
        "robust": Model.ROBUST,
        "robust-static": Model.ROBUST_STATIC,
    }
)
_METHOD = choice({"auto": Method.AUTO, "benders": Method.BENDERS, "direct": Method.DIRECT})
_STATUS = choice({"optimal": Status.OPTIMAL, "time_limit": Status.TIME_LIMIT, "stopped": Status.STOPPED})
_BUDGET_UNIT = choice(
    {
        "cost": BudgetUnit.COST,
        "trips": BudgetUnit.TRIPS,
        "vehicle-hours": BudgetUnit.VEHICLE_HOURS,
        "money": BudgetUnit.MONEY,
    }
)
_TRIP = fields(Trip, departure=NUMBER, pattern=TEXT, vehicle=TEXT)
_OPTIONS = fields(
    Options,
    model=_MODEL,
    method=_METHOD,
    day=optional(TEXT),
    gap=NUMBER,
    time_limit=NUMBER,
    consolidate=optional(WHOLE),
    boarding_weight=NUMBER,
    alighting_weight=NUMBER,
)
_VEHICLE = fields(
    Vehicle,
    name=TEXT,
    seats=NUMBER,
    capacity=NUMBER,
    max_trips=optional(WHOLE),
    available=optional(WHOLE),
    hourly_cost=NUMBER,
)
_WORST_DEMAND = fields(
    WorstDemand,
    origin=POSITIONS,
    destination=POSITIONS,
    time=NUMBERS,
    mean_riders=NUMBERS,
    extra_riders=NUMBERS,
    extra_cost=NUMBERS,
)
_FIGURES = {
    "model": _MODEL,
    "objective": NUMBER,
    "exact": FLAG,
    "riders": NUMBER,
    "unserved": NUMBER,
    "mean_wait": NUMBER,
    "mean_ride": NUMBER,
    "left_behind": NUMBER,
    "cost_used": NUMBER,
    "budget": optional(NUMBER),
    "vehicles_needed": by_name(WHOLE),
    "broken_rules": several(TEXT),
    "notes": several(TEXT),
}
_EVALUATION = fields(
    Evaluation,
    **_FIGURES,
    trips=several(_TRIP),
    crowded_vehicle_minutes=NUMBER,
    standing_rider_minutes=NUMBER,
    loads=NUMBERS,
    peak_loads=NUMBERS,
    days=several(TEXT),
    day_waits=NUMBERS,
    worst_demand=optional(_WORST_DEMAND),
    uncertainty_budget=optional(NUMBER),
    planned_share=optional(NUMBER),
)
_BLOCK_TRIP = fields(BlockTrip, direction=TEXT, trip=_TRIP, arrival=NUMBER, free=NUMBER, empty_minutes=NUMBER)
_ROUTE_EVALUATION = fields(
    RouteEvaluation,
    **_FIGURES,
    directions=by_name(_EVALUATION),
    blocks=several(fields(Block, name=TEXT, vehicle=TEXT, trips=several(_BLOCK_TRIP))),
    fleet=WHOLE,
    fleet_limit=optional(WHOLE),
    vehicle_hours=NUMBER,
)
_OUTCOME = fields(
    Outcome,
    method=_METHOD,
    status=_STATUS,
    bound=optional(NUMBER),
    gap=optional(NUMBER),
    seconds=NUMBER,
    iterations=several(
        fields(
            Iteration, seconds=NUMBER, lower=optional(NUMBER), upper=NUMBER, gap=optional(NUMBER), cuts=WHOLE
        )
    ),
)
_DIRECTION = fields(
    Direction,
    stop_ids=several(TEXT),
    stop_names=several(TEXT),
    timepoints=several(WHOLE),
    coordinates=optional(NUMBERS),
    start=NUMBER,
    end=NUMBER,
    is_whole_day=FLAG,
    fixed=several(_TRIP),
    kept=several(_TRIP),
    assumed_trip=optional(NUMBER),
    assumed_times=optional(NUMBERS),
    arrivals=NUMBERS,
)
_MARGIN = optional(fields(Margin, mean_wait=NUMBER, unserved=NUMBER, objective=NUMBER, proved=FLAG))
_MARGINS = fields(
    VehicleMargins, vehicles=WHOLE, one_more=_MARGIN, one_fewer=_MARGIN, fewer_is_impossible=FLAG
)
_REPLAY = optional(
    fields(
        Replay,
        days=WHOLE,
        mean_wait=NUMBER,
        mean_ride=NUMBER,
        left_behind=NUMBER,
        unserved=NUMBER,
        late_starts=NUMBER,
        bunching=NUMBER,
    )
)
_TRIP_TIMES = several(pair(_TRIP, NUMBERS))


def _write_priced(priced: Priced) -> dict[str, Any]:
    """`modelled` is null where it is `evaluation`."""
    return {
        "evaluation": _ROUTE_EVALUATION.write(priced.evaluation),
        "modelled": None
        if priced.modelled is priced.evaluation
        else _ROUTE_EVALUATION.write(priced.modelled),
        "times": {name: _TRIP_TIMES.write(times.items()) for name, times in priced.times.items()},
        "replay": _REPLAY.write(priced.replay),
    }


def _read_priced(record: dict[str, Any]) -> Priced:
    evaluation = _ROUTE_EVALUATION.read(record["evaluation"])
    return Priced(
        evaluation=evaluation,
        modelled=optional(_ROUTE_EVALUATION).read(record["modelled"]) or evaluation,
        times={name: dict(_TRIP_TIMES.read(times)) for name, times in record["times"].items()},
        replay=_REPLAY.read(record.get("replay")),
    )


_PRICED = Shape(_write_priced, _read_priced)
_IN_EVERY_VERSION = {
    "name": TEXT,
    "created": TEXT,
    "fingerprint": TEXT,
    "options": _OPTIONS,
    "vehicles": several(_VEHICLE),
    "budget_unit": _BUDGET_UNIT,
    "inputs": several(pair(TEXT, TEXT)),
}
_RUN = fields(
    Run,
    **_IN_EVERY_VERSION,
    directions=by_name(_DIRECTION),
    new_timetable=("new", _PRICED),
    todays_timetable=("today", optional(_PRICED)),
    even_timetable=("even", optional(_PRICED)),
    outcome=optional(_OUTCOME),
    has_fleet=FLAG,
    late_share=optional(NUMBER),
    is_for_observed_times=FLAG,
    margins=optional(_MARGINS),
    rule_prices=several(
        fields(
            RulePrice, rule=TEXT, objective=optional(NUMBER), mean_wait=NUMBER, unserved=NUMBER, proved=FLAG
        )
    ),
)


def write_run(run: Run) -> dict[str, Any]:
    return {"version": VERSION, **_RUN.write(run)}


def read_run(record: dict[str, Any]) -> Run:
    """Raises one of `records.MISFITS`, also for a version that is not known."""
    run: Run = {1: _read_version_1, VERSION: _RUN.read}[record.get("version", 1)](record)
    for priced in filter(None, (run.new, run.today, run.even)):
        # A record that hangs together badly is refused here, and not by the page that shows it.
        if any(len(j.times) != len(run.directions[j.direction].stop_ids) for j in priced.journeys):
            raise ValueError("its trips do not fit its stops")
    return run


def _read_version_1(record: dict[str, Any]) -> Run:
    old = fields(
        SimpleNamespace,
        evaluation=_EVALUATION,
        solution=optional(_OUTCOME),
        today=optional(_EVALUATION),
        fixed=several(_TRIP),
        stop_ids=several(TEXT),
        stop_names=several(TEXT),
        stop_times=NUMBERS,
        today_stop_times=optional(NUMBERS),
    ).read(record)
    inputs = dict(record["inputs"])
    direction = Direction(
        stop_ids=old.stop_ids,
        stop_names=old.stop_names,
        start=parse_time(inputs["Start"]),
        end=parse_time(inputs["End"]),
        fixed=old.fixed,
    )
    return Run(
        **fields(dict, **_IN_EVERY_VERSION).read(record),
        directions={"": direction},
        new=_route_of_one(old.evaluation, old.stop_times),
        today=old.today and _route_of_one(old.today, old.today_stop_times),
        outcome=old.solution,
    )


def _route_of_one(priced: Evaluation, stop_times: Floats) -> Priced:
    times = dict(zip(priced.trips, stop_times, strict=True))
    route = RouteEvaluation(
        **{name: getattr(priced, name) for name in _FIGURES},
        directions={"": priced},
        blocks=(),
        fleet=sum(priced.vehicles_needed.values()),
        fleet_limit=None,
        vehicle_hours=sum(float(np.nanmax(times[trip])) - trip.departure for trip in priced.trips) / 60,
    )
    return Priced(evaluation=route, modelled=route, times={"": times})
