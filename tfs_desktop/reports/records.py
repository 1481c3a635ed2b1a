"""A run as JSON for programs. Every key is a public contract."""

from collections.abc import Iterator
from typing import Any

from solver_core import RouteEvaluation
from solver_core.studies.margins import Margin
from tfs_desktop.project.runs.run import Run, TimedTrip
from tfs_desktop.project.values import format_time
from tfs_desktop.reports import wording
from tfs_desktop.reports.figures import CROWDED, LEFT_BEHIND, RIDE, RIDERS, STANDING, UNSERVED, WAIT

Record = dict[str, Any]

_EXPERIENCE = (RIDERS, UNSERVED, WAIT, RIDE, LEFT_BEHIND, CROWDED, STANDING)


def run_record(run: Run) -> Record:
    """`objective` is always the model's own.

    The riders' figures at the top are those of all riders where vehicles are followed, and in the paper's
    setting the model's own. `all_riders` and `as_modelled` have each kind in either case.
    """
    modelled, outcome = run.new.modelled, run.outcome
    record: Record = {"model": modelled.model, "objective": modelled.objective}
    if outcome:
        record |= {key: getattr(outcome, key) for key in ("method", "status", "bound", "gap", "seconds")}
        record["gap_minutes"] = run.gap_minutes
    record["trips"] = [trip_record(timed) for timed in run.new.timed_trips]
    if outcome:
        record["iterations"] = [
            {key: getattr(iteration, key) for key in ("seconds", "lower", "upper", "gap", "cuts")}
            for iteration in outcome.iterations
        ]
    record |= _experience(run.new.evaluation if run.has_fleet else modelled)
    record |= {key: getattr(modelled, key) for key in ("cost_used", "budget", "vehicles_needed", "exact")}
    budgets = [one.uncertainty_budget for one in modelled.directions.values()]
    record |= {
        "uncertainty_budget": None if None in budgets else max(filter(None, budgets), default=0.0),
        "planned_share": wording.planned_share(run),
        "broken_rules": modelled.broken_rules,
        "notes": wording.notes(run) if run.has_fleet else [*modelled.notes, *wording.rule_prices(run)],
        "all_riders": {"objective": run.new.evaluation.objective, **_experience(run.new.evaluation)},
        "as_modelled": {"objective": modelled.objective, **_experience(modelled)},
    }
    if any(one.worst_demand for one in modelled.directions.values()):
        record["worst_demand"] = sorted(_worst_flows(run), key=lambda flow: -flow["extra_cost"])
    return record | _route_keys(run) if run.has_fleet else record


def trip_record(timed: TimedTrip) -> Record:
    trip = timed.trip
    return ({"direction": timed.direction, "block": timed.block} if timed.block else {}) | {
        "departure": format_time(trip.departure, seconds=True),
        "pattern": trip.pattern,
        "vehicle": trip.vehicle,
    }


def _route_keys(run: Run) -> Record:
    new, today, even = run.new.evaluation, run.today, run.even
    record: Record = {
        "fleet": new.fleet,
        "fleet_limit": new.fleet_limit,
        "vehicle_hours": new.vehicle_hours,
        "platform_hours": new.platform_hours,
        "today": today and {"objective": today.modelled.objective, **_compared(today.evaluation)},
        "even_headway": even and _compared(even.evaluation),
        "directions": {
            name: {key: getattr(one, key) for key in ("riders", "unserved", "mean_wait", "mean_ride")}
            for name, one in new.directions.items()
        },
    }
    if run.new.replay:
        record["planned_for"] = "observed" if run.is_for_observed_times else "scheduled"
        for own, priced in ((record, run.new), (record["today"], today), (record["even_headway"], even)):
            if priced and priced.replay:
                own["replayed"] = vars(priced.replay)
    if found := run.margins:
        record["margins"] = {
            "one_more": _margin(found.one_more),
            "one_fewer": _margin(found.one_fewer),
            "fewer_is_impossible": found.fewer_is_impossible,
        }
    return record


def _experience(priced: RouteEvaluation) -> Record:
    return {headline.key: headline.of(priced) for headline in _EXPERIENCE}


def _compared(priced: RouteEvaluation) -> Record:
    return _experience(priced) | {
        key: getattr(priced, key) for key in ("fleet", "vehicle_hours", "platform_hours")
    }


def _margin(margin: Margin | None) -> Record | None:
    keys = ("mean_wait", "unserved", "objective", "proved")
    return {key: getattr(margin, key) for key in keys} if margin else None


def _worst_flows(run: Run) -> Iterator[Record]:
    for name, priced in run.new.modelled.directions.items():
        worst, stops = priced.worst_demand, run.directions[name].stop_ids
        for at in range(len(worst.time) if worst else 0):
            assert worst is not None
            yield ({"direction": name} if run.has_fleet else {}) | {
                "origin": stops[worst.origin[at]],
                "destination": stops[worst.destination[at]],
                "time": format_time(worst.time[at], seconds=True),
                **{key: getattr(worst, key)[at] for key in ("mean_riders", "extra_riders", "extra_cost")},
            }
