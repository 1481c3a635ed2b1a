"""A network as JSON for programs. Every key is a public contract."""

from collections.abc import Mapping

from solver_core import Status
from solver_core.network.results import NetworkEvaluation, gains_by_route
from tfs_desktop.reports.network import wording
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.reports.records import Record

_TOTALS = (
    *("objective", "mean_journey", "mean_changes", "mean_wait", "riders", "uncounted", "unserved"),
    *("left_behind", "fleet", "platform_hours", "vehicle_hours", "broken_rules"),
)


def network_record(plan: NetworkPlan, runs: Mapping[str, Record]) -> Record:
    """`runs` are by route: its run's record, or as much of it as there is."""
    record = _totals(plan.latest) | {"today": _totals(plan.today)}
    if solution := plan.solution:
        record |= {
            "status": (plan.is_as_solved and solution.status) or Status.STOPPED,
            **{key: getattr(plan, key) for key in ("bound", "gap", "gap_minutes")},
            "seconds": solution.seconds,
            "fleet_limit": solution.totals.vehicles,
            "hours_limit": solution.totals.hours,
            "today_is_about_the_best": wording.is_about_the_best(plan),
            "alike": None,
            "curve": list(map(_totals, (solution.new, *solution.more_vehicles))),
            "curve_is_estimated": False,
            "gains_on_other_estimates": dict(plan.other_gains),
        }
    gains = gains_by_route(plan.today, plan.latest)
    return record | {
        "notes": [*wording.problems(plan), *wording.notes(plan)],
        "routes": [
            _route(plan, name, runs.get(name, {}), gains.get(name))
            for name in dict.fromkeys([*plan.network.routes, *plan.problems])
        ],
    }


def _totals(priced: NetworkEvaluation) -> Record:
    return {key: getattr(priced, key) for key in _TOTALS}


def _route(plan: NetworkPlan, name: str, run: Record, gain: tuple[float, float] | None) -> Record:
    """Vehicles and hours are those that it takes in the network, whatever it would need alone."""
    member, problem = plan.network.routes.get(name), plan.route_problems.get(name)
    record = {
        "workbook": f"{name}.xlsx",
        **run,
        "planned": bool(plan.new and member and not (member.frozen or problem or name in plan.edited)),
        "problem": problem,
        "one_more": None,
        "one_fewer": None,
    }
    if gain is None:
        return record
    today = (run.get("today") or {}) | _uses(plan.today, name)
    return record | _uses(plan.latest, name) | {"today": today, "first_riders": gain[0], "gain": gain[1]}


def _uses(priced: NetworkEvaluation, name: str) -> Record:
    own = priced.routes[name]
    return {"fleet": own.vehicles, "platform_hours": own.platform_hours, "vehicle_hours": own.vehicle_hours}
