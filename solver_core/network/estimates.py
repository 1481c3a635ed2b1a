"""A network's plan, judged on other plausible estimates of its routes' riders."""

from dataclasses import replace
from threading import Event

from solver_core.network.data import Network, Timetables
from solver_core.network.evaluation import NetworkPricer
from solver_core.studies.estimates import on_estimate, other_estimates


def gains_on_other_estimates(
    network: Network, trips: Timetables, stop: Event | None = None
) -> dict[str, float]:
    """By estimate: the minutes that the plan saves the average rider. After Stop, those found so far."""
    gains = {}
    for name in other_estimates(network.estimated):
        if stop and stop.is_set():
            break
        routes = {
            key: replace(member, route=on_estimate(member.route, member.estimated, name))
            for key, member in network.routes.items()
        }
        pricer = NetworkPricer(replace(network, routes=routes))
        today = pricer.evaluate({})
        gains[name] = (today.objective - pricer.evaluate(trips).objective) / (today.riders or 1)
    return gains
